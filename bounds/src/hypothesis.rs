//! The prior probability of linear inequalities, which renormalises a restricted prior (docs/questions.md, "Proofs").

use crate::confidence::{Moments, Wager};
use crate::{Charge, Enclosure, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// Orders are counted over all subsets of so many coefficients at most.
pub const MOST_ORDERED: usize = 16;

/// The probability of a hypothesis: a factor in closed form, times one that was counted in draws from the prior.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chance {
    /// Encloses the log of the first factor.
    pub log_exact: [f64; 2],
    pub counted: Option<Count>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Count {
    pub draws: u64,
    pub hits: u64,
    pub below: Wager,
    pub above: Wager,
}

impl Chance {
    /// Encloses the log of the probability, except with the chance of the count's two bets.
    pub fn log_interval(&self, precision: Precision) -> Result<Interval> {
        let [lower, upper] = self.log_exact;
        require(
            lower <= upper && lower.is_finite() && self.counted.is_none_or(|count| count.hits <= count.draws),
            || "the hypothesis has no prior probability".into(),
        )?;
        let exact = precision.between(lower, upper);
        let Some(Count { draws, hits, below, above }) = self.counted else { return Ok(exact) };
        let moments = Moments { count: draws, sum: hits as f64, squares: hits as f64 };
        let least = below.lower_bound(&moments, &precision.of(1.0))?;
        Ok(exact + least.hull(&above.upper_bound(&moments, precision)?).ln())
    }

    /// From the integral over the hypothesis to the evidence of the restricted prior.
    pub fn renormalise(&self, enclosure: Enclosure, mu: f64, precision: Precision) -> Result<Enclosure> {
        const WHAT: &str = "the hypothesis's prior probability";
        let charge = |count: Count| Charge::new(WHAT, &(precision.of(count.below.delta) + count.above.delta));
        let divided = enclosure.less(WHAT, &self.log_interval(precision)?);
        self.counted.map(charge).into_iter().fold(divided, Enclosure::charged).within(mu, precision)
    }
}

/// P(`from` < Σ a_j θ_j < `to`) for independent normals. Each term is (a, mean, sd), and an end may be infinite.
pub fn normal_band(terms: &[[f64; 3]], ends: [f64; 2], precision: Precision) -> Interval {
    let zero = precision.of(0.0);
    let mean = terms.iter().fold(zero.clone(), |sum, &[a, mean, _]| sum + precision.of(a) * mean);
    let sd = terms.iter().fold(zero.clone(), |sum, &[a, _, sd]| sum + (precision.of(a) * sd).square()).sqrt();
    // Mirrored into the upper half, where tails do not cancel.
    let (sign, [from, to]) = if ends[1] < mean.approx() { (-1.0, [ends[1], ends[0]]) } else { (1.0, ends) };
    let tail = |end: f64| match sign * end {
        f64::INFINITY => zero.clone(),
        f64::NEG_INFINITY => precision.of(1.0),
        _ => ((end - &mean) * sign / &sd).normal_tail(),
    };
    tail(from) - tail(to)
}

/// The chance that aθ > b for each wall (a, b), where (θ - `mean`)/`scale` has a symmetric law with this upper `tail`.
pub fn segment(
    walls: &[[f64; 2]],
    [mean, scale]: [f64; 2],
    tail: fn(&Interval) -> Interval,
    precision: Precision,
) -> Interval {
    // The tightest wall on each side, each measured inwards.
    let [from, to] = [1.0, -1.0].map(|side: f64| {
        let ends =
            walls.iter().filter(|[a, _]| a * side > 0.0).map(|&[a, b]| (precision.of(b) / a - mean) * side / scale);
        ends.reduce(|tightest, end| tightest.max(&end))
    });
    match (from, to) {
        // Mirrored into the upper half, where tails do not cancel.
        (Some(from), Some(to)) if from.approx() > to.approx() => tail(&from) - tail(&-to),
        (Some(from), Some(to)) => tail(&to) - tail(&-from),
        (from, to) => from.or(to).map_or(precision.of(1.0), |end| tail(&end)),
    }
}

/// That of the density exp(-|x|)/2.
pub fn laplace_tail(end: &Interval) -> Interval {
    let zero = end.precision().of(0.0);
    ((-end.max(&zero)).exp() - (-(0.0 - end).max(&zero)).exp_m1()) / 2.0
}

/// Whether Σ a_j mean_j is exactly `offset`, so that symmetric laws put one half on each side. Each term is (a, mean).
pub fn is_centred(terms: impl Iterator<Item = [f64; 2]>, offset: f64) -> bool {
    let precision = Precision::default();
    let sum = terms.fold(precision.of(-offset), |sum, [a, mean]| sum + precision.of(a) * mean);
    sum.lower() == 0.0 && sum.upper() == 0.0
}

/// The chance that k independent draws of one symmetric, continuous law satisfy `pairs`. Each (i, j) puts draw i under
/// draw j, and the index k stands for the law's centre. An order with n draws under the centre has the chance 2⁻ᵏ/(n! (k-n)!).
pub fn ordering(k: usize, pairs: &[(usize, usize)], precision: Precision) -> Interval {
    let mut lesser = vec![0_usize; k + 1];
    pairs.iter().for_each(|&(low, high)| lesser[high] |= 1 << low);
    // For each set, the orders in which it can come first, or last. There are at most 17! < 2⁵³ of them.
    let (all, centre) = ((2_usize << k) - 1, 1_usize << k);
    let (mut first, mut last) = (vec![0_u64; all + 1], vec![0_u64; all + 1]);
    (first[0], last[all]) = (1, 1);
    let next = |set: usize| {
        let lesser = &lesser;
        (0..=k).filter(move |&item| set >> item & 1 == 0 && lesser[item] & !set == 0).map(move |item| set | 1 << item)
    };
    (0..all).for_each(|set| next(set).for_each(|larger| first[larger] += first[set]));
    (0..all).rev().for_each(|set| last[set] = next(set).map(|larger| last[larger]).sum());
    let mut orders = vec![0; k + 1];
    for set in (0..centre).filter(|set| lesser[k] & !set == 0) {
        orders[set.count_ones() as usize] += first[set] * last[set | centre];
    }
    let factorial = |n: usize| precision.count((1..=n as u64).product());
    let chance = |(under, &count): (usize, &u64)| precision.count(count) / factorial(under) / factorial(k - under);
    orders.iter().enumerate().map(chance).fold(precision.of(0.0), |sum, chance| sum + chance) / f64::from(1 << k)
}

/// A lower bound on the least |ξ|² with v_i·ξ ≥ c_i for all i. By duality it is 2 Σ ν_i c_i - |Σ ν_i v_i|², for any ν ≥ 0.
pub fn least_squared_distance(normals: &[Vec<f64>], gaps: &[f64], multipliers: &[f64]) -> f64 {
    /// Relative to the terms that cancel. It covers their rounding in up to 1,000 dimensions.
    const ROUNDING: f64 = 1e-11;
    let terms = || normals.iter().zip(gaps).zip(multipliers).filter(|(_, multiplier)| **multiplier > 0.0);
    let (mut point, mut sizes) = (vec![[0.0; 2]; normals.first().map_or(0, Vec::len)], [0.0; 2]);
    for ((normal, gap), multiplier) in terms() {
        let add = |[sum, size]: &mut [f64; 2], term: f64| (*sum, *size) = (*sum + term, *size + term.abs());
        point.iter_mut().zip(normal).for_each(|(total, entry)| add(total, multiplier * entry));
        add(&mut sizes, 2.0 * multiplier * gap);
    }
    let [square, size] = [0, 1].map(|part| point.iter().map(|total| total[part] * total[part]).sum::<f64>());
    (sizes[0] - square - ROUNDING * (sizes[1] + size)).max(0.0)
}
