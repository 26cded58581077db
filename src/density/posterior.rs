//! Any log-concave likelihood times independent log-concave priors, within their walls.

use super::prior::Independent;
use super::{Constants, Density, GlobalFloor, Region, Support, Values};
use crate::Result;
use crate::numeric::block::Block;
use nalgebra::{DMatrix, DVector};

pub struct Posterior {
    likelihood: Box<dyn Density>,
    prior: Independent,
    start: Vec<f64>,
}

impl Posterior {
    pub fn new(likelihood: Box<dyn Density>, prior: Independent) -> Self {
        Self { likelihood, start: prior.start(), prior }
    }

    fn precisions(&self) -> impl Iterator<Item = f64> {
        self.prior.penalties.iter().map(|penalty| penalty.precision)
    }
}

impl Density for Posterior {
    fn start(&self) -> &[f64] {
        &self.start
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        self.likelihood.evaluate(points, values, gradients)?;
        self.prior.add(points, values, gradients);
        Ok(())
    }

    fn constants(&self) -> Constants {
        // The precisions are rounded twice.
        Constants {
            convexity: self.precisions().fold(f64::MAX, f64::min) * (1.0 - 4.0 * f64::EPSILON),
            ..Constants::CONVEX
        }
    }

    fn operations(&self) -> f64 {
        self.likelihood.operations() + 4.0 * self.dim() as f64
    }

    fn floor(&self) -> Option<GlobalFloor> {
        let matrix = || DMatrix::from_diagonal(&DVector::from_iterator(self.dim(), self.precisions()));
        self.precisions().all(|precision| precision > 0.0).then(|| GlobalFloor { matrix: matrix(), terms: 2 })
    }

    fn rounding(&self, region: Region) -> Option<f64> {
        Some(self.prior.rounding(region) + self.likelihood.rounding(self.prior.likelihood_region(region))?)
    }

    fn support(&self) -> Support<'_> {
        Support::Known(&self.prior.walls)
    }

    fn prior(&self) -> Option<&Independent> {
        Some(&self.prior)
    }
}
