//! Sizes the chain route: its floor, its step, and how many states and passes it needs.

use super::bench::Bench;
use super::fit::Fit;
use super::sizing::{Budget, from_below, relative_variance};
use crate::Result;
use crate::geometry::floor::{self, Floor};
use crate::numeric::block::{BATCH, Block};
use crate::numeric::panels::Panels;
use crate::numeric::random::{Purpose, Random};
use crate::numeric::vector::LANES;
use crate::plan::length::Length;
use crate::plan::sandwich::{Sandwich, Streams};
use crate::sample::affine::Affine;
use crate::sample::passes::Passes;
use crate::sample::proximal::{Proximal, Rules};
use statrs::function::gamma::gamma_ur;
use zbound_bounds::Elementary;
use zbound_bounds::sandwich::chain::{Argument, Schedule, Stream};

/// The shares of μ.
const FORWARD: f64 = 0.3;
const REVERSE: f64 = 0.62;
const BURN_IN: f64 = 0.08;
/// τ, as a share of ε.
const TAIL: f64 = 0.05;
/// The run may go on to this many times its planned length.
const RESERVE: u64 = 32;

/// Annealing passes, and what trial passes showed.
pub struct Scheme {
    pub passes: Passes,
    /// Of the forward passes, from the largest down.
    pub log_weights: Vec<f64>,
    /// log E W
    pub log_mean: f64,
    /// How far above its mean a stream is clipped, in logarithms.
    pub headroom: f64,
    pub forward_variance: f64,
    pub reverse_variance: f64,
    /// The share of its mean that the reverse stream loses, however long it runs.
    pub slack: f64,
}

/// The chain's best step, as measured.
pub struct Mixing {
    pub floor: Floor,
    step: f64,
    evaluations_per_step: f64,
}

/// tr(F⁻¹H) at typical points, which is the mean of |∇V|² in the floor's coordinates. The chain's cost follows it.
fn stiffness(fit: &Fit, floor: &Floor) -> f64 {
    let Some(change) = fit.round.survey.map.matrix().solve_lower_triangular(&floor.uniform) else {
        return f64::INFINITY;
    };
    let (change, mut sum) = (Panels::from_matrix(&change), 0.0);
    for state in &fit.typical.states {
        let mut gradients = state.gradients.clone();
        change.multiply_transposed(&state.gradients, &mut gradients);
        sum += gradients.dots(&gradients).iter().sum::<f64>();
    }
    (sum / (fit.typical.states.len() * BATCH) as f64).max(fit.round.survey.law.dim() as f64)
}

/// A regression's floor on the set K whose tail is the share [`TAIL`] of ε.
pub fn local_floor(bench: &Bench) -> Result<Option<Floor>> {
    let mut level = bench.density.dim() as f64;
    while gamma_ur(bench.density.dim() as f64, level) > TAIL * bench.request.eps {
        level += 0.25;
    }
    Floor::local(bench.density, &bench.mode, level, bench.context)
}

/// The local floor only where it is clearly the better one, since it costs a share of ε.
pub fn best_floor(bench: &Bench, fit: &Fit) -> Result<Option<Floor>> {
    let Some(global) = Floor::global(bench.density) else { return Ok(None) };
    let local = local_floor(bench)?.filter(|local| stiffness(fit, local) < 0.8 * stiffness(fit, &global));
    Ok(local.or(Some(global)))
}

/// What the chains alone would cost, at best.
pub fn least_evaluations(fit: &Fit, floor: &Floor, budget: Budget) -> f64 {
    stiffness(fit, floor) * (100.0 + 4.0 / budget.above)
}

impl Mixing {
    /// Tries steps around 1/tr(F⁻¹H) from typical points, for the most contraction per evaluation.
    pub fn measure(bench: &Bench, fit: &Fit, floor: &Floor) -> Result<Self> {
        const ROUNDS: u64 = 200;
        let map = Affine::new(bench.mode.point.clone(), &floor.uniform);
        let (target, level, typical) = (bench.whitened(&map), floor.level.unwrap_or(f64::MAX), &fit.typical.states[0]);
        let mut starts: Block = map.invert(&bench.whitened(&fit.round.survey.map).place(&typical.points));
        (0..BATCH)
            .filter(|&lane| typical.values[lane] > level - 0.01)
            .for_each(|lane| starts.set_lane(lane, std::iter::repeat(0.0)));
        let steps = [0.5, 1.0, 2.0, 4.0].map(|multiple| (multiple / stiffness(fit, floor)).clamp(1e-12, 2.0));
        bench.spend(steps.len() as u64 * ROUNDS * BATCH as u64);
        let trials = bench.spread(steps.len(), |index, _| {
            let rules = Rules { step: steps[index], level, tolerance: 100.0 * bench.mode.rounding };
            let stream = |lane: u64| Random::new(bench.request.seed, Purpose::Pilot, u64::MAX - lane);
            let mut sampler = Proximal::new(&target, rules, starts.clone(), stream)?;
            (0..ROUNDS)
                .try_for_each(|_| bench.context.advance(BATCH as u64).and_then(|()| sampler.round(|_, _| ())))?;
            // Every chain has to pass through the slow places, so it is the costs that are averaged.
            let costs = sampler.chains.iter().map(|chain| ROUNDS as f64 / (chain.steps as f64 + 0.5));
            Ok(Self {
                floor: floor.clone(),
                step: steps[index],
                evaluations_per_step: costs.sum::<f64>() / BATCH as f64,
            })
        })?;
        let cost = |mixing: &Self| mixing.evaluations_per_step / mixing.step.ln_1p_rn();
        Ok(trials
            .into_iter()
            .reduce(|best, other| if cost(&other) < cost(&best) { other } else { best })
            .expect("four steps are tried"))
    }
}

