//! Threads, progress, interruption and the time limit.

mod queue;
mod threads;

pub use threads::cores;

use crate::{Error, ErrorKind, Result};
use queue::Queue;
use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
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

thread_local! {
    /// Whether this thread is doing one of several items of work, so that any work within it stays on this thread.
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// Even the shortest limit leaves this long for a first estimate.
const LEAST_SECONDS: f64 = 2.0;
/// Work that was predicted to fit, and has proven nothing yet, may take this many times the limit, and so many
/// seconds more: a busy machine can double a short run's time.
const OVERRUN: f64 = 1.5;
const GRACE_SECONDS: f64 = 6.0;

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
    tolerates_overrun: AtomicBool,
    done: AtomicU64,
    expected: AtomicU64,
    abandoned: AtomicBool,
}

impl<'a> Context<'a> {
    pub fn new(observer: &'a dyn Observer, threads: usize, max_time: f64) -> Self {
        let (tolerates_overrun, done, expected, abandoned) = Default::default();
        let workers = threads.min(cores()) as f64;
        Self {
            observer,
            threads,
            workers,
            max_time,
            is_patient: false,
            started: Instant::now(),
            tolerates_overrun,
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

    pub fn tolerate_overrun(&self) {
        self.tolerates_overrun.store(true, Relaxed);
    }

    pub fn keep_to_limit(&self) {
        self.tolerates_overrun.store(false, Relaxed);
    }

    pub fn is_overrun_tolerated(&self) -> bool {
        self.tolerates_overrun.load(Relaxed)
    }

    /// The time at which work is abandoned.
    fn deadline(&self) -> f64 {
        if self.is_overrun_tolerated() {
            OVERRUN * self.max_time + GRACE_SECONDS
        } else {
            self.max_time.max(LEAST_SECONDS)
        }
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
        } else if self.elapsed() > self.deadline() {
            Err(self.time_is_up())
        } else {
            Ok(())
        }
    }

    pub fn time_is_up(&self) -> Error {
        Error::out_of_reach(format!("the time limit of {} s ran out; raise --max-time", self.max_time))
    }

    /// Does `work(0)`, `work(1)`, … on all threads and hands the results to `deliver` in that order,
    /// so that nothing depends on the number of threads. The first failure in that order ends the rest.
    pub fn in_order<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
        mut deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        self.in_order_until(count, work, |value| deliver(value).map(ControlFlow::Continue))
    }

    /// The same, until `deliver` breaks. Work that was begun beyond that is dropped, and so are its failures.
    pub fn in_order_until<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
        deliver: impl FnMut(T) -> Result<ControlFlow<()>> + Send,
    ) -> Result<()> {
        let queue = Queue::new(deliver);
        if IS_WORKER.get() {
            (0..count).any(|index| queue.put(index, work(index)));
            return queue.end();
        }
        let next = AtomicUsize::new(0);
        let share = || {
            while let Some(index) = Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count) {
                IS_WORKER.set(count > 1);
                let result = work(index);
                IS_WORKER.set(false);
                if result.is_err() {
                    // Only the earlier items can still matter.
                    next.store(count, Relaxed);
                }
                if queue.put(index, result) {
                    return self.abandoned.store(true, Relaxed);
                }
            }
        };
        let worker = || queue.attend(share);
        std::thread::scope(|scope| {
            // A thread that the system refuses only leaves more work for the others.
            (1..self.threads.min(count)).for_each(|_| drop(threads::spawn(scope, worker)));
            worker();
        });
        self.abandoned.store(false, Relaxed);
        queue.end()
    }

    /// Two computations at once, if a thread is free.
    pub fn join<A, B: Send>(&self, first: impl FnOnce() -> A, second: impl Fn() -> B + Sync) -> (A, B) {
        std::thread::scope(|scope| {
            let is_free = self.threads > 1 && !IS_WORKER.get();
            let helper = is_free.then(|| threads::spawn(scope, &second).ok()).flatten();
            (first(), helper.and_then(|helper| helper.join().ok()).unwrap_or_else(&second))
        })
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
