logistic <- function(formula, ...) evidence(formula, mtcars, binomial(), prior = "normal(0, 2.5)", ...)

test_that("nothing of R's own is masked", {
  own <- unlist(lapply(c("base", "stats", "graphics", "grDevices", "utils", "methods"), getNamespaceExports))
  expect_length(intersect(getNamespaceExports("zbound"), own), 0)
})

test_that("a summary has the exact posterior of a normal mean", {
  fit <- evidence(extra ~ 1, sleep, prior = "normal(0, 1)", noise_sd = 2, mu = sure)
  # The precision is 1 + 20/4.
  exact <- qnorm(c(0.025, 0.5, 0.975), sum(sleep$extra) / 4 / 6, sqrt(1 / 6))
  table <- as.data.frame(summary(fit))
  expect_holds(c(table$q025_lower, table$q025_upper), exact[1])
  expect_holds(c(table$q975_lower, table$q975_upper), exact[3])
  expect_equal(coef(fit), c("(Intercept)" = exact[2]), tolerance = 0.02)
  expect_equal(as.data.frame(fit)$log_z, fit$log_z)
  expect_output(print(fit), "Certified")
})

test_that("every result has its table and its plot", {
  pdf(NULL)
  on.exit(dev.off())
  models <- list(len ~ dose, len ~ dose + supp)
  results <- list(
    logistic(am ~ wt, summary = TRUE), compare(models, ToothGrowth, prior = "jzs"),
    compare(models, ToothGrowth, prior = "jzs", sensitivity = c(0.5, 1, 2)),
    select_terms(rating ~ ., attitude, prior = "jzs", keep = c("raises", "advance")),
    plan(dim = 2:3, lipschitz = 2, convexity = 1, method = c("paper", "tuned"))
  )
  expect_equal(vapply(results, function(result) nrow(as.data.frame(summary(result))), 0), c(2, 2, 6, 6, 4))
  for (result in results) expect_identical(plot(result, main = "A title"), result)
})

test_that("results are saved, compared and verified", {
  path <- tempfile()
  fits <- list(logistic(am ~ log(wt), mu = 0.01, out = path), logistic(am ~ 1, mu = 0.01))
  pair <- compare(list(path, fits[[2]]))$pairs[[1]]
  expect_equal(pair$log_bayes_factor, fits[[1]]$log_z - fits[[2]]$log_z)
  expect_false(verify(path)$replayed)
  expect_true(verify(path, mtcars, formula = am ~ log(wt), family = binomial())$replayed)
  expect_true(verify(logistic(am ~ wt, out = path), mtcars)$replayed && verify(path, mtcars)$replayed)
  edited <- fits[[1]]
  edited$log_z <- 0
  expect_error(verify(edited), "log_z", class = "zbound_refuted_error")
  both <- compare(list(am ~ 1, am ~ wt), mtcars, binomial(), prior_sd = 2, sensitivity = 1:2)
  expect_true(verify(both, mtcars)$replayed && verify(select_terms(mpg ~ wt + hp, mtcars, prior = "jzs"))$verified)
  expect_true(verify(unserialize(serialize(fits[[1]], NULL)), replay = TRUE)$replayed)
  expect_true(verify(fits[[1]], mtcars)$replayed)
  expect_error(verify(fits[[1]], transform(mtcars, wt = wt + 0.1)), class = "zbound_refuted_error")
  summed <- function(contrasts) evidence(breaks ~ tension, warpbreaks, poisson, prior_sd = 2, contrasts = contrasts)
  helmert <- summed(list(tension = "contr.helmert"))
  attr(helmert, "request") <- attr(summed(list(tension = "contr.sum")), "request")
  expect_error(verify(helmert, replay = TRUE), class = "zbound_refuted_error")
})

test_that("what falls short is a condition of its class", {
  expect_warning(
    wide <- suppressMessages(logistic(am ~ wt, eps = 1e-7, max_time = 1)),
    " max_time",
    class = "zbound_not_certified"
  )
  expect_false(wide$certified)
  expect_error(logistic(am ~ wt, method = "paper"), class = "zbound_out_of_reach_error")
  expect_refusal(evidence(am ~ wt, mtcars, binomial()), "prior")
  expect_refusal(logistic(am ~ wt, epsilon = 1), "epsilon")
  expect_refusal(logistic(am ~ wt, eps = NA), "missing")
  expect_refusal(logistic(am ~ wt, NULL, 0.1), "needs a name")
  expect_refusal(verify("no such file"), "no saved result")
})
