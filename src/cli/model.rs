//! The flags that say what to integrate.

use super::Inputs;
use super::per_coefficient::{PerCoefficient, join, note_repeats};
use crate::error::ensure;
use crate::family::FAMILIES;
use crate::formula::hypothesis;
use crate::model::{Description, Target, Widened};
use crate::table::{Dialect, Rules};
use crate::{Error, Model, Regression, Result, Table};
use clap::builder::{PossibleValue, PossibleValuesParser};
use std::borrow::Cow;
use std::collections::HashSet;
use std::convert::identity;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// A table with a header (CSV and the like, .xlsx, or either as .gz), or - for standard input
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    #[command(flatten)]
    dialect: Dialect,
}

impl Data {
    pub fn table<'a>(&self, inputs: Inputs<'a>) -> Result<Option<Cow<'a, Table>>> {
        let Some(path) = &self.data else {
            let Dialect { na, sheet, .. } = &self.dialect;
            ensure!(na.is_empty() && sheet.is_none(), "--na and --sheet apply only when --data is a file");
            return Ok(inputs.table.map(Cow::Borrowed));
        };
        let table = self.dialect.read(path)?;
        table.notes().iter().for_each(|note| inputs.observer.notice(&format!("Note: {note}.")));
        Ok(Some(Cow::Owned(table)))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// A regression, written as in R: 'y ~ a + b'
    #[arg(long, conflicts_with_all = ["target", "dim"], requires = "family")]
    pub formula: Vec<String>,
    /// The regression's likelihood
    #[arg(long, value_parser = PossibleValuesParser::new(FAMILIES.map(|family| PossibleValue::new(family.name).aliases(family.alias))), requires = "formula")]
    family: Option<String>,
    /// The column that multiplies each row's log likelihood; for a proportion, its numbers of trials
    #[arg(long, value_name = "COLUMN", requires = "formula")]
    weights: Option<String>,
    /// Subtract its mean from each numeric predictor
    #[arg(long, requires = "formula")]
    center: bool,
    /// Centre each numeric predictor, and divide it by its sd
    #[arg(long, requires = "formula")]
    standardize: bool,
    /// A prior for all coefficients, or with NAME= for one or a term's: normal(m, s), laplace(m, s), student(df, m, s),
    /// cauchy(m, s), or jzs for the gaussian family's default Bayes factor
    #[arg(long, value_name = "[NAME=]DIST", requires = "formula")]
    prior: Vec<String>,
    /// A prior for the sd of all random terms, or with NAME= for one: exponential(rate), half-normal(s), half-student(df, s),
    /// half-cauchy(s), uniform(0, b), fixed(s); or for its variance: inverse-gamma(shape, rate), shrinkage(s)
    #[arg(long, value_name = "[NAME=]DIST", requires = "formula")]
    scale_prior: Vec<String>,
    /// Independent normal priors: one sd for all coefficients, or one each, intercept first
    #[arg(long, value_name = "S[,S…]", allow_hyphen_values = true, requires = "formula")]
    prior_sd: Vec<PerCoefficient>,
    /// The same as precisions, 1/sd²
    #[arg(long, value_name = "P[,P…]", allow_hyphen_values = true, requires = "formula", conflicts_with = "prior_sd")]
    prior_precision: Vec<PerCoefficient>,
    /// Their means [default: 0]
    #[arg(long, value_name = "M[,M…]", allow_hyphen_values = true, requires = "formula")]
    prior_mean: Vec<PerCoefficient>,
    /// The prior N(0, G (X'X)⁻¹)
    #[arg(long, value_name = "G", requires = "formula")]
    g_prior: Option<f64>,
    /// The gaussian family's known noise: one sd, or the column that has each row's
    #[arg(long, value_name = "S|COLUMN", requires = "formula")]
    noise_sd: Option<String>,
    /// A prior for its unknown noise, written as for --scale-prior
    #[arg(long, value_name = "DIST", requires = "formula")]
    noise_prior: Option<String>,
    /// For an unknown noise, the shape of a gamma prior on its precision; the prior sds are then in units of the noise
    #[arg(long, value_name = "A", requires_all = ["formula", "noise_rate"], conflicts_with = "noise_sd")]
    noise_shape: Option<f64>,
    /// The rate of that gamma prior
    #[arg(long, value_name = "B", requires = "noise_shape")]
    noise_rate: Option<f64>,
    /// Restrict the prior to linear inequalities, as in 'a > b > 0 & c < 1'. `compare` takes several, beside no restriction
    #[arg(long, value_name = "H", allow_hyphen_values = true, requires = "formula")]
    pub hypothesis: Vec<String>,
    /// A built-in target, in place of a regression
    #[arg(long)]
    pub target: Option<Target>,
    /// The dimension of a built-in target
    #[arg(long, value_name = "D", value_delimiter = ',')]
    pub dim: Vec<usize>,
    #[command(flatten)]
    pub data: Data,
}

