# From models and data to formulas over one table, with the rows that glm would use.

# zbound applies these to a response itself, since it then knows their Jacobians.
transformations <- c("log", "log2", "log10", "log1p", "sqrt")

build_design <- function(models, data, family, settings) {
  if (length(models) == 0) refuse("there are no models")
  ensure_contrasts_are_named(settings$contrasts)
  sources <- lapply(models, model_source, data, family, settings)
  first <- sources[[1]]
  for (source in sources) ensure_alike(source, first)
  variables <- new.env()
  formulas <- vapply(sources, formula_text, "", variables)
  ensure_contrasts_are_used(settings$contrasts, variables)
  flags <- list(formula = formulas, family = first$family)
  for (source in sources) {
    if (!is.null(source$weights)) flags$weights <- record(variables, source$weights, source, "number")
  }
  noise <- settings$flags$noise_sd
  if (is.character(noise)) record(variables, as.name(noise), first, "number")
  if (length(noise) > 1) flags$noise_sd <- record_value(variables, "(noise_sd)", noise, "number")
  subset <- if (!is.null(settings$subset)) first$value(settings$subset)
  subject <- as_table(variables$all, first, subset, settings$na_action)
  list(flags = flags, subject = subject)
}

ensure_alike <- function(source, first) {
  if (source$family != first$family) {
    refuse("the models have different families; compare the results of evidence() on each")
  }
  if ((source$is_fitted || first$is_fitted) && !identical(source$formula[[2]], first$formula[[2]])) {
    refuse("the fits have different responses; to compare a response with its logarithm, pass the formulas")
  }
  if (!identical(source$rows, first$rows) || !identical(source$weights, first$weights)) {
    refuse("the models were fitted to different rows or weights; to use their common rows, pass their formulas")
  }
}

# Returns its name. Models that use one name must mean the same by it.
record_value <- function(variables, name, value, role, contrasts = NULL) {
  known <- variables$all[[name]]
  is_coded_twice <- role == "predictor" && "predictor" %in% known$roles && !identical(known$contrasts, contrasts)
  if (!is.null(known) && !identical(known$value, value) || is_coded_twice) {
    refuse("`", name, "` has other values or contrasts in one model than in another")
  }
  if (role != "predictor") contrasts <- known$contrasts
  variables$all[[name]] <- list(value = value, roles = c(known$roles, role), contrasts = contrasts)
  name
}

record <- function(variables, expression, source, role) {
  name <- variable_name(if (role == "offset") expression[[2]] else expression)
  record_value(variables, name, as_variable(source$value(expression), name), role, source$contrasts[[name]])
}

ensure_contrasts_are_named <- function(contrasts) {
  if (!is.null(contrasts) && !(is.list(contrasts) && length(names(contrasts)) == length(contrasts))) {
    refuse("contrasts must be a list with a name for each factor, as in list(g = \"contr.sum\")")
  }
}

ensure_contrasts_are_used <- function(contrasts, variables) {
  unused <- Filter(function(name) is.null(variables$all[[name]]$contrasts), names(contrasts))
  if (length(unused) > 0) refuse("contrasts names `", unused[1], "`, which is no predictor")
}

formula_text <- function(source, variables) {
  leaf <- function(expression, role) quoted(record(variables, expression, source, role))
  left <- response_text(source$formula[[2]], source, variables)
  right <- rewrite(source$formula[[3]], leaf, source$dot)
  if (!is.null(source$offset)) {
    # Under a name of its own, since it is added to any equal offset in the formula.
    name <- record_value(variables, "(offset)", as_variable(source$value(source$offset), "offset"), "number")
    right <- paste0(right, " + offset(", quoted(name), ")")
  }
  paste0(left, " ~ ", right)
}

response_text <- function(expression, source, variables) {
  text <- function(name, value) quoted(record_value(variables, name, as_variable(value, name), "response"))
  if (callee(expression) %in% transformations && length(expression) == 2 && !source$is_fitted) {
    return(paste0(callee(expression), "(", text(variable_name(expression[[2]]), source$value(expression[[2]])), ")"))
  }
  value <- source$value(expression)
  if (NCOL(value) == 1) return(text(variable_name(expression), value))
  pair <- pair_names(expression, value)
  sprintf(
    "%s(%s, %s)", if (inherits(value, "Surv")) "Surv" else "cbind",
    text(pair[1], unname(unclass(value)[, 1])), text(pair[2], unname(unclass(value)[, 2]))
  )
}

pair_names <- function(expression, value) {
  if (NCOL(value) > 2 || inherits(value, "Surv") && attr(value, "type") != "right") {
    refuse("a response of several columns must be cbind(successes, failures), or a right-censored Surv(time, event)")
  }
  is_plain <- callee(expression) %in% c("cbind", "Surv") && length(expression) == 3 && is.null(names(expression))
  if (is_plain) vapply(as.list(expression)[-1], variable_name, "") else paste0(variable_name(expression), 1:2)
}
