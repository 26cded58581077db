//! The sandwich's pilot. It chooses parameters and predicts their cost; its draws are then discarded,
//! and nothing that it concludes is part of a proof.

mod cuts;
mod refit;
mod rungs;
mod schedule;
mod sizing;
mod survey;

use super::sandwich::{Sandwich, Streams};
use super::{Request, Route, speed};
use crate::control::Context;
use crate::density::Density;
use crate::geometry::floor::Floor;
use crate::geometry::mode::{self, Mode};
use crate::numeric::block::BATCH;
use crate::numeric::linalg::{rough_whitener, spreads};
use crate::numeric::random::{Purpose, Random};
use crate::sample::base::{Affine, Tempered, Whitened};
use crate::units::{count, duration};
use crate::{Error, Result};
use cuts::Tuning;
use schedule::{Mixing, Scheme};
use sizing::Budget;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use survey::Survey;

/// Below this many evaluations for the dilation route, a pilot of the chain route would not pay for itself.
const CHAIN_IS_WORTH_A_LOOK: f64 = 2e6;
/// Fitting the base ends after this many multiplications: some seconds.
const MOST_FITTING: f64 = 2e11;
/// What a run that cannot reach its accuracy spends on a wider interval, at most.
const FALLBACK_SECONDS: f64 = 15.0;

/// What the parts of the pilot share.
pub struct Bench<'a> {
    density: &'a dyn Density,
    mode: Mode,
    request: Request,
    context: &'a Context<'a>,
    spent: AtomicU64,
    streams: AtomicU64,
}

impl Bench<'_> {
    fn whitened(&self, map: &Affine) -> Whitened<'_> {
        Whitened::new(self.density, map, self.mode.value)
    }

    /// `work` on each of `count` indices in parallel, each with a random stream of its own.
    fn spread<T: Send>(&self, count: usize, work: impl Fn(usize, &mut Random) -> Result<T> + Sync) -> Result<Vec<T>> {
        let first = self.streams.fetch_add(count as u64, Relaxed);
        self.context
            .map(count, |index| work(index, &mut Random::new(self.request.seed, Purpose::Pilot, first + index as u64)))
    }

    fn spend(&self, evaluations: u64) {
        self.spent.fetch_add(evaluations, Relaxed);
    }

    /// Each refinement costs a few times all before it, so none starts late.
    fn has_time(&self) -> bool {
        self.context.elapsed() < self.context.max_time / 10.0
    }

    fn budget(&self, eps: f64) -> Budget {
        Budget::new(eps, self.request.mu, self.mode.rounding)
    }
}

pub struct Pilot<'a> {
    bench: Bench<'a>,
    survey: Survey,
    /// The best dilation parameters for the request's own ε.
    tuning: Tuning,
    /// Filled in when first needed.
    floor: Option<Option<Floor>>,
    chain: Option<(Vec<Scheme>, Option<Mixing>)>,
}

