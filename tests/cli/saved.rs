//! Certificates, shards, and the files of each released format.

use crate::*;
use serde_json::json;

#[test]
fn verify_accepts_a_certificate_and_rejects_any_edit() {
    let folder = Folder::new();
    let linear = "--data pima.csv --formula 'bmi ~ skin' --family gaussian --noise-shape 2 --noise-rate 9 --prior-sd 5";
    for (args, data) in [
        (PIMA, "--data pima.csv"),
        (&format!("{PIMA} --route chain --eps 0.3"), "--data pima.csv"),
        (linear, "--data pima.csv"),
        (SHORT, "--replay"),
    ] {
        let run = folder.json(&format!("run {args} --out c.json"));
        assert_eq!(serde_json::from_str::<Value>(&folder.read("c.json")).unwrap(), run);
        assert!(
            folder.json("verify c.json")["replayed"] == false
                && folder.json(&format!("verify c.json {data}"))["replayed"] == true
        );
        for (field, value, cause) in [
            ("/interval/0", json!(number(&run["interval"][0]) + 1e-6), "its interval is"),
            ("/interval/1", json!(number(&run["interval"][1]) + 1e-6), "its interval is"),
            ("/log_z", json!(number(&run["log_z"]) + 1e-6), "its log_z is"),
            ("/eps", json!(0.001), "does not follow"),
            ("/request/mu", json!(1e-4), "its claim"),
            ("/model/dim", json!(77), "its claim"),
            ("/model/data_hash", json!("0"), "altered"),
            ("/assumptions", json!([]), "altered"),
        ] {
            let mut edited = run.clone();
            *edited.pointer_mut(field).unwrap() = value;
            folder.write("edited.json", edited.to_string());
            folder.zbound("verify edited.json").exits(1).says(&[cause]);
        }
        // Another tool's layout is no edit.
        folder.write("pretty.json", serde_json::to_string_pretty(&run).unwrap().replace(".0,", ","));
        folder.json("verify pretty.json");
    }
}

#[test]
fn a_replay_needs_the_same_data_however_they_are_saved() {
    let folder = Folder::new();
    folder.json(&format!("run {PIMA} --out c.json"));
    folder.write("resaved.csv", folder.read("pima.csv").replace(',', ";").replace('.', ","));
    folder.json("verify c.json --data resaved.csv");
    folder.write("changed.csv", folder.read("pima.csv").replacen("30.2", "30.3", 1));
    folder.zbound("verify c.json --data changed.csv").exits(1).says(&["not for this data"]);
    folder.refuses("verify c.json --replay", &["--data"]);
}

#[test]
fn only_a_replay_exposes_a_consistent_forgery() {
    let folder = Folder::new();
    let mut forged = folder.json(&format!("run {PIMA}"));
    (forged["seed"], forged["request"]["seed"]) = (json!(2), json!(2));
    forged["digest"] = zbound::__internal::digest(&forged).into();
    folder.write("forged.json", forged.to_string());
    folder.json("verify forged.json");
    folder.zbound("verify forged.json --data pima.csv").exits(1).says(&["does not observe"]);
}

