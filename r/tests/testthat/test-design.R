# With a known noise the evidence has a closed form, which pins the whole model matrix down. Each coefficient gets
# another sd, so their order counts too.
expect_design_of_glm <- function(call) {
  reference <- eval(call, parent.frame())
  design <- model.matrix(reference)
  sds <- seq(1, 2, length.out = ncol(design))
  call[[1]] <- quote(evidence)
  result <- suppressMessages(eval(as.call(c(as.list(call), noise_sd = 3, prior_sd = list(sds))), parent.frame()))
  from_fit <- suppressMessages(evidence(reference, noise_sd = 3, prior_sd = sds))
  residual <- reference$y - if (is.null(reference$offset)) 0 else reference$offset
  root <- chol(design %*% (sds^2 * t(design)) + diag(9, nrow(design)))
  exact <- sum(dnorm(backsolve(root, residual, transpose = TRUE), log = TRUE)) - sum(log(diag(root)))
  testthat::expect_equal(c(result$log_z, from_fit$log_z), c(exact, exact), tolerance = 1e-8)
  testthat::expect_equal(result$model$coefficients, gsub("`", "", colnames(design)))
}

cars <- transform(mtcars, cyl = factor(cyl, c(8, 4, 6)), gear = ordered(gear), shape = c("v", "Straight")[vs + 1])

test_that("levels, contrasts and functions are glm's", {
  halve <- function(x) x / 2
  outside <- seq_len(32) %% 5
  expect_design_of_glm(quote(glm(mpg ~ cyl * wt + shape + I(am == 1), data = cars)))
  expect_design_of_glm(quote(glm(mpg ~ gear + gear:wt + halve(qsec) + outside, data = cars)))
  expect_design_of_glm(quote(glm(mpg ~ 0 + cyl + gear, data = cars, contrasts = list(gear = "contr.helmert"))))
  expect_design_of_glm(quote(glm(mpg ~ cyl * shape, data = cars, contrasts = list(cyl = contr.sum(3)))))
  expect_design_of_glm(quote(glm(mpg ~ C(cyl, contr.sum, 1) + relevel(cyl, "4"):wt, data = cars)))
  expect_design_of_glm(quote(glm(mpg ~ poly(wt, 2) * shape + splines::ns(hp, 3) + scale(qsec), data = cars)))
  expect_design_of_glm(quote(glm(mpg ~ (wt + drat + am)^2 - wt:am + cyl / vs - 1, data = cars)))
  expect_design_of_glm(quote(glm(mpg ~ wt + offset(hp / 100), data = cars, offset = drat)))
  expect_design_of_glm(quote(glm(mpg ~ wt + offset(drat), data = cars, offset = drat)))
  expect_design_of_glm(quote(glm(mpg ~ . - hp, data = setNames(cars[1:4], c("mpg", "cyl", "the size", "hp")))))
  before <- options(contrasts = c("contr.sum", "contr.treatment"))
  on.exit(options(before))
  expect_design_of_glm(quote(glm(mpg ~ shape + gear + I(wt > 3), data = cars)))
})

test_that("the rows are glm's", {
  holes <- within(cars, {
    wt[cyl == 6] <- NA
    hp[3] <- NA
  })
  expect_design_of_glm(quote(glm(mpg ~ cyl + scale(drat), data = cars, subset = cyl != 8 & hp > 60)))
  expect_design_of_glm(quote(glm(mpg ~ gear, data = cars, subset = -(1:4))))
  expect_design_of_glm(quote(glm(mpg ~ wt + cyl, data = holes, contrasts = list(cyl = contr.sum))))
  expect_design_of_glm(quote(glm(mpg ~ wt + hp - hp, data = holes, na.action = na.exclude)))
  expect_design_of_glm(quote(glm(mpg ~ drat, data = holes, subset = hp > 100)))
  expect_message(evidence(mpg ~ wt, holes, prior = "jzs"), "7 rows are dropped", class = "zbound_note")
  expect_refusal(evidence(mpg ~ wt, holes, prior = "jzs", na.action = na.fail), "missing values")
  both <- suppressMessages(compare(list(mpg ~ wt, mpg ~ hp), holes, prior = "jzs"))
  expect_equal(vapply(both$models, `[[`, 0, "rows"), c(24, 24))
})

