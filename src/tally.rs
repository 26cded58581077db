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
        self.units += 1;
        self.evaluations = self.evaluations.saturating_add(outcome.evaluations);
    }
}
