# Results as text and as tables.

print.zbound <- function(x, ...) {
  cat(attr(x, "text"))
  invisible(x)
}

summary.zbound <- function(object, ...) {
  object
}

# The posterior needs more draws than the evidence, so a result without one is run again.
summary.zbound_evidence <- function(object, ...) {
  if (!is.null(object[["posterior"]])) return(object)
  request <- attr(object, "request")
  kept <- request$flags[!names(request$flags) %in% writing_flags]
  request$flags <- utils::modifyList(kept, list(summary = TRUE, ...))
  execute("zbound_evidence", request)
}

coef.zbound <- function(object, ...) {
  if (!inherits(object, "zbound_evidence")) refuse("only the result of one model has coefficients")
  posterior <- summary(object, ...)[["posterior"]][seq_len(object$dim)]
  stats::setNames(vapply(posterior, `[[`, 0, "mean"), vapply(posterior, `[[`, "", "name"))
}

# From rows that are lists, in which NULL is a missing value.
from_rows <- function(rows, fields, names = fields) {
  column <- function(field) unlist(lapply(rows, function(row) if (is.null(row[[field]])) NA else row[[field]]))
  list2DF(stats::setNames(lapply(fields, column), names))
}

as.data.frame.zbound <- function(x, ...) {
  sheet <- attr(x, "sheet")
  if (length(sheet$header) == 0) refuse("a verification has no table; take that of the result itself")
  from_rows(sheet$rows, seq_along(sheet$header), sheet$header)
}

as.data.frame.zbound_plan <- function(x, ...) {
  from_rows(x$plans, c("method", "route", "dim", "eps", "mu", "phases", "theorem_bound", "steps", "seconds"))
}
