//! What the parts of a pilot share.

use super::sizing::Budget;
use crate::Result;
use crate::control::Context;
use crate::density::Density;
use crate::geometry::mode::Mode;
use crate::numeric::random::{Purpose, Random};
use crate::plan::Request;
use crate::sample::affine::{Affine, Whitened};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each refinement costs a few times all before it, so none starts after this share of the time limit.
const REFINING_SHARE: f64 = 0.1;
/// No trial of the chain route starts after this share.
const ROUTES_SHARE: f64 = 0.25;
/// The random streams set aside for the pilot of each piece.
const STREAMS_PER_PIECE: u64 = 1 << 32;

pub struct Bench<'a> {
    pub density: &'a dyn Density,
    pub mode: Mode,
    pub request: Request,
    pub context: &'a Context<'a>,
    spent: AtomicU64,
    streams: AtomicU64,
}

impl<'a> Bench<'a> {
    /// Pilots of different `piece`s draw different numbers.
    pub fn new(density: &'a dyn Density, mode: Mode, piece: u64, request: Request, context: &'a Context<'a>) -> Self {
        Self { density, mode, request, context, spent: 0.into(), streams: (piece * STREAMS_PER_PIECE).into() }
    }

    pub fn whitened(&self, map: &Affine) -> Whitened<'_> {
        Whitened::new(self.density, map, self.mode.value)
    }

    /// `work` on each of `count` indices in parallel, each with a random stream of its own.
    pub fn spread<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize, &mut Random) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let first = self.streams.fetch_add(count as u64, Relaxed);
        self.context
            .map(count, |index| work(index, &mut Random::new(self.request.seed, Purpose::Pilot, first + index as u64)))
    }

    pub fn random(&self) -> Random {
        Random::new(self.request.seed, Purpose::Pilot, self.streams.fetch_add(1, Relaxed))
    }

    /// Counts evaluations that a sampler reports to the context itself.
    pub fn spend(&self, evaluations: u64) {
        self.spent.fetch_add(evaluations, Relaxed);
    }

    /// Counts evaluations and reports them.
    pub fn advance(&self, evaluations: u64) -> Result<()> {
        self.spend(evaluations);
        self.context.advance(evaluations)
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    pub fn has_time(&self) -> bool {
        self.context.elapsed() < REFINING_SHARE * self.context.max_time
    }

    pub fn has_time_for_routes(&self) -> bool {
        self.context.elapsed() < ROUTES_SHARE * self.context.max_time
    }

    /// The evaluations that a trial of the chain route has time for, at the pace so far.
    pub fn affordable_for_routes(&self) -> f64 {
        self.spent() as f64 * (ROUTES_SHARE * self.context.max_time / self.context.elapsed() - 1.0).max(0.0)
    }

    pub fn budget(&self, eps: f64) -> Budget {
        Budget::new(Request { eps, ..self.request }, self.mode.rounding)
    }
}
