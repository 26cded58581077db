//! Bounds on the gaussian family's evidence at the corners of cells, the infinite ones too.

use super::{Linear, Noise};
use crate::density::prior::{Distribution, Shape};
use crate::sum::layout::Source;
use crate::sum::tiling::{Cell, Place, corners};
use crate::{Error, Result};
use std::array::from_fn;
use std::sync::OnceLock;
use zbound_bounds::Elementary;
use zbound_bounds::linear::{self, LANES, Lanes, Primes, Rows};
use zbound_bounds::scales::tile::{Corner, Side, Tile};

/// Where rounding hides the determinant, the priors' sds are divided by this until it does not.
const RETREAT: f64 = 16.0;
const MOST_RETREATS: i32 = 100;
/// Covers the rounding of the residual over a variance.
const DEFLATION: f64 = 1.0 - 4.0 * f64::EPSILON;

pub struct Corners<'a> {
    pub linear: &'a Linear,
    /// A lower bound on the weighted residual sum of squares off all columns.
    pub residual: f64,
    primes: Primes,
    /// For each set of infinite scales, as bits: the positions of the flat columns that other flat ones absorb.
    absorbed: Vec<OnceLock<Vec<bool>>>,
}

impl<'a> Corners<'a> {
    /// The residual is taken from as many first rows as need `products`.
    pub fn new(linear: &'a Linear, products: usize, primes: Primes) -> Result<Self> {
        let (mut rows, mut spent) = (Rows::default(), 0);
        for row in linear.data.rows.iter() {
            spent += row.len() * row.len() / 2;
            if spent > products {
                break;
            }
            rows.push(row.iter().map(|&(column, entry)| (column as usize, entry)));
        }
        let residual =
            linear::residual(&rows, &linear.data.weights, linear.columns(), &primes).map_err(Error::input)?;
        Ok(Self { linear, residual, primes, absorbed: vec![OnceLock::new(); 1 << linear.layout.scales.len()] })
    }

    fn absorbed(&self, place: &Place) -> &[bool] {
        self.absorbed[place.infinite_set()].get_or_init(|| {
            let is_flat = |position: usize| match self
                .linear
                .data
                .order
                .get(position)
                .map(|&column| self.linear.layout.sources[column])
            {
                Some(Source::Scaled { scale, .. }) => place.get(scale) == f64::INFINITY,
                Some(Source::Given(Distribution { shape: Shape::Normal, .. })) | None => false,
                Some(_) => true,
            };
            let (mut rows, columns) = (Rows::default(), self.linear.columns());
            for row in self.linear.data.rows.iter() {
                rows.push(
                    row.iter().map(|&(position, entry)| (position as usize, entry)).filter(|entry| is_flat(entry.0)),
                );
            }
            // These columns are among those whose elimination has been laid out already, so it cannot be too large.
            let dependent =
                linear::dependent_columns(&rows, columns, &self.primes).unwrap_or_else(|_| vec![false; columns]);
            dependent.into_iter().enumerate().map(|(position, dependent)| dependent && is_flat(position)).collect()
        })
    }

    /// Narrower priors can only lower the complexity.
    fn mend_complexity(&self, places: [&Place; LANES], mut complexity: Lanes) -> Lanes {
        for retreats in 1..=MOST_RETREATS {
            let can_mend = |place: &Place| place.infinite_set() == 0 && self.linear.log_noise(place).is_finite();
            if !(0..LANES).any(|lane| complexity[lane].is_nan() && can_mend(places[lane])) {
                break;
            }
            let lower = self.linear.solve(places, [-1.0; LANES], |_, _| RETREAT.powi(-retreats)).complexity;
            complexity = from_fn(|lane| if complexity[lane].is_nan() { lower[lane] } else { complexity[lane] });
        }
        complexity
    }

