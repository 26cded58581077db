//! A likelihood with one term's effects summed out by the trapezoid rule, with a proven error (docs/pieces.md).
//!
//! Each lane finds its own grid and ends its own walk, so a point's value does not depend on its neighbours.

use super::groups::{Groups, Members};
use super::likelihood::{Likelihood, Loss, usable_gap};
use super::{Region, Values};
use crate::Result;
use crate::numeric::block::{Block, vectors, vectors_mut};
use crate::numeric::math::{exp, ln};
use crate::numeric::vector::{LANES, Vector, load, splat, vectorized};
use fearless_simd::prelude::*;
use nalgebra::DMatrix;
use std::marker::PhantomData;
use zbound_bounds::scales::rows::{SLOPE_ERROR, VALUE_ERROR};

/// Rows whose factors are multiplied before one logarithm is taken.
const ROWS_PER_LOG: usize = 32;
/// The grid is centred once the slope is below this many times √P, or after so many tries. Any centre is valid.
const CENTRED: f64 = 2.0;
const MOST_TRIES: usize = 60;
/// A walk that has not ended after this many steps gives NaN.
const MOST_STEPS: usize = 100_000;
/// Weights are taken relative to a reference, which is moved once the potential falls this far below it.
const DEEP: f64 = 200.0;
/// A node this far above the reference has no weight that `f64` can tell from 0.
const HIGH: f64 = 700.0;
const MOST_PRECISIONS: usize = 3;
/// About the nodes of a grid, and the multiplications for each row at each.
const NODES: f64 = 22.0;
const PER_NODE: f64 = 30.0;

/// What fixes a piece's grids.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The effects' precision, which is 0 if they are flat, and the largest that the same grid has to serve.
    pub precision: f64,
    pub finest: f64,
    /// For all groups together.
    pub tolerance: f64,
}

/// Two more precisions for each point, and where the values at those go.
pub type Companions<'a> = (&'a [Values; 2], &'a mut [Values; 2]);

/// -log of a likelihood, integrated against exp(-τu²/2) for each effect u that is summed out.
pub trait Marginal: Send + Sync {
    /// Sets the values, and the gradients of those at the grid's own precision.
    fn evaluate(
        &self,
        points: &Block,
        grid: Grid,
        values: &mut Values,
        gradients: &mut Block,
        more: Option<Companions>,
    ) -> Result<()>;
    fn operations(&self) -> f64;
    /// The error of the quadrature included.
    fn rounding(&self, region: Region, grid: Grid) -> f64;
    fn slope_error(&self, factor: &DMatrix<f64>, grid: Grid) -> f64;
}

pub struct Summed<F> {
    groups: Groups,
    family: PhantomData<F>,
}

/// For each row of a group: its predictor, its slope at the current node, and the weighted sum of those.
type Scratch<S> = [[Vector<S>; 3]];
const PREDICTOR: usize = 0;
const SLOPE: usize = 1;
const MEAN_SLOPE: usize = 2;

/// One trapezoid sum, as it walks outwards.
#[derive(Clone, Copy)]
struct Walk<S: Simd> {
    precision: Vector<S>,
    reference: Vector<S>,
    sum: Vector<S>,
    /// The potential at the last node.
    last: Vector<S>,
    /// 1 in the lanes that have further to go, and otherwise 0.
    going: Vector<S>,
}

impl<S: Simd> Walk<S> {
    #[inline(always)]
    fn potential(&self, loss: Vector<S>, u: Vector<S>) -> Vector<S> {
        loss + self.precision * u * u * 0.5
    }

