//! The gaussian family row by row, for a known noise under priors that have no closed form.

use super::{Integrand, Parts};
use crate::Result;
use crate::density::glm::Glm;
use crate::density::likelihood::{Likelihood, Loss, Term};
use crate::density::prior::Independent;
use crate::numeric::linalg::Sum;
use crate::numeric::panels::Panels;
use crate::numeric::vector::{Vector, splat};
use fearless_simd::prelude::*;
use std::f64::consts::TAU;
use zbound_bounds::Elementary;
use zbound_bounds::scales::rows::Growth;

/// η²/2, where η is the residual in units of its noise.
struct Squares;

pub fn build(parts: &Parts, response: &[f64], sds: &[f64], mut prior: Independent) -> Result<Integrand> {
    let (rows, weights) = (parts.counted(), parts.response.weights());
    let design =
        Panels::from_fn(rows.len(), parts.columns(), |term, column| parts.entry(rows[term], column) / sds[rows[term]]);
    let terms = rows.iter().map(|&row| Term::new(0.0, weights[row], -response[row] / sds[row])).collect();
    // Each sign apart, so that the prior knows the size of what cancels.
    let constants = || rows.iter().map(|&row| weights[row] * (TAU.sqrt() * sds[row]).ln_rn());
    [f64::min, f64::max]
        .into_iter()
        .for_each(|part| prior.add_constant(Sum::of(constants().map(|term| part(term, 0.0)))));
    Integrand::of(Glm::<Squares>::flat(design, terms, 0.0), prior)
}

impl Likelihood for Squares {
    const MOST_CURVATURE: Option<f64> = Some(1.0);
    const MOST_CURVATURE_SLOPE: Option<f64> = Some(0.0);

    fn growth(_: f64) -> Growth {
        Growth { constant: 1.0, proportional: 0.0, half_width: 1.0 }
    }

    fn vanishes(_: f64) -> [bool; 2] {
        [true; 2]
    }

    #[inline(always)]
    fn loss<S: Simd>(eta: Vector<S>, _: f64) -> Loss<S> {
        Loss { linear: eta * eta * 0.5, factor: splat(eta.simd, 1.0), slope: eta }
    }

    fn steepness(eta: f64, _: f64) -> f64 {
        eta.abs()
    }

    fn curvature(_: f64, _: f64) -> f64 {
        1.0
    }
}
