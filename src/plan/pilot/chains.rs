//! Markov chains that sample the target in rounds, each in the coordinates that the round before it fitted.

use super::bench::Bench;
use super::cuts::{Tuned, Tuning};
use super::refit::{Cloud, Refit};
use super::sizing::Budget;
use super::survey::{self, Survey, first_freedom};
use crate::Result;
use crate::density::Support;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::linalg::moved;
use crate::numeric::random::Random;
use crate::sample::affine::{Affine, Whitened};
use crate::sample::hamiltonian::State;
use crate::sample::law::Law;
use crate::sample::passes::Stop;
use crate::sample::slice::Walkers;
use crate::sample::tempered::Tempered;
use zbound_bounds::Elementary;

/// Blocks of chains. It is fixed, so that nothing depends on the threads.
const GROUPS: usize = 2;
/// Kept iterations: of the first round, and at most of a round that follows a large change and of any round.
const FIRST_ITERATIONS: usize = 6;
const HURRIED_ITERATIONS: usize = 24;
const MOST_ITERATIONS: usize = 600;
/// Numbers that a round may keep for refitting.
const MOST_KEPT: usize = 4_000_000;
/// A [`Refit::change`] beyond the first means that the base is still moving, and beyond the second that it is far off.
const MOVING: f64 = 1.0;
const FAR_OFF: f64 = 4.0;
const BEST_ACCEPTANCE: f64 = 0.7;
/// Known walls need no chains where the first draws are worth this share of their number.
const CLEAR_OF_WALLS: f64 = 0.4;
/// In radians of the rotation under the base. A quarter turn would give an independent point.
const LONGEST_STEP: f64 = 1.4;
const SHORTEST_PATH: f64 = 1.0;
const MOST_LEAPFROGS: f64 = 24.0;
/// About what one slice move takes.
const SLICE_EVALUATIONS: usize = 5;

/// Typical points of the target in a survey's coordinates, and a Hamiltonian move that suits them.
#[derive(Clone)]
pub struct Typical {
    pub states: Vec<State>,
    pub stop: Stop,
}

/// The next round: a refitted base, and the chains to go on with.
pub struct Round {
    pub map: Affine,
    /// In the model's own coordinates.
    pub points: Vec<Block>,
    stop: Stop,
    iterations: usize,
    change: f64,
    /// Whether a draw has met a wall. Gradients then say nothing of the mean, and Hamiltonian paths end there.
    pub has_walls: bool,
    /// Whether the scale is yet to be found, which slice moves do at once.
    is_lost: bool,
}

/// Steers a move towards the best acceptance rate, and a path of about a quarter turn.
pub fn adapt(stop: &mut Stop, accepted: f64) {
    let change = if accepted < 0.05 { 0.25 } else { (0.8 * (accepted - BEST_ACCEPTANCE)).exp_rn() };
    stop.step = (stop.step * change).clamp(1e-9, LONGEST_STEP);
    stop.leapfrogs = (SHORTEST_PATH / stop.step).ceil().min(MOST_LEAPFROGS) as u32;
}

fn meets_a_wall(bench: &Bench, drawn: &[State]) -> bool {
    // A regression's potential is infinite only where it overflows.
    bench.density.support() != Support::Known(&[])
        && drawn.iter().flat_map(|state| state.values).any(|value| value == f64::INFINITY)
}

impl Typical {
    /// By systematic resampling of the draws that `survey` weighs.
    pub fn resampled(survey: &Survey, drawn: &[State]) -> Self {
        let mut states = vec![drawn[0].clone(); GROUPS];
        let (mut chosen, mut reached) = (0, 0.0);
        for (index, weight) in survey.weights.iter().enumerate() {
            reached += weight * (GROUPS * BATCH) as f64;
            while (chosen as f64 + 0.5) < reached.min((GROUPS * BATCH) as f64) {
                states[chosen / BATCH].copy_lane(chosen % BATCH, &drawn[index / BATCH], index % BATCH);
                chosen += 1;
            }
        }
        let mut stop =
            Stop { power: 1.0, step: 1.2 / (survey.law.dim() as f64).sqrt().sqrt(), leapfrogs: 1, rotates: true };
        adapt(&mut stop, BEST_ACCEPTANCE);
        Self { states, stop }
    }
}

impl Round {
    /// The round after a first look by importance sampling. `is_lost` says that the Hessian gave no scale.
    pub fn first(bench: &Bench, survey: &Survey, drawn: &[State], typical: &Typical, is_lost: bool) -> Self {
        let has_walls = meets_a_wall(bench, drawn);
        let cloud = Cloud { sample: drawn, weights: &survey.weights, independent: survey.effective_size(), has_walls };
        let round = Self::after(bench, survey, typical, cloud, FIRST_ITERATIONS);
        let is_clear = matches!(bench.density.support(), Support::Known(_))
            && survey.effective_size() > CLEAR_OF_WALLS * survey.weights.len() as f64;
        if !(has_walls || is_lost) || is_clear {
            return round;
        }
        // The mode may sit in a corner, so the chains start towards the start. By convexity U rises by at most d.
        let (start, dim) = (bench.density.start(), bench.density.dim());
        let rise = bench.density.at(start).map_or(f64::INFINITY, |(value, _)| value - bench.mode.value);
        let inner =
            moved(&bench.mode.point, &moved(start, &bench.mode.point, -1.0), (dim as f64 / rise.max(0.0)).min(1.0));
        Self { points: vec![Block::repeat(&inner, BATCH); GROUPS], change: f64::INFINITY, is_lost: true, ..round }
    }

