//! Finds the mode by damped Newton steps. No proof needs it to be exact.

use super::proper::{improper, look_along_rays};
use super::rounding::{Ellipsoid, ensure_resolved};
use super::softened::Softened;
use crate::control::Context;
use crate::density::{Density, Support};
use crate::error::ensure;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::linalg::rough_whitener;
use crate::{Result, limits};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use zbound_bounds::Elementary;

/// In standard deviations: how far the allowance reaches until a method knows better.
const BULK_RADIUS: f64 = 3.0;

/// A point x̂ near the minimum, from which U is measured.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mode {
    pub point: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    /// An allowance for the rounding of U near here. Each end of an interval is moved out by it.
    pub rounding: f64,
}

/// The mode, with what was learnt on the way.
#[derive(Clone, Debug)]
pub struct Summit {
    pub mode: Mode,
    hessian: Option<DMatrix<f64>>,
    pub evaluations: u64,
}

impl Summit {
    /// The log of the Gaussian integral at the mode.
    pub fn laplace(&self) -> Result<f64> {
        let widths =
            rough_whitener(self.hessian()?).diagonal().map(|scale| (std::f64::consts::TAU.sqrt() * scale).ln_rn());
        Ok(widths.sum() - self.mode.value)
    }

    pub fn hessian(&self) -> Result<&DMatrix<f64>> {
        let limit = limits::COEFFICIENTS;
        self.hessian
            .as_ref()
            .ok_or_else(|| crate::Error::input(format!("this method is limited to {limit} dimensions")))
    }
}

/// Stops when the distance to the minimum is about `tolerance` standard deviations, or when rounding prevails.
pub fn find(density: &dyn Density, tolerance: f64, context: &Context) -> Result<Summit> {
    if let Some(softened) = Softened::of(density) {
        let summit = find(&softened, tolerance, context)?;
        let (value, gradient) = density.at(&summit.mode.point)?;
        return Ok(Summit {
            mode: Mode { value, gradient, ..summit.mode },
            evaluations: summit.evaluations + 1,
            ..summit
        });
    }
    let mut search = Search { density, context, evaluations: 0 };
    let mut mode = search.at(density.start().to_vec())?;
    ensure!(
        mode.value.is_finite(),
        "the density is zero in floating point at the prior's mean; check the offsets and the prior"
    );
    // Only the built-in targets can be this large, and they start at their mode.
    if density.dim() > limits::COEFFICIENTS {
        return Ok(Summit { mode, hessian: None, evaluations: 1 });
    }
    let mut scales: Vec<f64> = mode.point.iter().map(|x| 0.01 * (1.0 + x.abs())).collect();
    let (mut previous, mut iterations) = (f64::INFINITY, 0);
    loop {
        let hessian = density.hessian(&mode.point).map_or_else(|| search.differences(&mode, &scales), Ok)?;
        let whitener = rough_whitener(&hessian);
        let slope = whitener.tr_mul(&DVector::from_column_slice(&mode.gradient));
        let decrement = slope.norm();
        let measured: Vec<f64> = hessian
            .diagonal()
            .iter()
            .zip(&scales)
            .map(|(h, &old)| if *h > 0.0 { h.sqrt().recip() } else { old })
            .collect();
        scales = measured;
        iterations += 1;
        let converged = decrement < tolerance || (decrement < 1e-3 && decrement > previous / 2.0) || iterations > 300;
        let next = if converged { None } else { search.descend(&mode, (&whitener * slope).as_slice(), decrement)? };
        match next {
            Some(next) => (mode, previous) = (next, decrement),
            None => {
                return search.finish(mode, hessian, &whitener);
            }
        }
    }
}

struct Search<'a> {
    density: &'a dyn Density,
    context: &'a Context<'a>,
    evaluations: u64,
}