impl<'a> Pilot<'a> {
    /// Starts from the Laplace approximation, and refits the base for as long as that promises to pay.
    pub fn run(density: &'a dyn Density, request: Request, context: &'a Context<'a>) -> Result<Self> {
        let summit = mode::find(density, 0.02, context)?;
        let laplace = Affine::new(summit.mode.point.clone(), &rough_whitener(summit.hessian()?));
        let mut bench =
            Bench { density, mode: summit.mode, request, context, spent: summit.evaluations.into(), streams: 0.into() };
        let budget = bench.budget(request.eps);
        let (mut survey, mut next) = Survey::by_importance(&bench, laplace)?;
        let mut tuning = Tuning::best(&survey, budget);
        let mut stalled = 0;
        for round in 0..24 {
            let (cost, spent) = (next.cost(), bench.spent.load(Relaxed) as f64);
            // Once a longer round stops helping, it has to be very cheap to be worth another try.
            let pays = tuning.draws > cost * [2.0, 8.0, 50.0, 2e3, 1e6, f64::INFINITY][stalled];
            if !pays || (round > 0 && (spent + cost) * density.operations() > MOST_FITTING) || !bench.has_time() {
                break;
            }
            let (candidate, after) = Survey::by_chains(&bench, next)?;
            let tuned = Tuning::best(&candidate, budget);
            stalled = if tuned.draws < 0.5 * tuning.draws || after.is_moving() { 0 } else { stalled + 1 };
            // The later survey has more draws behind it, so it is believed unless it is much worse.
            if tuned.draws < 4.0 * tuning.draws || !tuning.draws.is_finite() || candidate.disagrees_with(&survey) {
                (survey, tuning) = (candidate, tuned);
            }
            next = after;
        }
        // The mass may reach much farther than the Hessian at the mode suggested, and rounding grows with the reach.
        let Mode { point, value, rounding, .. } = &mut bench.mode;
        let reach = spreads(&survey.map.matrix()).into_iter().zip(survey.map.centre.iter().zip(&*point));
        let reach: Vec<f64> = reach.map(|(spread, (centre, x))| spread + (centre - x).abs()).collect();
        *rounding = density.rounding(point, *value, &reach).unwrap_or(0.0).max(*rounding);
        if *rounding > budget.rounding + 1e-3 * request.eps {
            tuning = Tuning::best(&survey, bench.budget(request.eps));
        }
        Ok(Self { bench, survey, tuning, floor: None, chain: None })
    }

    pub fn spent(&self) -> u64 {
        self.bench.spent.load(Relaxed)
    }

    /// The cheapest run that should reach `eps`.
    pub fn design(&mut self, eps: f64) -> Result<Sandwich> {
        let (route, budget) = (self.bench.request.route, self.bench.budget(eps));
        let tuning = if eps == self.bench.request.eps { self.tuning } else { Tuning::best(&self.survey, budget) };
        let dilation = self.dilation(tuning, budget);
        if route == Route::Dilation
            || (route == Route::Auto && (dilation.evaluations < CHAIN_IS_WORTH_A_LOOK || tuning.is_well_fitted()))
        {
            return Ok(dilation);
        }
        let rival = if route == Route::Auto { dilation.evaluations } else { f64::INFINITY };
        let Some(floor) = self.floor()? else {
            let refusal =
                || Error::input("the chain route needs a floor: a positive convexity that rounding does not undo");
            return if route == Route::Chain { Err(refusal()) } else { Ok(dilation) };
        };
        if schedule::least_evaluations(&self.survey, &floor, budget) > rival {
            return Ok(dilation);
        }
        self.explore_chain()?;
        let chain = self.chain.iter().flat_map(|(schemes, mixing)| {
            schemes.iter().filter_map(|scheme| {
                Some(schedule::design(&self.bench, &self.survey, scheme, mixing.as_ref()?, budget))
            })
        });
        let best =
            chain.min_by(|a, b| a.evaluations.total_cmp(&b.evaluations)).filter(|chain| chain.evaluations <= rival);
        Ok(best.map_or(dilation, |chain| Sandwich { ceiling: Some(floor.ceiling(&self.bench.mode)), ..chain }))
    }

    fn dilation(&self, tuning: Tuning, budget: Budget) -> Sandwich {
        // Units long enough to outweigh handing them out, and short enough to checkpoint between.
        let per_batch = BATCH as f64 * (self.bench.density.operations() + 1e3);
        let batches = (tuning.draws / BATCH as f64 / 128.0).min(3e9 / per_batch).max(1.0) as u64;
        let planned_units = (tuning.draws / (BATCH as u64 * batches) as f64).clamp(2.0, 1e9).ceil() as u64;
        Sandwich {
            mode: self.bench.mode.clone(),
            freedom: tuning.shape.freedom,
            base: self.survey.scaled(tuning.shape.scale),
            ceiling: Floor::global(self.bench.density).map(|floor| floor.ceiling(&self.bench.mode)),
            streams: Streams::Dilation { cuts: tuning.cuts(budget) },
            batches,
            planned_units,
            most_units: planned_units * 1024,
            evaluations: tuning.draws.min(1e300),
            shortfall: None,
        }
    }

