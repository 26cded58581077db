//! A model of discrete outcomes with unknown scales or Student priors. Its pieces are the model at fixed scales.

use super::layout::{Layout, Source};
use super::piece::Piece;
use super::tiling::{Cell, Place, corners, is_finite};
use super::variant::Variant;
use crate::Result;
use crate::density::Density;
use crate::density::groups::Groups;
use crate::density::likelihood::{Observations, Term};
use crate::density::prior::{Distribution, Independent, Shape};
use crate::density::summed::{Grid, Marginal};
use crate::numeric::panels::Panels;
use std::ops::Range;
use std::sync::Arc;
use zbound_bounds::Elementary;
use zbound_bounds::linear::Primes;
use zbound_bounds::scales::rows::{Group, Growth};
use zbound_bounds::scales::tile::{Corner, Side, Tile};

/// The share of ε that the quadrature is held to.
const TOLERANCE: f64 = 2e-3;
/// It is held tighter where the priors let a predictor move by more than this, which magnifies the gradient's error.
const USUAL_REACH: f64 = 10.0;
/// The intercepts at which the rows' loss is tried, for a point where it is low.
const INTERCEPTS: Range<i32> = -32..32;
/// Covers the rounding of that loss.
const SLACK_INFLATION: f64 = 1.01;

/// What the pieces need of a family.
#[derive(Clone, Copy)]
pub struct Kernels {
    pub growth: fn(f64) -> Growth,
    /// Whether a term's likelihood tends to 0 as its predictor tends to -∞, and to +∞.
    pub vanishes: fn(f64) -> [bool; 2],
    pub summed: fn(Groups) -> Box<dyn Marginal>,
    pub plain: fn(Panels, Vec<Term>, f64) -> Box<dyn Density>,
}

#[derive(Clone)]
pub struct Mixed {
    pub layout: Layout,
    pub outcomes: Arc<Observations>,
    pub kernels: Kernels,
    /// Their columns. They have one log-concave prior, so no variant drops them.
    pub cutpoints: Range<usize>,
}

impl Mixed {
    pub fn with_layout(&self, layout: Layout) -> Self {
        Self { layout, ..self.clone() }
    }

    /// The columns of the first term with the most levels.
    pub fn summed(&self) -> Range<usize> {
        self.layout.terms.iter().rev().map(|term| term.columns.clone()).max_by_key(Range::len).unwrap_or(0..0)
    }

    pub fn summed_scale(&self) -> Option<usize> {
        self.layout.sources[self.summed()].first()?.scale()
    }

    /// The priors that are not log-concave.
    pub fn heavy(&self) -> Vec<(usize, Distribution)> {
        self.layout.given(|law| matches!(law.shape, Shape::Student(_)))
    }

    /// At least the number of variables, plus the loss and the priors' exponents at a point where all effects are at their
    /// means, and any hypothesis holds.
    fn slack(&self) -> Result<f64> {
        let (terms, sources) = (&self.outcomes.terms, &self.layout.sources);
        let row = |term: usize| self.layout.rows.row(terms[term].0);
        let restriction = &self.layout.restriction;
        let held: Vec<_> =
            self.layout.given(|_| true).into_iter().filter(|(column, _)| restriction.involves(*column)).collect();
        let mut point: Vec<f64> = sources.iter().map(|source| source.mean()).collect();
        held.iter().for_each(|&(column, _)| point[column] = restriction.inside[column]);
        let exponents: f64 = held.iter().map(|&(column, law)| -law.log_ratio(point[column])).sum();
        let at_means =
            |term: usize| row(term).iter().map(|&(column, entry)| entry * point[column as usize]).sum::<f64>();
        let moved =
            terms.iter().enumerate().map(|(index, (_, term))| Term { offset: term.offset + at_means(index), ..*term });
        // The first coefficient alone is moved from its prior's mean.
        let first = Panels::from_fn(terms.len(), 1, |term, _| {
            row(term).first().filter(|entry| entry.0 == 0).map_or(0.0, |entry| entry.1)
        });
        let free = if let Some(Source::Given(law)) =
            sources.first().filter(|_| !self.summed().contains(&0) && !restriction.involves(0))
        {
            Some(*law)
        } else {
            None
        };
        let shifts: Vec<Vec<f64>> =
            if free.is_some() { INTERCEPTS } else { 0..1 }.map(|shift| vec![shift.into()]).collect();
        let losses = (self.kernels.plain)(first, moved.collect(), 0.0).values(&shifts)?;
        let exponent = |shift: &[f64]| free.map_or(0.0, |law| -law.log_ratio(law.mean + shift[0]));
        let least = losses.iter().zip(&shifts).map(|(loss, shift)| loss + exponent(shift)).fold(f64::MAX, f64::min);
        Ok((least + exponents) * SLACK_INFLATION + (sources.len() + 1) as f64)
    }
}