impl Search<'_> {
    fn count(&mut self, evaluations: usize) -> Result<()> {
        self.evaluations += evaluations as u64;
        self.context.advance(evaluations as u64)
    }

    /// Where `whitener` had to be padded, its spreads are so large that the allowance is still beyond any ε.
    fn finish(mut self, mut mode: Mode, hessian: DMatrix<f64>, whitener: &DMatrix<f64>) -> Result<Summit> {
        let (curvatures, rise) = (hessian.diagonal(), BULK_RADIUS * BULK_RADIUS / 2.0 + mode.point.len() as f64);
        let bulk = Ellipsoid {
            centre: &mode.point,
            factor: whitener,
            curvatures: curvatures.as_slice(),
            radius: BULK_RADIUS,
            rise,
        };
        mode.rounding = bulk.allowance(self.density, &mode);
        match self.density.support() {
            Support::Known(_) => ensure_resolved(self.density, &mode)?,
            // At a wall or a kink the Hessian says nothing, so it is left to the method to judge the allowance.
            Support::Unknown => self.count(look_along_rays(self.density, &mode)? as usize)?,
        }
        Ok(Summit { mode, hessian: Some(hessian), evaluations: self.evaluations })
    }

    fn at(&mut self, point: Vec<f64>) -> Result<Mode> {
        self.count(1)?;
        let (value, gradient) = self.density.at(&point)?;
        Ok(Mode { point, value, gradient, rounding: 0.0 })
    }

    /// Shortens the Newton step until U falls, or lengthens it while U keeps falling. None if U never does.
    fn descend(&mut self, from: &Mode, newton: &[f64], decrement: f64) -> Result<Option<Mode>> {
        let point = |length: f64| -> Option<Vec<f64>> {
            let point: Vec<f64> = from.point.iter().zip(newton).map(|(x, step)| x - length * step).collect();
            point.iter().all(|x| x.abs() < limits::MAGNITUDE.powi(2)).then_some(point)
        };
        // So close to the minimum that the fall is below U's last digit, a full step is taken on trust.
        let unseen = if decrement < 1e-3 { 1e-9 + 1e-13 * from.value.abs() } else { 0.0 };
        let mut length = 1.0;
        let mut best = loop {
            if length * decrement < 1e-12 * decrement.min(1.0) || !decrement.is_finite() {
                return Ok(None);
            }
            match point(length).map(|point| self.at(point)).transpose()? {
                Some(trial) if trial.value < from.value + unseen => break trial,
                _ => length /= 4.0,
            }
        };
        // A quadratic would fall by decrement²/2. More than that means that the step is too short.
        while length >= 1.0 && decrement > 1e-3 && from.value - best.value > 0.6 * decrement * decrement {
            length *= 2.0;
            let farther = point(length).ok_or_else(|| improper("the potential has no minimum"))?;
            match self.at(farther)? {
                trial if trial.value < best.value => best = trial,
                _ => break,
            }
        }
        Ok(Some(best))
    }

    /// The Hessian from forward differences of the gradient, with steps of a thousandth of each coordinate's scale.
    fn differences(&mut self, at: &Mode, scales: &[f64]) -> Result<DMatrix<f64>> {
        let dim = at.point.len();
        let mut hessian = DMatrix::zeros(dim, dim);
        for first in (0..dim).step_by(BATCH) {
            let count = BATCH.min(dim - first);
            let (mut points, mut gradients, mut values) =
                (Block::repeat(&at.point, count), Block::zeros(dim, count), [0.0; BATCH]);
            let step = |k: usize| (1e-3 * scales[k]).max(1e-9 * at.point[k].abs());
            points.rows_mut().enumerate().skip(first).take(count).for_each(|(k, row)| row[k - first] += step(k));
            self.count(count)?;
            self.density.evaluate(&points, &mut values, &mut gradients)?;
            for lane in (0..count).filter(|&lane| values[lane].is_finite()) {
                for (k, slope) in gradients.lane(lane).enumerate() {
                    hessian[(k, first + lane)] = (slope - at.gradient[k]) / step(first + lane);
                }
            }
        }
        Ok((&hessian + hessian.transpose()) / 2.0)
    }
}
