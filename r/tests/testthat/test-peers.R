test_that("default Bayes factors are BayesFactor's", {
  skip_if_not_installed("BayesFactor")
  jzs <- function(formula, data) evidence(formula, data, prior = "jzs", eps = 0.01, mu = sure)$interval
  # Its own error is a proportional standard error, of which five are allowed.
  expect_agreement <- function(interval, factor) {
    theirs <- BayesFactor::extractBF(factor, logbf = TRUE)
    expect_holds(interval, theirs$bf, 5 * theirs$error)
  }
  set.seed(1)
  teeth <- transform(ToothGrowth, dose = factor(dose))
  expect_agreement(jzs(len ~ supp, teeth), BayesFactor::ttestBF(formula = len ~ supp, data = teeth))
  for (case in list(list(rating ~ complaints + learning, attitude), list(len ~ supp * dose, teeth))) {
    expect_agreement(jzs(case[[1]], case[[2]]), BayesFactor::lmBF(case[[1]], case[[2]], progress = FALSE))
  }
})

test_that("inclusion probabilities are those of BayesFactor's subsets", {
  skip_if_not_installed("BayesFactor")
  factors <- BayesFactor::extractBF(BayesFactor::regressionBF(rating ~ ., attitude, progress = FALSE))
  table <- as.data.frame(select_terms(rating ~ ., attitude, prior = "jzs", eps = 0.002))
  expect_equal(table$name, names(attitude)[-1])
  for (row in seq_len(nrow(table))) {
    share <- sum(factors$bf[grepl(table$name[row], rownames(factors))]) / (1 + sum(factors$bf))
    expect_holds(c(table$lower[row], table$upper[row]), share, 1e-3)
  }
})

test_that("bridgesampling finds the same evidence from zbound's draws", {
  skip_if_not_installed("bridgesampling")
  fit <- evidence(am ~ scale(wt), mtcars, binomial(), prior = "normal(0, 2.5)", draws = 8000, eps = 0.02, mu = sure)
  design <- cbind(1, scale(mtcars$wt))
  log_posterior <- function(theta, data) {
    sum(dbinom(mtcars$am, 1, plogis(design %*% theta), log = TRUE)) + sum(dnorm(theta, 0, 2.5, log = TRUE))
  }
  open <- setNames(c(Inf, Inf), names(fit$draws))
  set.seed(1)
  bridge <- bridgesampling::bridge_sampler(
    as.matrix(fit$draws),
    log_posterior = log_posterior, data = NULL, lb = -open, ub = open, silent = TRUE
  )
  expect_holds(fit$interval, bridge$logml, 5 * bridgesampling::error_measures(bridge)$cv)
})
