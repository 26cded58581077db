//! What a run on a sum of pieces fixes beforehand, and the planner that chooses it.

mod heavy;
mod linear;
mod mixed;
mod nodes;
mod prepare;
mod refine;
mod sizing;

use super::glance::Glance;
use super::length::Length;
use super::pilot::fallback;
use super::{Request, Route};
use crate::control::Context;
use crate::error::ensure;
use crate::numeric::random::{Purpose, Random};
use crate::sample::affine::Affine;
use crate::sample::pool::Pooled;
use crate::sum::Sum;
use crate::sum::tiling::{Place, Tiling};
use crate::{Error, Result};
use prepare::Prepared;
use serde::{Deserialize, Serialize};
use zbound_bounds::linear::Primes;
use zbound_bounds::pool::Argument;
use zbound_bounds::sandwich::{Base, Slab};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pool {
    pub outline: Outline,
    pub argument: Argument,
    /// Pooled draws in a unit.
    pub draws: u64,
    #[serde(flatten)]
    pub length: Length,
}

/// How the model is cut into pieces.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// The coefficients whose priors are taken as mixtures of normals, each with a scale after the model's own.
    pub scaled: Vec<usize>,
    pub tiling: Tiling,
    /// For the gaussian family, the products spent on the bound on its residual sum of squares.
    pub residual_work: usize,
    /// For other families, the pieces at the cells' corners.
    pub nodes: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// Each scale's s, or None where its effects are flat.
    pub place: Vec<Option<f64>>,
    /// x̂. A piece that is not sampled has its ceiling from there.
    pub point: Vec<f64>,
    pub sampling: Option<Sampling>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sampling {
    /// U(x̂)
    pub value: f64,
    pub freedom: f64,
    pub slabs: Vec<Slab>,
    pub base: Affine,
    /// The least s of the summed-out effects that its grids serve.
    pub least: Option<f64>,
    /// The draws that it needs in a unit.
    pub quota: f64,
}

impl Node {
    pub fn place(&self) -> Place {
        Place::new(self.place.iter().map(|s| s.unwrap_or(f64::INFINITY)))
    }
}

impl Sampling {
    pub fn trusted_base(&self) -> Base<'_> {
        Base { freedom: self.freedom, slabs: &self.slabs, factor: &self.base.factor }
    }
}

/// A plan, and what it took.
pub struct Planned {
    pub pool: Pool,
    pub spent: u64,
    /// The predicted wall time of the run.
    pub seconds: f64,
}

impl Planned {
    /// The plan if the time allows it. Otherwise says so, and cuts it short.
    pub fn affordable(mut self, request: Request, context: &Context) -> Self {
        if !fallback::is_worth_a_try(self.seconds, self.pool.length.planned_units, context) {
            let (length, seconds) = (&self.pool.length, fallback::announce(request.eps, self.seconds, context));
            let why = "each scale multiplies the work, and so does each inequality of a hypothesis that the posterior presses against. \
                 Raise --eps or --max-time, or use fewer or narrower scales";
            let shortfall = Some(fallback::shortfall(request.eps, length.evaluations, why));
            self.pool.length = Length { shortfall, ..length.cut_to(seconds / self.seconds) };
        }
        self
    }
}

impl Pool {
    pub fn plan(sum: &Sum, request: Request, context: &Context) -> Result<Planned> {
        ensure!(
            request.route != Route::Chain,
            "a model with unknown scales or Student priors has no floor, so it cannot take --route chain"
        );
        let (scaled, spent) = heavy::choose(sum, request, context)?;
        let draft = match prepare::rescaled(sum, &scaled)? {
            Sum::Linear(model) => linear::draft(&model, scaled, request, context)?,
            Sum::Mixed(model) => mixed::draft(&model, scaled, request, context)?,
        };
        let planned = sizing::size(sum, draft, request, context)?;
        Ok(Planned { spent: planned.spent + spent, ..planned })
    }

    /// Bounds the model's cells anew, and fails unless that gives the ledger in the plan.
    pub fn sampler(&self, sum: &Sum, request: Request, context: &Context) -> Result<Pooled> {
        let Prepared { pooled, ledger, allowance, doubt } =
            prepare::prepare(sum, &self.outline, &self.argument.cuts, request, context)?;
        let saved = &self.argument;
        if ledger == saved.ledger && allowance <= saved.allowance && doubt <= saved.doubt {
            Ok(pooled)
        } else {
            Err(Error::refuted("the masses of its pieces are not those of this model"))
        }
    }

    pub fn is_well_formed(&self) -> bool {
        let is_sound = |node: &Node| {
            node.place.len() == self.outline.tiling.origin.len()
                && node.sampling.as_ref().is_none_or(|Sampling { slabs, base, quota, .. }| {
                    base.has_dim(node.point.len()) && slabs.len() <= node.point.len() && (0.0..1e12).contains(quota)
                })
        };
        let sampled = self.outline.nodes.iter().filter(|node| node.sampling.is_some()).count();
        self.argument.validate().is_ok()
            && self.outline.nodes.iter().all(is_sound)
            && sampled == self.argument.cuts.len()
            && (sampled > 0 || self.argument.levels.len() == 1)
            && (1..1 << 30).contains(&self.draws)
            && self.length.is_well_formed()
    }
}

/// The gaussian family has its envelope's mass. Other families have only Laplace's estimate, at plausible scales.
pub fn glance(sum: &Sum, request: Request, context: &Context) -> Result<Glance> {
    let (scaled, _) = heavy::choose(sum, request, context)?;
    match prepare::rescaled(sum, &scaled)? {
        Sum::Linear(model) => {
            let outline = linear::draft(&model, scaled, Request { eps: 0.9, ..request }, context)?.outline;
            let Prepared { ledger, allowance, doubt, .. } = prepare::prepare(sum, &outline, &[], request, context)?;
            Ok(Glance { doubt, ..Glance::under((ledger.log_pool[1] + allowance).next_up(), ledger.log_pool[0]) })
        }
        Sum::Mixed(model) => {
            let estimate = heavy::plausible_summit(&model, request, context)?.laplace()?;
            Ok(Glance::under(f64::INFINITY, estimate))
        }
    }
}

fn primes(request: Request) -> Primes {
    let mut random = Random::new(request.seed, Purpose::Primes, 0);
    Primes::new(|| random.bits())
}
