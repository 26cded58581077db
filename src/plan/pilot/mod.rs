//! The sandwich's pilot. It chooses parameters and predicts their cost; its draws are then discarded,
//! and nothing that it concludes is part of a proof. docs/development.md has a glossary.

pub mod bench;
mod chains;
pub mod cuts;
pub mod fallback;
pub mod fit;
mod refit;
mod rungs;
mod schedule;
pub mod sizing;
mod slabs;
mod survey;
mod walls;

use super::length::Length;
use super::sandwich::{Sandwich, Streams};
use super::{Request, Route, speed};
use crate::control::Context;
use crate::density::Density;
use crate::geometry::floor::Floor;
use crate::geometry::mode::{self, Mode};
use crate::numeric::block::BATCH;
use crate::numeric::random::{Purpose, Random};
use crate::{Error, Result};
use bench::Bench;
use fit::{Fit, Tuned};
use schedule::{Mixing, Scheme};
use sizing::Budget;

/// In standard deviations. The base is refitted anyway.
pub const MODE_TOLERANCE: f64 = 0.02;
/// Below this many evaluations for the dilation route, a pilot of the chain route would not pay for itself.
const CHAIN_IS_WORTH_A_LOOK: f64 = 2e6;
/// A run has about this many units, unless one would then take more multiplications than suits a checkpoint.
const UNITS: f64 = 128.0;
const MOST_PER_UNIT: f64 = 3e9;
/// The multiplications that a draw takes apart from the potential.
pub const DRAW_OPERATIONS: f64 = 1e3;
/// A dilation run may go on to this many times its planned length.
pub const RESERVE: u64 = 1024;

pub struct Pilot<'a> {
    bench: Bench<'a>,
    /// Tuned for the request's own ε.
    fit: Fit,
    /// Filled in when first needed.
    floor: Option<Option<Floor>>,
    chain: Option<(Vec<Scheme>, Option<Mixing>)>,
}

impl<'a> Pilot<'a> {
    pub fn run(density: &'a dyn Density, request: Request, context: &'a Context<'a>) -> Result<Self> {
        let summit = mode::find(density, MODE_TOLERANCE, context)?;
        let mut bench = Bench::new(density, summit.mode.clone(), 0, request, context);
        bench.spend(summit.evaluations);
        let budget = bench.budget(request.eps);
        let fit = Fit::new(&mut bench, summit.hessian()?, budget, 1.0)?;
        Ok(Self { bench, fit, floor: None, chain: None })
    }

    pub fn spent(&self) -> u64 {
        self.bench.spent()
    }

    /// The cheapest run that should reach `eps`.
    pub fn design(&mut self, eps: f64) -> Result<Sandwich> {
        let (route, budget) = (self.bench.request.route, self.bench.budget(eps));
        let retuned = (eps != self.bench.request.eps).then(|| self.fit.retuned(budget));
        let tuned = retuned.as_ref().unwrap_or(&self.fit).best();
        let dilation = self.dilation(tuned, budget);
        let is_easy = dilation.length.evaluations < CHAIN_IS_WORTH_A_LOOK || tuned.tuning.is_well_fitted();
        match route {
            Route::Dilation => Ok(dilation),
            Route::Auto if is_easy => Ok(dilation),
            Route::Auto => Ok(self.chain(budget, dilation.length.evaluations)?.unwrap_or(dilation)),
            Route::Chain => self.chain(budget, f64::INFINITY)?.ok_or_else(|| {
                Error::input("the chain route needs a floor: a positive convexity that rounding does not undo")
            }),
        }
    }

    fn dilation(&self, tuned: &Tuned, budget: Budget) -> Sandwich {
        let (draws, mut cuts) = (tuned.tuning.draws, tuned.tuning.cuts(budget));
        let mode = Mode { rounding: tuned.bound_errors(&self.bench, &mut cuts), ..self.bench.mode.clone() };
        let per_batch = BATCH as f64 * (self.bench.density.operations() + DRAW_OPERATIONS);
        let batches = (draws / BATCH as f64 / UNITS).min(MOST_PER_UNIT / per_batch).max(1.0) as u64;
        let planned_units = (draws / (BATCH as u64 * batches) as f64).clamp(2.0, 1e9).ceil() as u64;
        Sandwich {
            ceiling: Floor::global(self.bench.density).map(|floor| floor.ceiling(&mode)),
            mode,
            freedom: tuned.tuning.shape.freedom,
            slabs: tuned.law().slabs,
            base: tuned.map(),
            streams: Streams::Dilation { cuts },
            batches,
            length: Length::new(planned_units, RESERVE, draws),
        }
    }

    /// The best chain run, if there is a floor and it takes at most `rival` evaluations.
    fn chain(&mut self, budget: Budget, rival: f64) -> Result<Option<Sandwich>> {
        let floor = self.floor()?.filter(|floor| schedule::least_evaluations(&self.fit, floor, budget) <= rival);
        let Some(floor) = floor else { return Ok(None) };
        self.explore_chain()?;
        let Some((schemes, Some(mixing))) = &self.chain else { return Ok(None) };
        let designs = schemes.iter().map(|scheme| schedule::design(&self.bench, &self.fit, scheme, mixing, budget));
        let best = designs
            .min_by(|a, b| a.length.evaluations.total_cmp(&b.length.evaluations))
            .filter(|best| best.length.evaluations <= rival);
        Ok(best.map(|best| Sandwich { ceiling: Some(floor.ceiling(&self.bench.mode)), ..best }))
    }

    fn floor(&mut self) -> Result<Option<Floor>> {
        if self.floor.is_none() {
            self.floor = Some(schedule::best_floor(&self.bench, &self.fit)?);
        }
        Ok(self.floor.clone().flatten())
    }

    fn explore_chain(&mut self) -> Result<()> {
        if self.chain.is_none() {
            let floor = self.floor()?;
            let mixing = floor.as_ref().map(|floor| Mixing::measure(&self.bench, &self.fit, floor)).transpose()?;
            self.chain = Some((rungs::explore(&self.bench, &self.fit, mixing.as_ref())?, mixing));
        }
        Ok(())
    }

    /// The wall time of one evaluation, with all threads at work.
    pub fn seconds_per_evaluation(&self) -> Result<f64> {
        let (target, law) = (self.bench.whitened(&self.fit.best().map()), self.fit.best().law());
        let mut random = Random::new(0, Purpose::Pilot, 0);
        let batch = speed::measure(|repeats| {
            (0..repeats).try_for_each(|_| target.state(law.sample(BATCH, &mut random)?).map(drop))
        })?;
        Ok(batch / BATCH as f64 / self.bench.context.workers)
    }
}
