//! From a model and settings to a [`Job`]: everything that is fixed before the draws that count.

pub mod annealing;
pub mod forecast;
pub mod length;
pub mod pilot;
pub mod pool;
mod practical;
pub mod sandwich;
pub mod saved;
mod settings;
pub mod speed;

pub use settings::{Method, Request, Route, Settings};

use crate::control::Context;
use crate::density::closed_form::ClosedForm;
use crate::error::ensure;
use crate::model::{Description, Target};
use crate::{Error, Model, Regression, Result, limits, store};
use annealing::Annealing;
use length::Length;
use pool::Pool;
use sandwich::Sandwich;
use serde::{Deserialize, Serialize};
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
}

impl Job {
    /// Plans a run. A `given` plan is checked against the model, and takes the place of a planner.
    pub fn new(model: &Model, request: Request, given: Option<Plan>, context: &Context) -> Result<Self> {
        let (dim, plan_was_given) = (model.description.dim, given.is_some());
        ensure!(
            model.description.target != Target::Mixture || request.method == Method::Practical,
            "the mixture is not log-concave, so nothing can be proven about it; --method practical estimates it"
        );
        let exact_is_cheapest = model.closed_form.is_some()
            && (dim <= EXACT_IS_CHEAPEST || model.description.regression.is_none() || model.density().is_err());
        let annealed = |request: Request, given| -> Result<_> {
            let (annealing, evaluations) = Annealing::new(model.density()?, request, given, context)?;
            Ok((Design::Annealing(annealing.into()), evaluations))
        };
        let (plan, setup_evaluations) = match request.method {
            Method::Exact => (exact(model)?, 0),
            Method::Auto if exact_is_cheapest => (exact(model)?, 0),
            Method::Paper | Method::Tuned | Method::Practical => annealed(request, given)?,
            Method::Sandwich | Method::Auto if model.sum.is_some() => {
                let planned = Pool::new(model.sum()?, request, context)?.affordable(request, context);
                (Design::Pool(planned.pool.into()), planned.spent)
            }
            Method::Sandwich | Method::Auto => {
                let mut pilot = pilot::Pilot::run(model.density()?, request, context)?;
                let best = pilot.design(request.eps)?;
                let may_be_cheaper = request.method == Method::Auto && best.length.evaluations > TUNED_MAY_BE_CHEAPER;
                let tuned =
                    may_be_cheaper.then(|| annealed(Request { method: Method::Tuned, ..request }, None).ok()).flatten();
                match tuned {
                    // A plan that is refused prints nothing, while the sandwich would still prove something.
                    Some((Design::Annealing(tuned), spent))
                        if tuned.steps() < best.length.evaluations
                            && tuned.seconds(model.density()?, request.kernel, context.workers)?
                                < context.remaining() =>
                    {
                        (Design::Annealing(tuned), pilot.spent() + spent)
                    }
                    _ => (Design::Sandwich(pilot.affordable(best)?.into()), pilot.spent()),
                }
            }
        };
        Ok(Self { model: model.description.clone(), request, setup_evaluations, plan_was_given, plan })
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
            Design::Sandwich(sandwich) => !sandwich.slabs.is_empty(),
            Design::Pool(_) | Design::Exact(ClosedForm::Bounded { .. }) => true,
            Design::Exact(_) | Design::Annealing(_) => false,
        };
        if is_newer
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
        if fits && (dim > 0 || self.format() > 1) {
            Ok(())
        } else {
            Err(Error::refuted("its plan does not fit its model"))
        }
    }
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