    /// Adds a node. Returns its weight, and the factor for earlier weights if the reference moved.
    #[inline(always)]
    fn add(&mut self, potential: Vector<S>, rows: f64, tolerance: f64) -> (Vector<S>, Option<Vector<S>>) {
        let (zero, mut rescale) = (splat(potential.simd, 0.0), None);
        let is_deep = ((self.reference - potential) * self.going).simd_gt(DEEP);
        if is_deep.any_true() {
            let reference = is_deep.select(potential, self.reference);
            let factor = exp(reference - self.reference);
            (self.sum, self.reference, rescale) = (self.sum * factor, reference, Some(factor));
        }
        let counts = (potential - self.reference).simd_lt(HIGH) & self.going.simd_gt(0.0);
        let weight = counts.select(exp(self.reference - potential), zero);
        self.sum += weight;
        // By convexity the potential goes on rising by at least its last rise δ at each step. So the rest of the
        // weights, each times N + 1 + W, add up to at most this one's times (N + 2 + W)/δ.
        let is_done = (weight * (potential + (rows + 2.0))).simd_le((potential - self.last) * self.sum * tolerance);
        let has_risen = potential.simd_gt(self.last);
        (self.going, self.last) = (counts.select((is_done & has_risen).select(zero, self.going), zero), potential);
        (weight, rescale)
    }
}

impl<F: Likelihood> Summed<F> {
    pub fn new(groups: Groups) -> Self {
        Self { groups, family: PhantomData }
    }

    /// The one place where the family's code stands. Inlined at each use, it would take the compiler many minutes.
    #[inline(never)]
    fn loss<S: Simd>(group: &Members, scratch: &mut Scratch<S>, u: &Vector<S>) -> Vector<S> {
        u.simd.vectorize(
            #[inline(always)]
            || {
                let (mut total, mut product) = (splat(u.simd, 0.0), splat(u.simd, 1.0));
                for (index, (row, scratch)) in group.rows.iter().zip(scratch).enumerate() {
                    let Loss { linear, factor, slope } =
                        F::loss(u.mul_add_precise(row.z, scratch[PREDICTOR]), row.term.y);
                    let weight = row.term.weight;
                    (total, product, scratch[SLOPE]) =
                        (linear.mul_add_precise(weight, total), product * factor, slope * weight);
                    if index + 1 >= group.plain || (index + 1) % ROWS_PER_LOG == 0 {
                        (total, product) = (ln(product).mul_add_precise(weight, total), splat(u.simd, 1.0));
                    }
                }
                total
            },
        )
    }

    /// The same where rows may have gaps. Their factors are too large to share a logarithm.
    #[inline(never)]
    fn loss_with_gaps<S: Simd>(group: &Members, scratch: &mut Scratch<S>, u: &Vector<S>) -> Vector<S> {
        u.simd.vectorize(
            #[inline(always)]
            || {
                let (mut total, mut rows) = (splat(u.simd, 0.0), group.rows.iter().zip(scratch));
                while let Some((row, scratch)) = rows.next() {
                    let (eta, weight) = (u.mul_add_precise(row.z, scratch[PREDICTOR]), row.term.weight);
                    let Loss { linear, factor, slope } = match row.term.gap.and_then(|_| rows.next()) {
                        Some((_, gap)) => {
                            let (loss, slope) = F::between(eta, usable_gap(gap[PREDICTOR]));
                            gap[SLOPE] = slope * weight;
                            loss
                        }
                        None => F::loss(eta, row.term.y),
                    };
                    (total, scratch[SLOPE]) = ((linear + ln(factor)).mul_add_precise(weight, total), slope * weight);
                }
                total
            },
        )
    }
}

/// The quadrature of one vector of points.
struct Sweep<'a, S: Simd> {
    simd: S,
    groups: &'a Groups,
    grid: Grid,
    /// The rows' loss at an effect. It leaves each row's slope in the scratch.
    loss: fn(&Members, &mut Scratch<S>, &Vector<S>) -> Vector<S>,
    /// The grid's own first.
    precisions: &'a [Vector<S>],
}

