//! `zbound run`

use super::files::Answers;
use super::model::ModelFlags;
use super::options::Goal;
use super::{Inputs, Output};
use crate::error::ensure;
use crate::plan::saved::SavedPlan;
use crate::report::page::{Page, Part};
use crate::report::posterior::{Portrait, distance_in_words};
use crate::run::{Progress, Run, Shard, draws};
use crate::table::Rules;
use crate::units::confidence;
use crate::{Certificate, Error, Method, Model, Result, Settings, report, store};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "Examples:
  zbound run --data pima.csv --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5
  zbound run --data pima.csv --formula 'type ~ .' --family probit --g-prior 532 --eps 0.01 --out probit.json
  zbound run --data pima.csv --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5 --summary
  zbound run --data pima.csv --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5 --hypothesis 'glu > bmi > 0'
  zbound run --target gaussian --dim 1 --method tuned --eps 0.3 --mu 0.3";

/// What pictures of a posterior may take, when no summary has drawn them already.
const PICTURE_SECONDS: f64 = 60.0;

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
    /// Also prove intervals for each coefficient's and scale's median, 95% credible limits and P(> 0)
    #[arg(long, help_heading = "Posterior")]
    summary: bool,
    /// Write so many independent posterior draws as CSV. It implies --summary, which bounds their error
    #[arg(long, value_name = "N", help_heading = "Posterior")]
    draws: Option<usize>,
    /// The file for those [default: standard output, in place of the usual output]
    #[arg(long, value_name = "F.csv", requires = "draws", help_heading = "Posterior")]
    draws_out: Option<PathBuf>,
    #[command(flatten)]
    answers: Answers,
}

impl Args {
    pub fn execute(&self, inputs: Inputs) -> Result<Output> {
        let draws_out =
            self.draws_out.as_deref().or(self.draws.filter(|_| !inputs.is_embedded).map(|_| Path::new("-")));
        let checkpoint = self.answers.prepare(draws_out, self.model.data.data.iter().chain(&self.plan))?;
        let mut settings = Settings { summary: self.summary || self.draws.is_some(), ..self.goal.settings() };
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
        let model = self.model.model_by(rules, inputs)?;
        self.draws.map_or(Ok(()), |count| draws::ensure_count(count, &model))?;
        let progress = run.execute(&model)?;
        let mut output = match progress.shard {
            Some(shard) => shard_output(&progress, shard),
            None => self.present(&progress.certify()?, &model, &settings, inputs)?,
        };
        let drawn = draws_out.zip(output.draws.as_ref()).map(|(path, draws)| (path, draws.to_csv()));
        self.answers.write(&mut output, drawn, self.model.data.data.as_deref(), checkpoint);
        Ok(output)
    }

    /// With its pictures and draws. If those fail, the certificate is still shown.
    fn present(&self, certificate: &Certificate, model: &Model, settings: &Settings, inputs: Inputs) -> Result<Output> {
        let context = Settings { max_time: PICTURE_SECONDS, ..settings.clone() }.context(inputs.observer)?;
        let is_pictured = self.answers.files.has_pictures() && (certificate.certified() || settings.summary);
        let marginals = is_pictured.then(|| certificate.marginals(model, &context).ok()).flatten();
        let portrait = marginals.map(|marginals| Portrait { marginals, beliefs: model.beliefs.as_deref() });
        let mut output = certificate_output(certificate, portrait.as_ref());
        match self.draws.map(|count| certificate.draws_in(model, count, &settings.context(inputs.observer)?)) {
            Some(Ok(draws)) => {
                let chance = confidence(settings.mu);
                inputs.observer.notice(&match distance_in_words(draws.total_variation) {
                    Some(distance) => format!(
                        "The draws are independent, and each is {distance}, with probability at least {chance}."
                    ),
                    None => "The draws are independent, but nothing is proven about their distance from the posterior."
                        .into(),
                });
                output.draws = Some(draws);
            }
            Some(Err(error)) => output.fail_later(error.within("no draws were written")),
            None => {}
        }
        Ok(output)
    }
}

pub fn certificate_output(certificate: &Certificate, portrait: Option<&Portrait>) -> Output {
    let remark = certificate.claim.shortfall().filter(|_| certificate.method() != Method::Practical);
    Output {
        failure: remark.map(Error::out_of_reach),
        sheet: certificate.sheet(),
        ..Output::new(certificate.document(), report::run::page(certificate, portrait))
    }
}

fn shard_output(progress: &Progress, Shard { index, count }: Shard) -> Output {
    let done = format!("Shard {index}/{count} is done. `zbound merge` joins the shards that --out or --json saved.");
    Output::new(
        store::sealed("shard", progress.job.format(), progress),
        Page { title: format!("Shard {index}/{count}"), parts: vec![Part::Paragraph(done)], ..Page::default() },
    )
}
