//! U(θ) = Σ_j weight_j loss(x_j·θ + offset_j, y_j) + prior, for any family.

use super::Rows;
use super::likelihood::{Likelihood, Loss, Term};
use super::quadratic::Quadratic;
use super::{Constants, Density, GlobalFloor, Region, Values, WithoutGradient};
use crate::Result;
use crate::numeric::block::{Block, vectors_mut};
use crate::numeric::linalg::eigenvalue_range;
use crate::numeric::math::ln;
use crate::numeric::panels::{HEIGHT, Panels, add_transposed, by_tiles, product};
use crate::numeric::vector::{load, splat, vectorized};
use fearless_simd::prelude::*;
use nalgebra::DMatrix;
use std::marker::PhantomData;

/// Panels whose factors are multiplied before one logarithm is taken.
const PANELS_PER_LOG: usize = 8;
/// About the multiplications of one loss.
const PER_ROW: f64 = 30.0;

pub struct Glm<F> {
    design: Panels,
    /// Padded to whole panels with terms of weight 0.
    terms: Vec<Term>,
    /// The leading panels in which every weight is 1.
    plain_panels: usize,
    constant: f64,
    prior: Quadratic,
    family: PhantomData<F>,
}

impl<F: Likelihood> Glm<F> {
    pub fn new(design: Panels, mut terms: Vec<Term>, constant: f64, prior: Quadratic) -> Self {
        let plain_panels = terms.iter().take_while(|term| term.weight == 1.0).count() / HEIGHT;
        terms.resize(terms.len().next_multiple_of(HEIGHT), Term::new(1.0, 0.0, 0.0));
        Self { design, terms, plain_panels, constant, prior, family: PhantomData }
    }

    /// The likelihood alone.
    pub fn flat(design: Panels, terms: Vec<Term>, constant: f64) -> Box<dyn Density> {
        let flat = Quadratic::diagonal(vec![0.0; design.columns()], 0.0, vec![0.0; design.columns()]);
        Box::new(Self::new(design, terms, constant, flat))
    }

    fn add_likelihood(&self, points: &Block, values: &mut Values, mut gradients: Option<&mut Block>) {
        vectorized!(simd => by_tiles!(simd, points, first => self.add_tiles(simd, points, values, gradients.as_deref_mut(), first)));
    }

    /// A panel's predictors and slopes stay in registers between the two products.
    #[inline(always)]
    fn add_tiles<S: Simd, const N: usize>(
        &self,
        simd: S,
        points: &Block,
        values: &mut Values,
        mut gradients: Option<&mut Block>,
        first: usize,
    ) {
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let (mut totals, mut sums, mut factors) = ([zero; N], [zero; N], [one; N]);
        let last = self.terms.len() / HEIGHT - 1;
        for (index, (panel, terms)) in self.design.iter().zip(self.terms.as_chunks::<HEIGHT>().0).enumerate() {
            let mut tile = [[zero; N]; HEIGHT];
            for (row, term) in tile.iter_mut().zip(terms) {
                *row = [splat(simd, term.offset); N];
            }
            tile = product(tile, panel, points, first, std::iter::repeat(0.0));
            if index < self.plain_panels {
                for (row, term) in tile.iter_mut().zip(terms) {
                    for k in 0..N {
                        let Loss { linear, factor, slope } = F::loss(row[k], term.y);
                        (sums[k], factors[k], row[k]) = (sums[k] + linear, factors[k] * factor, slope);
                    }
                }
            } else {
                for (row, term) in tile.iter_mut().zip(terms) {
                    for k in 0..N {
                        let Loss { linear, factor, slope } = F::loss(row[k], term.y);
                        (sums[k], row[k]) = (sums[k] + (linear + ln(factor)) * term.weight, slope * term.weight);
                    }
                }
            }
            if let Some(gradients) = gradients.as_deref_mut() {
                add_transposed(&tile, panel, gradients, first);
            }
            if (index + 1) % PANELS_PER_LOG == 0 || index == last {
                for k in 0..N {
                    (totals[k], sums[k], factors[k]) = (totals[k] + (sums[k] + ln(factors[k])), zero, one);
                }
            }
        }
        for (total, value) in totals.into_iter().zip(vectors_mut::<N>(values, first)) {
            (load(simd, value) + (total + self.constant)).store_array(value);
        }
    }

    /// Σ_j weight_j scale(j) x_j x_j'
    fn gram(&self, scale: impl Fn(usize) -> f64) -> DMatrix<f64> {
        let weights: Vec<f64> = (0..self.design.rows()).map(|row| self.terms[row].weight * scale(row)).collect();
        self.design.weighted_gram(&weights)
    }
}

