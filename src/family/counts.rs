//! Counts as terms of a likelihood, with constants in which no large logarithms cancel.

use crate::Result;
use crate::density::likelihood::{Observations, Term};
use crate::error::ensure;
use crate::formula::Response;
use zbound_bounds::Elementary;

/// log n! - (n log n - n), which is small where both are large.
pub fn stirling_rest(count: f64) -> f64 {
    if count < 16.0 {
        return statrs::function::factorial::factorial(count as u64).ln_rn() - count * (count.max(1.0).ln_rn() - 1.0);
    }
    let series = [1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0];
    (std::f64::consts::TAU * count).ln_rn() / 2.0
        + series.iter().fold(0.0, |sum, term| sum / (count * count) + term) / count
}

/// -log of the binomial coefficient, without subtracting large log factorials.
fn log_inverse_choices(successes: f64, failures: f64) -> f64 {
    let share =
        |part: f64, rest: f64| if part > 0.0 { stirling_rest(part) - part * (rest / part).ln_1p_rn() } else { 0.0 };
    share(successes, failures) + share(failures, successes) - stirling_rest(successes + failures)
}

/// Successes as y = 1 and failures as y = -1, weighted by their numbers.
pub fn binomial(response: &Response) -> Result<Observations> {
    let (trials, term) = (response.trials()?, |y: f64, weight: f64| Term::new(y, weight, 0.0));
    let constant = |&[s, f]: &[f64; 2]| if s * f > 0.0 { log_inverse_choices(s, f) } else { 0.0 };
    let terms = trials.iter().enumerate().flat_map(|(row, &[s, f])| [(row, term(1.0, s)), (row, term(-1.0, f))]);
    let terms: Vec<_> = terms.filter(|(_, term)| term.weight > 0.0).collect();
    ensure!(!terms.is_empty(), "the response has no trials: every count is 0");
    Ok(Observations { terms, constants: trials.iter().map(constant).collect() })
}
