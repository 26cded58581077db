//! Starts threads so that even a burst of a millisecond runs on several cores.

use crate::limits;
use std::sync::LazyLock;
use std::thread::{Builder, Scope, ScopedJoinHandle};

pub fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    CORES.min(limits::THREADS)
}

/// A scheduler that packs its cores queues a new thread behind its parent, and takes milliseconds to part them. So the
/// parent lets it run, and it steps aside.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> std::io::Result<ScopedJoinHandle<'scope, T>> {
    let step_aside = step_aside();
    let thread = Builder::new().spawn_scoped(scope, move || {
        step_aside();
        work()
    });
    std::thread::yield_now();
    thread
}

/// Moves the thread that calls the result off this one's core. Afterwards it may run wherever it could before.
#[cfg(target_os = "linux")]
fn step_aside() -> impl FnOnce() + Send {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
    let parents = sched_getcpu();
    move || {
        if sched_getcpu() == parents
            && parents < CpuSet::MAX_CPU
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut others = allowed;
            others.unset(parents);
            // It is only a hint, and fails where there is no other core.
            let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn step_aside() -> impl FnOnce() + Send {
    || ()
}
