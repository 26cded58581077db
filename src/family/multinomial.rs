//! P(y = k) ∝ exp(η_k), with η = 0 for the first level and a set of coefficients for each other one.

use super::{Entry, Integrand, Parts};
use crate::Result;
use crate::density::predictors::{Predictors, add_to, even_chunks, read, write};
use crate::density::{Constants, Density, Region, Values};
use crate::error::ensure;
use crate::formula::{Coding, Design, Kind, Response};
use crate::numeric::block::Block;
use crate::numeric::math::{exp_minus, ln};
use crate::numeric::vector::{LANES, splat, vectorized};
use fearless_simd::prelude::*;

pub const ENTRY: Entry = Entry { arrange, ..Entry::new("multinomial", Kind::Levels, build) };

/// About the multiplications for each row and level, apart from the predictor's.
const PER_LEVEL: f64 = 25.0;

struct Multinomial {
    predictors: Predictors,
    /// Each row's level and weight.
    outcomes: Vec<(usize, f64)>,
    /// The levels after the first.
    sets: usize,
    origin: Vec<f64>,
}

fn arrange(design: &mut Design, response: &Response) -> Result<()> {
    let levels = response.levels().0;
    design.factors.insert(
        0,
        Coding {
            name: response.name(),
            baseline: Some(levels[0].clone()),
            levels: levels.into(),
            has_own_contrasts: false,
        },
    );
    design.repeat_for(&levels[1..])
}

fn build(parts: Parts) -> Result<Integrand> {
    let prior = parts.log_concave_only(
        "multinomial",
        "a group would have one for each level, and only a single one can be summed out",
    )?;
    ensure!(
        parts.offsets.iter().all(|&offset| offset == 0.0),
        "the multinomial family takes no offset, since it would not say which level it is for"
    );
    let (rows, (levels, codes)) = (parts.counted(), parts.response.levels());
    let predictors = Predictors::new(
        even_chunks(rows.len()),
        parts.columns(),
        |row, column| parts.entry(rows[row], column),
        |_| 0.0,
    );
    let outcomes = rows.iter().map(|&row| (codes[row], parts.response.weights()[row])).collect();
    let sets = levels.len() - 1;
    Integrand::of(
        Box::new(Multinomial { predictors, outcomes, sets, origin: vec![0.0; sets * parts.columns()] }),
        prior,
    )
}

/// Turns a chunk's predictors into slopes, and adds its losses.
#[inline(always)]
fn add_losses<S: Simd>(simd: S, outcomes: &[(usize, f64)], etas: &mut [Block], values: &mut Values) {
    let zero = splat(simd, 0.0);
    for first in 0..etas[0].width() / LANES {
        let mut total = zero;
        for (row, &(level, weight)) in outcomes.iter().enumerate() {
            let mut most = zero;
            for set in etas.iter() {
                most = most.max(read(simd, set, row, first));
            }
            let own = if level == 0 { zero } else { read(simd, &etas[level - 1], row, first) };
            let mut sum = exp_minus(most);
            for set in etas.iter_mut() {
                let odds = exp_minus(most - read(simd, set, row, first));
                sum += odds;
                write(set, row, first, odds);
            }
            total = (most - own + ln(sum)).mul_add_precise(weight, total);
            let share = splat(simd, weight) / sum;
            for (index, set) in etas.iter_mut().enumerate() {
                let slope = read(simd, set, row, first) * share - weight * f64::from(index + 1 == level);
                write(set, row, first, slope);
            }
        }
        add_to(values, first, total);
    }
}

impl Density for Multinomial {
    fn start(&self) -> &[f64] {
        &self.origin
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        let mut sums = vec![Block::zeros(self.predictors.columns(), points.points()); self.sets];
        let (mut sets, mut etas, length) =
            (sums.clone(), vec![self.predictors.buffer(points); self.sets], sums[0].len());
        sets.iter_mut().zip(points.chunks(length)).for_each(|(set, part)| set.copy_from_slice(part));
        values.fill(0.0);
        for chunk in &self.predictors.chunks {
            sets.iter().zip(&mut etas).for_each(|(set, etas)| chunk.predict(set, etas));
            vectorized!(simd => add_losses(simd, &self.outcomes[chunk.rows.clone()], &mut etas, values));
            etas.iter().zip(&mut sums).for_each(|(slopes, sum)| chunk.add_rows(slopes, sum));
        }
        gradients.chunks_mut(length).zip(&sums).for_each(|(part, sum)| part.copy_from_slice(sum));
        Ok(())
    }

    fn constants(&self) -> Constants {
        Constants::CONVEX
    }

    fn operations(&self) -> f64 {
        self.outcomes.len() as f64 * (2.0 * self.dim() as f64 + PER_LEVEL * (self.sets + 1) as f64)
    }

    /// A loss moves by at most twice the largest error of its predictors.
    fn rounding(&self, region: Region) -> Option<f64> {
        let weight: f64 = self.outcomes.iter().map(|(_, weight)| weight).sum();
        let per_row =
            2.0 * (self.predictors.columns() + 4) as f64 * self.predictors.size(region) + (self.sets + 8) as f64;
        Some(f64::EPSILON * (weight * per_row + self.predictors.additions() * (region.value.abs() + region.rise)))
    }
}
