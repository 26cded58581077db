# The rows and levels that glm would use, after subset and na.action.

as_table <- function(variables, source, subset, na_action) {
  frame <- as_frame(lapply(variables, `[[`, "value"))
  rows <- seq_len(nrow(frame))
  if (!is.null(subset)) {
    rows <- as_input(stats::setNames(rows, source$rows)[subset])
    rows <- unname(rows[!is.na(rows)])
    frame <- frame[rows, , drop = FALSE]
    rownames(frame) <- NULL
  }
  if (nrow(frame) == 0) refuse("there are no rows")
  roles <- lapply(variables, `[[`, "roles")
  kept <- if (is.null(na_action)) frame else as_input(match.fun(na_action)(frame))
  if (nrow(kept) == 0) refuse("no row is complete: each has a missing value in some variable")
  frame <- if (nrow(kept) == nrow(frame)) kept else blank_others(frame, kept, roles)
  column <- function(name) {
    value <- frame[[name]]
    # As in Python, a ranked response keeps the levels that no row has.
    is_ranked <- "response" %in% roles[[name]] && is.ordered(value) && !source$family %in% binary_families
    if (!is_ranked) value <- with_levels_of(value, kept[[name]], name)
    if (!is.null(variables[[name]]$contrasts)) value <- with_contrasts(value, variables[[name]]$contrasts)
    if ("response" %in% roles[[name]]) value <- as_response(value, name, source$family)
    c(as_column(name, value, "predictor" %in% roles[[name]]), is_used = TRUE)
  }
  list(columns = lapply(names(frame), column), row_numbers = as.double(rows))
}

as_frame <- function(values) {
  counts <- vapply(values, NROW, 0)
  if (any(counts != counts[1])) {
    odd <- which(counts != counts[1])[1]
    refuse("`", names(values)[odd], "` has ", counts[odd], " rows, but `", names(values)[1], "` has ", counts[1])
  }
  structure(values, class = "data.frame", row.names = seq_len(counts[1]))
}

# Dropped rows stay in the table, so that zbound counts them and names their cause as it does for a file. It drops any
# row with a missing value in a column that it uses, so the others lose their response.
blank_others <- function(frame, kept, roles) {
  is_kept <- rownames(frame) %in% rownames(kept)
  if (!isTRUE(all.equal(frame[is_kept, , drop = FALSE], kept, check.attributes = FALSE, tolerance = 0))) {
    refuse("na.action may drop rows or fill in values, but not both")
  }
  is_used <- !vapply(roles, is.element, NA, el = "removed")
  for (name in names(frame)[vapply(roles, is.element, NA, el = "response")]) {
    frame[[name]][!is_kept & stats::complete.cases(frame[is_used])] <- NA
  }
  frame
}

with_levels_of <- function(value, kept, name) {
  if (!is.factor(value) || all(tabulate(kept, nlevels(kept)) > 0)) return(value)
  if (is.matrix(attr(value, "contrasts"))) {
    warning("the contrasts of `", name, "` are dropped, since some of its levels are not in the rows", call. = FALSE)
  }
  occurring <- which(tabulate(kept, nlevels(kept)) > 0)
  structure(
    match(as.integer(value), occurring),
    levels = levels(value)[occurring], class = class(value),
    contrasts = if (is.character(attr(value, "contrasts"))) attr(value, "contrasts")
  )
}

as_response <- function(value, name, family) {
  if (!is.factor(value)) return(value)
  is_truth <- all(levels(value) %in% c("FALSE", "TRUE"))
  if (is_truth && !family %in% binary_families) return(as.double(value == "TRUE"))
  if (startsWith(family, "ordinal") && !is.ordered(value)) {
    refuse("the levels of the response `", name, "` have no order; give them one with ordered()")
  }
  if (family %in% binary_families && nlevels(value) > 2) {
    # As in glm, all levels but the first count as 1.
    value <- factor(as.integer(value) > 1, c(FALSE, TRUE), paste0(c("", "not "), levels(value)[1]))
  }
  value
}

binary_families <- c("logistic", "binomial", "probit", "cloglog")
