# Runs are seeded. One whose interval a test relies on has mu = 1e-6, which is then the test's false-alarm rate.
sure <- 1e-6

expect_holds <- function(interval, truth, margin = 0) {
  testthat::expect_gte(truth, interval[1] - margin)
  testthat::expect_lte(truth, interval[2] + margin)
}

expect_refusal <- function(call, words) {
  testthat::expect_error(call, words, class = "zbound_input_error")
}

as_file <- function(data) {
  path <- tempfile(fileext = ".csv")
  utils::write.csv(data, path, row.names = FALSE)
  path
}
