\name{plan}
\alias{plan}
\title{What a Guarantee Costs}
\description{Predicts the evaluations and the time that each method needs, for a model or for bare constants.}
\usage{
plan(formula = NULL, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...)
}
\arguments{
  \item{formula, data, family, prior, scale_prior}{as for \code{\link{evidence}}.}
  \item{...}{its keywords; or without a formula, \code{dim}, \code{lipschitz} and \code{convexity}. Vectors for
    \code{dim}, \code{eps} and \code{mu} make a sweep.}
}
\value{A list of class \code{zbound_plan}, with one of \code{plans} for each setting and method.}
\references{
Brosse, N., Durmus, A. and Moulines, E. (2018). Normalizing constants of log-concave densities. \emph{Electronic Journal
of Statistics} 12.
}
\examples{
plan(am ~ wt, mtcars, binomial(), prior = "normal(0, 2.5)", eps = c(0.05, 0.01), method = "sandwich")
plot(plan(dim = c(2, 4, 8), lipschitz = 2, convexity = 1))
}
