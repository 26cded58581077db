//! A density that is zero outside some half-spaces.

use super::prior::Independent;
use super::{Constants, Density, Region, Support, Values, Wall};
use crate::Result;
use crate::numeric::block::Block;
use nalgebra::DMatrix;
use std::sync::Arc;

/// A hypothesis, in a model's own coefficients.
#[derive(Clone, Debug, Default)]
pub struct Restriction {
    pub walls: Vec<Wall>,
    /// A point within them, and within the model's own walls.
    pub inside: Vec<f64>,
}

impl Restriction {
    pub fn holds(&self, point: &[f64]) -> bool {
        self.walls.iter().all(|wall| wall.gap(point) > 0.0)
    }

    pub fn involves(&self, column: usize) -> bool {
        self.walls.iter().any(|wall| wall.normal.get(column).is_some_and(|&weight| weight != 0.0))
    }
}

/// Makes U infinite at the points beyond any of these walls.
pub fn exclude(walls: &[Wall], points: &Block, values: &mut Values) {
    for wall in walls {
        values
            .iter_mut()
            .zip(wall.gaps(points))
            .filter(|(_, gap)| *gap <= 0.0)
            .for_each(|(value, _)| *value = f64::INFINITY);
    }
}

/// It has no floor, since the chain route cannot work against a wall.
pub struct Restricted {
    density: Arc<dyn Density>,
    restriction: Restriction,
    /// With the density's own.
    walls: Vec<Wall>,
}

impl Restricted {
    pub fn new(density: Arc<dyn Density>, restriction: Restriction) -> Self {
        let own = if let Support::Known(walls) = density.support() { walls } else { &[] };
        Self { walls: [own, &restriction.walls].concat(), density, restriction }
    }
}

impl Density for Restricted {
    fn start(&self) -> &[f64] {
        &self.restriction.inside
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        self.density.evaluate(points, values, gradients)?;
        exclude(&self.restriction.walls, points, values);
        Ok(())
    }

    fn constants(&self) -> Constants {
        Constants::CONVEX
    }

    fn operations(&self) -> f64 {
        self.density.operations()
    }

    fn hessian(&self, point: &[f64]) -> Option<DMatrix<f64>> {
        self.density.hessian(point)
    }

    fn rounding(&self, region: Region) -> Option<f64> {
        self.density.rounding(region)
    }

    fn support(&self) -> Support<'_> {
        Support::Known(&self.walls)
    }

    fn prior(&self) -> Option<&Independent> {
        self.density.prior()
    }

    fn barriers(&self) -> &[Wall] {
        &self.restriction.walls
    }
}
