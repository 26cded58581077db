//! What summing out an effect needs of a row (bounds/src/scales/rows.rs), checked on a grid with complex arithmetic.

use nalgebra::Complex;
use std::f64::consts::TAU;
use zbound::__internal::{Cloglog, Likelihood, Logistic, Ordinal, Probit};
use zbound_bounds::scales::rows::Growth;

type Number = Complex<f64>;

/// Covers the error of the numerical integrals, where an inequality is all but an equality.
const SLACK: f64 = 1e-6;

fn exp(z: Number) -> Number {
    Number::new(z.im.cos(), z.im.sin()) * z.re.exp()
}

fn size(z: Number) -> f64 {
    z.re.hypot(z.im)
}

/// `row` gives the probability, and its derivatives less any part that is a constant times itself.
#[track_caller]
fn assert_grows_within(growth: Growth, etas: [f64; 2], row: impl Fn(Number) -> (Number, [Number; 2])) {
    let loss = |eta: f64| -row(Number::new(eta, 0.0)).0.re.ln();
    for eta in (0..=24).map(|step| etas[0] + (etas[1] - etas[0]) * f64::from(step) / 24.0) {
        let rate = growth.constant + growth.proportional * loss(eta);
        for b in [0.2, 0.6, 1.0].map(|share| share * growth.half_width) {
            let ((probability, slopes), bound) = (row(Number::new(eta, b)), (rate * b * b / 2.0 - loss(eta)).exp());
            assert!(size(probability) <= bound * (1.0 + SLACK), "the probability at {eta} + {b}i");
            assert!(
                size(slopes[0]) + size(slopes[1]) <= 8.0 * (1.0 + loss(eta)) * size(probability),
                "the slopes at {eta} + {b}i"
            );
        }
        for sd in [0.05_f64, 0.3] {
            let nodes = (-14..=14).map(|node| f64::from(node) / 2.0);
            let mean: f64 = nodes.map(|t| loss(eta + sd * t) * (-t * t / 2.0).exp() / (2.0 * TAU.sqrt())).sum();
            assert!(
                mean <= loss(eta) + (sd * sd / 2.0).exp_m1() * rate * (1.0 + SLACK) + 1e-9,
                "the mean at {eta} ± {sd}"
            );
        }
    }
}

#[test]
fn cloglog_rows_grow_as_declared() {
    let (zero, one) = (Number::new(0.0, 0.0), Number::new(1.0, 0.0));
    assert_grows_within(Cloglog::growth(1.0), [-9.0, 4.0], |z| (one - exp(-exp(z)), [exp(z - exp(z)), zero]));
    assert_grows_within(Cloglog::growth(-1.0), [-9.0, 4.0], |z| (exp(-exp(z)), [exp(z - exp(z)), zero]));
}

#[test]
fn middle_levels_grow_as_declared() {
    let logistic = |z: Number| (exp(-z) + 1.0).inv();
    let logistic_density = |z: Number| logistic(z) * logistic(-z);
    let normal_density = |z: Number| exp(-z * z / 2.0) / TAU.sqrt();
    for gap in [1e-3, 0.3, 2.0, 9.0_f64] {
        assert_grows_within(Ordinal::<Logistic>::growth(0.0), [-8.0, 8.0], |z| {
            let (probability, at_upper) = (logistic(z) - logistic(z - gap), logistic_density(z - gap));
            (probability, [logistic_density(z) - at_upper, at_upper - probability / gap.exp_m1()])
        });
        assert_grows_within(Ordinal::<Probit>::growth(0.0), [-6.0, 12.0], |z| {
            // Simpson's rule.
            let weight = |node: i32| if node % 1000 == 0 { 1.0 } else { f64::from(2 + 2 * (node % 2)) };
            let nodes = (0..=1000).map(|node| normal_density(z - gap * f64::from(node) / 1000.0) * weight(node));
            let (probability, at_upper) = (nodes.sum::<Number>() * gap / 3000.0, normal_density(z - gap));
            (probability, [normal_density(z) - at_upper, at_upper - probability / gap])
        });
    }
}

#[test]
fn the_curvature_of_cloglog_lies_above_its_floor() {
    let loss = |eta: f64| -(-(-eta.exp()).exp_m1()).ln();
    for eta in (-40..=12).map(|step| f64::from(step) / 5.0) {
        let (curvature, step) = (Cloglog::curvature(eta, 1.0), 2e-3);
        assert!(
            ((loss(eta + step) - 2.0 * loss(eta) + loss(eta - step)) / (step * step * curvature) - 1.0).abs() < 1e-4
        );
        for [below, above] in [[0.0, 0.0], [0.1, 3.0], [3.0, 0.1], [f64::INFINITY; 2]] {
            assert!((0.0..=curvature).contains(&Cloglog::least_curvature(eta - below, eta + above, 1.0)));
        }
    }
}
