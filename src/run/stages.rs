//! Looks at the claim after each stage of a run, and says when the run is over.

use crate::Result;
use crate::certificate::Claim;
use crate::control::Context;
use crate::plan::Job;
use crate::plan::length::Length;
use crate::tally::{Stage, Tally};
use crate::units::interval;
use std::ops::ControlFlow::{self, Break, Continue};

pub struct Stages<'a> {
    job: &'a Job,
    length: &'a Length,
    context: &'a Context<'a>,
    /// The units at the end of the current stage. None once the run is over.
    pub end: Option<u64>,
    has_warned: bool,
}

fn is_done(claim: &Claim) -> bool {
    claim.shortfall().is_none() && !claim.estimate_was_moved
}

impl<'a> Stages<'a> {
    /// Takes up a run where `observed` leaves it, which may be at its start.
    pub fn resume(job: &'a Job, length: &'a Length, context: &'a Context<'a>, observed: &mut Tally) -> Result<Self> {
        let mut stages = Self { job, length, context, end: None, has_warned: false };
        let is_between_stages = length.stages().take(observed.stages.len()).last() == Some(observed.units);
        if is_between_stages && is_done(&Claim::new(job, observed)?) {
            return Ok(stages);
        }
        if observed.units == 0 || !stages.has_interval(observed) {
            context.tolerate_overrun();
        }
        stages.begin_next(observed);
        stages.close_ended(observed).map(|()| stages)
    }

    /// After each unit.
    pub fn look(&mut self, observed: &mut Tally) -> Result<ControlFlow<()>> {
        // The claim is dear, so within a stage it is asked for only once the limit is near.
        let is_near_limit = self.context.is_overrun_tolerated() && self.context.remaining() < self.context.elapsed();
        if is_near_limit && self.has_interval(observed) {
            self.context.keep_to_limit();
        }
        self.close_ended(observed)?;
        // An interruption or the limit must not wait behind the claims of units that are already done.
        if self.end.is_some() { self.context.advance(0).map(Continue) } else { Ok(Break(())) }
    }

    fn has_interval(&self, observed: &Tally) -> bool {
        Claim::new(self.job, observed).is_ok_and(|claim| claim.interval.is_some())
    }

    fn begin_next(&mut self, observed: &Tally) {
        self.end = self.length.stages().nth(observed.stages.len());
        if let Some(end) = self.end {
            let expected = self.length.evaluations * (end as f64 / self.length.planned_units as f64).max(1.0);
            self.context.expect(observed.evaluations, expected as u64);
        }
    }

    fn close_ended(&mut self, observed: &mut Tally) -> Result<()> {
        while self.end.take_if(|end| *end <= observed.units).is_some() {
            let claim = Claim::new(self.job, observed)?;
            observed.stages.push(Stage {
                evaluations: claim.evaluations,
                log_z: claim.log_z,
                interval: claim.interval,
            });
            if is_done(&claim) {
                break;
            } else if claim.interval.is_some() {
                self.context.keep_to_limit();
            }
            if observed.units > 8 * self.length.planned_units && !std::mem::replace(&mut self.has_warned, true) {
                let so_far = claim.interval.map_or("nothing".into(), interval);
                let advice = "This run may not reach its accuracy; a larger --eps would end it sooner";
                self.context
                    .observer
                    .notice(&format!("After eight times the predicted work, {so_far} is proven. {advice}."));
            }
            self.begin_next(observed);
        }
        Ok(())
    }
}