#[test]
fn files_of_another_kind_or_a_later_format_are_refused() {
    let folder = Folder::new();
    folder.write("later.json", r#"{"format": 99, "kind": "certificate"}"#);
    folder.refuses("verify later.json", &["format 99", "newer"]);
    folder.refuses("verify pima.csv", &["not a zbound certificate"]);
    folder.json("plan --target gaussian --dim 1 --out plan.json");
    folder.refuses("verify plan.json", &["its kind is \"plan\""]);
}

#[test]
fn merged_shards_are_the_single_run_and_nothing_else_merges() {
    let folder = Folder::new();
    let whole = folder.zbound(&format!("run {SHORT} --json")).exits(0).out;
    for (shard, flags) in [
        ("1/3", "--out 1"),
        ("2/3", "--out 2 --threads 1"),
        ("0/3", "--out 3"),
        ("3/3", "--out seed --seed 2"),
        ("3/4", "--out four"),
    ] {
        folder.zbound(&format!("run {SHORT} --shard {shard} {flags}")).exits(0);
    }
    assert_eq!(folder.zbound("merge 3 1 2 --json").exits(0).out, whole);
    folder.refuses("merge 1 3", &["missing 1 of the 3 shards: 2"]);
    folder.refuses("merge 1 2 3 2", &["shard 2/3 is repeated"]);
    folder.refuses("merge 1 2 seed", &["another run", "seed"]);
    folder.refuses("merge 1 2 four", &["another run", "number of shards"]);
    folder.write("3", folder.read("3").replacen("\"sum\":3", "\"sum\":4", 1));
    folder.refuses("merge 1 2 3", &["altered"]);
    folder.refuses(&format!("run {SHORT} --shard 4/3"), &["I/N"]);
    folder.refuses(&format!("run {PIMA} --shard 1/2"), &["fixed beforehand"]);
}

/// These files were written by a release. They must never be regenerated.
#[test]
fn the_files_of_format_1_still_open_whole() {
    let folder = Folder::new();
    folder.shell(&format!("cp '{}'/tests/samples/format-1/* .", env!("CARGO_MANIFEST_DIR"))).exits(0);
    for (name, replay) in [
        ("dilation", "--data pima.csv"),
        ("chain", "--data warpbreaks.csv"),
        ("exact", "--data pima.csv"),
        ("tuned", "--replay"),
    ] {
        let (saved, verified) = (
            folder.read(&format!("certificate-{name}.json")),
            folder.json(&format!("verify certificate-{name}.json {replay}")),
        );
        assert_eq!(serde_json::from_str::<Value>(&saved).unwrap()["interval"], verified["interval"]);
    }
    let tuned = number(&folder.json("verify certificate-tuned.json")["log_z"]);
    for same_run in ["run --target gaussian --dim 2 --plan plan.json", "merge shard-1.json shard-2.json"] {
        assert!((number(&folder.json(same_run)["log_z"]) - tuned).abs() < 1e-9);
    }
    let resumed = folder
        .zbound(&format!("run {PIMA} --eps 0.0007 --checkpoint checkpoint.json --json"))
        .exits(0)
        .says(&["Resuming"])
        .json();
    assert!(resumed["certified"] == true && (number(&resumed["log_z"]) - PIMA_LOG_Z).abs() < 0.002);
}

/// These too were written by a release, and must never be regenerated.
#[test]
fn the_files_of_format_2_still_open_whole() {
    let folder = Folder::with_samples(&["format-2"]);
    for (name, replay) in [
        ("certificate-ball", "--replay"),
        ("certificate-floor", "--data warpbreaks.csv"),
        ("certificate-bridge", "--data warpbreaks.csv"),
        ("certificate-sparing", "--data sonar.csv"),
        ("certificate-slabs", "--data warpbreaks.csv"),
        ("certificate-pool", "--data cbpp.csv"),
        ("certificate-ordinal", "--data wine.csv"),
        ("certificate-summary", "--data attitude.csv"),
        ("comparison", "--data toothgrowth.csv"),
        ("selection", "--data warpbreaks.csv"),
    ] {
        let saved: Value = serde_json::from_str(&folder.read(&format!("{name}.json"))).unwrap();
        let verified = folder.json(&format!("verify {name}.json {replay}"));
        assert!(saved["format"] == 2 && verified["replayed"] == true, "{name}");
        for field in ["interval", "posterior", "prior_probability", "pairs", "terms"] {
            assert_eq!(saved[field], verified[field], "{name}");
        }
    }
    for (name, command) in [
        ("run", format!("run {CBPP} --eps 0.004")),
        ("compare", format!("compare {CBPP} --formula 'cbind(incidence, size - incidence) ~ (1 | herd)' --eps 0.006")),
        ("select", "select --data pima.csv --formula 'type ~ glu + bp + age' --family probit --standardize --prior-sd 1 --eps 0.0007".into()),
    ] {
        folder.zbound(&format!("{command} --checkpoint checkpoint-{name}.json")).exits(0).says(&["Resuming"]);
    }
}
