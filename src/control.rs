//! Threads, progress, interruption and the time limit.

use crate::{Error, ErrorKind, Result, limits};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};
use std::time::Instant;

/// Watches a run. The library never prints; these are called instead, often and from any thread.
pub trait Observer: Sync {
    /// `done` evaluations of about `expected` have been made.
    fn progress(&self, _done: u64, _expected: u64) {}
    /// Something that a person should read now.
    fn notice(&self, _message: &str) {}
    /// Return true to end the run with [`ErrorKind::Interrupted`].
    fn interrupted(&self) -> bool {
        false
    }
}

/// Watches nothing.
impl Observer for () {}

pub fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    CORES.min(limits::THREADS)
}

thread_local! {
    /// Whether this thread is doing one of several items of work, so that any work within it stays on this thread.
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// Even the shortest limit leaves this long for a first estimate.
const LEAST_SECONDS: f64 = 2.0;

/// What every long computation is handed.
pub struct Context<'a> {
    pub observer: &'a dyn Observer,
    pub threads: usize,
    /// How many units of work can run at once.
    pub workers: f64,
    pub max_time: f64,
    /// Whether the user set that limit, and so would have it used.
    pub is_patient: bool,
    started: Instant,
    /// The bits of the time at which work is abandoned.
    deadline: AtomicU64,
    done: AtomicU64,
    expected: AtomicU64,
    abandoned: AtomicBool,
}

impl<'a> Context<'a> {
    pub fn new(observer: &'a dyn Observer, threads: usize, max_time: f64) -> Self {
        let deadline = AtomicU64::new(max_time.max(LEAST_SECONDS).to_bits());
        let (done, expected, abandoned) = Default::default();
        let workers = threads.min(cores()) as f64;
        Self {
            observer,
            threads,
            workers,
            max_time,
            is_patient: false,
            started: Instant::now(),
            deadline,
            done,
            expected,
            abandoned,
        }
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn remaining(&self) -> f64 {
        self.max_time - self.elapsed()
    }

    /// Lets work go on until `factor` times the limit.
    pub fn tolerate_overrun(&self, factor: f64) {
        self.deadline.store((factor * self.max_time).max(LEAST_SECONDS).to_bits(), Relaxed);
    }

    /// Sets the scale of the progress reports.
    pub fn expect(&self, done: u64, expected: u64) {
        self.done.store(done, Relaxed);
        self.expected.store(expected, Relaxed);
    }

    /// Counts evaluations, and fails when the work should end.
    pub fn advance(&self, evaluations: u64) -> Result<()> {
        self.observer.progress(self.done.fetch_add(evaluations, Relaxed) + evaluations, self.expected.load(Relaxed));
        if self.observer.interrupted() || self.abandoned.load(Relaxed) {
            Err(Error::new(ErrorKind::Interrupted, "interrupted"))
        } else if self.elapsed() > f64::from_bits(self.deadline.load(Relaxed)) {
            Err(self.time_is_up())
        } else {
            Ok(())
        }
    }

    pub fn time_is_up(&self) -> Error {
        Error::out_of_reach(format!("the time limit of {} s ran out; raise --max-time", self.max_time))
    }

    /// Does `work(0)`, `work(1)`, … on all threads and hands the results to `deliver` in that order,
    /// so that nothing depends on the number of threads. The first failure ends the rest.
    pub fn in_order<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
        mut deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        if IS_WORKER.get() {
            return (0..count).try_for_each(|index| deliver(work(index)?));
        }
        let next = AtomicUsize::new(0);
        let shared = Mutex::new((0, BTreeMap::new(), deliver, Ok(())));
        let worker = || {
            while let Some(index) = Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count) {
                IS_WORKER.set(count > 1);
                let result = work(index);
                IS_WORKER.set(false);
                let Ok(mut guard) = shared.lock() else { return };
                let (delivered, waiting, deliver, status) = &mut *guard;
                if status.is_ok() {
                    *status = result.and_then(|value| {
                        waiting.insert(index, value);
                        while let Some(value) = waiting.remove(delivered) {
                            *delivered += 1;
                            deliver(value)?;
                        }
                        Ok(())
                    });
                }
                if status.is_err() {
                    return self.abandoned.store(true, Relaxed);
                }
            }
        };
        std::thread::scope(|scope| {
            // A thread that the system refuses only leaves more work for the others.
            (1..self.threads.min(count)).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, worker)));
            worker();
        });
        self.abandoned.store(false, Relaxed);
        shared.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner).3
    }

    /// The results of [`in_order`](Self::in_order), collected.
    pub fn map<T: Send>(&self, count: usize, work: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        let mut results = Vec::with_capacity(count);
        self.in_order(count, work, |value| {
            results.push(value);
            Ok(())
        })?;
        Ok(results)
    }
}
