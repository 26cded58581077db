//! The priors on scales, a cell's envelope, and what the rows allow.

use crate::*;
use rug::Float;
use std::f64::consts::PI;
use zbound_bounds::scales::ScalePrior;
use zbound_bounds::scales::rows::{Group, Growth};
use zbound_bounds::scales::tile::{Corner, Side, Tile, bend};

const LOGISTIC: Growth = Growth { constant: 0.33, proportional: 0.0, half_width: 2.2 };

#[test]
fn each_prior_has_its_textbook_density_and_lies_under_its_tangents() {
    // Of the sd, or of the variance through dv = 2 sd.
    let priors: [(ScalePrior, fn(f64) -> f64); 7] = [
        (ScalePrior::Exponential { rate: 3.0 }, |sd| 3.0 * (-3.0 * sd).exp()),
        (ScalePrior::HalfNormal { scale: 2.0 }, |sd| 2.0 * normal(sd, 4.0)),
        (ScalePrior::HalfStudent { freedom: 3.0, scale: 2.0 }, |sd| {
            2.0 / (PI * 3.0_f64.sqrt()) / (1.0 + sd * sd / 12.0).powi(2)
        }),
        (ScalePrior::Uniform { most: 50.0 }, |_| 0.02),
        (ScalePrior::InverseGamma { shape: 3.0, rate: 2.0 }, |sd| 8.0 * sd.powi(-7) * (-2.0 / (sd * sd)).exp()),
        (ScalePrior::ExponentialVariance { mean: 4.0 }, |sd| sd / 2.0 * (-sd * sd / 4.0).exp()),
        (ScalePrior::Shrinkage { scale: 2.0 }, |sd| 8.0 * sd / (4.0 + sd * sd).powi(2)),
    ];
    for (law, density) in priors {
        let (rough, exact) = (law.prepared(&0.0), law.prepared(&of(0.0)));
        for s in [-3.0, -0.5, 0.0, 1.0, 2.5_f64] {
            let (sd, [value, slope]) = ((s / 2.0).exp(), exact.tangent(s).map(|part| part.approx()));
            assert_near(value.exp(), density(sd) * sd / 2.0, 1e-12);
            assert!(
                (-30..30)
                    .map(|step| s + f64::from(step) / 10.0)
                    .all(|t| rough.tangent(t)[0] <= value + slope * (t - s) + 1e-12)
            );
        }
        let total = integrate([-60.0, law.top().min(40.0)], 200_000, |s| rough.tangent(s)[0].exp());
        assert_near(total, 1.0, 1e-7);
    }
}

#[test]
fn the_bend_is_the_largest_difference_of_shares() {
    for width in [0.01, 0.7, 4.0_f64] {
        let largest = |sign: f64| {
            let difference = |share: f64| ((sign * share * width).exp_m1() / (sign * width).exp_m1() - share).abs();
            (0..=20_000).map(|k| difference(f64::from(k) / 20_000.0)).fold(0.0, f64::max)
        };
        [1.0, -1.0].into_iter().for_each(|sign| assert_near(bend(&of(width)).approx(), largest(sign), 1e-7));
    }
}

/// Two group means y, each with the variance v₁ + v₂/4: the falling and the rising part of log Z.
fn two_parts([first, second]: [f64; 2], y: f64) -> Corner {
    let variance = first.exp() + second.exp() / 4.0;
    Corner { falling: -variance.ln(), rising: -y * y / variance }
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn an_envelope_lies_above_prior_times_evidence_and_has_its_integral(
        from in [-4.0..3.0f64, -4.0..3.0], widths in [0.01..3.0f64, 0.01..3.0], y in 0.0..4.0f64, touch in 0.0..1.0f64,
    ) {
        let sides: Vec<Side> = (0..2).map(|k| Side { ends: [from[k], from[k] + widths[k]], tilt: 0.25, ..Side::default() }).collect();
        let corners = (0..4).map(|bits: usize| two_parts([0, 1].map(|k| sides[k].ends[bits >> k & 1]), y)).collect();
        let laws = [ScalePrior::Exponential { rate: 1.0 }, ScalePrior::Shrinkage { scale: 1.0 }];
        let (tile, points) = (Tile { sides, corners }, [0, 1].map(|k| from[k] + touch * widths[k]));
        let envelope = tile.envelope(&of(0.0), &laws.map(|law| law.prepared(&of(0.0))), &points).unwrap();
        let line = |k: usize, s: f64| envelope.slopes[k] * (s - tile.sides[k].ends[1]);
        let mut closest = f64::MAX;
        for shares in (0..441).map(|index| [index / 21, index % 21].map(|step| f64::from(step) / 20.0)) {
            let s = [0, 1].map(|k| from[k] + shares[k] * widths[k]);
            let (Corner { falling, rising }, own) = (two_parts(s, y), |k: usize| laws[k].prepared(&0.0).tangent(s[k])[0] + 0.25 * s[k]);
            closest = closest.min(envelope.height + line(0, s[0]) + line(1, s[1]) - falling - rising - own(0) - own(1));
        }
        prop_assert!(closest >= -1e-12, "{closest}");
        prop_assert!(widths[0].max(widths[1]) > 0.3 || y > 1.0 || closest < 0.3, "{closest}");
        let side = |k: usize| integrate(tile.sides[k].ends, 4000, |s| line(k, s).exp()).ln();
        prop_assert!((envelope.log_mass.approx() - envelope.height - side(0) - side(1)).abs() < 1e-2);
    }

    /// f = v^(-k/2) exp(-τ q/2) is a piece at any point, and the z are any numbers.
    #[test]
    fn the_pieces_at_a_cells_ends_dominate_every_piece_between(
        width in 0.01..3.0f64, effects in 1.0..60.0f64, squares in 0.0..200.0f64, log_z in [-9.0..9.0f64, -9.0..9.0], share in 0.0..1.0f64,
    ) {
        let side = Side { ends: [0.0, width], effects, ..Side::default() };
        let tile = Tile { sides: vec![side], corners: log_z.map(|rising| Corner { falling: 0.0, rising }).into() };
        let prior = ScalePrior::Uniform { most: 100.0 }.prepared(&0.0);
        let (envelope, s) = (tile.envelope(&0.0, std::slice::from_ref(&prior), &[0.0]).unwrap(), share * width);
        let (log_f, upper) = (|s: f64| -(effects * s + squares * (-s).exp()) / 2.0, (-s).exp_m1() / (-width).exp_m1());
        let mixture = (1.0 - upper) * (log_f(0.0) - log_z[0]).exp() + upper * (log_f(width) - log_z[1]).exp();
        prop_assert!(prior.tangent(s)[0] + log_f(s) <= envelope.height + envelope.slopes[0] * (s - width) + mixture.ln() + 1e-10);
    }
}

