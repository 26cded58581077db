\name{evidence}
\alias{evidence}
\title{The Evidence of a Regression, with a Proven Interval}
\description{
Computes the log marginal likelihood, log Z, and an interval that holds it with probability at least \code{1 - mu}. The
result is \emph{certified} if that interval also puts the estimate of Z within a factor \code{1 +/- eps} of the truth.
}
\usage{
evidence(formula, data = NULL, family = NULL, prior = NULL, scale_prior = NULL, ...)
}
\arguments{
  \item{formula}{a formula as for \code{\link[stats]{glm}}, with any random terms such as \code{(1 | g)} or
    \code{(x || g)}; or a fit of \code{lm}, \code{glm}, \code{lmer} or \code{glmer}, which gives its own data and family.}
  \item{data}{a data frame. With the path of a file, zbound reads that and the formula itself.}
  \item{family}{\code{gaussian()}, which is the default, \code{poisson()}, or \code{binomial()} with a logit, probit or
    cloglog link; or \code{"ordinal"}, \code{"ordinal-probit"}, \code{"multinomial"} or \code{"cox"}.}
  \item{prior}{for the coefficients: \code{"normal(m, s)"}, \code{"laplace(m, s)"}, \code{"student(df, m, s)"} or
    \code{"cauchy(m, s)"}. Elements with names are for one coefficient or term, and one without is for all others.
    \code{"jzs"} gives the gaussian family's default Bayes factor against the intercept alone. There is no default,
    because the evidence depends on the prior.}
  \item{scale_prior}{for the sds of random terms, named in the same way: \code{"exponential(rate)"},
    \code{"half-normal(s)"}, \code{"half-student(df, s)"}, \code{"half-cauchy(s)"}, \code{"uniform(0, b)"} or
    \code{"fixed(s)"}; or for their variances \code{"inverse-gamma(shape, rate)"} or \code{"shrinkage(s)"}.}
  \item{...}{the keywords below.}
}
\section{Keywords}{
Any flag of the command \code{zbound run} is one, with \code{_} for \code{-}. The usual ones are:
\describe{
  \item{\code{eps}, \code{mu}}{the relative error of Z, and the chance that the interval misses. Both are 0.05.}
  \item{\code{standardize}, \code{center}}{\code{TRUE} to do that to each numeric predictor.}
  \item{\code{prior_sd}, \code{prior_mean}, \code{g_prior}}{other ways to give normal priors.}
  \item{\code{noise_prior}, \code{noise_sd}}{for the gaussian family: a prior written as for a scale; or the known sd, as
    a number, a vector or a column's name.}
  \item{\code{hypothesis}}{linear inequalities that restrict the prior, such as \code{"a > b > 0"}.}
  \item{\code{summary}, \code{draws}}{\code{TRUE} to prove posterior quantiles too; and a number of independent draws.}
  \item{\code{seed}, \code{threads}, \code{max_time}}{the seed is 1, and is not R's. The time is in seconds.}
  \item{\code{out}, \code{report}, \code{csv}}{files for the certificate, a web page and the table.}
}
R acts on these itself:
\describe{
  \item{\code{subset}, \code{na.action}, \code{offset}, \code{contrasts}}{as in \code{glm}.}
  \item{\code{weights}}{multiply each row's log likelihood. For a proportion they count its trials.}
  \item{\code{progress}}{whether to show a progress bar. The default is \code{interactive()}.}
}
}
\section{Conditions}{
Errors have the class \code{zbound_error}, and one of \code{zbound_input_error}, \code{zbound_refuted_error} and
\code{zbound_out_of_reach_error}. A result with a wider interval than was asked comes with a warning of class
\code{zbound_not_certified}. Notes are messages of class \code{zbound_note}.
}
\value{
A list of class \code{zbound_evidence} with the fields of the command's JSON, among them \code{log_z}, \code{interval},
\code{certified} and \code{assumptions}. Any \code{draws} are a data frame. It keeps the columns that it used.
}
\seealso{\code{\link{compare}}, \code{\link{zbound-methods}}}
\examples{
fit <- evidence(am ~ wt + hp, mtcars, binomial(), prior = "normal(0, 2.5)", standardize = TRUE)
fit
fit$interval

evidence(extra ~ group + (1 | ID), sleep, prior = "jzs")
evidence(glm(breaks ~ tension, poisson, warpbreaks), prior = c("normal(0, 1)", Intercept = "normal(3, 2)"))
}
