//! The flags that several commands share.

use super::Inputs;
use crate::error::ensure;
use crate::family::FAMILIES;
use crate::model::{Description, Target};
use crate::table::Dialect;
use crate::{Error, Kernel, Method, Model, Regression, Result, Route, Settings, Table};
use clap::builder::PossibleValuesParser;
use std::borrow::Cow;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// A table with a header (CSV and the like), or - for standard input
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    #[command(flatten)]
    dialect: Dialect,
}

impl Data {
    pub fn table<'a>(&self, inputs: Inputs<'a>) -> Result<Option<Cow<'a, Table>>> {
        let Some(path) = &self.data else { return Ok(inputs.table.map(Cow::Borrowed)) };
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
    #[arg(long, value_parser = PossibleValuesParser::new(FAMILIES.map(|(name, _)| name)), requires = "formula")]
    family: Option<String>,
    /// Subtract its mean from each numeric predictor
    #[arg(long, requires = "formula")]
    center: bool,
    /// Centre each numeric predictor, and divide it by its sd
    #[arg(long, requires = "formula")]
    standardize: bool,
    /// Independent normal priors: one sd for all coefficients, or one each, intercept first
    #[arg(long, value_name = "S[,S…]", value_delimiter = ',', value_parser = scale, allow_hyphen_values = true, requires = "formula")]
    prior_sd: Vec<f64>,
    /// The same as precisions, 1/sd²
    #[arg(
        long,
        value_name = "P[,P…]",
        value_delimiter = ',',
        allow_hyphen_values = true,
        requires = "formula",
        conflicts_with = "prior_sd"
    )]
    prior_precision: Vec<f64>,
    /// Their means [default: 0]
    #[arg(long, value_name = "M[,M…]", value_delimiter = ',', allow_hyphen_values = true, requires = "formula")]
    prior_mean: Vec<f64>,
    /// The prior N(0, G (X'X)⁻¹)
    #[arg(long, value_name = "G", requires = "formula")]
    g_prior: Option<f64>,
    /// The gaussian family's known noise
    #[arg(long, value_name = "S", requires = "formula")]
    noise_sd: Option<f64>,
    /// For an unknown noise, the shape of a gamma prior on its precision; the prior sds are then in units of the noise
    #[arg(long, value_name = "A", requires_all = ["formula", "noise_rate"], conflicts_with = "noise_sd")]
    noise_shape: Option<f64>,
    /// The rate of that gamma prior
    #[arg(long, value_name = "B", requires = "noise_shape")]
    noise_rate: Option<f64>,
    /// A built-in target, in place of a regression
    #[arg(long)]
    pub target: Option<Target>,
    /// The dimension of a built-in target
    #[arg(long, value_name = "D", value_delimiter = ',')]
    pub dim: Vec<usize>,
    #[command(flatten)]
    pub data: Data,
}

/// `flat` is read as infinity, so that it is refused with the reason.
fn scale(text: &str) -> std::result::Result<f64, std::num::ParseFloatError> {
    if text == "flat" { Ok(f64::INFINITY) } else { text.trim().parse() }
}

impl ModelFlags {
    pub fn is_empty(&self, inputs: Inputs) -> bool {
        self.formula.is_empty() && self.target.is_none() && self.data.data.is_none() && inputs.model.is_none()
    }

    fn regression(&self, formula: &str) -> Regression {
        let from_precisions = self.prior_precision.iter().map(|precision| precision.sqrt().recip());
        let sd: Vec<f64> = self.prior_sd.iter().copied().chain(from_precisions).collect();
        let mut regression = Regression::new(formula, self.family.as_deref().unwrap_or_default())
            .prior_sd(&sd)
            .prior_mean(&self.prior_mean);
        regression = match (self.standardize, self.center) {
            (true, _) => regression.standardize(),
            (false, true) => regression.center(),
            (false, false) => regression,
        };
        regression = self.g_prior.into_iter().fold(regression, Regression::g_prior);
        regression = self.noise_sd.into_iter().fold(regression, Regression::noise_sd);
        self.noise_shape
            .zip(self.noise_rate)
            .into_iter()
            .fold(regression, |regression, (shape, rate)| regression.noise_gamma(shape, rate))
    }

