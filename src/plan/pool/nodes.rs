//! The pieces at the cells' corners: each one's mode, an estimate of its integral, and its ceiling.

use super::refine::Terrain;
use crate::control::Context;
use crate::density::Density;
use crate::geometry::mode::{self, Summit};
use crate::numeric::linalg::{moved, spectrum};
use crate::plan::pilot::MODE_TOLERANCE;
use crate::sum::mixed::Pieces;
use crate::sum::piece::Piece;
use crate::sum::tiling::{Cell, Place, foot};
use crate::{ErrorKind, Result};
use std::collections::{BTreeMap, BTreeSet};
use zbound_bounds::scales::tile::Tile;

/// A piece is taken to be infinite if U has not risen by this much, so many sds out along an axis.
const LEAST_RISE: f64 = 3.0;
const FAR: f64 = 100.0;

pub struct Explored {
    pub summit: Summit,
    /// Of the log of its integral.
    pub estimate: f64,
    pub ceiling: f64,
}

pub struct Nodes<'a> {
    pub pieces: &'a Pieces,
    /// None for a piece that is of no use: it may be infinite, or too hard to bound.
    pub known: BTreeMap<Place, Option<Explored>>,
    pub spent: u64,
    pub context: &'a Context<'a>,
}

/// A piece that cannot be explored is done without. Only an interruption or the time limit ends the plan.
pub fn usable<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Refuted) => Ok(None),
        other => other.map(Some),
    }
}

fn is_endless(piece: &Piece, summit: &Summit) -> Result<bool> {
    let Some((curvatures, axes)) = spectrum(summit.hessian()?) else { return Ok(true) };
    let far = |(axis, sign): (usize, f64)| {
        moved(&summit.mode.point, axes.column(axis).as_slice(), sign * FAR / curvatures[axis].max(1e-12).sqrt())
    };
    // Only the softest axes can be level.
    let ends: Vec<Vec<f64>> = (0..piece.dim().min(4)).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]).map(far).collect();
    Ok(piece.values(&ends)?.iter().any(|value| *value < summit.mode.value + LEAST_RISE))
}

impl Nodes<'_> {
    fn estimate(&self, place: &Place) -> f64 {
        self.known.get(place).and_then(Option::as_ref).map_or(f64::INFINITY, |node| node.estimate)
    }

    /// The mode of the nearest known piece that has the same flat effects.
    fn start(&self, place: &Place) -> Option<&[f64]> {
        let distance = |other: &Place| {
            place.values().zip(other.values()).map(|(a, b)| if a == b { 0.0 } else { (a - b).abs() }).sum::<f64>()
        };
        let known = self
            .known
            .iter()
            .filter_map(|(other, node)| Some((distance(other), &node.as_ref()?.summit.mode.point[..])));
        known.filter(|(distance, _)| distance.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
    }

    fn visit(&self, place: &Place) -> Result<Option<Explored>> {
        let piece = self.pieces.piece(place, None, self.start(place));
        let Some(summit) = usable(mode::find(&piece, MODE_TOLERANCE, self.context))? else { return Ok(None) };
        let ceiling = piece.ceiling(&summit.mode.point)?;
        let is_sound = ceiling.is_finite() || !is_endless(&piece, &summit)?;
        let estimate = summit.laplace()?.min(ceiling);
        Ok((is_sound && estimate.is_finite()).then_some(Explored { summit, estimate, ceiling }))
    }
}

impl Terrain for Nodes<'_> {
    fn explore(&mut self, cells: &[&Cell]) -> Result<()> {
        let places: BTreeSet<Place> = cells.iter().flat_map(|cell| self.pieces.places(cell)).collect();
        let places: Vec<Place> = places.into_iter().filter(|place| !self.known.contains_key(place)).collect();
        let nodes = self.context.map(places.len(), |index| self.visit(&places[index]))?;
        self.spent += nodes.iter().flatten().map(|node| node.summit.evaluations).sum::<u64>();
        self.known.extend(places.into_iter().zip(nodes));
        Ok(())
    }

    fn tile(&self, cell: &Cell) -> Tile {
        self.pieces.tile(cell, |place| self.estimate(place))
    }

    fn looseness(&self, cell: &Cell, scale: usize) -> f64 {
        let (side, near) = (self.tile(cell).sides[scale], foot(cell));
        if !cell[scale][0].is_finite() {
            return 1.0 + side.approach[0];
        }
        // Against the nearest finite piece that is known. Where there is none, pushing the side out will make one.
        let flat = self.pieces.places(cell).map(|place| self.estimate(&place)).fold(f64::NEG_INFINITY, f64::max);
        let tilts: f64 = self.tile(cell).sides.iter().zip(&near).map(|(side, s)| side.tilt * s).sum();
        1.0 + (flat + tilts - self.estimate(&Place::new(near))).max(0.0)
    }
}