    /// A flat column that others absorb does not change the misfit.
    fn mend_misfit(&self, places: [&Place; LANES], misfit: Lanes) -> Lanes {
        let is_hidden = |lane: usize| misfit[lane].is_nan() && self.linear.log_noise(places[lane]).is_finite();
        if !(0..LANES).any(is_hidden) {
            return misfit;
        }
        let absorbed: [&[bool]; LANES] =
            from_fn(|lane| if is_hidden(lane) { self.absorbed(places[lane]) } else { &[] });
        let kept = |position: usize, lane: usize| f64::from(absorbed[lane].get(position) != Some(&true));
        let solved = self.linear.solve(places, [-1.0; LANES], kept);
        // Absorbing a column moves only it and earlier ones, so a hypothesis on later ones still binds.
        let first = self.linear.data.order.iter().position(|&column| self.linear.layout.restriction.involves(column));
        let binds = |lane: usize| first.is_some_and(|first| !absorbed[lane].iter().skip(first).any(|&is| is));
        from_fn(|lane| solved.misfit[lane] + if binds(lane) { self.linear.added_misfit(&solved, lane) } else { 0.0 })
    }

    /// Upper bounds on both parts, at up to [`LANES`] places. Only one part may mean anything at an infinite place.
    pub fn at(&self, places: &[Place]) -> Vec<Corner> {
        let (linear, lanes): (_, [&Place; LANES]) = (self.linear, from_fn(|lane| &places[lane.min(places.len() - 1)]));
        let solved = linear.solve(lanes, [-1.0; LANES], |_, _| 1.0);
        let misfit = from_fn(|lane| solved.misfit[lane] + linear.added_misfit(&solved, lane));
        let (complexity, misfit) = (self.mend_complexity(lanes, solved.complexity), self.mend_misfit(lanes, misfit));
        let corner = |(lane, place): (usize, &Place)| {
            let floor = self.residual * (-linear.log_noise(place)).exp_rn() * DEFLATION;
            Corner { falling: linear.falling(place, complexity[lane]), rising: linear.rising(misfit[lane].max(floor)) }
        };
        places.iter().enumerate().map(corner).collect()
    }

    /// Where a cell's falling and rising parts are largest, along its unbounded sides.
    pub fn places(&self, cell: &Cell) -> impl Iterator<Item = (Place, Place)> {
        // As the noise vanishes the falling part has no bound, so that side has an argument of its own.
        let lowest = move |scale: usize, ends: [f64; 2]| {
            ends[usize::from(self.linear.noise == Noise::Scale(scale) && !ends[0].is_finite())]
        };
        corners(cell, lowest).zip(corners(cell, |_, ends| ends[1]))
    }

    pub fn tile(&self, cell: &Cell, at: impl Fn(&Place) -> Corner) -> Tile {
        // Weights below 1 tilt log Z upwards in the noise, so at its large end the falling part has to keep falling.
        let is_tilted =
            matches!(self.linear.noise, Noise::Scale(scale) if !cell[scale][1].is_finite()) && self.linear.tilt() > 0.0;
        let is_bare = is_tilted && self.linear.heavy().is_empty();
        let side = |(scale, &ends): (usize, &[f64; 2])| {
            let mut side = Side { ends, ..Side::default() };
            if self.linear.noise == Noise::Scale(scale) {
                side.tilt = self.linear.tilt();
                if !ends[0].is_finite() {
                    // Below b, log Z rises by at most (n/2) log(b/v) - (RSS/2)(1/v - 1/b), which is concave in s.
                    let misfit = self.residual * (-ends[1]).exp_rn() * DEFLATION;
                    side.approach = [0.0, ((misfit - self.linear.rows() as f64) / 2.0).next_down()];
                } else if is_tilted {
                    // Σ is the noise's plus a matrix of low rank. Without flat columns, the complexity may be taken as 0.
                    let rank = if is_bare { 0 } else { self.linear.columns() - 1 };
                    side.approach = [0.0, self.linear.rows().saturating_sub(rank) as f64 / -2.0];
                }
            }
            side
        };
        let falling = |low: &Place| if is_bare { self.linear.falling(low, 0.0) } else { at(low).falling };
        let corner = |(low, high): (Place, Place)| Corner { falling: falling(&low), rising: at(&high).rising };
        Tile { sides: cell.iter().enumerate().map(side).collect(), corners: self.places(cell).map(corner).collect() }
    }
}