impl<F: Likelihood> Density for Glm<F> {
    fn start(&self) -> &[f64] {
        self.prior.start()
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        self.prior.evaluate(points, values, gradients)?;
        self.add_likelihood(points, values, Some(gradients));
        Ok(())
    }

    fn without_gradient(&self) -> Option<&dyn WithoutGradient> {
        Some(self)
    }

    fn constants(&self) -> Constants {
        let largest = |matrix: DMatrix<f64>| eigenvalue_range(&matrix, self.terms.len() + self.dim())[1];
        let length = |row: usize| self.design.row(row).map(|entry| entry * entry).sum::<f64>().sqrt();
        Constants {
            lipschitz: F::MOST_CURVATURE.map(|most| largest(self.gram(|_| most) + self.prior.curvature().matrix)),
            // The prior's precisions are rounded twice.
            convexity: self.prior.constants().convexity * (1.0 - 4.0 * f64::EPSILON),
            // A row's curvature changes by at most c |x_j| |Δ|.
            hessian_lipschitz: F::MOST_CURVATURE_SLOPE.map(|most| largest(self.gram(|row| most * length(row)))),
            growth: None,
        }
    }

    fn operations(&self) -> f64 {
        self.terms.len() as f64 * (2.0 * self.dim() as f64 + PER_ROW) + self.prior.operations()
    }

    fn hessian(&self, point: &[f64]) -> Option<DMatrix<f64>> {
        Some(
            self.gram(|row| F::curvature(self.predictor(row, point).0, self.terms[row].y))
                + self.prior.curvature().matrix,
        )
    }

    fn floor(&self) -> Option<GlobalFloor> {
        self.prior.floor()
    }

    fn rows(&self) -> Option<&dyn Rows> {
        Some(self)
    }

    fn rounding(&self, region @ Region { point, value, spread, rise }: Region) -> Option<f64> {
        let farthest: Vec<f64> = point.iter().zip(spread).map(|(x, spread)| x.abs() + spread).collect();
        let mut largest = 0.0_f64;
        let rows = self.terms[..self.design.rows()].iter().enumerate().map(|(row, &Term { y, weight, offset, .. })| {
            let eta = self.predictor(row, point).0;
            let size =
                offset.abs() + self.design.row(row).zip(&farthest).map(|(entry, x)| entry.abs() * x).sum::<f64>();
            // The slope at the mode, and what it gains on its curvature there before it alone makes U rise that far.
            let slope = weight * F::steepness(eta, y) + (2.0 * rise * weight * F::curvature(eta, y)).sqrt();
            largest = largest.max(size);
            // The predictor's rounding, and that of a factor near 1 before its weight is applied.
            slope * size * (point.len() + 4) as f64 + 4.0 * weight
        });
        // Where curvatures grow on the way, the slopes gain more, but all together at most in proportion to the rise.
        let rows = rows.sum::<f64>() + 2.0 * rise * largest * (point.len() + 4) as f64;
        // No loss is negative, so no partial sum exceeds their total.
        let prior = self.prior.at(point).ok()?.0;
        let total = value.abs() + prior.abs() + self.constant.abs() + 2.0 * rise;
        let additions = (self.terms.len() / (PANELS_PER_LOG * HEIGHT) + PANELS_PER_LOG * HEIGHT + 16) as f64;
        Some(self.prior.rounding(Region { value: prior, ..region })? + f64::EPSILON * (rows + additions * total))
    }
}

impl<F: Likelihood> WithoutGradient for Glm<F> {
    fn evaluate_values(&self, points: &Block, values: &mut Values) -> Result<()> {
        self.prior.evaluate(points, values, &mut Block::zeros(points.dim(), points.points()))?;
        self.add_likelihood(points, values, None);
        Ok(())
    }
}

impl<F: Likelihood> Rows for Glm<F> {
    fn design(&self) -> &Panels {
        &self.design
    }

    fn predictor(&self, row: usize, point: &[f64]) -> (f64, f64) {
        let offset = self.terms[row].offset;
        let products = self.design.row(row).zip(point).map(|(entry, coefficient)| entry * coefficient);
        let (sum, size) =
            products.fold((offset, offset.abs()), |(sum, size), product| (sum + product, size + product.abs()));
        (sum, size * (point.len() + 2) as f64 * f64::EPSILON)
    }

    fn least_curvature(&self, row: usize, lower: f64, upper: f64) -> f64 {
        self.terms[row].weight * F::least_curvature(lower, upper, self.terms[row].y)
    }
}
