//! `zbound select`

use super::files::Answers;
use super::model::ModelFlags;
use super::options::Machine;
use super::{Inputs, Output};
use crate::run::Run;
use crate::{Error, Result, Settings, Subsets, report};

const EXAMPLES: &str = "It weighs every subset of the formula's terms that respects its interactions. At most 20 terms may be
left out; random terms and offsets are in every subset.

Examples:
  zbound select --data pima.csv --formula 'type ~ .' --family logistic --standardize --prior 'normal(0, 2.5)'
  zbound select --data attitude.csv --formula 'rating ~ .' --family gaussian --prior jzs --keep complaints --model-prior 'beta-binomial(1, 1)'";

/// The flags of a model that a selection refuses.
const FOR_ONE_MODEL: [&str; 3] = ["hypothesis", "target", "dim"];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(mut_args(|flag| if FOR_ONE_MODEL.contains(&flag.get_id().as_str()) { flag.hide(true) } else { flag }))]
pub struct Args {
    /// The prior on subsets: uniform, or beta-binomial(a, b) on the number of terms [default: uniform]
    #[arg(long, value_name = "DIST")]
    model_prior: Option<String>,
    /// A term that every subset has
    #[arg(long, value_name = "TERM")]
    keep: Vec<String>,
    /// The width that an interval for a probability may have
    #[arg(long, default_value = "0.05")]
    eps: f64,
    /// The chance that any interval may miss
    #[arg(long, default_value = "0.05")]
    mu: f64,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    machine: Machine,
    #[command(flatten)]
    answers: Answers,
}

impl Args {
    pub fn execute(&self, inputs: Inputs) -> Result<Output> {
        let checkpoint = self.answers.prepare(None, &self.model.data.data)?;
        let settings = Settings { eps: self.eps, mu: self.mu, ..self.machine.settings() };
        let subsets = self.keep.iter().map(String::as_str).fold(Subsets::default(), Subsets::keep);
        let subsets = self.model_prior.iter().map(String::as_str).fold(subsets, Subsets::model_prior);
        let (table, regression) = self.model.one_regression(inputs)?;
        let run = Run { checkpoint: checkpoint.as_deref(), ..Run::new(&settings, inputs.observer) };
        let selection = run.select(&table, &regression, &subsets)?;
        let mut output = Output {
            failure: selection.remark.as_ref().map(Error::out_of_reach),
            sheet: selection.sheet(),
            ..Output::new(selection.document(), report::selection::page(&selection))
        };
        self.answers.write(&mut output, None, self.model.data.data.as_deref(), checkpoint);
        Ok(output)
    }
}
