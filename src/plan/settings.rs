//! What a user asks of a run.

use crate::control::{Context, Observer, cores};
use crate::error::ensure;
use crate::sample::langevin::Kernel;
use crate::{Error, Result, limits};
use serde::{Deserialize, Serialize};
use zbound_bounds::{Accuracy, Precision};

/// How Z is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The cheapest method that certifies
    #[default]
    Auto,
    /// An interval proven from what the run observes
    Sandwich,
    /// A closed form, with rounding as its only error
    Exact,
    /// The paper's annealing, with parameters solved from its propositions
    Tuned,
    /// The paper's annealing, with its lemmas' parameters
    Paper,
    /// The paper's annealing with short chains: an estimate and a standard error, and no proof
    Practical,
}

impl std::fmt::Display for Method {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// How the sandwich proves its upper end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Route {
    /// Whichever the pilot predicts to be cheaper
    #[default]
    Auto,
    /// Independent draws and the dilation inequality, for any convex potential
    Dilation,
    /// Reverse annealing from a chain with a known gap, at a cost that is polynomial in the dimension
    Chain,
}

/// The settings of a run. Start from the default, and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The relative error of Z to certify. The default is 0.05.
    pub eps: f64,
    /// The chance that the interval may miss. The default is 0.05.
    pub mu: f64,
    /// Equal seeds give equal results. The default is 1.
    pub seed: u64,
    /// The method.
    pub method: Method,
    /// For [`Method::Practical`].
    pub kernel: Kernel,
    /// For [`Method::Sandwich`].
    pub route: Route,
    /// Bits in the interval arithmetic. The default is 128.
    pub precision: u32,
    /// The default is one for each core. Results do not depend on it.
    pub threads: usize,
    /// In seconds. The default is 600. Under any other limit, a run that cannot reach ε uses the time for a wider
    /// interval, and not only 15 seconds of it.
    pub max_time: f64,
    /// Overrides what the limit says about that.
    pub(crate) is_patient: Option<bool>,
    /// Whether to prove intervals for the posterior's quantiles too. The default is false.
    pub summary: bool,
}

const USUAL_SECONDS: f64 = 600.0;

impl Default for Settings {
    fn default() -> Self {
        let (method, kernel, route) = Default::default();
        let precision = Precision::default().bits();
        Self {
            eps: 0.05,
            mu: 0.05,
            seed: 1,
            method,
            kernel,
            route,
            precision,
            threads: cores(),
            max_time: USUAL_SECONDS,
            is_patient: None,
            summary: false,
        }
    }
}

/// The settings on which the result depends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub eps: f64,
    pub mu: f64,
    pub seed: u64,
    pub method: Method,
    pub kernel: Kernel,
    pub route: Route,
    pub precision: u32,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub summary: bool,
    /// While planning: what each end of the interval has lost to a hypothesis's prior probability, in logarithms.
    #[serde(skip)]
    pub lost_room: f64,
}

impl Request {
    pub fn new(settings: &Settings) -> Result<Self> {
        let Settings { eps, mu, seed, method, kernel, route, precision, summary, .. } = *settings;
        let request = Self { eps, mu, seed, method, kernel, route, precision, summary, lost_room: 0.0 };
        request.validate().map(|()| request)
    }

    pub fn validate(&self) -> Result<()> {
        self.accuracy().validate().and(Precision::new(self.precision)).map_err(Error::input)?;
        ensure!(
            self.kernel == Kernel::Ula || self.method == Method::Practical,
            "the paper's bounds are for ULA, so --kernel mala needs --method practical"
        );
        ensure!(
            self.route == Route::Auto || matches!(self.method, Method::Auto | Method::Sandwich),
            "--route belongs to --method sandwich"
        );
        ensure!(
            !self.summary || matches!(self.method, Method::Auto | Method::Sandwich) && self.route != Route::Chain,
            "a posterior is proven from the independent draws of the sandwich's dilation route; leave out --method and --route"
        );
        Ok(())
    }

    /// The first setting in which `other` differs.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            (self.seed != other.seed, "seed"),
            (self.eps != other.eps, "eps"),
            (self.mu != other.mu, "mu"),
            (self.method != other.method, "method"),
            (self.kernel != other.kernel, "kernel"),
            (self.route != other.route, "route"),
            (self.precision != other.precision, "precision"),
            (self.summary != other.summary, "request for a summary"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }

    /// The ε that a plan sets its unseen mass by. The quantile at 2.5% needs that well under 2.5%.
    pub fn eps_for_unseen(&self) -> f64 {
        if self.summary { self.eps.min(0.05) / 6.0 } else { self.eps }
    }

    pub fn accuracy(&self) -> Accuracy {
        Accuracy { eps: self.eps, mu: self.mu }
    }

    pub fn bits(&self) -> Precision {
        Precision::new(self.precision).unwrap_or_default()
    }
}

impl Settings {
    pub(crate) fn context<'a>(&self, observer: &'a dyn Observer) -> Result<Context<'a>> {
        ensure!((1..=limits::THREADS).contains(&self.threads), "--threads must be between 1 and {}", limits::THREADS);
        ensure!(self.max_time > 0.0, "--max-time must be a positive number of seconds, not {}", self.max_time);
        let mut context = Context::new(observer, self.threads, self.max_time);
        context.is_patient = self.is_patient.unwrap_or(self.max_time != USUAL_SECONDS);
        Ok(context)
    }
}
