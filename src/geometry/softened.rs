//! A smooth stand-in for a density whose mode may lie at a kink or a wall, where Newton's steps stall and the Hessian
//! says nothing. Its own mode and Hessian describe where the mass is. No proof relies on it.

use crate::Result;
use crate::density::prior::Penalty;
use crate::density::{Constants, Density, Region, Support, Values, Wall};
use crate::numeric::block::Block;
use nalgebra::{DMatrix, DVector};
use zbound_bounds::Elementary;

pub struct Softened<'a> {
    density: &'a dyn Density,
    /// The coordinates with a Laplace prior, whose |t| becomes √(1 + t²), in units of its scale.
    kinks: Vec<(usize, Penalty)>,
    /// The density is multiplied by the gap to each, which has its mode near the density's mean.
    walls: Vec<Wall>,
}

impl<'a> Softened<'a> {
    /// None if there is nothing to soften.
    pub fn of(density: &'a dyn Density) -> Option<Self> {
        let (prior, barriers) = (density.prior(), density.barriers().iter().cloned());
        let penalties = prior.iter().flat_map(|prior| prior.penalties.iter().copied().enumerate());
        let kinks: Vec<_> = penalties.filter(|(_, penalty)| penalty.rate > 0.0).collect();
        let walls: Vec<Wall> = prior.iter().flat_map(|prior| prior.light_walls()).chain(barriers).collect();
        (!kinks.is_empty() || !walls.is_empty()).then_some(Self { density, kinks, walls })
    }
}

impl Density for Softened<'_> {
    fn start(&self) -> &[f64] {
        self.density.start()
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        self.density.evaluate(points, values, gradients)?;
        let width = points.width();
        for (lane, value) in values.iter_mut().enumerate().take(points.points()).filter(|(_, value)| value.is_finite())
        {
            let point: Vec<f64> = points.lane(lane).collect();
            for &(k, Penalty { centre, rate, .. }) in &self.kinks {
                let t = rate * (point[k] - centre);
                *value += t.hypot_rn(1.0) - t.abs();
                gradients[k * width + lane] += rate * (t / t.hypot_rn(1.0) - f64::from(t > 0.0) + f64::from(t < 0.0));
            }
            for wall in &self.walls {
                let gap = wall.gap(&point).max(0.0);
                *value -= gap.ln_rn();
                wall.normal.iter().enumerate().for_each(|(k, weight)| gradients[k * width + lane] -= weight / gap);
            }
        }
        Ok(())
    }

    fn constants(&self) -> Constants {
        Constants::CONVEX
    }

    fn operations(&self) -> f64 {
        self.density.operations()
    }

    fn hessian(&self, point: &[f64]) -> Option<DMatrix<f64>> {
        let add = |sum: DMatrix<f64>, wall: &Wall| {
            let slope = DVector::from_column_slice(&wall.normal) / wall.gap(point);
            sum + &slope * slope.transpose()
        };
        Some(self.walls.iter().fold(self.density.hessian(point).filter(|_| self.kinks.is_empty())?, add))
    }

    /// That of the density itself, at its own value.
    fn rounding(&self, region: Region) -> Option<f64> {
        self.density.rounding(Region { value: self.density.at(region.point).ok()?.0, ..region })
    }

    fn support(&self) -> Support<'_> {
        self.density.support()
    }
}