test_that("results equal the command's", {
  skip_if_not_installed("survival")
  Surv <- survival::Surv # nolint: object_name_linter.
  data <- transform(mtcars, shape = c("v", "straight")[vs + 1], trials = gear + carb, share = gear / (gear + carb))
  data$hp[3] <- NA
  expect_same <- function(formula, family, ...) {
    runs <- suppressMessages(lapply(list(data, as_file(data)), evidence, formula = formula, family = family, ...))
    fields <- c("log_z", "interval", "evaluations", "rows")
    expect_identical(unclass(runs[[1]])[fields], unclass(runs[[2]])[fields])
  }
  expect_same(am ~ hp + shape, binomial("probit"), prior = "normal(0, 2)", standardize = TRUE)
  expect_same(cbind(gear, carb) ~ wt + (1 | cyl), binomial, prior_sd = 2, scale_prior = "exponential(1)")
  expect_same(share ~ wt, binomial("cloglog"), prior_sd = 2, weights = "trials")
  expect_same(carb ~ wt, poisson(), prior_sd = c(wt = 1, Intercept = 3), hypothesis = "wt > 0")
  expect_same(log(mpg) ~ wt * shape, NULL, prior = "jzs")
  expect_same(mpg ~ wt + (wt || cyl), NULL, prior_sd = 20, scale_prior = "half-normal(2)", noise_sd = "drat")
  expect_same(gear ~ wt, "ordinal", prior_sd = 2, center = TRUE)
  expect_same(shape ~ wt, "multinomial", prior_sd = 2)
  expect_same(Surv(qsec, am) ~ wt, "cox", prior_sd = 2)
})

test_that("a response is read as glm reads it", {
  log_z <- function(formula, family = binomial()) evidence(formula, cars, family, prior_sd = 2)$log_z
  expect_identical(log_z(cyl ~ wt), log_z(I(cyl != 8) ~ wt))
  expect_identical(log_z(factor(am, 1:0) ~ wt), log_z(I(1 - am) ~ wt))
  expect_identical(log_z(I(am == 1) ~ wt, poisson()), log_z(am ~ wt, poisson()))
  scales <- compare(list(mpg ~ wt, log(mpg) ~ wt), cars, prior_sd = 20, noise_prior = "half-normal(3)")
  expect_equal(scales$models[[2]]$model$jacobian$log, -sum(log(cars$mpg)))
})

test_that("a fitted mixed model stands in for its formula, data and family", {
  skip_if_not_installed("lme4")
  formula <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  fitted <- lme4::glmer(formula, lme4::cbpp, binomial)
  priors <- list(prior = "normal(0, 2.5)", scale_prior = "exponential(1)", mu = sure)
  result <- do.call(evidence, c(list(fitted), priors))
  expect_identical(result$interval, do.call(evidence, c(list(formula, lme4::cbpp, binomial()), priors))$interval)
  # From a separate importance sampler, with a standard error of 0.001.
  expect_holds(result$interval, -102.41734, 0.005)
  slopes <- evidence(lme4::lmer(Reaction ~ Days + (Days || Subject), lme4::sleepstudy), prior = "jzs")
  expect_length(slopes$model$random, 2)
})

test_that("a model that zbound lacks is refused, and not changed", {
  jzs <- function(...) evidence(..., prior = "jzs")
  expect_refusal(jzs(mpg ~ wt, cars, Gamma()), "no Gamma family")
  expect_refusal(jzs(am ~ wt, cars, binomial("cauchit")), "cauchit link")
  expect_refusal(jzs(mpg ~ wt + strata(cyl), cars), "no model with strata")
  expect_refusal(jzs(mpg ~ wt + (wt | cyl), cars), "correlated")
  expect_refusal(jzs(lm(mpg ~ wt, cars, weights = hp)), "divide the noise")
  expect_refusal(jzs(mpg ~ wt + (0 + poly(hp, 2) | cyl), cars), "several columns")
  expect_refusal(evidence(cyl ~ wt, cars, "ordinal", prior_sd = 1), "ordered")
  expect_refusal(jzs(mpg ~ wait, cars), "wait")
  expect_refusal(jzs(mpg ~ I(1:3), cars), "3 rows")
  expect_refusal(jzs(mpg ~ wt, cars, subset = wt > 100), "no rows")
  expect_refusal(jzs(mpg ~ factor(c("a", "a ")[am + 1]), cars), "read alike")
  expect_refusal(jzs(mpg ~ factor(c("yes", "no", "YES")[cyl]), cars), "read alike")
  expect_refusal(jzs(mpg ~ C(cyl, poly, 1), cars), "all its contrasts")
  expect_refusal(jzs(mpg ~ cyl, cars, contrasts = list(Cyl = "contr.sum")), "no predictor")
  expect_refusal(jzs(mpg ~ cyl, cars, contrasts = "contr.sum"), "a name for each")
  expect_refusal(jzs(structure(lm(mpg ~ wt, cars), class = c("rlm", "lm"))), "a fit of lm")
  expect_refusal(evidence(carb - 2 ~ wt, cars, poisson, prior_sd = 1, subset = 3:9), "row 3")
  expect_refusal(compare(list(lm(mpg ~ wt, cars), lm(mpg ~ hp, cars[-1, ])), prior = "jzs"), "different rows")
})

test_that("a ranked response keeps its empty levels, and a path takes no na.action", {
  ranked <- transform(mtcars, gear = ordered(gear, 2:5))
  result <- suppressMessages(evidence(gear ~ wt, ranked, "ordinal", prior_sd = 2))
  expect_identical(result$model$coefficients, c("wt", "2|3", "3|4", "4|5"))
  expect_refusal(evidence(am ~ wt, "cars.csv", "logistic", prior_sd = 1, na.action = na.fail), "na.action")
})