impl ModelFlags {
    pub fn is_empty(&self, inputs: Inputs) -> bool {
        self.formula.is_empty() && self.target.is_none() && self.data.data.is_none() && inputs.model.is_none()
    }

    fn regression(&self, formula: &str) -> Regression {
        let (sd, named_sd) = match &self.prior_precision[..] {
            [] => join(&self.prior_sd, identity),
            precisions => join(precisions, |precision| precision.sqrt().recip()),
        };
        let (mean, named_mean) = join(&self.prior_mean, identity);
        let mut regression = Regression::new(formula, self.family.as_deref().unwrap_or_default())
            .prior_sd(&sd)
            .prior_mean(&mean)
            .priors_by_name(named_sd, named_mean);
        regression = match (self.standardize, self.center) {
            (true, _) => regression.standardize(),
            (false, true) => regression.center(),
            (false, false) => regression,
        };
        regression = self.weights.iter().map(String::as_str).fold(regression, Regression::weights);
        regression = self.g_prior.into_iter().fold(regression, Regression::g_prior);
        regression = self.prior.iter().map(String::as_str).fold(regression, Regression::prior);
        regression = self.scale_prior.iter().map(String::as_str).fold(regression, Regression::scale_prior);
        regression = self.noise_prior.iter().map(String::as_str).fold(regression, Regression::noise_prior);
        regression = match self.noise_sd.as_deref().map(|text| (text, text.parse())) {
            Some((_, Ok(sd))) => regression.noise_sd(sd),
            Some((column, Err(_))) => regression.noise_sd_column(column),
            None => regression,
        };
        self.noise_shape
            .zip(self.noise_rate)
            .into_iter()
            .fold(regression, |regression, (shape, rate)| regression.noise_gamma(shape, rate))
    }

    /// The one regression, or a built-in target in each dimension.
    pub fn models(&self, inputs: Inputs) -> Result<Vec<Model>> {
        self.models_by(Rules::Current, inputs)
    }

