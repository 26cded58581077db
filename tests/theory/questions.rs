//! Summaries, draws and hypotheses against exact values. There are under 40 runs at μ = 1e-7.

use crate::quadrature::{assert_evidence, assert_holds, mean_over_normal, model, normal, simpson, strict, table};
use crate::*;
use proptest::prelude::*;
use statrs::distribution::{ContinuousCDF, Gamma, Normal, StudentsT};
use std::f64::consts::PI;
use zbound::__internal::nearest;

const LEVELS: [f64; 3] = [0.025, 0.5, 0.975];

fn summarised(model: &Model, seed: u64) -> Certificate {
    let mut settings = strict(0.05, seed);
    settings.summary = true;
    zbound::run(model, &settings).unwrap()
}

/// Each interval holds the value of this distribution function, and is as narrow as promised.
#[track_caller]
fn assert_law(estimate: &zbound::Estimate, below: impl Fn(f64) -> f64) {
    for ([lower, upper], level) in estimate.quantiles().into_iter().zip(LEVELS) {
        assert_holds([below(lower), below(upper)], level);
        assert!(upper - lower <= estimate.sd() / 2.0);
    }
    assert_holds(estimate.positive(), 1.0 - below(0.0));
    assert!(estimate.positive()[1] - estimate.positive()[0] <= 0.05);
}

fn phi(z: f64) -> f64 {
    Normal::standard().cdf(z)
}

/// The logarithm of a Gamma(2, 1) variable.
fn skewed() -> (Model, impl Fn(f64) -> f64) {
    (univariate(|x| (x.exp() - 2.0 * x, x.exp() - 2.0), 0.0, 0.0).unwrap(), |x: f64| {
        Gamma::new(2.0, 1.0).unwrap().cdf(x.exp())
    })
}

#[test]
fn a_skewed_posterior_has_its_quantiles_and_each_bin_its_exact_share() {
    let (model, below) = skewed();
    for seed in seeds(1) {
        let run = summarised(&model, seed);
        assert_law(&run.posterior()[0], &below);
        assert!(
            (run.posterior()[0].mean() - 0.422_784).abs() < 0.03 && (run.posterior()[0].sd() - 0.803_078).abs() < 0.03
        );
        let saved = saved(&run);
        let (grid, bins) = (&saved["summary"]["quantities"][0]["grid"], &saved["observed"]["posterior"][0]["bins"]);
        let bins: Vec<[f64; 2]> = serde_json::from_value(bins.clone()).unwrap();
        let total: f64 = bins.iter().map(|bin| bin[0]).sum();
        let edge = |index: usize| (grid["first"].as_f64().unwrap() + index as f64) * grid["step"].as_f64().unwrap();
        for index in (1..bins.len() - 1).filter(|&index| bins[index][0] > total / 500.0) {
            Measured(bins[index][0] / total, bins[index][1].sqrt() / total)
                .assert_is(below(edge(index)) - below(edge(index - 1)));
        }
    }
}

const ROWS: [(f64, f64); 8] =
    [(-3.5, -3.1), (-2.5, -2.0), (-1.5, -2.2), (-0.5, 0.4), (0.5, -0.1), (1.5, 1.9), (2.5, 2.2), (3.5, 3.3)];

fn line() -> String {
    format!("x,y\n{}", String::from_iter(ROWS.map(|(x, y)| format!("{x},{y}\n"))))
}

/// Σx², Σxy and Σy². The mean of x is 0.
fn products() -> [f64; 3] {
    [|(x, _)| x * x, |(x, y)| x * y, |(_, y)| y * y].map(|of: fn((f64, f64)) -> f64| ROWS.map(of).iter().sum())
}

/// Of y ~ 0 + x at a noise, under a standard normal prior: the evidence, and the slope's mean and sd.
fn conjugate(noise: f64) -> [f64; 3] {
    let [xx, xy, yy] = products().map(|product| product / (noise * noise));
    let evidence = normal(0.0, noise).powi(8) / (1.0 + xx).sqrt() * (-(yy - xy * xy / (1.0 + xx)) / 2.0).exp();
    [evidence, xy / (1.0 + xx), (1.0 + xx).sqrt().recip()]
}

/// The integral over a half-normal noise, up to `most`.
fn over_noise(most: f64, of: impl Fn([f64; 3]) -> f64) -> f64 {
    simpson([0.05, most.max(0.05)], 600, |noise| 2.0 * normal(noise, 1.0) * conjugate(noise)[0] * of(conjugate(noise)))
}

fn unknown_noise() -> Regression {
    Regression::new("y ~ 0 + x", "gaussian").prior_sd(&[1.0]).noise_prior("half-normal(1)")
}

