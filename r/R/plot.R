# Results as plots, in base graphics.

# One row for each label, from the top down. `...` may replace any of the frame's settings.
interval_plot <- function(labels, estimates, lower, upper, reference, defaults, ...) {
  widest <- max(graphics::strwidth(labels, "inches"))
  margins <- replace(graphics::par("mai"), 2, min(widest + 0.3, 0.6 * graphics::par("fin")[1]))
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  rows <- rev(seq_along(labels))
  frame <- list(
    x = estimates, y = rows, xlim = range(estimates, lower, upper, reference, finite = TRUE),
    ylim = c(0.5, length(rows) + 0.5), yaxt = "n", ylab = "", pch = 19
  )
  do.call(graphics::plot, utils::modifyList(utils::modifyList(frame, defaults), list(...)))
  graphics::abline(v = reference, lty = 3)
  # An end that is not proven runs off the plot.
  edges <- graphics::par("usr")
  graphics::segments(ifelse(is.na(lower), edges[1], lower), rows, ifelse(is.na(upper), edges[2], upper), rows)
  graphics::axis(2, rows, labels, las = 1, tick = FALSE)
}

plot.zbound_evidence <- function(x, ...) {
  table <- as.data.frame(summary(x))
  medians <- rowMeans(table[c("median_lower", "median_upper")], na.rm = TRUE)
  defaults <- list(xlab = "median, and proven outer 95% credible limits")
  interval_plot(table$name, medians, table$q025_lower, table$q975_upper, 0, defaults, ...)
  invisible(x)
}

plot.zbound_selection <- function(x, ...) {
  table <- as.data.frame(x)
  defaults <- list(xlab = "inclusion probability", xlim = c(0, 1))
  interval_plot(table$name, table$inclusion, table$lower, table$upper, 0.5, defaults, ...)
  invisible(x)
}

# One curve for each name, and a legend.
curves_plot <- function(names, x, y, defaults, ...) {
  do.call(graphics::plot, utils::modifyList(c(list(x = x, y = y, type = "n"), defaults), list(...)))
  groups <- factor(names, unique(names))
  for (rows in split(order(x), groups[order(x)])) {
    graphics::lines(x[rows], y[rows], type = "o", pch = 19, col = as.integer(groups[rows[1]]))
  }
  graphics::legend("topright", levels(groups), col = seq_along(levels(groups)), lty = 1, bty = "n", cex = 0.8)
  as.integer(groups)
}

plot.zbound_comparison <- function(x, ...) {
  table <- as.data.frame(x)
  lower <- table$log_bayes_factor_lower
  upper <- table$log_bayes_factor_upper
  label <- "log Bayes factor against the first model"
  if (all(table$factor == 1)) {
    interval_plot(table$model, table$log_bayes_factor, lower, upper, 0, list(xlab = label), ...)
  } else {
    limits <- range(lower, upper, table$log_bayes_factor, finite = TRUE)
    # The legend needs room above the curves.
    defaults <- list(log = "x", xlab = "factor on the priors", ylab = label, ylim = limits + c(0, 0.3 * diff(limits)))
    colours <- curves_plot(table$model, table$factor, table$log_bayes_factor, defaults, ...)
    graphics::segments(table$factor, lower, table$factor, upper, col = colours)
  }
  invisible(x)
}

plot.zbound_plan <- function(x, ...) {
  table <- as.data.frame(x)
  table <- table[table$steps > 0, ]
  if (nrow(table) == 0) refuse("a closed form has no cost to plot")
  swept <- if (length(unique(table$dim)) > 1) "dim" else "eps"
  others <- Filter(function(name) length(unique(table[[name]])) > 1, setdiff(c("eps", "mu"), swept))
  names <- Reduce(function(text, name) paste0(text, ", ", name, " = ", table[[name]]), others, table$method)
  limits <- range(table$steps)
  defaults <- list(log = "xy", xlab = swept, ylab = "steps", ylim = limits * c(1, (limits[2] / limits[1])^0.3))
  curves_plot(names, table[[swept]], table$steps, defaults, ...)
  invisible(x)
}
