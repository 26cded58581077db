test_that("each way to give a potential finds its integral", {
  # The integral of exp(-U) is 2 × √(2π).
  value <- function(x) abs(x[["a"]]) + x[["b"]]^2 / 2
  slope <- function(x) c(sign(x[["a"]]), x[["b"]])
  run <- function(...) integrate_density(..., x0 = c(a = 1, b = 2), convexity = 0, eps = 0.1, mu = sure)
  rows <- function(x) list(abs(x[, "a"]) + x[, "b"]^2 / 2, cbind(sign(x[, "a"]), x[, "b"]))
  batched <- run(rows, batched = TRUE)
  expect_holds(batched$interval, log(2 * sqrt(2 * pi)))
  expect_identical(run(value, gradient = slope)$interval, batched$interval)
  expect_identical(run(function(x) list(gradient = slope(x), value = value(x)))$interval, batched$interval)
  expect_identical(run(function(x) structure(value(x), gradient = slope(x)))$interval, batched$interval)
  expect_true(verify(batched, replay = TRUE)$replayed)
  wall <- integrate_density(function(x) if (x < 0) Inf else list(2 * x, 2), 1, convexity = 0, eps = 0.2, mu = sure)
  expect_holds(wall$interval, -log(2))
})

test_that("a faulty potential is an error of its kind, and R goes on", {
  run <- function(potential, ...) integrate_density(potential, c(1, 1), ...)
  round <- function(x) list(sum(x^2) / 2, x)
  expect_error(run(round, convexity = 2), "too high", class = "zbound_refuted_error")
  expect_error(run(function(x) list(sum(x^2), x), convexity = 0), class = "zbound_refuted_error")
  expect_error(run(function(x) list(NA_real_, x), convexity = 0), class = "zbound_error")
  expect_refusal(run(function(x) sum(x^2), convexity = 0), "gradient")
  expect_refusal(run(function(x) list("one", x), convexity = 0), "must give")
  expect_refusal(run(round), "convexity = 0")
  expect_refusal(run(round, convexity = diag(3)), "matrix")
  calls <- 0
  tiring <- function(x) {
    calls <<- calls + 1
    if (calls > 700) stop(errorCondition("enough", class = "own_error"))
    round(x)
  }
  expect_error(run(tiring, convexity = 1, threads = 2, eps = 0.01), class = "own_error")
  expect_true(run(round, convexity = 1)$certified)
})

test_that("an interrupt ends a run, after a progress bar", {
  system(sprintf("(sleep 2; kill -INT %d)", Sys.getpid()), wait = FALSE)
  endless <- function() evidence(am ~ wt, mtcars, binomial(), prior_sd = 1, eps = 1e-5, max_time = 1e5, progress = TRUE)
  shown <- capture.output(ending <- tryCatch(endless(), interrupt = function(signal) "interrupted"), type = "message")
  expect_identical(ending, "interrupted")
  expect_match(paste(shown, collapse = ""), "%")
})
