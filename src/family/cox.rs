//! Cox's partial likelihood, with Efron's rule for ties, in one pass from the latest time to the earliest.
//!
//! A row's risk is its weight times exp(η - M), where M is the largest predictor so far, so no sum overflows or vanishes.

use super::{Entry, Integrand, Parts};
use crate::Result;
use crate::density::predictors::{CHUNK_ROWS, Predictors, add_to, read, write};
use crate::density::{Constants, Density, Region, Values};
use crate::formula::{Design, Kind, Response};
use crate::numeric::block::Block;
use crate::numeric::math::{exp_minus, ln};
use crate::numeric::vector::{LANES, Vector, splat, vectorized};
use fearless_simd::prelude::*;
use std::ops::Range;
use zbound_bounds::Elementary;

pub const ENTRY: Entry = Entry { has_intercept: false, arrange, ..Entry::new("cox", Kind::Survival, build) };

/// About the multiplications for each row, apart from the products with the design.
const PER_ROW: f64 = 45.0;

/// A time with events, and the rows of its chunk that join the risk set there. The censored ones come first.
struct Time {
    rows: Range<usize>,
    first_event: usize,
    /// Of the events.
    mean_weight: f64,
}

struct Cox {
    predictors: Predictors,
    /// Those of each chunk.
    times: Vec<Vec<Time>>,
    weights: Vec<f64>,
    origin: Vec<f64>,
}

fn arrange(design: &mut Design, _: &Response) -> Result<()> {
    design.remove_intercept();
    Ok(())
}

fn build(parts: Parts) -> Result<Integrand> {
    let prior =
        parts.log_concave_only("cox", "its risk sets tie the groups together, so that no effect can be summed out")?;
    let ([times, events], mut rows) = (parts.response.survival()?, parts.counted());
    rows.sort_by(|&a, &b| times[b].total_cmp(&times[a]).then(events[a].total_cmp(&events[b])));
    // Those censored before the first event are in no risk set.
    rows.truncate(rows.iter().rposition(|&row| events[row] > 0.0).map_or(0, |last| last + 1));
    let weights: Vec<f64> = rows.iter().map(|&row| parts.response.weights()[row]).collect();

    let (mut ranges, mut chunks, mut pending) = (Vec::new(), Vec::new(), Vec::new());
    let (mut top, mut end) = (0, 0);
    for joining in rows.chunk_by(|&a, &b| events[a] == 0.0 || times[a] == times[b]) {
        let (start, count) = (end, joining.iter().filter(|&&row| events[row] > 0.0).count());
        end += joining.len();
        let mean_weight = weights[end - count..end].iter().sum::<f64>() / count as f64;
        pending.push(Time { rows: start - top..end - top, first_event: end - count - top, mean_weight });
        if end - top >= CHUNK_ROWS || end == rows.len() {
            ranges.push(top..end);
            chunks.push(std::mem::take(&mut pending));
            top = end;
        }
    }
    let entry = |row: usize, column: usize| parts.entry(rows[row], column);
    let predictors = Predictors::new(ranges.into_iter(), parts.columns(), entry, |row| parts.offsets[rows[row]]);
    Integrand::of(Box::new(Cox { predictors, times: chunks, weights, origin: vec![0.0; parts.columns()] }), prior)
}

/// The rows of the block that holds the risk set so far: M, and the sum of its risks.
const MOST: usize = 0;
const SUM: usize = 1;

/// What one time adds to the hazard of the rows that outlive it and of its own events, and its change of M as a factor.
#[derive(Clone, Copy)]
struct Hazard<S: Simd> {
    of_others: Vector<S>,
    of_events: Vector<S>,
    rescale: Vector<S>,
}

struct Pass {
    /// A chunk's predictors, which become its slopes; and its risks.
    etas: Block,
    risks: Block,
    set: Block,
    /// The sum of risk × x over the earlier chunks.
    moments: Block,
}

impl Pass {
    /// Lets a time's rows join the risk set. Returns the loss of its events.
    #[inline(always)]
    fn join<S: Simd>(&mut self, simd: S, time: &Time, weights: &[f64], first: usize) -> (Vector<S>, Hazard<S>) {
        let (zero, before) = (splat(simd, 0.0), read(simd, &self.set, MOST, first));
        let mut most = before;
        for row in time.rows.clone() {
            most = most.max(read(simd, &self.etas, row, first));
        }
        let rescale = if most.simd_gt(before).any_true() { exp_minus(most - before) } else { splat(simd, 1.0) };
        let (mut others, mut tied, mut loss) = (read(simd, &self.set, SUM, first) * rescale, zero, zero);
        for row in time.rows.clone() {
            let below = most - read(simd, &self.etas, row, first);
            let risk = exp_minus(below) * weights[row];
            write(&mut self.risks, row, first, risk);
            if row < time.first_event {
                others += risk;
            } else {
                (tied, loss) = (tied + risk, below.mul_add_precise(weights[row], loss));
            }
        }
        write(&mut self.set, MOST, first, most);
        write(&mut self.set, SUM, first, others + tied);

        let (count, mut hazard) =
            (time.rows.end - time.first_event, Hazard { of_others: zero, of_events: zero, rescale });
        for left in 1..=count {
            let share = left as f64 / count as f64;
            let at_risk = tied.mul_add_precise(share, others);
            let step = splat(simd, time.mean_weight) / at_risk;
            loss = ln(at_risk).mul_add_precise(time.mean_weight, loss);
            (hazard.of_others, hazard.of_events) =
                (hazard.of_others + step, step.mul_add_precise(share, hazard.of_events));
        }
        (loss, hazard)
    }

