//! Each part of a sum of pieces against quadrature, and then whole runs. There are under 40 intervals at μ = 1e-7.

use crate::quadrature::{assert_evidence, mean_over_normal, model, normal, simpson, strict};
use crate::streams::unit_means;
use crate::*;
use serde_json::json;
use statrs::function::erf::erfc;
use statrs::function::gamma::ln_gamma;
use std::f64::consts::{PI, SQRT_2};
use zbound::__internal::{Inputs, Pieces, Place, Role, Tiling, pieces, touching, work};
use zbound_bounds::scales::ScalePrior;

/// The probability of an outcome, given its predictor.
type Row = fn(f64, f64) -> f64;
const LOGISTIC: Row = |y, eta| 1.0 / (1.0 + ((1.0 - 2.0 * y) * eta).exp());
const POISSON: Row = |y, eta| (y * eta - eta.exp() - ln_gamma(y + 1.0)).exp();
const FAMILIES: [(&str, Row); 4] = [
    ("logistic", LOGISTIC),
    ("probit", |y, eta| erfc((1.0 - 2.0 * y) * eta / SQRT_2) / 2.0),
    ("cloglog", |y, eta| if y > 0.0 { -(-eta.exp()).exp_m1() } else { (-eta.exp()).exp() }),
    ("poisson", POISSON),
];

/// Each group's outcomes and slopes. The second has only failures, and the last two are equal.
const GROUPS: [&[(f64, f64)]; 4] = [
    &[(1.0, 1.0), (0.0, 0.5), (1.0, -2.0), (1.0, -2.0)],
    &[(0.0, 1.0), (0.0, 0.3)],
    &[(1.0, 0.4), (0.0, 1.5)],
    &[(1.0, 0.4), (0.0, 1.5)],
];

fn data() -> String {
    let lines =
        GROUPS.iter().enumerate().flat_map(|(group, rows)| rows.iter().map(move |(y, z)| format!("{group},{y},{z}\n")));
    format!("g,y,z\n{}", String::from_iter(lines))
}

/// The likelihood at an intercept, with each group's effect integrated out.
fn summed(row: Row, has_slope: bool, intercept: f64, sd: f64) -> f64 {
    let group = |rows: &[(f64, f64)]| {
        let at = |u: f64| {
            rows.iter().map(|&(y, z)| row(y, intercept + u * if has_slope { z } else { 1.0 })).product::<f64>()
        };
        simpson([-8.0, 8.0], (80.0 * sd.max(1.0).powf(1.6)) as u32 / 2 * 2, |t| normal(t, 1.0) * at(sd * t))
    };
    GROUPS.into_iter().map(group).product()
}

fn at_scale(row: Row, has_slope: bool, s: f64) -> f64 {
    mean_over_normal(|intercept| summed(row, has_slope, intercept, (s / 2.0).exp()))
}

fn mixed(family: &str, has_slope: bool, scale_prior: &str) -> Regression {
    Regression::new(if has_slope { "y ~ (0 + z | g)" } else { "y ~ (1 | g)" }, family)
        .prior_sd(&[1.0])
        .scale_prior(scale_prior)
}

#[test]
fn a_summed_out_potential_and_its_gradient_are_within_their_bounds_in_every_lane() {
    for ((family, row), has_slope) in FAMILIES.into_iter().flat_map(|family| [(family, false), (family, true)]) {
        let pieces = pieces(&model(&data(), &mixed(family, has_slope, "exponential(1)")), 0.01).unwrap();
        for (s, x) in [(-4.0, 0.3), (0.0, -2.0), (3.5, 1.0_f64)] {
            let piece = pieces.piece(&Place::new([s]), Some(s - 1.0), None);
            let exact = |x: f64| -(normal(x, 1.0) * summed(row, has_slope, x, (s / 2.0).exp())).ln();
            let (value, gradient) = piece.at(&[x]).unwrap();
            let allowed =
                piece.rounding(zbound::__internal::Region { point: &[x], value, spread: &[0.0], rise: 0.0 }).unwrap();
            assert!((value - exact(x)).abs() < allowed && allowed < 1e-4, "{family} {s}: {value} against {}", exact(x));
            let (slope, allowed) =
                ((exact(x + 1e-4) - exact(x - 1e-4)) / 2e-4, piece.slope_error(&nalgebra::DMatrix::identity(1, 1)));
            assert!(
                (gradient[0] - slope).abs() < allowed / 10.0 && allowed < 2e-3,
                "{family} {s}: {gradient:?} against {slope}"
            );
            assert_eq!(piece.values(&[vec![-9.0], vec![x], vec![4.0]]).unwrap()[1], value);
        }
    }
}

