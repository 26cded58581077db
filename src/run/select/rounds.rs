//! Decides which subsets a round works on, and how narrowly. A poor choice can only widen the intervals.

use crate::certificate::selection::Search;
use crate::numeric::math::log_sum_exp;
use serde::{Deserialize, Serialize};
use zbound_bounds::{Elementary, comparison};

/// The gaps between the subsets' bounds, in multiples of ε times the sum of their masses: of those that are left as they
/// are, and of those that are worked on. A probability of one half has an interval about a third as wide as both together.
const LEFT: f64 = 0.45;
const WORKED: f64 = 1.9;
/// Each later round aims for this share of the last one's gaps.
const TIGHTENING: f64 = 0.6;
/// In logarithms. A wider interval would be no cheaper.
const WIDEST: f64 = 0.7;
const BISECTIONS: usize = 30;

/// A subset, the width that its interval for log Z should get, and the chance with which that may fail.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Order {
    pub index: usize,
    pub width: f64,
    pub mu: f64,
}

/// The heaviest come first, so that a search that runs out of time has done what matters most.
pub fn plan(search: &Search, guesses: &[f64], subsets: &[u64], round: u32, mu: f64) -> Vec<Order> {
    let (weights, eps) = (search.log_weights(subsets), search.request.eps * TIGHTENING.powi(round as i32));
    let log_mass = |index: usize| weights[index][0] + search.estimate(index).unwrap_or(guesses[index]);
    let total = log_sum_exp((0..subsets.len()).map(log_mass));
    let gap = |index: usize| {
        let [lower, upper] = search.bounds(index).map(|bound| (weights[index][0] + bound - total).exp_rn());
        if upper.is_finite() { upper - lower } else { f64::INFINITY }
    };
    let mut gaps: Vec<(f64, usize)> = (0..subsets.len()).map(|index| (gap(index), index)).collect();
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = 0.0;
    let worked = gaps.into_iter().skip_while(|(gap, _)| {
        left += gap;
        left <= LEFT * eps
    });
    // A run's cost grows as 1/width², so the cheapest widths are in proportion to share^(-1/3).
    let mut roots: Vec<(f64, usize)> =
        worked.map(|(_, index)| ((log_mass(index) - total).exp_rn().cbrt_rn(), index)).collect();
    roots.sort_by(|a, b| b.0.total_cmp(&a.0));
    let width = |scale: f64, root: f64| (scale / root).min(WIDEST);
    let fits =
        |scale: f64| roots.iter().map(|&(root, _)| root.powi(3) * width(scale, root)).sum::<f64>() <= WORKED * eps;
    let bisect = |[low, high]: [f64; 2], _| {
        if fits((low * high).sqrt()) { [(low * high).sqrt(), high] } else { [low, (low * high).sqrt()] }
    };
    let [scale, _] = (0..BISECTIONS).fold([1e-12, WIDEST], bisect);
    roots.retain(|&(root, index)| search.bounds(index)[1] - search.bounds(index)[0] > width(scale, root));
    let mu = comparison::share(mu, roots.len().max(1));
    roots.into_iter().map(|(root, index)| Order { index, width: width(scale, root), mu }).collect()
}
