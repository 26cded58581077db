//! The paper's mixture of four normals with unknown means. It is not log-concave, so nothing is proven about it.

use super::{Constants, Density, Values};
use crate::Result;
use crate::numeric::block::{Block, vectors, vectors_mut};
use crate::numeric::math::{exp_minus, ln};
use crate::numeric::vector::{LANES, load, splat, vectorized};
use fearless_simd::prelude::*;
use std::f64::consts::TAU;
use zbound_bounds::Elementary;

pub const COMPONENTS: usize = 4;
/// λ, the precision of each component.
const PRECISION: f64 = 0.03;
/// ξ and ς, the prior mean and precision of each component's mean.
const PRIOR_MEAN: f64 = 1.35;
const PRIOR_PRECISION: f64 = 7.6e-3;

pub struct Mixture {
    observations: Vec<f64>,
    start: [f64; COMPONENTS],
}

impl Mixture {
    pub fn new(observations: Vec<f64>) -> Self {
        let mean = observations.iter().sum::<f64>() / observations.len() as f64;
        Self { observations, start: [mean; COMPONENTS] }
    }

    #[inline(always)]
    fn evaluate_vector<S: Simd>(
        &self,
        simd: S,
        points: &Block,
        value: &mut [f64; LANES],
        gradients: &mut Block,
        index: usize,
    ) {
        let per_row = (COMPONENTS as f64).ln_rn() + (TAU / PRECISION).ln_rn() / 2.0;
        let constant =
            self.observations.len() as f64 * per_row + COMPONENTS as f64 * (TAU / PRIOR_PRECISION).ln_rn() / 2.0;
        let mut total = splat(simd, constant);
        let (mut means, mut slopes) = ([total; COMPONENTS], [total; COMPONENTS]);
        for (k, row) in points.rows().enumerate().take(COMPONENTS) {
            means[k] = load(simd, &vectors::<1>(row, index)[0]);
            slopes[k] = (means[k] - PRIOR_MEAN) * PRIOR_PRECISION;
            total += slopes[k] * (means[k] - PRIOR_MEAN) * 0.5;
        }
        for &y in &self.observations {
            let (mut terms, mut least, mut sum) = (means, splat(simd, f64::MAX), splat(simd, 0.0));
            for term in &mut terms {
                *term = (*term - y) * (*term - y) * (PRECISION / 2.0);
                least = least.min(*term);
            }
            for term in &mut terms {
                *term = exp_minus(*term - least);
                sum += *term;
            }
            total += least - ln(sum);
            let scale = splat(simd, PRECISION) / sum;
            for k in 0..COMPONENTS {
                slopes[k] += terms[k] * scale * (means[k] - y);
            }
        }
        total.store_array(value);
        for (slope, row) in slopes.iter().zip(gradients.rows_mut()) {
            slope.store_array(&mut vectors_mut::<1>(row, index)[0]);
        }
    }
}

impl Density for Mixture {
    fn start(&self) -> &[f64] {
        &self.start
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        vectorized!(simd => for (index, value) in values[..points.width()].as_chunks_mut().0.iter_mut().enumerate() {
            self.evaluate_vector(simd, points, value, gradients, index);
        });
        Ok(())
    }

    /// The paper's working values, m = ς and L = 1 for 100 rows. They are not bounds.
    fn constants(&self) -> Constants {
        let lipschitz = PRIOR_PRECISION + self.observations.len() as f64 * PRECISION / 3.0;
        Constants { lipschitz: Some(lipschitz), convexity: PRIOR_PRECISION, hessian_lipschitz: None, growth: None }
    }

    fn operations(&self) -> f64 {
        120.0 * self.observations.len() as f64
    }
}
