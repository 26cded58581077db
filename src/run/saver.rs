//! Writes a checkpoint now and then.

use crate::control::Observer;
use crate::{Error, ErrorKind, store};
use serde_json::Value;
use std::path::Path;
use std::time::{Duration, Instant};

pub const KIND: &str = "checkpoint";
/// Between saves, at least. Saving also never takes more than this part of the time.
const PAUSE: Duration = Duration::from_secs(1);
const PART: u32 = 50;

pub struct Saver<'a> {
    path: Option<&'a Path>,
    observer: &'a dyn Observer,
    due: Instant,
    failing: bool,
}

impl<'a> Saver<'a> {
    pub fn new(path: Option<&'a Path>, observer: &'a dyn Observer) -> Self {
        Self { path, observer, due: Instant::now() + PAUSE, failing: false }
    }

    pub fn existing(&self) -> Option<&'a Path> {
        self.path.filter(|path| path.exists())
    }

    pub fn is_due(&self) -> bool {
        self.path.is_some() && Instant::now() > self.due
    }

    /// A failure leaves the last checkpoint whole, and does not end the run. Returns the file, if it was written.
    pub fn save(&mut self, document: impl FnOnce() -> Option<Value>) -> Option<&'a Path> {
        let (path, started) = (self.path?, Instant::now());
        let written = store::write(path, &store::to_text(&document()?));
        self.due = Instant::now() + PAUSE.max(PART * started.elapsed());
        if let (Err(error), false) = (&written, self.failing) {
            self.observer.notice(&format!("{error}. The run goes on, and keeps trying to save its checkpoint."));
        }
        self.failing = written.is_err();
        written.ok().map(|()| path)
    }

    /// Saves what was done before an interruption or the time limit, and says so.
    pub fn keep(&mut self, error: Error, document: impl FnOnce() -> Option<Value>) -> Error {
        let resumable = matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::OutOfReach);
        match resumable.then(|| self.save(document)).flatten() {
            Some(path) => {
                Error::new(error.kind(), format!("{error}; the same command resumes from {}", path.display()))
            }
            None => error,
        }
    }
}

pub fn refusal(path: &Path, what: &str, explanation: &str) -> Error {
    Error::input(format!(
        "cannot resume from the checkpoint {}: the {what} has changed{explanation}. Repeat the original command, or delete the file to start anew",
        path.display()
    ))
}