    /// Checks the lists of priors, and reads the data.
    fn table<'a>(&self, inputs: Inputs<'a>) -> Result<Option<Cow<'a, Table>>> {
        let (listed, named) = join(&self.prior_precision, identity);
        ensure!(
            listed.iter().chain(named.values()).all(|precision| (0.0..f64::INFINITY).contains(precision)),
            "--prior-precision must be a positive number"
        );
        note_repeats("--prior-sd", &self.prior_sd, inputs.observer);
        note_repeats("--prior-precision", &self.prior_precision, inputs.observer);
        note_repeats("--prior-mean", &self.prior_mean, inputs.observer);
        self.data.table(inputs)
    }

    pub fn one_regression<'a>(&self, inputs: Inputs<'a>) -> Result<(Cow<'a, Table>, Regression)> {
        let [formula] = &self.formula[..] else {
            return Err(Error::input("this command takes one --formula, with --data and --family"));
        };
        ensure!(
            self.hypothesis.len() <= 1,
            "this command takes one --hypothesis; join its parts by &. `zbound compare` takes several"
        );
        let regression =
            self.hypothesis.iter().map(String::as_str).fold(self.regression(formula), Regression::hypothesis);
        Ok((self.table(inputs)?.ok_or_else(no_data)?, regression))
    }

    /// Each formula, and after it each hypothesis whose names it has; and the same at each factor on the priors.
    pub fn compared(&self, factors: &[f64], inputs: Inputs) -> Result<(Vec<Model>, Vec<Widened>)> {
        if self.formula.is_empty() {
            return Ok((self.models(inputs)?, Vec::new()));
        }
        let table = self.table(inputs)?.ok_or_else(no_data)?;
        let mut regressions: Vec<Regression> = self.formula.iter().map(|formula| self.regression(formula)).collect();
        let mut models = Model::on_common_rows(&table, &regressions)?;
        if !self.hypothesis.is_empty() {
            regressions = self.with_hypotheses(regressions, &models)?;
            models = Model::on_common_rows(&table, &regressions)?;
        }
        let widened = Model::across(&table, &regressions, factors)?;
        show_notes(models.iter().chain(widened.iter().flat_map(|(_, models)| models)), inputs);
        Ok((models, widened))
    }

    fn with_hypotheses(&self, regressions: Vec<Regression>, models: &[Model]) -> Result<Vec<Regression>> {
        let read = |text: &str, model: &Model| hypothesis::parse(text, &model.description.coefficients);
        let largest = models.iter().max_by_key(|model| model.description.dim);
        for text in self.hypothesis.iter().filter(|text| models.iter().all(|model| read(text, model).is_err())) {
            largest.map(|model| read(text, model)).transpose()?;
        }
        let restricted = |(regression, model): (Regression, &Model)| {
            let fitting = self.hypothesis.iter().filter(|text| read(text, model).is_ok());
            [regression.clone()]
                .into_iter()
                .chain(fitting.map(|text| regression.clone().hypothesis(text)))
                .collect::<Vec<_>>()
        };
        Ok(regressions.into_iter().zip(models).flat_map(restricted).collect())
    }

    fn models_by(&self, rules: Rules, inputs: Inputs) -> Result<Vec<Model>> {
        if let Some(model) = inputs.model {
            return Ok(vec![model.clone()]);
        } else if !self.formula.is_empty() {
            let (table, regression) = self.one_regression(inputs)?;
            let model = Model::regression_by(rules, &table, &regression)?;
            show_notes([&model], inputs);
            return Ok(vec![model]);
        }
        let table = self.table(inputs)?;
        match self.target {
            Some(Target::Mixture) => {
                ensure!(self.dim.is_empty(), "the mixture has four parameters, and takes no --dim");
                Ok(vec![Model::described(&Description::new(Target::Mixture, 0), table.as_deref())?])
            }
            Some(target) => {
                ensure!(!self.dim.is_empty() && table.is_none(), "this --target needs --dim, and takes no --data");
                self.dim.iter().map(|&dim| Model::described(&Description::new(target, dim), None)).collect()
            }
            None => Err(Error::input("say what to integrate: --data with --formula and --family, or --target")),
        }
    }

    pub fn model(&self, inputs: Inputs) -> Result<Model> {
        self.model_by(Rules::Current, inputs)
    }

    pub fn model_by(&self, rules: Rules, inputs: Inputs) -> Result<Model> {
        ensure!(self.formula.len() <= 1, "this command takes one --formula; `zbound compare` takes several");
        ensure!(self.dim.len() <= 1, "this command takes one --dim; `zbound plan` takes several");
        Ok(self.models_by(rules, inputs)?.swap_remove(0))
    }
}

fn no_data() -> Error {
    Error::input("--formula needs --data")
}

fn show_notes<'a>(models: impl IntoIterator<Item = &'a Model>, inputs: Inputs) {
    let mut shown = HashSet::new();
    let notes = models.into_iter().flat_map(|model| &model.notes).filter(|note| shown.insert(*note));
    notes.for_each(|note| inputs.observer.notice(&format!("Note: {note}.")));
}
