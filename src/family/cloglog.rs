//! P(y = 1) = 1 - exp(-m), with m = exp(η). A failure's loss is m, so the gradient is not Lipschitz.

use super::Family;
use crate::Result;
use crate::density::likelihood::{Likelihood, Loss, Observations};
use crate::formula::Response;
use crate::numeric::math::{exp, exp_minus, one_minus_exp_minus};
use crate::numeric::vector::{Vector, splat};
use fearless_simd::prelude::*;
use zbound_bounds::Elementary;
use zbound_bounds::scales::rows::Growth;

/// Beyond this m, a success's loss and its derivatives are below 1e-298.
const CERTAIN: f64 = 700.0;
/// Below this m, a series takes the place of a difference that cancels.
const RARE: f64 = 1e-3;

pub struct Cloglog;

impl Family for Cloglog {
    fn observations(response: &Response) -> Result<Observations> {
        super::counts::binomial(response)
    }
}

/// A success's curvature is the product of these two. This one is the size of its slope, m/(exp(m) - 1).
fn falling(eta: f64) -> f64 {
    let mean = eta.exp_rn().max(f64::MIN_POSITIVE);
    if mean < CERTAIN { mean / mean.exp_m1_rn() } else { 0.0 }
}

/// m/(1 - exp(-m)) - 1
fn rising(eta: f64) -> f64 {
    let mean = eta.exp_rn().min(CERTAIN);
    if mean < RARE { mean / 2.0 + mean * mean / 12.0 } else { mean / -(-mean).exp_m1_rn() - 1.0 }
}

impl Likelihood for Cloglog {
    const MOST_CURVATURE: Option<f64> = None;
    const MOST_CURVATURE_SLOPE: Option<f64> = None;

    /// A success's probability grows by at most 1/cos b ≤ exp(1.24 b²/2), and a failure's by exp(m (1 - cos b)).
    fn growth(y: f64) -> Growth {
        Growth { constant: 1.24 * f64::from(y > 0.0), proportional: f64::from(y < 0.0), half_width: 1.0 }
    }

    #[inline(always)]
    fn loss<S: Simd>(eta: Vector<S>, y: f64) -> Loss<S> {
        let (mean, one) = (exp(eta), splat(eta.simd, 1.0));
        if y < 0.0 {
            return Loss { linear: mean, factor: one, slope: mean };
        }
        // The probability is m over this ratio, which stays near 1 however small m is.
        let mean = mean.min(CERTAIN);
        let inverse = one / one_minus_exp_minus(mean);
        let (ratio, linear) = (mean * inverse, (-eta).max(0.0));
        Loss { linear, factor: eta.simd_lt(0.0).select(ratio, inverse), slope: -ratio * exp_minus(mean) }
    }

    fn steepness(eta: f64, y: f64) -> f64 {
        if y > 0.0 { falling(eta) } else { eta.exp_rn() }
    }

    fn curvature(eta: f64, y: f64) -> f64 {
        if y > 0.0 { falling(eta) * rising(eta) } else { eta.exp_rn() }
    }

    fn least_curvature(lower: f64, upper: f64, y: f64) -> f64 {
        (if y > 0.0 { falling(upper) * rising(lower) } else { lower.exp_rn() }) * (1.0 - 1e-8)
    }
}
