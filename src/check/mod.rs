//! `zbound check`: the measured error of a few short phases, beside the paper's bounds on it.

mod reference;

use crate::control::Context;
use crate::density::Constants;
use crate::density::audit::Observed;
use crate::error::ensure;
use crate::geometry::mode;
use crate::model::{Description, Target};
use crate::numeric::block::BATCH;
use crate::numeric::random::{Purpose, Random};
use crate::plan::Request;
use crate::plan::annealing::{self, MODE_TOLERANCE};
use crate::sample::langevin::{Kernel, Rung};
use crate::{Error, ErrorKind, Model, Result};
use reference::Reference;
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use zbound_bounds::Elementary;
use zbound_bounds::Problem;
use zbound_bounds::paper::lemmas;
use zbound_bounds::plan::{Chain, phase_error};

/// The chance, by the normal approximation, that a check refutes bounds that hold.
const FALSE_ALARM: f64 = 1e-6;
/// Multiplications for all chains, unless their length is given: about two seconds.
const BUDGET: f64 = 4e10;

/// Which phases to run, and for how long.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Effort {
    /// Phases to check, spread over the paper's ladder
    #[arg(long, default_value_t = 6, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub phases: u32,
    /// Independent chains in each phase
    #[arg(long, default_value_t = 256, value_parser = clap::value_parser!(u32).range(32..=1_000_000))]
    pub replicas: u32,
    /// Samples in each chain [default: what takes a second or two]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    pub samples: Option<u32>,
}

#[derive(Debug, Serialize)]
pub struct Check {
    pub passed: bool,
    pub phases: Vec<Measured>,
    pub refutations: Vec<String>,
    /// Where the true ratios come from.
    pub reference: &'static str,
    pub false_alarm: f64,
    pub constants: Problem,
    pub model: Description,
}

/// The error of one chain's estimate of Z_{i+1}/Z_i.
#[derive(Debug, Serialize)]
pub struct Measured {
    pub phase: usize,
    pub sigma2: f64,
    #[serde(flatten)]
    pub chain: Chain,
    pub reference: f64,
    pub reference_error: f64,
    pub bias: f64,
    pub bias_error: f64,
    pub bias_bound: f64,
    pub variance: f64,
    pub variance_bound: f64,
    pub mse: f64,
    pub mse_bound: f64,
    /// `mse_bound` / `mse`
    pub slack: f64,
    pub passed: bool,
}

/// `declare` may replace the model's own constants with the user's.
pub fn run(
    model: &Model,
    declare: impl Fn(Constants) -> Constants,
    effort: Effort,
    request: Request,
    context: &Context,
) -> Result<Check> {
    ensure!(
        model.description.target != Target::Mixture,
        "the mixture is not log-concave, so there are no bounds to check it against"
    );
    let density = model.density()?;
    let summit = mode::find(density, MODE_TOLERANCE, context)?;
    let constants = declare(density.constants());
    let problem = annealing::problem(density, constants, &summit.mode)?;
    let mut refutations =
        Observed::near(density, &summit.mode.point, summit.hessian()?, request.seed)?.refutations(&constants);

    let mut plan = lemmas::plan(&problem, request.accuracy(), request.bits()).map_err(Error::input)?;
    let (last, count) = (plan.phases.len() - 1, plan.phases.len().min(effort.phases as usize));
    let replicas = effort.replicas.next_multiple_of(BATCH as u32);
    let affordable =
        (BUDGET / (count as f64 * f64::from(replicas) * (density.operations() + 20.0 * problem.dim as f64))).max(4.0);
    let critical = StudentsT::new(0.0, 1.0, f64::from(replicas - 1))
        .map_err(Error::input)?
        .inverse_cdf(1.0 - FALSE_ALARM / (3 * count) as f64);
    let reference = Reference::new(model, &summit)?;
    let mut phases = Vec::new();
    for index in (0..count).map(|position| last - (count - 1 - position) * last / (count - 1).max(1)) {
        let sigma2 = plan.phases[index].variance;
        let (m, l) = (problem.m() + 1.0 / sigma2, problem.lipschitz + 1.0 / sigma2);
        // 1/(κγ) steps are one relaxation time.
        let (step, kappa) = (0.05 / (m + l), 2.0 * m * l / (m + l));
        let samples = effort.samples.map_or((100.0 / (kappa * step)).min(0.8 * affordable).ceil(), f64::from);
        let chain = Chain { step, samples, burn_in: (samples / 4.0).ceil(), replicas: 1 };
        plan.phases[index].chain = chain;
        let bounds = phase_error(&problem, &plan, index..index + 1, request.bits()).map_err(Error::input)?;
        let rung = Rung::new(density, &summit.mode, &plan, index);
        let estimates = context.map(replicas as usize / BATCH, |batch| {
            let mut random = Random::new(request.seed, Purpose::Phase, (index as u64) << 32 | batch as u64);
            rung.estimates(&Chain { replicas: BATCH as u32, ..chain }, Kernel::Ula, &mut random, context)
        });
        let estimates = match estimates {
            Err(error) if error.kind() == ErrorKind::Refuted => {
                refutations.push(format!("phase {index}: {error}"));
                continue;
            }
            other => other?.concat(),
        };
        let (truth, reference_error) = reference.ratio(&rung, request.seed, context)?;
        let average =
            |of: &dyn Fn(f64) -> f64| estimates.iter().map(|&estimate| of(estimate)).sum::<f64>() / f64::from(replicas);
        let mean = average(&|estimate| estimate);
        let variance = average(&|estimate| (estimate - mean).powi(2));
        let variance_error =
            (average(&|estimate| ((estimate - mean).powi(2) - variance).powi(2)) / f64::from(replicas)).sqrt();
        let (bias, bias_error) = (mean - truth, (variance / f64::from(replicas)).sqrt().hypot_rn(reference_error));
        let (bias_bound, variance_bound, mse) =
            (bounds.squared_bias.sqrt().upper(), bounds.variance.upper(), variance + bias * bias);
        let passed =
            bias.abs() - critical * bias_error <= bias_bound && variance - critical * variance_error <= variance_bound;
        refutations.extend((!passed).then(|| format!("phase {index}: the measured error exceeds the paper's bound")));
        let (chain, mse_bound) = (Chain { replicas, ..chain }, bounds.mse().upper());
        let slack = mse_bound / mse;
        phases.push(Measured {
            phase: index,
            sigma2,
            chain,
            reference: truth,
            reference_error,
            bias,
            bias_error,
            bias_bound,
            variance,
            variance_bound,
            mse,
            mse_bound,
            slack,
            passed,
        });
    }
    let (passed, model) = (refutations.is_empty(), model.description.clone());
    Ok(Check {
        passed,
        phases,
        refutations,
        reference: reference.source(),
        false_alarm: FALSE_ALARM,
        constants: problem,
        model,
    })
}
