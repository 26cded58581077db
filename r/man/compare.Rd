\name{compare}
\alias{compare}
\title{Proven Bayes Factors}
\description{
Ranks models of the same data. The intervals for all Bayes factors and posterior probabilities hold together with
probability at least \code{1 - mu}.
}
\usage{
compare(models, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...)
}
\arguments{
  \item{models}{a list of formulas, which are fitted on the rows that are complete for all; or of fitted models; or of
    results of \code{\link{evidence}} or their paths. Results may differ in family and prior, and their chances of
    failure add up.}
  \item{data, family, prior, scale_prior}{as for \code{\link{evidence}}.}
  \item{...}{its keywords. \code{hypothesis} may be a vector: each model is fitted without a restriction, and under each.
    \code{sensitivity} is a vector of factors on the priors' scales, at each of which the comparison is repeated.}
}
\value{
A list of class \code{zbound_comparison}, with \code{models}, \code{pairs}, \code{ranking}, \code{decided} and
\code{best}. As in the command's JSON, indices count from 0. \code{as.data.frame} gives a row for each model, with its
Bayes factor against the first one given.
}
\examples{
choice <- compare(list(len ~ dose, len ~ dose + supp), ToothGrowth, prior = "jzs", sensitivity = c(0.5, 1, 2))
choice
plot(choice)

compare(extra ~ group, sleep, prior = "jzs", hypothesis = "group2 > 0")
}
