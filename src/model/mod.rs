//! What to integrate: a regression, a built-in target, or a user's potential.

mod building;
mod description;
mod laws;
mod naming;
mod prior;
mod regression;
mod restriction;
mod rows;
mod sketch;
pub mod subsets;
mod targets;

pub use description::{Description, Target};
pub use prior::ByName;
pub use regression::Regression;

use crate::density::Density;
use crate::density::closed_form::ClosedForm;
use crate::density::restricted::Restriction;
use crate::family::beliefs::Beliefs;
use crate::sum::Sum;
use crate::{Error, Result, Table};
use std::sync::Arc;

/// A factor on the priors' scales, and a comparison's models under it. The factor 1 has none of its own.
pub type Widened = (f64, Vec<Model>);

/// A density exp(-U) whose normalizing constant is wanted.
#[derive(Clone)]
pub struct Model {
    pub(crate) description: Description,
    /// None when the integral is not over a log-concave density, and only its closed form applies.
    density: Option<Arc<dyn Density>>,
    pub(crate) sum: Option<Sum>,
    pub(crate) closed_form: Option<Arc<dyn Fn() -> ClosedForm + Send + Sync>>,
    pub(crate) notes: Vec<String>,
    /// Of a regression.
    pub(crate) beliefs: Option<Arc<Beliefs>>,
    /// Of a hypothesis, on the variables of the beliefs.
    pub(crate) restriction: Option<Restriction>,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.description.fmt(formatter)
    }
}

impl Model {
    fn new(description: Description, density: impl Density + 'static) -> Self {
        let (sum, closed_form, notes, beliefs, restriction) = Default::default();
        Self { description, density: Some(Arc::new(density)), sum, closed_form, notes, beliefs, restriction }
    }

    /// The model that a saved file describes, from the data that it was made from.
    pub(crate) fn described(description: &Description, table: Option<&Table>) -> Result<Self> {
        let table = || table.ok_or_else(|| Error::input("this model was made from data; pass them with --data"));
        match (description.target, &description.regression) {
            (_, Some(regression)) => {
                building::build(description.rules(), table()?, regression, None).map(|built| built.model)
            }
            (Target::Gaussian, _) => Self::gaussian(description.dim),
            (Target::LogCosh, _) => Self::log_cosh(description.dim),
            (Target::Mixture, _) => Self::mixture(table()?),
            _ => Err(Error::input("a supplied potential cannot be rebuilt from a file; replay it through the library")),
        }
    }

    pub(crate) fn density(&self) -> Result<&dyn Density> {
        self.density.as_deref().ok_or_else(|| {
            let (what, methods) = match (&self.sum, &self.closed_form) {
                (_, Some(_)) if self.description.dim == 0 => ("the model has no coefficients", "`run --method exact`"),
                (None, _) => ("with an unknown noise the posterior is not log-concave", "`run --method exact`"),
                (_, None) => ("this model is a sum of log-concave pieces", "`run --method sandwich`"),
                _ => (
                    "this model is integrated in closed form or as a sum of pieces",
                    "`run --method exact` or `sandwich`",
                ),
            };
            Error::input(format!("{what}, so only {methods} applies"))
        })
    }

    /// What a posterior draw has: the coefficients, and then the unknown scales.
    pub(crate) fn quantities(&self) -> Vec<String> {
        let Some(beliefs) = &self.beliefs else { return (1..=self.description.dim).map(|k| format!("x{k}")).collect() };
        self.description.coefficients.iter().chain(beliefs.scales.iter().map(|(name, _)| name)).cloned().collect()
    }

    pub(crate) fn sum(&self) -> Result<&Sum> {
        self.sum.as_ref().ok_or_else(|| Error::refuted("the plan is for a sum of pieces, and this model is none"))
    }
}
