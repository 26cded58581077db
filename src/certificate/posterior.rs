//! What a run proves about its posterior.

use crate::plan::summary::{NORMAL_SPAN, Quantity, Summary, quantile_width};
use crate::tally::{Marginal, Tally};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use zbound_bounds::Precision;
use zbound_bounds::posterior::{LEVELS, Prover, Seen};

/// The sd that a width is held to is itself an estimate, so the width aims a little lower.
const CAUTION: f64 = 0.98;

/// The posterior of one coefficient or scale. Its intervals hold together with all others of its certificate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    name: String,
    mean: f64,
    sd: f64,
    /// By level. An end that is not proven is None.
    quantiles: BTreeMap<String, [Option<f64>; 2]>,
    positive: [f64; 2],
}

impl Estimate {
    fn new(
        Quantity { name, is_scale, grid }: &Quantity,
        marginal: &Marginal,
        prover: &Prover,
    ) -> zbound_bounds::Result<Self> {
        let ([mean, sd], least) = (marginal.moments(*grid), if *is_scale { 0.0 } else { f64::NEG_INFINITY });
        let quantile = |level: f64| {
            let ends = prover.quantile(*grid, &marginal.bins, level)?;
            Ok((level.to_string(), ends.map(|end| Some(end.max(least)).filter(|end| end.is_finite()))))
        };
        let quantiles = LEVELS.into_iter().map(quantile).collect::<zbound_bounds::Result<_>>()?;
        let positive = if *is_scale { [1.0; 2] } else { prover.positive(marginal.sides)? };
        Ok(Self { name: name.clone(), mean, sd, quantiles, positive })
    }

    /// The coefficient's name; for a scale, one such as `sd(1 | g)`; and for a potential of your own, `x1`, `x2`, ….
    pub fn name(&self) -> &str {
        &self.name
    }

    /// An estimate of the mean, which is not proven.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// An estimate of the standard deviation, which is not proven.
    pub fn sd(&self) -> f64 {
        self.sd
    }

    /// Proven intervals for the quantiles at 2.5%, 50% and 97.5%. An end may be infinite.
    pub fn quantiles(&self) -> [[f64; 2]; 3] {
        LEVELS.map(|level| {
            let [lower, upper] = self.quantiles.get(&level.to_string()).copied().unwrap_or_default();
            [lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY)]
        })
    }

    /// A proven interval for the probability that it exceeds 0.
    pub fn positive(&self) -> [f64; 2] {
        self.positive
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = f64> + use<> {
        [[self.mean, self.sd], self.positive].into_iter().chain(self.quantiles()).flatten()
    }

    /// Under heavy tails the sd may be infinite, so a normal law's with the same outer quantiles limits it.
    fn is_narrow(&self, Quantity { grid, .. }: &Quantity, marginal: &Marginal, eps: f64) -> bool {
        let span = marginal.quantile(*grid, LEVELS[2]) - marginal.quantile(*grid, LEVELS[0]);
        let width = CAUTION * quantile_width(eps) * self.sd.min(span / NORMAL_SPAN);
        self.positive[1] - self.positive[0] <= eps
            && self.quantiles().iter().all(|[lower, upper]| upper - lower <= width)
    }
}

/// Also returns the names of those whose intervals are still too wide.
pub fn estimates(
    summary: &Summary,
    observed: &Tally,
    seen: Seen,
    eps: f64,
    precision: Precision,
) -> Result<(Vec<Estimate>, Vec<String>)> {
    if observed.posterior.len() != summary.quantities.len() {
        return Err(Error::refuted("the observed bins do not match the summary"));
    } else if !observed.posterior.iter().all(|marginal| marginal.total() > 0.0) {
        return Err(Error::out_of_reach("no draw found any of the posterior's mass, so there is no summary"));
    }
    let draws = observed.streams.first().map_or(0, |weights| weights.count);
    let prover = Prover::new(seen, draws, summary.delta, precision).map_err(Error::unproven)?;
    let (mut estimates, mut wide) = (Vec::new(), Vec::new());
    for (quantity, marginal) in summary.quantities.iter().zip(&observed.posterior) {
        let estimate = Estimate::new(quantity, marginal, &prover).map_err(Error::unproven)?;
        wide.extend((!estimate.is_narrow(quantity, marginal, eps)).then(|| quantity.name.clone()));
        estimates.push(estimate);
    }
    Ok((estimates, wide))
}
