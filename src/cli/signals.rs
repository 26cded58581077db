//! Ctrl-C, and the SIGTERM of a scheduler. Unhandled, they would end the process before its last checkpoint is written.

use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// A shell reports a process that a signal ended as this plus the signal's number.
const SIGNAL_STATUS: u8 = 128;
const POLL: Duration = Duration::from_millis(100);
/// Samplers notice at once. Reading a file or a long calculation does not, and has nothing to save.
const GRACE: Duration = Duration::from_secs(3);

/// The number of the last signal, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// SIGHUP is left alone, so that `nohup` works.
pub fn watch() {
    let enforcer = std::thread::Builder::new().spawn(|| {
        while !received() {
            std::thread::sleep(POLL);
        }
        std::thread::sleep(GRACE);
        std::process::exit(status().into());
    });
    for signal in [SIGINT, SIGTERM].into_iter().filter(|_| enforcer.is_ok()) {
        drop(signal_hook::flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize));
    }
}

pub fn received() -> bool {
    RECEIVED.load(Relaxed) != 0
}

/// The exit status after a signal.
pub fn status() -> u8 {
    SIGNAL_STATUS + RECEIVED.load(Relaxed) as u8
}
