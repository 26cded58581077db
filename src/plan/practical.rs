//! Annealing as in the paper's experiments: its ladder, thinned, with chains far shorter than any bound allows.
//!
//! Steps and lengths come from the Gaussian with the Hessian at the mode, for which the errors are known.

use super::Request;
use crate::density::Density;
use crate::geometry::mode::Summit;
use crate::numeric::block::BATCH;
use crate::numeric::linalg::spectrum;
use crate::sample::langevin::Kernel;
use crate::{Error, Result};
use zbound_bounds::Elementary;
use zbound_bounds::paper::ladder::Ladder;
use zbound_bounds::plan::{Chain, Phase, Plan};
use zbound_bounds::{Accuracy, Problem};

/// The bias and standard error aimed for are this or ε, whichever is less.
const LOOSEST: f64 = 0.05;
/// In relaxation times of the slowest direction.
const BURN_IN: f64 = 4.0;
const LEAST_LENGTH: f64 = 8.0;

/// The plan, and the working constants that its ladder was made for.
pub fn plan(density: &dyn Density, summit: &Summit, request: Request) -> Result<(Plan, Problem)> {
    let (dim, tolerance) = (density.dim(), request.eps.min(LOOSEST));
    let (curvatures, _) =
        spectrum(summit.hessian()?).ok_or_else(|| Error::input("the Hessian at the mode is not finite"))?;
    let constants = density.constants();
    // A known L needs no margin, and a margin would lengthen the ladder, whose length is cubed in the cost.
    let lipschitz = constants.lipschitz.unwrap_or(1.5 * curvatures[dim - 1]).max(curvatures[dim - 1]);
    // Away from the mode the curvature may be far lower, so the slowest direction is taken to be slower than there.
    let convexity = constants.convexity.max(curvatures[0] / 16.0).min(lipschitz / 2.0);
    let slowest = (convexity * curvatures[0]).sqrt().max(convexity);
    let problem = Problem { dim, lipschitz, convexity, hessian_lipschitz: None, growth: None, tilt: 0.0 };
    let ladder = Ladder::new(&problem, Accuracy { eps: tolerance, ..request.accuracy() }, request.bits())
        .map_err(Error::input)?;
    // Every fifth rung, as in the paper, but from σ₀² on and with the last: the ladder must telescope.
    let (last, stride) = (ladder.variances.len() - 1, ((dim + 4) / 3).min(5));
    let variances: Vec<f64> = (0..last).step_by(stride).chain([last]).map(|index| ladder.variances[index]).collect();

    // A phase's log estimate has variance 2a² Σ λ⁻³ / time and, under ULA, bias a d γ/2.
    let rates: Vec<(f64, f64)> = (0..variances.len())
        .map(|index| {
            let annealing = 1.0 / variances[index];
            let a = (annealing - variances.get(index + 1).map_or(0.0, |next| 1.0 / next)) / 2.0;
            let sum: f64 = curvatures
                .iter()
                .map(|curvature| ((curvature * slowest / curvatures[0]).max(slowest) + annealing).powi(-3))
                .sum();
            (2.0 * a * a * sum, a * dim as f64 / 2.0)
        })
        .collect();
    let longest = |index: usize| 1.0 / (lipschitz + 1.0 / variances[index]);
    // The shares of the two errors that cost least.
    let weight = |index: usize| match request.kernel {
        Kernel::Ula => (rates[index].0 * rates[index].1).cbrt_rn(),
        Kernel::Mala => (rates[index].0 / longest(index)).sqrt(),
    };
    let total: f64 = (0..variances.len()).map(weight).sum();
    let phases = variances.iter().enumerate().map(|(index, &variance)| {
        let (share, relaxation) = (weight(index) / total, 1.0 / (slowest + 1.0 / variance));
        let (step, error) = match request.kernel {
            Kernel::Ula => ((share * tolerance / rates[index].1).min(0.1 * longest(index)), 0.8 * tolerance),
            Kernel::Mala => (0.7 * longest(index) / (dim as f64).cbrt_rn(), 0.3 * tolerance),
        };
        let time = (rates[index].0 / (share * error * error) / BATCH as f64).max(LEAST_LENGTH * relaxation);
        let (samples, burn_in) = ((time / step).ceil(), (BURN_IN * relaxation / step).ceil());
        Phase { variance, chain: Chain { step, samples, burn_in, replicas: BATCH as u32 } }
    });
    Ok((Plan { runs: 1, run_failure: request.mu, radius: None, phases: phases.collect() }, problem))
}
