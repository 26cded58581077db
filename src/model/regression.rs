//! From a table, a formula and a prior to a model.

use super::prior::{ByName, NamedPriors, Priors};
use super::sketch::Sketch;
use super::{Description, Model, Target, rows};
use crate::family::{self, Integrand, Parts};
use crate::formula::{Design, Formula, Frame, Response, Scaling};
use crate::table::Rules;
use crate::{Result, Table};
use serde::{Deserialize, Serialize};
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
}

impl Regression {
    /// `formula` reads as in R. `family` is `gaussian`, `logistic` (or `binomial`), `probit` or `poisson`.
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
        }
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
}

impl Model {
    /// A regression, whose normalizing constant is its evidence. Rows with a missing value in a used column are dropped.
    pub fn regression(table: &Table, regression: &Regression) -> Result<Self> {
        Self::regression_by(Rules::Current, table, regression)
    }

    pub(crate) fn regression_by(rules: Rules, table: &Table, regression: &Regression) -> Result<Self> {
        let family = family::named(&regression.family)?;
        let formula = Formula::parse(&regression.formula, table)?;
        let (rows, dropping) = rows::complete(
            table,
            formula.columns().into_iter().chain(regression.also_complete.iter().map(String::as_str)),
        )?;
        let frame = Frame { table, rows: &rows, rules };
        let response = Response::new(frame, &formula.response)?;
        let design = Design::new(frame, &formula, regression.scaling)?;
        let mut offsets = vec![0.0; rows.len()];
        for offset in &formula.offsets {
            offsets.iter_mut().zip(frame.evaluate(offset)?).for_each(|(sum, value)| *sum += value);
        }
        let priors = regression.named_priors.listed(regression.priors.clone(), &design.names)?;
        let regression = Regression { priors, named_priors: NamedPriors::default(), ..regression.clone() };
        let coefficients = regression.priors.coefficients(&design.names)?;
        let description = Description {
            regression: Some(regression.clone()),
            coefficients: design.names.clone(),
            prior: Some(regression.priors.to_string()),
            rows: Some(rows.len()),
            dropped_rows: table.rows() - rows.len(),
            data_hash: Some(frame.hash(formula.columns())?),
            response_hash: Some(response.hash(regression.priors.noise.is_some())),
            trials_hash: family.is_binary.then(|| response.trials_hash()).transpose()?,
            factors: (rules == Rules::Current).then(|| design.factors.clone()),
            outcome: family.is_binary.then(|| response.outcome()),
            sketch: Some(Sketch::new(frame, formula.columns())?),
            ..Description::new(Target::Regression, design.names.len())
        };
        let mut notes: Vec<String> = dropping.into_iter().chain(response.notes()).chain(design.notes.clone()).collect();
        if let (Some(_), Some(_), Ok(values)) =
            (regression.priors.g_prior, regression.priors.noise, response.measurements())
        {
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let is_far =
                mean * mean > 9.0 * values.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / values.len() as f64;
            notes.extend(is_far.then(|| {
                let typical: f64 = format!("{mean:.2e}").parse().unwrap_or(mean);
                let shifted = format!("I({:#} {} {})", formula.response[0], if mean < 0.0 { '+' } else { '-' }, typical.abs());
                format!("the g-prior also shrinks the intercept to 0, and the response is far from 0; as the response, write {shifted}")
            }));
        }
        let Integrand { density, closed_form } =
            (family.build)(Parts { design, response, offsets, coefficients, noise: regression.priors.noise })?;
        Ok(Self { description, density, closed_form, notes })
    }

    /// Several regressions on the rows that are complete for all of them, so that their evidences can be compared.
    pub fn on_common_rows(table: &Table, regressions: &[Regression]) -> Result<Vec<Self>> {
        let mut incomplete = std::collections::BTreeSet::new();
        for regression in regressions {
            for name in Formula::parse(&regression.formula, table)?.columns() {
                let column = &table.columns()[table.find(name)?];
                incomplete.extend((0..table.rows()).any(|row| column.is_missing(row)).then(|| name.to_string()));
            }
        }
        let common = |regression: &Regression| Regression {
            also_complete: incomplete.iter().cloned().collect(),
            ..regression.clone()
        };
        let build = |regression: &Regression| {
            Self::regression(table, &common(regression))
                .map_err(|error| error.within(format!("in {}", regression.formula)))
        };
        regressions.iter().map(build).collect()
    }
}
