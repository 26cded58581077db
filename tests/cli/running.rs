//! `run` and `check`. An interval that must hold is at μ = 1e-6, which is that test's false-alarm rate.

use crate::*;
use zbound::__internal::Path as VectorPath;

#[test]
fn pima_is_certified_with_the_fixed_fields() {
    let run = Folder::new().json(&format!("run {PIMA} --mu 1e-6"));
    assert_holds(&run["interval"], PIMA_LOG_Z);
    let fields =
        ["format", "method", "certified", "eps", "mu", "seed", "dim", "rows"].map(|field| run[field].to_string());
    assert_eq!(fields, ["1", "\"sandwich\"", "true", "0.05", "1e-6", "1", "5", "532"]);
    assert!(
        number(&run["std_error"]) > 0.0
            && run["evaluations"].is_u64()
            && run["assumptions"].as_array().unwrap().len() > 2
    );
}

#[test]
fn the_output_depends_on_the_seed_but_not_on_threads_or_vector_instructions() {
    let folder = Folder::new();
    for args in [
        "--data separated.csv --formula 'y ~ x' --family logistic --prior-sd 10",
        "--data separated.csv --formula 'y ~ x' --family probit --prior-sd 1 --route chain --eps 0.3",
        "--data warpbreaks.csv --formula 'breaks ~ .' --family poisson --g-prior 500",
        "--target log-cosh --dim 1 --method practical --kernel mala",
        SHORT,
    ] {
        let run = |path: &str, flags: &str| {
            folder.shell(&format!("ZBOUND_VECTOR={path} zbound run {args} --json {flags}")).exits(0).out
        };
        let first = run("", "--threads 1");
        assert_eq!(run("", "--threads 7"), first);
        assert_ne!(run("", "--seed 2"), first);
        VectorPath::available().iter().for_each(|path| assert_eq!(run(path.name(), ""), first, "{}", path.name()));
    }
}

#[test]
fn each_method_finds_the_evidence_of_a_linear_regression() {
    let folder = Folder::new();
    let model =
        "run --data pima.csv --formula 'ped ~ bmi' --family gaussian --standardize --noise-sd 0.3 --prior-sd 0.02,0.01";
    let exact = folder.json(model);
    let truth = number(&exact["log_z"]);
    assert!(exact["method"] == "exact" && number(&exact["interval"][1]) - number(&exact["interval"][0]) < 1e-12);
    for method in ["sandwich", "tuned --eps 0.4"] {
        assert_holds(&folder.json(&format!("{model} --mu 1e-6 --method {method}"))["interval"], truth);
    }
    let practical = folder.zbound(&format!("{model} --method practical")).exits(0).out;
    assert!(
        practical.contains("proves nothing")
            && practical.contains("standard error")
            && practical.contains("none is proven")
    );
}

#[test]
fn a_tuned_plan_certifies_the_convex_case() {
    let run = Folder::new().json("run --target log-cosh --dim 1 --method tuned --eps 0.8 --mu 0.5");
    assert!(run["certified"] == true && number(&run["eps_charges"][4]["amount"]) > 0.0);
    // Chebyshev's bound on a variance bound leaves the estimate some fifty standard errors from either end.
    assert_holds(&run["interval"], 4.0_f64.ln());
}

#[test]
fn a_plan_beyond_the_time_limit_is_refused_with_its_cost() {
    let done = Folder::new().zbound(&format!("run {PIMA} --method paper")).exits(3).says(&[
        "steps",
        "years",
        "--method sandwich",
    ]);
    assert_eq!(done.out, "");
}

#[test]
fn an_accuracy_out_of_reach_still_gives_the_interval_that_was_proven() {
    let done = Folder::new().zbound(&format!("run {PIMA} --eps 1e-7 --mu 1e-6 --max-time 1 --json"));
    let run = done.exits(3).says(&["out of reach", "Raise --eps"]).json();
    assert!(run["certified"] == false && run["eps"] == 1e-7);
    assert!(number(&run["interval"][0]) < PIMA_LOG_Z + 1e-3 && PIMA_LOG_Z - 1e-3 < number(&run["interval"][1]));
}

#[test]
fn a_hopeless_model_still_gets_an_estimate_and_a_proven_interval() {
    let done = Folder::new().zbound("run --data sonar.csv --formula 'Class ~ .' --family logistic --standardize --prior-sd 1000 --max-time 3 --json");
    let run = done.exits(3).says(&["vague prior"]).json();
    assert!(run["certified"] == false && number(&run["interval"][1]) < 1e-3);
    assert_holds(&run["interval"], number(&run["log_z"]));
}

