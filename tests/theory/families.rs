//! Evidences against quadrature and closed forms. There are under 40 intervals at μ = 1e-7, which is a false-alarm rate
//! of 4e-6.

use crate::quadrature::{assert_evidence, mean_over_normal, model, normal, simpson};
use crate::*;
use statrs::function::erf::erfc;
use std::f64::consts::{SQRT_2, TAU};
use zbound::__internal::{Place, pieces};

type Link = fn(f64) -> f64;
const LINKS: [(&str, Link); 2] =
    [("ordinal", |t| 1.0 / (1.0 + (-t).exp())), ("ordinal-probit", |t| erfc(-t / SQRT_2) / 2.0)];

/// The mean over two sorted standard normals.
fn mean_over_cutpoints(steps: u32, f: impl Fn([f64; 2]) -> f64) -> f64 {
    2.0 * simpson([0.0, 7.0], steps, |gap| {
        simpson([-4.0, 4.0], steps, |middle| {
            let cutpoints = [middle - gap / 2.0, middle + gap / 2.0];
            f(cutpoints) * normal(cutpoints[0], 1.0) * normal(cutpoints[1], 1.0)
        })
    })
}

fn of_level(link: Link, [low, high]: [f64; 2], eta: f64, level: usize) -> f64 {
    match level {
        1 => link(low - eta),
        2 => link(high - eta) - link(low - eta),
        _ => link(eta - high),
    }
}

#[test]
fn ordinal_evidences_hold_with_empty_levels_and_separation() {
    for (family, link) in LINKS {
        for levels in [[1, 2, 2, 3], [1, 1, 3, 3], [2, 1, 2, 2], [3, 3, 3, 3]] {
            let rows = [-1.5, -0.5, 0.5, 1.5].into_iter().zip(levels);
            let data = format!("x,y\n{}", String::from_iter(rows.clone().map(|(x, y)| format!("{x},{y}\n"))));
            let likelihood =
                |cutpoints, slope: f64| rows.clone().map(|(x, y)| of_level(link, cutpoints, slope * x, y)).product();
            let evidence = mean_over_cutpoints(48, |cutpoints| mean_over_normal(|t| likelihood(cutpoints, 2.0 * t)));
            let regression = Regression::new("factor(y, levels = 1:3) ~ x", family).prior("normal(0, 2)");
            assert_evidence(&data, regression.prior("cutpoints=normal(0, 1)"), evidence);
        }
    }
}

/// The mode is on a wall, and the mass within a hundredth of it.
#[test]
fn an_empty_level_among_many_rows() {
    let link = LINKS[0].1;
    let scaled =
        |low: f64, gap: f64| (4.0 * link(low) * link(-low - gap)).powi(500) * normal(low, 1.0) * normal(low + gap, 1.0);
    let evidence =
        2.0 * simpson([0.0, 0.08], 200, |gap| simpson([-0.6, 0.6], 100, |low| scaled(low, gap))) * 0.25_f64.powi(500);
    let regression = Regression::new("factor(y, levels = 1:3) ~ 1", "ordinal").weights("w").prior_sd(&[1.0]);
    assert_evidence("y,w\n1,500\n3,500\n", regression, evidence);
}

/// A wrong gradient would only weaken the core's test, which no interval shows.
#[test]
fn a_summed_out_ordinal_potential_has_the_gradient_of_its_quadrature() {
    let groups: [&[usize]; 2] = [&[1, 2, 2], &[2, 3]];
    for (family, link) in LINKS {
        let regression = Regression::new("y ~ (1 | g)", family).prior_sd(&[1.0]).scale_prior("exponential(1)");
        let pieces = pieces(&model("g,y\n0,1\n0,2\n0,2\n1,2\n1,3\n", &regression), 0.01).unwrap();
        let exact = |cutpoints @ [low, high]: [f64; 2]| {
            let of_group = |levels: &&[usize]| {
                mean_over_normal(|t| levels.iter().map(|&y| of_level(link, cutpoints, t, y)).product()).ln()
            };
            (low * low + high * high) / 2.0 - groups.iter().map(of_group).sum::<f64>()
        };
        let (_, gradient) = pieces.piece(&Place::new([0.0]), Some(-1.0), None).at(&[-0.4, 0.9]).unwrap();
        for (axis, [a, b]) in [[1e-4, 0.0], [0.0, 1e-4]].into_iter().enumerate() {
            let slope = (exact([-0.4 + a, 0.9 + b]) - exact([-0.4 - a, 0.9 - b])) / 2e-4;
            assert!((gradient[axis] - slope).abs() < 1e-3, "{family}: {gradient:?} against {slope}");
        }
    }
}

/// One group has only the highest level, so the variant with flat effects leaves it out.
#[test]
fn ordinal_random_effects_hold_against_quadrature() {
    let groups: [&[usize]; 3] = [&[1, 2, 2], &[3, 3], &[2, 3, 1]];
    let lines =
        groups.iter().enumerate().flat_map(|(group, levels)| levels.iter().map(move |y| format!("{group},{y}\n")));
    let data = format!("g,y\n{}", String::from_iter(lines));
    for (family, link) in LINKS {
        let at_sd = |sd: f64| {
            let of_group = |cutpoints, levels: &[usize]| {
                mean_over_normal(|t| levels.iter().map(|&y| of_level(link, cutpoints, sd * t, y)).product())
            };
            mean_over_cutpoints(24, |cutpoints| groups.iter().map(|levels| of_group(cutpoints, levels)).product())
        };
        let regression = Regression::new("y ~ (1 | g)", family).prior_sd(&[1.0]);
        assert_evidence(&data, regression.clone().scale_prior("fixed(1.5)"), at_sd(1.5));
        assert_evidence(
            &data,
            regression.scale_prior("half-normal(1)"),
            simpson([0.0, 4.5], 18, |sd| 2.0 * normal(sd, 1.0) * at_sd(sd)),
        );
    }
}

