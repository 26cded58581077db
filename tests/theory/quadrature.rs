//! Reference values by quadrature, and runs that are held to them at μ = 1e-7.

use crate::*;
use std::f64::consts::TAU;
use zbound::__internal::Dialect;

pub fn normal(x: f64, sd: f64) -> f64 {
    (-x * x / (2.0 * sd * sd)).exp() / (TAU.sqrt() * sd)
}

/// By Simpson's rule on an even number of steps.
pub fn simpson([from, to]: [f64; 2], steps: u32, f: impl Fn(f64) -> f64) -> f64 {
    let step = (to - from) / f64::from(steps);
    let weight = |node: u32| if node.is_multiple_of(steps) { 1.0 } else { f64::from(2 + 2 * (node % 2)) };
    (0..=steps).map(|node| weight(node) * f(from + f64::from(node) * step)).sum::<f64>() * step / 3.0
}

/// The mean over a standard normal, by the trapezoid rule, which converges geometrically for it.
pub fn mean_over_normal(f: impl Fn(f64) -> f64) -> f64 {
    (-24..=24).map(|node| f64::from(node) / 4.0).map(|t| f(t) * normal(t, 1.0) / 4.0).sum()
}

pub fn table(data: &str) -> Table {
    Dialect::default().parse(data.as_bytes()).unwrap()
}

pub fn model(data: &str, regression: &Regression) -> Model {
    Model::regression(&table(data), regression).unwrap()
}

pub fn strict(eps: f64, seed: u64) -> Settings {
    let mut settings = settings(Method::Auto, eps, seed);
    (settings.mu, settings.threads) = (1e-7, 2);
    settings
}

#[track_caller]
pub fn assert_holds([lower, upper]: [f64; 2], truth: f64) {
    assert!(lower <= truth && truth <= upper, "{truth} is not in [{lower}, {upper}]");
}

#[track_caller]
pub fn assert_evidence(data: &str, regression: Regression, evidence: f64) {
    for seed in seeds(1) {
        let run = zbound::run(&model(data, &regression), &strict(0.03, seed)).unwrap();
        assert!(run.certified(), "{regression:?}");
        assert_holds(run.interval().unwrap(), evidence.ln());
    }
}
