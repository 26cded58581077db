//! The determinant and the misfit of a linear model, for several settings of its variances at once.
//!
//! Elimination in `f64` is exact for a matrix that differs from the true one by less than δ times its diagonal. Both
//! quantities increase with the matrix, so scaling the diagonal by 1 - δ or 1 + δ gives a bound on each.

use super::pattern::{Pattern, Rows, Scalar};
use crate::{Elementary, Result};
use std::array::from_fn;

pub const LANES: usize = 8;
pub type Lanes = [f64; LANES];

impl Scalar for Lanes {
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        from_fn(|lane| self[lane] * other[lane])
    }

    #[inline(always)]
    fn subtract_product(&mut self, left: &Self, right: &Self) {
        *self = from_fn(|lane| self[lane] - left[lane] * right[lane]);
    }

    #[inline(always)]
    fn inverse(&self) -> Self {
        self.map(f64::recip)
    }
}

/// A coefficient's prior: normal, or flat with height 1/√(2π) where its sd is infinite. An sd of 0 leaves it out.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub sd: Lanes,
    pub mean: f64,
}

/// [X y]'W[X y], with y last.
#[derive(Clone, Debug)]
pub struct System {
    pattern: Pattern,
    gram: Vec<f64>,
    /// δ
    margin: f64,
}

/// A system after elimination. Where a pivot was not positive, a lane's results are NaN.
pub struct Solved<'a> {
    system: &'a System,
    factors: Vec<Lanes>,
    units: Vec<Lanes>,
    /// log det(I + S X'WX S/σ²), where S holds the priors' sds. A flat column has 1 in S, and 0 in I.
    pub complexity: Lanes,
    /// The least of |y - Xθ|²_W/σ² + |S⁻¹(θ - mean)|².
    pub misfit: Lanes,
}

/// Besides those of elimination: of the data, the sums, the scales and their products.
const ENTRY_ROUNDINGS: usize = 24;
/// A product of pivots is turned into a logarithm before it can overflow.
const LARGE_PRODUCT: f64 = 1e100;

impl System {
    /// `columns` counts y.
    pub fn new(rows: &Rows, weights: &[f64], columns: usize) -> Result<Self> {
        // The last row links every coefficient to y, as its prior's mean does.
        let mut links = rows.clone();
        (0..columns - 1).for_each(|column| links.push([(column, 1.0), (columns - 1, 1.0)]));
        let pattern = Pattern::new(&links, columns)?;
        let mut sums = vec![[0.0; 2]; pattern.entries()];
        for (row, weight) in rows.iter().zip(weights) {
            pattern.products(row, |position, first, second| {
                // A compensated sum, whose error does not grow with the rows.
                let ([high, low], term) = (sums[position], weight * row[first].1 * row[second].1);
                let sum = high + term;
                sums[position] = [sum, low + ((high - (sum - (sum - high))) + (term - (sum - high)))];
            });
        }
        // The errors are at most that many roundings of |L||D||L'|, which is below its diagonal times a column's length.
        let margin = (2 * columns + ENTRY_ROUNDINGS) as f64 * pattern.width() as f64 * f64::EPSILON;
        Ok(Self { gram: sums.iter().map(|[high, low]| high + low).collect(), pattern, margin })
    }

    /// The multiplications in a lane of [`solve`](Self::solve).
    pub fn operations(&self) -> usize {
        self.pattern.updates() + 4 * self.pattern.entries()
    }