    /// Goes back through a chunk. Leaves its rows' slopes, and their risks at its last M. Returns the hazard of the
    /// earlier chunks' rows at their own M, and the factor that takes their risks to the new one.
    #[inline(always)]
    fn spread<S: Simd>(
        &mut self,
        simd: S,
        times: &[Time],
        hazards: &[Hazard<S>],
        weights: &[f64],
        first: usize,
    ) -> [Vector<S>; 2] {
        let (mut later, mut rescale) = (splat(simd, 0.0), splat(simd, 1.0));
        for (time, hazard) in times.iter().zip(hazards).rev() {
            for row in time.rows.clone() {
                let risk = read(simd, &self.risks, row, first);
                let slope = match row < time.first_event {
                    true => risk * (later + hazard.of_others),
                    false => risk * (later + hazard.of_events) - weights[row],
                };
                write(&mut self.etas, row, first, slope);
                write(&mut self.risks, row, first, risk * rescale);
            }
            (later, rescale) = ((later + hazard.of_others) * hazard.rescale, rescale * hazard.rescale);
        }
        [later, rescale]
    }

    /// Adds a chunk's losses, and their gradient through the earlier chunks' rows.
    #[inline(always)]
    fn add_chunk<S: Simd>(
        &mut self,
        simd: S,
        times: &[Time],
        weights: &[f64],
        values: &mut Values,
        gradients: &mut Block,
    ) {
        let mut hazards = Vec::with_capacity(times.len());
        for first in 0..gradients.width() / LANES {
            let mut total = splat(simd, 0.0);
            hazards.clear();
            for time in times {
                let (loss, hazard) = self.join(simd, time, weights, first);
                total += loss;
                hazards.push(hazard);
            }
            add_to(values, first, total);
            let [hazard, rescale] = self.spread(simd, times, &hazards, weights, first);
            for (column, gradient) in gradients.rows_mut().enumerate() {
                let moment = read(simd, &self.moments, column, first);
                add_to(gradient, first, moment * hazard);
                write(&mut self.moments, column, first, moment * rescale);
            }
        }
    }
}

impl Density for Cox {
    fn start(&self) -> &[f64] {
        &self.origin
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        let (etas, risks) = (self.predictors.buffer(points), self.predictors.buffer(points));
        let (set, moments) =
            (Block::repeat(&[f64::MIN, 0.0], points.width()), Block::zeros(self.dim(), points.points()));
        let mut pass = Pass { etas, risks, set, moments };
        values.fill(0.0);
        gradients.fill(0.0);
        for (chunk, times) in self.predictors.chunks.iter().zip(&self.times) {
            chunk.predict(points, &mut pass.etas);
            vectorized!(simd => pass.add_chunk(simd, times, &self.weights[chunk.rows.clone()], values, gradients));
            chunk.add_rows(&pass.etas, gradients);
            chunk.add_rows(&pass.risks, &mut pass.moments);
        }
        Ok(())
    }

    fn constants(&self) -> Constants {
        Constants::CONVEX
    }

    fn operations(&self) -> f64 {
        self.weights.len() as f64 * (3.0 * self.dim() as f64 + PER_ROW)
    }

    /// An event's loss moves by at most twice the largest error of a predictor, and by the relative error of its risk set.
    fn rounding(&self, region: Region) -> Option<f64> {
        let of_events = |time: &Time| time.mean_weight * (time.rows.end - time.first_event) as f64;
        let (events, rows) = (self.times.iter().flatten().map(of_events).sum::<f64>(), self.weights.len() as f64);
        let per_event = 2.0 * (self.dim() + 6) as f64 * self.predictors.size(region) + 4.0 * rows + 8.0;
        // A risk set lies between the least weight over the rows and the greatest times them, which bounds what cancels.
        let logarithm = rows.ln_rn() + self.weights.iter().map(|weight| weight.ln_rn().abs()).fold(0.0, f64::max);
        let total = region.value.abs() + region.rise + 2.0 * events * logarithm;
        let additions = 2.0 * self.predictors.additions() + self.dim() as f64;
        Some(f64::EPSILON * (events * per_event + additions * total))
    }
}