impl<S: Simd> Sweep<'_, S> {
    /// A point near the mode of the effect, by secant steps within a bracket, and the rows' loss there.
    #[inline(always)]
    fn centre(&self, group: &Members, scratch: &mut Scratch<S>) -> (Vector<S>, Vector<S>) {
        let (simd, precision) = (self.simd, self.grid.precision);
        let (zero, far) = (splat(simd, 0.0), splat(simd, f64::INFINITY));
        let (mut u, mut left, mut right, mut last_step, mut last_slope) = (zero, -far, far, zero, zero);
        let mut tries = 0;
        loop {
            let (loss, mut slope) = ((self.loss)(group, scratch, &u), u * precision);
            for (row, scratch) in group.rows.iter().zip(&*scratch) {
                slope = scratch[SLOPE].mul_add_precise(row.z, slope);
            }
            let stiffness = loss.min(f64::MAX) * group.sums.proportional + (precision + group.sums.constant);
            let is_centred = (slope * slope).simd_le(stiffness * (CENTRED * CENTRED)) & loss.simd_lt(f64::MAX);
            tries += 1;
            if is_centred.all_true() || tries == MOST_TRIES {
                return (u, loss);
            }
            let falls = slope.simd_lt(0.0);
            (left, right) = (falls.select(u, left), falls.select(right, u));
            let secant = if tries == 1 { slope / stiffness } else { slope * last_step / (slope - last_slope) }.abs();
            // Until the mode is bracketed the steps at least double, since a secant creeps along an exponential.
            let (least, most) = (last_step.abs() * 2.0, last_step.abs() * 4.0 + 1.0);
            let outward = secant.simd_lt(most).select(secant.max(least), most);
            let width = right - left;
            let inward = secant.simd_lt(width * 0.8).select(secant.max(width * 0.2), width * 0.5);
            let length = width.simd_lt(far).select(inward, outward);
            last_step = is_centred.select(zero, falls.select(length, -length));
            (u, last_slope) = (u + last_step, slope);
        }
    }

    /// -log of the integral at each precision. Leaves the rows' mean slopes under the first in the scratch.
    #[inline(always)]
    fn integrate(&self, group: &Members, scratch: &mut Scratch<S>) -> [Vector<S>; MOST_PRECISIONS] {
        let Self { simd, grid, precisions, .. } = *self;
        let tolerance = grid.tolerance / self.groups.summed as f64;
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let (centre, at_centre) = self.centre(group, scratch);
        let mut steps = (at_centre + centre * centre * (grid.finest / 2.0)).to_array();
        for step in &mut steps {
            *step = group.sums.step(grid.finest, step.max(0.0), tolerance);
        }
        let step = load(simd, &steps);
        let mut walks = [Walk { precision: zero, reference: zero, sum: one, last: zero, going: one }; MOST_PRECISIONS];
        let walks = &mut walks[..precisions.len()];
        for (walk, &precision) in walks.iter_mut().zip(precisions) {
            walk.precision = precision;
            walk.reference = walk.potential(at_centre, centre);
        }
        for scratch in scratch.iter_mut() {
            scratch[MEAN_SLOPE] = scratch[SLOPE];
        }
        let mut is_lost = !at_centre.simd_lt(f64::MAX);
        for direction in [1.0, -1.0] {
            for walk in walks.iter_mut() {
                (walk.last, walk.going) = (walk.potential(at_centre, centre), is_lost.select(zero, one));
            }
            for index in 1.. {
                let u = step.mul_add_precise(direction * index as f64, centre);
                let (loss, mut going) = ((self.loss)(group, scratch, &u), zero);
                for (number, walk) in walks.iter_mut().enumerate() {
                    let (weight, rescale) = walk.add(walk.potential(loss, u), group.sums.weight, tolerance);
                    going += walk.going;
                    if number == 0 {
                        accumulate(scratch, weight, rescale);
                    }
                }
                if !going.simd_gt(0.0).any_true() || index == MOST_STEPS {
                    is_lost |= going.simd_gt(0.0);
                    break;
                }
            }
        }
        let inverse = one / walks[0].sum;
        for scratch in scratch.iter_mut() {
            scratch[MEAN_SLOPE] *= inverse;
        }
        let mut values = [zero; MOST_PRECISIONS];
        for (value, walk) in values.iter_mut().zip(walks) {
            *value = is_lost.select(splat(simd, f64::NAN), walk.reference - ln(walk.sum * step));
        }
        values
    }

    /// The values at each precision, for vector `first` of the points. Adds to the gradients.
    #[inline(never)]
    fn run(&self, points: &Block, first: usize, gradients: &mut Block) -> [Vector<S>; MOST_PRECISIONS] {
        self.simd.vectorize(
            #[inline(always)]
            || self.add_groups(points, first, gradients),
        )
    }

    #[inline(always)]
    fn add_groups(&self, points: &Block, first: usize, gradients: &mut Block) -> [Vector<S>; MOST_PRECISIONS] {
        let (simd, width) = (self.simd, points.width());
        let (mut totals, zero) = ([splat(simd, self.groups.constant); MOST_PRECISIONS], splat(simd, 0.0));
        let (mut scratch, points, gradients) = (vec![[zero; 3]; self.groups.longest], &points[..], &mut gradients[..]);
        for group in &self.groups.blocks {
            let scratch = &mut scratch[..group.rows.len()];
            for ((row, entries), scratch) in group.rows.iter().zip(group.design.iter()).zip(scratch.iter_mut()) {
                let mut eta = splat(simd, row.term.offset);
                for &(column, entry) in entries {
                    eta = load(simd, &vectors::<1>(&points[column as usize * width..], first)[0])
                        .mul_add_precise(entry, eta);
                }
                scratch[PREDICTOR] = eta;
            }
            let (values, slopes) = match group.is_summed() {
                true => (self.integrate(group, scratch), MEAN_SLOPE),
                false => ([(self.loss)(group, scratch, &zero); MOST_PRECISIONS], SLOPE),
            };
            for (total, value) in totals.iter_mut().zip(values) {
                *total = value.mul_add_precise(group.copies, *total);
            }
            for (entries, scratch) in group.design.iter().zip(&*scratch) {
                let slope = scratch[slopes] * group.copies;
                for &(column, entry) in entries {
                    let gradient = &mut vectors_mut::<1>(&mut gradients[column as usize * width..], first)[0];
                    slope.mul_add_precise(entry, load(simd, gradient)).store_array(gradient);
                }
            }
        }
        totals
    }
}

