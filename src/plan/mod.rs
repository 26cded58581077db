//! From a model and settings to a [`Job`]: everything that is fixed before the draws that count.

pub mod annealing;
pub mod chance;
pub mod forecast;
pub mod glance;
pub mod length;
pub mod pilot;
pub mod pool;
pub mod posterior;
mod practical;
pub mod sandwich;
pub mod saved;
mod settings;
pub mod speed;
pub mod summary;

pub use settings::{Method, Request, Route, Settings};

use crate::control::Context;
use crate::density::Density;
use crate::density::closed_form::ClosedForm;
use crate::error::ensure;
use crate::model::{Description, Target};
use crate::{Error, Model, Regression, Result, limits, store};
use annealing::Annealing;
use length::Length;
use pool::Pool;
use sandwich::Sandwich;
use serde::{Deserialize, Serialize};
use summary::Summary;
use zbound_bounds::hypothesis::Chance;
use zbound_bounds::plan::Plan;

/// Beyond this many coefficients the sandwich takes less work than elimination in intervals.
const EXACT_IS_CHEAPEST: usize = 200;
/// No tuned plan is shorter than this unless the density is all but Gaussian, so none is sought below it.
const TUNED_MAY_BE_CHEAPER: f64 = 1e7;

/// What will be run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Design {
    Exact(ClosedForm),
    Annealing(Box<Annealing>),
    Sandwich(Box<Sandwich>),
    /// The sandwich on a sum of pieces.
    Pool(Box<Pool>),
}

impl Design {
    /// Of a run whose bounds hold after every unit.
    pub fn length(&self) -> Option<&Length> {
        match self {
            Self::Exact(_) | Self::Annealing(_) => None,
            Self::Sandwich(sandwich) => Some(&sandwich.length),
            Self::Pool(pool) => Some(&pool.length),
        }
    }
}

/// With the model's density, this determines every random number of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub model: Description,
    pub request: Request,
    /// Spent on the mode and the pilot.
    pub setup_evaluations: u64,
    /// Whether the plan came from the user rather than from a planner.
    pub plan_was_given: bool,
    pub plan: Design,
    /// The prior probability of the model's hypothesis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chance: Option<Chance>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub summary: Option<Summary>,
}

impl Job {
    /// Plans a run. A `given` plan is checked against the model, and takes the place of a planner.
    pub fn new(model: &Model, request: Request, given: Option<Plan>, context: &Context) -> Result<Self> {
        let plan_was_given = given.is_some();
        ensure!(
            model.description.target != Target::Mixture || request.method == Method::Practical,
            "the mixture is not log-concave, so nothing can be proven about it; --method practical estimates it"
        );
        let (aim, chance) = aim(model, request, context)?;
        let (plan, mut setup_evaluations) = design(model, aim, given, context)?;
        let mut summary = None;
        if request.summary {
            let source = posterior::Source::new(model, &plan, request, context)?;
            let (planned, spent) = Summary::new(&source, model.quantities(), model.description.dim, request, context)?;
            (summary, setup_evaluations) = (Some(planned), setup_evaluations + spent);
        }
        Ok(Self { model: model.description.clone(), request, setup_evaluations, plan_was_given, plan, chance, summary })
    }

    /// The method that runs, which `auto` has chosen by now.
    pub fn method(&self) -> Method {
        match (&self.plan, self.request.method) {
            (Design::Exact(_), _) => Method::Exact,
            (Design::Sandwich(_) | Design::Pool(_), _) => Method::Sandwich,
            (Design::Annealing(annealing), _) if annealing.problem.is_none() => Method::Practical,
            (Design::Annealing(_), Method::Paper) => Method::Paper,
            (Design::Annealing(_), _) => Method::Tuned,
        }
    }

    /// The earliest format that can hold it, so that a release that would misread a file refuses it instead.
    pub fn format(&self) -> u64 {
        let is_newer = match &self.plan {
            Design::Sandwich(sandwich) => sandwich.is_newer(),
            Design::Pool(_) | Design::Exact(ClosedForm::Bounded { .. }) => true,
            Design::Exact(_) | Design::Annealing(_) => false,
        };
        if is_newer
            || self.request.summary
            || self.model.regression.as_ref().is_some_and(Regression::is_newer)
            || self.request.seed >= store::LARGE_SEED
        {
            2
        } else {
            1
        }
    }

