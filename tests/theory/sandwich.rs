//! Whole sandwich runs, by both routes. A run's own μ is 1e-7 wherever a test needs its interval to hold.

use crate::*;
use serde_json::json;
use std::f64::consts::TAU;
use zbound::__internal::{Affine, Inputs, Law, Whitened, work};
use zbound::{ErrorKind, Route};
use zbound_bounds::Precision;
use zbound_bounds::confidence::{Moments, Wager};
use zbound_bounds::sandwich::Base;
use zbound_bounds::sandwich::dilation::{self, Cut, Reach};

const ROUTES: [Route; 2] = [Route::Dilation, Route::Chain];

pub fn run(model: &Model, route: Route, eps: f64) -> zbound::Result<Certificate> {
    let mut settings = settings(Method::Sandwich, eps, soak());
    (settings.route, settings.mu) = (route, 1e-7);
    zbound::run(model, &settings)
}

#[track_caller]
pub fn assert_certifies(model: &Model, route: Route, eps: f64, truth: f64) -> Value {
    let certificate = run(model, route, eps).unwrap();
    let ([lower, upper], saved) = (certificate.interval().unwrap(), saved(&certificate));
    assert!(certificate.certified() && lower <= truth && truth <= upper, "{route:?}: {truth} against {lower}, {upper}");
    assert!(upper + (-eps).ln_1p() <= certificate.log_z() && certificate.log_z() <= lower + eps.ln_1p());
    let total = |charges: &str| {
        saved[charges].as_array().unwrap().iter().map(|charge| charge["amount"].as_f64().unwrap()).sum::<f64>()
    };
    assert!((0.9e-7..=1e-7).contains(&total("mu_charges")) && (total("eps_charges") - (upper - lower)).abs() < 1e-9);
    saved
}

#[test]
fn a_skewed_gaussian_loses_no_jacobian_or_constant() {
    // U = 11 + |A(x - c)|²/2, with det A = 600 and a floor that is not diagonal.
    let potential = |x: &[f64], gradient: &mut [f64]| {
        let (first, second) = (2e3 * (x[0] - 4.0) + 0.5 * (x[1] + 70.0), 0.3 * (x[1] + 70.0));
        gradient.copy_from_slice(&[2e3 * first, 0.5 * first + 0.3 * second]);
        11.0 + (first * first + second * second) / 2.0
    };
    let model = Model::custom(potential, &[4.001, -60.0], Declared::floor(&[1e6, 250.0, 250.0, 0.085])).unwrap();
    for route in ROUTES {
        assert_certifies(&model, route, 0.02, (TAU / 600.0).ln() - 11.0);
    }
}

fn absolute_values(dim: usize) -> Model {
    let potential = |x: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = x.signum());
        x.iter().map(|x| x.abs()).sum()
    };
    Model::custom(potential, &vec![1.0; dim], Declared::convexity(0.0)).unwrap()
}

#[test]
fn a_density_far_from_any_gaussian_is_certified_by_passes_from_a_ball() {
    let mut settings = settings(Method::Auto, 0.5, soak());
    (settings.mu, settings.threads) = (1e-7, 2);
    let certificate = zbound::run(&absolute_values(60), &settings).unwrap();
    let ([lower, upper], chain) =
        (certificate.interval().unwrap(), &saved(&certificate)["plan"]["sandwich"]["streams"]["chain"]);
    assert!(certificate.certified() && (lower..upper).contains(&(60.0 * 2.0_f64.ln())));
    assert!(chain["passes"][0].is_object() && chain["argument"]["schedule"]["ball"].is_object());
}

/// The Hessian at a kink gives a base that is far too narrow, which the pilot must not settle for.
#[test]
fn a_kink_at_the_mode_certifies_on_any_seed() {
    let model = absolute_values(2);
    for (route, seed) in ROUTES.into_iter().flat_map(|route| seeds(4).map(move |seed| (route, seed))) {
        let mut settings = settings(Method::Sandwich, 0.2, seed);
        settings.route = route;
        assert!(zbound::run(&model, &settings).unwrap().certified(), "{route:?}, seed {seed}");
    }
}

