\name{integrate_density}
\alias{integrate_density}
\title{The Normalizing Constant of a Log-Concave Density}
\description{
Computes the log of the integral of exp(-U(x)) over all x, for a convex U, with a proven interval. The proof rests on your
declaration that U is convex and that its gradient is right. A run can refute that, but never confirm it. For an evidence,
U must keep every constant of the likelihood and the prior.
}
\usage{
integrate_density(potential, x0, convexity, gradient = NULL, ..., batched = FALSE,
  lipschitz = NULL, hessian_lipschitz = NULL, rho1 = NULL, rho2 = NULL)
}
\arguments{
  \item{potential}{a function of x. It returns \code{list(U, gradient)}; or U with the attribute \code{"gradient"}; or U
    alone, if \code{gradient} is given. U may be \code{Inf} where the density is zero.}
  \item{x0}{any point where U is finite. Each x gets its names.}
  \item{convexity}{a number m or a matrix F for which U(x) - x'Fx/2 is convex. 0 is allowed.}
  \item{gradient}{a function of x, as for \code{\link[stats]{optim}}.}
  \item{...}{keywords of \code{\link{evidence}}, such as \code{eps}, \code{mu} and \code{draws}.}
  \item{batched}{whether the functions take up to 32 points as the rows of a matrix, which is much faster.}
  \item{lipschitz, hessian_lipschitz, rho1, rho2}{constants that only the methods \code{"paper"} and \code{"tuned"} use: the
    Lipschitz constants of the gradient and the Hessian, and for a convexity of 0 a bound
    U(x) >= U(x0) + rho1 |x - x0| - rho2.}
}
\value{A list of class \code{zbound_evidence}, as from \code{\link{evidence}}.}
\examples{
# The integral is 2 pi.
integrate_density(function(x) sum(x^2) / 2, c(1, 1), convexity = 1, gradient = function(x) x)

integrate_density(function(x) list(rowSums(abs(x)), sign(x)), rep(1, 3), convexity = 0, batched = TRUE)$interval
}
