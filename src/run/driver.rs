//! Runs a job's units in order, until its plan is done or its claim is narrow enough.

use super::checkpoint::Checkpoint;
use super::progress::Progress;
use super::unit::Worker;
use crate::certificate::Claim;
use crate::control::Context;
use crate::plan::annealing::{Annealing, Batches};
use crate::plan::length::Length;
use crate::plan::{Job, Method};
use crate::tally::{Outcome, Stage, Tally};
use crate::units::{count, duration, interval};
use crate::{Error, ErrorKind, Model, Result};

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

fn has_interval(job: &Job, observed: &Tally) -> bool {
    Claim::new(job, observed).is_ok_and(|claim| claim.interval.is_some())
}

impl Driver<'_, '_> {
    /// Runs units until `units` are done, or until the time is up.
    pub fn advance_to(&mut self, units: u64, slot: impl Fn(u64) -> usize + Sync) -> Result<()> {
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
                self.checkpoint.save_if_due(&self.progress);
                // The claim is dear, so it is asked for only once the limit is near.
                let is_near_limit = context.is_overrun_tolerated() && context.remaining() < context.elapsed();
                if is_near_limit && self.job.plan.length().is_some() && has_interval(self.job, &self.progress.observed)
                {
                    context.keep_to_limit();
                }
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

    /// The bounds hold after every unit at once, so looking after each stage, and stopping at any time, cost nothing.
    pub fn close_in(&mut self, length: &Length) -> Result<()> {
        let (mut warned, observed) = (false, &self.progress.observed);
        let is_done = |claim: &Claim| claim.shortfall().is_none() && !claim.estimate_was_moved;
        let is_between_stages = length.stages().take(observed.stages.len()).last() == Some(observed.units);
        if is_between_stages && is_done(&Claim::new(self.job, observed)?) {
            return Ok(());
        }
        if observed.units == 0 || !has_interval(self.job, observed) {
            self.context.tolerate_overrun();
        }
        for units in length.stages().skip(self.progress.observed.stages.len()) {
            let expected = length.evaluations * (units as f64 / length.planned_units as f64).max(1.0);
            self.context.expect(self.progress.observed.evaluations, expected as u64);
            if let Err(error) = self.advance_to(units, |_| 0) {
                let error = self.checkpoint.keep(error, Some(&self.progress));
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
            if is_done(&claim) {
                break;
            } else if claim.interval.is_some() {
                self.context.keep_to_limit();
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
