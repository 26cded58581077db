//! What a regression needs to know of one row's loss.

use crate::numeric::vector::{Vector, splat};
use fearless_simd::prelude::*;
use zbound_bounds::scales::rows::Growth;

/// The loss is `linear` + log `factor`, so that many rows can share one logarithm. A factor lies in [1, 1e9]
/// wherever the density is not zero in `f64`.
pub struct Loss<S: Simd> {
    pub linear: Vector<S>,
    pub factor: Vector<S>,
    /// The derivative in the predictor.
    pub slope: Vector<S>,
}

/// One term of the sum.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub y: f64,
    pub weight: f64,
    pub offset: f64,
    /// For a level between two cutpoints, the column of the lower one. The upper one's is the next.
    pub gap: Option<u32>,
}

impl Term {
    pub fn new(y: f64, weight: f64, offset: f64) -> Self {
        Self { y, weight, offset, gap: None }
    }
}

/// Cutpoints closer than this count as out of order, so that no probability underflows.
pub const LEAST_GAP: f64 = 1e-200;

/// Any gap will do where the cutpoints are out of order, since the prior is zero there.
#[inline(always)]
pub fn usable_gap<S: Simd>(gap: Vector<S>) -> Vector<S> {
    gap.simd_ge(LEAST_GAP).select(gap, splat(gap.simd, 1.0))
}

/// A response as terms, each with its row, and what the loss leaves out of each row's -log likelihood.
pub struct Observations {
    pub terms: Vec<(usize, Term)>,
    pub constants: Vec<f64>,
}

/// A convex loss in the predictor η that is never negative.
pub trait Likelihood: Send + Sync + 'static {
    /// A bound on the second derivative, if there is one.
    const MOST_CURVATURE: Option<f64>;
    /// A bound on the size of the third derivative, if one is proven.
    const MOST_CURVATURE_SLOPE: Option<f64>;

    /// Whether a term may have a gap.
    const HAS_GAPS: bool = false;

    /// What summing out an effect needs. docs/pieces.md or docs/families.md proves each family's.
    fn growth(y: f64) -> Growth;

    /// Whether the loss tends to +∞ as the predictor tends to -∞, and as it tends to +∞.
    fn vanishes(y: f64) -> [bool; 2] {
        [y > 0.0, y < 0.0]
    }

    /// Mark it `#[inline(always)]`. It must not be clamped in the tails.
    fn loss<S: Simd>(eta: Vector<S>, y: f64) -> Loss<S>;

    /// The loss of a term with a gap, whose factor may be any size, and its derivative in the gap.
    /// Without gaps, the upper cutpoint is infinite.
    #[inline(always)]
    fn between<S: Simd>(eta: Vector<S>, _gap: Vector<S>) -> (Loss<S>, Vector<S>) {
        (Self::loss(eta, 1.0), splat(eta.simd, 0.0))
    }

    /// At least the size of the first derivative.
    fn steepness(eta: f64, y: f64) -> f64;

    /// The second derivative, to a relative error below 1e-9.
    fn curvature(eta: f64, y: f64) -> f64;

    /// A true lower bound on the curvature between two predictors.
    /// This one is right for a curvature that is monotone or has a single peak.
    fn least_curvature(lower: f64, upper: f64, y: f64) -> f64 {
        Self::curvature(lower, y).min(Self::curvature(upper, y)) * (1.0 - 1e-8)
    }
}
