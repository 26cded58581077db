//! The command line. Commands return what is to be shown, so that the Python package can run them too.

mod check;
mod compare;
mod files;
mod merge;
mod model;
mod options;
mod per_coefficient;
mod plan;
mod run;
mod select;
mod signals;
mod terminal;
mod verify;

pub use terminal::main;

use crate::control::{Context, Observer};
use crate::plan::Job;
use crate::report::page::Page;
use crate::report::sheet::Sheet;
use crate::run::{Executor, Worker};
use crate::{Draws, Error, Model, Result, Table, store};
use clap::{CommandFactory, Parser, Subcommand};
use serde_json::Value;

const EXAMPLES: &str = "Examples:
  zbound run --data pima.csv --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5
  zbound compare --data pima.csv --formula 'type ~ glu' --formula 'type ~ glu + bmi' --family logistic --standardize --prior-sd 2.5
  zbound plan --dim 10 --lipschitz 2 --convexity 1 --eps 0.1 --mu 0.1

Exit status: 0 done; 1 a check or verification failed, or an assumption was refuted; 2 bad input;
3 the accuracy is out of reach in --max-time; 130 interrupted; 143 terminated.";

/// The normalizing constant of a log-concave density (a Bayesian model's evidence), with a proven error bar
#[derive(Parser)]
#[command(name = "zbound", bin_name = "zbound", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print JSON instead of text
    #[arg(long, global = true, display_order = 900)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Compute log Z, and prove an interval for it
    Run(run::Args),
    /// Rank models of the same data, with proven Bayes factors
    Compare(compare::Args),
    /// Prove inclusion probabilities, over all subsets of a formula's terms
    Select(select::Args),
    /// Say what a guarantee costs, by each method
    Plan(plan::Args),
    /// Measure the sampler's error on a model, beside the paper's bounds
    Check(check::Args),
    /// Recompute a saved certificate's claim, and optionally replay its run
    Verify(verify::Args),
    /// Join the shards of a run into its certificate
    Merge(merge::Args),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  zbound completions bash > ~/.local/share/bash-completion/completions/zbound")]
    Completions { shell: clap_complete::Shell },
}

/// What a caller may hand in, in place of files.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// For `--data`.
    pub table: Option<&'a Table>,
    /// For all the flags that describe a model.
    pub model: Option<&'a Model>,
    /// The texts of certificates, before any named as files.
    pub certificates: &'a [String],
    pub observer: &'a dyn Observer,
    pub executor: Option<&'a dyn Executor>,
    /// Whether the caller takes draws from the output, so that they need no file.
    pub is_embedded: bool,
}

impl<'a> Inputs<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self { table: None, model: None, certificates: &[], observer, executor: None, is_embedded: false }
    }

    fn model_or(&self, build: impl FnOnce() -> Result<Model>) -> Result<Model> {
        self.model.cloned().map_or_else(build, Ok)
    }
}

/// The result of a command.
pub struct Output {
    document: Value,
    page: Page,
    sheet: Sheet,
    pub draws: Option<Draws>,
    /// Set when the command has something to show and yet did not succeed.
    pub failure: Option<Error>,
    /// Whether that came after the page was made, so that the page does not say it.
    has_later_failure: bool,
    /// The file that was named `-`, which takes the place of the usual output.
    pub piped: Option<String>,
}

impl Output {
    fn new(document: Value, page: Page) -> Self {
        Self {
            document,
            page,
            sheet: Sheet::default(),
            draws: None,
            failure: None,
            has_later_failure: false,
            piped: None,
        }
    }

    fn fail_later(&mut self, error: Error) {
        (self.failure, self.has_later_failure) = (Some(error), true);
    }

    pub fn document(&self) -> &Value {
        &self.document
    }

    /// The table that `--csv` writes.
    pub fn sheet(&self) -> Value {
        serde_json::json!(self.sheet)
    }

    pub fn json(&self) -> String {
        store::to_text(&self.document)
    }

    pub fn text(&self) -> String {
        self.page.to_text()
    }

    pub fn html(&self) -> String {
        self.page.to_fragment()
    }

    /// The table that `--csv` writes, and any draws, as JSON.
    pub fn tables(&self) -> String {
        format!("{{\"sheet\":{},\"draws\":{}}}", self.sheet(), serde_json::to_string(&self.draws).unwrap_or_default())
    }
}

impl Command {
    fn execute(&self, inputs: Inputs) -> Result<Output> {
        match self {
            Self::Run(args) => args.execute(inputs),
            Self::Compare(args) => args.execute(inputs),
            Self::Select(args) => args.execute(inputs),
            Self::Plan(args) => args.execute(inputs),
            Self::Check(args) => args.execute(inputs),
            Self::Verify(args) => args.execute(inputs),
            Self::Merge(args) => args.execute(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "zbound", &mut script);
                let script = String::from_utf8_lossy(&script).replace('\t', "    ");
                let parts = vec![crate::report::page::Part::Paragraph(script.clone())];
                Ok(Output::new(
                    store::document("completions", &serde_json::json!({"script": script})),
                    Page { parts, ..Page::default() },
                ))
            }
        }
    }
}

fn parse(args: &[String]) -> Result<Command> {
    let parsed = Cli::try_parse_from(["zbound"].into_iter().chain(args.iter().map(String::as_str)));
    parsed.map(|cli| cli.command).map_err(|error| {
        let text = error.to_string();
        let lines = text.lines().take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
        Error::input(
            lines
                .map(str::trim)
                .filter(|line| !line.is_empty())
                .collect::<Vec<_>>()
                .join(" ")
                .trim_start_matches("error: "),
        )
    })
}

/// Runs a command without printing anything.
pub fn execute(args: &[String], inputs: Inputs) -> Result<Output> {
    parse(args)?.execute(inputs)
}

/// The far end of an [`Executor`]: the outcomes of some units of a job, each as JSON.
pub fn work(job: &str, units: &[u64], inputs: Inputs) -> Result<Vec<String>> {
    let (job, _): (Job, bool) = store::parse("job", job)?;
    job.validate()?;
    let model = inputs.model_or(|| Model::described(&job.model, inputs.table))?;
    let context = Context::new(inputs.observer, 1, f64::INFINITY);
    let worker = Worker::new(&model, &job, &context)?;
    units.iter().map(|&unit| serde_json::to_string(&worker.run(unit, &context)?).map_err(Error::input)).collect()
}