/// A cell's bound, from the exact integrals of the pieces at its corners.
fn cell_bound(pieces: &Pieces, ends: [f64; 2], prior: ScalePrior) -> f64 {
    let log_z = |place: &Place| {
        let piece = pieces.piece(place, None, None);
        mean_over_normal(|x| (-piece.at(&[x]).unwrap().0).exp() / normal(x, 1.0)).ln()
    };
    let (tile, priors) = (pieces.tile(&vec![ends], log_z), [prior.prepared(&0.0)]);
    tile.envelope(&0.0, &priors, &touching(&tile, &priors)).unwrap().log_mass.exp()
}

#[test]
fn each_end_of_a_scale_is_bounded_and_not_by_much() {
    let prior = ScalePrior::HalfStudent { freedom: 1.0, scale: 1.0 };
    for ((family, row), has_slope) in
        [(FAMILIES[0], false), (FAMILIES[1], true), (FAMILIES[3], false), (FAMILIES[3], true)]
    {
        let pieces = pieces(&model(&data(), &mixed(family, has_slope, "half-cauchy(1)")), 0.01).unwrap();
        let part = |ends: [f64; 2], steps: u32| {
            simpson(ends, steps, |s| at_scale(row, has_slope, s) / (2.0 * PI * (s / 2.0).cosh()))
        };
        let ends = [
            ([f64::NEG_INFINITY, -7.0], part([-31.0, -7.0], 24), 1.2),
            ([3.0, f64::INFINITY], part([3.0, 7.0], 4), 9.0),
        ];
        for (ends, exact, most) in ends.into_iter().chain([([-1.0, 0.0], part([-1.0, 0.0], 4), 1.3)]) {
            let ratio = cell_bound(&pieces, ends, prior) / exact;
            assert!((1.0..most).contains(&ratio), "{family} {has_slope} {ends:?}: {ratio}");
        }
    }
}

fn pooled_job() -> (Model, Value) {
    let model = model(&data(), &mixed("logistic", false, "exponential(1)"));
    let job = saved(&zbound::run(&model, &settings(Method::Auto, 0.3, 1)).unwrap());
    (model, job)
}

#[test]
fn the_pooled_stream_has_the_exact_mass_of_its_cells() {
    let (model, mut job) = pooled_job();
    let pool = &mut job["plan"]["pool"];
    pool["draws"] = json!(2_000);
    let tiling: Tiling = serde_json::from_value(pool["outline"]["tiling"].clone()).unwrap();
    let cells = tiling.cells(&[ScalePrior::Exponential { rate: 1.0 }]).unwrap();
    let at = |s: f64| at_scale(LOGISTIC, false, s) * (s / 2.0 - (s / 2.0).exp()).exp() / 2.0;
    let pooled: f64 =
        cells.iter().filter(|(_, role)| *role == Role::Pooled).map(|(cell, _)| simpson(cell[0], 12, at)).sum();
    let (mass, raise) = (
        pool["argument"]["ledger"]["log_pool"][0].as_f64().unwrap().exp(),
        pool["argument"]["levels"][1]["raise"].as_f64().unwrap(),
    );
    let streams = unit_means(&model, job, 200);
    streams[0].assert_is(pooled / mass);
    // The second level's caps leave out next to nothing.
    [4, 5].into_iter().for_each(|stream| streams[stream].assert_is(pooled / mass / raise.exp()));
    assert!(streams[0].1 < 0.002 * streams[0].0 && streams[1].0 <= streams[0].0 && streams[3].0 > 0.0);
}

