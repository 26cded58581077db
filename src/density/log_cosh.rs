//! U = Σ 2 log cosh(xᵢ/2), which is convex but not strongly convex.

use super::{Constants, Density, Values};
use crate::Result;
use crate::numeric::block::Block;
use crate::numeric::math::{exp_minus, ln};
use crate::numeric::vector::{Vector, load, splat, vectorized};
use fearless_simd::prelude::*;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::LN_2;
use zbound_bounds::Elementary;
use zbound_bounds::Growth;

pub struct LogCosh {
    pub origin: Vec<f64>,
}

/// tanh(x/2), given e = exp(-|x|).
#[inline(always)]
fn slope<S: Simd>(x: Vector<S>, e: Vector<S>) -> Vector<S> {
    ((splat(x.simd, 1.0) - e) / (e + 1.0)).copysign(x)
}

impl Density for LogCosh {
    fn start(&self) -> &[f64] {
        &self.origin
    }

    fn gradient(&self, points: &Block, gradients: &mut Block) -> Result<()> {
        vectorized!(simd => for (x, gradient) in points.as_chunks().0.iter().zip(gradients.as_chunks_mut().0) {
            let x = load(simd, x);
            slope(x, exp_minus(x.abs())).store_array(gradient);
        });
        Ok(())
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        values.fill(0.0);
        vectorized!(simd => for row in points.rows() {
            for (x, value) in row.as_chunks().0.iter().zip(values.as_chunks_mut().0) {
                // 2 log cosh(x/2) = |x| + 2 log((1 + exp(-|x|))/2)
                let size = load(simd, x).abs();
                (load(simd, value) + size + ln((exp_minus(size) + 1.0) * 0.5) * 2.0).store_array(value);
            }
        });
        self.gradient(points, gradients)
    }

    fn constants(&self) -> Constants {
        // The second derivative is sech²(x/2)/2, and the third is at most 1/(3√3) = 0.19245009.
        let growth = Growth { rho1: 1.0, rho2: (2.0 * self.dim() as f64 * LN_2.next_up()).next_up() };
        Constants { lipschitz: Some(0.5), convexity: 0.0, hessian_lipschitz: Some(0.192_450_1), growth: Some(growth) }
    }

    fn operations(&self) -> f64 {
        50.0 * self.dim() as f64
    }

    fn hessian(&self, point: &[f64]) -> Option<DMatrix<f64>> {
        Some(DMatrix::from_diagonal(&DVector::from_iterator(
            point.len(),
            point.iter().map(|x| 1.0 / (1.0 + x.cosh_rn())),
        )))
    }
}
