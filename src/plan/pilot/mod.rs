//! The sandwich's pilot. It chooses parameters and predicts their cost; its draws are then discarded,
//! and nothing that it concludes is part of a proof. docs/development.md has a glossary.

mod arena;
pub mod bench;
mod chains;
pub mod cuts;
mod direct;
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
use arena::{Arena, Mixing};
use bench::Bench;
use cuts::Tuned;
use fit::Fit;
use rungs::Ladder;
use schedule::Sizer;
use sizing::Budget;
use std::sync::Arc;
use zbound_bounds::sandwich::Ceiling;
use zbound_bounds::sandwich::dilation::ALWAYS_TESTED;
use zbound_bounds::{Elementary, Problem};

/// In standard deviations. The base is refitted anyway.
pub const MODE_TOLERANCE: f64 = 0.02;
/// Below this many evaluations for the dilation route, a pilot of the chain route would not pay for itself.
const CHAIN_IS_WORTH_A_LOOK: f64 = 1e5;
/// A chain run takes about this many times what its chains do. A better base may save it the second multiple.
const WITH_PASSES: f64 = 1.3;
const SAVED_BY_A_BASE: f64 = 0.6;
/// If the best run takes this many times what its chains were thought to, the base is fitted again.
const MISJUDGED: f64 = 8.0;
/// A run without rungs that takes at most this many times what the chains do cannot be beaten by much.
const NO_LADDER_PAYS: f64 = 2.0;
/// A survey foresees the tail that so many times its own draws will meet. A longer dilation run tends to exceed its prediction.
const SEEN_AHEAD: f64 = 500.0;
/// The time of a draw that needs no gradient, as a share of an evaluation's in a chain.
const WITHOUT_GRADIENT: f64 = 0.55;
/// The search for a ladder may take this share of what the chains do.
const FOR_A_LADDER: f64 = 0.5;
/// A run has about this many units, unless one would then take more multiplications than suits a checkpoint.
const UNITS: f64 = 128.0;
const MOST_PER_UNIT: f64 = 3e9;
/// The multiplications that a draw takes apart from the potential.
pub const DRAW_OPERATIONS: f64 = 1e3;
/// Sparing gradients pays if at most this share of the draws is then evaluated twice, and a unit has so many batches.
const MOST_TESTED: f64 = 0.2;
const LEAST_SPARING_BATCHES: u64 = 8;
/// A dilation run may go on to this many times its planned length.
pub const RESERVE: u64 = 1024;

pub struct Pilot<'a> {
    bench: Bench<'a>,
    /// Tuned for the request's own ε.
    fit: Fit,
    global: Option<Arc<Floor>>,
    /// These are filled in when first needed. The floors are the global one, and then any local one.
    floors: Option<Vec<Arc<Floor>>>,
    mixing: Option<Mixing>,
    ladder: Option<Ladder>,
}

/// The evaluations of a chain run on a usual potential with these constants.
pub fn usual_chain_run(problem: &Problem, request: Request) -> f64 {
    WITH_PASSES * arena::usual_evaluations(problem, Budget::new(request, 0.0))
}

impl<'a> Pilot<'a> {
    /// Also returns the cheapest run that should reach the request's ε.
    pub fn run(density: &'a dyn Density, request: Request, context: &'a Context<'a>) -> Result<(Self, Sandwich)> {
        let summit = mode::find(density, MODE_TOLERANCE, context)?;
        let mut bench = Bench::new(density, summit.mode.clone(), 0, request, context);
        bench.spend(summit.evaluations);
        let (budget, global) = (bench.budget(request.eps), Floor::global(density).map(Arc::new));
        let rival = |fit: &Fit| {
            let has_rival = request.route != Route::Dilation && fit.best().tuning.draws > CHAIN_IS_WORTH_A_LOOK;
            has_rival.then(|| Arena::best(global.as_slice(), fit, budget)).flatten().map(|(_, chains)| chains)
        };
        let stake = |fit: &Fit| {
            let by_chains =
                rival(fit).map_or(f64::INFINITY, |chains| (SAVED_BY_A_BASE * chains).max(CHAIN_IS_WORTH_A_LOOK));
            fit.best().tuning.draws.min(by_chains)
        };
        let fit = Fit::new(&mut bench, summit.hessian()?, budget, &stake)?;
        let chains = rival(&fit);
        let mut pilot = Self { bench, fit, global, floors: None, mixing: None, ladder: None };
        let best = pilot.design(request.eps)?;
        let cost = best.length.evaluations;
        if chains.is_none_or(|chains| cost <= MISJUDGED * chains) || !pilot.bench.has_time() {
            return Ok((pilot, best));
        }
        // From a poor base the passes can cost far more than the chains, and then the fit was ended too soon.
        pilot.bench.mode = summit.mode.clone();
        let fit = Fit::new(&mut pilot.bench, summit.hessian()?, budget, &|fit| fit.best().tuning.draws.min(cost))?;
        pilot = Self { fit, floors: None, mixing: None, ladder: None, ..pilot };
        pilot.design(request.eps).map(|best| (pilot, best))
    }

