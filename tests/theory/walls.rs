//! Densities that end at walls, that are flat, or that are improper. Every interval is at μ = 1e-7.

use crate::sandwich::{assert_certifies, run};
use crate::*;
use std::f64::consts::{PI, TAU};
use zbound::__internal::{Affine, Law, Whitened};
use zbound::{ErrorKind, Route};
use zbound_bounds::sandwich::Slab;
use zbound_bounds::sandwich::dilation::Reach;

/// U = Σ (`curvature` x²/2 + `slope` x) where `is_inside`.
fn walled(
    is_inside: impl Fn(&[f64]) -> bool + Send + Sync + 'static,
    [curvature, slope]: [f64; 2],
    start: &[f64],
) -> Model {
    let potential = move |x: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().zip(x).for_each(|(gradient, x)| *gradient = curvature * x + slope);
        if is_inside(x) { x.iter().map(|x| curvature * x * x / 2.0 + slope * x).sum() } else { f64::INFINITY }
    };
    Model::custom(potential, start, Declared::convexity(0.0)).unwrap()
}

fn shapes(dim: usize) -> Vec<(&'static str, Model, f64)> {
    let (d, log_orders) = (dim as f64, (1..=dim).map(|k| (k as f64).ln()).sum::<f64>());
    let positive = |x: &[f64]| x.iter().all(|&x| x >= 0.0);
    let sorted = |x: &[f64]| x.is_sorted();
    let (ones, zeros, rising) = (vec![1.0; dim], vec![0.0; dim], (0..dim).map(|k| k as f64).collect::<Vec<_>>());
    let (normal, flat, inner) = ([1.0, 0.0], [0.0, 0.0], vec![0.5 / d; dim]);
    // The cone x₀ ≥ |the rest|, under exp(-x₀), has (d - 1)! times the volume of the unit ball of the rest.
    let round_cone = |x: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().enumerate().for_each(|(k, slope)| *slope = f64::from(k == 0));
        if x[0] >= x[1..].iter().map(|x| x * x).sum::<f64>().sqrt() { x[0] } else { f64::INFINITY }
    };
    let ball = (d - 1.0) / 2.0 * PI.ln() - statrs::function::gamma::ln_gamma((d + 1.0) / 2.0);
    let axis: Vec<f64> = (0..dim).map(|k| f64::from(k == 0)).collect();
    vec![
        ("orthant", walled(positive, normal, &ones), d / 2.0 * (PI / 2.0).ln()),
        ("orthant from its corner", walled(positive, normal, &zeros), d / 2.0 * (PI / 2.0).ln()),
        ("ordered", walled(sorted, normal, &rising), d / 2.0 * TAU.ln() - log_orders),
        ("ordered and positive", walled(move |x| sorted(x) && positive(x), [0.0, 1.0], &zeros), -log_orders),
        ("exponential", walled(positive, [0.0, 1.0], &ones), 0.0),
        ("exponential from afar", walled(positive, [0.0, 1e4], &ones), -d * 1e4_f64.ln()),
        ("simplex", walled(move |x| positive(x) && x.iter().sum::<f64>() <= 1.0, flat, &inner), -log_orders),
        ("box", walled(|x| x.iter().all(|x| (0.0..=300.0).contains(x)), flat, &inner), d * 300.0_f64.ln()),
        ("half-space", walled(|x| x.iter().sum::<f64>() >= 0.0, normal, &ones), d / 2.0 * TAU.ln() - 2.0_f64.ln()),
        ("round cone", Model::custom(round_cone, &axis, Declared::convexity(0.0)).unwrap(), log_orders - d.ln() + ball),
    ]
}

#[test]
fn orthants_cones_orders_and_simplices_are_certified_on_any_seed() {
    // No slab fits a round wall, so that cone takes some 1e7 evaluations in ten dimensions.
    let cases = [(1, 10), (3, 10), (10, 9)]
        .map(|(dim, count)| shapes(dim).into_iter().take(count).map(move |shape| (dim, shape)));
    for (dim, (name, model, truth)) in cases.into_iter().flatten() {
        let mut costs = Vec::new();
        for seed in seeds(3) {
            let mut settings = settings(Method::Auto, 0.05, seed);
            (settings.mu, settings.threads) = (1e-7, 2);
            let certificate = zbound::run(&model, &settings).unwrap();
            let holds = certificate.interval().is_some_and(|[lower, upper]| lower <= truth && truth <= upper);
            assert!(
                certificate.certified() && holds,
                "{name}, d = {dim}, seed {seed}: {:?} against {truth}",
                certificate.interval()
            );
            costs.push(certificate.evaluations());
        }
        println!("{name}, d = {dim}: {costs:?}");
        assert!(costs.iter().all(|&cost| cost < 10_000_000), "{name}, d = {dim}: {costs:?}");
    }
}

