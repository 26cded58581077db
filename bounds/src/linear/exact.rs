//! Which columns are exactly combinations of others, and what remains of y off them all.
//!
//! No rounded arithmetic can show that a pivot is zero. Every `f64` is a fraction, so elimination is done modulo random
//! primes instead: a pivot that is not zero vanishes there only if they all divide one particular minor.

use super::pattern::{Pattern, Rows, Scalar};
use crate::{Interval, Precision, Result};
use rug::Integer;
use rug::integer::IsPrime;
use std::array::from_fn;

const COUNT: usize = 4;
/// Enough for pivots that are only the data's own rounding, and for what elimination loses.
const BITS: u32 = 512;

/// Independent, uniform primes between 2⁶² and 2⁶³.
#[derive(Clone, Copy, Debug)]
pub struct Primes([u64; COUNT]);

#[derive(Clone, Copy)]
struct Residues<'a>([u64; COUNT], &'a Primes);

impl Primes {
    pub fn new(mut random: impl FnMut() -> u64) -> Self {
        // Below 2⁶⁴ GMP's test has no false positives.
        let is_prime = |candidate: &u64| Integer::from(*candidate).is_probably_prime(24) != IsPrime::No;
        Self(from_fn(|_| std::iter::repeat_with(|| random() >> 2 | 1 << 62).find(is_prime).unwrap_or(2)))
    }

    /// The chance that any of `uses` eliminations of this many columns takes a pivot for zero that is not.
    ///
    /// Scaled to whole numbers, the entries have under 4,400 bits, so a minor has at most 71 prime factors of this size
    /// for each column. There are over 1e17 such primes.
    pub fn chance_of_error(columns: usize, uses: usize) -> f64 {
        let columns = Precision::default().count(columns as u64);
        ((&columns * 71.0 / 1e17).powi(COUNT as u64) * columns * uses as f64).upper()
    }

    fn each(&self, of: impl Fn(usize, u128) -> u128) -> Residues<'_> {
        Residues(from_fn(|index| (of(index, self.0[index].into()) % u128::from(self.0[index])) as u64), self)
    }

    /// 2⁰, 2¹, …, for all exponents of an `f64`.
    fn powers(&self) -> Vec<Residues<'_>> {
        let double = |last: &Residues| Some(self.each(|index, _| 2 * u128::from(last.0[index])));
        std::iter::successors(Some(self.each(|_, _| 1)), double).take(2048).collect()
    }

    /// x × 2¹⁰⁷⁵, a whole number.
    fn of(&self, x: f64, powers: &[Residues]) -> Residues<'_> {
        let (exponent, fraction) = ((x.to_bits() >> 52) as usize & 2047, x.to_bits() & ((1 << 52) - 1));
        let digits = u128::from(fraction | u64::from(exponent > 0) << 52);
        let size = |index: usize| digits * u128::from(powers[exponent.max(1)].0[index]);
        self.each(|index, prime| if x < 0.0 { prime - size(index) % prime } else { size(index) })
    }
}

impl Scalar for Residues<'_> {
    fn times(&self, other: &Self) -> Self {
        self.1.each(|index, _| u128::from(self.0[index]) * u128::from(other.0[index]))
    }

    fn subtract_product(&mut self, left: &Self, right: &Self) {
        let negated = |index: usize, prime: u128| (prime - u128::from(left.0[index])) * u128::from(right.0[index]);
        *self = self.1.each(|index, prime| u128::from(self.0[index]) + negated(index, prime));
    }

    /// By Fermat's little theorem.
    fn inverse(&self) -> Self {
        let power = |index: usize, prime: u128| {
            let step = |power: u128, bit: u32| {
                power * power % prime * if (prime - 2) >> bit & 1 == 1 { self.0[index].into() } else { 1 } % prime
            };
            (0..63).rev().fold(1, step)
        };
        self.1.each(power)
    }
}

impl Scalar for Interval {
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn subtract_product(&mut self, left: &Self, right: &Self) {
        *self = &*self - left * right;
    }

    fn inverse(&self) -> Self {
        self.recip()
    }
}

/// X'WX, from each row's entries and weight in this arithmetic.
fn gram<T: Scalar>(
    pattern: &Pattern,
    rows: &Rows,
    weights: impl Iterator<Item = f64>,
    of: impl Fn(f64) -> T,
) -> Vec<T> {
    let mut values = vec![of(0.0); pattern.entries()];
    for (row, weight) in rows.iter().zip(weights) {
        let (entries, weight): (Vec<T>, T) = (row.iter().map(|entry| of(entry.1)).collect(), of(-weight));
        let weighted: Vec<T> = entries.iter().map(|entry| entry.times(&weight)).collect();
        pattern.products(row, |position, first, second| {
            values[position].subtract_product(&weighted[first], &entries[second])
        });
    }
    values
}

/// For each column, whether it is a combination of those before it.
pub fn dependent_columns(rows: &Rows, columns: usize, primes: &Primes) -> Result<Vec<bool>> {
    let (pattern, powers) = (Pattern::new(rows, columns)?, primes.powers());
    let mut values = gram(&pattern, rows, std::iter::repeat(1.0), |x| primes.of(x, &powers));
    let (mut dependent, mut is_sound) = (vec![false; columns], true);
    pattern.eliminate(&mut values, |column, pivot| {
        let zeros = pivot.0.iter().filter(|&&residue| residue == 0).count();
        // Once a prime divides a pivot that is not zero, it shows nothing more.
        is_sound &= zeros == 0 || zeros == COUNT;
        dependent[column] = is_sound && zeros == COUNT;
        zeros == 0
    });
    Ok(dependent)
}

/// A lower bound on the weighted sum of squares of the last column off all others. The last column and the weights may
/// each have been rounded twice.
pub fn residual(rows: &Rows, weights: &[f64], columns: usize, primes: &Primes) -> Result<f64> {
    let (pattern, precision) = (Pattern::new(rows, columns)?, Precision::new(BITS)?);
    let dependent = dependent_columns(rows, columns, primes)?;
    let mut values = gram(&pattern, rows, weights.iter().copied(), |x| precision.of(x));
    let whole = values[pattern.entries() - 1].sqrt();
    pattern.eliminate(&mut values, |column, _| !dependent[column]);
    let length = (values[pattern.entries() - 1].sqrt() - whole * 4.0 * f64::EPSILON).lower();
    Ok(if length > 0.0 { (precision.of(length).square() * (1.0 - 4.0 * f64::EPSILON)).lower() } else { 0.0 })
}
