//! Annealing passes along q^(1-b) f^b. At each rung the weight is updated first, and then the point moves.

use super::hamiltonian::{self, Leaps, State};
use super::tempered::Tempered;
use crate::Result;
use crate::control::Context;
use crate::density::Values;
use crate::numeric::block::BATCH;
use crate::numeric::random::Random;
use serde::{Deserialize, Serialize};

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

impl Stop {
    /// The step is jittered independently of the state, so the move is a mixture of reversible ones.
    pub fn step(&self, path: Tempered, state: &mut State, random: &mut Random, context: &Context) -> Result<f64> {
        context.advance(BATCH as u64 * u64::from(self.leapfrogs))?;
        let size = self.step * (0.7 + 0.6 * random.uniform());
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

    pub fn is_increasing(&self) -> bool {
        let powers = [0.0].into_iter().chain(self.0.iter().map(|stop| stop.power)).chain([1.0]);
        powers.is_sorted_by(|lower, higher| lower < higher)
    }

    /// log W for a batch of passes from the base, with E W = Z; and where they end.
    pub fn forward(&self, path: Tempered, random: &mut Random, context: &Context) -> Result<(Values, State)> {
        let mut state = path.sample_base(random)?;
        Ok((walk(self.0.iter(), [0.0, 1.0], path, &mut state, random, context)?, state))
    }

    /// log V for a batch of passes from `state`, with E V ≤ 1/Z when its points follow π.
    pub fn reverse(&self, path: Tempered, mut state: State, random: &mut Random, context: &Context) -> Result<Values> {
        walk(self.0.iter().rev(), [1.0, 0.0], path, &mut state, random, context)
    }
}

fn walk<'a>(
    stops: impl Iterator<Item = &'a Stop>,
    [mut power, end]: [f64; 2],
    path: Tempered,
    state: &mut State,
    random: &mut Random,
    context: &Context,
) -> Result<Values> {
    context.advance(BATCH as u64)?;
    let mut sums = [0.0; BATCH];
    let mut reweigh = |state: &State, next: f64| {
        sums.iter_mut().zip(path.log_weights(state)).for_each(|(sum, log_weight)| *sum += (next - power) * log_weight);
        power = next;
    };
    for stop in stops {
        reweigh(state, stop.power);
        stop.step(path, state, random, context)?;
    }
    reweigh(state, end);
    Ok(sums)
}
