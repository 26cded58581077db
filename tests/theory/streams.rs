//! Each stream that a unit of work observes against its exact mean, and the claim against those streams.

use crate::sandwich::run;
use crate::*;
use serde_json::json;
use std::f64::consts::FRAC_PI_2;
use zbound::__internal::{Inputs, Outcome, work};
use zbound::Route;
use zbound_bounds::Precision;
use zbound_bounds::confidence::{Moments, Wager};

/// Skewed, with the floor 0.25.
fn potential(x: f64) -> (f64, f64) {
    (x * x / 8.0 + x.exp() - x, x / 4.0 + x.exp() - 1.0)
}

fn model() -> Model {
    univariate(potential, 0.0, 0.25).unwrap()
}

/// Each unit's mean of each stream, for a job made from a real one.
pub fn unit_means(model: &Model, mut job: Value, units: u64) -> Vec<Measured> {
    job["kind"] = json!("job");
    let inputs = Inputs { model: Some(model), ..Inputs::new(&()) };
    let outcomes = work(&job.to_string(), &(0..units).collect::<Vec<_>>(), inputs).unwrap();
    let outcomes: Vec<Outcome> = outcomes.iter().map(|text| serde_json::from_str(text).unwrap()).collect();
    let stream = |index: usize| Measured::mean(outcomes.iter().map(|outcome| outcome.streams[index].mean()));
    (0..outcomes[0].streams.len()).map(stream).collect()
}

/// A job whose base is a Student law with 3 degrees of freedom, centred on 0.25 and 0.5 wide; and U(x̂).
fn job(route: Route) -> (Value, f64) {
    let mut job = saved(&run(&model(), route, 0.3).unwrap());
    let plan = &mut job["plan"]["sandwich"];
    (plan["base"], plan["freedom"], plan["batches"]) =
        (json!({"centre": [0.25], "factor": [[0.5]]}), json!(3.0), json!(20));
    let least = plan["mode"]["value"].as_f64().unwrap();
    (job, least)
}

fn base(u: f64) -> f64 {
    (1.0 + u * u / 3.0).powi(-2)
}

/// ∫ base
const BASE: f64 = 2.720_699_046_351_327;

fn target(u: f64, least: f64) -> f64 {
    (least - potential(0.25 + 0.5 * u).0).exp()
}

#[test]
fn the_mass_and_the_shell_of_each_cut_have_their_exact_means() {
    [false, true].into_iter().for_each(assert_exact_cuts);
}

fn assert_exact_cuts(spares_gradients: bool) {
    let (mut job, least) = job(Route::Dilation);
    let (wager, cuts) = (json!({"odds": 0.1, "delta": 1e-9}), [(4.0, 2.0, 9.0), (4.5, 5.0, 0.5), (1.0, 0.001, 9.0)]);
    let cut = |&(cap, radius, height): &(f64, f64, f64)| {
        let reach =
            json!({"stretch": 0.25, "radius": radius, "height": height, "rounding": 1e-9, "confined": cap > 1.0});
        json!({"cap": cap, "reach": reach, "mass_below": wager, "mass_above": wager, "shell_above": wager})
    };
    job["plan"]["sandwich"]["streams"]["dilation"] =
        json!({"cuts": cuts.each_ref().map(cut), "spares_gradients": spares_gradients});
    let streams = unit_means(&model(), job, 400);
    let mass = |cap: f64, holds: &dyn Fn(f64) -> bool| {
        integrate([-40.0, 40.0], |u| if holds(u) { target(u, least) } else { 0.0 }) / BASE / cap.exp()
    };
    streams[0].assert_is(mass(4.0, &|_| true));
    // The first two caps are above every stretch, so the radius and then the height alone end the core.
    streams[1].assert_is(mass(4.0, &|u| u.abs() <= 3.0));
    streams[2].assert_is(mass(4.0, &|u| u.abs() <= 3.0 && u.abs() > 2.0));
    streams[3].assert_is(mass(4.5, &|u| u.abs() <= 7.5));
    streams[4].assert_is(mass(4.5, &|u| u.abs() <= 7.5 && target(u, least).ln() < -0.5));
    streams[5].assert_is(mass(1.0, &|u| (target(u, least) / base(u)).ln() <= 1.0));
    assert!(streams.iter().all(|stream| stream.1 < 0.02 * stream.0), "{streams:?}");
}

