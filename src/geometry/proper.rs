//! Names a potential whose integral is infinite.

use super::mode::Mode;
use crate::density::Density;
use crate::density::audit::show;
use crate::numeric::linalg::{moved, norm};
use crate::{Error, Result, limits};

/// A ray's first length, and how fast it grows. Small steps spare the potential points where it would overflow.
const FIRST_LENGTH: f64 = 1e-3;
const GROWTH: f64 = 8.0;

pub fn improper(why: &str) -> Error {
    Error::refuted(format!("the density is improper, so its integral is infinite: {why}"))
}

/// The potential stays low along `direction`, beyond any size that a model may have.
pub fn endless(direction: &[f64]) -> Error {
    let unit: Vec<f64> = direction.iter().map(|x| x / norm(direction) + 0.0).collect();
    improper(&format!("the potential does not rise in the direction {}", show(&unit)))
}

/// Follows each axis, and the way that led to the mode, until the potential rises. Returns the evaluations made.
pub fn look_along_rays(density: &dyn Density, mode: &Mode) -> Result<u64> {
    let dim = density.dim();
    let axis = |k: usize| (0..dim).map(|other| if other == k / 2 { [1.0, -1.0][k % 2] } else { 0.0 }).collect();
    let descent = moved(&mode.point, density.start(), -1.0);
    let descent = (norm(&descent) > 0.0).then(|| descent.iter().map(|x| x / norm(&descent)).collect());
    let mut rays: Vec<Vec<f64>> = (0..2 * dim).map(axis).chain(descent).collect();
    let (mut length, mut evaluations) = (FIRST_LENGTH, 0);
    while let Some(ray) = rays.first() {
        if length > limits::MAGNITUDE.powi(2) {
            return Err(endless(ray));
        }
        let ends: Vec<Vec<f64>> = rays.iter().map(|ray| moved(&mode.point, ray, length)).collect();
        let mut values = density.values(&ends)?.into_iter();
        evaluations += rays.len() as u64;
        // A rise this small shows already that a convex function goes on rising.
        let level = mode.value + 1e-9 * (1.0 + mode.value.abs());
        rays.retain(|_| values.next().is_some_and(|value| value <= level));
        length *= GROWTH;
    }
    Ok(evaluations)
}
