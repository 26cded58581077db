//! Where the proximal chains run, and so what bounds their gap: a floor, or a ball. Also their best step there.

use super::bench::Bench;
use super::cuts::USUAL_EXCESS;
use super::fit::Fit;
use super::sizing::Budget;
use crate::Result;
use crate::geometry::floor::Floor;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::panels::Panels;
use crate::numeric::random::{Purpose, Random};
use crate::sample::affine::Affine;
use crate::sample::proximal::{Proximal, Rules};
use statrs::function::gamma::gamma_ur;
use std::sync::Arc;
use zbound_bounds::{Elementary, Problem};

/// τ, as a share of ε.
pub const TAIL: f64 = 0.05;
/// A local floor costs that share, so it is taken only if its chains cost at most this share of the global one's.
const CLEARLY_BETTER: f64 = 0.8;
/// First guesses at the best step times the stiffness, and at the evaluations that such a step takes.
const USUAL_STEP: f64 = 2.2;
const USUAL_EVALUATIONS: f64 = 4.3;
/// The steps that are tried, as multiples of the usual one; the rounds of each trial; and the longest step of use.
const TRIED: [f64; 4] = [0.2, 0.5, 1.0, 1.7];
const ROUNDS: u64 = 96;
const LONGEST_STEP: f64 = 2.0;
/// A run takes about this many relaxations over its room.
const RELAXATIONS: f64 = 9.0;
/// A ball's usual stretch and shell, and how many times the states it takes, since its two bounds share the room.
const USUAL_STRETCH: f64 = 0.25;
const USUAL_SHELL: f64 = 2e-3;
const SHARED_ROOM: f64 = 2.0;
/// In a whitened target, the mean of |∇V|² for each dimension.
const USUAL_STIFFNESS: f64 = 1.1;

#[derive(Clone)]
pub enum Arena {
    Floor(Arc<Floor>),
    /// About the base's centre, in its coordinates.
    Ball,
}

/// An arena with the chain's best step, as measured.
pub struct Mixing {
    pub arena: Arena,
    pub step: f64,
    pub evaluations_per_step: f64,
}

/// A regression's floor on the set K whose tail is the share [`TAIL`] of ε.
pub fn local_floor(bench: &Bench) -> Result<Option<Floor>> {
    let mut level = bench.density.dim() as f64;
    while gamma_ur(bench.density.dim() as f64, level) > TAIL * bench.request.eps {
        level += 0.25;
    }
    Floor::local(bench.density, &bench.mode, level, bench.context)
}

impl Arena {
    /// The one whose chains promise to cost least, with that cost. A wall gives the chains no tangent, so it rules out a ball.
    pub fn best(floors: &[Arc<Floor>], fit: &Fit, budget: Budget) -> Option<(Self, f64)> {
        let arenas = floors.iter().cloned().map(Self::Floor).chain((!fit.has_walls).then_some(Self::Ball));
        let priced = arenas.map(|arena| (arena.evaluations(fit, budget), arena));
        let rank = |(cost, arena): &(f64, Self)| if arena.level().is_some() { cost / CLEARLY_BETTER } else { *cost };
        priced.min_by(|a, b| rank(a).total_cmp(&rank(b))).map(|(cost, arena)| (arena, cost))
    }

    pub fn level(&self) -> Option<f64> {
        if let Self::Floor(floor) = self { floor.level } else { None }
    }

    pub fn map(&self, bench: &Bench, fit: &Fit) -> Affine {
        match self {
            Self::Floor(floor) => Affine::new(bench.mode.point.clone(), &floor.uniform),
            Self::Ball => fit.round.survey.map.clone(),
        }
    }