#[test]
fn the_forward_and_reverse_streams_have_their_exact_means() {
    let (mut job, least) = job(Route::Chain);
    let chain = &mut job["plan"]["sandwich"]["streams"]["chain"];
    (chain["argument"]["forward"]["cap"], chain["argument"]["reverse"]["cap"]) = (json!(0.5), json!(-0.25));
    (chain["passes"], chain["forward_passes"]) = (json!([]), Value::Null);
    chain["argument"]["bridge"] = json!({"wager": {"odds": 0.1, "delta": 1e-9}, "rounding": 1e-9});
    // This cap is above nearly every weight, so the chains start from the target.
    chain["argument"]["schedule"]["sieve"]["cap"] = json!(2.0);
    let streams = unit_means(&model(), job, 200);
    let mean = |of: &dyn Fn(f64) -> f64| integrate([-40.0, 40.0], of);
    let (total, clip) = (mean(&|u| target(u, least)), 0.5_f64.exp());
    streams[0].assert_is(total / BASE / clip);
    streams[1].assert_is(mean(&|u| (target(u, least) / clip).min(base(u))) / BASE);
    streams[2].assert_is(mean(&|u| (base(u) * 0.25_f64.exp()).min(target(u, least))) / total);
    // So the mass is this mean over the last one, times the cap.
    streams[4].assert_is(mean(&|u| (base(u) * 0.25_f64.exp()).min(target(u, least))) / BASE / 0.25_f64.exp());
    assert!([0, 1, 2, 4].iter().all(|&index| streams[index].1 < 0.02 * streams[index].0), "{streams:?}");
}

/// Chains that take no time stay where the sieve put them, and those that take long end in the target.
#[test]
fn chains_start_from_the_sifted_law_and_owe_for_their_ends() {
    let (mut job, least) = job(Route::Chain);
    let mean = |of: &dyn Fn(f64) -> f64, law: &dyn Fn(f64) -> f64| {
        integrate([-12.0, 12.0], |u| of(u) * law(u)) / integrate([-12.0, 12.0], law)
    };
    let (sifted, whole) = (|u: f64| target(u, least).min(base(u) * (-0.5_f64).exp()), |u: f64| target(u, least));
    let owed = |u: f64| ((target(u, least) / base(u)).ln() + 0.5).max(0.0) / 2.0;
    assert!(mean(&owed, &whole) > 1.2 * mean(&owed, &sifted));
    for (step, law) in [(1e-12, &sifted as &dyn Fn(f64) -> f64), (2.0, &whole)] {
        let chain = &mut job["plan"]["sandwich"]["streams"]["chain"];
        let rung = json!({"power": 0.5, "step": 1.0, "leapfrogs": 2});
        (chain["passes"], chain["forward_passes"], chain["argument"]["bridge"]) =
            (json!([]), json!([rung]), Value::Null);
        let schedule = &mut chain["argument"]["schedule"];
        (schedule["step"], schedule["burn_in"], schedule["thinning"], schedule["kept"]) =
            (json!(step), json!(1), json!(2), json!(4));
        schedule["sieve"]["cap"] = json!(-0.5);
        let ends = unit_means(&model(), job.clone(), 1000)[3];
        ends.assert_is(mean(&owed, law));
        assert!(ends.1 < 0.02 * ends.0, "{ends:?}");
    }
}

#[test]
fn a_plan_that_the_proof_does_not_cover_is_refused() {
    let (mut job, _) = job(Route::Chain);
    job["kind"] = json!("job");
    let chain = &mut job["plan"]["sandwich"]["streams"]["chain"];
    (chain["passes"], chain["forward_passes"]) = (json!([]), Value::Null);
    chain["argument"]["bridge"] = json!({"wager": {"odds": 0.1, "delta": 1e-9}, "rounding": 1e-9});
    let (model, runs) =
        (model(), |job: &Value, model| work(&job.to_string(), &[0], Inputs { model, ..Inputs::new(&()) }).is_ok());
    assert!(runs(&job, Some(&model)));
    for (field, value) in [
        ("passes", json!([{"power": 0.5, "step": 1.0, "leapfrogs": 2}])),
        ("argument/schedule/sieve", Value::Null),
        ("argument/schedule/sieve/rounding", json!(0.0)),
    ] {
        let mut edited = job.clone();
        *edited.pointer_mut(&format!("/plan/sandwich/streams/chain/{field}")).unwrap() = value;
        assert!(!runs(&edited, Some(&model)), "{field}");
    }
}