    pub fn spent(&self) -> u64 {
        self.bench.spent()
    }

    /// The cheapest run that should reach `eps`.
    fn design(&mut self, eps: f64) -> Result<Sandwich> {
        let (route, budget) = (self.bench.request.route, self.bench.budget(eps));
        let retuned = (eps != self.bench.request.eps).then(|| self.fit.retuned(budget));
        let tuned = retuned.as_ref().unwrap_or(&self.fit).best();
        let dilation = self.dilation(tuned, budget);
        let is_easy = dilation.length.evaluations < CHAIN_IS_WORTH_A_LOOK || tuned.tuning.is_well_fitted();
        let spares = matches!(dilation.streams, Streams::Dilation { spares_gradients: true, .. });
        let reach = dilation.length.evaluations / (SEEN_AHEAD * tuned.survey.sights.len() as f64);
        let rival = dilation.length.evaluations * reach.max(1.0).sqrt() * if spares { WITHOUT_GRADIENT } else { 1.0 };
        match route {
            Route::Dilation => Ok(dilation),
            Route::Auto if is_easy => Ok(dilation),
            Route::Auto => Ok(self.chain(budget, rival)?.unwrap_or(dilation)),
            Route::Chain => self.chain(budget, f64::INFINITY)?.ok_or_else(|| {
                Error::input("the chain route cannot prove this: it needs a floor that rounding does not undo, or else a density with no walls. Leave out --route")
            }),
        }
    }

    fn dilation(&self, tuned: &Tuned, budget: Budget) -> Sandwich {
        let (draws, mut cuts) = (tuned.tuning.draws, tuned.tuning.cuts(budget));
        let mode = Mode { rounding: tuned.bound_errors(&self.bench, &mut cuts), ..self.bench.mode.clone() };
        let per_batch = BATCH as f64 * (self.bench.density.operations() + DRAW_OPERATIONS);
        let batches = (draws / BATCH as f64 / UNITS).min(MOST_PER_UNIT / per_batch).max(1.0) as u64;
        let planned_units = (draws / (BATCH as u64 * batches) as f64).clamp(2.0, 1e9).ceil() as u64;
        let tested = (tuned.tuning.log_mean - cuts[0].cap).exp_rn() / ALWAYS_TESTED;
        let spares_gradients = tested < MOST_TESTED
            && batches >= LEAST_SPARING_BATCHES
            && self.bench.density.without_gradient().is_some()
            && !self.bench.request.summary
            && tuned.survey.law.slabs.is_empty();
        Sandwich {
            ceiling: self.global.as_ref().map(|floor| floor.ceiling(&mode)),
            mode,
            freedom: tuned.tuning.shape.freedom,
            slabs: tuned.law().slabs,
            base: tuned.map(),
            streams: Streams::Dilation { cuts, spares_gradients },
            batches,
            length: Length::new(planned_units, RESERVE, draws),
        }
    }

    /// The best chain run, if there is one that takes at most `rival` evaluations.
    fn chain(&mut self, budget: Budget, rival: f64) -> Result<Option<Sandwich>> {
        // The chains' envelopes need exact tangents.
        if self.bench.density.slope_error(&self.fit.round.survey.map.matrix()) > 0.0 {
            return Ok(None);
        }
        let floors = self.floors()?.to_vec();
        let Self { bench, fit, mixing, ladder, .. } = self;
        let best = Arena::best(&floors, fit, budget).filter(|(_, chains)| WITH_PASSES * chains <= rival);
        let Some((arena, chains)) = best else { return Ok(None) };
        let sizer = Sizer::new(bench, fit, once(mixing, || Mixing::measure(bench, fit, arena))?, budget);
        let (direct, cost) = (sizer.direct(), |design: &Sandwich| design.length.evaluations);
        if direct.as_ref().is_none_or(|direct| cost(direct) > NO_LADDER_PAYS * chains) {
            once(ladder, || Ladder::explore(bench, fit, chains * FOR_A_LADDER))?;
        }
        let designs = direct.into_iter().chain(ladder.as_ref().and_then(|ladder| sizer.annealed(ladder)));
        let best = designs.min_by(|a, b| cost(a).total_cmp(&cost(b))).filter(|best| cost(best) <= rival);
        let ceiling = self.ceiling()?;
        Ok(best.map(|best| Sandwich { ceiling, ..best }))
    }

    fn floors(&mut self) -> Result<&[Arc<Floor>]> {
        let with_global = |local: Option<Floor>| self.global.iter().cloned().chain(local.map(Arc::new)).collect();
        once(&mut self.floors, || arena::local_floor(&self.bench).map(with_global)).map(Vec::as_slice)
    }

    /// From the best floor.
    fn ceiling(&mut self) -> Result<Option<Ceiling>> {
        Ok(self.floors()?.last().cloned().map(|floor| floor.ceiling(&self.bench.mode)))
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

/// What is in `slot`, once it is made.
fn once<T>(slot: &mut Option<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    let value = slot.take().map_or_else(make, Ok)?;
    Ok(slot.insert(value))
}
