//! A regression as the user states it.

use super::building::{Built, build};
use super::prior::{ByName, NamedPriors, Priors};
use super::{Model, Widened};
use crate::error::ensure;
use crate::family;
use crate::formula::{Formula, Scaling};
use crate::table::Rules;
use crate::{Error, Result, Table, limits};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use zbound_bounds::exact::Noise;

/// A regression and its prior. The methods are named after the command's flags.
///
/// There is no default prior, because the evidence depends on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Regression {
    pub(crate) formula: String,
    pub(crate) family: String,
    pub(crate) scaling: Scaling,
    #[serde(flatten)]
    pub(crate) priors: Priors,
    /// A model's description has these as lists, among the others.
    #[serde(skip)]
    pub(super) named_priors: NamedPriors,
    /// Columns of the other models in a comparison, whose missing values drop rows here too.
    pub(crate) also_complete: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) weights: Option<String>,
    /// In a model's description: whether format 1 lacks a part of the formula.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) has_newer_formula: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) hypothesis: Option<String>,
}

impl Regression {
    /// `formula` reads as in R. `family` is `gaussian`, `logistic` (or `binomial`), `probit`, `cloglog`,
    /// `poisson`, `ordinal`, `ordinal-probit`, `multinomial` or `cox`.
    pub fn new(formula: &str, family: &str) -> Self {
        let (priors, named_priors, also_complete) = Default::default();
        let family = family::named(family).map_or(family, |known| known.name);
        Self {
            formula: formula.into(),
            family: family.into(),
            scaling: Scaling::None,
            priors,
            named_priors,
            also_complete,
            weights: None,
            has_newer_formula: false,
            hypothesis: None,
        }
    }

    /// The column that multiplies each row's log likelihood. For a proportion, it counts the trials.
    pub fn weights(self, column: &str) -> Self {
        Self { weights: Some(column.into()), ..self }
    }

    /// Restricts the prior to linear inequalities among the coefficients, as in `a > b > 0 & c < 1`, and renormalises it.
    pub fn hypothesis(self, inequalities: &str) -> Self {
        Self { hypothesis: Some(inequalities.trim().into()), ..self }
    }

    /// With the priors' scales multiplied, but those of the intercept and the noise.
    pub(crate) fn widened(mut self, factor: f64) -> Self {
        self.priors.factor = Some(factor).filter(|&factor| factor != 1.0);
        self
    }

    /// Subtracts its mean from each numeric predictor.
    pub fn center(self) -> Self {
        Self { scaling: Scaling::Center, ..self }
    }

    /// Centres each numeric predictor, and divides it by its standard deviation.
    pub fn standardize(self) -> Self {
        Self { scaling: Scaling::Standardize, ..self }
    }

    /// Independent normal priors: one standard deviation for all coefficients, or one each, intercept first.
    pub fn prior_sd(mut self, sd: &[f64]) -> Self {
        self.priors.prior_sd = sd.into();
        self
    }

    /// The means of the independent priors, which are 0 otherwise.
    pub fn prior_mean(mut self, mean: &[f64]) -> Self {
        self.priors.prior_mean = mean.into();
        self
    }

    /// A prior for all coefficients, as in `cauchy(0, 2.5)` or `jzs`; or for one, as in `Intercept=normal(0, 10)`.
    /// Call it once for each.
    pub fn prior(mut self, prior: &str) -> Self {
        self.priors.prior.push(prior.into());
        self
    }

    /// A prior for the sds of all random terms, as in `exponential(1)`; or for one, as in `herd=half-normal(1)`.
    /// Call it once for each.
    pub fn scale_prior(mut self, prior: &str) -> Self {
        self.priors.scale_prior.push(prior.into());
        self
    }

    /// A prior for the gaussian family's noise, written as for a scale. The coefficients' prior does not scale with it.
    pub fn noise_prior(mut self, prior: &str) -> Self {
        self.priors.noise_prior = Some(prior.into());
        self
    }

    /// The column that holds each row's known noise, as in a meta-analysis.
    pub fn noise_sd_column(mut self, column: &str) -> Self {
        self.priors.noise_column = Some(column.into());
        self
    }

    /// The prior N(0, g (X'X)⁻¹).
    pub fn g_prior(mut self, g: f64) -> Self {
        self.priors.g_prior = Some(g);
        self
    }

