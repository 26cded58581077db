//! Checkpoints. Each run here is stopped as soon as its first checkpoint exists, a second into some seconds of work.

use crate::*;
use std::process::Stdio;

const ANNEALING: &str = "run --target gaussian --dim 25 --method practical --out r.json";

fn sandwich() -> String {
    format!("run {PIMA} --eps 0.00013 --out r.json")
}

/// Starts the run on one thread, and sends it the signal.
fn stop(folder: &Folder, args: &str, signal: &str) -> Done {
    let mut child = folder
        .command(&format!("exec zbound {args} --threads 1"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !folder.path("r.json.checkpoint").exists() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended before its first checkpoint");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    folder.shell(&format!("kill -{signal} {}", child.id())).exits(0);
    let done = child.wait_with_output().unwrap().into();
    assert!(!folder.path("r.json").exists());
    done
}

fn unbroken(args: &str) -> String {
    let folder = Folder::new();
    folder.zbound(args).exits(0);
    folder.read("r.json")
}

#[track_caller]
fn assert_resumes(folder: &Folder, args: &str) {
    folder.zbound(args).exits(0).says(&["Resuming"]);
    assert!(folder.read("r.json") == unbroken(args) && !folder.path("r.json.checkpoint").exists());
}

#[test]
fn after_ctrl_c_and_then_a_full_disk_a_fixed_plan_resumes_to_the_same_bytes() {
    let folder = Folder::new();
    stop(&folder, ANNEALING, "INT").exits(130).says(&["resumes from r.json.checkpoint"]);
    let checkpoint = folder.read("r.json.checkpoint");
    // A limit on the size of files makes every write fail part-way, as a full disk does.
    let full = folder
        .shell(&format!("trap '' XFSZ; ulimit -f 1; zbound {ANNEALING} --json"))
        .exits(2)
        .says(&["cannot write r.json"]);
    assert!(folder.read("r.json.checkpoint") == checkpoint && !folder.path("r.json").exists());
    assert_resumes(&folder, ANNEALING);
    assert_eq!(full.out, folder.read("r.json"));
    assert_eq!(folder.shell("ls -A | grep -c zbound- || true").out, "0\n");
}

#[test]
fn after_kill_9_only_the_same_run_resumes() {
    let (folder, run) = (Folder::new(), sandwich());
    assert_eq!(stop(&folder, &run, "KILL").status, None);
    folder.write("changed.csv", folder.read("pima.csv").replacen("30.2", "30.3", 1));
    for (from, to, what) in [
        ("pima.csv", "changed.csv", "data"),
        ("--prior-sd 10", "--prior-sd 9", "prior"),
        ("+ ped", "", "model"),
        ("0.00013", "0.01", "eps"),
        ("--out", "--seed 2 --out", "seed"),
        ("--out", "--route chain --out", "route"),
    ] {
        folder.refuses(&run.replace(from, to), &["cannot resume", &format!("the {what} has changed")]);
    }
    folder.write("cut", &folder.read("r.json.checkpoint")[..900]);
    folder.refuses(&format!("{run} --checkpoint cut"), &["not a zbound checkpoint"]);
    assert_resumes(&folder, &run);
}

#[test]
fn another_plan_does_not_resume() {
    let folder = Folder::new();
    for (eps, file) in [(0.07, "a"), (0.069, "b")] {
        folder.json(&format!("plan --target gaussian --dim 2 --eps {eps} --mu 0.1 --out {file}"));
    }
    let run = "run --target gaussian --dim 2 --eps 0.07 --out r.json --max-time 1e5 --plan";
    stop(&folder, &format!("{run} a"), "INT").exits(130);
    folder.refuses(&format!("{run} b"), &["the plan has changed"]);
}

#[test]
fn sigterm_saves_a_checkpoint_as_ctrl_c_does() {
    let folder = Folder::new();
    stop(&folder, ANNEALING, "TERM").exits(143).says(&["resumes from r.json.checkpoint"]);
    assert_resumes(&folder, ANNEALING);
}

#[test]
fn a_mixed_models_summary_a_comparison_and_a_selection_resume_to_the_same_bytes() {
    let pima = "--data pima.csv --family logistic --standardize --prior-sd 2.5 --out r.json";
    for (args, other, what) in [
        (format!("run {CBPP} --summary --eps 0.016 --out r.json"), "--hypothesis 'Intercept < 0'", "hypothesis"),
        (
            format!("compare {pima} --formula 'type ~ glu' --formula 'type ~ bmi' --sensitivity 0.5,2 --eps 0.00023"),
            "--mu 0.1",
            "mu",
        ),
        (format!("select {pima} --formula 'type ~ .' --eps 0.001"), "--keep glu", "set of subsets"),
    ] {
        let folder = Folder::new();
        stop(&folder, &args, "INT").exits(130).says(&["resumes from r.json.checkpoint"]);
        folder.refuses(&format!("{args} {other}"), &["cannot resume", what]);
        assert_resumes(&folder, &args);
    }
}
