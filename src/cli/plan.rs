//! `zbound plan`

use super::files::Files;
use super::model::ModelFlags;
use super::options::{ConstantFlags, Machine};
use super::{Inputs, Output};
use crate::control::Context;
use crate::error::ensure;
use crate::model::Target;
use crate::plan::Request;
use crate::plan::forecast::{Entry, Forecast, Sweep};
use crate::{Error, Method, Model, Result, Route, Settings, limits, report, store};
use zbound_bounds::{Growth, Precision, Problem};

const EXAMPLES: &str = "It takes a model, or bare constants. --dim, --eps and --mu take comma lists, for a sweep.
--out saves the tuned plan (with --method paper, the paper's) for `zbound run --plan`.

Examples:
  zbound plan --data pima.csv --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5 --eps 0.05,0.01
  zbound plan --dim 2,10,50 --lipschitz 2 --convexity 1 --eps 0.1,0.03 --plot cost.svg
  zbound plan --target log-cosh --dim 1 --eps 0.5 --mu 0.5 --method tuned --phases";

/// The sum of dimensions up to which `--phases` prints its tens of rows a dimension.
const MOST_DETAIL: usize = 2_000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    /// The relative error of Z
    #[arg(long, value_delimiter = ',', default_value = "0.05")]
    eps: Vec<f64>,
    /// The chance of failure
    #[arg(long, value_delimiter = ',', default_value = "0.05")]
    mu: Vec<f64>,
    /// Only these of paper, tuned, sandwich and exact [default: all that apply]
    #[arg(long, value_delimiter = ',', hide_possible_values = true)]
    method: Vec<Method>,
    /// How `sandwich` proves its upper end
    #[arg(long, default_value = "auto")]
    route: Route,
    /// Show each phase: σ², γ, n, N, α, β, and its bias and variance bounds
    #[arg(long)]
    phases: bool,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    constants: ConstantFlags,
    /// With --rho2, U(x) ≥ rho1·|x| - rho2. They select the convex case, which takes m = 0
    #[arg(long, requires = "rho2")]
    rho1: Option<f64>,
    /// See --rho1
    #[arg(long, requires = "rho1")]
    rho2: Option<f64>,
    #[command(flatten)]
    machine: Machine,
    #[command(flatten)]
    files: Files,
}

/// What a plan is for.
enum Subject {
    Constants(Problem),
    Model(Box<Model>),
}

impl Subject {
    fn dim(&self) -> usize {
        match self {
            Self::Constants(problem) => problem.dim,
            Self::Model(model) => model.description.dim,
        }
    }

    /// The same in another dimension, which a regression does not have.
    fn resized(&self, dim: usize) -> Option<Self> {
        match self {
            Self::Constants(problem) => Some(Self::Constants(Problem { dim, ..*problem })),
            Self::Model(model) => match model.description.target {
                Target::Gaussian => Model::gaussian(dim).ok(),
                Target::LogCosh => Model::log_cosh(dim).ok(),
                _ => None,
            }
            .map(|model| Self::Model(model.into())),
        }
    }

    fn forecast(&self, forecast: &mut Forecast, sweep: &Sweep, context: &Context) -> Result<()> {
        match self {
            Self::Constants(problem) => forecast.add_problem(problem, sweep, context),
            Self::Model(model) => forecast.add_model(model, sweep, context),
        }
    }
}

