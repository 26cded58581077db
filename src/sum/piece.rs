//! One log-concave piece: a likelihood, with some effects summed out, times independent priors.

use super::variant::Variant;
use crate::Result;
use crate::density::prior::Independent;
use crate::density::restricted::exclude;
use crate::density::summed::Grid;
use crate::density::{Constants, Density, Region, Support, Values, Wall};
use crate::numeric::block::Block;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;
use zbound_bounds::sandwich::Ceiling;
use zbound_bounds::scales::rows::SLOPE_ERROR;
use zbound_bounds::{Elementary, Precision};

/// Covers the rounding of a prior's sd and of a gradient's length.
const INFLATION: f64 = 1.0 + 1e-9;
/// In sds of the priors: covers the rounding of a gradient whose terms cancel.
const SLOPE_ROUNDING: f64 = 1e-6;

pub struct Piece {
    variant: Arc<Variant>,
    prior: Independent,
    grid: Grid,
    start: Vec<f64>,
    /// The prior's and the variant's.
    walls: Vec<Wall>,
}

impl Piece {
    pub(super) fn new(variant: Arc<Variant>, prior: Independent, grid: Grid, start: Vec<f64>) -> Self {
        Self { walls: [&prior.walls[..], &variant.walls].concat(), variant, prior, grid, start }
    }

    /// Each prior's sd, which is infinite where it has no curvature.
    fn sds(&self) -> Vec<f64> {
        self.prior.penalties.iter().map(|penalty| INFLATION / penalty.precision.sqrt()).collect()
    }

    fn slope_error_within(&self, sds: &[f64]) -> f64 {
        self.slope_error(&DMatrix::from_diagonal(&DVector::from_column_slice(sds)))
    }

    /// Lowers the tolerance in proportion, where the priors let a predictor move by more than `reach`.
    pub(super) fn tighten(&mut self, reach: f64) {
        let sds: Vec<f64> = self.sds().into_iter().map(|sd| if sd.is_finite() { sd } else { 0.0 }).collect();
        self.grid.tolerance /= (self.slope_error_within(&sds) / (SLOPE_ERROR * self.grid.tolerance * reach)).max(1.0);
    }

    /// An upper bound on the log of its integral, from U at any point and the priors' curvature. It may be infinite.
    pub fn ceiling(&self, point: &[f64]) -> Result<f64> {
        let scales = self.sds();
        if !scales.iter().all(|scale| scale.is_finite()) || point.len() != scales.len() {
            return Ok(f64::INFINITY);
        }
        let ((value, gradient), still) = (self.at(point)?, vec![0.0; point.len()]);
        if value == f64::INFINITY {
            // Beyond a wall there is no tangent.
            return Ok(value);
        }
        let length = gradient.iter().zip(&scales).map(|(slope, scale)| (slope * scale).powi(2)).sum::<f64>().sqrt();
        let slope = (length + self.slope_error_within(&scales)) * INFLATION + SLOPE_ROUNDING;
        let rounding = self.rounding(Region { point, value, spread: &still, rise: 0.0 }).unwrap_or(f64::INFINITY);
        Ok((Ceiling { scales, slope, level: None }.log_bound(Precision::default()) - value + rounding).upper())
    }

    /// U and its gradient. Returns the likelihood's part of U: at the piece's own precision, and at any two more.
    pub fn evaluate_with(
        &self,
        points: &Block,
        precisions: Option<&[Values; 2]>,
        values: &mut Values,
        gradients: &mut Block,
    ) -> Result<[Values; 3]> {
        let mut others = [*values; 2];
        let more = precisions.map(|precisions| (precisions, &mut others));
        self.variant.marginal.evaluate(points, self.grid, values, gradients, more)?;
        let own = *values;
        self.prior.add(points, values, gradients);
        exclude(&self.variant.walls, points, values);
        Ok([own, others[0], others[1]])
    }

    /// Whether its grids are fine enough for the summed-out effects at this s.
    pub fn serves(&self, least: Option<f64>) -> bool {
        least.is_none_or(|least| (-least).exp_rn() <= self.grid.finest)
    }

    pub fn precision(&self) -> f64 {
        self.grid.precision
    }
}

impl Density for Piece {
    fn start(&self) -> &[f64] {
        &self.start
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        self.evaluate_with(points, None, values, gradients).map(drop)
    }

    fn constants(&self) -> Constants {
        Constants::CONVEX
    }

    fn operations(&self) -> f64 {
        self.variant.marginal.operations()
    }

    fn rounding(&self, region: Region) -> Option<f64> {
        Some(
            self.prior.rounding(region)
                + self.variant.marginal.rounding(self.prior.likelihood_region(region), self.grid),
        )
    }

    fn support(&self) -> Support<'_> {
        Support::Known(&self.walls)
    }

    fn barriers(&self) -> &[Wall] {
        &self.variant.walls
    }

    fn prior(&self) -> Option<&Independent> {
        Some(&self.prior)
    }

    fn slope_error(&self, factor: &DMatrix<f64>) -> f64 {
        self.variant.marginal.slope_error(factor, self.grid)
    }
}
