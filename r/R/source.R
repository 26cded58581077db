# Where a model's variables come from: a formula with its data, or a fitted model's own frame.

family_name <- function(family) {
  if (is.null(family)) return("gaussian")
  if (is.character(family) && length(family) == 1) return(family)
  if (is.function(family)) family <- as_input(family())
  if (!inherits(family, "family")) refuse("family must be one such as binomial(), or a name such as \"ordinal\"")
  switch(paste(family$family, family$link),
    "gaussian identity" = "gaussian",
    "binomial logit" = "logistic",
    "binomial probit" = "probit",
    "binomial cloglog" = "cloglog",
    "poisson log" = "poisson",
    refuse(
      "zbound has no ", family$family, " family with the ", family$link, " link. It takes gaussian(), poisson(), ",
      "binomial() with a logit, probit or cloglog link, \"ordinal\", \"ordinal-probit\", \"multinomial\" and \"cox\""
    )
  )
}

model_source <- function(model, data, family, settings) {
  # Their subclasses, such as rlm and gam, are other models.
  fits <- c("lm", "aov", "glm", "lmerMod", "lmerModLmerTest", "glmerMod")
  if (class(model)[1] %in% fits) return(fitted_source(model, data, family, settings))
  if (is.character(model)) model <- as_input(stats::as.formula(model, env = globalenv()))
  if (!inherits(model, "formula") || length(model) != 3) {
    refuse("a model must be a formula such as y ~ x, or a fit of lm, glm, lmer or glmer")
  }
  formula_source(model, data, family, settings)
}

formula_source <- function(formula, data, family, settings) {
  if (!(is.null(data) || is.list(data) || is.environment(data))) refuse("data must be a data frame or a path")
  value <- function(expression) as_input(eval(expression, data, environment(formula)))
  dot <- function() {
    others <- lapply(setdiff(names(data), all.vars(formula[[2]])), as.name)
    if (anyDuplicated(names(data))) refuse("`.` is ambiguous, since two columns have the same name")
    if (length(others) == 0) refuse("`.` needs a data frame with columns besides the response")
    Reduce(function(left, right) call("+", left, right), others)
  }
  # Weights may also be named, as the flag names them.
  weights <- settings$weights
  if (is.character(value(weights)) && length(value(weights)) == 1) weights <- as.name(value(weights))
  list(
    formula = formula, family = family_name(family), value = value, dot = dot, is_fitted = FALSE, weights = weights,
    offset = settings$offset, contrasts = settings$contrasts, rows = if (is.data.frame(data)) rownames(data)
  )
}

fitted_source <- function(fit, data, family, settings) {
  if (!is.null(data) || !is.null(c(settings$subset, settings$weights, settings$offset, settings$contrasts))) {
    refuse("a fitted model has its own data, subset, weights, offset and contrasts; to change them, pass its formula")
  }
  frame <- as_input(stats::model.frame(fit))
  family <- family_name(if (is.null(family)) stats::family(fit) else family)
  if (family == "gaussian" && "(weights)" %in% names(frame)) {
    refuse(
      "this fit's weights divide the noise's variance, but zbound's multiply each row's log likelihood. ",
      "For a known noise in each row, pass the formula with noise_sd"
    )
  }
  value <- function(expression) {
    name <- variable_name(expression)
    if (!name %in% names(frame)) refuse("the fitted model's frame has no `", name, "`")
    frame[[name]]
  }
  own <- function(name) if (name %in% names(frame)) as.name(name)
  list(
    formula = stats::formula(fit), family = family, value = value, is_fitted = TRUE, rows = rownames(frame),
    dot = function() refuse("the fitted model's formula has a `.`; write its terms out"),
    weights = own("(weights)"), offset = own("(offset)"), contrasts = attr(stats::model.matrix(fit), "contrasts")
  )
}
