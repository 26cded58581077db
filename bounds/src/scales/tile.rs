//! A log-linear envelope of prior × evidence on a box of scales, from values at the box's corners.

use super::Prior;
use crate::Real;
use crate::special::log_exponential_integral;

/// One scale's range in a tile, and the terms of log Z that depend on it alone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Side {
    /// Of s. One of them may be infinite.
    pub ends: [f64; 2],
    /// log Z has the term `tilt` × s, apart from what the corners say.
    pub tilt: f64,
    /// On a finite side, k: what is convex in the precision is not the rising part, but that plus k s/2.
    pub effects: f64,
    /// On an unbounded side, log Z is at most its value at the finite end, plus the first of these, plus the second
    /// times the signed distance from there.
    pub approach: [f64; 2],
}

/// Upper bounds on the two parts of log Z at a corner: one is convex in each variance, the other in each precision.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Corner {
    pub falling: f64,
    pub rising: f64,
}

/// The corners are those of the finite sides alone. Bit j of a corner's index says which end of the jth it lies at.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tile {
    pub sides: Vec<Side>,
    pub corners: Vec<Corner>,
}

/// log(prior × Z) ≤ `height` + Σ `slopes` × (s - the side's anchor) on the tile.
#[derive(Clone, Debug)]
pub struct Envelope<R> {
    pub height: f64,
    pub slopes: Vec<f64>,
    /// The log of its integral.
    pub log_mass: R,
    /// What interpolation added to the height, for each side.
    pub gaps: Vec<f64>,
}

impl Side {
    pub fn is_finite(&self) -> bool {
        self.ends.iter().all(|end| end.is_finite())
    }

    /// Its upper end, or its lower one if that is the only finite one.
    pub fn anchor(&self) -> f64 {
        self.ends[usize::from(self.ends[1].is_finite())]
    }
}

/// The most by which a point's share of the way along a side of width h differs, when measured in the variance or the
/// precision, from its share in s. With m = (1 - e⁻ʰ)/h it is (1 - m)/(hm) + (log m)/h, which is about h/8.
pub fn bend<R: Real>(width: &R) -> R {
    let mean = -(-width.clone()).e_m1() / width.clone();
    ((-mean.clone() + 1.0) / mean.clone() + mean.log()) / width.clone()
}

/// What a finite side's corners say.
struct Edge<R> {
    width: R,
    /// Any slope is valid. This one is the mean over the edges.
    slope: f64,
    gap: R,
}

impl Tile {
    fn edge<R: Real>(&self, like: &R, side: &Side, bit: usize) -> Edge<R> {
        let width = like.of(side.ends[1]) - side.ends[0];
        let pairs = || {
            let lower_ends = (0..self.corners.len()).filter(move |index| index >> bit & 1 == 0);
            lower_ends.map(move |index| (self.corners[index], self.corners[index | 1 << bit]))
        };
        let size = |change: R| change.most().max(-change.least());
        let (mut falls, mut rises, mut sum) = (0.0_f64, 0.0_f64, 0.0);
        for (low, high) in pairs() {
            falls = falls.max(size(like.of(high.falling) - low.falling));
            rises = rises.max(size(like.of(high.rising) - low.rising + width.clone() * side.effects / 2.0));
            sum += (high.falling - low.falling) + (high.rising - low.rising);
        }
        let slope = sum / pairs().count() as f64 / (side.ends[1] - side.ends[0]);
        Edge { gap: bend(&width) * (like.of(falls) + rises), width, slope }
    }

    /// The slope in s of each side's own line, before the prior's is added.
    pub fn slopes(&self) -> Vec<f64> {
        let mut bits = 0..;
        let slope = |side: &Side| match side.is_finite() {
            true => side.tilt + self.edge(&0.0, side, bits.next().unwrap_or(0)).slope,
            false => side.tilt + side.approach[1],
        };
        self.sides.iter().map(slope).collect()
    }

    /// Each prior is bounded by its tangent at the point given, which may be any. None if no bound is finite.
    pub fn envelope<R: Real>(&self, like: &R, priors: &[Prior<R>], touching: &[f64]) -> Option<Envelope<R>> {
        let finite = self.sides.iter().filter(|side| side.is_finite());
        let is_whole = self.corners.len() == 1 << finite.clone().count()
            && self.corners.iter().all(|corner| (corner.falling + corner.rising).is_finite());
        let edges: Vec<Edge<R>> =
            is_whole.then(|| finite.zip(0..).map(|(side, bit)| self.edge(like, side, bit)).collect())?;
        // A multilinear function less a linear one is largest at a corner.
        let excess = |(index, corner): (usize, &Corner)| {
            let below = edges.iter().enumerate().filter(|(bit, _)| index >> bit & 1 == 0);
            below
                .fold(like.of(corner.falling) + corner.rising, |sum, (_, edge)| sum + edge.width.clone() * edge.slope)
                .most()
        };
        let mut height = like.of(self.corners.iter().enumerate().map(excess).fold(f64::NEG_INFINITY, f64::max));
        let (mut edges, mut slopes, mut gaps, mut log_volume) = (edges.iter(), Vec::new(), Vec::new(), like.of(0.0));
        for ((side, prior), &point) in self.sides.iter().zip(priors).zip(touching) {
            let (gap, own) = match side.is_finite().then(|| edges.next()).flatten() {
                Some(edge) => (edge.gap.clone(), edge.slope),
                None => (like.of(side.approach[0]), side.approach[1]),
            };
            let ([value, rise], anchor) = (prior.tangent(point), side.anchor());
            gaps.push(gap.most());
            height = height + gap + value + rise.clone() * (like.of(anchor) - point) + like.of(side.tilt) * anchor;
            // Rounding the slope must raise the line on the side of the anchor where the tile lies.
            let slope = rise + own + side.tilt;
            let slope = if anchor == side.ends[1] { slope.least() } else { slope.most() };
            log_volume = log_volume + log_exponential_integral(&like.of(slope), side.ends) - like.of(slope) * anchor;
            slopes.push(slope);
        }
        let (height, log_mass) = (height.most(), log_volume + height.most());
        log_mass.most().is_finite().then_some(Envelope { height, slopes, log_mass, gaps })
    }
}
