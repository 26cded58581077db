//! What each method would cost: the contents of `zbound plan`.

use super::annealing::{self, MODE_TOLERANCE};
use super::pilot::{Pilot, usual_chain_run};
use super::pool::{Planned, Pool};
use super::sandwich::Streams;
use super::saved::SavedPlan;
use super::{Method, Request, speed};
use crate::control::Context;
use crate::geometry::mode;
use crate::model::{Description, Target};
use crate::sample::langevin::Kernel;
use crate::{Error, ErrorKind, Model, Result, limits};
use serde::Serialize;
use zbound_bounds::paper::curvature::Curvature;
use zbound_bounds::paper::propositions::MomentConstants;
use zbound_bounds::paper::{lemmas, theorems};
use zbound_bounds::plan::{Phase, Plan, phase_error};
use zbound_bounds::{Accuracy, Precision, Problem};

#[derive(Debug, Default, Serialize)]
pub struct Forecast {
    pub plans: Vec<Entry>,
    /// Why a method is missing.
    pub notes: Vec<String>,
    pub model: Option<Description>,
    /// The sandwich's entries for bare constants. They come after all others, whose places programs may rely on.
    #[serde(skip)]
    usual: Vec<Entry>,
    /// The last annealing plan that was made.
    #[serde(skip)]
    pub last: Option<SavedPlan>,
}

/// One method at one setting.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Entry {
    pub dim: usize,
    pub eps: f64,
    pub mu: f64,
    pub method: Method,
    /// The sandwich's.
    pub route: Option<&'static str>,
    /// For the sandwich, the pieces of its annealing path.
    pub phases: usize,
    /// Evaluations of the gradient, rounded up.
    pub steps: f64,
    /// The same number, under the name that `run` reports it by.
    pub evaluations: f64,
    pub theorem_bound: Option<f64>,
    pub seconds: f64,
    /// Independent runs, whose median is taken.
    pub runs: u32,
    /// For `paper`, where the median trick is the cheaper way.
    pub median_trick: Option<Box<Entry>>,
    pub constants: Option<Problem>,
    pub detail: Option<Vec<Detail>>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Detail {
    #[serde(flatten)]
    pub phase: Phase,
    /// None for a truncated phase, whose bounds do not use them.
    pub alpha: Option<f64>,
    pub beta: Option<f64>,
    pub bias_bound: f64,
    pub variance_bound: f64,
}

/// What to forecast, apart from the subject.
pub struct Sweep<'a> {
    pub requests: &'a [Request],
    /// All that apply, if empty.
    pub methods: &'a [Method],
    pub detail: bool,
}

impl Sweep<'_> {
    fn wants(&self, method: Method) -> bool {
        self.methods.is_empty() || self.methods.contains(&method)
    }
}

impl Entry {
    fn new(dim: usize, request: Request, method: Method, steps: f64, seconds: f64) -> Self {
        Self {
            dim,
            eps: request.eps,
            mu: request.mu,
            method,
            steps,
            evaluations: steps,
            seconds,
            runs: 1,
            ..Self::default()
        }
    }
}

impl Forecast {
    /// For bare constants. Times are for a Gaussian potential, the cheapest there is.
    pub fn add_problem(&mut self, problem: &Problem, sweep: &Sweep, context: &Context) -> Result<()> {
        problem.validate().map_err(Error::input)?;
        if problem.is_gaussian() {
            self.note("with L = m the density is Gaussian, so Z = (2π/m)^(d/2) and no theorem is needed".into());
            self.plans.extend(
                sweep.requests.iter().map(|&request| Entry::new(problem.dim, request, Method::Exact, 0.0, 0.0)),
            );
            return Ok(());
        }
        let stand_in = Model::gaussian(problem.dim)?;
        let origin = vec![0.0; problem.dim];
        let mode = mode::Mode { point: origin.clone(), value: 0.0, gradient: origin, rounding: 0.0 };
        let step_seconds = speed::langevin_step(stand_in.density()?, &mode, Kernel::Ula)?;
        let has_chains = sweep.wants(Method::Sandwich) && problem.dim <= limits::COEFFICIENTS;
        let chain_seconds =
            has_chains.then(|| speed::chain_evaluation(stand_in.density()?, 1.0 / problem.dim as f64)).transpose()?;
        for &request in sweep.requests {
            self.add_annealing(problem, request, sweep, step_seconds, context)?;
            if let Some(chain_seconds) = chain_seconds {
                let steps = usual_chain_run(problem, request).ceil();
                let seconds = steps * chain_seconds / context.workers;
                self.usual.push(Entry {
                    route: Some("chain"),
                    ..Entry::new(problem.dim, request, Method::Sandwich, steps, seconds)
                });
                self.note("for bare constants, the sandwich's row is what its chain route usually takes; a model's own pilot may find far less".into());
            }
        }
        Ok(())
    }

    /// Every entry, with those for bare constants' sandwich last.
    pub fn finish(mut self) -> Self {
        self.plans.append(&mut self.usual);
        self
    }

