# Lints all R code in the checkout. The package must be installed, so that lintr sees its names.
options(lintr.linter_file = normalizePath("r/.lintr"))
lints <- list(lintr::lint_package("r"), lintr::lint_dir("benches"), lintr::lint_dir("tests"))
invisible(lapply(lints, print))
quit(status = as.integer(sum(lengths(lints)) > 0))