/// The slope is constant within groups, so flat effects absorb it, and the cutpoints move to other coordinates.
#[test]
fn ordinal_random_effects_hold_under_heavy_priors() {
    let (family, link) = LINKS[0];
    let at = |slope: f64, sd: f64| {
        let of_group = |cutpoints, x: f64| {
            simpson([-16.0, 16.0], 64, |eta| normal(eta - slope * x, sd) * of_level(link, cutpoints, eta, 2).powi(2))
        };
        mean_over_cutpoints(16, |cutpoints| of_group(cutpoints, 1.0) * of_group(cutpoints, -1.0))
    };
    // Beyond these ends lies under a thousandth of Z.
    let over_slopes = |sd: f64| simpson([-1.5, 1.5], 20, |angle| at(angle.tan(), sd)) * 2.0 / TAU;
    let evidence =
        simpson([-0.6, 4.2], 16, |log| over_slopes(log.exp()) * 18.0 * (-2.0 * log - 9.0 * (-2.0 * log).exp()).exp());
    let regression =
        Regression::new("factor(y, levels = 1:3) ~ x + (1 | x)", family).prior_sd(&[1.0]).prior("x=cauchy(0, 1)");
    assert_evidence("x,y\n1,2\n1,2\n-1,2\n-1,2\n", regression.scale_prior("inverse-gamma(1, 9)"), evidence);
}

#[test]
fn cloglog_evidences_hold_under_separation_and_with_random_effects() {
    let probability = |eta: f64, y: bool| if y { -(-eta.exp()).exp_m1() } else { (-eta.exp()).exp() };
    let separated = |slope: f64| probability(-slope, false) * probability(2.0 * slope, true) * normal(slope, 10.0);
    let regression = Regression::new("y ~ 0 + x", "cloglog").prior_sd(&[10.0]);
    assert_evidence("x,y\n-1,0\n2,1\n", regression, integrate([-20.0, 80.0], separated));

    let at = |intercept: f64, sd: f64| {
        let group = |successes: i32, failures: i32| {
            mean_over_normal(|t| {
                probability(intercept + sd * t, true).powi(successes)
                    * probability(intercept + sd * t, false).powi(failures)
            })
        };
        group(2, 1) * group(0, 3) * group(1, 0)
    };
    let evidence =
        simpson([0.0, 5.0], 40, |sd| 2.0 * normal(sd, 1.0) * mean_over_normal(|intercept| at(intercept, sd)));
    let regression =
        Regression::new("y ~ (1 | g)", "cloglog").weights("w").prior_sd(&[1.0]).scale_prior("half-normal(1)");
    assert_evidence("g,y,w\na,1,2\na,0,1\nb,0,3\nb,1,0\nc,1,1\n", regression, evidence);
}

#[test]
fn multinomial_and_cox_evidences_hold_with_an_empty_level_and_separation() {
    let likelihood = |a: f64, b: f64| b.exp().powi(3) / (1.0 + a.exp() + b.exp()).powi(5);
    let evidence = mean_over_normal(|a| mean_over_normal(|b| likelihood(2.0 * a, 2.0 * b)));
    let regression = Regression::new("factor(y, levels = c('u', 'v', 'w')) ~ 1", "multinomial").prior_sd(&[2.0]);
    assert_evidence("y,n\nu,2\nw,3\n", regression.weights("n"), evidence);

    // The higher x, the earlier the event.
    let partial = |slope: f64| 1.0 / ((1.0 + (-slope).exp() + (-2.0 * slope).exp()) * (1.0 + (-slope).exp()));
    let regression = Regression::new("Surv(t, e) ~ x", "cox").prior("laplace(0, 4)");
    let evidence = integrate([-100.0, 100.0], |slope| partial(slope) * (-slope.abs() / 4.0).exp() / 8.0);
    assert_evidence("t,e,x\n1,1,2\n2,1,1\n3,0,0\n", regression, evidence);
}

#[test]
fn laplace_and_cauchy_priors_hold() {
    // The mode is at the kink for the first scale, and far from it for the last.
    for scale in [0.05, 1.0, 30.0] {
        let joint = |b: f64| {
            normal(1.0 - b, 0.5).powi(2) * normal(3.0 - 2.0 * b, 2.0) * (-b.abs() / scale).exp() / (2.0 * scale)
        };
        let regression = Regression::new("y ~ 0 + x", "gaussian").noise_sd_column("s").weights("w");
        let data = "x,y,s,w\n1,1,0.5,2\n2,3,2,1\n5,5,1,0\n";
        assert_evidence(data, regression.prior(&format!("laplace(0, {scale})")), integrate([-5.0, 5.0], joint));
    }
    // Under separation, the slope's prior becomes a mixture of normals. Its angle is uniform.
    let at = |slope: f64| {
        mean_over_cutpoints(24, |cutpoints| {
            [(-1.0, 1), (0.0, 2), (1.0, 3)].map(|(x, y)| of_level(LINKS[0].1, cutpoints, slope * x, y)).iter().product()
        })
    };
    let evidence = simpson([-TAU / 4.0, TAU / 4.0], 200, |angle| at(angle.tan())) * 2.0 / TAU;
    let regression = Regression::new("y ~ x", "ordinal").prior("cauchy(0, 1)").prior("cutpoints=normal(0, 1)");
    assert_evidence("x,y\n-1,1\n0,2\n1,3\n", regression, evidence);
}