#[test]
fn a_slope_and_an_unknown_noise_have_their_quantiles() {
    let (run, whole) = (summarised(&model(&line(), &unknown_noise()), seeds(1).start), over_noise(8.0, |_| 1.0));
    assert_eq!(run.posterior().iter().map(|estimate| estimate.name()).collect::<Vec<_>>(), ["x", "sd(noise)"]);
    assert_law(&run.posterior()[0], |x| over_noise(8.0, |[_, mean, sd]| phi((x - mean) / sd)) / whole);
    assert_law(&run.posterior()[1], |noise| over_noise(noise, |_| 1.0) / whole);
}

/// Under jzs, given g, a slope is Student. `of` takes its distribution function.
fn over_g(scale: f64, of: impl Fn(&dyn Fn(f64) -> f64) -> f64) -> f64 {
    let ([xx, xy, yy], mean) = (products(), ROWS.iter().map(|row| row.1).sum::<f64>() / 8.0);
    let (total, student) = (yy - 8.0 * mean * mean, StudentsT::new(0.0, 1.0, 7.0).unwrap());
    simpson([-12.0, 30.0], 1_000, |s| {
        let (g, prior) = (scale * s.exp(), (-s / 2.0 - (-s).exp() / 2.0).exp() / (2.0 * PI).sqrt());
        let (shrunk, misfit) = (g / (1.0 + g), total - g / (1.0 + g) * xy * xy / xx);
        let below = |x: f64| student.cdf((x - shrunk * xy / xx) / (misfit / 7.0 * shrunk / xx).sqrt());
        prior / (1.0 + g).sqrt() * (misfit / total).powf(-3.5) * of(&below)
    })
}

#[test]
fn under_jzs_a_slope_is_reported_in_its_own_units_and_a_one_sided_test_holds_against_the_data() {
    // g is n r² times a standard inverse chi-square.
    let (regression, scale) = (Regression::new("y ~ x", "gaussian").prior("jzs(0.5)"), 2.0);
    let run = summarised(&model(&line(), &regression), seeds(1).start);
    assert_law(&run.posterior()[1], |x| over_g(scale, |below| below(x)) / over_g(scale, |_| 1.0));
    assert!(over_g(scale, |below| below(0.0)) < 1e-3 * over_g(scale, |_| 1.0));
    assert_evidence(&line(), regression.clone().hypothesis("x < 0"), 2.0 * over_g(scale, |below| below(0.0)));
    assert_evidence(&line(), regression.hypothesis("x > 0"), 2.0 * over_g(scale, |below| 1.0 - below(0.0)));
}

/// With equal groups and a wide prior, the differences are nearly those of the means.
#[test]
fn under_jzs_a_factor_is_reported_as_differences_from_its_first_level() {
    let lines = (0..60).map(|row| {
        format!("{},{}\n", ["a", "b", "c"][row % 3], [1.0, 4.0, -5.0][row % 3] + (row / 3 % 2) as f64 * 0.2)
    });
    let model =
        model(&format!("g,y\n{}", String::from_iter(lines)), &Regression::new("y ~ g", "gaussian").prior("jzs"));
    let run = summarised(&model, 1);
    for (estimate, (name, mean)) in run.posterior().iter().zip([("(Intercept)", 0.1), ("gb", 3.0), ("gc", -6.0)]) {
        assert!(estimate.name() == name && (estimate.mean() - mean).abs() < 0.01, "{estimate:?}");
    }
}

const COUNTS: [[f64; 2]; 3] = [[0.0, 2.0], [3.0, 9.0], [1.0, 5.0]];

/// Of y ~ 0 + x + (1 | g) for those Poisson counts at x = 0 and 1, times the priors N(0, 1) and exponential(1).
fn poisson_density(slope: f64, sd: f64) -> f64 {
    let row = |y: f64, eta: f64| (y * eta - eta.exp() - statrs::function::gamma::ln_gamma(y + 1.0)).exp();
    let group = |y: &[f64; 2]| {
        simpson([-6.0, 6.0], 48 * sd.max(1.0).ceil() as u32, |t| {
            normal(t, 1.0) * row(y[0], sd * t) * row(y[1], sd * t + slope)
        })
    };
    COUNTS.iter().map(group).product::<f64>() * normal(slope, 1.0) * (-sd).exp()
}

fn poisson_mass(slopes: [f64; 2], sds: [f64; 2]) -> f64 {
    simpson(slopes, 40, |slope| simpson(sds, 50, |sd| poisson_density(slope, sd)))
}

fn poisson() -> (String, Regression) {
    let lines = (0..6).map(|row| format!("{},{},{}\n", row / 2, row % 2, COUNTS[row / 2][row % 2]));
    (
        format!("g,x,y\n{}", String::from_iter(lines)),
        Regression::new("y ~ 0 + x + (1 | g)", "poisson").prior_sd(&[1.0]).scale_prior("exponential(1)"),
    )
}

