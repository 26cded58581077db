# Prints the median wall time of one of BayesFactor's analyses, with its defaults. Loading the package is not timed.
suppressMessages(library(BayesFactor))
read <- function(name) read.csv(file.path("examples", paste0(name, ".csv")), stringsAsFactors = TRUE)
teeth <- transform(read("toothgrowth"), dose = factor(dose))
attitude <- read("attitude")
puzzles <- transform(read("puzzles"), ID = factor(ID))
crime <- transform(read("uscrime"), y = log(y))
name <- commandArgs(trailingOnly = TRUE)[1]
analyse <- function() {
  switch(name,
    "t-test" = ttestBF(formula = len ~ supp, data = teeth),
    "regression" = lmBF(rating ~ complaints + learning, attitude, progress = FALSE),
    "anova" = lmBF(len ~ supp * dose, teeth, progress = FALSE),
    "repeated measures" = lmBF(RT ~ shape * color + ID, puzzles, whichRandom = "ID", progress = FALSE),
    "subsets" = regressionBF(y ~ ., crime, progress = FALSE)
  )
}
cat(median(replicate(if (name == "subsets") 1 else 7, system.time(analyse(), gcFirst = FALSE)[["elapsed"]])))
