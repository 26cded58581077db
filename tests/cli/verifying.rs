//! Verification of comparisons, on other processors, and of files saved under earlier rules.

use crate::*;
use serde_json::json;

/// Makes glibc choose the functions that it has for processors without fused multiplication.
const OLD_PROCESSOR: &str = "GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA";

#[test]
fn another_processor_gives_the_same_bytes() {
    let folder = Folder::with_samples(&["format-1"]);
    let linear =
        "--data pima.csv --formula 'log(bmi) ~ exp(ped) + I(age^1.5)' --family gaussian --noise-sd 1 --prior-sd 5";
    let counts =
        "--data warpbreaks.csv --formula 'breaks ~ wool' --family poisson --prior-sd 5 --route chain --eps 0.3";
    for args in [linear, &format!("{PIMA} --eps 0.005"), counts, SHORT] {
        let command = format!("zbound run {args} --json");
        assert_eq!(
            folder.shell(&command).exits(0).out,
            folder.shell(&format!("{OLD_PROCESSOR} {command}")).exits(0).out
        );
    }
    folder.shell(&format!("{OLD_PROCESSOR} zbound verify certificate-transformed.json --data pima.csv")).exits(0);
}

#[test]
fn the_digest_holds_every_digit_of_a_seed() {
    let folder = Folder::new();
    folder.json(&format!("run {PIMA} --seed 9007199254740992 --out c.json"));
    folder.json("verify c.json --data pima.csv --threads 1");
    folder.write("c.json", folder.read("c.json").replace("9007199254740992", "9007199254740993"));
    folder.zbound("verify c.json").exits(1).says(&["altered"]);
}

#[test]
fn a_comparison_is_verified_with_all_its_claims() {
    let folder = Folder::with_samples(&["format-1"]);
    let saved: Value = serde_json::from_str(&folder.read("comparison.json")).unwrap();
    let verified = folder.json("verify comparison.json --data pima.csv --threads 1");
    assert!(verified["replayed"] == true && verified["pairs"] == saved["pairs"]);
    for (field, value, cause) in [
        ("/pairs/0/interval/0", json!(number(&saved["pairs"][0]["interval"][0]) + 1e-6), "`pairs` differs"),
        ("/best", json!(1), "`best` differs"),
        ("/mu", json!(0.03), "add up to"),
        ("/models/1/probability", json!(0.5), "model 2"),
        ("/models/0/log_z", json!(-1.0), "model 1"),
    ] {
        let mut edited = saved.clone();
        *edited.pointer_mut(field).unwrap() = value;
        folder.write("edited.json", edited.to_string());
        folder.zbound("verify edited.json").exits(1).says(&[cause]);
    }
}

#[test]
fn a_certificate_without_the_shells_rounding_factor_is_verified_with_it() {
    let folder = Folder::with_samples(&["format-1"]);
    let saved: Value = serde_json::from_str(&folder.read("certificate-rounded.json")).unwrap();
    let verified = folder.json("verify certificate-rounded.json --data huge-counts.csv");
    let widening = number(&verified["interval"][1]) - number(&saved["interval"][1]);
    assert!(verified["interval"][0] == saved["interval"][0] && (1e-6..1e-3).contains(&widening), "{widening}");
}

#[test]
fn a_refused_checkpoint_names_the_setting_that_differs() {
    let folder = Folder::with_samples(&["format-1"]);
    for (flags, setting) in [
        ("--eps 0.1", "eps"),
        ("--eps 0.0007 --mu 0.1", "mu"),
        ("--eps 0.0007 --route dilation", "route"),
        ("--eps 0.0007 --precision 256", "precision"),
        ("--eps 0.0007 --method sandwich", "method"),
        ("--plan plan.json", "plan"),
    ] {
        folder.refuses(
            &format!("run {PIMA} {flags} --checkpoint checkpoint.json"),
            &[&format!("the {setting} has changed")],
        );
    }
}