#[test]
fn the_streams_on_a_ball_have_their_exact_means() {
    let model = univariate(potential, 0.0, 0.0).unwrap();
    let mut job = saved(&run(&model, Route::Chain, 0.5).unwrap());
    let plan = &mut job["plan"]["sandwich"];
    let (least, map) = (plan["mode"]["value"].as_f64().unwrap(), json!({"centre": [0.25], "factor": [[0.5]]}));
    (plan["base"], plan["freedom"], plan["batches"]) = (map.clone(), json!(3.0), json!(1));
    let chain = &mut plan["streams"]["chain"];
    (chain["floor"], chain["passes"], chain["argument"]["reverse"]["cap"]) = (map, json!([]), json!(-0.25));
    (chain["forward_passes"], chain["argument"]["bridge"]) = (Value::Null, Value::Null);
    let schedule = &mut chain["argument"]["schedule"];
    (schedule["ball"]["radius"], schedule["ball"]["stretch"]) = (json!(2.0), json!(0.25));
    (schedule["step"], schedule["burn_in"], schedule["thinning"], schedule["kept"]) =
        (json!(0.1), json!(700), json!(20), json!(32));
    schedule["sieve"]["cap"] = json!(-0.5);
    let streams = unit_means(&model, job, 150);
    let within = |radius: f64, of: &dyn Fn(f64) -> f64| integrate([-radius, radius], of);
    let [core, total] = [2.0, 3.0].map(|radius| within(radius, &|u| target(u, least)));
    streams[2].assert_is(within(3.0, &|u| (base(u) * 0.25_f64.exp()).min(target(u, least))) / total);
    streams[3].assert_is(1.0 - core / total);
    let owed = |u: f64| ((target(u, least) / base(u)).ln() + 0.5).max(0.0) / 2.0;
    streams[4].assert_is(within(3.0, &|u| owed(u) * target(u, least)) / total);
    assert!(streams[2..].iter().all(|stream| stream.1 < 0.03 * stream.0), "{streams:?}");
}

#[test]
fn the_claim_is_made_from_each_cuts_own_streams() {
    let run = saved(&run(&model(), Route::Dilation, 0.1).unwrap());
    let (plan, bits) = (&run["plan"]["sandwich"], Precision::default());
    let number = |value: &Value| value.as_f64().unwrap();
    let streams: Vec<Moments> = serde_json::from_value(run["observed"]["streams"].clone()).unwrap();
    let (freedom, rounding) = (number(&plan["freedom"]), number(&plan["mode"]["rounding"]));
    let student = integrate([-FRAC_PI_2, FRAC_PI_2], |t| {
        (1.0 + t.tan().powi(2) / freedom).powf(-(freedom + 1.0) / 2.0) / t.cos().powi(2)
    });
    let constant = (student * number(&plan["base"]["factor"][0][0])).ln() - number(&plan["mode"]["value"]);
    let (mut lower, mut upper) = (f64::MIN, f64::MAX);
    for (cut, streams) in plan["streams"]["dilation"]["cuts"].as_array().unwrap().iter().zip(streams[1..].chunks(2)) {
        let wager = |name: &str| serde_json::from_value::<Wager>(cut[name].clone()).unwrap();
        let least = wager("mass_below").lower_bound(&streams[0], &bits.of(1.0)).unwrap().approx();
        let most = wager("mass_above").upper_bound(&streams[0], bits).unwrap().approx();
        let share = wager("shell_above").upper_bound(&streams[1], bits).unwrap().approx() / least;
        // The least fixed point of the dilation inequality.
        let power = 1.0 + number(&cut["reach"]["stretch"]);
        let unseen = (0..100_000).fold(0.0, |p: f64, _| (p + share * (1.0 - p)).powf(power).min(1.0));
        lower = lower.max(least.ln() + number(&cut["cap"]));
        upper = upper.min((most / (1.0 - unseen)).ln() + number(&cut["cap"]));
    }
    assert!(streams[2].sum > 0.0, "the shell must count for something here");
    assert!((number(&run["interval"][0]) - (lower + constant - rounding)).abs() < 1e-7);
    assert!((number(&run["interval"][1]) - (upper + constant + rounding)).abs() < 1e-5);
}
