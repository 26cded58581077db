//! Cuts the whole range of the scales into cells, each a product of ranges of s = log v.

use crate::numeric::math::tilted_mean;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use zbound_bounds::scales::tile::{Side, Tile};
use zbound_bounds::scales::{Prior, ScalePrior};

/// The shortest step by which an unbounded side is pushed out.
const FIRST_STEP: f64 = 2.0;
/// A prior's tangent is sought this far along an unbounded side, by so many halvings.
const TANGENT_RANGE: f64 = 256.0;
const HALVINGS: usize = 20;

/// Each scale's ends.
pub type Cell = Vec<[f64; 2]>;

/// A value of s for each scale, which may be infinite.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place(Vec<u64>);

impl Place {
    pub fn new(values: impl IntoIterator<Item = f64>) -> Self {
        Self(values.into_iter().map(|value| (value + 0.0).to_bits()).collect())
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|&bits| f64::from_bits(bits))
    }

    /// The scales that are +∞, as bits.
    pub fn infinite_set(&self) -> usize {
        self.values().enumerate().map(|(scale, s)| usize::from(s == f64::INFINITY) << scale).sum()
    }

    pub fn get(&self, scale: usize) -> f64 {
        f64::from_bits(self.0[scale])
    }
}

pub fn is_finite(ends: &[f64; 2]) -> bool {
    ends.iter().all(|end| end.is_finite())
}

/// The corners of a cell's finite sides, in a [`Tile`]'s order. `unbounded` places each other side.
pub fn corners(cell: &Cell, unbounded: impl Fn(usize, [f64; 2]) -> f64) -> impl Iterator<Item = Place> {
    (0..1 << cell.iter().filter(|ends| is_finite(ends)).count()).map(move |mut bits: usize| {
        Place::new(cell.iter().enumerate().map(|(scale, ends)| match is_finite(ends) {
            true => {
                let end = ends[bits & 1];
                bits >>= 1;
                end
            }
            false => unbounded(scale, *ends),
        }))
    })
}

/// The corner where every side is at its lowest finite end.
pub fn foot(cell: &Cell) -> Vec<f64> {
    cell.iter().map(|ends| ends[usize::from(!ends[0].is_finite())]).collect()
}

/// How a cell's part of Z is bounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// From both sides, by draws.
    Pooled,
    /// From above, by its corners.
    Apart,
    /// From above, by its prior mass, since a probability is at most 1.
    Trivial,
}

pub const ROLES: [(char, Role); 3] = [('p', Role::Pooled), ('a', Role::Apart), ('t', Role::Trivial)];

/// A tree of splits, so its cells cover every value of the scales exactly once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tiling {
    /// Where each scale is first split.
    pub origin: Vec<f64>,
    /// The longest step by which an unbounded side is pushed out.
    pub stride: f64,
    /// In preorder: a digit splits that scale, and a letter is a cell's role.
    pub splits: String,
}

impl Tiling {
    pub fn whole(&self) -> Cell {
        vec![[f64::NEG_INFINITY, f64::INFINITY]; self.origin.len()]
    }

    /// A cell's parts. There is only one where the prior ends within the step.
    pub fn split(&self, cell: &Cell, scale: usize, prior: ScalePrior) -> Vec<Cell> {
        let ([from, to], origin) = (cell[scale], self.origin[scale]);
        let step = |end: f64| (end - origin).abs().max(FIRST_STEP).min(self.stride);
        let cut = match (from.is_finite(), to.is_finite()) {
            (true, true) => from.midpoint(to),
            (true, false) => from + step(from),
            (false, true) => to - step(to),
            (false, false) => origin,
        };
        let sides = if cut < prior.top() { vec![[from, cut], [cut, to]] } else { vec![[from, prior.top()]] };
        let with = |ends: [f64; 2]| {
            cell.iter().enumerate().map(|(other, own)| if other == scale { ends } else { *own }).collect()
        };
        sides.into_iter().map(with).collect()
    }

    pub fn cells(&self, priors: &[ScalePrior]) -> Result<Vec<(Cell, Role)>> {
        let damaged = || Error::refuted("its tiling does not cover the model's scales");
        if self.origin.len() != priors.len() || !self.origin.iter().all(|origin| origin.is_finite()) {
            return Err(damaged());
        }
        let (mut waiting, mut cells) = (vec![self.whole()], Vec::new());
        for symbol in self.splits.chars() {
            let cell = waiting.pop().ok_or_else(damaged)?;
            match symbol.to_digit(10).map(|scale| scale as usize).filter(|&scale| scale < priors.len()) {
                Some(scale) => waiting.extend(self.split(&cell, scale, priors[scale]).into_iter().rev()),
                None => cells.push((cell, ROLES.iter().find(|(known, _)| *known == symbol).ok_or_else(damaged)?.1)),
            }
        }
        let is_sound = |[from, to]: &[f64; 2]| from < to && (from.is_finite() || to.is_finite());
        if waiting.is_empty() && cells.iter().flat_map(|(cell, _)| cell).all(is_sound) {
            Ok(cells)
        } else {
            Err(damaged())
        }
    }
}

/// Where to touch each prior. The best point is the mean of the envelope that it gives.
pub fn touching(tile: &Tile, priors: &[Prior<f64>]) -> Vec<f64> {
    let best = |((side, own), prior): ((&Side, f64), &Prior<f64>)| {
        let [from, to] = side.ends;
        let mut bracket = [from.max(side.anchor() - TANGENT_RANGE), to.min(side.anchor() + TANGENT_RANGE)];
        for _ in 0..HALVINGS {
            let point = bracket[0].midpoint(bracket[1]);
            bracket[usize::from(tilted_mean(own + prior.tangent(point)[1], side.ends) < point)] = point;
        }
        // Of the two, the one at which an unbounded side's envelope falls faster.
        bracket[usize::from(from.is_finite())]
    };
    tile.sides.iter().zip(tile.slopes()).zip(priors).map(best).collect()
}

/// A tile whose evidence is 1 throughout.
pub fn trivial(cell: &Cell) -> Tile {
    let sides = cell.iter().map(|&ends| Side { ends, ..Side::default() }).collect();
    Tile { sides, corners: corners(cell, |_, _| 0.0).map(|_| Default::default()).collect() }
}
