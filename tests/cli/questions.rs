//! Summaries, draws, hypotheses, sensitivity and selection, as commands. tests/theory holds their values.

use crate::*;
use serde_json::json;

const MODEL: &str = "--data pima.csv --family logistic --standardize --prior 'normal(0, 2.5)'";
const TWO: &str = "--formula 'type ~ glu + bp' --formula 'type ~ glu'";

/// Each edit is rejected, and the file itself verifies and replays.
#[track_caller]
fn assert_verifies(folder: &Folder, command: &str, edits: &[(&str, Value)]) -> Value {
    let saved = folder.json(&format!("{command} --out saved.json"));
    assert_eq!(folder.zbound(&format!("{command} --threads 1 --json")).out, folder.read("saved.json"));
    assert!(saved["format"] == 2 && folder.json("verify saved.json --data pima.csv")["replayed"] == true);
    for (field, value) in edits {
        let mut edited = saved.clone();
        *edited.pointer_mut(field).unwrap() = value.clone();
        if edited.get("digest").is_some() {
            edited["digest"] = zbound::__internal::digest(&edited).into();
        }
        folder.write("edited.json", edited.to_string());
        assert_eq!(folder.zbound("verify edited.json --data pima.csv").status, Some(1), "{field}");
    }
    saved
}

#[test]
fn a_summary_under_a_counted_hypothesis_is_saved_verified_and_charged_to_mu() {
    let edits = [
        ("/posterior/1/quantiles/0.5/0", json!(1.0)),
        ("/posterior/2/positive/1", json!(0.1)),
        ("/total_variation", json!(1e-9)),
        ("/summary/delta", json!(0.01)),
        ("/summary/quantities/1/name", json!("bp")),
        ("/chance/counted/hits", json!(5)),
        ("/model/regression/hypothesis", json!("glu > 3 * bp & bp > 0")),
    ];
    let saved = assert_verifies(
        &Folder::new(),
        &format!("run {MODEL} --formula 'type ~ glu + bp' --summary --hypothesis 'glu > 2 * bp & bp > 0'"),
        &edits,
    );
    let charges = saved["mu_charges"].as_array().unwrap();
    assert!(
        ["posterior", "hypothesis"]
            .iter()
            .all(|what| charges.iter().any(|charge| charge["what"].as_str().unwrap().contains(what)))
    );
    assert_holds(&saved["prior_probability"], 0.5_f64.atan() / std::f64::consts::TAU);
    assert!(number(&saved["posterior"][2]["positive"][0]) > 0.95);
}

#[test]
fn a_comparison_across_scales_shares_mu_and_says_whether_it_survives() {
    let (folder, command) =
        (Folder::new(), format!("compare {MODEL} {TWO} --hypothesis 'bp > 0' --sensitivity 2,0.5,1"));
    let edits = [
        ("/sensitivity/0/pairs/0/interval/0", json!(0.0)),
        ("/sensitivity/2/factor", json!(3.0)),
        ("/sensitivity/1/best", json!(0)),
        ("/mu", json!(0.03)),
    ];
    let saved = assert_verifies(&folder, &command, &edits);
    let hypotheses =
        saved["models"].as_array().unwrap().iter().map(|model| model["model"]["regression"]["hypothesis"].clone());
    assert_eq!(Value::from_iter(hypotheses), json!([null, "bp > 0", null]));
    assert!(
        9.0 * number(&saved["sensitivity"][2]["models"][0]["mu"]) <= 0.05
            && saved["sensitivity"][1]["pairs"] == saved["pairs"]
    );
    assert!(
        folder.zbound(&format!("compare {MODEL} {TWO} --sensitivity 0.5,2")).out.contains("The conclusion survives")
    );
    let overturned = folder.zbound(&format!(
        "compare {MODEL} --formula 'type ~ glu + skin + bmi' --formula 'type ~ glu + bmi' --sensitivity 0.02,1"
    ));
    assert!(
        overturned.out.contains("does not survive: model 1 is the best with the priors' scales times 0.02"),
        "{}",
        overturned.out
    );
}

#[test]
fn a_selection_is_saved_and_verified() {
    let edits = [
        ("/terms/1/interval/1", json!(0.01)),
        ("/models/0/probability_interval/0", json!(0.99)),
        ("/search/mu_spent", json!(1e-4)),
        ("/search/upper/0", json!(-9_999_999)),
        ("/search/space/needs/1", json!(1)),
        ("/search/runs/1/job/request/seed", json!(5)),
    ];
    assert_verifies(&Folder::new(), &format!("select {MODEL} --formula 'type ~ glu + bp'"), &edits);
}

#[test]
fn the_text_of_a_comparison_and_a_selection_fits_a_hundred_columns() {
    let (folder, long) = (
        Folder::new(),
        "type ~ npreg * glu + bmi + ped + poly(age, 2) + log(skin) + I(bp > 80) + I(npreg > 5) + bmi:ped + I(glu^2)",
    );
    for command in [
        format!("compare {MODEL} --formula '{long}' --formula '{long} + bp' --sensitivity 0.5,2 --eps 0.2 --plot p.svg"),
        format!("select {MODEL} --formula '{long}' --keep npreg:glu --keep bmi:ped --keep 'poly(age, 2)' --keep 'I(glu^2)' --eps 0.2"),
        "compare --data pima.csv --family gaussian --noise-sd 0.01 --prior-sd 5 --formula 'bmi ~ 1' --formula 'bmi ~ skin + glu + bp + ped + age + npreg'".into(),
    ] {
        let text = folder.zbound(&command).exits(0).out;
        assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
    }
    assert!(folder.read("p.svg").contains("2: … + bp") && folder.read("p.svg").contains("1: … I(glu^2)"));
}

