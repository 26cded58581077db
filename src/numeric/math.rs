//! exp, log and the normal tail on vectors. The polynomials are Chebyshev fits, and tests hold each function to MPFR.

use super::vector::{Vector, splat};
use fearless_simd::prelude::*;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use zbound_bounds::Elementary;

/// log 2 - `LN_2`
const LN_2_REST: f64 = 2.3190468138462996e-17;
const TWO_TO_52: f64 = 4_503_599_627_370_496.0;

/// (eʳ - 1 - r)/r² on |r| ≤ (log 2)/2
const EXP: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.041666666666624136,
    0.008333333333330063,
    0.001388888891720967,
    0.00019841269863050506,
    2.4801521302241082e-5,
    2.7557268464831627e-6,
    2.7620085455018414e-7,
    2.510038319586702e-8,
];

/// (artanh(s)/s - 1)/s², in s² ≤ 0.0295
const ARTANH: [f64; 7] = [
    0.3333333333333335,
    0.19999999999949725,
    0.14285714313000714,
    0.11111105565280363,
    0.09091444716878758,
    0.07665855673336498,
    0.07308288210822193,
];

/// (x + 4) Φ(-x) exp(x²/2), in t = (x - 4)/(x + 4)
const TAIL: [f64; 25] = [
    0.7552851304157515,
    -0.6078966419718923,
    0.38713740074221453,
    -0.18652185795963533,
    0.06039657489093607,
    -0.007540188967419565,
    -0.0034796923673884156,
    0.0016308184678064444,
    0.00013334431270030784,
    -0.00023109501999200649,
    -1.908265085342679e-6,
    3.5145122560125815e-5,
    7.167263978705016e-7,
    -5.921638801978817e-6,
    -6.299974265164222e-7,
    1.0248325060946323e-6,
    2.727176083262385e-7,
    -1.5982676610438677e-7,
    -8.713294621467491e-8,
    1.7881872409503415e-8,
    2.1604426842720404e-8,
    -6.021003727951476e-10,
    -3.798041859957449e-9,
    -1.1742107539247065e-10,
    3.51569242668093e-10,
];

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Vector<S>, coefficients: &[f64; N]) -> Vector<S> {
    let mut sum = splat(x.simd, coefficients[N - 1]);
    for index in (0..N - 1).rev() {
        sum = sum.mul_add_precise(x, coefficients[index]);
    }
    sum
}

/// eˣ for -708 ≤ x ≤ 709.
#[inline(always)]
fn exp_in_range<S: Simd>(x: Vector<S>) -> Vector<S> {
    // The sum rounds x/log 2 to a whole k, and leaves the biased exponent of 2ᵏ in the low bits.
    const SHIFT: f64 = 1.5 * TWO_TO_52 + 1023.0;
    let shifted = x.mul_add_precise(LOG2_E, SHIFT);
    let k = shifted - SHIFT;
    let r = k.mul_add_precise(-LN_2_REST, k.mul_add_precise(-LN_2, x));
    polynomial(r, &EXP).mul_add_precise(r, 1.0).mul_add_precise(r, 1.0) * Vector::from_bits(shifted.to_bits() << 52)
}

/// e⁻ˣ for x ≥ 0. It never falls below e⁻⁷⁰⁸.
#[inline(always)]
pub fn exp_minus<S: Simd>(x: Vector<S>) -> Vector<S> {
    exp_in_range(-x.min(708.0))
}

/// eˣ. It never falls below e⁻⁷⁰⁸, is infinite beyond e⁷⁰⁹, and keeps NaN.
#[inline(always)]
pub fn exp<S: Simd>(x: Vector<S>) -> Vector<S> {
    let raised = x.simd_lt(-708.0).select(splat(x.simd, -708.0), x);
    x.simd_gt(709.0).select(splat(x.simd, f64::INFINITY), exp_in_range(raised))
}

/// 1 - e⁻ˣ for x ≥ 0, without cancellation near 0.
#[inline(always)]
pub fn one_minus_exp_minus<S: Simd>(x: Vector<S>) -> Vector<S> {
    let near_zero = polynomial(-x, &EXP).mul_add_precise(-x, 1.0) * x;
    x.simd_lt(LN_2 / 2.0).select(near_zero, -exp_minus(x) + 1.0)
}

/// log x for a finite x ≥ 2⁻¹⁰²².
#[inline(always)]
pub fn ln<S: Simd>(x: Vector<S>) -> Vector<S> {
    // x = 2ᵏ m with √½ ≤ m < √2, and log m = 2 artanh((m - 1)/(m + 1)).
    const LEAST: u64 = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits() + (1.0_f64.to_bits() - LEAST);
    let k = Vector::from_bits((bits >> 52) | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0);
    let m = Vector::from_bits((bits & ((1 << 52) - 1)) + LEAST);
    let s = (m - 1.0) / (m + 1.0);
    let (twice, square) = (s + s, s * s);
    k.mul_add_precise(LN_2, (twice * square).mul_add_precise(polynomial(square, &ARTANH), twice))
}

/// Φ(-x) exp(x²/2) for x ≥ 0.
#[inline(always)]
pub fn scaled_normal_tail<S: Simd>(x: Vector<S>) -> Vector<S> {
    let inverse = splat(x.simd, 1.0) / (x + 4.0);
    polynomial((x - 4.0) * inverse, &TAIL) * inverse
}

/// [`scaled_normal_tail`] of one number.
pub fn scaled_normal_tail_at(x: f64) -> f64 {
    let t = (x - 4.0) / (x + 4.0);
    TAIL.iter().rev().fold(0.0, |sum, coefficient| sum * t + coefficient) / (x + 4.0)
}

/// log of the sum of exp over the values, which may be -∞.
pub fn log_sum_exp(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let most = values.clone().fold(f64::MIN, f64::max);
    most + values.map(|value| (value - most).exp_rn()).sum::<f64>().ln_rn()
}

pub fn log_mean_exp(values: &[f64]) -> f64 {
    log_sum_exp(values.iter().copied()) - (values.len() as f64).ln_rn()
}

/// The mean of the law proportional to exp(`slope` t) between two ends.
pub fn tilted_mean(slope: f64, [from, to]: [f64; 2]) -> f64 {
    let (top, width) = (if slope > 0.0 { to } else { from }, to - from);
    match (slope * width).abs() {
        ..1e-6 => from.midpoint(to),
        fall @ ..700.0 => top - 1.0 / slope + slope.signum() * width / fall.exp_m1_rn(),
        _ => top - 1.0 / slope,
    }
}