#[test]
fn a_run_on_slabs_replays() {
    let (_, model, _) = shapes(6).swap_remove(2);
    let certificate = Certificate::from_json(&run(&model, Route::Auto, 0.1).unwrap().to_json()).unwrap();
    assert!(saved(&certificate)["format"] == 2 && saved(&certificate)["plan"]["sandwich"]["slabs"][4].is_object());
    certificate.replay(&model).unwrap();
}

#[test]
fn slabs_are_drawn_from_their_law_and_hold_every_stretch_of_the_core() {
    let slabs = [Slab { ends: [-1.2, 4.0], rate: 0.7 }, Slab { ends: [-2.0, 1.0], rate: -0.4 }];
    let (law, mut random) = (Law::new(3, 5.0, &slabs), random(0));
    let map =
        Affine { centre: vec![0.0; 3], factor: vec![vec![1.0, 0.3, 0.0], vec![0.0, 1.0, 0.2], vec![0.1, 0.0, 1.0]] };
    let model = Model::log_cosh(3).unwrap();
    let target = Whitened::new(density(&model).unwrap(), &map, 0.0);
    let blocks: Vec<Block> = (0..2000).map(|_| law.sample(BATCH, &mut random).unwrap()).collect();
    for (axis, Slab { ends, rate }) in slabs.into_iter().enumerate() {
        let exact = integrate(ends, |u| u * (-rate * u).exp()) / integrate(ends, |u| (-rate * u).exp());
        Measured::mean(blocks.iter().flat_map(|block| block.rows().nth(axis).unwrap().to_vec())).assert_is(exact);
    }
    let reach = Reach { stretch: 0.1, radius: 3.0, height: 9.0, rounding: 0.0, slope_error: 0.0, confined: true };
    let draws = |block: &Block| law.draws(&target.state(block.clone()).unwrap());
    let mut pairs = 0;
    for [y, z] in blocks.as_chunks().0 {
        let mut stretched = y.clone();
        stretched.iter_mut().zip(z.iter()).for_each(|(y, z)| *y += 0.1 * (*y - z));
        for ((y, z), stretched) in draws(y).iter().zip(draws(z)).zip(draws(&stretched)) {
            if reach.highest(y).is_finite() && reach.highest(&z).is_finite() {
                assert!(stretched.depth >= 0.0 && stretched.log_weight <= reach.highest(y));
                pairs += 1;
            }
        }
    }
    assert!(pairs > 5000);
}

#[test]
fn a_flat_density_far_from_zero_gets_no_false_certificate() {
    let flat = |from: f64| walled(move |x| (from..=from + 1.0).contains(&x[0]), [0.0, 0.0], &[from + 0.5]);
    assert_certifies(&flat(1e6), Route::Auto, 0.05, 0.0);
    for from in [1e11, 1e12, 1e13, 1e14, 1e15] {
        let mut settings = settings(Method::Auto, 0.05, soak());
        (settings.mu, settings.max_time) = (1e-7, 1.0);
        match zbound::run(&flat(from), &settings) {
            Ok(run) => assert!(from < 1e15 && run.interval().is_none_or(|[lower, upper]| lower <= 0.0 && 0.0 <= upper)),
            Err(error) => assert!(error.to_string().contains("Shift the variables"), "{from}: {error}"),
        }
    }
}

#[test]
fn a_saved_certificate_whose_allowance_missed_its_base_is_rejected() {
    let mut run = saved(&run(&walled(|x| x[0].abs() <= 0.5, [0.0, 0.0], &[0.0]), Route::Auto, 0.05).unwrap());
    run["plan"]["sandwich"]["base"]["centre"][0] = 1e15.into();
    run["digest"] = zbound::__internal::digest(&run).into();
    assert!(Certificate::from_json(&run.to_string()).unwrap_err().to_string().contains("f64 rounds its points"));
}