#[test]
fn a_mixed_model_has_its_quantiles_and_a_hypothesis_against_the_data() {
    let ((data, regression), whole) = (poisson(), poisson_mass([-1.5, 3.5], [0.0, 7.0]));
    let run = summarised(&model(&data, &regression), seeds(1).start);
    assert_law(&run.posterior()[0], |slope| poisson_mass([-1.5, slope], [0.0, 7.0]) / whole);
    assert_law(&run.posterior()[1], |sd| poisson_mass([-1.5, 3.5], [0.0, sd]) / whole);
    assert_evidence(&data, regression.hypothesis("x < -0.5"), poisson_mass([-2.5, -0.5], [0.0, 9.0]) / phi(-0.5));
}

/// A pool's draws come sorted by piece, and so by scale, until they are shuffled.
#[test]
fn draws_are_independent_and_have_the_posteriors_law() {
    let ((data, regression), (skewed, below)) = (poisson(), skewed());
    let mixed_below = poisson_mass([-1.5, 3.5], [0.0, 0.5]) / poisson_mass([-1.5, 3.5], [0.0, 7.0]);
    for (model, column, share) in [(skewed, 0, below(0.5)), (model(&data, &regression), 1, mixed_below)] {
        let draws = summarised(&model, seeds(1).start).draws(&model, 10_000).unwrap();
        let hits: Vec<f64> = draws.rows.iter().map(|row| f64::from(row[column] <= 0.5)).collect();
        assert!(hits.len() == 10_000 && draws.total_variation < 0.02);
        Measured::mean(hits.iter().copied()).assert_is(share);
        Measured::mean(hits.chunks(2).map(|pair| pair[0] * pair[1])).assert_is(share * share);
    }
}

#[test]
fn hypotheses_hold_however_strongly_the_data_speak_against_them() {
    let (known, [evidence, mean, sd]) = (Regression::new("y ~ 0 + x", "gaussian").noise_sd(0.5), conjugate(0.5));
    for (hypothesis, [from, to]) in
        [("x < 0", [-9e9, 0.0]), ("0.8 < x < 0.9", [0.8, 0.9]), ("-2 * x > 3", [-9e9, -1.5])]
    {
        let ratio = (phi((to - mean) / sd) - phi((from - mean) / sd)) / (phi(to) - phi(from));
        assert_evidence(&line(), known.clone().prior_sd(&[1.0]).hypothesis(hypothesis), evidence * ratio);
        let with_noise = over_noise(12.0, |[_, mean, sd]| phi((to - mean) / sd) - phi((from - mean) / sd));
        assert_evidence(&line(), unknown_noise().hypothesis(hypothesis), with_noise / (phi(to) - phi(from)));
    }
    // This g-prior is the same standard normal, and its probability is counted.
    assert_evidence(
        &line(),
        known.g_prior(products()[0]).hypothesis("x > 1"),
        evidence * phi((mean - 1.0) / sd) / phi(-1.0),
    );
}

/// A cone in two coefficients under each kind of prior, as a triangle in their quantiles.
#[test]
fn ordered_hypotheses_hold_under_laplace_and_cauchy_priors() {
    let likelihood =
        |a: f64, b: f64| [a, a, -a, b, b, b, -b].map(|eta| 1.0 / (1.0 + (-eta).exp())).iter().product::<f64>();
    let data = "a,b,y\n1,0,1\n1,0,1\n1,0,0\n0,1,1\n0,1,1\n0,1,1\n0,1,0\n";
    type Quantile = fn(f64) -> f64;
    let laws: [(&str, Quantile); 2] =
        [("laplace(0, 1)", |p| -(1.0 - p).ln()), ("cauchy(0, 1)", |p| (PI / 2.0 * p).tan())];
    for (prior, above_zero) in laws {
        let regression = Regression::new("y ~ 0 + a + b", "logistic").prior(prior);
        let over = |least: &dyn Fn(f64) -> f64, of: &dyn Fn(f64, f64) -> f64| {
            simpson([0.0, 0.9999], 200, |q| simpson([least(q), 0.9999], 200, |p| of(above_zero(p), above_zero(q))))
        };
        assert_evidence(data, regression.clone().hypothesis("a > b > 0"), over(&|q| q, &likelihood) * 2.0);
        if prior.starts_with("laplace") {
            // P(a > 2b | both positive) = 1/3, which has to be counted.
            assert_evidence(
                data,
                regression.hypothesis("a/2 > b & b > 0"),
                over(&|q| (q * (2.0 - q)).min(0.9999), &likelihood) * 3.0,
            );
        }
    }
}

