use crate::*;
use statrs::distribution::{Continuous, Normal, StudentsT};
use zbound_bounds::exact::{Coefficients, Gram, Noise, gaussian_target, linear_regression, log_cosh_target};
use zbound_bounds::{Enclosure, comparison};

#[track_caller]
fn assert_tight(enclosure: &Enclosure, expected: f64, tolerance: f64) {
    assert_near(enclosure.lower(), expected, tolerance);
    assert_near(enclosure.upper(), expected, tolerance);
    assert!(enclosure.mu_charges().is_empty());
    assert_eq!(enclosure.eps_charges()[0].amount, enclosure.upper() - enclosure.lower());
}

const ROWS: [[f64; 3]; 4] = [[1.0, 0.3, 1.9], [1.0, -1.1, -0.7], [1.0, 2.3, 4.1], [1.0, 0.9, 1.3]];

fn gram(rows: &[[f64; 3]]) -> Gram {
    let mut gram = Gram::new(3);
    rows.iter().for_each(|row| gram.push(row));
    gram
}

/// The evidence as a product of one-step predictions, by the Kalman filter.
fn filtered(mut mean: [f64; 2], mut covariance: [[f64; 2]; 2], mut noise: Noise) -> f64 {
    let mut log_z = 0.0;
    for [x0, x1, y] in ROWS {
        let gain = covariance.map(|row| row[0] * x0 + row[1] * x1);
        let unit = if let Noise::Known { sd } = noise { sd * sd } else { 1.0 };
        let (spread, surprise) = (unit + gain[0] * x0 + gain[1] * x1, y - mean[0] * x0 - mean[1] * x1);
        if let Noise::Gamma { shape, rate } = noise {
            log_z += StudentsT::new(0.0, (spread * rate / shape).sqrt(), 2.0 * shape).unwrap().ln_pdf(surprise);
            noise = Noise::Gamma { shape: shape + 0.5, rate: rate + surprise * surprise / spread / 2.0 };
        } else {
            log_z += Normal::new(0.0, spread.sqrt()).unwrap().ln_pdf(surprise);
        }
        mean = [0, 1].map(|i| mean[i] + gain[i] * surprise / spread);
        covariance = [0, 1].map(|i| [0, 1].map(|j| covariance[i][j] - gain[i] * gain[j] / spread));
    }
    log_z
}

#[test]
fn linear_regressions_match_the_kalman_filter() {
    let independent = Coefficients::Independent { mean: vec![0.5, -1.5], sd: vec![3.0, 0.7] };
    // X'X = [[4, 2.4], [2.4, 7.4]]
    let zellner = [[7.4, -2.4], [-2.4, 4.0]].map(|row| row.map(|entry| 5.0 * entry / 23.84));
    for noise in [Noise::Known { sd: 0.6 }, Noise::Gamma { shape: 3.0, rate: 1.7 }] {
        let evidence = |prior: &Coefficients| linear_regression(&gram(&ROWS), prior, noise, bits()).unwrap();
        assert_tight(&evidence(&independent), filtered([0.5, -1.5], [[9.0, 0.0], [0.0, 0.49]], noise), 1e-12);
        assert_tight(&evidence(&Coefficients::Zellner { g: 5.0 }), filtered([0.0; 2], zellner, noise), 1e-12);
    }
}

#[test]
fn the_gram_matrix_is_bounded_from_both_sides_far_beyond_f64() {
    let rows: Vec<[f64; 3]> = (1..=3000).map(|k| [1.0, f64::from(k).sin() * 1e5, 1e8 + f64::from(k).sqrt()]).collect();
    let (gram, precision) = (gram(&rows), Precision::new(512).unwrap());
    let [below, above] = [-1.0, 1.0].map(|side| gram.bound(side, precision));
    assert_eq!(gram.columns(), 3);
    for (i, j) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
        let exact = rows.iter().fold(precision.of(0.0), |sum, row| sum + precision.of(row[i]) * row[j]);
        let [under, over] = [&exact - &below[i][j], &above[i][j] - &exact].map(|gap| (gap / &exact).approx());
        if i == j {
            [under, over].iter().for_each(|&gap| assert_near(gap, 3.0 * (3000.0 * f64::EPSILON).powi(2), 1e-3));
        } else {
            assert!(under.abs() < 1e-25 && over.abs() < 1e-25);
        }
    }
    let tiny = self::gram(&[[1e-200; 3]; 5]).bound(1.0, precision);
    assert_eq!(tiny[0][0].upper(), 15.0 * f64::MIN_POSITIVE);
}

#[test]
fn what_does_not_fit_or_cannot_be_resolved_is_refused() {
    let evidence = |gram: &Gram, prior| linear_regression(gram, &prior, Noise::Known { sd: 1.0 }, bits());
    let independent =
        |means: usize, sds: usize| Coefficients::Independent { mean: vec![0.0; means], sd: vec![1.0; sds] };
    assert!(evidence(&gram(&ROWS), independent(1, 2)).is_err() && evidence(&gram(&ROWS), independent(2, 1)).is_err());
    assert!(evidence(&Gram::new(1), independent(1, 1)).is_err());
    let collinear = gram(&[[1.0, 2.0, 0.5], [2.0, 4.0, 0.1]]);
    assert!(
        evidence(&collinear, independent(2, 2)).is_ok()
            && evidence(&collinear, Coefficients::Zellner { g: 1.0 }).is_err()
    );
}

#[test]
fn built_in_targets() {
    assert_tight(&gaussian_target(10, bits()), 5.0 * std::f64::consts::TAU.ln() - 2.0_f64.ln() / 2.0, 1e-15);
    assert_tight(&log_cosh_target(3, bits()), 64.0_f64.ln(), 1e-15);
}

#[test]
fn comparisons_take_the_worst_case_and_stay_finite() {
    assert_eq!(comparison::log_bayes_factor([1.0, 2.0], [-4.0, -3.5]), [4.5, 6.0]);
    let intervals = [[1.0, 2.0], [3.0, 4.0], [5.0, 7.0]].map(|ends| ends.map(f64::ln));
    let [least, most] = comparison::probability(&intervals, 1);
    assert_near(least, 3.0 / 12.0, 1e-14);
    assert_near(most, 4.0 / 10.0, 1e-14);
    for gap in [2e3, 1e12] {
        let apart = [[0.0, 0.1], [-gap, 0.1 - gap]];
        assert!(comparison::probability(&apart, 0)[0] > 1.0 - 1e-15);
        assert_eq!(comparison::probability(&apart, 1), [0.0, 5e-324]);
    }
    let share = comparison::share(0.05, 3);
    assert!(comparison::union([share; 3]) <= 0.05 && comparison::union([share; 3]) > 0.0499999);
}
