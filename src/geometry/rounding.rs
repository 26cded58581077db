//! The allowance r for the rounding of U where a density has its mass (docs/sandwich.md, "Rounding").

use super::mode::Mode;
use crate::density::audit::show;
use crate::density::{Density, Region, Support};
use crate::{Error, Result};
use nalgebra::DMatrix;

/// Of a user's potential, it is assumed that it errs by this many roundings of its terms.
const ASSUMED_ROUNDINGS: f64 = 64.0;

/// The points centre + T u with |u| ≤ `radius`, where U is at most `rise` above the mode.
#[derive(Clone, Copy)]
pub struct Ellipsoid<'a> {
    pub centre: &'a [f64],
    pub factor: &'a DMatrix<f64>,
    /// The diagonal of (TT')⁻¹, or of a Hessian that T whitens.
    pub curvatures: &'a [f64],
    pub radius: f64,
    pub rise: f64,
}

impl Ellipsoid<'_> {
    /// Σ H_kk (H⁻¹)_kk: by how much the terms of a quadratic form cancel.
    pub fn inflation(&self) -> f64 {
        self.factor.row_iter().zip(self.curvatures).map(|(row, curvature)| curvature.abs() * row.norm_squared()).sum()
    }

    pub fn allowance(&self, density: &dyn Density, Mode { point, value, .. }: &Mode) -> f64 {
        let shifts = self.centre.iter().zip(point).map(|(centre, x)| (centre - x).abs());
        let spread: Vec<f64> =
            self.factor.row_iter().zip(shifts).map(|(row, shift)| shift + self.radius * row.norm()).collect();
        // A point is itself rounded, by ε |x_k|. That moves it past a wall, or moves U, on the scale 1/√H_kk.
        let position: f64 =
            (0..spread.len()).map(|k| (point[k].abs() + spread[k]) * self.curvatures[k].abs().sqrt()).sum();
        // An unknown potential is taken to cancel no more than a quadratic form would.
        let unknown = || ASSUMED_ROUNDINGS * f64::EPSILON * (value.abs() + self.rise + self.inflation());
        let own = density.rounding(Region { point, value: *value, spread: &spread, rise: self.rise });
        own.unwrap_or_else(unknown) + 4.0 * (spread.len() + 16) as f64 * f64::EPSILON * (1.0 + position)
    }
}

/// Refuses a model whose allowance leaves no digit of Z.
pub fn ensure_resolved(density: &dyn Density, mode: &Mode) -> Result<()> {
    if mode.rounding < 1.0 && mode.gradient.iter().all(|slope| slope.is_finite()) {
        return Ok(());
    }
    let causes = match density.support() {
        Support::Unknown => {
            "the density is too narrow for its distance from 0, or U too large, for f64. \
                             Shift the variables, and subtract a constant from U"
        }
        Support::Known(_) => {
            "the usual causes are collinear columns under a very wide prior, \
                              columns far from 0 for their spread, and counts that add up to over 1e13"
        }
    };
    Err(Error::input(format!("rounding swamps the potential near {}; {causes}", show(&mode.point))))
}
