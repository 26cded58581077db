//! Probabilities of sets of models, from bounds on each model's evidence (docs/questions.md, "Proofs").

use crate::{Elementary, Interval, Precision};

/// The most by which an exponent that counts can lie below the largest.
const DEPTH: f64 = 750.0;

/// The log prior weight of each model with `size` of the `terms`, where that number is beta-binomial: log B(a + k, b + p - k).
pub fn beta_binomial([a, b]: [f64; 2], size: usize, terms: usize, precision: Precision) -> Interval {
    let log_gamma = |shape: f64, count: usize| (precision.of(shape) + count as f64).ln_gamma();
    log_gamma(a, size) + log_gamma(b, terms - size) - log_gamma(a, 0) - log_gamma(b, 0)
}

/// Each model's prior weight times its evidence, from below and from above, as a multiple of the largest lower bound.
pub struct Masses {
    masses: Vec<[f64; 2]>,
    /// Bounds the relative rounding of any sum of them.
    rounding: f64,
}

impl Masses {
    /// Each model has bounds on the log of its weight, and on the log of its evidence, which may be infinite.
    pub fn new(models: impl Iterator<Item = [[f64; 2]; 2]>) -> Self {
        let mut size = 0.0_f64;
        let add = |[weight, evidence]: [[f64; 2]; 2]| {
            size = size.max(weight[0].abs()).max(weight[1].abs());
            [weight[0] + evidence[0], weight[1] + evidence[1]]
        };
        let logs: Vec<[f64; 2]> = models.map(add).collect();
        let top = Some(logs.iter().map(|log| log[0]).fold(f64::NEG_INFINITY, f64::max))
            .filter(|top| top.is_finite())
            .unwrap_or(0.0);
        // Each exponent is rounded twice, its exponential once, and the sum once for each term.
        let rounding = f64::EPSILON * (4.0 * (top.abs() + size + DEPTH) + logs.len() as f64);
        let mass = |&[lower, upper]: &[f64; 2]| [(lower - top).exp_rn(), (upper - top).exp_rn() + f64::MIN_POSITIVE];
        Self {
            masses: logs
                .iter()
                .map(mass)
                .map(|[lower, upper]| [if lower < f64::MIN_POSITIVE { 0.0 } else { lower }, upper])
                .collect(),
            rounding,
        }
    }

    /// The interval for the posterior probability of the models that are `chosen`, by their positions.
    pub fn probability(&self, chosen: impl Fn(usize) -> bool) -> [f64; 2] {
        let mut sums = [[0.0; 2]; 2];
        for (index, mass) in self.masses.iter().enumerate() {
            let sum = &mut sums[usize::from(chosen(index))];
            *sum = [sum[0] + mass[0], sum[1] + mass[1]];
        }
        let (precision, [outside, inside]) = (Precision::default(), sums);
        // 1/(1 + the most odds against). Where those are infinite, or 0/0, nothing is proven.
        let least = |own: f64, others: f64| {
            let odds = precision.of(others) / own * precision.of(2.0 * self.rounding).exp();
            if others == 0.0 { 1.0 } else { (1.0 + odds).recip().lower().max(0.0) }
        };
        [least(inside[0], outside[1]), (1.0 - precision.of(least(outside[0], inside[1]))).upper()]
    }
}
