//! Quadratic potentials: normal priors, the Gaussian target and linear regressions.

use super::{Constants, Density, GlobalFloor, Region, Values};
use crate::Result;
use crate::numeric::block::{Block, vectors, vectors_mut};
use crate::numeric::linalg::eigenvalue_range;
use crate::numeric::panels::{Panels, by_tiles};
use crate::numeric::vector::{load, vectorized};
use fearless_simd::prelude::*;
use nalgebra::{DMatrix, DVector};

#[derive(Clone, Debug)]
enum Curvature {
    Diagonal(Vec<f64>),
    /// With the number of times that an entry was rounded.
    Dense(Panels, usize),
}

/// U(x) = value + slope·Δ + Δ'HΔ/2, where Δ = x - centre.
#[derive(Clone, Debug)]
pub struct Quadratic {
    centre: Vec<f64>,
    value: f64,
    /// A bound on the rounding of `value`.
    error: f64,
    slope: Vec<f64>,
    curvature: Curvature,
}

impl Quadratic {
    pub fn diagonal(centre: Vec<f64>, value: f64, curvature: Vec<f64>) -> Self {
        Self { slope: vec![0.0; centre.len()], centre, value, error: 0.0, curvature: Curvature::Diagonal(curvature) }
    }

    pub fn dense(centre: Vec<f64>, [value, error]: [f64; 2], slope: Vec<f64>, curvature: &GlobalFloor) -> Self {
        Self {
            centre,
            value,
            error,
            slope,
            curvature: Curvature::Dense(Panels::from_matrix(&curvature.matrix), curvature.terms),
        }
    }

    #[inline(always)]
    fn scale_tiles<S: Simd, const N: usize>(
        &self,
        simd: S,
        diagonal: &[f64],
        points: &Block,
        gradients: &mut Block,
        first: usize,
    ) {
        for ((points, gradients), (&curvature, &centre)) in
            points.rows().zip(gradients.rows_mut()).zip(diagonal.iter().zip(&self.centre))
        {
            for (x, gradient) in vectors::<N>(points, first).iter().zip(vectors_mut::<N>(gradients, first)) {
                ((load(simd, x) - centre) * curvature).store_array(gradient);
            }
        }
    }

    /// H
    pub fn curvature(&self) -> GlobalFloor {
        match &self.curvature {
            Curvature::Diagonal(diagonal) => {
                GlobalFloor { matrix: DMatrix::from_diagonal(&DVector::from_column_slice(diagonal)), terms: 2 }
            }
            Curvature::Dense(panels, terms) => {
                let rows = (0..self.dim()).flat_map(|row| panels.row(row));
                GlobalFloor { matrix: DMatrix::from_row_iterator(self.dim(), self.dim(), rows), terms: *terms }
            }
        }
    }
}

impl Density for Quadratic {
    fn start(&self) -> &[f64] {
        &self.centre
    }

    fn gradient(&self, points: &Block, gradients: &mut Block) -> Result<()> {
        match &self.curvature {
            Curvature::Diagonal(diagonal) => {
                vectorized!(simd => by_tiles!(simd, points, first => self.scale_tiles(simd, diagonal, points, gradients, first)));
            }
            Curvature::Dense(panels, _) => panels.multiply_around(points, &self.centre, &self.slope, gradients),
        }
        Ok(())
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        self.gradient(points, gradients)?;
        values.fill(self.value);
        // The mean of the gradients at both ends is exact for a quadratic.
        let rows = points.rows().zip(gradients.rows()).zip(self.centre.iter().zip(&self.slope));
        vectorized!(_simd => for ((points, gradients), (centre, slope)) in rows {
            for ((value, x), gradient) in values.iter_mut().zip(points).zip(gradients) {
                *value += 0.5 * (x - centre) * (gradient + slope);
            }
        });
        Ok(())
    }

    fn constants(&self) -> Constants {
        let [convexity, lipschitz] = match &self.curvature {
            Curvature::Diagonal(diagonal) => {
                diagonal.iter().fold([f64::INFINITY, 0.0], |[least, most], &entry| [entry.min(least), entry.max(most)])
            }
            Curvature::Dense(_, terms) => eigenvalue_range(&self.curvature().matrix, *terms),
        };
        Constants { lipschitz: Some(lipschitz), convexity, hessian_lipschitz: Some(0.0), growth: None }
    }

    fn operations(&self) -> f64 {
        let dim = self.dim() as f64;
        if matches!(self.curvature, Curvature::Diagonal(_)) { 2.0 * dim } else { dim * (dim + 2.0) }
    }

    fn rounding(&self, Region { point, value, spread, rise }: Region) -> Option<f64> {
        // An entry of H errs by a multiple of ε √(H_ii H_jj), so Δ'HΔ does by that multiple of ε (Σ √H_kk |Δ_k|)².
        let GlobalFloor { matrix, terms } = self.curvature();
        let reach: f64 =
            (0..point.len()).map(|k| matrix[(k, k)].sqrt() * ((point[k] - self.centre[k]).abs() + spread[k])).sum();
        let dim = point.len() as f64;
        // The constant is a sum of d logarithms, each below 120 in size.
        Some(
            self.error
                + f64::EPSILON
                    * ((terms as f64 + 2.0 * dim + 8.0) * reach * reach / 2.0
                        + (dim + 8.0) * (value.abs() + rise + 120.0 * dim)),
        )
    }

    fn hessian(&self, _: &[f64]) -> Option<DMatrix<f64>> {
        Some(self.curvature().matrix)
    }

    fn floor(&self) -> Option<GlobalFloor> {
        Some(self.curvature())
    }
}
