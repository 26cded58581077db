//! Executes a job: its units on threads or on an executor, in stages, with checkpoints.

mod checkpoint;
mod progress;
mod replay;
mod unit;

pub use progress::{Progress, Shard};
pub use unit::Worker;

use crate::certificate::Claim;
use crate::control::{Context, Observer};
use crate::error::ensure;
use crate::plan::annealing::{Annealing, Batches};
use crate::plan::length::Length;
use crate::plan::{Design, Job, Method, Request};
use crate::tally::{Outcome, Stage, Tally};
use crate::units::{count, duration, interval};
use crate::{Certificate, Comparison, Error, ErrorKind, Model, Result, Settings};
use checkpoint::Checkpoint;
use std::path::Path;
use zbound_bounds::plan::Plan;

/// A fixed plan is worth nothing unfinished, so one that was predicted to fit may take this many times the limit.
const OVERRUN: f64 = 1.5;

/// Computes log Z.
///
/// When the accuracy is out of reach in the time allowed, the sandwich returns the wider interval that it did prove,
/// with [`Certificate::certified`] false; a plan fixed beforehand is refused with [`ErrorKind::OutOfReach`].
pub fn run(model: &Model, settings: &Settings) -> Result<Certificate> {
    run_observed(model, settings, &())
}

/// [`run`], with an observer that sees its progress and can interrupt it.
pub fn run_observed(model: &Model, settings: &Settings, observer: &dyn Observer) -> Result<Certificate> {
    Run::new(settings, observer).execute(model)?.certify()
}

/// Runs each model with an equal share of μ, so that all intervals of the comparison hold together.
///
/// [`Model::on_common_rows`] builds regressions that can be compared.
pub fn compare(models: &[Model], settings: &Settings) -> Result<Comparison> {
    Run::new(settings, &()).compare(models)
}

/// Runs units somewhere else.
pub trait Executor: Sync {
    /// Hands the outcomes of `units` to `deliver` in order, and `None` while it waits, so that the run can end it.
    fn execute(&self, job: &str, units: &[u64], deliver: &mut dyn FnMut(Option<Outcome>) -> Result<()>) -> Result<()>;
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
        let (request, mut context) = (Request::new(self.settings)?, self.settings.context(self.observer)?);
        if self.executor.is_some() {
            context.workers = self.settings.threads as f64;
        }
        ensure!(
            self.shard.is_none() || matches!(request.method, Method::Paper | Method::Tuned | Method::Practical),
            "only a plan fixed beforehand can be sharded: pass --plan, or --method tuned, paper or practical"
        );
        let checkpoint = Checkpoint::new(self.checkpoint);
        let progress = match checkpoint.resume(model, request, self.plan, self.shard)? {
            Some(saved) => {
                self.observer
                    .notice(&format!("Resuming after {} evaluations.", count(saved.observed.evaluations as f64)));
                saved
            }
            None => {
                let job = Job::new(model, request, self.plan.cloned(), &context)?;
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

    pub fn compare(&self, models: &[Model]) -> Result<Comparison> {
        Comparison::ensure_comparable(&models.iter().map(|model| &model.description).collect::<Vec<_>>())?;
        ensure!(
            self.settings.method != Method::Practical,
            "a comparison needs proven intervals, which --method practical does not give"
        );
        Request::new(self.settings)?;
        let context = self.settings.context(self.observer)?;
        let mut certificates = Vec::new();
        for (done, model) in models.iter().enumerate() {
            let mu = zbound_bounds::comparison::share(self.settings.mu, models.len());
            // Most models take no time, so a slow one may have nearly all that is left.
            let share = if done + 1 == models.len() { 1.0 } else { 0.75 };
            let max_time = (context.remaining() * share * 100.0).ceil().max(1.0) / 100.0;
            let settings = Settings { mu, max_time, ..self.settings.clone() };
            let progress = Run { settings: &settings, ..self.clone() }.execute(model);
            certificates
                .push(progress.and_then(Progress::certify).map_err(|error| error.within(model.description.name()))?);
        }
        Comparison::at_level(certificates, self.settings.mu)
    }
}

struct Driver<'a> {
    model: &'a Model,
    job: &'a Job,
    context: &'a Context<'a>,
    executor: Option<&'a dyn Executor>,
    checkpoint: Checkpoint<'a>,
    progress: Progress,
    /// Made when first needed.
    worker: Option<Worker<'a>>,
}

impl Driver<'_> {
    /// Runs units until `units` are done, or until the time is up.
    fn advance_to(&mut self, units: u64, slot: impl Fn(u64) -> usize + Sync) -> Result<()> {
        let (context, shard) = (self.context, self.progress.shard);
        let worker = match self.worker.take() {
            Some(worker) => self.worker.insert(worker),
            None => self.worker.insert(Worker::new(self.model, self.job, context)?),
        };
        while self.progress.observed.units < units {
            let positions = self.progress.observed.units..units.min(self.progress.observed.units + 65_536);
            let ids: Vec<u64> =
                positions.map(|position| shard.map_or(position, |shard| shard.unit(position))).collect();
            let mut deliver = |outcome: Outcome| {
                self.progress.observed.add(slot(self.progress.observed.units), &outcome);
                self.checkpoint.save_if_due(&self.progress, context);
                Ok(())
            };
            match self.executor {
                None => context.in_order(ids.len(), |index| worker.run(ids[index], context), deliver)?,
                Some(executor) => {
                    executor.execute(&crate::store::document("job", self.job).to_string(), &ids, &mut |outcome| {
                        let evaluations = outcome.as_ref().map_or(0, |outcome| outcome.evaluations);
                        outcome.map_or(Ok(()), &mut deliver).and_then(|()| context.advance(evaluations))
                    })?
                }
            }
        }
        Ok(())
    }

