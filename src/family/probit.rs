//! loss = -log Φ(yη), for y = ±1. Successes and failures are separate terms, so each curvature is monotone.

use super::Family;
use crate::Result;
use crate::density::likelihood::Observations;
use crate::density::likelihood::{Likelihood, Loss};
use crate::formula::Response;
use crate::numeric::math::{exp_minus, scaled_normal_tail, scaled_normal_tail_at};
use crate::numeric::vector::{Vector, splat};
use fearless_simd::prelude::*;
use zbound_bounds::Elementary;
use zbound_bounds::scales::rows::Growth;

/// 1/√(2π)
pub const PEAK: f64 = 0.398_942_280_401_432_7;

pub struct Probit;

impl Family for Probit {
    fn observations(response: &Response) -> Result<Observations> {
        super::counts::binomial(response)
    }
}

impl Likelihood for Probit {
    const MOST_CURVATURE: Option<f64> = Some(1.0);
    const MOST_CURVATURE_SLOPE: Option<f64> = None;

    /// |φ(t + ib)| = φ(t) exp(b²/2)
    fn growth(_: f64) -> Growth {
        Growth { constant: 1.0, proportional: 0.0, half_width: 1.2 }
    }

    #[inline(always)]
    fn loss<S: Simd>(eta: Vector<S>, y: f64) -> Loss<S> {
        let (wrong, one) = ((eta * y).simd_lt(0.0), splat(eta.simd, 1.0));
        let (half_square, tail) = (eta * eta * 0.5, scaled_normal_tail(eta.abs()));
        let bell = exp_minus(half_square);
        let factor = one / wrong.select(tail, one - tail * bell);
        let linear = wrong.select(half_square, splat(eta.simd, 0.0));
        Loss { linear, factor, slope: wrong.select(one, bell) * factor * (-y * PEAK) }
    }

    fn steepness(eta: f64, y: f64) -> f64 {
        if y * eta > 0.0 { (-eta * eta / 2.0).exp_rn() } else { 1.0 + eta.abs() }
    }

    fn curvature(eta: f64, y: f64) -> f64 {
        let z = y * eta;
        if z < -300.0 {
            // h + z would cancel. The series continues + 6/z⁴.
            return 1.0 - 1.0 / (z * z);
        }
        let (tail, bell) = (scaled_normal_tail_at(z.abs().min(300.0)), (-z * z / 2.0).exp_rn());
        let hazard = if z < 0.0 { PEAK / tail } else { PEAK * bell / (1.0 - tail * bell) };
        hazard * (hazard + z)
    }
}
