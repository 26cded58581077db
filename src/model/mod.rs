//! What to integrate: a regression, a built-in target, or a user's potential.

mod description;
mod laws;
mod naming;
mod prior;
mod regression;
mod rows;
mod sketch;
mod targets;

pub use description::{Description, Target};
pub use prior::ByName;
pub use regression::Regression;

use crate::density::Density;
use crate::density::closed_form::ClosedForm;
use crate::sum::Sum;
use crate::{Error, Result, Table};
use std::sync::Arc;

/// A density exp(-U) whose normalizing constant is wanted.
#[derive(Clone)]
pub struct Model {
    pub(crate) description: Description,
    /// None when the integral is not over a log-concave density, and only its closed form applies.
    density: Option<Arc<dyn Density>>,
    pub(crate) sum: Option<Sum>,
    pub(crate) closed_form: Option<Arc<dyn Fn() -> ClosedForm + Send + Sync>>,
    pub(crate) notes: Vec<String>,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.description.fmt(formatter)
    }
}

impl Model {
    fn new(description: Description, density: impl Density + 'static) -> Self {
        Self { description, density: Some(Arc::new(density)), sum: None, closed_form: None, notes: Vec::new() }
    }

    /// The model that a saved file describes, from the data that it was made from.
    pub(crate) fn described(description: &Description, table: Option<&Table>) -> Result<Self> {
        let table = || table.ok_or_else(|| Error::input("this model was made from data; pass them with --data"));
        match (description.target, &description.regression) {
            (_, Some(regression)) => {
                Self::regression_among(description.rules(), table()?, regression).map(|(model, _)| model)
            }
            (Target::Gaussian, _) => Self::gaussian(description.dim),
            (Target::LogCosh, _) => Self::log_cosh(description.dim),
            (Target::Mixture, _) => Self::mixture(table()?),
            _ => Err(Error::input("a supplied potential cannot be rebuilt from a file; replay it through the library")),
        }
    }

    pub(crate) fn density(&self) -> Result<&dyn Density> {
        self.density.as_deref().ok_or_else(|| {
            Error::input(match (&self.sum, &self.closed_form) {
_ if self.description.dim == 0 && self.closed_form.is_some() => "the model has no coefficients, so only `run --method exact` applies",
(None, _) => "with an unknown noise the posterior is not log-concave, so only `run --method exact` applies",
(_, None) => "this model is a sum of log-concave pieces, so only `run --method sandwich` applies",
_ => "this model is only integrated in closed form or as a sum of pieces, so only `run --method exact` and `sandwich` apply",
})
        })
    }

    pub(crate) fn sum(&self) -> Result<&Sum> {
        self.sum.as_ref().ok_or_else(|| Error::refuted("the plan is for a sum of pieces, and this model is none"))
    }
}
