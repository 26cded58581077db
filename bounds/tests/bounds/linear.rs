//! The gaussian family's elimination, against closed forms.

use crate::*;
use zbound_bounds::linear::{Column, LANES, Primes, Rows, System, bayes_factor, dependent_columns, residual};

fn rows(dense: &[&[f64]]) -> Rows {
    let mut rows = Rows::default();
    dense.iter().for_each(|row| rows.push(row.iter().copied().enumerate()));
    rows
}

fn primes() -> Primes {
    let mut state = 1_u64;
    Primes::new(|| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        state
    })
}

/// Two equal columns act as one whose variance is the sum of theirs, however nearly singular X'X + the priors' is.
#[test]
fn the_two_sides_hold_the_closed_form_even_where_rounding_matters() {
    let system =
        System::new(&rows(&[&[1.0, 1.0, 3.0], &[1.0, 1.0, 5.0], &[1.0, 1.0, 10.0]]), &[1.0, 1.0, 2.0], 3).unwrap();
    for (sd, most_apart) in [(0.5, 1e-11), (1e3, 1e-5), (3e5, 1.0_f64)] {
        let columns = [Column { sd: [sd; LANES], mean: 1.0 }, Column { sd: [sd; LANES], mean: 0.5 }];
        let solved = system.solve(&columns, [2.0; LANES], std::array::from_fn(|lane| [-1.0, 1.0][lane % 2]));
        // The weighted mean is 7, with the variance 1, and the squares about it add up to 38.
        let variance = 1.0 + 2.0 * sd * sd;
        for (found, exact) in [(solved.complexity, variance.ln()), (solved.misfit, 38.0 / 4.0 + 5.5 * 5.5 / variance)] {
            assert!(
                found[0] < exact && exact < found[1] && found[1] - found[0] < most_apart,
                "{found:?} against {exact}"
            );
        }
    }
}

#[test]
fn a_draw_has_the_posteriors_mean_and_covariance_and_its_spread_says_so() {
    let system = System::new(&rows(&[&[1.0, 0.0, 1.0], &[1.0, 1.0, 2.0], &[1.0, 2.0, 6.0]]), &[1.0; 3], 3).unwrap();
    let columns = [Column { sd: [f64::INFINITY; LANES], mean: 0.0 }, Column { sd: [0.5; LANES], mean: 0.0 }];
    let solved = system.solve(&columns, [1.0; LANES], [0.0; LANES]);
    // The precision is [[3, 3], [3, 9]], and X'y is (9, 14).
    let (mean, weights) = (solved.draw(0, &[0.0; 2]), [2.0, -1.0]);
    mean.iter().zip([39.0 / 18.0, 15.0 / 18.0]).for_each(|(found, exact)| assert_near(*found, exact, 1e-14));
    let spread = solved.spread(0, &weights);
    assert_near(spread[0] * spread[0] + spread[1] * spread[1], (4.0 * 9.0 + 4.0 * 3.0 + 3.0) / 18.0, 1e-14);
    let drawn = solved.draw(0, &[0.3, -2.0]);
    assert_near(2.0 * (drawn[0] - mean[0]) - (drawn[1] - mean[1]), 0.3 * spread[0] - 2.0 * spread[1], 1e-13);
}

#[test]
fn only_exact_combinations_are_dependent_and_the_residual_is_bounded_from_below() {
    let tiny = 1.0 + f64::EPSILON;
    let data = rows(&[
        &[1.0, 0.0, 0.5, 1.0, 1.0],
        &[1.0, 0.0, 0.5, 1.0, 4.0],
        &[0.0, 1.0, 0.25, 1.0, 2.0],
        &[0.0, 1.0, 0.25, tiny, 9.0],
    ]);
    assert_eq!(dependent_columns(&data, 5, &primes()).unwrap(), [false, false, true, false, false]);
    // The last two rows are fitted exactly, through the column that differs in its last digit.
    let found = residual(&data, &[1.0, 2.0, 1.0, 1.0], 5, &primes()).unwrap();
    assert!((6.0 * (1.0 - 1e-12)..6.0).contains(&found), "{found}");
    assert_eq!(residual(&rows(&[&[1.0, 0.0, 3.0], &[0.0, 1.0, 4.0]]), &[1.0; 2], 3, &primes()).unwrap(), 0.0);
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn the_default_bayes_factor_is_bracketed(digits in 0.8..5.0f64, columns in 1..5usize, log_residual in -6.0..0.0f64, r in 0.05..3.0f64, width in 0.002..1.0f64) {
        let (rows, k, residual) = (10.0_f64.powf(digits).floor(), columns as f64, log_residual.exp());
        let log_at = |s: f64| {
            let (x, prior) = (rows * s.exp(), (r / std::f64::consts::TAU.sqrt()).ln() - s / 2.0 - r * r / 2.0 * (-s).exp());
            prior + (rows - 1.0 - k) / 2.0 * x.ln_1p() - (rows - 1.0) / 2.0 * ((residual * x).ln_1p() - log_residual)
        };
        let exact = integrate([-20.0, 50.0], 20_000, |s| log_at(s).exp()).ln() - (rows - 1.0) / 2.0 * log_residual;
        let [lower, upper] = bayes_factor(rows as usize, columns, r, [residual; 2], width);
        prop_assert!(lower <= exact && exact <= upper && upper - lower <= width + 1e-6, "{lower} {exact} {upper}");
        let wider = bayes_factor(rows as usize, columns, r, [residual * (1.0 - 1.0 / rows), residual], width);
        prop_assert!(wider[0] <= exact && exact <= wider[1]);
    }
}