    /// One model for each formula, on common rows, or for each dimension.
    pub fn models(&self, inputs: Inputs) -> Result<Vec<Model>> {
        if let Some(model) = inputs.model {
            return Ok(vec![model.clone()]);
        }
        ensure!(self.prior_precision.iter().all(|&precision| precision >= 0.0), "--prior-precision must be positive");
        let table = self.data.table(inputs)?;
        let models = match (self.target, &self.formula[..]) {
            (Some(Target::Mixture), _) => {
                ensure!(self.dim.is_empty(), "the mixture has four parameters, and takes no --dim");
                vec![Model::described(&Description::new(Target::Mixture, 0), table.as_deref())?]
            }
            (Some(target), _) => {
                ensure!(!self.dim.is_empty() && table.is_none(), "this --target needs --dim, and takes no --data");
                self.dim
                    .iter()
                    .map(|&dim| Model::described(&Description::new(target, dim), None))
                    .collect::<Result<_>>()?
            }
            (None, []) => {
                return Err(Error::input("say what to integrate: --data with --formula and --family, or --target"));
            }
            (None, formulas) => {
                let table = table.ok_or_else(|| Error::input("--formula needs --data"))?;
                match formulas {
                    [formula] => vec![Model::regression(&table, &self.regression(formula))?],
                    _ => Model::on_common_rows(
                        &table,
                        &formulas.iter().map(|formula| self.regression(formula)).collect::<Vec<_>>(),
                    )?,
                }
            }
        };
        models.iter().flat_map(|model| &model.notes).for_each(|note| inputs.observer.notice(&format!("Note: {note}.")));
        Ok(models)
    }

    pub fn model(&self, inputs: Inputs) -> Result<Model> {
        ensure!(self.formula.len() <= 1, "this command takes one --formula; `zbound compare` takes several");
        ensure!(self.dim.len() <= 1, "this command takes one --dim; `zbound plan` takes several");
        Ok(self.models(inputs)?.swap_remove(0))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Computation")]
pub struct Machine {
    /// Equal seeds give equal output, on any number of threads [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    /// [default: one for each core]
    #[arg(long)]
    threads: Option<usize>,
    /// [default: 600]
    #[arg(long, value_name = "SECONDS")]
    max_time: Option<f64>,
    /// Bits in the interval arithmetic [default: 128]
    #[arg(long, value_name = "BITS")]
    precision: Option<u32>,
}

impl Machine {
    pub fn settings(&self) -> Settings {
        let usual = Settings::default();
        Settings {
            seed: self.seed.unwrap_or(usual.seed),
            threads: self.threads.unwrap_or(usual.threads),
            max_time: self.max_time.unwrap_or(usual.max_time),
            precision: self.precision.unwrap_or(usual.precision),
            ..usual
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Guarantee")]
pub struct Goal {
    /// The relative error of Z to certify [default: 0.05]
    #[arg(long)]
    pub eps: Option<f64>,
    /// The chance that an interval may miss [default: 0.05]
    #[arg(long)]
    pub mu: Option<f64>,
    /// [default: auto]
    #[arg(long)]
    pub method: Option<Method>,
    /// How `practical` moves
    #[arg(long, default_value = "ula")]
    kernel: Kernel,
    /// How `sandwich` proves its upper end
    #[arg(long, default_value = "auto")]
    route: Route,
    #[command(flatten)]
    machine: Machine,
}

impl Goal {
    pub fn settings(&self) -> Settings {
        let usual = self.machine.settings();
        let (eps, mu, method) =
            (self.eps.unwrap_or(usual.eps), self.mu.unwrap_or(usual.mu), self.method.unwrap_or(usual.method));
        Settings { eps, mu, method, kernel: self.kernel, route: self.route, ..usual }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Constants of the potential")]
pub struct ConstantFlags {
    /// L: the gradient is L-Lipschitz
    #[arg(long, value_name = "L")]
    pub lipschitz: Option<f64>,
    /// m: the potential is m-strongly convex
    #[arg(long, value_name = "M")]
    pub convexity: Option<f64>,
    /// The Hessian's Lipschitz constant, if it has one
    #[arg(long, value_name = "L")]
    pub hessian_lipschitz: Option<f64>,
}
