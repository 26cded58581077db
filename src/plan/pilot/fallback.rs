//! What a run does when its accuracy is out of reach: says why, and proves a wider interval.

use super::rungs::Ladder;
use super::{Pilot, once, schedule};
use crate::control::Context;
use crate::density::Support;
use crate::plan::length::Length;
use crate::plan::sandwich::Sandwich;
use crate::units::{count, duration};
use crate::{Result, Route};

/// What a run that cannot reach its accuracy spends on a wider interval: this share of the time that is left, since its
/// prediction may be off; but unless the user set the limit, at most so many seconds.
const FALLBACK_SHARE: f64 = 0.7;
const FALLBACK_SECONDS: f64 = 15.0;
/// Predictions lean high, so a run may be predicted at this many times the seconds left, or the second number's.
const LEEWAY: f64 = 2.0;
const LEAST_TO_TRY: f64 = 0.5;
/// But this many of its units must be predicted to end in time.
const UNITS_IN_TIME: f64 = 2.5;
/// A prediction beyond this many evaluations or seconds is no figure worth showing.
const COUNTLESS: f64 = 1e24;
/// The steps by which ε is relaxed, and the loosest that is tried.
const RELAXATION: f64 = 1.3;
const LOOSEST: f64 = 0.95;
const STEEPEST_GAIN: f64 = 30.0;
/// The share of a run of forward passes alone that the search for its ladder may take besides.
const FOR_ITS_LADDER: f64 = 0.25;

impl Pilot<'_> {
    /// `best` if the time allows it. Otherwise says so, and settles for the narrowest interval that a short run proves.
    pub fn affordable(&mut self, best: Sandwich) -> Result<Sandwich> {
        let context = self.bench.context;
        if best.length.evaluations * context.elapsed() / (self.spent() as f64) < context.remaining() {
            return Ok(best);
        }
        let seconds = self.seconds_per_evaluation()?;
        if is_worth_a_try(best.length.evaluations * seconds, best.length.planned_units, context) {
            return Ok(best);
        }
        let cause = self.cause(&best);
        let evaluations = announce(self.bench.request.eps, best.length.evaluations * seconds, context) / seconds;
        // No cost falls faster than 1/ε² by more than a factor that the caps' tails explain.
        let mut eps = self.bench.request.eps * (best.length.evaluations / evaluations / STEEPEST_GAIN).sqrt().max(1.0);
        let fallback = loop {
            if self.bench.request.summary {
                break Sandwich { length: best.length.cut_to(evaluations / best.length.evaluations), ..best };
            }
            eps *= RELAXATION;
            if eps > LOOSEST {
                break self.forward_only(evaluations)?;
            }
            let design = self.design(eps)?;
            if design.length.evaluations <= evaluations {
                break Sandwich {
                    length: Length { most_units: design.length.planned_units, ..design.length },
                    ..design
                };
            }
        };
        Ok(Sandwich { length: Length { shortfall: Some(cause), ..fallback.length }, ..fallback })
    }

    /// No upper bound can be sampled, so all the time goes to the lower one, and the ceiling closes the interval.
    fn forward_only(&mut self, evaluations: f64) -> Result<Sandwich> {
        let ceiling = self.ceiling()?;
        let ladder = once(&mut self.ladder, || Ladder::explore(&self.bench, &self.fit, FOR_ITS_LADDER * evaluations))?;
        Ok(Sandwich { ceiling, ..schedule::forward_only(&self.bench, &self.fit, ladder, evaluations) })
    }

    fn cause(&self, best: &Sandwich) -> String {
        let why = if self.bench.budget(self.bench.request.eps).is_spent() {
            "rounding in the potential uses up eps. Centre the variables, leave out collinear ones, or raise --eps"
        } else if self.bench.request.route == Route::Chain {
            "the chain route is slow here. Leave out --route, or raise --eps or --max-time"
        } else if self.fit.best().tuning.is_well_fitted() {
            "the work grows as 1/eps² and with the size of the data. Raise --eps or --max-time"
        } else if self.bench.density.rows().is_none() || self.bench.density.support() != Support::Known(&[]) {
            "the density is far from any Gaussian in many directions at once. Raise --eps or --max-time"
        } else {
            "the density is far from any Gaussian, as a posterior is under a vague prior with few rows per coefficient. \
             Use a narrower prior or fewer coefficients, or raise --eps or --max-time"
        };
        shortfall(self.bench.request.eps, best.length.evaluations, why)
    }
}

/// Whether to start a run of so many predicted seconds and units. One that fails should still finish a few of them.
pub fn is_worth_a_try(seconds: f64, units: u64, context: &Context) -> bool {
    seconds < context.remaining().max(LEAST_TO_TRY) * (units as f64 / UNITS_IN_TIME).min(LEEWAY)
}

/// Says that ε would take these seconds, and returns the seconds to spend instead.
pub fn announce(eps: f64, seconds: f64, context: &Context) -> f64 {
    let needed = if seconds < COUNTLESS { format!("about {}", duration(seconds)) } else { "too long".into() };
    context
        .observer
        .notice(&format!("eps = {eps} is out of reach: it would take {needed}. Proving a wider interval instead."));
    context.tolerate_overrun();
    (FALLBACK_SHARE * context.remaining()).clamp(0.2, if context.is_patient { f64::MAX } else { FALLBACK_SECONDS })
}

/// The remark of a run that aims below its accuracy.
pub fn shortfall(eps: f64, evaluations: f64, why: &str) -> String {
    let needed = if evaluations < COUNTLESS { format!("about {}", count(evaluations)) } else { "countless".into() };
    format!("eps = {eps} needs {needed} evaluations, more than --max-time allows: {why}")
}
