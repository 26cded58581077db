//! The working threads' end of the line to R.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use zbound::{Observer, Potential, PotentialError};

pub enum Request {
    Notice(String),
    /// Some points, and where to send their values and then their gradients.
    Evaluate(Vec<f64>, Sender<Vec<f64>>),
}

#[derive(Default)]
pub struct Status {
    is_stopped: AtomicBool,
    done: AtomicU64,
    expected: AtomicU64,
}

impl Status {
    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    pub fn progress(&self) -> [f64; 2] {
        [&self.done, &self.expected].map(|count| count.load(Relaxed) as f64)
    }
}

#[derive(Clone)]
pub struct Link {
    pub requests: Sender<Request>,
    pub status: Arc<Status>,
}

impl Observer for Link {
    fn progress(&self, done: u64, expected: u64) {
        self.status.done.store(done, Relaxed);
        self.status.expected.store(expected, Relaxed);
    }

    fn notice(&self, message: &str) {
        // If R no longer listens, the run is about to end.
        drop(self.requests.send(Request::Notice(message.into())));
    }

    fn interrupted(&self) -> bool {
        self.status.is_stopped.load(Relaxed)
    }
}

impl Potential for Link {
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, PotentialError> {
        let mut value = [0.0];
        self.evaluate_many(x, &mut value, gradient).map(|()| value[0])
    }

    fn evaluate_many(&self, points: &[f64], values: &mut [f64], gradients: &mut [f64]) -> Result<(), PotentialError> {
        let (reply, answer) = channel();
        self.requests.send(Request::Evaluate(points.into(), reply)).map_err(|_| "interrupted")?;
        values.iter_mut().chain(gradients).zip(answer.recv()?).for_each(|(slot, number)| *slot = number);
        Ok(())
    }
}
