//! A likelihood whose terms may lie between two cutpoints (docs/families.md, "Ordinal").

use super::likelihood::{Likelihood, Loss, Term, usable_gap};
use super::predictors::{Predictors, add_to, even_chunks, read, write};
use super::{Constants, Density, Region, Values};
use crate::Result;
use crate::numeric::block::Block;
use crate::numeric::math::ln;
use crate::numeric::panels::Panels;
use crate::numeric::vector::{LANES, Vector, splat, vectorized};
use fearless_simd::prelude::*;
use std::marker::PhantomData;

/// At a given predictor and gap, a loss errs by at most this many roundings of 1 plus itself.
const LOSS_ROUNDINGS: f64 = 256.0;
/// About the multiplications in one loss.
const PER_ROW: f64 = 80.0;

pub struct Gapped<F> {
    predictors: Predictors,
    /// Sorted by level, which keeps the branches predictable.
    terms: Vec<Term>,
    constant: f64,
    origin: Vec<f64>,
    family: PhantomData<F>,
}

impl<F: Likelihood> Gapped<F> {
    pub fn flat(design: Panels, terms: Vec<Term>, constant: f64) -> Box<dyn Density> {
        let mut order: Vec<usize> = (0..terms.len()).collect();
        order.sort_by_key(|&row| (terms[row].gap, terms[row].y > 0.0));
        let terms: Vec<Term> = order.iter().map(|&row| terms[row]).collect();
        let entry = |row: usize, column: usize| design.entry(order[row], column);
        let predictors = Predictors::new(even_chunks(terms.len()), design.columns(), entry, |row| terms[row].offset);
        Box::new(Self { predictors, terms, constant, origin: vec![0.0; design.columns()], family: PhantomData })
    }

    /// A term's loss, and its slopes in the predictor and in any gap. Inlined in the loops, it takes the compiler minutes.
    #[inline(never)]
    fn loss<S: Simd>(term: &Term, &[eta, gap]: &[Vector<S>; 2]) -> [Vector<S>; 3] {
        eta.simd.vectorize(
            #[inline(always)]
            || {
                let (Loss { linear, factor, slope }, gap_slope) = match term.gap {
                    Some(_) => F::between(eta, usable_gap(gap)),
                    None => (F::loss(eta, term.y), splat(eta.simd, 0.0)),
                };
                [linear + ln(factor), slope, gap_slope]
            },
        )
    }

    /// Turns a chunk's predictors into slopes, and adds its losses and the gradient through its gaps.
    #[inline(always)]
    fn add_losses<S: Simd>(
        simd: S,
        terms: &[Term],
        points: &Block,
        etas: &mut Block,
        values: &mut Values,
        gradients: &mut Block,
    ) {
        for first in 0..points.width() / LANES {
            let mut sum = splat(simd, 0.0);
            for (row, term) in terms.iter().enumerate() {
                let (eta, lower) = (read(simd, etas, row, first), term.gap.map(|lower| lower as usize));
                let gap = lower.map_or(
                    eta,
                    #[inline(always)]
                    |lower| read(simd, points, lower + 1, first) - read(simd, points, lower, first),
                );
                let [loss, slope, gap_slope] = Self::loss(term, &[eta, gap]);
                if let Some(lower) = lower {
                    add_to(&mut gradients[(lower + 1) * points.width()..], first, gap_slope * term.weight);
                    add_to(&mut gradients[lower * points.width()..], first, gap_slope * -term.weight);
                }
                sum = loss.mul_add_precise(term.weight, sum);
                write(etas, row, first, slope * term.weight);
            }
            add_to(values, first, sum);
        }
    }
}

impl<F: Likelihood> Density for Gapped<F> {
    fn start(&self) -> &[f64] {
        &self.origin
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        let mut etas = self.predictors.buffer(points);
        values.fill(self.constant);
        gradients.fill(0.0);
        for chunk in &self.predictors.chunks {
            chunk.predict(points, &mut etas);
            let terms = &self.terms[chunk.rows.clone()];
            vectorized!(simd => Self::add_losses(simd, terms, points, &mut etas, values, gradients));
            chunk.add_rows(&etas, gradients);
        }
        Ok(())
    }

    fn constants(&self) -> Constants {
        Constants::CONVEX
    }

    fn operations(&self) -> f64 {
        self.terms.len() as f64 * (2.0 * self.dim() as f64 + PER_ROW)
    }

    /// A loss's slope in either cutpoint, apart from the gap's own logarithm, is at most 2 plus the loss.
    fn rounding(&self, region @ Region { point, spread, .. }: Region) -> Option<f64> {
        let uppers = self.terms.iter().filter_map(|term| term.gap).map(|lower| lower as usize + 1);
        let size = self.predictors.size(region) + uppers.map(|k| point[k].abs() + spread[k]).fold(0.0, f64::max);
        let total = region.value.abs() + self.constant.abs() + region.rise;
        let slopes = 2.0 * self.terms.iter().map(|term| term.weight).sum::<f64>() + total;
        let per_slope = (self.dim() + 8) as f64 * size + LOSS_ROUNDINGS;
        Some(f64::EPSILON * (slopes * per_slope + self.predictors.additions() * total))
    }
}