#[test]
fn tables_and_draws_keep_names_as_text() {
    let folder = Folder::new();
    folder.write("t.csv", folder.read("pima.csv").replace("\"glu\"", "\"=1+\"\"1\"\",x\""));
    let model = format!("{} --formula 'type ~ `=1+\"1\",x` + bp'", MODEL.replace("pima", "t"));
    let name = "\"'=1+\"\"1\"\",x\"";
    for command in ["run --summary", "select"] {
        assert!(
            folder.zbound(&format!("{command} {model} --csv -")).exits(0).out.contains(&format!("\n{name},")),
            "{command}"
        );
    }
    let draws = folder.zbound(&format!("run {model} --draws 300")).exits(0).says(&["total variation"]).out;
    assert!(draws.starts_with(&format!("\"(Intercept)\",{name},\"bp\"\n")) && draws.lines().count() == 301);
    assert!(folder.json(&format!("run {model} --draws 300 --draws-out d.csv --threads 1"))["posterior"].is_array());
    assert_eq!(folder.read("d.csv"), draws);
    let compared = folder.zbound(&format!("compare {MODEL} {TWO} --sensitivity 2 --csv -")).exits(0).out;
    assert!(compared.lines().count() == 5 && compared.contains("\n\"2: type ~ glu\",2.0,"));
}

#[test]
fn a_question_that_cannot_be_answered_is_refused_with_its_cause() {
    let folder = Folder::new();
    let run = format!("run {MODEL} --formula 'type ~ glu * bp'");
    for (hypothesis, words) in [
        ("glu > bp > 0 & glu < 0", "is empty"),
        ("glu > 0 > glu", "is empty"),
        ("", "no inequality"),
        ("1 > 0", "names no coefficient"),
        ("glu - glu > 0", "cancel"),
        ("gluc > 0", "`glu:bp`"),
        ("glu = bp", "equality"),
        ("glu > 0 | bp > 0", "not convex"),
        ("glu * bp > 0", "not linear"),
        ("glu / 0 > 1", "numbers must"),
        ("glu", "no < or >"),
        ("glu > (bp", "not closed"),
        ("glu > 0 &", "missing"),
        ("glu > 0 bp", "not expected"),
        (&format!("{}glu > 0", "(".repeat(5_000)), "nested"),
    ] {
        folder.refuses(&format!("{run} --hypothesis '{hypothesis}'"), &[words]);
    }
    folder.json(&format!("{run} --hypothesis '-glu:bp + 1e-1 ≥ (Intercept)/2 && `glu` >= Intercept'"));
    let gamma =
        "run --data pima.csv --formula 'bmi ~ bp' --family gaussian --prior-sd 9 --noise-shape 2 --noise-rate 9";
    let jzs = "run --data pima.csv --formula 'bmi ~ bp' --family gaussian --prior jzs";
    for (command, words) in [
        (format!("{run} --summary --route chain"), "dilation"),
        (format!("{run} --summary --method practical"), "dilation"),
        (format!("{run} --hypothesis 'bp > 0' --method tuned"), "walls"),
        (format!("{run} --hypothesis 'bp > 0' --hypothesis 'glu > 0'"), "join its parts"),
        (format!("{run} --draws 0"), "between 1 and"),
        (format!("{run} --draws 5 --csv -"), "only one"),
        (format!("{gamma} --summary"), "--noise-prior"),
        (format!("{gamma} --hypothesis 'bp > 0'"), "--noise-prior"),
        (format!("{jzs} --hypothesis 'bp > 1'"), "no proper prior"),
        (format!("compare {MODEL} {TWO} --hypothesis 'ped > 0'"), "`ped`"),
        (format!("compare {MODEL} {TWO} --sensitivity 0,1"), "--sensitivity"),
        (format!("select {MODEL} --formula 'type ~ .^2'"), "the limit of `select` is 20"),
        (format!("select {MODEL} --formula 'type ~ glu' --keep glu"), "nothing to select"),
        (format!("select {MODEL} --formula 'type ~ glu' --keep bp"), "`bp`"),
        (format!("select {MODEL} --formula 'type ~ glu' --model-prior flat"), "beta-binomial"),
    ] {
        folder.refuses(&command, &[words]);
    }
}

#[test]
fn a_hypothesis_under_a_prior_that_the_family_refuses_is_refused_for_the_prior() {
    let folder = Folder::new();
    for (model, prior) in [
        (
            "veteran.csv --formula 'Surv(time, status) ~ karno + age' --family cox --hypothesis 'age > 0' --prior jzs",
            "jzs",
        ),
        ("wine.csv --formula 'rating ~ contact' --family ordinal --hypothesis 'contactyes > 0' --prior jzs", "jzs"),
        (
            "housing.csv --formula 'Sat ~ Cont' --family multinomial --hypothesis 'Low:ContLow > 0' --g-prior 10",
            "g-prior",
        ),
    ] {
        folder.refuses(&format!("run --data {model}"), &[prior]);
    }
}

#[test]
fn a_kept_term_is_found_by_its_own_name_first() {
    let (folder, select) =
        (Folder::new(), format!("select --data toothgrowth.csv {UNIT_LINEAR} --keep dose --formula"));
    for terms in ["factor(dose) + dose + supp", "supp + factor(dose, levels = c(2, 1, 0.5))"] {
        let selection = folder.zbound(&format!("{select} 'I(len / 20) ~ {terms}' --json")).exits(0).json();
        assert_eq!(selection["search"]["space"]["kept"], 0b10);
    }
    let listed =
        "select --data toothgrowth.csv --formula 'len ~ 0 + factor(dose) + supp' --family gaussian --noise-sd 4";
    folder.refuses(&format!("{listed} --prior-sd 10,10,10,5"), &["--prior TERM=DIST"]);
}
