//! Densities, and the one trait between them and the samplers.

pub mod audit;
pub mod closed_form;
pub mod custom;
pub mod gapped;
pub mod glm;
pub mod groups;
pub mod likelihood;
pub mod log_cosh;
pub mod mixture;
pub mod posterior;
pub mod predictors;
pub mod prior;
pub mod quadratic;
pub mod restricted;
pub mod summed;

use crate::Result;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::panels::Panels;
use nalgebra::DMatrix;
use zbound_bounds::Growth;

/// U at each point of a block. +∞ is a density of zero, and its gradient means nothing.
pub type Values = [f64; BATCH];

/// The constants that the paper's bounds need, as safe bounds.
#[derive(Clone, Copy, Debug)]
pub struct Constants {
    /// None when the gradient is not Lipschitz, or was not declared to be.
    pub lipschitz: Option<f64>,
    pub convexity: f64,
    pub hessian_lipschitz: Option<f64>,
    /// U(x) ≥ U(start) + ρ₁|x - start| - ρ₂
    pub growth: Option<Growth>,
}

impl Constants {
    /// Nothing is known beyond convexity.
    pub const CONVEX: Self = Self { lipschitz: None, convexity: 0.0, hessian_lipschitz: None, growth: None };
}

/// A matrix F for which U(x) - x'Fx/2 is convex, with entries that were rounded `terms` times.
#[derive(Clone, Debug)]
pub struct GlobalFloor {
    pub matrix: DMatrix<f64>,
    pub terms: usize,
}

/// A potential that is a prior plus a sum over rows of convex functions of x_j·θ.
pub trait Rows {
    fn design(&self) -> &Panels;
    /// η_j at a point, and a bound on its rounding.
    fn predictor(&self, row: usize, point: &[f64]) -> (f64, f64);
    /// ω_j: at most the row's second derivative anywhere between two predictors.
    fn least_curvature(&self, row: usize, lower: f64, upper: f64) -> f64;
}

/// The points near a mode where U's rounding has to be bounded.
#[derive(Clone, Copy, Debug)]
pub struct Region<'a> {
    pub point: &'a [f64],
    /// U there.
    pub value: f64,
    /// How far each coordinate may move from it.
    pub spread: &'a [f64],
    /// How far U may rise. Beyond that the density is too low to count.
    pub rise: f64,
}

/// A half-space normal·x ≥ offset, outside which the density is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Wall {
    pub normal: Vec<f64>,
    pub offset: f64,
}

impl Wall {
    /// It is positive on the inside. The point may have more coordinates.
    pub fn gap(&self, point: &[f64]) -> f64 {
        crate::numeric::linalg::dot(&self.normal, point) - self.offset
    }

    pub fn gaps(&self, points: &Block) -> Values {
        let mut gaps = [-self.offset; BATCH];
        for (weight, row) in self.normal.iter().zip(points.rows()).filter(|(weight, _)| **weight != 0.0) {
            gaps.iter_mut().zip(row).for_each(|(gap, x)| *gap += weight * x);
        }
        gaps
    }
}

/// Where a density is positive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Support<'a> {
    /// Within these walls, if any, with a finite integral.
    Known(&'a [Wall]),
    /// It may have walls anywhere, or an infinite integral.
    Unknown,
}

pub trait WithoutGradient {
    /// The same bits as [`Density::evaluate`] gives.
    fn evaluate_values(&self, points: &Block, values: &mut Values) -> Result<()>;
}

/// exp(-U) on Rᵈ, evaluated at up to [`BATCH`] points at once.
pub trait Density: Send + Sync {
    /// A point where U is finite. Its length is the dimension.
    fn start(&self) -> &[f64];

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()>;

    fn constants(&self) -> Constants;

    /// Roughly the multiplications in one evaluation. Work is cut into units by this count, never by a clock.
    fn operations(&self) -> f64;

    fn gradient(&self, points: &Block, gradients: &mut Block) -> Result<()> {
        self.evaluate(points, &mut [0.0; BATCH], gradients)
    }

    /// A way to U alone, if that is much cheaper than with its gradient.
    fn without_gradient(&self) -> Option<&dyn WithoutGradient> {
        None
    }

    /// None leaves it to finite differences.
    fn hessian(&self, _point: &[f64]) -> Option<DMatrix<f64>> {
        None
    }

    fn floor(&self) -> Option<GlobalFloor> {
        None
    }

    /// For a regression, what gives a better floor near the mode.
    fn rows(&self) -> Option<&dyn Rows> {
        None
    }

    /// A first-order, worst-case bound on the rounding of U in a region.
    /// None if the way in which U is computed is not known.
    fn rounding(&self, _region: Region) -> Option<f64> {
        None
    }

    fn support(&self) -> Support<'_> {
        Support::Known(&[])
    }

    /// Its prior, if that may have kinks or walls.
    fn prior(&self) -> Option<&prior::Independent> {
        None
    }

    /// The walls of a hypothesis, which the mass may be pressed against.
    fn barriers(&self) -> &[Wall] {
        &[]
    }

    /// A bound on the length of T' times the gradient's error, beyond rounding.
    fn slope_error(&self, _factor: &DMatrix<f64>) -> f64 {
        0.0
    }

    fn dim(&self) -> usize {
        self.start().len()
    }

    /// U at any number of points.
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let mut all = Vec::with_capacity(points.len());
        for points in points.chunks(BATCH) {
            let (mut block, mut values) = (Block::repeat(&points[0], points.len()), [0.0; BATCH]);
            points.iter().enumerate().for_each(|(lane, point)| block.set_lane(lane, point.iter().copied()));
            self.evaluate(&block, &mut values, &mut Block::zeros(self.dim(), points.len()))?;
            all.extend(&values[..points.len()]);
        }
        Ok(all)
    }

    /// U and its gradient at one point.
    fn at(&self, point: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (mut values, mut gradients) = ([0.0; BATCH], Block::zeros(point.len(), 1));
        self.evaluate(&Block::repeat(point, 1), &mut values, &mut gradients)?;
        Ok((values[0], gradients.lane(0).collect()))
    }
}
