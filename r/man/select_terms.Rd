\name{select_terms}
\alias{select_terms}
\title{Proven Inclusion Probabilities}
\description{
Weighs every subset of a formula's terms in which an interaction comes with its parts. At most 20 terms may be left out.
}
\usage{
select_terms(formula, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...)
}
\arguments{
  \item{formula, data, family, prior, scale_prior}{as for \code{\link{evidence}}.}
  \item{...}{its keywords, where \code{eps} is the width of an interval for a probability. \code{keep} names terms that
    every subset has, as it has all random terms. \code{model_prior} is \code{"uniform"} or \code{"beta-binomial(a, b)"}.}
}
\value{A list of class \code{zbound_selection}, with \code{terms}, the best \code{models}, and \code{certified}.}
\examples{
selection <- select_terms(rating ~ ., attitude, prior = "jzs", model_prior = "beta-binomial(1, 1)")
as.data.frame(selection)
plot(selection)
}