    /// Saves what was done before an interruption or the time limit, and says so.
    fn keep_progress(&mut self, error: Error) -> Error {
        let resumable = matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::OutOfReach);
        match resumable.then(|| self.checkpoint.save(&self.progress, self.context)).flatten() {
            Some(path) => {
                Error::new(error.kind(), format!("{error}; the same command resumes from {}", path.display()))
            }
            None => error,
        }
    }

    fn anneal(&mut self, annealing: &Annealing) -> Result<()> {
        let (batches, shard) = (Batches::new(&annealing.plan), self.progress.shard);
        let parts = shard.map_or(1.0, |shard| shard.count as f64);
        let (steps, done) = (annealing.steps() / parts, self.progress.observed.evaluations);
        let whole = annealing.seconds(self.model.density()?, self.job.request.kernel, self.context.workers * parts)?;
        let seconds = whole * (1.0 - done as f64 / steps);
        if seconds > self.context.max_time || steps > 4e18 {
            let cheaper = if self.job.method() == Method::Paper { "--method tuned, " } else { "" };
            return Err(Error::out_of_reach(format!(
                "the {} plan takes {} steps, about {} here, which is beyond --max-time {} s. \
                 Try {cheaper}--method sandwich (proven, and far faster), a larger --eps or --mu, a larger --max-time, or --shard",
                self.job.method(),
                count(steps),
                duration(seconds),
                self.context.max_time
            )));
        }
        self.context.tolerate_overrun(OVERRUN);
        self.context.expect(done, steps as u64);
        let units = shard.map_or(batches.count(), |shard| shard.share(batches.count()));
        let slot = |position: u64| if shard.is_some() { position as usize } else { batches.locate(position).slot };
        self.advance_to(units, slot).map_err(|error| self.keep_progress(error))
    }

    /// The bounds hold after every unit at once, so looking after each stage, and stopping at any time, cost nothing.
    fn close_in(&mut self, length: &Length) -> Result<()> {
        let mut warned = false;
        for units in length.stages().skip(self.progress.observed.stages.len()) {
            let expected = length.evaluations * (units as f64 / length.planned_units as f64).max(1.0);
            self.context.expect(self.progress.observed.evaluations, expected as u64);
            if let Err(error) = self.advance_to(units, |_| 0) {
                let error = self.keep_progress(error);
                if error.kind() != ErrorKind::OutOfReach || self.progress.observed.units == 0 {
                    return Err(error);
                }
                self.context.observer.notice(&error.to_string());
                break;
            }
            let claim = Claim::new(self.job, &self.progress.observed)?;
            self.progress.observed.stages.push(Stage {
                evaluations: claim.evaluations,
                log_z: claim.log_z,
                interval: claim.interval,
            });
            if claim.certified && !claim.estimate_was_moved {
                break;
            }
            if units > 8 * length.planned_units && !std::mem::replace(&mut warned, true) {
                let so_far = claim.interval.map_or("nothing".into(), interval);
                let advice = "This run may not reach its accuracy; a larger --eps would end it sooner";
                self.context
                    .observer
                    .notice(&format!("After eight times the predicted work, {so_far} is proven. {advice}."));
            }
        }
        Ok(())
    }
}