    fn floor(&mut self) -> Result<Option<Floor>> {
        if self.floor.is_none() {
            self.floor = Some(schedule::best_floor(&self.bench, &self.survey)?);
        }
        Ok(self.floor.clone().flatten())
    }

    fn explore_chain(&mut self) -> Result<()> {
        if self.chain.is_none() {
            let floor = self.floor()?;
            let mixing = floor.as_ref().map(|floor| Mixing::measure(&self.bench, &self.survey, floor)).transpose()?;
            self.chain = Some((rungs::explore(&self.bench, &self.survey, mixing.as_ref())?, mixing));
        }
        Ok(())
    }

    /// The wall time of one evaluation, with all threads at work.
    pub fn seconds_per_evaluation(&self) -> Result<f64> {
        let target = self.bench.whitened(&self.survey.map);
        let (path, mut random) = (Tempered::new(&target, self.tuning.shape.freedom), Random::new(0, Purpose::Pilot, 0));
        let batch = speed::measure(|repeats| (0..repeats).try_for_each(|_| path.sample_base(&mut random).map(drop)))?;
        Ok(batch / BATCH as f64 / self.bench.context.workers)
    }

    /// `best` if the time allows it. Otherwise says so, and settles for the narrowest interval that a short run proves.
    pub fn affordable(&mut self, best: Sandwich) -> Result<Sandwich> {
        let context = self.bench.context;
        if best.evaluations * context.elapsed() / (self.spent() as f64) < context.remaining() {
            return Ok(best);
        }
        let seconds = self.seconds_per_evaluation()?;
        // The prediction leans high, so a run that is only somewhat over is still tried.
        if best.evaluations * seconds < 2.0 * context.remaining().max(0.5) {
            return Ok(best);
        }
        let cause = self.cause(&best);
        let needed = if best.evaluations < 1e30 {
            format!("about {}", duration(best.evaluations * seconds))
        } else {
            "too long".into()
        };
        context.observer.notice(&format!(
            "eps = {} is out of reach: it would take {needed}. Proving a wider interval instead.",
            self.bench.request.eps
        ));
        let evaluations = (context.remaining() / 2.0).clamp(0.2, FALLBACK_SECONDS) / seconds;
        let mut eps = self.bench.request.eps;
        let fallback = loop {
            eps *= 1.3;
            if eps > 0.95 {
                break self.forward_only(evaluations)?;
            }
            let design = self.design(eps)?;
            if design.evaluations <= evaluations {
                break Sandwich { most_units: design.planned_units, ..design };
            }
        };
        Ok(Sandwich { shortfall: Some(cause), ..fallback })
    }

    /// No upper bound can be sampled, so all the time goes to the lower one, and the ceiling closes the interval.
    fn forward_only(&mut self, evaluations: f64) -> Result<Sandwich> {
        self.explore_chain()?;
        let floor = schedule::local_floor(&self.bench)?.or_else(|| Floor::global(self.bench.density));
        let ceiling = floor.map(|floor| floor.ceiling(&self.bench.mode));
        let scheme = self
            .chain
            .iter()
            .flat_map(|(schemes, _)| schemes)
            .next_back()
            .ok_or_else(|| self.bench.context.time_is_up())?;
        Ok(Sandwich { ceiling, ..schedule::forward_only(&self.bench, &self.survey, scheme, evaluations) })
    }

    fn cause(&self, best: &Sandwich) -> String {
        let needed =
            if best.evaluations < 1e30 { format!("about {}", count(best.evaluations)) } else { "countless".into() };
        let why = if self.bench.budget(self.bench.request.eps).is_spent() {
            "rounding in the potential uses up eps. Centre the variables, leave out collinear ones, or raise --eps"
        } else if self.tuning.is_well_fitted() {
            "the work grows as 1/eps² and with the size of the data. Raise --eps or --max-time"
        } else {
            "the density is far from any Gaussian, as a posterior is under a vague prior with few rows per coefficient. \
             Use a narrower prior or fewer coefficients, or raise --eps or --max-time"
        };
        format!("eps = {} needs {needed} evaluations, more than --max-time allows: {why}", self.bench.request.eps)
    }
}
