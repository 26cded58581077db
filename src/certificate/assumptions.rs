//! What a certificate takes for granted, in the words that it says it.

use crate::model::Target;
use crate::plan::sandwich::Streams;
use crate::plan::{Design, Job};

const RANDOM: &str = "The pseudo-random numbers behave as independent, ideal ones.";
const SAMPLER: &str =
    "The potential, its gradient and the sampler's steps, computed in f64, are exact up to the allowance charged.";
const DATA: &str =
    "The data are the f64 numbers read from the table, after the formula's transformations and any scaling.";

pub fn of_search(samples: bool) -> Vec<String> {
    let certain = "The bounds that need no draws come from f64 arithmetic, widened by a margin for its rounding.";
    [RANDOM, SAMPLER].into_iter().filter(|_| samples).chain([DATA, certain]).map(String::from).collect()
}

pub fn of(job: &Job) -> Vec<String> {
    let (is_regression, is_custom) = (job.model.target == Target::Regression, job.model.target == Target::Custom);
    let (samples, has_constants, has_floor) = match &job.plan {
        Design::Exact(_) => (false, false, false),
        Design::Annealing(annealing) if annealing.problem.is_none() => return Vec::new(),
        Design::Annealing(_) => (true, true, false),
        Design::Pool(_) => (true, false, false),
        Design::Sandwich(sandwich) => (
            true,
            false,
            sandwich.ceiling.is_some()
                || matches!(&sandwich.streams, Streams::Chain { argument, .. } if argument.schedule.ball.is_none()),
        ),
    };
    let assumptions = [
        (samples, RANDOM),
        (samples, SAMPLER),
        (is_regression, DATA),
        (
            is_regression && has_constants,
            "The constants m, L and L̃ come from f64 linear algebra, widened by a margin for its rounding.",
        ),
        (has_floor, "The floor on the curvature comes from f64 linear algebra, lowered by a margin for its rounding."),
        (
            is_custom,
            "This rests on the user's declaration that the potential is convex, that its gradient is right, and that the \
             declared floor and constants hold. The run did not refute the declaration, but cannot confirm it.",
        ),
    ];
    assumptions.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
}
