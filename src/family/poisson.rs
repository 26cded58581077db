//! exp(η) - nη for a count n. For n > 0 it is taken as n (exp(δ) - 1 - δ) with δ = η - log n, and a constant,
//! so that large counts do not cancel. Here y says whether n > 0. The gradient is not Lipschitz.

use super::Family;
use super::counts::stirling_rest;
use crate::Result;
use crate::density::likelihood::Observations;
use crate::density::likelihood::{Likelihood, Loss, Term};
use crate::formula::Response;
use crate::numeric::math::exp;
use crate::numeric::vector::{Vector, splat};
use fearless_simd::prelude::*;
use zbound_bounds::Elementary;
use zbound_bounds::scales::rows::Growth;

pub struct Poisson;

impl Family for Poisson {
    fn observations(response: &Response) -> Result<Observations> {
        let counts = response.counts()?;
        let term = |count: f64| Term::new(count.min(1.0), count.max(1.0), -count.max(1.0).ln_rn());
        let terms = counts.iter().copied().map(term).enumerate().collect();
        Ok(Observations { terms, constants: counts.iter().copied().map(stirling_rest).collect() })
    }
}

impl Likelihood for Poisson {
    const MOST_CURVATURE: Option<f64> = None;
    const MOST_CURVATURE_SLOPE: Option<f64> = None;

    /// The likelihood grows by exp(exp(η) (1 - cos b)), and exp(η) ≤ 2 loss + y log 4.
    fn growth(y: f64) -> Growth {
        Growth { constant: 1.39 * y, proportional: 2.0, half_width: 1.0 }
    }

    fn vanishes(y: f64) -> [bool; 2] {
        [y > 0.0, true]
    }

    #[inline(always)]
    fn loss<S: Simd>(eta: Vector<S>, y: f64) -> Loss<S> {
        let mean = exp(eta);
        Loss { linear: (mean - y) - eta * y, factor: splat(eta.simd, 1.0), slope: mean - y }
    }

    fn steepness(eta: f64, y: f64) -> f64 {
        (eta.exp_rn() - y).abs()
    }

    fn curvature(eta: f64, _: f64) -> f64 {
        eta.exp_rn()
    }
}