#[inline(always)]
fn accumulate<S: Simd>(scratch: &mut Scratch<S>, weight: Vector<S>, rescale: Option<Vector<S>>) {
    if let Some(factor) = rescale {
        for scratch in scratch.iter_mut() {
            scratch[MEAN_SLOPE] *= factor;
        }
    }
    // Where the weight is 0, the slope may be infinite.
    let counts = weight.simd_gt(0.0);
    for scratch in scratch {
        scratch[MEAN_SLOPE] =
            counts.select(scratch[SLOPE].mul_add_precise(weight, scratch[MEAN_SLOPE]), scratch[MEAN_SLOPE]);
    }
}

impl<F: Likelihood> Marginal for Summed<F> {
    fn evaluate(
        &self,
        points: &Block,
        grid: Grid,
        values: &mut Values,
        gradients: &mut Block,
        mut more: Option<Companions>,
    ) -> Result<()> {
        gradients.fill(0.0);
        vectorized!(simd => for first in 0..points.width() / LANES {
            let mut precisions = vec![splat(simd, grid.precision)];
            precisions.extend(more.iter().flat_map(|(others, _)| others.iter()).map(|others| load(simd, &vectors::<1>(others, first)[0])));
            let loss = if F::HAS_GAPS { Self::loss_with_gaps } else { Self::loss };
            let sweep = Sweep { simd, groups: &self.groups, grid, loss, precisions: &precisions };
            let outputs = [&mut *values].into_iter().chain(more.iter_mut().flat_map(|(_, others)| others.iter_mut()));
            for (value, output) in sweep.run(points, first, gradients).iter().zip(outputs) {
                value.store_array(&mut vectors_mut::<1>(output, first)[0]);
            }
        });
        Ok(())
    }

    fn operations(&self) -> f64 {
        self.groups.blocks.iter().map(|group| (group.rows.len() + 3) as f64 * NODES * PER_NODE).sum()
    }

    fn rounding(&self, region: Region, grid: Grid) -> f64 {
        VALUE_ERROR * grid.tolerance + self.groups.rounding(region, grid.precision)
    }

    fn slope_error(&self, factor: &DMatrix<f64>, grid: Grid) -> f64 {
        let spreads: Vec<f64> = factor.row_iter().map(|row| row.norm()).collect();
        SLOPE_ERROR * grid.tolerance * self.groups.largest_predictor(&spreads)
    }
}
