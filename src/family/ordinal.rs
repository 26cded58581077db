//! P(y ≤ j) = F(c_j - η). A row's predictor is a = η less the cutpoint below its level, so a middle level has the
//! probability F(a) - F(a - gap). The lowest level is a failure against the first cutpoint, and the highest a success.

use super::logistic::Logistic;
use super::probit::{PEAK, Probit};
use super::{Entry, Integrand, Parts, kernels, with_kernels};
use crate::Result;
use crate::density::gapped::Gapped;
use crate::density::likelihood::{Likelihood, Loss, Observations, Term};
use crate::density::prior::Shape;
use crate::error::ensure;
use crate::formula::{Design, Kind, Response};
use crate::numeric::math::{exp, exp_minus, one_minus_exp_minus, scaled_normal_tail};
use crate::numeric::vector::{Vector, splat};
use fearless_simd::prelude::*;
use std::marker::PhantomData;
use zbound_bounds::scales::rows::Growth;

/// Where gap × (1 + the distance of its middle from 0) is below this, two normal tails would cancel, and a series of
/// this many terms is exact to the last place.
const NARROW: f64 = 0.25;
const SERIES_TERMS: usize = 6;

/// A binary likelihood whose F is symmetric, with a log-concave density.
pub trait Link: Likelihood {
    /// Of a middle level, with its slopes in the predictor and the gap added together.
    const MIDDLE_GROWTH: Growth;

    /// As [`Likelihood::between`].
    fn middle<S: Simd>(eta: Vector<S>, gap: Vector<S>) -> (Loss<S>, Vector<S>);
}

/// y is -1 for the lowest level, 1 for the highest, and 0 between them.
pub struct Ordinal<L>(PhantomData<L>);

pub const fn entry<L: Link>(name: &'static str) -> Entry {
    Entry { has_intercept: false, arrange, ..Entry::new(name, Kind::RankedLevels, build::<L>) }
}

fn arrange(design: &mut Design, response: &Response) -> Result<()> {
    let (levels, codes) = response.levels();
    design.remove_intercept();
    let names = levels.windows(2).map(|pair| pair.join("|")).collect();
    design.add_cutpoints(names, |row, cutpoint| 0.0 - f64::from(codes[row].saturating_sub(1) == cutpoint))
}

fn build<L: Link>(parts: Parts) -> Result<Integrand> {
    let cutpoints = parts.design.cutpoints.clone();
    let laws = &parts.laws("ordinal")?[cutpoints.clone()];
    ensure!(
        laws.iter().all(|law| *law == laws[0]),
        "the cutpoints are drawn from one law and then sorted, so they share a prior: pass --prior 'cutpoints=normal(0, 5)'"
    );
    ensure!(
        !matches!(laws[0].shape, Shape::Student(_)),
        "the cutpoints need a log-concave prior, since their order ties them together: add --prior 'cutpoints=normal(0, 5)'"
    );
    let term = |code: usize| match code {
        0 => Term::new(-1.0, 1.0, 0.0),
        _ if code == cutpoints.len() => Term::new(1.0, 1.0, 0.0),
        _ => Term { gap: Some((cutpoints.start + code - 1) as u32), ..Term::new(0.0, 1.0, 0.0) },
    };
    let terms = parts.response.levels().1.into_iter().map(term).enumerate().collect();
    let outcomes = parts.weighted(Observations { terms, constants: vec![0.0; parts.design.rows()] })?;
    with_kernels(&parts, outcomes, kernels::<Ordinal<L>>(Gapped::<Ordinal<L>>::flat))
}

impl<L: Link> Likelihood for Ordinal<L> {
    const MOST_CURVATURE: Option<f64> = None;
    const MOST_CURVATURE_SLOPE: Option<f64> = None;
    const HAS_GAPS: bool = true;

    fn growth(y: f64) -> Growth {
        if y == 0.0 { L::MIDDLE_GROWTH } else { L::growth(y) }
    }

    fn vanishes(y: f64) -> [bool; 2] {
        [y >= 0.0, y <= 0.0]
    }

