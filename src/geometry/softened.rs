//! A smooth stand-in for a density whose mode may lie at a kink or a wall, where Newton's steps stall and the Hessian
//! says nothing. Its own mode and Hessian describe where the mass is. No proof relies on it.

use crate::Result;
use crate::density::prior::{Independent, Penalty};
use crate::density::{Constants, Density, Region, Support, Values};
use crate::numeric::block::Block;
use zbound_bounds::Elementary;

pub struct Softened<'a> {
    density: &'a dyn Density,
    prior: &'a Independent,
}

impl<'a> Softened<'a> {
    /// None if there is nothing to soften.
    pub fn of(density: &'a dyn Density) -> Option<Self> {
        let prior = density.prior()?;
        let is_sharp = prior.penalties.iter().any(|penalty| penalty.rate > 0.0) || !prior.cutpoints().light.is_empty();
        is_sharp.then_some(Self { density, prior })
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
            // A Laplace prior's |t| becomes √(1 + t²), in units of its scale.
            for (k, &Penalty { centre, rate, .. }) in
                self.prior.penalties.iter().enumerate().filter(|(_, penalty)| penalty.rate > 0.0)
            {
                let t = rate * (points[k * width + lane] - centre);
                *value += t.hypot_rn(1.0) - t.abs();
                gradients[k * width + lane] += rate * (t / t.hypot_rn(1.0) - f64::from(t > 0.0) + f64::from(t < 0.0));
            }
            // The mode of the gap times the density is near the density's mean.
            for lower in &self.prior.cutpoints().light {
                let [below, above] = [lower * width + lane, (lower + 1) * width + lane];
                let gap = points[above] - points[below];
                *value -= gap.ln_rn();
                gradients[below] += gap.recip();
                gradients[above] -= gap.recip();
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

    /// That of the density itself, at its own value.
    fn rounding(&self, region: Region) -> Option<f64> {
        self.density.rounding(Region { value: self.density.at(region.point).ok()?.0, ..region })
    }

    fn support(&self) -> Support<'_> {
        self.density.support()
    }
}
