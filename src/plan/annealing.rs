//! A plan for the paper's algorithm, tied to a model.

use super::{Method, Request, practical, speed};
use crate::control::Context;
use crate::density::audit::Observed;
use crate::density::{Constants, Density};
use crate::error::ensure;
use crate::geometry::mode::{self, Mode};
use crate::numeric::block::BATCH;
use crate::numeric::linalg::norm;
use crate::sample::langevin::Kernel;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use zbound_bounds::paper::lemmas;
use zbound_bounds::plan::{Plan, check, tune};
use zbound_bounds::special::log_gaussian_integral;
use zbound_bounds::{Precision, Problem};

/// Newton's method goes on until rounding stops it, because what is left of the gradient is charged to ε.
pub const MODE_TOLERANCE: f64 = 1e-13;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Annealing {
    pub mode: Mode,
    /// The constants that the plan is proven for. None for `practical`, which proves nothing.
    pub problem: Option<Problem>,
    /// The estimate of log Z₀.
    pub log_start: f64,
    #[serde(flatten)]
    pub plan: Plan,
}

/// The paper's constants for the potential as seen from `mode`.
pub fn problem(density: &dyn Density, constants: Constants, mode: &Mode) -> Result<Problem> {
    let Constants { lipschitz, convexity, hessian_lipschitz, growth } = constants;
    let lipschitz = lipschitz.ok_or_else(|| {
        Error::input("the paper's bounds need a Lipschitz gradient, which this model lacks or does not declare; the sandwich method needs none")
    })?;
    ensure!(
        convexity > 0.0 || growth.is_some(),
        "no positive convexity m can be proven for this model, and it declares no growth"
    );
    let upward = 1.0 + 1e-9;
    let tilt = norm(&mode.gradient) * upward;
    let distance =
        norm(&mode.point.iter().zip(density.start()).map(|(x, start)| x - start).collect::<Vec<_>>()) * upward;
    let growth = growth.filter(|_| convexity == 0.0).map(|growth| growth.recentred(distance, tilt));
    // Any smaller m is valid too, and the ladder needs L > m.
    let convexity = if convexity == lipschitz { convexity / 2.0 } else { convexity };
    let problem = Problem { dim: density.dim(), lipschitz, convexity, hessian_lipschitz, growth, tilt };
    problem.validate().map(|()| problem).map_err(Error::input)
}

/// The plan of `paper` or `tuned`.
pub fn propose(problem: &Problem, request: Request) -> Result<Plan> {
    let planner = if request.method == Method::Paper { lemmas::plan } else { tune };
    let plan = planner(problem, request.accuracy(), request.bits())
        .map_err(|error| Error::input(error).within("cannot plan"))?;
    ensure!(steps(&plan).is_finite(), "the {} plan takes more than 1e308 steps", request.method);
    Ok(plan)
}

/// Rounded up.
pub fn steps(plan: &Plan) -> f64 {
    plan.steps(Precision::default()).upper()
}

impl Annealing {
    /// Also returns the evaluations spent.
    pub fn new(density: &dyn Density, request: Request, given: Option<Plan>, context: &Context) -> Result<(Self, u64)> {
        let summit = mode::find(density, MODE_TOLERANCE, context)?;
        let (plan, constants, problem) = if request.method == Method::Practical {
            let (plan, constants) = practical::plan(density, &summit, request)?;
            (plan, constants, None)
        } else {
            let problem = problem(density, density.constants(), &summit.mode)?;
            ensure!(
                summit.mode.rounding < 1e-5 * request.eps,
                "rounding in this model's potential is too large for a plan fixed beforehand; centre the variables, or use the sandwich"
            );
            if let Ok(hessian) = summit.hessian() {
                let seen = Observed::near(density, &summit.mode.point, hessian, request.seed)?;
                seen.refutations(&density.constants())
                    .first()
                    .map_or(Ok(()), |refutation| Err(Error::refuted(refutation)))?;
            }
            let plan = given.map_or_else(|| propose(&problem, request), Ok)?;
            (plan, problem, Some(problem))
        };
        if let Some(problem) = &problem {
            check(problem, &plan, request.accuracy(), request.bits())
                .map_err(|error| Error::unproven(error).within("the plan is rejected for this model"))?;
        }
        // The middle of the two Gaussian integrals that Z₀ lies between.
        let annealing = request.bits().of(plan.phases[0].variance).recip();
        let bound = |curvature: f64| log_gaussian_integral(constants.dim, &(&annealing + curvature)).approx();
        let log_start = (bound(constants.m()) + bound(constants.lipschitz)) / 2.0;
        Ok((Self { mode: summit.mode, problem, log_start, plan }, summit.evaluations))
    }

    pub fn steps(&self) -> f64 {
        steps(&self.plan)
    }

    /// The predicted wall time of the whole plan.
    pub fn seconds(&self, density: &dyn Density, kernel: Kernel, workers: f64) -> Result<f64> {
        Ok(speed::plan_seconds(&self.plan, speed::langevin_step(density, &self.mode, kernel)?, workers))
    }

    pub fn is_well_formed(&self, dim: usize) -> bool {
        let Plan { runs, phases, .. } = &self.plan;
        [self.mode.point.len(), self.mode.gradient.len(), self.problem.map_or(dim, |problem| problem.dim)] == [dim; 3]
            && (1..=10_001).contains(runs)
            && !phases.is_empty()
            && phases.iter().all(|phase| phase.chain.validate().is_ok())
    }
}

/// Numbers the units of work: up to [`BATCH`] replicas of one phase of one run.
pub struct Batches {
    /// The first unit of each phase within a run, and then the units in a run.
    starts: Vec<u64>,
    runs: u64,
}

/// Where a unit belongs.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    pub phase: usize,
    /// Counts the phases of all runs.
    pub slot: usize,
    /// The replicas of the phase that earlier units took.
    pub skipped: u32,
}

impl Batches {
    pub fn new(plan: &Plan) -> Self {
        let mut starts = vec![0];
        for phase in &plan.phases {
            starts.push(starts[starts.len() - 1] + u64::from(phase.chain.replicas.div_ceil(BATCH as u32)));
        }
        Self { starts, runs: plan.runs.into() }
    }

    pub fn count(&self) -> u64 {
        self.starts[self.starts.len() - 1] * self.runs
    }

    pub fn locate(&self, unit: u64) -> Batch {
        let phases = self.starts.len() - 1;
        let (run, within) = (unit / self.starts[phases], unit % self.starts[phases]);
        let phase = self.starts.partition_point(|&start| start <= within) - 1;
        Batch {
            phase,
            slot: run as usize * phases + phase,
            skipped: (within - self.starts[phase]) as u32 * BATCH as u32,
        }
    }
}
