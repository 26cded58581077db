//! Runs zbound's commands for Python, off the interpreter's thread and without its lock.

mod executor;
mod subject;

use executor::Spread;
use pyo3::prelude::*;
use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use subject::Subject;
use zbound::__internal::{self as internal, Executor, Inputs};
use zbound::{Error, ErrorKind, Observer};

/// Set on Ctrl-C.
#[derive(Clone, Default)]
struct Stop(Arc<AtomicBool>);

impl Observer for Stop {
    fn notice(&self, message: &str) {
        // A notice that cannot be logged is no reason to end a run.
        drop(Python::attach(|py| py.import("zbound._errors")?.call_method1("notice", (message,)).map(drop)));
    }

    fn interrupted(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// The exception that Python code raised, or else zbound's own for this kind of error.
fn exception(py: Python, error: &Error) -> PyErr {
    if let Some(raised) = error.source().and_then(|source| source.downcast_ref::<PyErr>()) {
        return raised.clone_ref(py);
    }
    let kind = match error.kind() {
        ErrorKind::Refuted => "refuted",
        ErrorKind::OutOfReach => "out-of-reach",
        _ => "input",
    };
    let made =
        py.import("zbound._errors").and_then(|errors| errors.call_method1("exception", (kind, error.to_string())));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// Does the work on another thread, because only this one can see Ctrl-C.
fn interruptibly<T: Send>(
    py: Python,
    subject: &Subject,
    work: impl FnOnce(Inputs) -> zbound::Result<T> + Send,
) -> PyResult<T> {
    let stop = Stop::default();
    let (result, signal) = py.detach(|| {
        let ((finished, watcher), mut signal) = (channel::<()>(), Ok(()));
        std::thread::scope(|scope| {
            let worker = scope.spawn(|| {
                let _dropped_at_the_end = finished;
                let (table, model) = (subject.table()?, subject.model(&stop)?);
                work(Inputs { table: table.as_ref(), model: model.as_ref(), ..Inputs::new(&stop) })
            });
            while signal.is_ok() && watcher.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                signal = Python::attach(|py| py.check_signals());
            }
            stop.0.store(signal.is_err(), Relaxed);
            (worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), signal)
        })
    });
    signal?;
    result.map_err(|error| exception(py, &error))
}

/// Runs a command. Returns its JSON, text, HTML and tables, and the exception for anything that fell short.
#[pyfunction]
fn execute(
    py: Python,
    args: Vec<String>,
    subject: Subject,
    certificates: Vec<String>,
    spread: Option<Py<PyAny>>,
) -> PyResult<(String, String, String, String, Option<PyErr>)> {
    let spread = spread.map(Spread);
    let executor = spread.as_ref().map(|spread| spread as &dyn Executor);
    let output = interruptibly(py, &subject, |inputs| {
        internal::execute(&args, Inputs { certificates: &certificates, executor, is_embedded: true, ..inputs })
    })?;
    if let Some(text) = &output.piped {
        py.import("sys")?.getattr("stdout")?.call_method1("write", (text,))?;
    }
    Ok((
        output.json(),
        output.text(),
        output.html(),
        output.tables(),
        output.failure.as_ref().map(|error| exception(py, error)),
    ))
}

/// Runs some units of a job, on an executor's worker.
#[pyfunction]
fn work(py: Python, subject: Subject, job: String, units: Vec<u64>) -> PyResult<Vec<String>> {
    interruptibly(py, &subject, |inputs| internal::work(&job, &units, inputs))
}

/// The `zbound` command. Returns its exit status.
#[pyfunction]
fn main(py: Python, args: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| internal::main(args))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{execute, main, work};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
