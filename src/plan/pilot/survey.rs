//! A sample of the target, as a candidate base sees it.

use super::bench::Bench;
use crate::Result;
use crate::numeric::block::BATCH;
use crate::numeric::math::log_mean_exp;
use crate::numeric::random::Random;
use crate::sample::affine::{Affine, Whitened};
use crate::sample::hamiltonian::State;
use crate::sample::law::{Law, Sight};
use nalgebra::DMatrix;
use zbound_bounds::Elementary;

/// Two surveys whose estimates of log Z differ by more than this have not seen the same mass.
const DISAGREEMENT: f64 = 0.25;
const BRIDGE_ITERATIONS: usize = 12;

/// The sample is in the coordinates of a base that was fitted without it.
#[derive(Clone)]
pub struct Survey {
    pub map: Affine,
    /// The law that was drawn from. Its slabs, if any, end where the target does.
    pub law: Law,
    pub sights: Vec<Sight>,
    /// They sum to 1.
    pub weights: Vec<f64>,
    /// log ∫ exp(-V(u)) du
    pub log_mass: f64,
    /// How many times longer a run may be than this sample suggests.
    pub doubt: f64,
}

/// Tails heavy enough to hide a misfit, and light enough to waste few draws.
pub fn first_freedom(dim: usize) -> f64 {
    3.0 * dim as f64 + 10.0
}

/// Batches of independent draws from `law`, evaluated.
pub fn sample(bench: &Bench, target: &Whitened, law: &Law, batches: usize) -> Result<Vec<State>> {
    bench.spread(batches, |_, random| batch(bench, target, law, random))
}

pub fn batch(bench: &Bench, target: &Whitened, law: &Law, random: &mut Random) -> Result<State> {
    bench.advance(BATCH as u64).and_then(|()| target.state(law.sample(BATCH, random)?))
}

fn log_weights(law: &Law, states: &[State]) -> Vec<f64> {
    states.iter().flat_map(|state| law.draws(state)).map(|draw| draw.log_weight).collect()
}

impl Survey {
    /// From draws of `law`, by importance sampling.
    pub fn of_draws(map: Affine, law: Law, drawn: &[State]) -> Self {
        let (sights, logs) = (drawn.iter().flat_map(|state| law.sights(state)).collect(), log_weights(&law, drawn));
        let log_mean = log_mean_exp(&logs);
        let weights = logs.iter().map(|log| (log - log_mean).exp_rn() / logs.len() as f64).collect();
        let survey = Self { map, log_mass: log_mean + law.log_constant(), law, sights, weights, doubt: 1.0 };
        // Uneven weights mean that the base misses the tail, which is then longer than it looks.
        Self { doubt: (logs.len() as f64 / survey.effective_size()).powi(4), ..survey }
    }

    /// From states that follow the target, with draws of `law` to measure the mass by.
    pub fn of_chains(map: Affine, law: Law, kept: &[State], drawn: &[State]) -> Self {
        let sights: Vec<Sight> = kept.iter().flat_map(|state| law.sights(state)).collect();
        let log_mass = bridge(&log_weights(&law, drawn), &log_weights(&law, kept)) + law.log_constant();
        Self { map, law, weights: vec![1.0 / sights.len() as f64; sights.len()], sights, log_mass, doubt: 1.0 }
    }

    pub fn effective_size(&self) -> f64 {
        1.0 / self.weights.iter().map(|weight| weight * weight).sum::<f64>()
    }

    /// The target's mean of a function of the sights.
    pub fn mean(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.zip(&self.weights).filter(|(_, weight)| **weight > 0.0).map(|(value, weight)| value * weight).sum()
    }

    /// The estimate of log Z + U(x̂), for a triangular map.
    pub fn log_z(&self) -> f64 {
        self.log_mass + self.map.factor.iter().filter_map(|row| row.last()).map(|scale| scale.ln_rn()).sum::<f64>()
    }

    /// Whether one of the two has missed most of the mass.
    pub fn disagrees_with(&self, other: &Self) -> bool {
        (self.log_z() - other.log_z()).abs() > DISAGREEMENT
    }

    /// The map of a base whose Student law is `scale` times as wide.
    pub fn scaled(&self, scale: f64) -> Affine {
        let (dim, matrix) = (self.law.dim(), self.map.matrix());
        let widen = |row, column| matrix[(row, column)] * if column < self.law.slabs.len() { 1.0 } else { scale };
        Affine::new(self.map.centre.clone(), &DMatrix::from_fn(dim, dim, widen))
    }
}

/// log E W by bridge sampling, from log weights under the base and under the target.
fn bridge(from_base: &[f64], from_target: &[f64]) -> f64 {
    let mean = |logs: &[f64], of: &dyn Fn(f64) -> f64| logs.iter().map(|&log| of(log)).sum::<f64>() / logs.len() as f64;
    let logistic = |x: f64| 1.0 / (1.0 + (-x).exp_rn());
    let mut estimate = mean(from_target, &|log| log);
    for _ in 0..BRIDGE_ITERATIONS {
        let above = mean(from_base, &|log| logistic(log - estimate));
        let below = mean(from_target, &|log| logistic(estimate - log));
        let step = (above.max(1e-30) / below.max(1e-30)).ln_rn();
        // With little overlap, a full step would jump to and fro.
        estimate += if above + below < 0.5 { step / 2.0 } else { step };
        if step.abs() < 1e-3 {
            break;
        }
    }
    estimate
}
