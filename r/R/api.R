# The functions. Each runs the command of the same meaning, so its result is the command's.

evidence <- function(formula, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...) {
  settings <- keywords(prior = prior, scale_prior = scale_prior, ...)
  execute("zbound_evidence", regression_request("run", list(formula), data, family, settings))
}

compare <- function(models, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...) {
  settings <- keywords(prior = prior, scale_prior = scale_prior, ...)
  if (is.object(models)) models <- list(models)
  is_saved <- vapply(models, is_result, NA)
  if (any(is_saved) && !(all(is_saved) && is.null(data) && is.null(family))) {
    refuse("earlier results are compared alone: without formulas, data or a family")
  }
  request <- if (any(is_saved)) {
    saved_request("compare", models, settings)
  } else {
    regression_request("compare", as.list(models), data, family, settings)
  }
  execute("zbound_comparison", request)
}

select_terms <- function(formula, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...) {
  settings <- keywords(prior = prior, scale_prior = scale_prior, ...)
  execute("zbound_selection", regression_request("select", list(formula), data, family, settings))
}

plan <- function(formula = NULL, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...) {
  settings <- keywords(prior = prior, scale_prior = scale_prior, ...)
  if (is.null(formula)) return(execute("zbound_plan", request("plan", settings)))
  execute("zbound_plan", regression_request("plan", list(formula), data, family, settings))
}

verify <- function(result, data = NULL, ..., formula = NULL, family = NULL, replay = FALSE) {
  if (!is_result(result)) refuse("verify takes a result, or the path of a saved one")
  settings <- keywords(replay = replay, data = if (is.character(data)) path.expand(data), ...)
  made <- attr(result, "request")
  subject <- NULL
  if (!is.null(formula)) {
    subject <- build_design(list(formula), data, family, settings)$subject
  } else if (is.list(data)) {
    subject <- if (is.null(made$rebuild)) plain_table(data) else made$rebuild(data)
  } else if (is.null(data) && isTRUE(replay)) {
    subject <- made$subject
    settings$flags <- c(settings$flags, made$flags[names(made$flags) %in% reading_flags])
  }
  ensure_as_verified(result, execute("zbound_verification", saved_request("verify", list(result), settings, subject)))
}

# What is verified is a result's JSON, and its fields may have been changed since.
ensure_as_verified <- function(result, verified) {
  claims <- c("log_z", "interval", "certified", "eps", "mu", "posterior", "pairs", "ranking", "best", "terms")
  differs <- function(name) !isTRUE(all.equal(result[[name]], verified[[name]], tolerance = 1e-12))
  changed <- if (is.list(result)) Filter(differs, intersect(claims, names(verified)))
  if (length(changed) > 0) fail("refuted", paste0("its ", changed[1], " is not the one that its run proves"))
  verified
}

integrate_density <- function(potential, x0, convexity, gradient = NULL, ..., batched = FALSE, lipschitz = NULL,
                              hessian_lipschitz = NULL, rho1 = NULL, rho2 = NULL) {
  if (missing(convexity)) refuse("say what is known of the potential: convexity = 0 declares that it is convex")
  if (is.null(rho1) != is.null(rho2)) refuse("rho1 and rho2 go together")
  constants <- list(lipschitz = lipschitz, hessian_lipschitz = hessian_lipschitz, growth = c(rho1, rho2))
  subject <- c(declaration(x0, convexity, constants), evaluate = evaluator(potential, gradient, x0, batched))
  result <- execute("zbound_evidence", request("run", keywords(...), subject))
  if (!is.null(result[["draws"]]) && !is.null(names(x0))) names(result$draws) <- names(x0)
  result
}
