//! `zbound compare`

use super::files::{Answers, certificates};
use super::model::ModelFlags;
use super::options::Goal;
use super::{Inputs, Output};
use crate::error::ensure;
use crate::run::Run;
use crate::{Comparison, Error, Result, report};
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  zbound compare --data pima.csv --formula 'type ~ glu' --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5
  zbound compare --data pima.csv --formula 'type ~ glu + bp' --hypothesis 'bp > 0' --family logistic --standardize --prior-sd 2.5 --sensitivity 0.5,1,2
  zbound compare logistic.json probit.json --report comparison.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    /// Saved results, in place of several --formula
    #[arg(value_name = "F.json", conflicts_with_all = ["formula", "target", "data", "eps", "method", "seed", "sensitivity", "checkpoint"])]
    saved: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    goal: Goal,
    /// Compare again with the priors' scales, but those of the intercept, cutpoints and noise, multiplied by each of these
    #[arg(long, value_name = "F[,F…]", value_delimiter = ',', requires = "formula", help_heading = "Model")]
    sensitivity: Vec<f64>,
    #[command(flatten)]
    answers: Answers,
}

impl Args {
    pub fn execute(&self, inputs: Inputs) -> Result<Output> {
        let checkpoint = self.answers.prepare(None, self.saved.iter().chain(&self.model.data.data))?;
        let saved = self.saved.len() + inputs.certificates.len();
        Comparison::ensure_count(
            saved + self.model.formula.len() + self.model.hypothesis.len() + self.model.dim.len(),
        )?;
        let comparison = if saved == 0 {
            let settings = self.goal.settings();
            let (models, widened) = self.model.compared(&self.sensitivity, inputs)?;
            Run { executor: inputs.executor, checkpoint: checkpoint.as_deref(), ..Run::new(&settings, inputs.observer) }
                .compare(&models, &widened)?
        } else {
            if self.goal.sets_a_run() {
                inputs
                    .observer
                    .notice("Note: saved results are compared as they are, so eps, method and seed have no effect.");
            }
            let comparison = Comparison::new(certificates(inputs.certificates, &self.saved)?)?;
            ensure!(
                self.goal.mu.is_none_or(|mu| comparison.mu() <= mu * (1.0 + 1e-12)),
                "together these results may fail with chance {:.3}, which is above --mu; rerun each with its share of it",
                comparison.mu()
            );
            comparison
        };
        let mut output = Output {
            sheet: comparison.sheet(),
            ..Output::new(comparison.document(), report::comparison::page(&comparison))
        };
        let short = comparison.runs().find_map(|run| Some((run.job.model.name(), run.claim.remark.as_ref()?)));
        output.failure = short.filter(|_| saved == 0).map(|(name, remark)| Error::out_of_reach(remark).within(name));
        self.answers.write(&mut output, None, self.model.data.data.as_deref(), checkpoint.filter(|_| saved == 0));
        Ok(output)
    }
}