#[test]
fn a_regression_has_the_same_values_without_its_gradient() {
    for family in ["logistic", "probit", "cloglog"] {
        let model = regression("pima", Regression::new("type ~ glu + bmi", family).standardize().prior_sd(&[2.0]));
        let map =
            Affine { centre: vec![-0.5, 1.0, 0.3], factor: vec![vec![0.2], vec![0.1, 0.3], vec![0.0, -0.1, 0.2]] };
        let target = Whitened::new(density(&model).unwrap(), &map, 250.0);
        let points = Law::new(3, 5.0, &[]).sample(BATCH, &mut random(0)).unwrap();
        assert!(target.density.without_gradient().is_some());
        assert_eq!(target.values(&points).unwrap(), target.state(points).unwrap().values);
    }
}

#[test]
fn both_routes_match_quadrature_on_each_family() {
    for (file, formula, family, sd) in [
        ("separated", "y ~ 0 + x", "logistic", 30.0),
        ("separated", "y ~ 0 + x", "probit", 3.0),
        ("warpbreaks", "breaks ~ 1", "poisson", 2.0),
    ] {
        let model = regression(file, Regression::new(formula, family).prior_sd(&[sd]));
        let (density, mode) = (density(&model).unwrap(), mode_of(&model));
        let truth =
            integrate([-8.0 * sd, 8.0 * sd], |x| (mode.value - density.at(&[x]).unwrap().0).exp()).ln() - mode.value;
        for route in ROUTES {
            assert_certifies(&model, route, 0.1, truth);
        }
    }
}

#[test]
fn convexity_alone_is_enough_for_either_route() {
    for (route, eps) in [(Route::Dilation, 0.05), (Route::Chain, 0.2)] {
        assert_certifies(&Model::log_cosh(6).unwrap(), route, eps, 6.0 * 4.0_f64.ln());
        assert_certifies(&univariate(|x| (x.abs(), x.signum()), 3.0, 0.0).unwrap(), route, eps, 2.0_f64.ln());
    }
    let walled = univariate(|x| (if x < 0.0 { f64::INFINITY } else { x }, 1.0), 1.0, 0.0).unwrap();
    assert_eq!(run(&walled, Route::Chain, 0.05).unwrap_err().kind(), ErrorKind::Input);
}

/// The draws say little about the tail here, and the cap leaves a good part of the mass unseen. Only the dilation
/// inequality keeps the upper end above the truth.
#[test]
fn the_upper_end_covers_the_mass_that_a_narrow_base_never_weighs() {
    let model = univariate(|x| ((1.0 + x * x).sqrt(), x / (1.0 + x * x).sqrt()), 0.0, 0.0).unwrap();
    let truth = integrate([-40.0, 40.0], |x| (-(1.0 + x * x).sqrt()).exp()).ln();
    let map = Affine { centre: vec![0.2], factor: vec![vec![0.9]] };
    let (target, wager) = (Whitened::new(density(&model).unwrap(), &map, 0.0), Wager { odds: 0.02, delta: 3e-8 });
    let law = Law::new(1, 200.0, &[]);
    let reach = Reach { stretch: 0.02, radius: 3.4, height: 3.6, rounding: 0.0, slope_error: 0.0, confined: false };
    let cut = Cut { cap: 2.2, reach, mass_below: wager, mass_above: wager, shell_above: wager };
    let (mut streams, mut random) = ([Moments::default(); 2], random(0));
    for draw in (0..100_000).flat_map(|_| law.draws(&target.state(law.sample(BATCH, &mut random).unwrap()).unwrap())) {
        streams.iter_mut().zip(cut.observe(&draw)).for_each(|(stream, value)| stream.push(value));
    }
    let enclosure = dilation::enclose(
        &Base { freedom: 200.0, slabs: &[], factor: &map.factor },
        &[cut],
        &streams,
        1e-7,
        Precision::default(),
    )
    .unwrap();
    let unseen = enclosure.eps_charges()[1].amount;
    assert!(
        enclosure.upper() - unseen < truth - 0.05 && truth < enclosure.upper() && unseen < 0.6,
        "{enclosure:?} against {truth}"
    );
}

