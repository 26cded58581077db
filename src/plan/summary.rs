//! What a summary of the posterior fixes before the run: a grid for each quantity, from trial draws.

use super::Request;
use super::posterior::Source;
use crate::control::Context;
use crate::numeric::random::Purpose;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use zbound_bounds::posterior::{ENDS, Grid, LEVELS};

/// The share of μ for all its ends together.
pub const MU_SHARE: f64 = 0.4;
/// The equal weights that the trial draws should be worth.
const TRIAL_WORTH: f64 = 1_500.0;
/// A grid reaches from the trial's quantile at this level to its mirror image, and so many sds further.
const OUTERMOST: f64 = 0.006;
const MARGIN: f64 = 0.6;
/// Bins in the width that a quantile's interval may have.
const BINS_PER_WIDTH: f64 = 8.0;
const MOST_BINS: f64 = 3_000.0;
/// The sds between a normal law's outer quantiles.
pub const NORMAL_SPAN: f64 = 3.92;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub quantities: Vec<Quantity>,
    /// The chance of failure of each end.
    pub delta: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quantity {
    pub name: String,
    /// Whether it is an sd, and so positive.
    pub is_scale: bool,
    pub grid: Grid,
}

/// The width that a quantile's interval may have, in posterior sds.
pub fn quantile_width(eps: f64) -> f64 {
    (10.0 * eps).clamp(0.05, 0.5)
}

/// From weighted values.
pub fn grid(mut sample: Vec<(f64, f64)>, width: f64) -> Grid {
    sample.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = sample.iter().map(|(_, weight)| weight).sum();
    let quantile = |level: f64| {
        let mut missing = level * total;
        let passes = |(_, weight): &&(f64, f64)| {
            missing -= weight;
            missing <= 0.0
        };
        sample.iter().find(passes).or(sample.last()).map_or(0.0, |(value, _)| value.clamp(-1e100, 1e100))
    };
    let [from, to] = [OUTERMOST, 1.0 - OUTERMOST].map(quantile);
    let sd =
        ((quantile(LEVELS[2]) - quantile(LEVELS[0])) / NORMAL_SPAN).max(1e-12 * from.abs().max(to.abs())).max(1e-200);
    let [from, to] = [from - MARGIN * sd, to + MARGIN * sd];
    let step = (sd * width / BINS_PER_WIDTH).max((to - from) / MOST_BINS);
    Grid { step, first: (from / step).floor() as i64, count: ((to - from) / step) as usize + 2 }
}

impl Summary {
    /// `names` has this many `coefficients`, and then the scales. Also returns the evaluations spent.
    pub fn new(
        source: &Source,
        names: Vec<String>,
        coefficients: usize,
        request: Request,
        context: &Context,
    ) -> Result<(Self, u64)> {
        let (draws, spent) = source.weighted(TRIAL_WORTH, Purpose::SummaryTrial, context)?;
        if draws.is_empty() {
            return Err(Error::out_of_reach("no draw found any of the posterior's mass, so there is no summary"));
        }
        let quantity = |(index, name): (usize, String)| {
            let sample = draws.iter().map(|(weight, quantities)| (quantities[index], *weight)).collect();
            Quantity { name, is_scale: index >= coefficients, grid: grid(sample, quantile_width(request.eps)) }
        };
        let delta = MU_SHARE * request.mu * (1.0 - 1e-9) / (ENDS * names.len()) as f64;
        Ok((Self { quantities: names.into_iter().enumerate().map(quantity).collect(), delta }, spent))
    }

    pub fn is_well_formed(&self) -> bool {
        self.quantities.iter().all(|quantity| quantity.grid.is_well_formed())
    }
}