/// Stopped for most of its time, as on a very busy machine.
#[test]
fn a_fallback_outlasts_its_limit_until_it_has_an_interval() {
    let run = "zbound run --data sonar.csv --formula 'Class ~ .' --family logistic --standardize --prior-sd 1000 --max-time 3 --json";
    let pause = "until [ -s said ]; do sleep 0.01; done; kill -STOP $!; sleep 3; kill -CONT $!";
    let done = Folder::new().shell(&format!(": > said; {run} 2> said & {pause}; wait $!"));
    assert!(number(&done.exits(3).json()["interval"][1]) < 1e-3);
}

#[test]
fn the_mixture_is_never_certified() {
    let folder = Folder::new();
    folder.write("y.csv", csv("y", (0..20).map(|row| (4.0 * noise(row)).to_string())));
    folder.refuses("run --target mixture --data y.csv", &["not log-concave", "practical"]);
    let run = folder.json("run --target mixture --data y.csv --method practical --kernel mala");
    assert!(run["certified"] == false && run["interval"].is_null() && run["rows"] == 20);
}

#[test]
fn bad_settings_are_named() {
    let (folder, model) = (Folder::new(), "--data pima.csv --formula 'type ~ glu' --family logistic");
    for (flags, cause) in [
        ("", "no default prior"),
        ("--prior-sd 0", "--prior-sd must be a positive"),
        ("--prior-sd -1", "--prior-sd must be a positive"),
        ("--prior-sd nan", "NaN"),
        ("--prior-sd 1,2,3", "`(Intercept)`, `glu`"),
        ("--prior-sd 1 --prior-mean inf", "--prior-mean"),
        ("--prior-sd 1 --g-prior 5", "replaces"),
        ("--prior-sd 1 --noise-sd 1", "only the gaussian"),
        ("--prior-sd 1 --eps 1", "eps must lie"),
        ("--prior-sd 1 --eps nan", "eps must lie"),
        ("--prior-sd 1 --mu -0.1", "mu must lie"),
        ("--prior-sd 1 --threads 0", "--threads"),
        ("--prior-sd 1 --max-time nan", "--max-time"),
        ("--prior-sd 1 --kernel mala", "--method practical"),
        ("--prior-sd 1 --method exact", "closed form"),
        ("--prior-sd 1 --out pima.csv", "named twice"),
        ("--prior-sd 1 --out nowhere/x.json", "cannot write nowhere/x.json"),
    ] {
        folder.refuses(&format!("run {model} {flags}"), &[cause]);
    }
    folder.refuses(
        "run --data absent.csv --formula 'y ~ x' --family logistic --prior-sd 1",
        &["absent.csv", "No such file"],
    );
    folder.refuses(
        "run --data warpbreaks.csv --formula 'breaks ~ wool' --family poisson --prior-sd 1 --method tuned",
        &["Lipschitz"],
    );
    folder.refuses("run", &["say what to integrate"]);
}

#[test]
fn check_passes_on_true_constants_and_names_its_reference() {
    let folder = Folder::new();
    for (model, reference) in [
        ("--target gaussian --dim 3", "closed form"),
        ("--target log-cosh --dim 2", "quadrature"),
        (PIMA, "importance"),
    ] {
        let check = folder.json(&format!("check {model} --samples 200"));
        assert!(check["passed"] == true && check["reference"].as_str().unwrap().contains(reference));
        let phases = check["phases"].as_array().unwrap();
        assert!(
            phases.len() == 6
                && phases.iter().all(|phase| (1e-12..number(&phase["mse_bound"])).contains(&number(&phase["mse"])))
        );
        // The first phase mixes in a few steps, so there the chain and the reference must agree closely.
        assert!(number(&phases[0]["bias"]).abs() < 0.1 * (number(&phases[0]["reference"]) - 1.0));
    }
}

#[test]
fn check_refutes_a_wrong_constant() {
    let folder = Folder::new();
    for (args, cause) in [
        ("--target gaussian --dim 3 --lipschitz 1.9", "L = 1.9 is too small"),
        ("--target gaussian --dim 3 --lipschitz 0.01", "L = 0.01 is too small"),
        ("--target gaussian --dim 3 --convexity 1.1", "m = 1.1 is too large"),
        ("--target log-cosh --dim 1 --hessian-lipschitz 0.1", "Hessian"),
        (&format!("{PIMA} --lipschitz 50"), "L = 50 is too small"),
    ] {
        assert_eq!(
            folder.zbound(&format!("check {args} --samples 50 --json")).exits(1).says(&[cause]).json()["passed"],
            false
        );
    }
}
