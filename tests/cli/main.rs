//! The command, run as a user runs it. Every run is seeded, and none is timed.

#![allow(clippy::disallowed_methods, reason = "the C library is an independent reference")]

mod comparing;
mod families;
mod faults;
mod files;
mod formulas;
mod levels;
mod limits;
mod manual;
mod mixed;
mod planning;
mod questions;
mod replaying;
mod reports;
mod resuming;
mod running;
mod saved;
mod shapes;
mod streams;
mod verifying;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const ZBOUND: &str = env!("CARGO_BIN_EXE_zbound");
const PIMA: &str =
    "--data pima.csv --formula 'type ~ npreg + glu + bmi + ped' --family logistic --standardize --prior-sd 10";
/// From a separate importance sampler, with a standard error of 0.0002.
const PIMA_LOG_Z: f64 = -257.23233;
/// A tuned plan that takes a moment.
const SHORT: &str = "--target gaussian --dim 2 --method tuned --eps 0.3 --mu 0.3";

const CBPP: &str = "--data cbpp.csv --formula 'cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)' --family logistic \
                    --prior 'normal(0, 2.5)' --scale-prior 'exponential(1)'";
const UNIT_LINEAR: &str = "--family gaussian --noise-sd 1 --prior-sd 1";

/// A scratch folder that holds the example data, with `zbound` on the path.
struct Folder(tempfile::TempDir);

/// What a command did.
#[derive(Debug)]
struct Done {
    status: Option<i32>,
    out: String,
    err: String,
}

impl From<Output> for Done {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked"), "{err}");
        Self { status: output.status.code(), out, err }
    }
}

impl Done {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.err);
        self
    }

    /// The message has each of these.
    #[track_caller]
    fn says(self, words: &[&str]) -> Self {
        assert!(words.iter().all(|word| self.err.contains(word)), "{words:?} are not all in: {}", self.err);
        self
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for file in
            std::fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
        {
            std::fs::copy(&file, folder.0.path().join(file.file_name().unwrap())).unwrap();
        }
        folder
    }

    /// Also holds the files of these folders in tests/samples.
    fn with_samples(names: &[&str]) -> Self {
        let folder = Self::new();
        for name in names {
            folder.shell(&format!("cp '{}'/tests/samples/{name}/* .", env!("CARGO_MANIFEST_DIR"))).exits(0);
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, script: &str) -> Command {
        let path = format!("{}:{}", Path::new(ZBOUND).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(self.0.path()).env("PATH", path);
        command
    }

    fn shell(&self, script: &str) -> Done {
        self.command(script).output().unwrap().into()
    }

    fn zbound(&self, args: &str) -> Done {
        self.shell(&format!("zbound {args}"))
    }

    /// The JSON of a command that succeeds.
    #[track_caller]
    fn json(&self, args: &str) -> Value {
        self.zbound(&format!("{args} --json")).exits(0).json()
    }

    /// Bad input: status 2, nothing on standard output, and a message with these words.
    #[track_caller]
    fn refuses(&self, args: &str, words: &[&str]) {
        assert_eq!(self.zbound(args).exits(2).says(words).out, "");
    }
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_holds(interval: &Value, truth: f64) {
    assert!(number(&interval[0]) <= truth && truth <= number(&interval[1]), "{truth} is not in {interval}");
}

/// A header and rows, as CSV.
fn csv(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    [header.to_string()].into_iter().chain(rows).map(|line| line + "\n").collect()
}

/// Irregular numbers in [-1, 1].
fn noise(index: usize) -> f64 {
    ((index * index) as f64 * 0.7 + 1.0).sin()
}
