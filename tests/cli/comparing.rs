//! `compare`.

use crate::*;

const FLAGS: &str = "--data pima.csv --family logistic --standardize --prior-sd 10";
const SMALL: &str = "--formula 'type ~ npreg + glu + bmi + ped'";
const LARGE: &str = "--formula 'type ~ npreg + glu + bmi + ped + age'";

/// The false-alarm rate is 1e-6.
#[test]
fn formulas_share_mu_and_the_intervals_hold_the_truth() {
    let comparison = Folder::new().json(&format!("compare {FLAGS} {LARGE} {SMALL} --mu 1e-6"));
    let (factor, models) = (-259.85755 - PIMA_LOG_Z, &comparison["models"]);
    assert_holds(&comparison["pairs"][0]["interval"], factor);
    assert_holds(&models[1]["probability_interval"], 1.0 / (1.0 + factor.exp()));
    assert!(number(&models[0]["mu"]) + number(&models[1]["mu"]) <= 1e-6 && comparison["mu"] == 1e-6);
    assert!((number(&models[0]["probability"]) + number(&models[1]["probability"]) - 1.0).abs() < 1e-12);
    assert!(comparison["decided"] == true && comparison["best"] == 1 && comparison["ranking"][0] == 1);
}

#[test]
fn an_undecided_ranking_says_so() {
    let (folder, compare) =
        (Folder::new(), format!("compare {FLAGS} --formula 'type ~ glu + bmi' --formula 'type ~ bmi + glu' --mu 1e-6"));
    assert!(folder.zbound(&compare).exits(0).out.starts_with("The ranking is not decided"));
    let comparison = folder.json(&compare);
    assert!(comparison["decided"] == false && comparison["best"].is_null());
}

#[test]
fn saved_results_add_their_chances_of_failure() {
    let folder = Folder::new();
    folder.json(&format!("run {FLAGS} {SMALL} --mu 0.25 --out a.json"));
    folder.zbound(&format!("run {} {SMALL} --mu 0.125 --json > b.json", FLAGS.replace("logistic", "probit"))).exits(0);
    assert_eq!(folder.json("compare a.json b.json")["mu"], 0.375);
    folder.refuses("compare a.json b.json --mu 0.05", &["0.375"]);
    folder.refuses("compare a.json", &["2 to"]);
}

#[test]
fn different_responses_and_unproven_results_are_not_compared() {
    let (folder, flags) = (Folder::new(), "--data warpbreaks.csv --prior-sd 5");
    folder.refuses(
        &format!(
            "compare {flags} --family gaussian --noise-sd 1 --formula 'breaks ~ wool' --formula 'abs(breaks - 30) ~ wool'"
        ),
        &["same rows and response"],
    );
    folder.json(&format!("run {flags} --formula 'breaks ~ 1' --family poisson --out mass.json"));
    folder.json(&format!("run {flags} --formula 'breaks ~ 1' --family gaussian --noise-sd 9 --out density.json"));
    folder.json(&format!("run {flags} --formula 'breaks ~ 1' --family poisson --method practical --out guess.json"));
    folder.refuses("compare mass.json density.json", &["same rows and response"]);
    folder.refuses("compare mass.json guess.json", &["no proven interval"]);
}

/// Under a prior that is all but a point, the evidence is the density of a log-normal or a squared normal.
#[test]
fn a_transformed_response_compares_through_its_jacobian() {
    let (folder, rows) = (Folder::new(), [(0.5_f64, 2.0), (2.0, 1.0), (7.0, 0.5)]);
    folder.write("t.csv", csv("y,w", rows.map(|(y, w)| format!("{y},{w}"))));
    let flags = "--data t.csv --family gaussian --noise-sd 1 --weights w";
    type Transform = fn(f64) -> f64;
    let transforms: [(&str, Transform); 7] = [
        ("log(y)", f64::ln),
        ("sqrt(y)", f64::sqrt),
        ("log(y + 1, 3)", |y| (y + 1.0).log(3.0)),
        ("log10(y / 4)", |y| (y / 4.0).log10()),
        ("I(2 * log1p(y))", |y| 2.0 * y.ln_1p()),
        ("I(-3 / y)", |y| -3.0 / y),
        ("I(y^0.25)", |y| y.powf(0.25)),
    ];
    for (written, g) in transforms {
        let slope = |y: f64| (g(y + 1e-6) - g(y - 1e-6)) / 2e-6;
        let factor: f64 = rows.iter().map(|&(y, w)| w * (slope(y).ln() + (y * y - g(y) * g(y)) / 2.0)).sum();
        let pair = &folder.json(&format!("compare {flags} --formula '{written} ~ 0' --formula 'y ~ 0'"))["pairs"][0];
        for found in [&pair["log_bayes_factor"], &pair["interval"][0], &pair["interval"][1]] {
            assert!((number(found) - factor).abs() < 1e-7, "{written}: {found} is not {factor}");
        }
    }
    folder.json(&format!("run {flags} --formula 'log(y) ~ 0' --out log.json"));
    folder.json(&format!("run {flags} --formula 'sqrt(y) ~ 0' --out root.json"));
    assert!(folder.zbound("compare log.json root.json --out both.json").exits(0).out.contains("Jacobian"));
    folder.zbound("verify both.json").exits(0);
    let same = folder.json(&format!("compare {flags} --formula 'log(y) ~ 0' --formula 'log(y) ~ 0 + offset(w)'"));
    assert!(same.get("jacobian").is_none());
    // The first is infinitely steep at a row, and the second is not one-to-one.
    for written in ["sqrt(y - 0.5)", "I((y - 1)^2)"] {
        folder.refuses(
            &format!("compare {flags} --formula '{written} ~ 0' --formula 'y ~ 0'"),
            &["same rows and response"],
        );
    }
}

#[test]
fn runs_that_differ_only_in_their_priors_have_different_labels() {
    let folder = Folder::new();
    for (name, prior) in [("a", "normal(0, 1)"), ("b", "laplace(0, 2)")] {
        folder.json(&format!(
            "run --data separated.csv --formula 'y ~ x' --family logistic --prior '{prior}' --out {name}.json"
        ));
    }
    let text = folder.zbound("compare a.json b.json").exits(0).out;
    assert!(
        text.contains("1: y ~ x (logistic; normal(0, 1))") && text.contains("2: y ~ x (logistic; laplace(0, 2))"),
        "{text}"
    );
}

#[test]
fn evidences_two_thousand_apart_stay_finite() {
    let folder = Folder::new();
    let compare = "compare --data pima.csv --family gaussian --noise-sd 1.5 --prior-sd 50 --formula 'bmi ~ 1' --formula 'bmi ~ skin'";
    let comparison = folder.json(compare);
    assert!(
        number(&comparison["pairs"][0]["log_bayes_factor"]) < -2000.0 && comparison["models"][1]["probability"] == 1.0
    );
    assert_holds(&comparison["models"][0]["probability_interval"], number(&comparison["models"][0]["probability"]));
    let text = folder.zbound(compare).out;
    assert!(
        !text.contains("NaN") && !text.contains("inf") && text.contains("(Intercept), skin") && text.contains("sd 50")
    );
}
