//! Closed real intervals on MPFR. Every operation rounds outwards, and one that is undefined anywhere on its
//! arguments gives the whole line, about which nothing can be proven.

use crate::{Result, require};
use rug::Float;
use rug::float::{Constant, Round, Special};
use rug::ops::AssignRound;
use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The number of bits in the ends of an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precision(u32);

impl Default for Precision {
    fn default() -> Self {
        Self(128)
    }
}

impl Precision {
    /// Holds every `f64` and `u64` exactly.
    pub const LEAST: u32 = 64;
    pub const MOST: u32 = 4096;

    pub fn new(bits: u32) -> Result<Self> {
        require((Self::LEAST..=Self::MOST).contains(&bits), || {
            format!("the precision must be between {} and {} bits, not {bits}", Self::LEAST, Self::MOST)
        })?;
        Ok(Self(bits))
    }

    pub fn bits(self) -> u32 {
        self.0
    }

    /// The interval that holds `value` alone.
    pub fn of(self, value: f64) -> Interval {
        self.between(value, value)
    }

    pub fn count(self, count: u64) -> Interval {
        self.outward(count, count)
    }

    pub fn between(self, lower: f64, upper: f64) -> Interval {
        self.outward(lower, upper)
    }

    pub fn pi(self) -> Interval {
        self.outward(Constant::Pi, Constant::Pi)
    }

    fn whole_line(self) -> Interval {
        self.outward(Special::NegInfinity, Special::Infinity)
    }

    /// The only place that rounds an operation: its lower end down, its upper end up.
    fn outward<L, U>(self, lower: L, upper: U) -> Interval
    where
        Float: AssignRound<L, Round = Round, Ordering = Ordering> + AssignRound<U, Round = Round, Ordering = Ordering>,
    {
        let lo = Float::with_val_round(self.0, lower, Round::Down).0;
        let hi = Float::with_val_round(self.0, upper, Round::Up).0;
        if lo <= hi { Interval { lo, hi } } else { self.whole_line() }
    }
}

/// A closed interval that holds an exact real number.
#[derive(Clone, Debug)]
pub struct Interval {
    lo: Float,
    hi: Float,
}

impl Interval {
    pub fn precision(&self) -> Precision {
        Precision(self.lo.prec())
    }

    /// The lower end, rounded down.
    pub fn lower(&self) -> f64 {
        self.lo.to_f64_round(Round::Down)
    }

    /// The upper end, rounded up.
    pub fn upper(&self) -> f64 {
        self.hi.to_f64_round(Round::Up)
    }

    /// A nearby number, for choices and for display. It bounds nothing.
    pub fn approx(&self) -> f64 {
        (Float::with_val(self.lo.prec(), &self.lo + &self.hi) / 2u8).to_f64()
    }

    pub fn ends(&self) -> (&Float, &Float) {
        (&self.lo, &self.hi)
    }

    /// True when every point of `self` is at most every point of `other`.
    pub fn is_at_most(&self, other: &Self) -> bool {
        self.hi <= other.lo
    }

    /// True when every point of `self` is below every point of `other`.
    pub fn is_below(&self, other: &Self) -> bool {
        self.hi < other.lo
    }

    pub fn is_positive(&self) -> bool {
        self.lo > 0
    }

    pub fn hull(&self, other: &Self) -> Self {
        self.precision().outward(self.lo.min_ref(&other.lo), self.hi.max_ref(&other.hi))
    }

    pub fn max(&self, other: &Self) -> Self {
        self.precision().outward(self.lo.max_ref(&other.lo), self.hi.max_ref(&other.hi))
    }

    pub fn ceil(&self) -> Self {
        self.precision().outward(self.lo.ceil_ref(), self.hi.ceil_ref())
    }

    pub fn exp(&self) -> Self {
        self.precision().outward(self.lo.exp_ref(), self.hi.exp_ref())
    }

    /// exp(x) - 1
    pub fn exp_m1(&self) -> Self {
        self.precision().outward(self.lo.exp_m1_ref(), self.hi.exp_m1_ref())
    }

    pub fn ln(&self) -> Self {
        self.precision().outward(self.lo.ln_ref(), self.hi.ln_ref())
    }

