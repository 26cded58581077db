//! `zbound check`

use super::files::Files;
use super::model::ModelFlags;
use super::options::{ConstantFlags, Machine};
use super::{Inputs, Output};
use crate::check::{self, Effort};
use crate::density::Constants;
use crate::plan::Request;
use crate::{Error, Result, Settings, report, store};

const EXAMPLES: &str = "A constant that is given replaces the model's own, and is put to the test.

Examples:
  zbound check --data pima.csv --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5
  zbound check --target log-cosh --dim 3 --plot check.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    /// The accuracy whose ladder the phases are taken from
    #[arg(long, default_value_t = 0.05)]
    eps: f64,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    constants: ConstantFlags,
    #[command(flatten)]
    machine: Machine,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn execute(&self, inputs: Inputs) -> Result<Output> {
        self.files.prepare(&[], &self.model.data.data)?;
        let settings = Settings { eps: self.eps, ..self.machine.settings() };
        let ConstantFlags { lipschitz, convexity, hessian_lipschitz } = self.constants;
        // A constant that is not given yields to one that is, so that the one given is tested rather than refused.
        let declare = |own: Constants| Constants {
            lipschitz: lipschitz.or(own.lipschitz.map(|own| own.max(convexity.unwrap_or(0.0)))),
            convexity: convexity.unwrap_or(own.convexity.min(lipschitz.unwrap_or(f64::INFINITY))),
            hessian_lipschitz: hessian_lipschitz.or(own.hessian_lipschitz),
            growth: own.growth,
        };
        let (request, context) = (Request::new(&settings)?, settings.context(inputs.observer)?);
        let check = check::run(&self.model.model(inputs)?, declare, self.effort, request, &context)?;
        let mut output = Output::new(store::document("check", &check), report::check::page(&check));
        output.failure = check.refutations.first().map(Error::refuted);
        self.files.write(&mut output, None, self.model.data.data.as_deref());
        Ok(output)
    }
}
