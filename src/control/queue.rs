//! Hands on results in the order of their numbers, whichever thread finishes them first.

use crate::{Error, ErrorKind, Result};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A thread rests once it is this many results ahead of the deliveries, which bounds the memory and the backlog.
const MOST_AHEAD: usize = 1024;

pub struct Queue<T, D> {
    state: Mutex<State<T>>,
    moved: Condvar,
    deliver: Mutex<D>,
}

struct State<T> {
    delivered: usize,
    waiting: BTreeMap<usize, Result<T>>,
    /// Set by the first failure in that order, or when no more is wanted.
    end: Option<Result<()>>,
}

/// A panic is raised again where the threads are joined.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T, D: FnMut(T) -> Result<ControlFlow<()>>> Queue<T, D> {
    pub fn new(deliver: D) -> Self {
        let state = State { delivered: 0, waiting: BTreeMap::new(), end: None };
        Self { state: Mutex::new(state), moved: Condvar::new(), deliver: Mutex::new(deliver) }
    }

    /// Delivers all that this result makes due. Returns whether the queue has ended.
    pub fn put(&self, index: usize, result: Result<T>) -> bool {
        let mut state = lock(&self.state);
        state.waiting.insert(index, result);
        while let due = state.delivered
            && let Some(result) = state.waiting.remove(&due)
        {
            // The other threads work on meanwhile. They find nothing due until the count moves.
            drop(state);
            let flow = result.and_then(&mut *lock(&self.deliver));
            state = lock(&self.state);
            match flow {
                Ok(ControlFlow::Continue(())) => state.delivered += 1,
                end => state.end = Some(end.map(drop)),
            }
            self.moved.notify_all();
        }
        let is_ahead = |state: &mut State<T>| state.end.is_none() && index >= state.delivered + MOST_AHEAD;
        self.moved.wait_while(state, is_ahead).map_or(true, |state| state.end.is_some())
    }

    /// Runs one thread's share. If that panics, its result never comes, so the queue ends for the others too.
    pub fn attend(&self, share: impl FnOnce()) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(share)) {
            lock(&self.state).end = Some(Ok(()));
            self.moved.notify_all();
            resume_unwind(panic);
        }
    }

    /// The time limit does not hide a fault that a later item has met, since what was proven so far would be believed.
    pub fn end(self) -> Result<()> {
        let State { waiting, end, .. } = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        let is_fault = |error: &Error| !matches!(error.kind(), ErrorKind::OutOfReach | ErrorKind::Interrupted);
        end.unwrap_or(Ok(())).map_err(|error| match error.kind() {
            ErrorKind::OutOfReach => waiting.into_values().filter_map(Result::err).find(is_fault).unwrap_or(error),
            _ => error,
        })
    }
}
