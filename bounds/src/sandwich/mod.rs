//! The sandwich: an interval for log Z from what a run observes. docs/sandwich.md has the proofs.
//!
//! Weights are taken against a base with its constant left out, and are stored in units of a cap.

mod base;
pub mod chain;
pub mod dilation;

pub use base::{Base, Slab};

use crate::special::{gamma_tail, log_determinant, log_gaussian_integral};
use crate::{Enclosure, Interval, Precision};
use serde::{Deserialize, Serialize};

/// π(K) ≥ 1 - τ for K = {U ≤ U(x̂) + `level`}, or for K = everything without a level. Returns -log(1 - τ).
pub fn outside_cost(dim: usize, level: Option<f64>, precision: Precision) -> Interval {
    level.map_or(precision.of(0.0), |level| -(-gamma_tail(dim, &precision.of(level))).ln_1p())
}

/// U(x̂ + Δ) ≥ U(x̂) + ∇U(x̂)·Δ + Δ'QΔ/2 on K, which bounds Z without sampling.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ceiling {
    /// The diagonal of a triangular T with T'QT ⪰ I.
    pub scales: Vec<f64>,
    /// b = |T'∇U(x̂)|
    pub slope: f64,
    /// K's level above U(x̂).
    pub level: Option<f64>,
}

impl Ceiling {
    /// log Z + U(x̂) ≤ b²/2 + (d/2) log 2π + log det T - log(1 - τ)
    pub fn log_bound(&self, precision: Precision) -> Interval {
        let dim = self.scales.len();
        let gaussian = log_gaussian_integral(dim, &precision.of(1.0)) + log_determinant(&self.scales, precision);
        gaussian + precision.of(self.slope).square() / 2.0 + outside_cost(dim, self.level, precision)
    }

    /// Lowers the upper end to that, if it is lower.
    pub fn apply(&self, enclosure: Enclosure, precision: Precision) -> Enclosure {
        enclosure.capped(&self.log_bound(precision))
    }
}