/// Sorted cutpoints have the lower one below 0 with the chance 3/4.
#[test]
fn a_hypothesis_on_cutpoints_is_renormalised_with_their_order() {
    let link = |t: f64| 1.0 / (1.0 + (-t).exp());
    let density = |low: f64, high: f64| {
        2.0 * normal(low, 1.0) * normal(high, 1.0) * link(low) * (link(high) - link(low)) * link(-high)
    };
    let evidence = simpson([-6.0, 0.0], 60, |low| simpson([low, 6.0], 100, |high| density(low, high))) / 0.75;
    assert_evidence(
        "y\n1\n2\n3\n",
        Regression::new("y ~ 1", "ordinal").prior_sd(&[1.0]).hypothesis("`1|2` < 0"),
        evidence,
    );
}

#[test]
fn each_factor_scales_every_prior_but_the_intercepts_and_the_noises() {
    let regression = |formula: &str, factor: f64| {
        let scaled = Regression::new(formula, "gaussian")
            .prior(&format!("normal(0.1, {factor})"))
            .prior("Intercept=normal(0, 3)");
        scaled.noise_sd(0.7).scale_prior(&format!("fixed({})", 0.5 * factor))
    };
    let (table, at) =
        (table(&line()), |factor: f64| ["y ~ x", "y ~ (1 | I(x > 0))"].map(|formula| regression(formula, factor)));
    let [first, second] = at(1.0);
    let across = zbound::sensitivity(&table, &[first, second], &[4.0, 0.25, 1.0], &strict(0.05, 1)).unwrap();
    assert_eq!(Vec::from_iter(across.sensitivity().iter().map(|entry| entry.0)), [0.25, 1.0, 4.0]);
    for (factor, scaled) in across.sensitivity() {
        let by_hand = zbound::compare(&Model::on_common_rows(&table, &at(*factor)).unwrap(), &strict(0.05, 1)).unwrap();
        assert!((scaled.log_bayes_factor(0, 1).0 - by_hand.log_bayes_factor(0, 1).0).abs() < 1e-9);
    }
}

/// A prior on an sd that is twice as wide is the same model with z doubled.
#[test]
fn each_prior_on_a_scale_is_widened_as_its_sd() {
    let evidence = |density: &dyn Fn(f64) -> f64| {
        let at = |sd: f64| {
            mean_over_normal(|t| normal(1.5 - sd * t, 1.0)) * mean_over_normal(|t| normal(-2.0 - sd * t, 1.0))
        };
        simpson([1e-9, 4.0], 100, |sd| density(sd) * at(sd))
    };
    let priors: [(&str, &dyn Fn(f64) -> f64); 3] = [
        ("exponential(8)", &|sd| 4.0 * (-4.0 * sd).exp()),
        ("half-normal(0.4)", &|sd| 2.0 * normal(sd, 0.8)),
        ("inverse-gamma(6, 1)", &|sd| 2.0 * 4.0_f64.powi(6) / 120.0 * sd.powi(-13) * (-4.0 / (sd * sd)).exp()),
    ];
    for (prior, density) in priors {
        let regressions = ["y ~ 0 + (1 | g)", "y ~ 0"]
            .map(|formula| Regression::new(formula, "gaussian").noise_sd(1.0).scale_prior(prior));
        let across = zbound::sensitivity(&table("g,y\n1,1.5\n2,-2\n"), &regressions, &[2.0], &strict(0.02, 1)).unwrap();
        assert_holds(across.sensitivity()[0].1.certificates()[0].interval().unwrap(), evidence(density).ln());
    }
}

proptest! {
    #![proptest_config(cases(300))]

    /// The walls hold a known point, and some are repeated. The conditions are Karush, Kuhn and Tucker's.
    #[test]
    fn the_nearest_point_meets_every_wall_and_leans_only_on_those_that_it_touches(
        walls in proptest::collection::vec(([-1.0..1.0f64, -1.0..1.0, -1.0..1.0], 0.01..2.0f64), 1..9), inside in [-9.0..9.0f64, -9.0..9.0, -9.0..9.0],
    ) {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (normals, gaps): (Vec<Vec<f64>>, Vec<f64>) =
            walls.iter().chain(&walls[..1]).map(|(normal, depth)| (normal.to_vec(), dot(normal, &inside) - depth)).unzip();
        let multipliers = nearest::multipliers(&normals, &gaps);
        let point = nearest::point(&normals, &multipliers);
        for ((normal, gap), multiplier) in normals.iter().zip(&gaps).zip(multipliers) {
            let slack = dot(normal, &point) - gap;
            prop_assert!(slack > -1e-7 && multiplier >= 0.0 && multiplier * slack < 1e-6, "{slack} {multiplier}");
        }
    }
}