    fn after(bench: &Bench, survey: &Survey, typical: &Typical, cloud: Cloud, iterations: usize) -> Self {
        let Refit { shift, factor, change } = cloud.refit();
        let target = bench.whitened(&survey.map);
        Self {
            map: survey.map.compose(&shift, &factor),
            points: typical.states.iter().map(|state| target.place(&state.points)).collect(),
            stop: typical.stop,
            // While the base is far off, short rounds move it faster.
            iterations: if change > FAR_OFF { iterations.min(HURRIED_ITERATIONS) } else { iterations },
            change,
            has_walls: cloud.has_walls,
            is_lost: false,
        }
    }

    fn slices(&self) -> bool {
        self.has_walls || self.is_lost
    }

    fn warm_up(&self) -> usize {
        2 + self.iterations / 3
    }

    /// In evaluations.
    pub fn cost(&self) -> f64 {
        let each = if self.slices() { SLICE_EVALUATIONS * self.map.centre.len() } else { self.stop.leapfrogs as usize };
        (GROUPS * BATCH * ((self.warm_up() + self.iterations) * each + self.iterations / 2)) as f64
    }

    /// Whether the last refit changed the base by much.
    pub fn is_moving(&self) -> bool {
        self.change > MOVING
    }

    /// Whether the base cannot be believed until this round has run.
    pub fn is_needed(&self) -> bool {
        self.is_lost
    }

    /// Returns this round's base as tuned, its typical points, and the next round.
    pub fn run(self, bench: &Bench, budget: Budget) -> Result<(Tuned, Typical, Self)> {
        let (target, dim) = (bench.whitened(&self.map), bench.density.dim());
        let law = Law::new(dim, first_freedom(dim), &[]);
        // The plain draws come last, to keep a thread busy whose chains end first.
        let mut groups = bench.spread(GROUPS + self.iterations, |index, random| match index {
            GROUPS.. => Ok((vec![survey::batch(bench, &target, &law, random)?], self.stop)),
            group if self.slices() => Ok((self.by_slices(bench, &target, group, random)?, self.stop)),
            group => self.by_leapfrogs(bench, &target, group, random),
        })?;
        let drawn: Vec<State> = groups.drain(GROUPS..).flat_map(|(drawn, _)| drawn).collect();
        let states = groups.iter().filter_map(|(kept, _)| kept.last().cloned()).collect();
        let typical = Typical { states, stop: groups[0].1 };
        let kept: Vec<State> = groups.into_iter().flat_map(|(kept, _)| kept).collect();
        let survey = Survey::of_chains(self.map.clone(), law, &kept, &drawn);

        // Short paths leave neighbouring states alike, but the chains at least differ from one another.
        let path = if self.slices() { 1.0 } else { typical.stop.step * f64::from(typical.stop.leapfrogs) };
        let independent = survey.sights.len() as f64 * (0.4 * path * path).min(0.6) + BATCH as f64;
        let has_walls = self.has_walls || meets_a_wall(bench, &drawn);
        let cloud = Cloud { sample: &kept, weights: &survey.weights, independent, has_walls };
        let longer = (self.iterations * 5 / 2).min(MOST_KEPT / (GROUPS * BATCH * dim)).min(MOST_ITERATIONS);
        let (mut next, tuning) = bench
            .context
            .join(|| Self::after(bench, &survey, &typical, cloud, longer), || Tuning::best(&survey, budget));
        if self.is_lost && next.is_moving() {
            (next.is_lost, next.iterations) = (true, self.iterations);
        }
        Ok((Tuned { survey, tuning }, typical, next))
    }

    /// One group's kept states, and its move as adapted.
    fn by_leapfrogs(
        &self,
        bench: &Bench,
        target: &Whitened,
        group: usize,
        random: &mut Random,
    ) -> Result<(Vec<State>, Stop)> {
        let path = Tempered::new(target, first_freedom(bench.density.dim()));
        let (mut state, mut stop, mut kept) =
            (target.state(self.map.invert(&self.points[group]))?, self.stop, Vec::new());
        for iteration in 0..self.warm_up() + self.iterations {
            bench.spend(u64::from(stop.leapfrogs) * BATCH as u64);
            let accepted = stop.step(path, &mut state, random, bench.context)?;
            adapt(&mut stop, accepted);
            kept.extend((iteration >= self.warm_up()).then(|| state.clone()));
        }
        Ok((kept, stop))
    }

    /// Sweeps along the base's axes, and in turn along the model's own, which lead out of the usual corners.
    fn by_slices(&self, bench: &Bench, target: &Whitened, group: usize, random: &mut Random) -> Result<Vec<State>> {
        let (mut block, factor, inverse) = (self.points[group].clone(), self.map.matrix(), self.map.inverse());
        let mut walkers = Walkers::new(bench.density, (0..BATCH).map(|lane| block.lane(lane).collect()).collect())?;
        let (dim, mut kept) = (block.dim(), Vec::new());
        for iteration in 0..self.warm_up() + self.iterations {
            for axis in 0..dim {
                let own = |k: usize| if k == axis { inverse.column(k).norm().recip() } else { 0.0 };
                let direction: Vec<f64> =
                    (0..dim).map(|k| if iteration % 2 == 0 { own(k) } else { factor[(k, axis)] }).collect();
                bench.advance(walkers.step(bench.density, &direction, random)?)?;
            }
            if iteration >= self.warm_up() {
                walkers.points.iter().enumerate().for_each(|(lane, point)| block.set_lane(lane, point.iter().copied()));
                bench.advance(BATCH as u64)?;
                kept.push(target.state(self.map.invert(&block))?);
            }
        }
        Ok(kept)
    }
}
