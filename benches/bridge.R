# Bridge sampling for a logistic model, from the matrices in a folder. Prints log Z and the CPU seconds it took.
suppressMessages(library(bridgesampling))
folder <- commandArgs(trailingOnly = TRUE)[1]

# Each file has its number of columns, and then its rows.
read <- function(path) {
  numbers <- readBin(path, "double", file.size(path) / 8)
  drop(matrix(numbers[-1], ncol = numbers[1], byrow = TRUE))
}
model <- sapply(dir(folder), function(name) read(file.path(folder, name)), simplify = FALSE)

plain <- function(theta, data) {
  -sum(log1p(exp(-(data$signed %*% theta)))) - sum(theta * (data$precision %*% theta)) / 2 + data$constant
}

# The coefficients, the log of the sd, and the standardized effects.
mixed <- function(theta, data) {
  count <- ncol(data$signed)
  sd <- exp(theta[count + 1])
  effects <- theta[-(1:(count + 1))]
  eta <- data$signed %*% theta[1:count] + data$signs * sd * effects[data$groups]
  ratio <- sd / data$scale
  scale <- if (data$freedom > 0) log(2) + dt(ratio, data$freedom, log = TRUE) else -ratio
  priors <- sum(dnorm(theta[1:count], 0, data$sd, log = TRUE)) + sum(dnorm(effects, log = TRUE)) + scale + log(ratio)
  priors - sum(data$weights * log1p(exp(-eta))) + data$constant
}

draws <- model$draws
colnames(draws) <- seq_len(ncol(draws))
open <- setNames(rep(Inf, ncol(draws)), colnames(draws))
density <- if (is.null(model$groups)) plain else mixed
set.seed(as.integer(commandArgs(trailingOnly = TRUE)[2]))
time <- system.time(
  fit <- bridge_sampler(draws, log_posterior = density, data = model, lb = -open, ub = open, silent = TRUE)
)
cat(format(fit$logml, digits = 12), time[["user.self"]] + time[["sys.self"]], "\n")
