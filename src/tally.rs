//! What units of work observe, and its sums.

use serde::{Deserialize, Serialize};
use zbound_bounds::confidence::Moments;

/// What one unit observed: its replicas' estimates, or its part of each of the sandwich's streams.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub evaluations: u64,
    pub streams: Vec<Moments>,
    /// Of the forward log weights, for a plot. The end bins take all beyond them.
    pub histogram: Vec<u64>,
    /// For each of a plan's [`Bins`], the sum of the values in each bin, and of their squares.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bins: Vec<Vec<[f64; 2]>>,
}

/// Equal ranges of a quantity. The first and the last bin take all beyond them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bins {
    pub from: f64,
    pub step: f64,
    /// Without those two.
    pub count: usize,
}

impl Bins {
    const MOST: usize = 10_000;

    pub fn between([from, to]: [f64; 2], count: usize) -> Self {
        Self { from, step: (to - from) / count as f64, count }
    }

    pub fn is_well_formed(&self) -> bool {
        (1..=Self::MOST).contains(&self.count) && self.step > 0.0
    }

    pub fn empty(&self) -> Vec<[f64; 2]> {
        vec![[0.0; 2]; self.count + 2]
    }

    pub fn add(&self, sums: &mut [[f64; 2]], quantity: f64, value: f64) {
        let [sum, squares] = &mut sums[(((quantity - self.from) / self.step).ceil() as usize).min(self.count + 1)];
        (*sum, *squares) = (*sum + value, *squares + value * value);
    }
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
    pub bins: Vec<Vec<[f64; 2]>>,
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
        self.bins.resize(outcome.bins.len(), Vec::new());
        for (totals, parts) in self.bins.iter_mut().zip(&outcome.bins) {
            totals.resize(parts.len(), [0.0; 2]);
            totals.as_flattened_mut().iter_mut().zip(parts.as_flattened()).for_each(|(total, part)| *total += part);
        }
        self.units += 1;
        self.evaluations = self.evaluations.saturating_add(outcome.evaluations);
    }
}