    /// `sides` are -1 for lower bounds on both quantities, and +1 for upper ones. `noise` is σ.
    pub fn solve(&self, columns: &[Column], noise: Lanes, sides: Lanes) -> Solved<'_> {
        let (pattern, last) = (&self.pattern, columns.len());
        let unit = |sd: f64| if sd == f64::INFINITY { 1.0 } else { sd };
        let units: Vec<Lanes> = columns.iter().map(|column| column.sd.map(unit)).chain([[1.0; LANES]]).collect();
        let scales: Vec<Lanes> = units.iter().map(|unit| unit.times(&noise.inverse())).collect();
        let mut values = Vec::with_capacity(self.gram.len());
        for (column, scale) in scales.iter().enumerate() {
            let entry =
                |position: usize| scales[pattern.row_at(position)].times(scale).times(&[self.gram[position]; LANES]);
            values.extend(pattern.span(column).map(entry));
        }
        // Each normal prior is one more row of data.
        let corner = values.len() - 1;
        for (index, Column { sd, mean }) in columns.iter().enumerate() {
            let span = pattern.span(index);
            for lane in (0..LANES).filter(|&lane| sd[lane] != f64::INFINITY) {
                let pull = if sd[lane] == 0.0 { 0.0 } else { mean / sd[lane] };
                values[span.start][lane] += 1.0;
                values[span.end - 1][lane] += pull;
                values[corner][lane] += pull * pull;
            }
        }
        let widening = sides.map(|side| 1.0 + side * self.margin);
        for diagonal in (0..=last).map(|column| pattern.span(column).start) {
            values[diagonal] = values[diagonal].times(&widening);
        }
        let (mut complexity, mut product) = ([0.0; LANES], [1.0; LANES]);
        pattern.eliminate(&mut values, |column, pivot| {
            for lane in 0..LANES {
                let is_due = column == last || !(1.0 / LARGE_PRODUCT..LARGE_PRODUCT).contains(&product[lane]);
                if is_due {
                    complexity[lane] += std::mem::replace(&mut product[lane], 1.0).ln_rn();
                }
                product[lane] *= if pivot[lane] > 1.0 / LARGE_PRODUCT { pivot[lane] } else { f64::NAN };
            }
            true
        });
        let sound = |lane: usize, value: f64| if complexity[lane].is_finite() { value } else { f64::NAN };
        let misfit = from_fn(|lane| sound(lane, values[corner][lane]));
        Solved {
            system: self,
            factors: values,
            units,
            complexity: from_fn(|lane| sound(lane, complexity[lane])),
            misfit,
        }
    }
}

impl Solved<'_> {
    /// The last coefficients, as many as there are `normals`, drawn from their posterior in one lane.
    pub fn draw(&self, lane: usize, normals: &[f64]) -> Vec<f64> {
        let (pattern, count) = (&self.system.pattern, normals.len());
        let first = pattern.columns() - 1 - count;
        // Back substitution, with -1 standing for y.
        let mut scaled = vec![-1.0; count + 1];
        for index in (0..count).rev() {
            let span = pattern.span(first + index);
            let pivot = self.factors[span.start][lane];
            let known =
                span.skip(1).map(|position| self.factors[position][lane] * scaled[pattern.row_at(position) - first]);
            scaled[index] = normals[index] / pivot.sqrt() - known.sum::<f64>() / pivot;
        }
        (0..count).map(|index| scaled[index] * self.units[first + index][lane]).collect()
    }

    /// The v for which `weights` times that draw is a constant plus v times its normals.
    pub fn spread(&self, lane: usize, weights: &[f64]) -> Vec<f64> {
        let (pattern, count) = (&self.system.pattern, weights.len());
        let first = pattern.columns() - 1 - count;
        // Forward substitution. The last entry stands for y, and is not used.
        let scaled = (0..count).map(|index| weights[index] * self.units[first + index][lane]);
        let mut spread: Vec<f64> = scaled.chain([0.0]).collect();
        for index in 0..count {
            let span = pattern.span(first + index);
            let (pivot, own) = (self.factors[span.start][lane], spread[index]);
            span.skip(1).for_each(|position| {
                spread[pattern.row_at(position) - first] -= self.factors[position][lane] / pivot * own
            });
            spread[index] = own / pivot.sqrt();
        }
        spread.truncate(count);
        spread
    }
}
