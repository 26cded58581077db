//! Executes a job: its units on threads or on an executor, in stages, with checkpoints.

mod checkpoint;
mod compare;
pub mod draws;
mod driver;
mod progress;
mod replay;
mod sandwich;
mod saver;
mod select;
mod stages;
mod unit;

pub use compare::{compare, sensitivity};
pub use driver::Executor;
pub use progress::{Progress, Shard};
pub use select::select;
pub use unit::Worker;

use crate::control::Observer;
use crate::error::ensure;
use crate::plan::{Design, Job, Method, Request};
use crate::tally::Tally;
use crate::units::count;
use crate::{Certificate, Model, Result, Settings};
use checkpoint::Checkpoint;
use driver::Driver;
use std::path::Path;
use zbound_bounds::plan::Plan;

/// Computes log Z.
///
/// When the accuracy is out of reach in the time allowed, the sandwich returns the wider interval that it did prove,
/// with [`Certificate::certified`] false; a plan fixed beforehand is refused with
/// [`OutOfReach`](crate::ErrorKind::OutOfReach).
pub fn run(model: &Model, settings: &Settings) -> Result<Certificate> {
    run_observed(model, settings, &())
}

/// [`run`], with an observer that sees its progress and can interrupt it.
pub fn run_observed(model: &Model, settings: &Settings, observer: &dyn Observer) -> Result<Certificate> {
    Run::new(settings, observer).execute(model)?.certify()
}

/// A run, with the options that only the command and the bindings offer.
#[derive(Clone)]
pub struct Run<'a> {
    pub settings: &'a Settings,
    pub observer: &'a dyn Observer,
    pub plan: Option<&'a Plan>,
    pub checkpoint: Option<&'a Path>,
    pub shard: Option<Shard>,
    pub executor: Option<&'a dyn Executor>,
}

impl<'a> Run<'a> {
    pub fn new(settings: &'a Settings, observer: &'a dyn Observer) -> Self {
        Self { settings, observer, plan: None, checkpoint: None, shard: None, executor: None }
    }

    pub fn execute(&self, model: &Model) -> Result<Progress> {
        self.execute_from(model, &mut Checkpoint::open(self.checkpoint, self.observer)?)
    }

    fn execute_from(&self, model: &Model, checkpoint: &mut Checkpoint) -> Result<Progress> {
        let (request, mut context) = (Request::new(self.settings)?, self.settings.context(self.observer)?);
        if self.executor.is_some() {
            context.workers = self.settings.threads as f64;
        }
        ensure!(
            self.shard.is_none() || matches!(request.method, Method::Paper | Method::Tuned | Method::Practical),
            "only a plan fixed beforehand can be sharded: pass --plan, or --method tuned, paper or practical"
        );
        let progress = match checkpoint.resume(model, request, self.plan, self.shard)? {
            Some(saved) => {
                self.observer
                    .notice(&format!("Resuming after {} evaluations.", count(saved.observed.evaluations as f64)));
                saved
            }
            None => {
                let job = Job::new(model, request, self.plan.cloned(), &context)
                    .map_err(|error| checkpoint.keep(error, None))?;
                Progress { shard: self.shard, job, observed: Tally::default() }
            }
        };
        let job = progress.job.clone();
        let mut driver =
            Driver { model, job: &job, context: &context, executor: self.executor, checkpoint, progress, worker: None };
        match &job.plan {
            Design::Exact(_) => {}
            Design::Annealing(annealing) => driver.anneal(annealing)?,
            Design::Sandwich(sandwich) => driver.close_in(&sandwich.length)?,
            Design::Pool(pool) => driver.close_in(&pool.length)?,
        }
        Ok(driver.progress)
    }
}