    #[inline(always)]
    fn loss<S: Simd>(eta: Vector<S>, y: f64) -> Loss<S> {
        L::loss(eta, y)
    }

    #[inline(always)]
    fn between<S: Simd>(eta: Vector<S>, gap: Vector<S>) -> (Loss<S>, Vector<S>) {
        L::middle(eta, gap)
    }

    fn steepness(eta: f64, y: f64) -> f64 {
        L::steepness(eta, y)
    }

    fn curvature(eta: f64, y: f64) -> f64 {
        L::curvature(eta, y)
    }
}

impl Link for Logistic {
    /// That of two binary rows.
    const MIDDLE_GROWTH: Growth = Growth { constant: 0.66, proportional: 0.0, half_width: 2.2 };

    /// P = σ(a) σ(gap - a) (1 - exp(-gap))
    #[inline(always)]
    fn middle<S: Simd>(eta: Vector<S>, gap: Vector<S>) -> (Loss<S>, Vector<S>) {
        let (above, below) = (Self::loss(eta, 1.0), Self::loss(eta - gap, -1.0));
        let inverse = splat(eta.simd, 1.0) / one_minus_exp_minus(gap);
        let (linear, factor) = (above.linear + below.linear, above.factor * below.factor * inverse);
        (Loss { linear, factor, slope: above.slope + below.slope }, -(below.slope + exp_minus(gap) * inverse))
    }
}

impl Link for Probit {
    /// |P(a + ib)| lies between 1 - b²/2 and 1 times P exp(b²/2).
    const MIDDLE_GROWTH: Growth = Growth { constant: 1.0, proportional: 0.0, half_width: 1.0 };

    /// By symmetry the interval is [near, near + gap], with its middle at or above 0. Probabilities and densities are
    /// all multiplied by exp(`linear`).
    #[inline(always)]
    fn middle<S: Simd>(eta: Vector<S>, gap: Vector<S>) -> (Loss<S>, Vector<S>) {
        let (one, half) = (splat(eta.simd, 1.0), gap * 0.5);
        let (near, middle) = ((-eta).max(eta - gap), (eta - half).abs());
        let (spans_zero, half_square) = (near.simd_lt(0.0), near * near * 0.5);
        let (bell, decay) = (spans_zero.select(exp_minus(half_square), one), exp_minus(gap * middle));
        let tail = scaled_normal_tail(near.abs());
        let mut mass = spans_zero.select(one - tail * bell, tail) - bell * decay * scaled_normal_tail(middle + half);
        let is_narrow = (gap * (middle + 1.0)).simd_lt(NARROW);
        if is_narrow.any_true() {
            let at_middle = bell * exp(half * (half * 0.5 - middle)) * PEAK;
            mass = is_narrow.select(gap * at_middle * mean_over_middle(middle, half), mass);
        }
        let (factor, is_above) = (one / mass, eta.simd_gt(half));
        let at_near = bell * factor * PEAK;
        let slope = at_near * one_minus_exp_minus(gap * middle);
        let linear = spans_zero.select(splat(eta.simd, 0.0), half_square);
        (Loss { linear, factor, slope: is_above.select(slope, -slope) }, -is_above.select(at_near, at_near * decay))
    }
}

/// The mean of φ within h of m, over φ(m): Σ He_2k(m) h^2k/(2k + 1)!, by the recurrence of the Hermite polynomials.
#[inline(always)]
fn mean_over_middle<S: Simd>(middle: Vector<S>, half: Vector<S>) -> Vector<S> {
    let (product, square, one) = (middle * half, half * half, splat(half.simd, 1.0));
    let (mut even, mut odd, mut sum, mut factorial) = (one, product, one, 1.0);
    for k in 1..SERIES_TERMS {
        let order = (2 * k) as f64;
        even = product * odd - square * even * (order - 1.0);
        odd = product * even - square * odd * order;
        factorial *= order * (order + 1.0);
        sum = even.mul_add_precise(1.0 / factorial, sum);
    }
    sum
}
