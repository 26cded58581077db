//! The trusted arithmetic. No test here samples, so none has false alarms.
//! Values given to many digits come from a separate 50-digit evaluation of the printed formulas.

#![allow(clippy::disallowed_methods, reason = "the C library is an independent reference")]
#![allow(clippy::type_complexity, reason = "tables of cases spell their rows out")]

mod checker;
mod closed_forms;
mod confidence;
mod interval;
mod linear;
mod paper;
mod pool;
mod questions;
mod sandwich;
mod scales;
mod tuner;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use zbound_bounds::{Accuracy, Growth, Interval, Precision, Problem};

/// Seeded cases. `ZBOUND_SOAK=k` runs k times as many, from another seed.
fn cases(count: u32) -> Config {
    let soak: u32 = std::env::var("ZBOUND_SOAK").ok().and_then(|text| text.parse().ok()).unwrap_or(1);
    Config {
        cases: count * soak,
        rng_seed: RngSeed::Fixed(soak.into()),
        failure_persistence: None,
        ..Config::default()
    }
}

fn bits() -> Precision {
    Precision::default()
}

fn of(value: f64) -> Interval {
    bits().of(value)
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance * expected.abs(), "{value:e} is not {expected:e}");
}

/// Both ends agree with `expected` to the digits of an `f64`.
#[track_caller]
fn assert_encloses(interval: &Interval, expected: f64) {
    assert_near(interval.lower(), expected, 1e-14);
    assert_near(interval.upper(), expected, 1e-14);
}

/// ∫ f by the midpoint rule.
fn integrate([from, to]: [f64; 2], steps: u32, f: impl Fn(f64) -> f64) -> f64 {
    let step = (to - from) / f64::from(steps);
    (0..steps).map(|k| f(from + (f64::from(k) + 0.5) * step) * step).sum()
}

fn normal(x: f64, variance: f64) -> f64 {
    (-x * x / (2.0 * variance)).exp() / (std::f64::consts::TAU * variance).sqrt()
}

fn strongly_convex(dim: usize, lipschitz: f64, convexity: f64, hessian_lipschitz: Option<f64>) -> Problem {
    Problem { dim, lipschitz, convexity, hessian_lipschitz, growth: None, tilt: 0.0 }
}

fn convex(dim: usize, lipschitz: f64, hessian_lipschitz: Option<f64>, rho1: f64, rho2: f64) -> Problem {
    Problem { growth: Some(Growth { rho1, rho2 }), ..strongly_convex(dim, lipschitz, 0.0, hessian_lipschitz) }
}

const TENTH: Accuracy = Accuracy { eps: 0.1, mu: 0.1 };

prop_compose! {
    /// Any of the four cases, over several orders of magnitude.
    fn settings()(
        dim in 1..7usize, scale in -4.0..4.0f64, condition in -3.0..4.0f64, smooth in proptest::option::of(0.0..5.0f64),
        growth in proptest::option::of((0.2..1.0f64, 0.5..6.0f64)), eps in 0.02..0.9f64, mu in 0.01..0.9f64,
    ) -> (Problem, Accuracy) {
        let m = scale.exp();
        let problem = match growth {
            None => strongly_convex(dim, m * (1.0 + condition.exp()), m, smooth),
            Some((rho1, rho2)) => convex(dim, m, smooth, rho1 * m.sqrt(), rho2),
        };
        (problem, Accuracy { eps, mu })
    }
}
