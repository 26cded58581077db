# Writes columns.tsv: R's model.matrix for each line of formulas.txt on data.csv.
# With --check, it fails instead if the stored file is not what this R gives. Run it in its own folder.
library(splines)

data <- read.csv("data.csv")
stored <- "columns.tsv"

# A line for the formula, and then one for each column: its name and its values.
describe <- function(text) {
  # R warns of a logarithm in the branch that is not taken, and of splines beyond their boundary.
  frame <- suppressWarnings(model.frame(as.formula(text), data, na.action = na.fail, drop.unused.levels = TRUE))
  columns <- model.matrix(terms(frame), frame)
  line <- function(index) paste(c(colnames(columns)[index], signif(columns[, index], 12)), collapse = "\t")
  c(text, vapply(seq_len(ncol(columns)), line, ""))
}

parse_lines <- function(lines) {
  lapply(strsplit(lines, "\t", fixed = TRUE), function(fields) list(fields[1], 1 + as.numeric(fields[-1])))
}

lines <- unlist(lapply(readLines("formulas.txt"), describe))
if ("--check" %in% commandArgs(trailingOnly = TRUE)) {
  stopifnot(all.equal(parse_lines(lines), parse_lines(readLines(stored)), tolerance = 1e-10))
} else {
  writeLines(lines, stored)
}
