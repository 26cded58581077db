\name{zbound-methods}
\alias{zbound-methods}
\alias{print.zbound}
\alias{summary.zbound}
\alias{summary.zbound_evidence}
\alias{coef.zbound}
\alias{as.data.frame.zbound}
\alias{as.data.frame.zbound_plan}
\alias{plot.zbound_evidence}
\alias{plot.zbound_comparison}
\alias{plot.zbound_selection}
\alias{plot.zbound_plan}
\title{Show a Result}
\description{
\code{print} shows what the command would, and \code{as.data.frame} gives the table that \code{csv} writes.

For one model, \code{summary} has proven intervals for each coefficient's median, 95\% credible limits and chance of being
positive. \code{coef} gives the posterior means, which are estimates, and \code{plot} a forest plot. These need more draws
than the evidence. So unless the result was made with \code{summary = TRUE}, they run it again, and that run has its own
chance of failure.

Other results are their own summaries. Their plots show Bayes factors, inclusion probabilities or costs.
}
\usage{
\method{print}{zbound}(x, ...)
\method{summary}{zbound}(object, ...)
\method{summary}{zbound_evidence}(object, ...)
\method{coef}{zbound}(object, ...)
\method{as.data.frame}{zbound}(x, ...)
\method{as.data.frame}{zbound_plan}(x, ...)
\method{plot}{zbound_evidence}(x, ...)
\method{plot}{zbound_comparison}(x, ...)
\method{plot}{zbound_selection}(x, ...)
\method{plot}{zbound_plan}(x, ...)
}
\arguments{
  \item{x, object}{a result.}
  \item{...}{for \code{summary} and \code{coef}, flags for the new run. For \code{plot}, graphical parameters.}
}
\value{\code{print} and \code{plot} return their argument, and \code{summary} a result. In a table, an end that is not proven is \code{NA}.}
\examples{
fit <- evidence(am ~ wt + hp, mtcars, binomial(), prior = "normal(0, 2.5)", standardize = TRUE, summary = TRUE)
coef(fit)
as.data.frame(fit)
plot(fit)
}