#[test]
fn a_probe_on_the_mode_does_not_refute_the_right_gradient() {
    let beta = |x: f64| match x > 0.0 && x < 1.0 {
        true => (-45.0_f64.ln() - 2.0 * x.ln() - 8.0 * (1.0 - x).ln(), 8.0 / (1.0 - x) - 2.0 / x),
        false => (f64::INFINITY, 0.0),
    };
    assert_certifies(&univariate(beta, 0.5, 0.0).unwrap(), Route::Auto, 0.05, -11.0_f64.ln());
    assert_certifies(
        &univariate(|x| ((x - 0.3).abs(), (x - 0.3).signum()), 0.0, 0.0).unwrap(),
        Route::Auto,
        0.05,
        2.0_f64.ln(),
    );
}

#[test]
fn an_improper_density_is_named() {
    type Plane = fn(f64, f64) -> (f64, [f64; 2]);
    let potentials: [Plane; 7] = [
        |_, _| (0.0, [0.0; 2]),
        |x, _| (x * x, [2.0 * x, 0.0]),
        |x, y| (x * x + y, [2.0 * x, 1.0]),
        |x, y| ((x - y).powi(2), [2.0 * (x - y), 2.0 * (y - x)]),
        |x, y| ((x - 3.0 * y).abs(), [(x - 3.0 * y).signum(), -3.0 * (x - 3.0 * y).signum()]),
        |x, y| (x * x + (-y).exp(), [2.0 * x, -(-y).exp()]),
        |x, y| (if (x - y).abs() <= 1.0 { 0.0 } else { f64::INFINITY }, [0.0; 2]),
    ];
    for (index, plane) in potentials.into_iter().enumerate() {
        let potential = move |x: &[f64], gradient: &mut [f64]| {
            gradient.copy_from_slice(&plane(x[0], x[1]).1);
            plane(x[0], x[1]).0
        };
        let model = Model::custom(potential, &[0.5, 0.25], Declared::convexity(0.0)).unwrap();
        let error = run(&model, Route::Auto, 0.05).map(|run| run.to_json()).unwrap_err();
        assert!(error.kind() == ErrorKind::Refuted && error.to_string().contains("improper"), "{index}: {error}");
    }
}

#[test]
fn uneven_weights_have_no_standard_error_and_no_prior_is_blamed_where_there_is_none() {
    let mut settings = settings(Method::Auto, 0.05, soak());
    settings.max_time = 0.5;
    let (_, model, _) = shapes(80).swap_remove(4);
    match zbound::run(&model, &settings) {
        Ok(run) => assert!(!run.certified() && run.std_error().is_none() && !run.to_json().contains("prior with")),
        Err(error) => assert_eq!(error.kind(), ErrorKind::OutOfReach),
    }
    // The same, from a saved run in which one weight makes up the sum.
    let mut run = saved(&run(&Model::log_cosh(2).unwrap(), Route::Auto, 0.05).unwrap());
    let folder = tempfile::tempdir().unwrap();
    run["observed"]["streams"][0]["squares"] = run["observed"]["streams"][0]["sum"].as_f64().unwrap().powi(2).into();
    (run["kind"], run["shard"], run["request"]["eps"]) = ("checkpoint".into(), Value::Null, 0.001.into());
    run["plan"]["sandwich"]["most_units"] = run["observed"]["units"].clone();
    run["digest"] = zbound::__internal::digest(&run).into();
    let file = folder.path().join("checkpoint").display().to_string();
    std::fs::write(&file, run.to_string()).unwrap();
    let args = format!(
        "run --target log-cosh --dim 2 --method sandwich --eps 0.001 --mu 1e-7 --seed {} --checkpoint {file}",
        soak()
    );
    let args: Vec<String> = args.split(' ').map(String::from).collect();
    let resumed = zbound::__internal::execute(&args, zbound::__internal::Inputs::new(&())).unwrap().json();
    let resumed: Value = serde_json::from_str(&resumed).unwrap();
    assert!(resumed["interval"].is_array() && resumed["std_error"].is_null(), "{resumed}");
}
