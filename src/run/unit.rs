//! The units of work. Each is a pure function of the job and its number, so it can run anywhere, in any order.

use super::sandwich::Unit;
use crate::control::Context;
use crate::density::Density;
use crate::error::ensure;
use crate::numeric::block::BATCH;
use crate::numeric::random::{Purpose, Random};
use crate::plan::annealing::{Annealing, Batches};
use crate::plan::pool::Pool;
use crate::plan::sandwich::Sandwich;
use crate::plan::summary::Summary;
use crate::plan::{Design, Job, Request};
use crate::sample::affine::Whitened;
use crate::sample::langevin::Rung;
use crate::sample::pool::{Order, Pooled};
use crate::sample::posterior::Sink;
use crate::sample::tempered::Tempered;
use crate::tally::{Marginal, Outcome};
use crate::{Error, Model, Result};
use zbound_bounds::confidence::Moments;
use zbound_bounds::plan::Chain;

/// A job, ready to run units.
pub struct Worker<'a> {
    request: Request,
    summary: Option<&'a Summary>,
    work: Work<'a>,
}

enum Work<'a> {
    Annealing(&'a dyn Density, &'a Annealing, Batches),
    Sandwich(&'a Sandwich, Whitened<'a>),
    Pool(&'a Pool, Box<Pooled>),
}

impl<'a> Worker<'a> {
    pub fn new(model: &'a Model, job: &'a Job, context: &Context) -> Result<Self> {
        ensure!(job.model.dim == model.description.dim, "the job is for a model of another dimension");
        let work = match &job.plan {
            Design::Exact(_) => return Err(Error::input("a closed form has no units of work")),
            Design::Annealing(annealing) => Work::Annealing(model.density()?, annealing, Batches::new(&annealing.plan)),
            Design::Sandwich(sandwich) => {
                Work::Sandwich(sandwich, Whitened::new(model.density()?, &sandwich.base, sandwich.mode.value))
            }
            Design::Pool(pool) => Work::Pool(pool, pool.sampler(model.sum()?, job.request, context)?.into()),
        };
        Ok(Self { request: job.request, summary: job.summary.as_ref(), work })
    }

    pub fn run(&self, unit: u64, context: &Context) -> Result<Outcome> {
        let Some(Summary { quantities, .. }) = self.summary else { return self.observe(unit, context, None) };
        let mut posterior: Vec<Marginal> = quantities.iter().map(|quantity| Marginal::new(quantity.grid)).collect();
        let mut sink = |weight: f64, values: &[f64]| {
            for ((marginal, quantity), &value) in posterior.iter_mut().zip(quantities).zip(values) {
                marginal.push(quantity.grid, value, weight);
            }
        };
        self.observe(unit, context, Some(&mut sink)).map(|outcome| Outcome { posterior, ..outcome })
    }

    fn observe(&self, unit: u64, context: &Context, sink: Option<Sink>) -> Result<Outcome> {
        match &self.work {
            Work::Pool(pool, pooled) => {
                let order = Order { argument: &pool.argument, draws: pool.draws, unit: Some(unit) };
                pooled.observe(order, &mut self.random(Purpose::Pool, unit), context, sink)
            }
            Work::Annealing(density, Annealing { mode, plan, .. }, batches) => {
                let batch = batches.locate(unit);
                let whole = plan.phases[batch.phase].chain;
                let chain = Chain { replicas: (whole.replicas - batch.skipped).min(BATCH as u32), ..whole };
                let (rung, mut moments) = (Rung::new(*density, mode, plan, batch.phase), Moments::default());
                let estimates =
                    rung.estimates(&chain, self.request.kernel, &mut self.random(Purpose::Phase, unit), context)?;
                estimates.into_iter().for_each(|estimate| moments.push(estimate));
                let evaluations = (chain.burn_in + chain.samples) as u64 * moments.count;
                Ok(Outcome { evaluations, streams: vec![moments], ..Outcome::default() })
            }
            Work::Sandwich(sandwich, target) => {
                let path = Tempered::new(target, sandwich.freedom);
                Unit { sandwich, path, seed: self.request.seed, unit, context }.observe(sink)
            }
        }
    }

    fn random(&self, purpose: Purpose, index: u64) -> Random {
        Random::new(self.request.seed, purpose, index)
    }
}
