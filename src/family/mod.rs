//! The likelihoods of one linear predictor. A new family is one file like its neighbours, and a line in [`FAMILIES`].

mod counts;
mod gaussian;
pub mod jzs;
pub mod logistic;
mod parts;
pub mod poisson;
mod prior;
pub mod probit;

pub use parts::{Noise, Parts, Prior, Spread};

use crate::density::Density;
use crate::density::closed_form::ClosedForm;
use crate::density::glm::Glm;
use crate::density::likelihood::{Likelihood, Observations, Term};
use crate::density::quadratic::Quadratic;
use crate::density::summed::Summed;
use crate::error::ensure;
use crate::formula::Response;
use crate::numeric::linalg;
use crate::numeric::panels::Panels;
use crate::sum::Sum;
use crate::sum::mixed::{Kernels, Mixed};
use crate::{Error, Result, limits};
use std::sync::Arc;

/// The ways in which a model can be integrated.
#[derive(Clone, Default)]
pub struct Integrand {
    /// None when the integral is not over a log-concave density.
    pub density: Option<Arc<dyn Density>>,
    pub sum: Option<Sum>,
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

/// A likelihood, and how it reads a response.
pub trait Family: Likelihood {
    /// Refuses a response that does not fit the family.
    fn observations(response: &Response) -> Result<Observations>;
}

fn build<F: Family>(parts: Parts) -> Result<Integrand> {
    ensure!(parts.noise.is_none(), "only the gaussian family has a noise; leave out the --noise flags");
    let Observations { terms, constants } = F::observations(&parts.response)?;
    let terms: Vec<(usize, Term)> =
        terms.into_iter().map(|(row, term)| (row, Term { offset: term.offset + parts.offsets[row], ..term })).collect();
    let Some(normal) = parts.normal() else {
        let mixed = Mixed {
            layout: parts.layout()?,
            outcomes: Observations { terms, constants }.into(),
            kernels: kernels::<F>(),
        };
        parts::ensure_few(&mixed.layout.scales, limits::MIXED_SCALES)?;
        let unsummed = mixed.layout.sources.len() - mixed.summed().len();
        ensure!(
            unsummed <= limits::COEFFICIENTS,
            "apart from its largest random term, the model has {unsummed} coefficients and effects, and the limit is {}",
            limits::COEFFICIENTS
        );
        return Ok(Integrand { sum: Some(Sum::Mixed(mixed)), ..Integrand::default() });
    };
    let design = Panels::from_fn(terms.len(), parts.design.names.len(), |term, column| {
        parts.design.entry(terms[term].0, column)
    });
    let terms = terms.into_iter().map(|(_, term)| term).collect();
    let glm = Glm::<F>::new(design, terms, linalg::Sum::of(constants), parts.potential(&normal)?);
    Ok(Integrand { density: Some(Arc::new(glm)), ..Integrand::default() })
}

fn kernels<F: Likelihood>() -> Kernels {
    Kernels {
        growth: F::growth,
        vanishes: F::vanishes,
        summed: |groups| Box::new(Summed::<F>::new(groups)),
        plain: |design, terms, constant| {
            let flat = Quadratic::diagonal(vec![0.0; design.columns()], 0.0, vec![0.0; design.columns()]);
            Box::new(Glm::<F>::new(design, terms, constant, flat))
        },
    }
}
