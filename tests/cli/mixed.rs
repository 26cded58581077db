//! Models with unknown scales, in every command.

use crate::*;

/// From a separate importance sampler, with a standard error of 0.001.
const CBPP_LOG_Z: f64 = -102.41734;
const SLEEP: &str = "--data sleepstudy.csv --family gaussian --prior 'normal(0, 20)' --prior 'Intercept=normal(250, 100)' \
                     --scale-prior 'half-student(3, 50)' --noise-prior 'half-student(3, 50)'";

/// The false-alarm rate is 1e-6.
#[test]
fn a_mixed_model_is_planned_run_on_any_threads_verified_and_replayed() {
    let (folder, run) = (Folder::new(), format!("run {CBPP} --mu 1e-6"));
    let certificate = folder.json(&format!("{run} --out c.json"));
    assert_holds(&certificate["interval"], CBPP_LOG_Z);
    assert!(
        certificate["format"] == 2
            && certificate["certified"] == true
            && certificate["model"]["random"][0]["levels"] == 15
    );
    assert_eq!(
        folder.shell(&format!("ZBOUND_VECTOR=avx2 zbound {run} --threads 1 --json")).exits(0).out,
        folder.read("c.json")
    );
    assert_eq!(folder.json("verify c.json --data cbpp.csv")["replayed"], true);
    let planned = number(&folder.json(&format!("plan {CBPP} --mu 1e-6"))["plans"][0]["steps"]);
    assert!((1.0 / 3.0..3.0).contains(&(planned / number(&certificate["evaluations"]))));
    folder.refuses(&format!("run {CBPP} --method tuned"), &["sum of log-concave pieces"]);
    folder.refuses(&format!("run {CBPP} --route chain"), &["--route chain"]);
}

/// The reference is from quadrature of the closed form, and the false-alarm rate is 1e-6.
#[test]
fn models_with_other_random_terms_compare_and_share_their_named_priors() {
    let formulas = "--formula 'Reaction ~ Days + (Days || Subject)' --formula 'Reaction ~ (1 | Subject)' --formula 'Reaction ~ Days'";
    let comparison = Folder::new().json(&format!("compare {SLEEP} {formulas} --prior 'Days=normal(0, 20)' --scale-prior 'Days|Subject=half-student(3, 50)' --mu 1e-6"));
    assert_holds(&comparison["models"][0]["interval"], -889.24881);
    assert!(comparison["best"] == 0 && comparison["format"] == 2);
}

#[test]
fn what_cannot_be_proven_is_refused_with_its_cause() {
    let folder = Folder::new();
    let logistic = "run --data verbagg.csv --family logistic --prior-sd 1";
    for (flags, words) in [
        ("--formula 'r2 ~ (1 | id)'", "--scale-prior 'exponential(1)'"),
        ("--formula 'r2 ~ (Anger | item)' --scale-prior 'exponential(1)'", "Anger || item"),
        (
            "--formula 'r2 ~ (1|id) + (1|item) + (1|situ) + (1|btype)' --scale-prior 'exponential(1)'",
            "the limit for this family is 3",
        ),
        ("--formula 'r2 ~ (1 | id)' --scale-prior 'exponential(1)' --scale-prior 'di=fixed(1)'", "`di`"),
        ("--formula 'r2 ~ (1 | id)' --scale-prior 'gamma(1, 1)'", "half-cauchy"),
        ("--formula 'r2 ~ (1 | id)' --scale-prior 'exponential(-1)'", "positive"),
        ("--formula 'r2 ~ Anger' --prior 'Angry=normal(0, 1)'", "`Angry`"),
    ] {
        folder.refuses(&format!("{logistic} {flags}"), &[words]);
    }
    let jzs = "run --data attitude.csv --family gaussian --prior jzs --formula";
    folder.refuses(&format!("{jzs} 'rating ~ raises + offset(learning)'"), &["no offset"]);
    folder.refuses(&format!("{jzs} 'rating ~ 0 + raises'"), &["needs an intercept"]);
    folder.refuses(&format!("{jzs} 'rating ~ raises + I(2 * raises)'"), &["collinear"]);
}

#[test]
fn one_level_gets_a_note_a_missing_label_drops_its_row_and_an_open_end_names_its_scale() {
    let (folder, flags) = (Folder::new(), "run --data t.csv --formula 'y ~ (1 | g)' --prior-sd 1");
    folder.write("t.csv", "g,y\na,1\na,0\n,1\na,1\n");
    let done = folder.zbound(&format!("{flags} --family logistic --scale-prior 'exponential(1)' --json")).exits(0);
    assert_eq!(done.says(&["single level", "1 row is dropped"]).json()["rows"], 3);
    // Every group is at one extreme, so Z does not fall as the scale grows.
    folder.write("t.csv", "g,y\na,1\na,1\nb,0\nb,0\n");
    let open =
        folder.zbound(&format!("{flags} --family logistic --scale-prior 'inverse-gamma(0.001, 0.001)'")).exits(3);
    assert!(open.out.is_empty() || open.out.starts_with("Not certified"));
    open.says(&["(1 | g)", "lighter tail"]);
}

#[test]
fn a_prior_for_a_name_that_two_coefficients_have_is_refused() {
    let folder = Folder::new();
    folder.write("t.csv", "y,f,fb\n1,a,2\n2,b,0\n4,b,1\n");
    let flags = "--family gaussian --noise-sd 1 --prior 'normal(0, 1)' --prior 'fb=normal(0, 5)'";
    folder.refuses(&format!("run --data t.csv --formula 'y ~ f + fb' {flags}"), &["`fb`", "2 coefficients"]);
}
