# An R function as a potential, with what is declared about it.

declaration <- function(x0, convexity, constants) {
  if (!is.numeric(x0) || length(x0) == 0 || !is.numeric(convexity)) {
    refuse("x0 must be a numeric vector, and convexity a number or a square matrix of its size")
  }
  if (!all(vapply(Filter(Negate(is.null), constants), is.numeric, NA))) refuse("a declared constant must be a number")
  lapply(c(list(start = x0, floor = convexity), constants), as.double)
}

in_order <- function(answer) {
  if (is.list(answer) && all(c("value", "gradient") %in% names(answer))) answer[c("value", "gradient")] else answer
}

# A pair (value, gradient), from any of the three ways to give one.
as_pair <- function(potential, gradient) {
  if (!is.function(potential) || !(is.null(gradient) || is.function(gradient))) {
    refuse("the potential and its gradient must be functions")
  }
  function(x) {
    answer <- in_order(potential(x))
    value <- if (is.list(answer) && length(answer) > 0) answer[[1]] else answer
    # Where the density is zero there is no gradient to ask for.
    if (identical(as.vector(value), Inf)) return(list(value, 0 * x))
    if (is.list(answer)) answer else list(value, if (is.null(gradient)) attr(value, "gradient") else gradient(x))
  }
}

checked <- function(pair, points, count) {
  fits <- length(pair) == 2 && is.numeric(pair[[1]]) && is.numeric(pair[[2]]) &&
    length(pair[[1]]) == count && length(pair[[2]]) == length(points)
  if (!fits) {
    refuse(
      "the potential must give ", count, " value and ", length(points), " numbers of its gradient: as list(value, ",
      "gradient), as a value with the attribute \"gradient\", or with a function `gradient`"
    )
  }
  pair
}

# Maps some points, one after another, to their values and then their gradients.
evaluator <- function(potential, gradient, x0, batched) {
  pair_at <- as_pair(potential, gradient)
  dimension <- length(x0)
  if (isTRUE(batched)) {
    return(function(flat) {
      points <- matrix(flat, ncol = dimension, byrow = TRUE, dimnames = list(NULL, names(x0)))
      pair <- checked(pair_at(points), points, nrow(points))
      if (dimension > 1 && !identical(dim(pair[[2]]), dim(points))) refuse("the gradients must be rows, as the points")
      as.double(c(pair[[1]], t(pair[[2]])))
    })
  }
  function(flat) {
    points <- matrix(flat, nrow = dimension, dimnames = list(names(x0), NULL))
    pairs <- lapply(seq_len(ncol(points)), function(index) checked(pair_at(points[, index]), x0, 1))
    as.double(c(lapply(pairs, `[[`, 1), lapply(pairs, `[[`, 2), recursive = TRUE))
  }
}