#[test]
fn a_plan_that_leaves_out_a_piece_or_a_cell_does_not_run() {
    let (model, mut job) = pooled_job();
    job["kind"] = json!("job");
    let edits: [fn(&mut Value); 4] = [
        |pool| pool["outline"]["tiling"]["splits"] = json!(pool["outline"]["tiling"]["splits"].as_str().unwrap()[1..]),
        |pool| {
            pool["outline"]["tiling"]["splits"] =
                json!(pool["outline"]["tiling"]["splits"].as_str().unwrap().replacen('p', "a", 1))
        },
        |pool| pool["outline"]["nodes"][0]["place"] = json!([-77.0]),
        |pool| (pool["argument"]["ledger"]["apart"], pool["argument"]["ledger"]["rest"]) = (json!([]), json!(0.0)),
    ];
    let run = |job: &Value| work(&job.to_string(), &[0], Inputs { model: Some(&model), ..Inputs::new(&()) });
    assert!(run(&job).is_ok());
    for edit in edits {
        let mut edited = job.clone();
        edit(&mut edited["plan"]["pool"]);
        assert_eq!(run(&edited).unwrap_err().kind(), zbound::ErrorKind::Refuted);
    }
}

/// The first prior has most of its mass near 0, and the second far above the data's scale.
#[test]
fn mixed_models_hold_under_priors_at_either_end() {
    type Density = fn(f64) -> f64;
    let priors: [(&str, [f64; 2], Density); 2] =
        [("exponential(30)", [0.0, 0.5], |sd| 30.0 * (-30.0 * sd).exp()), ("uniform(0, 6)", [0.0, 6.0], |_| 1.0 / 6.0)];
    for (index, (family, row)) in FAMILIES.into_iter().enumerate() {
        let ((prior, range, density), has_slope) = (priors[index % 2], index >= 2);
        let evidence = simpson(range, 40, |sd| density(sd) * at_scale(row, has_slope, 2.0 * sd.max(1e-9).ln()));
        assert_evidence(&data(), mixed(family, has_slope, prior), evidence);
    }
}

/// With one row in each cell of two crossed factors, the effects of one sum out given the other's.
#[test]
fn two_crossed_scales_hold() {
    let outcomes = [[1.0, 0.0], [1.0, 1.0], [0.0, 0.0]];
    let lines = (0..6).map(|cell| format!("{},{},{}\n", cell / 2, cell % 2, outcomes[cell / 2][cell % 2]));
    let coarse = |f: &dyn Fn(f64) -> f64| {
        (-7..=7).map(|node| 0.7 * f64::from(node)).map(|t| 0.7 * normal(t, 1.0) * f(t)).sum::<f64>()
    };
    let at = |a: f64, b: f64| {
        let given = |effects: [f64; 2]| {
            outcomes
                .iter()
                .map(|y| coarse(&|t| LOGISTIC(y[0], a * t + effects[0]) * LOGISTIC(y[1], a * t + effects[1])))
                .product()
        };
        coarse(&|t| coarse(&|u| given([b * t, b * u])))
    };
    let over = |f: &dyn Fn(f64) -> f64| simpson([0.0, 3.0], 12, |sd| 2.0 * normal(sd, 0.7) * f(sd));
    let regression = Regression::new("y ~ 0 + (1 | a) + (1 | b)", "logistic").scale_prior("half-normal(0.7)");
    assert_evidence(&format!("a,b,y\n{}", String::from_iter(lines)), regression, over(&|a| over(&|b| at(a, b))));
}

/// Under separation the flat piece is infinite, so the prior becomes a scale.
#[test]
fn cauchy_priors_hold_with_and_without_separation() {
    for outcomes in [[0.0, 0.0, 1.0, 1.0], [0.0, 1.0, 0.0, 1.0]] {
        let rows = || [-2.0, -1.0, 1.0, 2.0].into_iter().zip(outcomes);
        let likelihood = |angle: f64| rows().map(|(x, y)| LOGISTIC(y, x * (1.0 + 2.0 * angle.tan()))).product::<f64>();
        let data = format!("x,y\n{}", String::from_iter(rows().map(|(x, y)| format!("{x},{y}\n"))));
        assert_evidence(
            &data,
            Regression::new("y ~ 0 + x", "logistic").prior("cauchy(1, 2)"),
            integrate([-PI / 2.0, PI / 2.0], likelihood) / PI,
        );
    }
}