#[test]
fn the_gap_for_k_effects_is_about_k_h_squared_over_16() {
    let tile = Tile {
        sides: vec![Side { ends: [0.0, 0.4], effects: 100.0, ..Side::default() }],
        corners: vec![Corner::default(); 2],
    };
    let envelope = tile.envelope(&0.0, &[ScalePrior::Uniform { most: 9.0 }.prepared(&0.0)], &[0.0]).unwrap();
    assert_near(envelope.gaps[0], 1.0, 0.01);
}

#[test]
fn an_unbounded_side_has_its_exponential_tail_or_no_bound() {
    let prior = [ScalePrior::Uniform { most: 1.0 }.prepared(&of(0.0))];
    let mass = |ends: [f64; 2], tilt: f64, approach: [f64; 2]| {
        let tile = Tile {
            sides: vec![Side { ends, tilt, approach, effects: 0.0 }],
            corners: vec![Corner { falling: -1.0, rising: -2.0 }],
        };
        tile.envelope(&of(0.0), &prior, &[-2.0]).map(|envelope| envelope.log_mass.approx())
    };
    // The prior is exp(s/2)/2.
    assert_near(mass([f64::NEG_INFINITY, -2.0], 0.0, [0.5, 1.0]).unwrap(), -3.0 + 0.5 - 1.0 - 3.0_f64.ln(), 1e-12);
    assert_near(mass([2.0, f64::INFINITY], -2.0, [0.0; 2]).unwrap(), -3.0 - 3.0 - 3.0_f64.ln(), 1e-12);
    assert!(mass([2.0, f64::INFINITY], -0.5, [0.0; 2]).is_none());
}

/// A group of logistic rows, in 256 bits: W at u.
fn potential(rows: &[(f64, f64, f64)], precision: f64, u: &Float) -> Float {
    let loss = |&(weight, eta, z): &(f64, f64, f64)| (u.clone() * z + eta).exp().ln_1p() * weight;
    rows.iter().map(loss).fold(u.clone().square() * precision / 2, |sum, loss| sum + loss)
}

#[test]
fn the_trapezoid_rule_errs_by_less_than_its_bound_and_not_by_far_less() {
    let mut worst = 0.0_f64;
    for (rows, precision) in [
        (vec![(1.0, 0.3, 1.0), (2.0, -1.0, -1.0)], 0.05),
        (vec![(40.0, 0.0, 2.0), (30.0, 0.5, -2.0)], 1.0),
        (vec![(0.1, 2.0, 0.1)], 9.0),
    ] {
        let (mut group, tolerance) = (Group::default(), 1e-6);
        rows.iter().for_each(|&(weight, _, z)| group.add(LOGISTIC, weight, z));
        let at_centre = potential(&rows, precision, &Float::new(256)).to_f64();
        let step = group.step(precision, at_centre, tolerance);
        let sum = |step: f64, shift: f64| {
            let node =
                |k: i32| (-potential(&rows, precision, &(Float::with_val(256, f64::from(k) + shift) * step))).exp();
            (-700..700).map(node).fold(Float::new(256), |sum, weight| sum + weight) * step
        };
        let exact = sum(step / 8.0, 0.0);
        for shift in [0.0, 0.25, 0.5] {
            let error = (sum(step, shift) / &exact - 1_u8).to_f64().abs();
            worst = worst.max(error / (tolerance / (group.weight + at_centre + 4.0)));
        }
    }
    assert!((0.01..=1.0).contains(&worst), "{worst}");
}

#[test]
fn small_variances_raise_the_evidence_by_at_most_their_bound_which_balanced_rows_nearly_reach() {
    let evidence = |variance: f64, loss: &dyn Fn(f64) -> f64| {
        integrate([-9.0, 9.0], 4000, |t| normal(t, 1.0) * (-loss(t * variance.sqrt())).exp())
    };
    let poisson = Growth { constant: 1.39, proportional: 2.0, half_width: 1.0 };
    // Ten successes and ten failures with z = 2, and a count of 20 at its mean.
    let cases: [(Growth, f64, f64, &dyn Fn(f64) -> f64); 2] =
        [(LOGISTIC, 2.0, 0.7, &|u| 20.0 * u.cosh().ln()), (poisson, 1.0, 0.6, &|u| 20.0 * (u.exp_m1() - u))];
    for (growth, z, least_share, loss) in cases {
        let mut group = Group::default();
        group.add(growth, 20.0, z);
        for end in [-8.0, -4.0, 0.0_f64] {
            let (rise, bound) = (-evidence(end.exp(), loss).ln(), group.small_variance(end, 1.0));
            assert!(rise <= bound && (end > -8.0 || rise > least_share * bound), "{rise} against {bound}");
        }
    }
}
