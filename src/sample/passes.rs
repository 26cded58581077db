//! Annealing passes along q^(1-b) f^b. At each rung the weight is updated first, and then the point moves.

use super::hamiltonian::{self, Leaps, State};
use super::tempered::Tempered;
use crate::Result;
use crate::control::Context;
use crate::density::Values;
use crate::numeric::block::BATCH;
use crate::numeric::random::Random;
use serde::{Deserialize, Serialize};

/// Nothing can interrupt a move.
const MOST_LEAPFROGS: u32 = 1024;

/// An inner rung, and the fixed move that leaves it invariant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stop {
    /// b
    pub power: f64,
    pub step: f64,
    pub leapfrogs: u32,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rotates: bool,
}

/// How the moves of a batch of passes choose their steps.
#[derive(Clone, Copy, PartialEq)]
pub enum Steps {
    /// At random, and the same for the whole batch. A move is then a mixture of reversible ones.
    Jittered,
    /// So that the passes of a batch are independent.
    Fixed,
}

impl Stop {
    pub fn step(&self, path: Tempered, state: &mut State, random: &mut Random, context: &Context) -> Result<f64> {
        self.step_by(Steps::Jittered, path, state, random, context)
    }

    fn step_by(
        &self,
        steps: Steps,
        path: Tempered,
        state: &mut State,
        random: &mut Random,
        context: &Context,
    ) -> Result<f64> {
        context.advance(state.points.points() as u64 * u64::from(self.leapfrogs))?;
        let size = if steps == Steps::Fixed { self.step } else { self.step * (0.7 + 0.6 * random.uniform()) };
        hamiltonian::step(
            &Tempered { power: self.power, ..path },
            state,
            Leaps { size, count: self.leapfrogs, rotates: self.rotates },
            random,
        )
    }
}

/// The inner rungs, by increasing b. With none, a pass is plain importance sampling.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Passes(pub Vec<Stop>);

impl Passes {
    /// Of one pass.
    pub fn evaluations(&self) -> u64 {
        1 + self.0.iter().map(|stop| u64::from(stop.leapfrogs)).sum::<u64>()
    }

    pub fn is_well_formed(&self) -> bool {
        let powers = [0.0].into_iter().chain(self.0.iter().map(|stop| stop.power)).chain([1.0]);
        powers.is_sorted_by(|lower, higher| lower < higher)
            && self.0.iter().all(|stop| stop.leapfrogs <= MOST_LEAPFROGS)
    }

    pub fn along<'a>(&'a self, path: Tempered<'a>, steps: Steps, context: &'a Context<'a>) -> Walk<'a> {
        Walk { passes: self, path, steps, context }
    }
}

/// Passes that are ready to be made.
pub struct Walk<'a> {
    pub passes: &'a Passes,
    pub path: Tempered<'a>,
    steps: Steps,
    context: &'a Context<'a>,
}

impl Walk<'_> {
    /// log W for a batch of passes from the base, with E W = Z; and where they end.
    pub fn forward(&self, random: &mut Random) -> Result<(Values, State)> {
        let mut state = self.path.sample_base(random)?;
        Ok((self.through(self.passes.0.iter(), [0.0, 1.0], &mut state, random)?, state))
    }

    /// The same weights. Without rungs they need no gradient.
    pub fn forward_weights(&self, random: &mut Random) -> Result<Values> {
        if !self.passes.0.is_empty() {
            return self.forward(random).map(|(log_weights, _)| log_weights);
        }
        self.context.advance(BATCH as u64)?;
        let points = self.path.base.sample(BATCH, random)?;
        let (squares, values) = (points.dots(&points), self.path.target.values(&points)?);
        Ok(std::array::from_fn(|lane| self.path.base.potential(squares[lane]) - values[lane]))
    }

    /// log V for passes from `state`, with E V ≤ 1/Z when its points follow π.
    pub fn reverse(&self, mut state: State, random: &mut Random) -> Result<Values> {
        self.through(self.passes.0.iter().rev(), [1.0, 0.0], &mut state, random)
    }

    fn through<'a>(
        &self,
        stops: impl Iterator<Item = &'a Stop>,
        [mut power, end]: [f64; 2],
        state: &mut State,
        random: &mut Random,
    ) -> Result<Values> {
        self.context.advance(state.points.points() as u64)?;
        let (path, mut sums) = (self.path, [0.0; BATCH]);
        let mut reweigh = |state: &State, next: f64| {
            sums.iter_mut()
                .zip(path.log_weights(state))
                .for_each(|(sum, log_weight)| *sum += (next - power) * log_weight);
            power = next;
        };
        for stop in stops {
            reweigh(state, stop.power);
            stop.step_by(self.steps, path, state, random, self.context)?;
        }
        reweigh(state, end);
        Ok(sums)
    }
}
