//! The likelihoods of one linear predictor. A new family is one file like its neighbours, and a line in [`FAMILIES`].

mod counts;
mod gaussian;
pub mod logistic;
pub mod poisson;
mod prior;
pub mod probit;

use crate::density::Density;
use crate::density::closed_form::ClosedForm;
use crate::density::glm::Glm;
use crate::density::likelihood::{Likelihood, Term};
use crate::density::quadratic::Quadratic;
use crate::error::ensure;
use crate::formula::{Design, Response};
use crate::numeric::panels::Panels;
use crate::{Error, Result};
use std::sync::Arc;
use zbound_bounds::exact::{Coefficients, Noise};

/// What a family builds its model from.
pub struct Parts<'a> {
    pub design: Design,
    pub response: Response<'a>,
    pub offsets: Vec<f64>,
    pub coefficients: Coefficients,
    pub noise: Option<Noise>,
}

impl Parts<'_> {
    /// -log of the coefficients' prior density.
    pub fn prior(&self) -> Result<Quadratic> {
        prior::density(&self.coefficients, &self.design)
    }
}

/// The ways in which a model can be integrated.
#[derive(Clone, Default)]
pub struct Integrand {
    /// None when the integral is not over a log-concave density.
    pub density: Option<Arc<dyn Density>>,
    pub closed_form: Option<Arc<dyn Fn() -> ClosedForm + Send + Sync>>,
}

pub type Build = fn(Parts) -> Result<Integrand>;

#[derive(Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    /// R's name for it, where that is another.
    pub alias: Option<&'static str>,
    /// Whether the response is successes among trials.
    pub is_binary: bool,
    pub build: Build,
}

pub const FAMILIES: [Entry; 4] = [
    Entry { name: "gaussian", alias: None, is_binary: false, build: gaussian::build },
    Entry { name: "logistic", alias: Some("binomial"), is_binary: true, build: build::<logistic::Logistic> },
    Entry { name: "probit", alias: None, is_binary: true, build: build::<probit::Probit> },
    Entry { name: "poisson", alias: None, is_binary: false, build: build::<poisson::Poisson> },
];

pub fn named(name: &str) -> Result<Entry> {
    FAMILIES.into_iter().find(|family| family.name == name || family.alias == Some(name)).ok_or_else(|| {
        let names = FAMILIES.map(|family| family.name).join(", ");
        Error::input(format!("there is no family `{name}`; choose from {names}"))
    })
}

/// A response as terms, each with its row, and what the loss leaves out of -log likelihood.
pub struct Observations {
    pub terms: Vec<(usize, Term)>,
    pub constant: f64,
}

/// A likelihood, and how it reads a response.
pub trait Family: Likelihood {
    /// Refuses a response that does not fit the family.
    fn observations(response: &Response) -> Result<Observations>;
}

fn build<F: Family>(parts: Parts) -> Result<Integrand> {
    ensure!(parts.noise.is_none(), "only the gaussian family has a noise; leave out the --noise flags");
    let Observations { terms, constant } = F::observations(&parts.response)?;
    let prior = parts.prior()?;
    let design = Panels::from_fn(terms.len(), parts.design.names.len(), |term, column| {
        parts.design.entry(terms[term].0, column)
    });
    let terms =
        terms.into_iter().map(|(row, term)| Term { offset: term.offset + parts.offsets[row], ..term }).collect();
    Ok(Integrand { density: Some(Arc::new(Glm::<F>::new(design, terms, constant, prior))), closed_form: None })
}