    pub fn add_model(&mut self, model: &Model, sweep: &Sweep, context: &Context) -> Result<()> {
        let dim = model.description.dim;
        if model.description.target == Target::Mixture {
            return Err(Error::input(
                "the mixture is not log-concave, so no plan guarantees anything; try `run --method practical`",
            ));
        }
        let annealing = model.density().and_then(|density| {
            let mode = mode::find(density, MODE_TOLERANCE, context)?.mode;
            Ok((
                annealing::problem(density, density.constants(), &mode)?,
                speed::langevin_step(density, &mode, Kernel::Ula)?,
            ))
        });
        let annealing = self.tolerate(annealing)?;
        for &request in sweep.requests {
            if let Some((problem, step_seconds)) = &annealing {
                let added = self.add_annealing(problem, request, sweep, *step_seconds, context);
                self.tolerate(added)?;
            }
            if sweep.wants(Method::Sandwich) && dim <= limits::COEFFICIENTS {
                let entry = self.tolerate(sandwich(model, request, context))?;
                self.plans.extend(entry);
            }
            if sweep.wants(Method::Exact) && model.closed_form.is_some() {
                self.plans.push(Entry::new(dim, request, Method::Exact, 0.0, 0.0));
            }
        }
        self.model = Some(model.description.clone());
        Ok(())
    }

    /// A method that does not apply to a model is a note, not a failure.
    fn tolerate<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if error.kind() == ErrorKind::Input && std::error::Error::source(&error).is_none() => {
                self.note(error.to_string());
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn add_annealing(
        &mut self,
        problem: &Problem,
        request: Request,
        sweep: &Sweep,
        step_seconds: f64,
        context: &Context,
    ) -> Result<()> {
        let precision = request.bits();
        for method in [Method::Paper, Method::Tuned].into_iter().filter(|&method| sweep.wants(method)) {
            context.advance(0)?;
            let entry = |plan: &Plan| {
                let bound =
                    theorems::cost_bound(problem, Accuracy { eps: request.eps, mu: plan.run_failure }, precision);
                let seconds = speed::plan_seconds(plan, step_seconds, context.workers);
                let theorem_bound = bound.map(|bound| (bound * f64::from(plan.runs)).upper());
                Entry {
                    phases: plan.phases.len(),
                    theorem_bound: theorem_bound.filter(|bound| method == Method::Paper && bound.is_finite()),
                    runs: plan.runs,
                    constants: Some(*problem),
                    ..Entry::new(problem.dim, request, method, annealing::steps(plan), seconds)
                }
            };
            let plan = annealing::propose(problem, Request { method, ..request })?;
            let mut plain = entry(&plan);
            // One run costs at most μ⁻² of its value at μ = 1, which bounds what the median can save.
            let runs = f64::from(lemmas::median_runs(request.mu, precision));
            if method == Method::Paper && runs < (lemmas::MEDIAN_RUN_FAILURE / request.mu).powi(2) {
                let median = entry(&lemmas::median_plan(problem, request.accuracy(), precision).map_err(Error::input)?);
                plain.median_trick = (median.steps < plain.steps).then(|| median.into());
            }
            plain.detail = sweep.detail.then(|| detail(problem, &plan, precision, context)).transpose()?;
            self.plans.push(plain);
            self.last = Some(SavedPlan {
                eps: request.eps,
                mu: request.mu,
                method: Some(method),
                problem: Some(*problem),
                plan,
            });
        }
        Ok(())
    }
}

/// Runs the pilot that `run` would, with the same seed.
fn sandwich(model: &Model, request: Request, context: &Context) -> Result<Entry> {
    let started = context.elapsed();
    let (request, _) = super::aim(model, Request { method: Method::Sandwich, ..request }, context)?;
    if let Some(sum) = &model.sum {
        let Planned { pool, spent, seconds } = Pool::plan(sum, request, context)?;
        let (steps, seconds) = ((pool.length.evaluations + spent as f64).ceil(), context.elapsed() - started + seconds);
        return Ok(Entry {
            phases: 1,
            route: Some("dilation"),
            ..Entry::new(model.description.dim, request, Method::Sandwich, steps, seconds)
        });
    }
    let (pilot, design) = Pilot::run(model.density()?, request, context)?;
    let seconds = context.elapsed() - started + design.length.evaluations * pilot.seconds_per_evaluation()?;
    let phases = if let Streams::Chain { passes, .. } = &design.streams { passes.0.len() + 1 } else { 1 };
    let steps = (design.length.evaluations + pilot.spent() as f64).ceil();
    Ok(Entry {
        phases,
        route: Some(design.streams.route()),
        ..Entry::new(model.description.dim, request, Method::Sandwich, steps, seconds)
    })
}

fn detail(problem: &Problem, plan: &Plan, precision: Precision, context: &Context) -> Result<Vec<Detail>> {
    context.map(plan.phases.len(), |index| {
        context.advance(0)?;
        let phase = plan.phases[index];
        let error = phase_error(problem, plan, index..index + 1, precision).map_err(Error::unproven)?;
        let curvature = Curvature::new(problem, &precision.of(phase.variance).recip());
        let constants = MomentConstants::new(&curvature, &plan.exponent(index, precision), phase.chain.step).ok();
        Ok(Detail {
            phase,
            alpha: constants.as_ref().map(|constants| constants.alpha(&curvature).approx()),
            beta: constants.as_ref().map(|constants| constants.beta(&curvature).approx()),
            bias_bound: error.squared_bias.sqrt().upper(),
            variance_bound: error.variance.upper(),
        })
    })
}
