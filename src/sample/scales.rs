//! Draws the scales from an envelope: a cell by its mass, and then a point from its log-linear density.

use crate::numeric::random::Random;
use crate::sum::tiling::{Cell, Place};
use zbound_bounds::Elementary;
use zbound_bounds::scales::Prior;

/// A pooled cell, with its envelope.
pub struct Patch {
    pub cell: Cell,
    pub height: f64,
    pub slopes: Vec<f64>,
    pub anchors: Vec<f64>,
    pub log_mass: f64,
    /// The sampled pieces at its corners.
    pub pieces: Vec<usize>,
}

pub struct Patches {
    patches: Vec<Patch>,
    cumulative: Vec<f64>,
    priors: Vec<Prior<f64>>,
}

pub struct Drawn<'a> {
    pub patch: &'a Patch,
    pub place: Place,
    /// log(prior / envelope) there.
    pub log_ratio: f64,
}

impl Patches {
    pub fn new(patches: Vec<Patch>, priors: Vec<Prior<f64>>) -> Self {
        let top = patches.iter().map(|patch| patch.log_mass).fold(f64::MIN, f64::max);
        let add = |sum: &mut f64, patch: &Patch| {
            *sum += (patch.log_mass - top).exp_rn();
            Some(*sum)
        };
        Self { cumulative: patches.iter().scan(0.0, add).collect(), patches, priors }
    }

    pub fn draw(&self, random: &mut Random) -> Drawn<'_> {
        let last = self.patches.len() - 1;
        let chosen = random.uniform() * self.cumulative[last];
        let patch = &self.patches[self.cumulative.partition_point(|&sum| sum <= chosen).min(last)];
        let place = Place::new(patch.cell.iter().zip(&patch.slopes).map(|(&ends, &slope)| random.tilted(slope, ends)));
        let term = |(scale, s): (usize, f64)| {
            let prior = &self.priors[scale];
            let log_prior = if s <= prior.top { prior.tangent(s)[0] } else { f64::NEG_INFINITY };
            log_prior - patch.slopes[scale] * (s - patch.anchors[scale])
        };
        Drawn { patch, log_ratio: place.values().enumerate().map(term).sum::<f64>() - patch.height, place }
    }
}

impl Drawn<'_> {
    /// For each scale, λ: the share of the way to the upper end of its side, measured in the precision.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        let share = |(s, [from, to]): (f64, &[f64; 2])| (from - s).exp_m1_rn() / (from - to).exp_m1_rn();
        self.place.values().zip(&self.patch.cell).map(share)
    }
}
