//! `zbound run`

use super::files::{Files, is_file};
use super::options::{Goal, ModelFlags};
use super::{Inputs, Output};
use crate::error::ensure;
use crate::plan::saved::SavedPlan;
use crate::report::page::{Page, Part};
use crate::run::{Progress, Run, Shard};
use crate::table::Rules;
use crate::{Certificate, Error, Method, Result, report, store};
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  zbound run --data pima.csv --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5
  zbound run --data pima.csv --formula 'type ~ .' --family probit --g-prior 532 --eps 0.01 --out probit.json
  zbound run --target gaussian --dim 1 --method tuned --eps 0.3 --mu 0.3";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    goal: Goal,
    /// Run a saved plan, once it is checked again for this model
    #[arg(long, value_name = "F.json")]
    plan: Option<PathBuf>,
    /// Run part I of N of a plan fixed beforehand, for `zbound merge`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Save progress here, and resume from it if it exists [default: the --out file's name + .checkpoint]
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    files: Files,
}

impl Args {
    pub fn execute(&self, inputs: Inputs) -> Result<Output> {
        let out = self.files.out.as_ref().filter(|out| is_file(out));
        ensure!(
            self.checkpoint.as_deref().is_none_or(is_file),
            "--checkpoint must name a file, since it is read again"
        );
        let checkpoint = self.checkpoint.clone().or(out.map(|out| out.with_added_extension("checkpoint")));
        self.files.prepare(checkpoint.as_deref(), self.model.data.data.iter().chain(&self.plan))?;
        let mut settings = self.goal.settings();
        let saved = self.plan.as_ref().map(|path| store::load(path, SavedPlan::from_json)).transpose()?;
        if let Some(saved) = &saved {
            ensure!(
                matches!(settings.method, Method::Auto | Method::Paper | Method::Tuned),
                "--plan takes the place of --method"
            );
            (settings.eps, settings.mu) = (self.goal.eps.unwrap_or(saved.eps), self.goal.mu.unwrap_or(saved.mu));
            settings.method = saved.method.filter(|&method| method == Method::Paper).unwrap_or(Method::Tuned);
        }
        let run = Run {
            plan: saved.as_ref().map(|saved| &saved.plan),
            checkpoint: checkpoint.as_deref(),
            shard: self.shard,
            executor: inputs.executor,
            ..Run::new(&settings, inputs.observer)
        };
        // A checkpoint that cannot be read is reported by the run.
        let resumed = checkpoint.as_deref().and_then(|path| Progress::load("checkpoint", path).ok());
        let rules = resumed.map_or(Rules::Current, |saved| saved.job.model.rules());
        let progress = run.execute(&self.model.model_by(rules, inputs)?)?;
        let mut output = match progress.shard {
            Some(shard) => shard_output(&progress, shard),
            None => certificate_output(&progress.certify()?),
        };
        // The checkpoint stays while there is anything left to resume for.
        if self.files.write(&mut output, None, self.model.data.data.as_deref()) && output.failure.is_none() {
            checkpoint.into_iter().for_each(|path| drop(std::fs::remove_file(path)));
        }
        Ok(output)
    }
}

pub fn certificate_output(certificate: &Certificate) -> Output {
    let remark = certificate.claim.remark.as_ref().filter(|_| certificate.method() != Method::Practical);
    Output {
        failure: remark.map(Error::out_of_reach),
        ..Output::new(certificate.document(), report::run::page(certificate))
    }
}

fn shard_output(progress: &Progress, Shard { index, count }: Shard) -> Output {
    let done = format!("Shard {index}/{count} is done. `zbound merge` joins the shards that --out or --json saved.");
    Output::new(
        store::sealed("shard", progress.job.format(), progress),
        Page { title: format!("Shard {index}/{count}"), parts: vec![Part::Paragraph(done)], ..Page::default() },
    )
}