    /// log(1 + x)
    pub fn ln_1p(&self) -> Self {
        self.precision().outward(self.lo.ln_1p_ref(), self.hi.ln_1p_ref())
    }

    pub fn log2(&self) -> Self {
        self.precision().outward(self.lo.log2_ref(), self.hi.log2_ref())
    }

    pub fn sqrt(&self) -> Self {
        self.precision().outward(self.lo.sqrt_ref(), self.hi.sqrt_ref())
    }

    pub fn square(&self) -> Self {
        self * self
    }

    pub fn recip(&self) -> Self {
        if self.lo > 0 || self.hi < 0 {
            self.precision().outward(self.hi.recip_ref(), self.lo.recip_ref())
        } else {
            self.precision().whole_line()
        }
    }

    pub fn powi(&self, exponent: u64) -> Self {
        match exponent {
            0 => self.precision().of(1.0),
            even if even.is_multiple_of(2) => self.powi(even / 2).square(),
            odd => self * self.powi(odd - 1),
        }
    }

    /// The chance that a standard normal exceeds x.
    pub fn normal_tail(&self) -> Self {
        let scaled = self / self.precision().of(2.0).sqrt();
        self.precision().outward(scaled.hi.erfc_ref(), scaled.lo.erfc_ref()) / 2.0
    }

    /// log Γ(x) for x > 0.
    pub fn ln_gamma(&self) -> Self {
        // Γ(x + 2) = x (x + 1) Γ(x), and log Γ increases beyond 2.
        let shifted = self + 2.0;
        self.precision().outward(shifted.lo.ln_gamma_ref(), shifted.hi.ln_gamma_ref()) - self.ln() - self.ln_1p()
    }

    fn plus(&self, other: &Self) -> Self {
        self.precision().outward(&self.lo + &other.lo, &self.hi + &other.hi)
    }

    fn minus(&self, other: &Self) -> Self {
        self.precision().outward(&self.lo - &other.hi, &self.hi - &other.lo)
    }

    fn times(&self, other: &Self) -> Self {
        let span = |a: &Float, b: &Float, c: &Float, d: &Float| self.precision().outward(a * b, c * d);
        let (a, b) = (self, other);
        match (a.lo >= 0, b.lo >= 0) {
            (true, true) => span(&a.lo, &b.lo, &a.hi, &b.hi),
            // x·y is monotone in each argument, so its extremes are at the corners.
            _ => [(&a.lo, &b.hi), (&a.hi, &b.lo), (&a.hi, &b.hi)]
                .into_iter()
                .fold(span(&a.lo, &b.lo, &a.lo, &b.lo), |hull, (x, y)| hull.hull(&span(x, y, x, y))),
        }
    }

    fn over(&self, other: &Self) -> Self {
        if self.lo >= 0 && other.is_positive() {
            self.precision().outward(&self.lo / &other.hi, &self.hi / &other.lo)
        } else {
            self.times(&other.recip())
        }
    }
}

/// Each operator on intervals, references to them and `f64`s, which count as exact.
macro_rules! operator {
    ($trait:ident, $method:ident, $body:ident) => {
        operator!($trait, $method, $body, Interval);
        operator!($trait, $method, $body, &Interval);
    };
    ($trait:ident, $method:ident, $body:ident, $left:ty) => {
        impl $trait<Interval> for $left {
            type Output = Interval;
            fn $method(self, other: Interval) -> Interval {
                self.$body(&other)
            }
        }
        impl $trait<&Interval> for $left {
            type Output = Interval;
            fn $method(self, other: &Interval) -> Interval {
                self.$body(other)
            }
        }
        impl $trait<f64> for $left {
            type Output = Interval;
            fn $method(self, other: f64) -> Interval {
                self.$body(&self.precision().of(other))
            }
        }
        impl $trait<$left> for f64 {
            type Output = Interval;
            fn $method(self, other: $left) -> Interval {
                other.precision().of(self).$body(&other)
            }
        }
    };
}
operator!(Add, add, plus);
operator!(Sub, sub, minus);
operator!(Mul, mul, times);
operator!(Div, div, over);

impl Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { lo: -self.hi, hi: -self.lo }
    }
}
