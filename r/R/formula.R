# A formula, rewritten over columns: each variable becomes a name, and zbound multiplies the terms out as R does.

precedences <- c("|" = 1, "||" = 1, "+" = 2, "-" = 2, "*" = 3, "/" = 3, "%in%" = 4, ":" = 5, "^" = 6)

# Other packages give these a meaning that a plain variable would silently lack.
specials <- c("strata", "cluster", "frailty", "tt", "pspline", "ridge", "Error")

callee <- function(expression) {
  if (is.call(expression)) sub(".*::", "", deparse1(expression[[1]])) else ""
}

precedence <- function(expression) {
  if (callee(expression) %in% names(precedences) && length(expression) == 3) precedences[[callee(expression)]] else Inf
}

# As model.frame names it.
variable_name <- function(expression) {
  if (is.name(expression)) as.character(expression) else deparse1(expression, backtick = TRUE)
}

quoted <- function(name) {
  if (grepl("^[A-Za-z][A-Za-z0-9._]*$", name)) name else paste0("`", gsub("`", "\\`", name, fixed = TRUE), "`")
}

# `leaf(expression, role)` gives a variable's text. A role is predictor, removed, group or offset. `.` stands for `dot`.
rewrite <- function(expression, leaf, dot, role = "predictor", least = 0) {
  if (identical(expression, quote(.))) expression <- dot()
  own <- precedence(expression)
  if (own == Inf) return(rewrite_single(expression, leaf, dot, role))
  # A long sum nests to the left, and is walked without recursion.
  rights <- character()
  while (precedence(expression) == own) {
    operator <- callee(expression)
    right_role <- switch(operator, "|" = , "||" = "group", "-" = "removed", role)
    joint <- if (operator %in% c(":", "/", "^")) operator else paste0(" ", operator, " ")
    rights <- c(paste0(joint, rewrite(expression[[3]], leaf, dot, right_role, own + 1)), rights)
    expression <- expression[[2]]
  }
  text <- paste(c(rewrite(expression, leaf, dot, role, own), rights), collapse = "")
  if (own < least) paste0("(", text, ")") else text
}

rewrite_single <- function(expression, leaf, dot, role) {
  if (is.numeric(expression) && length(expression) == 1) return(exact_text(expression))
  if (callee(expression) %in% specials) refuse("zbound has no model with ", variable_name(expression))
  switch(callee(expression),
    "(" = paste0("(", rewrite(expression[[2]], leaf, dot, role), ")"),
    "+" = rewrite(expression[[2]], leaf, dot, role, Inf),
    "-" = paste0("-", rewrite(expression[[2]], leaf, dot, "removed", Inf)),
    offset = paste0("offset(", leaf(expression, "offset"), ")"),
    leaf(expression, role)
  )
}
