//! From a table, a formula and a prior to a model.

use super::description::Effects;
use super::prior::{ByName, NamedPriors, Priors, Resolved};
use super::sketch::Sketch;
use super::{Description, Model, Target, rows};
use crate::family::{self, Integrand, Parts, Spread};
use crate::formula::{Contrasts, Design, Formula, Frame, Grouping, Kind, Response, Scaling};
use crate::table::Rules;
use crate::{Error, Result, Table};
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
    named_priors: NamedPriors,
    /// Columns of the other models in a comparison, whose missing values drop rows here too.
    pub(crate) also_complete: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) weights: Option<String>,
    /// In a model's description: whether format 1 lacks a part of the formula.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_newer_formula: bool,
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
        }
    }

    /// The column that multiplies each row's log likelihood. For a proportion, it counts the trials.
    pub fn weights(self, column: &str) -> Self {
        Self { weights: Some(column.into()), ..self }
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
        self.priors.is_newer() || self.weights.is_some() || self.has_newer_formula || family::is_newer(&self.family)
    }

    /// The columns that the model reads, spelt as in the table.
    fn columns(&self, formula: &Formula, table: &Table) -> Result<BTreeSet<String>> {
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
        let (model, unused) = Self::regression_among(rules, table, regression)?;
        unused.first().map_or(Ok(model), |(_, refusal)| Err(Error::input(refusal)))
    }

    /// Also returns the priors' names that fit nothing in it, each with its refusal.
    pub(super) fn regression_among(
        rules: Rules,
        table: &Table,
        regression: &Regression,
    ) -> Result<(Self, Vec<(String, String)>)> {
        let family = family::named(&regression.family)?;
        let mut formula = Formula::parse(&regression.formula, table)?;
        formula.intercept |= !family.has_intercept;
        let columns = regression.columns(&formula, table)?;
        let columns = || columns.iter().map(String::as_str);
        let (rows, dropping) =
            rows::complete(table, columns().chain(regression.also_complete.iter().map(String::as_str)))?;
        let frame = Frame { table, rows: &rows, rules };
        let response = Response::new(frame, &formula, family.response, regression.weights.as_deref())?;
        let is_default = regression.priors.default_prior()?.is_some();
        let mut design = match is_default {
            true => Design::new(frame, &formula, Scaling::Center, Contrasts::Orthonormal)?,
            false => Design::new(frame, &formula, regression.scaling, Contrasts::Treatment)?,
        };
        (family.arrange)(&mut design, &response)?;
        let groups: Vec<Grouping> =
            formula.random.iter().map(|term| Grouping::new(frame, term, regression.scaling)).collect::<Result<_>>()?;
        let mut offsets = vec![0.0; rows.len()];
        for offset in &formula.offsets {
            offsets.iter_mut().zip(frame.evaluate(offset)?).for_each(|(sum, value)| *sum += value);
        }
        let priors = regression.named_priors.listed(regression.priors.clone(), &design.names)?;
        let has_newer_formula = formula.is_newer;
        let regression =
            Regression { priors, named_priors: NamedPriors::default(), has_newer_formula, ..regression.clone() };
        let Resolved { prior, spreads, noise, unused } = regression.priors.resolve(frame, &design, &groups)?;
        let effects = |(grouping, (_, prior)): (&Grouping, &(Spread, String))| Effects {
            name: grouping.name(),
            levels: grouping.levels,
            prior: prior.clone(),
        };
        let (is_density, is_binary) = (noise.is_some() || is_default, family.response == Kind::Binary);
        let description = Description {
            regression: Some(regression.clone()),
            coefficients: design.names.clone(),
            prior: Some(regression.priors.to_string()),
            rows: Some(rows.len()),
            dropped_rows: table.rows() - rows.len(),
            data_hash: Some(frame.hash(columns())?),
            response_hash: Some(response.hash(is_density)),
            jacobian: noise.as_ref().and_then(|_| response.jacobian()),
            trials_hash: is_binary.then(|| response.trials_hash()).transpose()?,
            factors: (rules == Rules::Current).then(|| design.factors.clone()),
            outcome: is_binary.then(|| response.outcome()),
            sketch: Some(Sketch::new(frame, columns())?),
            random: groups.iter().zip(&spreads).map(effects).collect(),
            relative_to: is_default.then(|| "the intercept alone".into()),
            ..Description::new(Target::Regression, design.names.len())
        };
        let mut notes: Vec<String> = dropping.into_iter().chain(response.notes()).chain(design.notes.clone()).collect();
        notes.extend(regression.weights.as_ref().and_then(|column| formula.note_on_weights(column, table)));
        notes.extend(note_on_g_prior(&regression.priors, &formula, &response));
        notes.extend(groups.iter().filter(|grouping| grouping.levels == 1).map(|grouping| {
            format!(
                "`{}` has a single level in the rows used, so the data say almost nothing about the sd of {}",
                grouping.factor,
                grouping.name()
            )
        }));
        let groups = groups.into_iter().zip(spreads).map(|(grouping, (spread, _))| (grouping, spread)).collect();
        let Integrand { density, sum, closed_form } =
            (family.build)(Parts { design, response, offsets, groups, prior, noise })?;
        Ok((Self { description, density, sum, closed_form, notes }, unused))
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
        let build = |regression: &Regression| {
            let common = Regression { also_complete: incomplete.iter().cloned().collect(), ..regression.clone() };
            Self::regression_among(Rules::Current, table, &common)
                .map_err(|error| error.within(format!("in {}", regression.formula)))
        };
        let (models, unused): (Vec<Self>, Vec<_>) =
            regressions.iter().map(build).collect::<Result<Vec<_>>>()?.into_iter().unzip();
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

fn note_on_g_prior(priors: &Priors, formula: &Formula, response: &Response) -> Option<String> {
    let values = priors.g_prior.and(priors.noise).and(response.measurements().ok())?;
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let is_far = mean * mean > 9.0 * values.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / values.len() as f64;
    is_far.then(|| {
        let typical: f64 = format!("{mean:.2e}").parse().unwrap_or(mean);
        let shifted = format!("I({:#} {} {})", formula.response[0], if mean < 0.0 { '+' } else { '-' }, typical.abs());
        format!("the g-prior also shrinks the intercept to 0, and the response is far from 0; as the response, write {shifted}")
    })
}
