//! A Metropolis-corrected leapfrog move. It is reversible for any step; with one leapfrog it is MALA.

use crate::Result;
use crate::density::Values;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::random::Random;
use crate::numeric::vector::vectorized;

/// Points, with a costly function and its gradient there.
#[derive(Clone, Debug)]
pub struct State {
    pub points: Block,
    pub values: Values,
    pub gradients: Block,
}

impl State {
    pub fn at(points: Block, landscape: &impl Landscape) -> Result<Self> {
        let mut state = Self { gradients: points.clone(), points, values: [0.0; BATCH] };
        landscape.evaluate(&mut state)?;
        Ok(state)
    }

    /// Takes one lane of another state.
    pub fn copy_lane(&mut self, lane: usize, other: &Self, other_lane: usize) {
        self.points.set_lane(lane, other.points.lane(other_lane));
        self.gradients.set_lane(lane, other.gradients.lane(other_lane));
        self.values[lane] = other.values[other_lane];
    }
}

/// A potential made of a costly function and cheap terms, so that the cheap ones can change between moves.
pub trait Landscape {
    /// Fills in the costly function at the state's points.
    fn evaluate(&self, state: &mut State) -> Result<()>;
    /// The whole potential.
    fn energy(&self, state: &State) -> Values;
    /// Subtracts `time` × the whole potential's gradient from `momenta`.
    fn kick(&self, state: &State, time: f64, momenta: &mut Block);
}

/// The steps of one move.
#[derive(Clone, Copy)]
pub struct Leaps {
    pub size: f64,
    pub count: u32,
    /// Whether they follow the potential |u|²/2 exactly, and are kicked only by what the true one differs by.
    pub rotates: bool,
}

impl Leaps {
    fn kick(self, landscape: &impl Landscape, state: &State, time: f64, momenta: &mut Block) {
        landscape.kick(state, time, momenta);
        if self.rotates {
            vectorized!(_simd => for (momentum, u) in momenta.iter_mut().zip(state.points.iter()) {
                *momentum += time * u;
            });
        }
    }

    fn drift(self, points: &mut Block, momenta: &mut Block) {
        if !self.rotates {
            return points.iter_mut().zip(momenta.iter()).for_each(|(x, momentum)| *x += self.size * momentum);
        }
        // The angle is about the size. Any rotation would do, and this one needs no trigonometry.
        let tangent = self.size / 2.0 * (1.0 + self.size * self.size / 10.0);
        let [cos, sin] = [1.0 - tangent * tangent, 2.0 * tangent].map(|side| side / (1.0 + tangent * tangent));
        vectorized!(_simd => for (u, momentum) in points.iter_mut().zip(momenta.iter_mut()) {
            (*u, *momentum) = (cos * *u + sin * *momentum, cos * *momentum - sin * *u);
        });
    }
}

/// Moves each point once, and returns the share that were accepted.
pub fn step(landscape: &impl Landscape, state: &mut State, leaps: Leaps, random: &mut Random) -> Result<f64> {
    let size = leaps.size;
    let count = state.points.points();
    let mut momenta = Block::zeros(state.points.dim(), count);
    random.fill_normal(&mut momenta);
    let (potential, kinetic) = (landscape.energy(state), momenta.dots(&momenta));
    let mut proposal = state.clone();
    // A path through a point of zero density is rejected, and so is its reverse.
    let mut alive = state.values.map(f64::is_finite);
    for leap in 0..leaps.count {
        leaps.kick(landscape, &proposal, if leap == 0 { size / 2.0 } else { size }, &mut momenta);
        leaps.drift(&mut proposal.points, &mut momenta);
        let speeds = momenta.dots(&momenta);
        for lane in 0..count {
            alive[lane] &= proposal.values[lane].is_finite() && speeds[lane] < 1e100;
            if !alive[lane] {
                proposal.points.set_lane(lane, state.points.lane(lane));
            }
        }
        landscape.evaluate(&mut proposal)?;
    }
    leaps.kick(landscape, &proposal, size / 2.0, &mut momenta);
    let (new_potential, new_kinetic) = (landscape.energy(&proposal), momenta.dots(&momenta));
    let mut accepted = 0.0;
    for lane in 0..count {
        let gain = potential[lane] - new_potential[lane] + (kinetic[lane] - new_kinetic[lane]) / 2.0;
        if random.accepts(gain) && alive[lane] {
            accepted += 1.0;
        } else {
            proposal.copy_lane(lane, state, lane);
        }
    }
    *state = proposal;
    Ok(accepted / count as f64)
}