/// The cheapest chain run with these passes. Its cost is infinite if they cannot reach the budget.
pub fn design(bench: &Bench, fit: &Fit, scheme: &Scheme, mixing: &Mixing, budget: Budget) -> Sandwich {
    let Mixing { floor, step, evaluations_per_step } = mixing;
    let outside = floor.level.map_or(0.0, |_| TAIL * bench.request.eps);
    // The estimate itself scatters, so the bounds aim well inside the window.
    let room = 0.75 * (budget.above - outside + (-2.0 * scheme.slack).max(-1.0).ln_1p_rn());
    let forward =
        from_below(-(-0.7 * budget.below).exp_m1_rn(), scheme.forward_variance + 1e-3, 1.0, FORWARD * budget.mu);
    let (pass, rate) = (scheme.passes.evaluations() as f64, step.ln_1p_rn());
    let slope = floor::slope(&floor.uniform, &bench.mode);
    let candidates = [0.25, 0.5, 1.0, 2.0].map(|relaxations: f64| {
        let thinning = (relaxations / rate).ceil();
        let gap = -(-thinning * rate).exp_m1_rn();
        let reverse =
            from_below(-(-room.max(1e-30)).exp_m1_rn(), scheme.reverse_variance + 1e-3, gap, REVERSE * budget.mu);
        let states = reverse.draws.min(1e12);
        // Long chains spread their burn-in thinner; short ones give more units to share out and to stop between.
        let kept = ((states / (2 * LANES) as f64).ceil() as u64).min((64.0 / relaxations) as u64).next_multiple_of(4);
        let units = ((states / (LANES as u64 * kept) as f64).ceil() as u64).max(2);
        let chains = RESERVE * units * LANES as u64;
        let distance = chains as f64 * (slope + (fit.round.survey.law.dim() as f64).sqrt())
            / (std::f64::consts::TAU * step).sqrt();
        let burn_in = 2.0 + ((distance / (BURN_IN * budget.mu)).ln_rn().max(0.0) / rate).ceil();
        let schedule = Schedule {
            step: *step,
            burn_in: burn_in as u64,
            thinning: thinning as u64,
            kept,
            chains,
            slope,
            level: floor.level,
        };
        let per_chain = (burn_in + thinning * kept as f64) * evaluations_per_step + kept as f64 * pass;
        let evaluations = (units * LANES as u64) as f64 * per_chain * (reverse.draws / states) + forward.draws * pass;
        let argument = Argument {
            forward: Stream { cap: scheme.log_mean + scheme.headroom + 1.0, wager: forward.wager },
            reverse: Stream { cap: scheme.headroom - scheme.log_mean, wager: reverse.wager },
            schedule,
        };
        let floor = Some(Affine::new(bench.mode.point.clone(), &floor.uniform));
        Sandwich {
            mode: bench.mode.clone(),
            freedom: fit.round.survey.law.student.freedom,
            slabs: Vec::new(),
            base: fit.round.survey.map.clone(),
            ceiling: None,
            streams: Streams::Chain { argument, passes: scheme.passes.clone(), floor },
            batches: (forward.draws / (units * BATCH as u64) as f64).clamp(1.0, 1e12).ceil() as u64,
            length: Length::new(units, RESERVE, evaluations),
        }
    });
    candidates
        .into_iter()
        .reduce(|best, other| if other.length.evaluations < best.length.evaluations { other } else { best })
        .expect("four gaps are tried")
}

/// Forward passes alone, for about this many evaluations.
pub fn forward_only(bench: &Bench, fit: &Fit, scheme: &Scheme, evaluations: f64) -> Sandwich {
    let batches = (evaluations / (scheme.passes.evaluations() * BATCH as u64) as f64).max(2.0);
    let units = batches.min(16.0) as u64;
    // Where a few weights dominate, the cap must be one that a hundred of the run's passes will reach.
    let (passes, trials) = (batches * BATCH as f64, &scheme.log_weights);
    let reached = trials[((100.0 * trials.len() as f64 / passes) as usize).clamp(2, trials.len() - 1)].max(-1e100);
    let cap = if scheme.forward_variance < 10.0 { scheme.log_mean + scheme.headroom + 1.0 } else { reached };
    let variance = relative_variance(&trials.iter().map(|log| log.min(cap)).collect::<Vec<_>>()).min(1e6) + 1e-3;
    let wager =
        from_below((12.0 * variance / passes).sqrt().clamp(0.01, 0.5), variance, 1.0, 0.49 * bench.request.mu).wager;
    let stream = Stream { cap, wager };
    let schedule = Schedule { step: 1.0, burn_in: 1, thinning: 1, kept: 4, chains: 0, slope: 0.0, level: None };
    Sandwich {
        mode: bench.mode.clone(),
        freedom: fit.round.survey.law.student.freedom,
        slabs: Vec::new(),
        base: fit.round.survey.map.clone(),
        ceiling: None,
        streams: Streams::Chain {
            argument: Argument { forward: stream, reverse: stream, schedule },
            passes: scheme.passes.clone(),
            floor: None,
        },
        batches: batches as u64 / units,
        length: Length::new(units, 1, evaluations),
    }
}