    /// The trace of what the Hessian exceeds the floor by, at typical points. That of the Hessian is the mean of |∇V|².
    fn stiffness(&self, fit: &Fit) -> f64 {
        let (states, dim) = (&fit.typical.states, fit.round.survey.law.dim() as f64);
        let mean = |square: &dyn Fn(&Block) -> f64| {
            states.iter().map(|state| square(&state.gradients)).sum::<f64>() / (states.len() * BATCH) as f64
        };
        let Self::Floor(floor) = self else {
            return mean(&|gradients| gradients.dots(gradients).iter().sum()).max(dim);
        };
        let Some(change) = fit.round.survey.map.matrix().solve_lower_triangular(&floor.uniform) else {
            return f64::INFINITY;
        };
        let change = Panels::from_matrix(&change);
        let whole = mean(&|gradients| {
            let mut changed = gradients.clone();
            change.multiply_transposed(gradients, &mut changed);
            changed.dots(&changed).iter().sum()
        });
        // The mean's own noise would hide a small difference.
        (whole - dim).max(0.02 * dim).max(1.0)
    }

    /// About what its chains alone would take.
    fn evaluations(&self, fit: &Fit, budget: Budget) -> f64 {
        let radius = matches!(self, Self::Ball).then(|| fit.round.tuning.radius(USUAL_SHELL));
        chain_evaluations(self.stiffness(fit), radius, budget)
    }
}

/// With a floor, or on a ball whose core has this `radius`.
fn chain_evaluations(stiffness: f64, radius: Option<f64>, budget: Budget) -> f64 {
    let (relaxation, rooms) =
        radius.map_or((1.0, 1.0), |radius| (relaxation_time(2.0 * (1.0 + 2.0 * USUAL_STRETCH) * radius), SHARED_ROOM));
    let steps = (relaxation * stiffness / USUAL_STEP).max(1.0);
    steps * USUAL_EVALUATIONS * RELAXATIONS * rooms / budget.above
}

/// In the better arena, for a curvature halfway between m and L, and for a whitened target that is not far from normal.
pub fn usual_evaluations(problem: &Problem, budget: Budget) -> f64 {
    let dim = problem.dim as f64;
    let on_ball = chain_evaluations(USUAL_STIFFNESS * dim, Some(dim.sqrt() + USUAL_EXCESS), budget);
    chain_evaluations(dim * (problem.lipschitz / problem.m() - 1.0) / 2.0, None, budget).min(on_ball)
}

/// The sum of steps h in which a chain forgets a factor e, within this diameter. With a floor it is 1.
fn relaxation_time(diameter: f64) -> f64 {
    (diameter / std::f64::consts::PI).powi(2)
}

impl Mixing {
    /// Tries steps from typical points, for the most contraction per evaluation.
    pub fn measure(bench: &Bench, fit: &Fit, arena: Arena) -> Result<Self> {
        let (map, typical) = (arena.map(bench, fit), &fit.typical.states[0]);
        let (target, mut starts) =
            (bench.whitened(&map), map.invert(&bench.whitened(&fit.round.survey.map).place(&typical.points)));
        let is_at_edge = |&lane: &usize| arena.level().is_some_and(|level| typical.values[lane] > level - 0.01);
        (0..BATCH).filter(is_at_edge).for_each(|lane| starts.set_lane(lane, std::iter::repeat(0.0)));
        let (usual, radius) =
            (USUAL_STEP / arena.stiffness(fit), matches!(arena, Arena::Ball).then_some(f64::INFINITY));
        let trials = bench.spread(TRIED.len(), |index, _| {
            let rules = Rules::new(
                (TRIED[index] * usual).clamp(1e-12, LONGEST_STEP),
                arena.level(),
                radius,
                bench.mode.rounding,
            );
            let stream = |lane: u64| Random::new(bench.request.seed, Purpose::Pilot, u64::MAX - lane);
            let mut sampler = Proximal::new(&target, rules, starts.clone(), stream)?;
            (0..ROUNDS).try_for_each(|_| bench.advance(BATCH as u64).and_then(|()| sampler.round(|_, _| ())))?;
            // Every chain has to pass through the slow places, so it is the costs that are averaged.
            let costs = sampler.chains.iter().map(|chain| ROUNDS as f64 / (chain.steps as f64 + 0.5));
            Ok((rules.step, costs.sum::<f64>() / BATCH as f64))
        })?;
        let cost = |(step, evaluations): &(f64, f64)| evaluations / step.ln_1p_rn();
        let (step, evaluations_per_step) =
            trials.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or((usual, USUAL_EVALUATIONS));
        Ok(Self { arena, step, evaluations_per_step })
    }
}