    /// Refuses a job from a file whose parts do not fit together.
    pub fn validate(&self) -> Result<()> {
        self.request.validate()?;
        let dim = self.model.dim;
        let fits = match &self.plan {
            Design::Exact(ClosedForm::Linear { gram, .. }) => {
                dim <= limits::EXACT_COEFFICIENTS && gram.columns() == dim + 1
            }
            Design::Exact(_) => true,
            Design::Annealing(annealing) => annealing.is_well_formed(dim),
            Design::Sandwich(sandwich) => sandwich.is_well_formed(dim),
            Design::Pool(pool) => pool.is_well_formed(),
        };
        let answers_fit = self.summary.is_some() == self.request.summary
            && self.summary.iter().all(Summary::is_well_formed)
            && self.chance.is_some() == self.model.hypothesis().is_some();
        if fits && answers_fit && (dim > 0 || self.format() > 1) {
            Ok(())
        } else {
            Err(Error::refuted("its plan does not fit its model"))
        }
    }
}

/// What is left for the integral itself, once a hypothesis and a summary have their shares of ε and μ.
fn aim(model: &Model, request: Request, context: &Context) -> Result<(Request, Option<Chance>)> {
    let mut aim = request;
    if request.summary {
        ensure!(!model.quantities().is_empty(), "the model has no coefficient or scale to summarise");
        ensure!(
            model.sum.is_some() || model.density().is_ok(),
            "--noise-shape and --noise-rate have only a closed form, which makes no draws to summarise; pass a prior such as \
             --noise-prior 'inverse-gamma(A, B)' in their place"
        );
        (aim.method, aim.route, aim.mu) = (Method::Sandwich, Route::Dilation, aim.mu - summary::MU_SHARE * request.mu);
    }
    let Some((restriction, beliefs)) = model.restriction.as_ref().zip(model.beliefs.as_ref()) else {
        return Ok((aim, None));
    };
    ensure!(
        matches!(request.method, Method::Auto | Method::Sandwich) && request.route != Route::Chain,
        "a hypothesis puts walls in the density, which only the sandwich's dilation route takes; leave out --method and --route"
    );
    let chance = chance::find(&restriction.walls, beliefs, request, context)?;
    let interval = chance.log_interval(request.bits()).map_err(Error::input)?;
    (aim.method, aim.route, aim.lost_room) =
        (Method::Sandwich, Route::Dilation, (interval.upper() - interval.lower()) / 2.0);
    aim.mu -= chance.counted.map_or(0.0, |_| chance::MU_SHARE * request.mu);
    Ok((aim, Some(chance)))
}

/// Also returns the evaluations spent.
fn design(model: &Model, request: Request, given: Option<Plan>, context: &Context) -> Result<(Design, u64)> {
    let exact_is_cheapest = model.closed_form.is_some()
        && (model.description.dim <= EXACT_IS_CHEAPEST
            || model.description.regression.is_none()
            || model.density().is_err());
    match request.method {
        Method::Exact => Ok((exact(model)?, 0)),
        Method::Auto if exact_is_cheapest => Ok((exact(model)?, 0)),
        Method::Paper | Method::Tuned | Method::Practical => Annealing::new(model.density()?, request, given, context)
            .map(|(plan, spent)| (Design::Annealing(plan.into()), spent)),
        Method::Sandwich | Method::Auto if model.sum.is_some() => {
            let planned = Pool::plan(model.sum()?, request, context)?.affordable(request, context);
            Ok((Design::Pool(planned.pool.into()), planned.spent))
        }
        Method::Sandwich | Method::Auto => sandwich_or_tuned(model.density()?, request, context),
    }
}

fn sandwich_or_tuned(density: &dyn Density, request: Request, context: &Context) -> Result<(Design, u64)> {
    let (mut pilot, best) = pilot::Pilot::run(density, request, context)?;
    // A plan that is refused prints nothing, while the sandwich would still prove something.
    if request.method == Method::Auto
        && best.length.evaluations > TUNED_MAY_BE_CHEAPER
        && let Ok((tuned, spent)) = Annealing::new(density, Request { method: Method::Tuned, ..request }, None, context)
        && tuned.steps() < best.length.evaluations
        && tuned.seconds(density, request.kernel, context.workers)? < context.remaining()
    {
        return Ok((Design::Annealing(tuned.into()), pilot.spent() + spent));
    }
    Ok((Design::Sandwich(pilot.affordable(best)?.into()), pilot.spent()))
}

fn exact(model: &Model) -> Result<Design> {
    let closed_form = model.closed_form.as_ref().ok_or_else(|| {
        Error::input("only the built-in targets, and the gaussian family with a normal prior and no unknown scale, have a closed form; try --method sandwich")
    })?;
    ensure!(
        model.description.regression.is_none()
            || model.sum.is_some()
            || model.description.dim <= limits::EXACT_COEFFICIENTS,
        "the closed form is limited to {} coefficients; with a known noise, try --method sandwich",
        limits::EXACT_COEFFICIENTS
    );
    Ok(Design::Exact(closed_form()))
}
