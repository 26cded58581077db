//! `plan`.

use crate::*;

fn entry<'a>(forecast: &'a Value, method: &str) -> &'a Value {
    forecast["plans"].as_array().unwrap().iter().find(|entry| entry["method"] == method).unwrap()
}

#[test]
fn bare_constants_give_the_papers_numbers() {
    let forecast = Folder::new().json("plan --dim 10 --lipschitz 2 --convexity 1 --eps 0.1 --mu 0.1");
    let (paper, tuned) = (entry(&forecast, "paper"), entry(&forecast, "tuned"));
    // From a separate 50-digit evaluation.
    assert!(paper["phases"] == 188 && (number(&paper["steps"]) / 4.212746092e22 - 1.0).abs() < 1e-9);
    assert!((number(&paper["theorem_bound"]) / 1.233149524e24 - 1.0).abs() < 1e-9);
    assert!(tuned["theorem_bound"].is_null() && (0.0..number(&paper["seconds"])).contains(&number(&tuned["seconds"])));
}

#[test]
fn a_sweep_has_an_entry_for_each_setting_and_method() {
    let forecast = Folder::new().json("plan --dim 1,3 --lipschitz 2 --convexity 1 --eps 0.1,0.2 --mu 0.1,1e-6");
    let plans = forecast["plans"].as_array().unwrap();
    assert_eq!(plans.len(), 24);
    assert!(plans.iter().enumerate().all(|(index, plan)| (plan["method"] == "sandwich") == (index >= 16)));
    for plan in plans.iter().filter(|plan| plan["method"] == "paper") {
        assert_eq!(plan["median_trick"]["runs"].as_u64(), (plan["mu"] == 1e-6).then_some(113));
    }
}

#[test]
fn each_route_is_predicted_within_a_factor_of_three() {
    let folder = Folder::new();
    for (model, route) in [(PIMA, "dilation"), (PIMA, "chain"), ("--target log-cosh --dim 8", "chain")] {
        let flags = format!("{model} --method sandwich --route {route} --eps 0.1");
        let (planned, run) = (&folder.json(&format!("plan {flags}"))["plans"][0], folder.json(&format!("run {flags}")));
        assert_eq!(planned["route"], route);
        assert!((number(&planned["steps"]) / number(&run["evaluations"])).ln().abs() < 3.0_f64.ln(), "{flags}");
    }
}

/// Here the chains may run with rungs or under a low cap, and a wrong variance for either costs ten times the plan.
#[test]
fn a_chain_run_keeps_to_its_plan_whichever_design_the_pilot_takes() {
    let folder = Folder::new();
    for (dim, seed) in [(25, 2), (30, 5), (30, 6)] {
        let flags = format!("--target log-cosh --dim {dim} --seed {seed} --method sandwich --route chain");
        let (planned, run) = (&folder.json(&format!("plan {flags}"))["plans"][0], folder.json(&format!("run {flags}")));
        assert!(number(&run["evaluations"]) < 3.0 * number(&planned["steps"]), "{flags}");
    }
}

#[test]
fn the_cost_of_a_convex_potential_grows_as_a_low_power_of_the_dimension() {
    let folder = Folder::new();
    for subject in ["--target log-cosh", "--lipschitz 0.5 --rho1 1 --rho2 200"] {
        let forecast = folder.json(&format!("plan {subject} --dim 100,300 --method sandwich"));
        let [small, large] = [0, 1].map(|index| number(&forecast["plans"][index]["steps"]));
        assert!((1e7..1e8).contains(&small) && large < 9.0 * small, "{subject}: {small} and {large}");
    }
}

#[test]
fn edge_cases_say_what_does_not_apply() {
    let folder = Folder::new();
    assert!(
        folder
            .zbound("plan --dim 1 --lipschitz 0.0855179 --convexity 0.0838 --eps 0.337")
            .exits(0)
            .out
            .contains("does not apply")
    );
    assert_eq!(folder.json("plan --dim 4 --lipschitz 2 --convexity 2")["plans"][0]["method"], "exact");
    let poisson = folder.json("plan --data warpbreaks.csv --formula 'breaks ~ wool' --family poisson --prior-sd 5");
    assert!(poisson["plans"][0]["method"] == "sandwich" && poisson["notes"][0].as_str().unwrap().contains("Lipschitz"));
    folder.refuses("plan --dim 2 --lipschitz 1 --convexity 2", &["cannot exceed"]);
    folder.refuses("plan --dim 2 --lipschitz 1 --convexity 0", &["rho1"]);
    folder.refuses("plan --dim 2 --lipschitz nan --convexity 1", &["Lipschitz", "NaN"]);
    folder.refuses("plan --dim 0 --lipschitz 2 --convexity 1", &["dimension"]);
    folder.refuses("plan --dim 2 --lipschitz 2", &["--convexity"]);
}

#[test]
fn the_detail_adds_up_to_the_plan() {
    let forecast = Folder::new().json("plan --target log-cosh --dim 2 --eps 0.3 --phases --precision 256");
    for plan in ["paper", "tuned"].map(|method| entry(&forecast, method)) {
        let detail = plan["detail"].as_array().unwrap();
        let steps: f64 = detail
            .iter()
            .map(|phase| (number(&phase["samples"]) + number(&phase["burn_in"])) * number(&phase["replicas"]))
            .sum();
        assert!(plan["phases"] == detail.len() && (steps / number(&plan["steps"]) - 1.0).abs() < 1e-12);
        assert!((4.0..14.0).contains(&number(&detail[0]["alpha"])) && number(&detail[0]["bias_bound"]) > 0.0);
    }
}

/// The cost is random, so a fresh seed would fail this now and then: docs/performance.md has how far the two differ.
#[test]
fn the_sandwich_spends_within_a_factor_of_three_of_its_prediction() {
    let folder = Folder::new();
    let forecast = folder.json(&format!("plan {PIMA} --eps 0.2,0.05,0.01 --method sandwich"));
    for plan in forecast["plans"].as_array().unwrap() {
        let ratio =
            number(&folder.json(&format!("run {PIMA} --eps {}", plan["eps"]))["evaluations"]) / number(&plan["steps"]);
        assert!((1.0 / 3.0..3.0).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_saved_plan_is_checked_again_for_the_model_that_it_is_run_on() {
    let folder = Folder::new();
    folder.json("plan --dim 2 --lipschitz 2 --convexity 1 --hessian-lipschitz 0 --eps 0.3 --mu 0.3 --out plan.json");
    let run = "run --target gaussian --dim 2 --plan plan.json";
    assert_eq!(folder.json(run)["interval"], folder.json(&format!("run {SHORT}"))["interval"]);
    folder.zbound("run --target gaussian --dim 3 --plan plan.json").exits(1).says(&["rejected"]);
    folder.zbound(&format!("{run} --eps 0.2")).exits(1).says(&["narrow enough"]);

    let mut plan: Value = serde_json::from_str(&folder.read("plan.json")).unwrap();
    plan["phases"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|phase| phase["samples"] = (number(&phase["samples"]) / 2.0).ceil().into());
    folder.write("plan.json", plan.to_string());
    folder.zbound(run).exits(1).says(&["rejected"]);
    folder.write("plan.json", "{\"format\": 1");
    folder.refuses(run, &["plan.json", "not a zbound plan"]);
}