impl Args {
    pub fn execute(&self, inputs: Inputs) -> Result<Output> {
        self.files.prepare(&[], &self.model.data.data)?;
        let settings = Settings { route: self.route, ..self.machine.settings() };
        let (accuracies, dims) = (self.eps.len() * self.mu.len(), self.model.dim.len().max(1));
        ensure!(
            accuracies * dims <= limits::SWEEP_SETTINGS,
            "the sweep has more than the limit of {} settings",
            limits::SWEEP_SETTINGS
        );
        ensure!(
            !self.method.iter().any(|method| matches!(method, Method::Auto | Method::Practical)),
            "--method takes paper, tuned, sandwich or exact here"
        );
        ensure!(self.files.out.is_none() || accuracies * dims == 1, "--out saves one plan, so it takes no sweep");
        let requests = self.eps.iter().flat_map(|&eps| self.mu.iter().map(move |&mu| (eps, mu)));
        let requests: Vec<Request> =
            requests.map(|(eps, mu)| Request::new(&Settings { eps, mu, ..settings.clone() })).collect::<Result<_>>()?;
        let subjects = self.subjects(inputs)?;
        let size = accuracies * subjects.iter().map(Subject::dim).sum::<usize>();
        ensure!(
            size * settings.precision.div_ceil(Precision::default().bits()) as usize <= limits::SWEEP_DIMENSIONS,
            "the sweep is too large: its dimensions, times the precision in units of 128 bits, add up to more than the limit of {}",
            limits::SWEEP_DIMENSIONS
        );
        ensure!(
            !self.phases || size <= MOST_DETAIL,
            "--phases is limited to settings whose dimensions add up to {MOST_DETAIL}"
        );

        let context = settings.context(inputs.observer)?;
        let (mut forecast, sweep) =
            (Forecast::default(), Sweep { requests: &requests, methods: &self.method, detail: self.phases });
        subjects.iter().try_for_each(|subject| subject.forecast(&mut forecast, &sweep, &context))?;
        let forecast = forecast.finish();
        ensure!(!forecast.plans.is_empty(), "no method that was asked for applies here. {}", forecast.notes.join("; "));
        let saved = self.files.out.as_ref().map(|_| {
            forecast
                .last
                .as_ref()
                .map(|plan| plan.to_json())
                .ok_or_else(|| Error::input("--out saves a paper or tuned plan, and there is none here"))
        });
        let saved = saved.transpose()?;
        let mut curves = forecast.plans.clone();
        if self.files.has_pictures() {
            curves.extend(self.neighbours(&subjects[0], requests[0], &context)?);
        }
        let mut output =
            Output::new(store::document("forecast", &forecast), report::forecast::page(&forecast, &curves));
        self.files.write(&mut output, saved, self.model.data.data.as_deref());
        Ok(output)
    }

    fn subjects(&self, inputs: Inputs) -> Result<Vec<Subject>> {
        let ConstantFlags { lipschitz, convexity, hessian_lipschitz } = self.constants;
        let growth = self.rho1.zip(self.rho2).map(|(rho1, rho2)| Growth { rho1, rho2 });
        if !self.model.is_empty(inputs) {
            let constants = [lipschitz, convexity, hessian_lipschitz, self.rho1];
            ensure!(
                constants.iter().all(Option::is_none),
                "a model has its own constants; give either a model or bare constants"
            );
            ensure!(self.model.formula.len() <= 1, "this command takes one --formula");
            return Ok(self.model.models(inputs)?.into_iter().map(|model| Subject::Model(model.into())).collect());
        }
        let needed = || Error::input("say what to plan for: a model, or --dim with --lipschitz and --convexity");
        let (lipschitz, convexity) = lipschitz
            .zip(convexity.or(growth.map(|_| 0.0)))
            .filter(|_| !self.model.dim.is_empty())
            .ok_or_else(needed)?;
        let problems = self.model.dim.iter().map(|&dim| Problem {
            dim,
            lipschitz,
            convexity,
            hessian_lipschitz,
            growth,
            tilt: 0.0,
        });
        problems.map(|problem| problem.validate().map(|()| Subject::Constants(problem)).map_err(Error::input)).collect()
    }

    /// Where the user swept nothing, settings around theirs, so that a plot has a curve.
    fn neighbours(&self, subject: &Subject, request: Request, context: &Context) -> Result<Vec<Entry>> {
        let (mut forecast, dim) = (Forecast::default(), subject.dim());
        let sweep = |requests| Sweep { requests, methods: &self.method, detail: false };
        let others = [0.5, 2.0, 4.0].map(|factor| Request { eps: request.eps * factor, ..request });
        let others: Vec<Request> = others.into_iter().filter(|other| other.validate().is_ok()).collect();
        if self.eps.len() == 1 {
            subject.forecast(&mut forecast, &sweep(&others), context)?;
        }
        let dims = if dim < 8 { [2 * dim, 4 * dim, 8 * dim] } else { [dim / 8, dim / 4, dim / 2] };
        for resized in dims.into_iter().filter(|_| self.model.dim.len() == 1).filter_map(|dim| subject.resized(dim)) {
            resized.forecast(&mut forecast, &sweep(std::slice::from_ref(&request)), context)?;
        }
        Ok(forecast.finish().plans)
    }
}
