//! Lets one formula serve both a search in `f64` and its proof in intervals.

use crate::{Elementary, Interval};
use std::ops::{Add, Div, Mul, Neg, Sub};

pub trait Real:
    Clone
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// An exact number, of the same precision as this one.
    fn of(&self, value: f64) -> Self;
    fn least(&self) -> f64;
    fn most(&self) -> f64;
    fn e(&self) -> Self;
    /// eˣ - 1
    fn e_m1(&self) -> Self;
    fn log(&self) -> Self;
    /// log(1 + x)
    fn log_1p(&self) -> Self;
    fn log_gamma(&self) -> Self;
    fn pi(&self) -> Self;
}

macro_rules! real {
    ($type:ty, $of:expr, $least:expr, $most:expr, $pi:expr, $($name:ident = $method:ident),*) => {
        impl Real for $type {
            fn of(&self, value: f64) -> Self {
                $of(self, value)
            }
            fn least(&self) -> f64 {
                $least(self)
            }
            fn most(&self) -> f64 {
                $most(self)
            }
            fn pi(&self) -> Self {
                $pi(self)
            }
            $(fn $name(&self) -> Self {
                self.$method()
            })*
        }
    };
}

real!(
    f64,
    |_, value| value,
    f64::clone,
    f64::clone,
    |_| std::f64::consts::PI,
    e = exp_rn,
    e_m1 = exp_m1_rn,
    log = ln_rn,
    log_1p = ln_1p_rn,
    log_gamma = ln_gamma_rn
);
real!(
    Interval,
    |like: &Interval, value| like.precision().of(value),
    Interval::lower,
    Interval::upper,
    |like: &Interval| like.precision().pi(),
    e = exp,
    e_m1 = exp_m1,
    log = ln,
    log_1p = ln_1p,
    log_gamma = ln_gamma
);