    /// The gaussian family's known noise.
    pub fn noise_sd(mut self, sd: f64) -> Self {
        self.priors.noise = Some(Noise::Known { sd });
        self
    }

    /// A gamma prior on the gaussian family's noise precision. The coefficients' prior is then in units of the noise.
    pub fn noise_gamma(mut self, shape: f64, rate: f64) -> Self {
        self.priors.noise = Some(Noise::Gamma { shape, rate });
        self
    }

    pub(crate) fn priors_by_name(self, sd: ByName, mean: ByName) -> Self {
        Self { named_priors: NamedPriors { sd, mean }, ..self }
    }

    pub(crate) fn priors(&self) -> &Priors {
        &self.priors
    }

    /// Whether it has anything that format 1 lacks.
    pub(crate) fn is_newer(&self) -> bool {
        self.priors.is_newer()
            || self.weights.is_some()
            || self.hypothesis.is_some()
            || self.has_newer_formula
            || family::is_newer(&self.family)
    }

    /// The columns that the model reads, spelt as in the table.
    pub(super) fn columns(&self, formula: &Formula, table: &Table) -> Result<BTreeSet<String>> {
        let spelt = |name: &String| Ok(table.columns()[table.find(name)?].name.clone());
        formula
            .columns()
            .into_iter()
            .map(|name| Ok(name.into()))
            .chain(self.priors.noise_column.iter().chain(&self.weights).map(spelt))
            .collect()
    }
}

impl Model {
    /// A regression, whose normalizing constant is its evidence. Rows with a missing value in a used column are dropped.
    pub fn regression(table: &Table, regression: &Regression) -> Result<Self> {
        Self::regression_by(Rules::Current, table, regression)
    }

    pub(crate) fn regression_by(rules: Rules, table: &Table, regression: &Regression) -> Result<Self> {
        build(rules, table, regression, None)?.alone()
    }

    /// For each factor but 1, the same with the priors' scales multiplied by it. The factors are put in order.
    pub(crate) fn across(table: &Table, regressions: &[Regression], factors: &[f64]) -> Result<Vec<Widened>> {
        ensure!(
            factors.len() <= limits::PRIOR_FACTORS && factors.len() * regressions.len() <= limits::COMPARED_MODELS,
            "--sensitivity takes at most {} factors, and at most {} models times factors",
            limits::PRIOR_FACTORS,
            limits::COMPARED_MODELS
        );
        let mut factors = factors.to_vec();
        factors.sort_by(f64::total_cmp);
        factors.dedup();
        let widened = |factor: f64| {
            let regressions =
                regressions.iter().filter(|_| factor != 1.0).map(|regression| regression.clone().widened(factor));
            Ok((factor, Self::on_common_rows(table, &regressions.collect::<Vec<_>>())?))
        };
        factors.into_iter().map(widened).collect()
    }

    /// Several regressions on the rows that are complete for all of them, so that their evidences can be compared.
    /// A prior's name need only occur in one of them.
    pub fn on_common_rows(table: &Table, regressions: &[Regression]) -> Result<Vec<Self>> {
        let mut incomplete = BTreeSet::new();
        for regression in regressions {
            for name in regression.columns(&Formula::parse(&regression.formula, table)?, table)? {
                let column = &table.columns()[table.find(&name)?];
                incomplete.extend((0..table.rows()).any(|row| column.is_missing(row)).then_some(name));
            }
        }
        let on_those = |regression: &Regression| {
            let common = Regression { also_complete: incomplete.iter().cloned().collect(), ..regression.clone() };
            build(Rules::Current, table, &common, None)
                .map(|Built { model, unused, .. }| (model, unused))
                .map_err(|error| error.within(format!("in {}", regression.formula)))
        };
        let (models, unused): (Vec<Self>, Vec<_>) =
            regressions.iter().map(on_those).collect::<Result<Vec<_>>>()?.into_iter().unzip();
        // A name fits another model if that has the same priors and does not list it.
        let fits = |name: &String, own: &Regression| {
            regressions
                .iter()
                .zip(&unused)
                .any(|(other, unused)| other.priors == own.priors && unused.iter().all(|(listed, _)| listed != name))
        };
        let mut names =
            regressions.iter().zip(&unused).flat_map(|(own, unused)| unused.iter().map(move |unused| (own, unused)));
        names
            .find(|(own, (name, _))| !fits(name, own))
            .map_or(Ok(models), |(_, (_, refusal))| Err(Error::input(refusal)))
    }
}
