//! Runs a job's units in order, until its plan is done or its claim is narrow enough.

use super::checkpoint::Checkpoint;
use super::progress::Progress;
use super::stages::Stages;
use super::unit::Worker;
use crate::control::{Context, cores};
use crate::model::Target;
use crate::plan::annealing::{Annealing, Batches};
use crate::plan::length::Length;
use crate::plan::{Job, Method};
use crate::tally::{Outcome, Tally};
use crate::units::{count, duration};
use crate::{Error, ErrorKind, Model, Result};
use std::ops::ControlFlow::{self, Continue};

/// Runs units somewhere else.
pub trait Executor: Sync {
    /// Hands the outcomes of `units` to `deliver` in order, and `None` while it waits, so that the run can end it.
    fn execute(&self, job: &str, units: &[u64], deliver: &mut dyn FnMut(Option<Outcome>) -> Result<()>) -> Result<()>;
}

pub struct Driver<'a, 'b> {
    pub model: &'a Model,
    pub job: &'a Job,
    pub context: &'a Context<'a>,
    pub executor: Option<&'a dyn Executor>,
    pub checkpoint: &'a mut Checkpoint<'b>,
    pub progress: Progress,
    /// Made when first needed.
    pub worker: Option<Worker<'a>>,
}

/// The most units that an executor is sent at once.
const MOST_SENT: u64 = 65_536;
/// Running ahead wastes about one unit on each thread, which is a small share of so many.
const LEAST_UNITS_A_THREAD: u64 = 16;

impl Driver<'_, '_> {
    /// Runs units until `units` are done, or until the time is up.
    pub fn advance_to(&mut self, units: u64, slot: impl Fn(u64) -> usize + Sync) -> Result<()> {
        self.advance_until(units, slot, |_| Ok(Continue(())))
    }

    /// The same, or until `look` breaks after a unit. An executor's units are all run, so it may break only at the last.
    fn advance_until(
        &mut self,
        units: u64,
        slot: impl Fn(u64) -> usize + Sync,
        mut look: impl FnMut(&mut Tally) -> Result<ControlFlow<()>> + Send,
    ) -> Result<()> {
        let (context, shard, first) = (self.context, self.progress.shard, self.progress.observed.units);
        let worker = match self.worker.take() {
            Some(worker) => self.worker.insert(worker),
            None => self.worker.insert(Worker::new(self.model, self.job, context)?),
        };
        let id = |position: u64| shard.map_or(position, |shard| shard.unit(position));
        let mut deliver = |outcome: Outcome| {
            self.progress.observed.add(slot(self.progress.observed.units), &outcome);
            self.checkpoint.save_if_due(&self.progress);
            look(&mut self.progress.observed)
        };
        let Some(executor) = self.executor else {
            let work = |index: usize| worker.run(id(first + index as u64), context);
            return context.in_order_until(units.saturating_sub(first) as usize, work, deliver);
        };
        let job = crate::store::document("job", self.job).to_string();
        (first..units).step_by(MOST_SENT as usize).try_for_each(|start| {
            let ids: Vec<u64> = (start..units.min(start + MOST_SENT)).map(id).collect();
            executor.execute(&job, &ids, &mut |outcome| {
                let evaluations = outcome.as_ref().map_or(0, |outcome| outcome.evaluations);
                let is_over = outcome.map(&mut deliver).transpose()?.is_some_and(|flow| flow.is_break());
                if is_over { Ok(()) } else { context.advance(evaluations) }
            })
        })
    }

    pub fn anneal(&mut self, annealing: &Annealing) -> Result<()> {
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
        self.context.tolerate_overrun();
        self.context.expect(done, steps as u64);
        let units = shard.map_or(batches.count(), |shard| shard.share(batches.count()));
        let slot = |position: u64| if shard.is_some() { position as usize } else { batches.locate(position).slot };
        self.advance_to(units, slot).map_err(|error| self.checkpoint.keep(error, Some(&self.progress)))
    }

    /// Whether threads go on past a stage's end while its claim is worked out. That must not hold up the units that
    /// count. A user's potential may have a lock, and must not fail the run at a point that does not count.
    fn runs_ahead(&self, length: &Length) -> bool {
        let (threads, is_builtin) = (self.context.threads, self.job.model.target != Target::Custom);
        let is_cheap = length.planned_units >= LEAST_UNITS_A_THREAD * threads as u64;
        self.executor.is_none() && threads <= cores() && is_builtin && is_cheap
    }

    /// The bounds hold after every unit at once, so looking after each stage, and stopping at any time, cost nothing.
    pub fn close_in(&mut self, length: &Length) -> Result<()> {
        let mut stages = Stages::resume(self.job, length, self.context, &mut self.progress.observed)?;
        while let Some(end) = stages.end {
            let units = if self.runs_ahead(length) { length.most_units } else { end };
            if let Err(error) = self.advance_until(units, |_| 0, |observed| stages.look(observed)) {
                if stages.end.is_none() {
                    // The claim itself failed, which no later run would mend.
                    return Err(error);
                }
                let error = self.checkpoint.keep(error, Some(&self.progress));
                if error.kind() != ErrorKind::OutOfReach || self.progress.observed.units == 0 {
                    return Err(error);
                }
                self.context.observer.notice(&error.to_string());
                break;
            }
        }
        Ok(())
    }
}
