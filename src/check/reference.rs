//! The true ratio π_i(g_i) of a phase, by means that share nothing with ULA.

use crate::control::Context;
use crate::geometry::mode::Summit;
use crate::model::Target;
use crate::numeric::block::BATCH;
use crate::numeric::linalg::{rough_whitener, spectrum};
use crate::numeric::random::{Purpose, Random};
use crate::sample::affine::{Affine, Whitened};
use crate::sample::langevin::Rung;
use crate::sample::tempered::Tempered;
use crate::{Error, Model, Result};
use nalgebra::DMatrix;
use zbound_bounds::Elementary;

/// The multiplications that a sampled reference takes.
const WORK: f64 = 2e9;

pub enum Reference<'a> {
    /// With the eigenvalues of the precision.
    Gaussian(Vec<f64>),
    LogCosh,
    /// With the Hessian at the mode.
    Sampled(&'a DMatrix<f64>),
}

impl<'a> Reference<'a> {
    pub fn new(model: &Model, summit: &'a Summit) -> Result<Self> {
        Ok(match (model.description.target, &model.closed_form) {
            (Target::LogCosh, _) => Self::LogCosh,
            (_, Some(_)) => {
                Self::Gaussian(spectrum(summit.hessian()?).ok_or_else(|| Error::input("the Hessian is not finite"))?.0)
            }
            (_, None) => Self::Sampled(summit.hessian()?),
        })
    }

    pub fn source(&self) -> &'static str {
        match self {
            Self::Gaussian(_) => "the closed form of a Gaussian integral",
            Self::LogCosh => "one-dimensional quadrature",
            Self::Sampled(_) => {
                "importance sampling from a Student law at the mode, whose standard error is allowed for"
            }
        }
    }

    /// The ratio and its standard error.
    pub fn ratio(&self, rung: &Rung, seed: u64, context: &Context) -> Result<(f64, f64)> {
        let (here, next) = (rung.annealing, rung.annealing - 2.0 * rung.exponent);
        match self {
            Self::Gaussian(values) => {
                Ok((values.iter().map(|value| ((value + here) / (value + next)).sqrt()).product(), 0.0))
            }
            // The paper's truncation radius leaves out far less than any chain here can resolve.
            Self::LogCosh => {
                Ok(((log_cosh_integral(next) / log_cosh_integral(here)).powi(rung.density.dim() as i32), 0.0))
            }
            Self::Sampled(hessian) => sampled(rung, hessian, seed, context),
        }
    }
}

/// ∫ exp(-λx²/2) / cosh²(x/2) dx. The trapezoid rule converges geometrically for an analytic integrand.
fn log_cosh_integral(annealing: f64) -> f64 {
    let step = 0.1 / (annealing + 0.5).sqrt();
    (-400..=400)
        .map(|k| f64::from(k) * step)
        .map(|x| (-annealing * x * x / 2.0).exp_rn() / (x / 2.0).cosh_rn().powi(2) * step)
        .sum()
}

fn sampled(rung: &Rung, hessian: &DMatrix<f64>, seed: u64, context: &Context) -> Result<(f64, f64)> {
    let dim = hessian.nrows();
    let map = Affine::new(
        rung.mode.point.clone(),
        &rough_whitener(&(hessian + DMatrix::identity(dim, dim) * rung.annealing)),
    );
    let target = Whitened::new(rung.density, &map, rung.mode.value);
    let path = Tempered::new(&target, dim as f64 + 6.0);
    let batches = (WORK / BATCH as f64 / rung.density.operations()).clamp(32.0, 1024.0) as usize;
    let draws = context.map(batches, |batch| {
        context.advance(BATCH as u64)?;
        let state = path.sample_base(&mut Random::new(seed, Purpose::Reference, batch as u64))?;
        let ([squares, tilts], log_weights) = (rung.offsets(&target.place(&state.points)), path.log_weights(&state));
        let draw = |lane: usize| {
            let weight = (log_weights[lane] + tilts[lane] - rung.annealing * squares[lane] / 2.0).exp_rn();
            (weight, (rung.exponent * squares[lane].min(rung.squared_radius)).exp_rn())
        };
        Ok((0..BATCH).map(draw).filter(|&(weight, _)| weight > 0.0).collect::<Vec<_>>())
    })?;
    let sum = |of: &dyn Fn(f64, f64) -> f64| draws.iter().flatten().map(|&(weight, g)| of(weight, g)).sum::<f64>();
    let total = sum(&|weight, _| weight);
    let ratio = sum(&|weight, g| weight * g) / total;
    Ok((ratio, sum(&|weight, g| (weight * (g - ratio)).powi(2)).sqrt() / total))
}
