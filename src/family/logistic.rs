//! loss = log(1 + exp(-yη)), for y = ±1.

use super::Family;
use crate::Result;
use crate::density::likelihood::Observations;
use crate::density::likelihood::{Likelihood, Loss};
use crate::formula::Response;
use crate::numeric::math::exp_minus;
use crate::numeric::vector::{Vector, splat};
use fearless_simd::prelude::*;
use zbound_bounds::Elementary;
use zbound_bounds::scales::rows::Growth;

pub struct Logistic;

impl Family for Logistic {
    fn observations(response: &Response) -> Result<Observations> {
        super::counts::binomial(response)
    }
}

impl Likelihood for Logistic {
    const MOST_CURVATURE: Option<f64> = Some(0.25);
    /// 1/(6√3), rounded up.
    const MOST_CURVATURE_SLOPE: Option<f64> = Some(0.096_225_05);

    /// |1 + exp(η + ib)| ≥ (1 + exp η) cos(b/2), and -log cos(b/2) ≤ 0.33 b²/2 up to b = 2.2.
    fn growth(_: f64) -> Growth {
        Growth { constant: 0.33, proportional: 0.0, half_width: 2.2 }
    }

    #[inline(always)]
    fn loss<S: Simd>(eta: Vector<S>, y: f64) -> Loss<S> {
        let (wrong, small) = (eta * -y, exp_minus(eta.abs()));
        let factor = small + 1.0;
        let slope = wrong.simd_gt(0.0).select(splat(eta.simd, -y), small * -y) / factor;
        Loss { linear: wrong.max(0.0), factor, slope }
    }

    fn steepness(eta: f64, y: f64) -> f64 {
        (-y * eta).exp_rn().min(1.0)
    }

    fn curvature(eta: f64, _: f64) -> f64 {
        let small = (-eta.abs()).exp_rn();
        small / ((1.0 + small) * (1.0 + small))
    }
}