#[test]
fn zero_weights_are_counted_and_a_nan_ends_the_run() {
    let beyond = |edge: f64, value: f64| {
        univariate(move |x| (if x > edge { value } else { x * x / 2.0 }, x), -1.0, 1.0).unwrap()
    };
    let truth = integrate([-10.0, 1.0], |x| (-x * x / 2.0).exp()).ln();
    let run_of = assert_certifies(&beyond(1.0, f64::INFINITY), Route::Dilation, 0.1, truth);
    let draws = run_of["observed"]["units"].as_u64().unwrap()
        * run_of["plan"]["sandwich"]["batches"].as_u64().unwrap()
        * BATCH as u64;
    assert!(run_of["observed"]["streams"].as_array().unwrap().iter().all(|stream| stream["count"] == draws));
    for route in ROUTES {
        let error = run(&beyond(3.0, f64::NAN), route, 0.02).unwrap_err();
        assert!(error.kind() == ErrorKind::Refuted && error.to_string().contains("NaN"), "{error}");
    }
}

#[test]
fn false_declarations_are_refuted() {
    let refusal =
        |model: zbound::Result<Model>| model.and_then(|model| run(&model, Route::Auto, 0.05)).unwrap_err().to_string();
    assert!(refusal(univariate(|x| (x * x / 2.0, x), 0.0, 1.1)).contains("convexity is too high"));
    assert!(
        refusal(univariate(|x| (x * x / 2.0 + (3.0 * x).cos() / 4.0, x - 0.75 * (3.0 * x).sin()), 1.0, 0.0))
            .contains("not convex")
    );
    assert!(refusal(univariate(|x| (x * x / 2.0, 1.01 * x), 0.0, 0.0)).contains("finite differences"));
    assert!(refusal(univariate(|x| (x, 1.0), 0.0, 0.0)).contains("no minimum"));
}

#[test]
fn the_chains_are_the_same_with_the_passes_switched_off() {
    let model = regression("warpbreaks", Regression::new("breaks ~ wool", "poisson").prior_sd(&[5.0]));
    let mut job = saved(&run(&model, Route::Chain, 0.2).unwrap());
    (job["kind"], job["plan"]["sandwich"]["batches"]) = (json!("job"), json!(1));
    // Under this cap no reverse weight is clipped.
    let argument = &mut job["plan"]["sandwich"]["streams"]["chain"]["argument"];
    (argument["bridge"], argument["reverse"]["cap"]) = (Value::Null, json!(20.0));
    // A sieve would give the chains other starts.
    argument["schedule"]["sieve"] = Value::Null;
    let mut outcome = |passes: Value| -> Value {
        job["plan"]["sandwich"]["streams"]["chain"]["passes"] = passes;
        serde_json::from_str(
            &work(&job.to_string(), &[3], Inputs { model: Some(&model), ..Inputs::new(&()) }).unwrap()[0],
        )
        .unwrap()
    };
    // A move of length 0 takes its random numbers and its evaluations, but leaves the weight as it is.
    let (off, idle) = (outcome(json!([])), outcome(json!([{"power": 0.5, "step": 0.0, "leapfrogs": 1}])));
    assert_eq!(off["streams"][2], idle["streams"][2]);
    let moving = outcome(json!([{"power": 0.5, "step": 0.5, "leapfrogs": 1}]));
    assert!(moving["evaluations"] == idle["evaluations"] && moving["streams"][2] != idle["streams"][2]);
}

#[test]
fn the_standard_error_matches_the_scatter_and_the_interval_covers() {
    // From 2e6 draws of a separate importance sampler, with a standard error of 0.0002.
    let truth = -257.23233;
    let model = regression(
        "pima",
        Regression::new("type ~ npreg + glu + bmi + ped", "logistic").standardize().prior_sd(&[10.0]),
    );
    let runs: Vec<Certificate> =
        seeds(300).map(|seed| zbound::run(&model, &settings(Method::Auto, 0.05, seed)).unwrap()).collect();
    let scores: Vec<f64> = runs.iter().map(|run| (run.log_z() - truth) / run.std_error().unwrap()).collect();
    let Measured(mean, error) = Measured::mean(runs.iter().map(Certificate::log_z));
    Measured(mean, error.hypot(2e-4)).assert_is(truth);
    Measured::square_about(&scores, 0.0).assert_is(1.0);
    let misses =
        runs.iter().filter(|run| run.interval().is_none_or(|[lower, upper]| truth < lower || upper < truth)).count();
    Measured(misses as f64 / runs.len() as f64, (0.05 * 0.95 / runs.len() as f64).sqrt()).assert_at_most(0.05);
    assert!(runs.iter().all(|run| run.certified() && saved(run)["estimate_was_moved"] == false));
}
