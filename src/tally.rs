//! What units of work observe, and its sums.

use serde::{Deserialize, Serialize};
use zbound_bounds::confidence::Moments;
use zbound_bounds::posterior::{Grid, Sums};

/// What one unit observed: its replicas' estimates, or its part of each of the sandwich's streams.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub evaluations: u64,
    pub streams: Vec<Moments>,
    /// Of the forward log weights, for a plot. The end bins take all beyond them.
    pub histogram: Vec<u64>,
    /// One for each quantity of a summary.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub posterior: Vec<Marginal>,
}

/// The weighted draws of one quantity.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Marginal {
    pub bins: Vec<Sums>,
    /// Those at or below 0, and those above it.
    pub sides: [Sums; 2],
    /// The weighted sums of the distance from the grid's first edge, and of its square.
    pub powers: [f64; 2],
}

impl Marginal {
    pub fn new(grid: Grid) -> Self {
        Self { bins: vec![[0.0; 2]; grid.count + 1], ..Self::default() }
    }

    pub fn push(&mut self, grid: Grid, quantity: f64, weight: f64) {
        let distance = (quantity - grid.edge(0)).clamp(-1e100, 1e100);
        add(&mut self.bins[grid.bin(quantity)], &[weight, weight * weight]);
        add(&mut self.sides[usize::from(quantity > 0.0)], &[weight, weight * weight]);
        add(&mut self.powers, &[weight * distance, weight * distance * distance]);
    }

    pub fn total(&self) -> f64 {
        self.bins.iter().map(|bin| bin[0]).sum()
    }

    /// Estimates of the mean and the sd.
    pub fn moments(&self, grid: Grid) -> [f64; 2] {
        let [mean, square] = self.powers.map(|sum| sum / self.total());
        [grid.edge(0) + mean, (square - mean * mean).max(0.0).sqrt()]
    }

    /// An estimate, which stays on the grid.
    pub fn quantile(&self, grid: Grid, level: f64) -> f64 {
        let mut missing = level * self.total();
        for (index, [weight, _]) in self.bins.iter().enumerate().take(grid.count) {
            if *weight >= missing {
                return grid.edge(index) - if index == 0 { 0.0 } else { grid.step * (1.0 - missing / weight) };
            }
            missing -= weight;
        }
        grid.edge(grid.count - 1)
    }
}

fn add(totals: &mut [f64], parts: &[f64]) {
    totals.iter_mut().zip(parts).for_each(|(total, part)| *total += part);
}

pub const BINS: usize = 48;
const BIN_WIDTH: f64 = 0.25;
/// Relative to the streams' reference.
const LOWEST_BIN: f64 = -10.0;

pub fn bin_centre(bin: usize) -> f64 {
    LOWEST_BIN + (bin as f64 + 0.5) * BIN_WIDTH
}

pub fn bin_of(relative: f64) -> usize {
    (((relative - LOWEST_BIN) / BIN_WIDTH) as usize).min(BINS - 1)
}

/// The sums over the first `units` units, added in their order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub units: u64,
    pub evaluations: u64,
    /// The sandwich's streams; or each phase's replicas, run by run; or, in a shard, each unit's.
    pub streams: Vec<Moments>,
    pub histogram: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub posterior: Vec<Marginal>,
    /// The sandwich after each completed stage.
    pub stages: Vec<Stage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stage {
    pub evaluations: u64,
    pub log_z: f64,
    pub interval: Option<[f64; 2]>,
}

impl Tally {
    /// Adds the next unit, whose streams start at `slot`.
    pub fn add(&mut self, slot: usize, outcome: &Outcome) {
        self.streams.resize(self.streams.len().max(slot + outcome.streams.len()), Moments::default());
        self.streams[slot..].iter_mut().zip(&outcome.streams).for_each(|(total, part)| total.merge(part));
        self.histogram.resize(outcome.histogram.len(), 0);
        self.histogram
            .iter_mut()
            .zip(&outcome.histogram)
            .for_each(|(total, part)| *total = total.saturating_add(*part));
        self.posterior.resize(outcome.posterior.len(), Marginal::default());
        for (total, part) in self.posterior.iter_mut().zip(&outcome.posterior) {
            total.bins.resize(part.bins.len(), [0.0; 2]);
            add(total.bins.as_flattened_mut(), part.bins.as_flattened());
            add(total.sides.as_flattened_mut(), part.sides.as_flattened());
            add(&mut total.powers, &part.powers);
        }
        self.units += 1;
        self.evaluations = self.evaluations.saturating_add(outcome.evaluations);
    }
}
