//! Lower bounds on the curvature of U over the set K = {U ≤ U(x̂) + t} (docs/sandwich.md, "A floor for regressions").

use super::mode::Mode;
use crate::Result;
use crate::control::Context;
use crate::density::{Density, GlobalFloor};
use crate::numeric::block::{BATCH, Block};
use crate::numeric::linalg::safe_whitener;
use crate::numeric::panels::{CROSS_ROUNDINGS, Panels};
use nalgebra::{DMatrix, DVector};
use zbound_bounds::sandwich::Ceiling;

/// Covers the rounding of a radius, and of U at the edge of K.
const INFLATION: f64 = 1.0 + 1e-6;
const MOST_ROUNDS: usize = 60;

/// Two lower triangular matrices T, each with T'AT ⪰ I for its matrix A.
#[derive(Clone, Debug)]
pub struct Floor {
    /// For F: U(x) - x'Fx/2 is convex on K.
    pub uniform: DMatrix<f64>,
    /// For Q: U(x̂ + Δ) ≥ U(x̂) + ∇U(x̂)·Δ + Δ'QΔ/2 on K.
    pub radial: DMatrix<f64>,
    /// t, or None when K is everything.
    pub level: Option<f64>,
}

/// |T'∇U(x̂)|, inflated.
pub fn slope(whitener: &DMatrix<f64>, mode: &Mode) -> f64 {
    whitener.tr_mul(&DVector::from_column_slice(&mode.gradient)).norm() * INFLATION + 1e-6
}

impl Floor {
    /// The floor that holds everywhere. None if there is none, or if rounding could undo it.
    pub fn global(density: &dyn Density) -> Option<Self> {
        let GlobalFloor { matrix, terms } = density.floor()?;
        let uniform = safe_whitener(&matrix, terms)?;
        Some(Self { radial: uniform.clone(), uniform, level: None })
    }

    /// For a regression, the floor on K at `level`. Every round is valid, so stopping early only weakens it.
    pub fn local(density: &dyn Density, mode: &Mode, level: f64, context: &Context) -> Result<Option<Self>> {
        let (Some(rows), Some(prior), Some(global)) = (density.rows(), density.floor(), Self::global(density)) else {
            return Ok(None);
        };
        let count = rows.design().rows();
        let predictors: Vec<(f64, f64)> = (0..count).map(|row| rows.predictor(row, &mode.point)).collect();
        let omega = |row: usize, radius: f64| {
            let (eta, rounding) = predictors[row];
            rows.least_curvature(row, eta - radius - rounding, eta + radius + rounding)
        };
        let whiten = |weight: &dyn Fn(usize) -> f64| {
            let weights: Vec<f64> = (0..count).map(weight).collect();
            safe_whitener(&(rows.design().weighted_gram(&weights) + &prior.matrix), CROSS_ROUNDINGS + prior.terms + 200)
        };
        let (mut radial, mut radii) = (global.radial, vec![f64::INFINITY; count]);
        for _ in 0..MOST_ROUNDS {
            context.advance(0)?;
            // On K, b|Δ|_Q ≥ -∇U(x̂)·Δ ≥ |Δ|²_Q/2 - t.
            let b = slope(&radial, mode);
            let reach = (b + (b * b + 2.0 * (level + 2.0 * mode.rounding)).sqrt()) * INFLATION;
            let mut settled = true;
            for (radius, length) in radii.iter_mut().zip(lengths(rows.design(), &radial)) {
                settled &= reach * length >= 0.99 * *radius;
                *radius = radius.min(reach * length);
            }
            match whiten(&|row| along_the_way(|radius| omega(row, radius), radii[row])).filter(|_| !settled) {
                Some(next) => radial = next,
                None => break,
            }
        }
        let uniform = whiten(&|row| omega(row, radii[row])).unwrap_or(global.uniform);
        Ok(Some(Self { uniform, radial, level: Some(level) }))
    }

    pub fn ceiling(&self, mode: &Mode) -> Ceiling {
        Ceiling {
            scales: self.radial.diagonal().as_slice().into(),
            slope: slope(&self.radial, mode),
            level: self.level,
        }
    }
}

/// |T'x_j| for each row, which is at least √(x_j'Q⁻¹x_j).
fn lengths(design: &Panels, whitener: &DMatrix<f64>) -> Vec<f64> {
    let whitener = Panels::from_matrix(whitener);
    let (mut rows, mut images) = (Block::zeros(design.columns(), BATCH), Block::zeros(design.columns(), BATCH));
    let mut lengths = Vec::new();
    for first in (0..design.rows()).step_by(BATCH) {
        (first..design.rows().min(first + BATCH)).for_each(|row| rows.set_lane(row - first, design.row(row)));
        whitener.multiply_transposed(&rows, &mut images);
        lengths.extend(images.dots(&images).map(f64::sqrt));
    }
    lengths
}

/// At most ∫₀¹ 2(1-u) ω(uρ) du, for a decreasing ω: each piece takes ω at its right end.
fn along_the_way(omega: impl Fn(f64) -> f64, radius: f64) -> f64 {
    let (mut sum, mut right) = (0.0, 1.0);
    while right > 0.0 {
        let left = if right * radius > 0.05 && right > 1e-15 { 0.7 * right } else { 0.0 };
        // (1 - left)² - (1 - right)²
        sum += (right - left) * (2.0 - left - right) * omega(right * radius);
        right = left;
    }
    sum
}
