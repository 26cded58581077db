//! The likelihoods of regressions. A new family is one file like its neighbours, and a line in [`FAMILIES`].

pub mod beliefs;
pub mod cloglog;
mod counts;
mod cox;
mod gaussian;
pub mod jzs;
pub mod logistic;
mod multinomial;
pub mod ordinal;
mod parts;
pub mod poisson;
mod prior;
pub mod probit;
mod squares;
pub mod sweep;

pub use parts::{Noise, Parts, Prior, Spread};

use crate::density::closed_form::ClosedForm;
use crate::density::glm::Glm;
use crate::density::likelihood::{Likelihood, Observations, Term};
use crate::density::posterior::Posterior;
use crate::density::prior::{Cutpoints, Independent};
use crate::density::summed::Summed;
use crate::density::{Density, Region};
use crate::error::ensure;
use crate::formula::{Design, Kind, Response};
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

impl Integrand {
    /// Where there is no coefficient, Z is the likelihood itself, which then has variables that it does not depend on.
    fn of(likelihood: Box<dyn Density>, prior: Independent) -> Result<Self> {
        if !prior.penalties.is_empty() {
            return Ok(Self { density: Some(Arc::new(Posterior::new(likelihood, prior))), ..Self::default() });
        }
        let point = vec![0.0; likelihood.dim()];
        let value = likelihood.at(&point)?.0 + prior.constant;
        ensure!(value.is_finite(), "the likelihood is zero in floating point; check the offsets");
        let region = Region { point: &point, value, spread: &point, rise: 0.0 };
        let allowance =
            likelihood.rounding(prior.likelihood_region(region)).unwrap_or(f64::INFINITY) + prior.rounding(region);
        let closed_form = move || ClosedForm::Bounded { bounds: [-value; 2], allowance };
        Ok(Self { closed_form: Some(Arc::new(closed_form)), ..Self::default() })
    }
}

pub type Build = fn(Parts) -> Result<Integrand>;

/// Gives the design the coefficients that the family has.
pub type Arrange = fn(&mut Design, &Response) -> Result<()>;

#[derive(Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    /// R's name for it, where that is another.
    pub alias: Option<&'static str>,
    pub response: Kind,
    /// Without one, factors are still coded as if there were.
    pub has_intercept: bool,
    pub arrange: Arrange,
    pub build: Build,
}

impl Entry {
    const fn new(name: &'static str, response: Kind, build: Build) -> Self {
        Self { name, alias: None, response, has_intercept: true, arrange: |_, _| Ok(()), build }
    }
}

/// Format 1 has this many of the first families.
const IN_FORMAT_1: usize = 4;

pub const FAMILIES: [Entry; 9] = [
    Entry::new("gaussian", Kind::Numbers, gaussian::build),
    Entry { alias: Some("binomial"), ..Entry::new("logistic", Kind::Binary, build::<logistic::Logistic>) },
    Entry::new("probit", Kind::Binary, build::<probit::Probit>),
    Entry::new("poisson", Kind::Numbers, build::<poisson::Poisson>),
    Entry::new("cloglog", Kind::Binary, build::<cloglog::Cloglog>),
    ordinal::entry::<logistic::Logistic>("ordinal"),
    ordinal::entry::<probit::Probit>("ordinal-probit"),
    multinomial::ENTRY,
    cox::ENTRY,
];

pub fn is_newer(name: &str) -> bool {
    FAMILIES[IN_FORMAT_1..].iter().any(|family| family.name == name)
}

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
    let outcomes = parts.weighted(F::observations(&parts.response)?)?;
    let Some(normal) = parts.normal().filter(|_| !parts.design.names.is_empty()) else {
        return with_kernels(&parts, outcomes, kernels::<F>(Glm::<F>::flat));
    };
    let (design, terms) = parts.rows_of(&outcomes);
    let glm = Glm::<F>::new(design, terms, linalg::Sum::of(outcomes.constants), parts.potential(&normal)?);
    Ok(Integrand { density: Some(Arc::new(glm)), ..Integrand::default() })
}

/// One density if the model is log-concave, and otherwise a sum of pieces.
fn with_kernels(parts: &Parts, outcomes: Observations, kernels: Kernels) -> Result<Integrand> {
    let cutpoints = parts.design.cutpoints.clone();
    if let Some(mut prior) = parts.log_concave() {
        let (design, terms) = parts.rows_of(&outcomes);
        prior.sort(Cutpoints::new(cutpoints, terms.iter()));
        return Integrand::of((kernels.plain)(design, terms, linalg::Sum::of(outcomes.constants)), prior);
    }
    let mixed = Mixed { layout: parts.layout()?, outcomes: outcomes.into(), kernels, cutpoints };
    parts::ensure_few(&mixed.layout.scales, limits::MIXED_SCALES)?;
    let unsummed = mixed.layout.sources.len() - mixed.summed().len();
    ensure!(
        unsummed <= limits::COEFFICIENTS,
        "apart from its largest random term, the model has {unsummed} coefficients and effects, and the limit is {}",
        limits::COEFFICIENTS
    );
    Ok(Integrand { sum: Some(Sum::Mixed(mixed)), ..Integrand::default() })
}

fn kernels<F: Likelihood>(plain: fn(Panels, Vec<Term>, f64) -> Box<dyn Density>) -> Kernels {
    Kernels { growth: F::growth, vanishes: F::vanishes, summed: |groups| Box::new(Summed::<F>::new(groups)), plain }
}