const SCHOOLS: [(f64, f64); 5] = [(28.0, 15.0), (8.0, 10.0), (-3.0, 16.0), (7.0, 11.0), (-1.0, 9.0)];

/// Of measurements with these variances about a mean that is N(0, `sd`²), each to the power `weight`.
fn about_a_mean(variances: impl Fn(f64) -> f64, sd: f64, weight: f64) -> f64 {
    let log_at =
        |mean: f64| SCHOOLS.iter().map(|&(y, se)| weight * normal(y - mean, variances(se).sqrt()).ln()).sum::<f64>();
    simpson([-8.0 * sd, 8.0 * sd], 400, |mean| normal(mean, sd) * log_at(mean).exp())
}

/// A quarter of the first prior's draws from its top cell would overflow. The second leaves the noise a heavy tail.
#[test]
fn gaussian_scales_hold_under_very_heavy_priors_and_light_weights() {
    let lines = SCHOOLS.iter().enumerate().map(|(school, (y, se))| format!("{school},{y},{se},0.25\n"));
    let (data, base) = (format!("g,y,se,w\n{}", String::from_iter(lines)), |formula| {
        Regression::new(formula, "gaussian").prior_sd(&[10.0])
    });
    let vague = |s: f64| (0.001 * 0.001_f64.ln() - ln_gamma(0.001) - 0.001 * s - 0.001 * (-s).exp()).exp();
    let evidence = simpson([-12.0, 20.0], 400, |s| vague(s) * about_a_mean(|se| se * se + s.exp(), 10.0, 1.0));
    assert_evidence(
        &data,
        base("y ~ (1 | g)").noise_sd_column("se").scale_prior("inverse-gamma(0.001, 0.001)"),
        evidence,
    );
    let evidence = simpson([-2.0, 30.0], 400, |s| {
        about_a_mean(|_| s.exp(), 10.0, 0.25) / (2.0 * PI * (s / 2.0 - 5.0_f64.ln()).cosh())
    });
    assert_evidence(&data, base("y ~ 1").weights("w").noise_prior("half-cauchy(5)"), evidence);
}

/// Each school has one row, so only the sum of the two variances counts, and the residual is 0.
#[test]
fn a_saturated_model_needs_a_prior_that_keeps_the_noise_off_zero() {
    let lines = SCHOOLS.iter().enumerate().map(|(school, (y, _))| format!("{school},{y}\n"));
    let (data, base) =
        (format!("g,y\n{}", String::from_iter(lines)), Regression::new("y ~ (1 | g)", "gaussian").prior_sd(&[10.0]));
    let noise = |s: f64| (2.0 * 50.0_f64.ln() - 2.0 * s - 50.0 * (-s).exp()).exp();
    let evidence = simpson([0.0, 11.0], 44, |s| {
        noise(s) * simpson([0.0, 48.0], 32, |sd| 2.0 * normal(sd, 8.0) * about_a_mean(|_| s.exp() + sd * sd, 10.0, 1.0))
    });
    assert_evidence(&data, base.clone().scale_prior("half-normal(8)").noise_prior("inverse-gamma(2, 50)"), evidence);
    let refusal =
        zbound::run(&model(&data, &base.scale_prior("half-normal(8)").noise_prior("half-normal(8)")), &strict(0.05, 1));
    assert!(refusal.unwrap_err().to_string().contains("the noise near 0"));
}

/// The values are those of BayesFactor 0.9.12's ttestBF with rscale 1/√2, and of its regressionBF.
#[test]
fn default_bayes_factors_are_those_of_the_r_package() {
    for (file, formula, log_factor) in
        [("toothgrowth", "len ~ supp", 0.181_29), ("attitude", "rating ~ complaints + learning", 12.241_79_f64)]
    {
        let data = std::fs::read_to_string(format!("examples/{file}.csv")).unwrap();
        assert_evidence(&data, Regression::new(formula, "gaussian").prior("jzs"), log_factor.exp());
    }
}
