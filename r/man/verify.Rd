\name{verify}
\alias{verify}
\title{Recompute a Claim}
\description{
Recomputes a result's claim from its plan and observations. With data, the run is also repeated. A difference is an error
of class \code{zbound_refuted_error}.
}
\usage{
verify(result, data = NULL, ..., formula = NULL, family = NULL, replay = FALSE)
}
\arguments{
  \item{result}{a result, or the path of one that \code{out} saved.}
  \item{data}{a data frame or a path.}
  \item{...}{further flags, such as \code{threads}; and with \code{formula}, any \code{subset}, \code{weights}, \code{offset}
    and \code{contrasts}.}
  \item{formula, family}{as they were given to \code{\link{evidence}}. No code in a saved file is run, so one whose
    variables R computed needs them again.}
  \item{replay}{whether to repeat the run on the data or the potential that the result keeps.}
}
\value{A list of class \code{zbound_verification}: the claim, with \code{verified} and \code{replayed}.}
\examples{
fit <- evidence(am ~ log(wt), mtcars, binomial(), prior = "normal(0, 5)")
verify(fit, mtcars)$replayed
}
