//! What to integrate: a regression, a built-in target, or a user's potential.

mod prior;
mod regression;
mod targets;

pub use regression::Regression;

use crate::density::Density;
use crate::density::closed_form::ClosedForm;
use crate::density::custom::Declared;
use crate::{Error, Result, Table};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A density exp(-U) whose normalizing constant is wanted.
#[derive(Clone)]
pub struct Model {
    pub(crate) description: Description,
    /// None when the integral is not over a log-concave density, and only its closed form applies.
    density: Option<Arc<dyn Density>>,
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
        Self { description, density: Some(Arc::new(density)), closed_form: None, notes: Vec::new() }
    }

    /// The model that a saved file describes, from the data that it was made from.
    pub(crate) fn described(description: &Description, table: Option<&Table>) -> Result<Self> {
        let table = || table.ok_or_else(|| Error::input("this model was made from data; pass them with --data"));
        match (description.target, &description.regression) {
            (_, Some(regression)) => Self::regression(table()?, regression),
            (Target::Gaussian, _) => Self::gaussian(description.dim),
            (Target::LogCosh, _) => Self::log_cosh(description.dim),
            (Target::Mixture, _) => Self::mixture(table()?),
            _ => Err(Error::input("a supplied potential cannot be rebuilt from a file; replay it through the library")),
        }
    }

    pub(crate) fn density(&self) -> Result<&dyn Density> {
        self.density.as_deref().ok_or_else(|| {
            Error::input("with an unknown noise the posterior is not log-concave, so only `run --method exact` applies")
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    /// Precision diag(2, 1, …, 1)
    Gaussian,
    /// U = Σ 2 log cosh(x/2), convex but not strongly
    LogCosh,
    /// The paper's mixture of four normals; never certified
    Mixture,
    #[value(skip)]
    Regression,
    #[value(skip)]
    Custom,
}

/// A model as saved files name it. Runs of equal descriptions are runs of the same integral.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Description {
    pub target: Target,
    pub dim: usize,
    pub regression: Option<Regression>,
    pub declared: Option<Declared>,
    pub coefficients: Vec<String>,
    /// In words.
    pub prior: Option<String>,
    pub rows: Option<usize>,
    /// Rows left out for a missing value.
    pub dropped_rows: usize,
    /// SHA-256 of the cells used, or of a potential's values at a few points.
    pub data_hash: Option<String>,
    /// SHA-256 of which rows are used and of their response. Evidences compare only when it is equal.
    pub response_hash: Option<String>,
}

impl Description {
    pub fn new(target: Target, dim: usize) -> Self {
        let (regression, declared, coefficients, prior, rows, dropped_rows, data_hash, response_hash) =
            Default::default();
        Self { target, dim, regression, declared, coefficients, prior, rows, dropped_rows, data_hash, response_hash }
    }

    /// The formula, or the target's name.
    pub fn name(&self) -> String {
        match (&self.regression, self.target) {
            (Some(regression), _) => regression.formula.clone(),
            (_, Target::Gaussian) => format!("gaussian target, d = {}", self.dim),
            (_, Target::LogCosh) => format!("log-cosh target, d = {}", self.dim),
            (_, Target::Mixture) => "mixture of four normals".into(),
            _ => format!("supplied potential, d = {}", self.dim),
        }
    }

    /// The first thing in which `other` is another integral.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let priors = [self, other].map(|description| description.regression.as_ref().map(Regression::priors));
        let differences = [
            (self.target != other.target, "target"),
            (priors[0] != priors[1], "prior"),
            (self.regression != other.regression || self.declared != other.declared, "model"),
            (self.data_hash != other.data_hash || self.response_hash != other.response_hash, "data"),
            (self.dim != other.dim || self.coefficients != other.coefficients, "set of coefficients"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}