/// A model, ready to give its pieces.
pub struct Pieces {
    pub mixed: Mixed,
    /// The priors that the pieces replace by their heights.
    pub heavy: Vec<(usize, Distribution)>,
    /// By the set of scales that are infinite, as bits.
    variants: Vec<Arc<Variant>>,
    /// The rows of each scale's columns.
    rows: Vec<Group>,
    slack: f64,
    tolerance: f64,
}

impl Pieces {
    pub fn new(mixed: Mixed, eps: f64, primes: &Primes) -> Result<Self> {
        let scales = mixed.layout.scales.len();
        let variant = |set: usize| Variant::new(&mixed, |scale| set >> scale & 1 == 1, primes).map(Arc::new);
        let (variants, mut rows) =
            ((0..1 << scales).map(variant).collect::<Result<_>>()?, vec![Group::default(); scales]);
        for (row, term) in &mixed.outcomes.terms {
            for &(column, z) in mixed.layout.rows.row(*row) {
                let scale = mixed.layout.sources[column as usize].scale();
                scale.into_iter().for_each(|scale| rows[scale].add((mixed.kernels.growth)(term.y), term.weight, z));
            }
        }
        let slack = if rows.iter().any(|rows| rows.proportional > 0.0) { mixed.slack()? } else { 0.0 };
        Ok(Self { heavy: mixed.heavy(), mixed, variants, rows, slack, tolerance: TOLERANCE * eps })
    }

    /// The model at a place, with `start` if that fits. Its grids serve the variances of the summed-out effects down to exp(`least`).
    pub fn piece(&self, place: &Place, least: Option<f64>, start: Option<&[f64]>) -> Piece {
        let (variant, sources) = (self.variants[place.infinite_set()].clone(), &self.mixed.layout.sources);
        // A flat effect has the height of a standard normal, and its variance is left to the tile.
        let law = |source: Source| match source {
            Source::Given(law) => (law, false),
            Source::Scaled { scale, mean } if place.get(scale).is_finite() => {
                (Distribution::normal(mean, (place.get(scale) / 2.0).exp_rn()), false)
            }
            _ => (Distribution::normal(source.mean(), 1.0), true),
        };
        let mut prior = Independent::default();
        for (coordinate, (law, is_flat)) in variant.columns.iter().map(|&column| law(sources[column])).enumerate() {
            prior.push(law);
            prior.penalties[coordinate].precision *= f64::from(!is_flat);
        }
        if variant.columns.is_empty() {
            // A variable that nothing depends on, so that the piece has a dimension.
            prior.push(Distribution::normal(0.0, 1.0));
        }
        prior.sort(variant.cutpoints.clone());
        let (summed, is_flat) =
            sources[self.mixed.summed()].first().map_or((Distribution::normal(0.0, 1.0), false), |&source| law(source));
        prior.add_constant(-summed.log_height() * variant.summed as f64);
        let precision = f64::from(!is_flat) / (summed.scale * summed.scale);
        let finest = least.map_or(precision, |least| precision.max((-least).exp_rn()));
        let (mut inside, restriction) = (prior.start(), &self.mixed.layout.restriction);
        for (x, &column) in inside.iter_mut().zip(&variant.columns) {
            *x = restriction.inside.get(column).copied().unwrap_or(*x);
        }
        let start = start.filter(|start| start.len() == inside.len()).map_or(inside, Vec::from);
        let mut piece = Piece::new(variant, prior, Grid { precision, finest, tolerance: self.tolerance }, start);
        piece.tighten(USUAL_REACH);
        piece
    }

    /// The pieces that bound a cell.
    pub fn places<'a>(&self, cell: &'a Cell) -> impl Iterator<Item = Place> + use<'a> {
        corners(cell, |_, ends| ends[1])
    }

    /// `log_z` gives any positive numbers. The envelope then holds for each point, on a convex combination of the
    /// pieces divided by those; or, where a side starts at -∞, for their integrals.
    pub fn tile(&self, cell: &Cell, log_z: impl Fn(&Place) -> f64) -> Tile {
        let counts = &self.variants[Place::new(cell.iter().map(|ends| ends[1])).infinite_set()].counts;
        let side = |(scale, &ends): (usize, &[f64; 2])| match ends {
            _ if is_finite(&ends) => Side { ends, effects: counts[scale] as f64, ..Side::default() },
            [_, f64::INFINITY] => Side { ends, tilt: counts[scale] as f64 / -2.0, ..Side::default() },
            [_, end] => {
                Side { ends, approach: [self.rows[scale].small_variance(end, self.slack), 0.0], ..Side::default() }
            }
        };
        let corners = self.places(cell).map(|place| Corner { falling: 0.0, rising: log_z(&place) });
        Tile { sides: cell.iter().enumerate().map(side).collect(), corners: corners.collect() }
    }

    /// The variant in which every scale is finite.
    pub fn finite(&self) -> &Variant {
        &self.variants[0]
    }
}
