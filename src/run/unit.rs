//! The units of work. Each is a pure function of the job and its number, so it can run anywhere, in any order.

use crate::control::Context;
use crate::density::Density;
use crate::error::ensure;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::random::{Purpose, Random};
use crate::numeric::vector::LANES;
use crate::plan::annealing::{Annealing, Batches};
use crate::plan::pool::Pool;
use crate::plan::sandwich::{Sandwich, Streams};
use crate::plan::summary::Summary;
use crate::plan::{Design, Job, Request};
use crate::sample::affine::{Affine, Whitened};
use crate::sample::hamiltonian::State;
use crate::sample::langevin::Rung;
use crate::sample::passes::Passes;
use crate::sample::pool::{Order, Pooled};
use crate::sample::posterior::{Sink, post};
use crate::sample::proximal::{Proximal, Rules};
use crate::sample::tempered::Tempered;
use crate::tally::{BINS, Marginal, Outcome, bin_of};
use crate::{Error, Model, Result};
use zbound_bounds::Elementary;
use zbound_bounds::confidence::Moments;
use zbound_bounds::plan::Chain;
use zbound_bounds::sandwich::chain::Argument;
use zbound_bounds::sandwich::dilation::{Cut, chance_of_test};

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
                let streams = vec![Moments::default(); sandwich.streams.count()];
                let mut outcome = Outcome { streams, histogram: vec![0; BINS], ..Outcome::default() };
                let part =
                    Unit { worker: self, sandwich, path: Tempered::new(target, sandwich.freedom), unit, context };
                match &sandwich.streams {
                    Streams::Dilation { cuts, spares_gradients: true } if sink.is_none() => {
                        part.sparing_draws(cuts, &mut outcome)?
                    }
                    Streams::Dilation { cuts, .. } => part.draws(cuts, &mut outcome, sink)?,
                    Streams::Chain { argument, passes, forward_passes, floor } => {
                        part.forward(argument, forward_passes.as_ref().unwrap_or(passes), &mut outcome)?;
                        floor.iter().try_for_each(|floor| part.reverse(argument, passes, floor, &mut outcome))?;
                    }
                }
                Ok(outcome)
            }
        }
    }

    fn random(&self, purpose: Purpose, index: u64) -> Random {
        Random::new(self.request.seed, purpose, index)
    }
}

/// One unit of a sandwich. A weight of zero counts like any other, and a NaN has ended the run before it gets here.
struct Unit<'a> {
    worker: &'a Worker<'a>,
    sandwich: &'a Sandwich,
    path: Tempered<'a>,
    unit: u64,
    context: &'a Context<'a>,
}

impl Unit<'_> {
    /// For the estimate alone. The limit only keeps its square finite.
    fn record(&self, log_weight: f64, outcome: &mut Outcome) {
        let relative = (log_weight - self.sandwich.streams.reference()).min(300.0);
        outcome.streams[0].push(relative.exp_rn());
        outcome.histogram[bin_of(relative)] += 1;
    }

    fn draws(&self, cuts: &[Cut], outcome: &mut Outcome, mut sink: Option<Sink>) -> Result<()> {
        let (law, mut random) = (self.sandwich.law(), self.worker.random(Purpose::Draws, self.unit));
        for _ in 0..self.sandwich.batches {
            self.context.advance(BATCH as u64)?;
            let state = self.path.target.state(law.sample(BATCH, &mut random)?)?;
            let draws = law.draws(&state);
            sink.iter_mut().for_each(|sink| post(cuts, self.path.target, &state, &draws, sink));
            for draw in draws {
                self.record(draw.log_weight, outcome);
                for (cut, streams) in cuts.iter().zip(outcome.streams[1..].chunks_mut(2)) {
                    streams.iter_mut().zip(cut.observe(&draw)).for_each(|(stream, value)| stream.push(value));
                }
            }
            outcome.evaluations += BATCH as u64;
        }
        Ok(())
    }

    /// The same streams' means, with gradients only for the draws that are tested.
    fn sparing_draws(&self, cuts: &[Cut], outcome: &mut Outcome) -> Result<()> {
        let (law, mut random) = (self.sandwich.law(), self.worker.random(Purpose::Draws, self.unit));
        let (mut waiting, mut chances, mut masses) =
            (Block::zeros(law.dim(), BATCH), Vec::new(), vec![0.0; cuts.len()]);
        let test = |waiting: &Block, chances: &mut Vec<f64>, outcome: &mut Outcome| {
            outcome.evaluations += chances.len() as u64;
            for (draw, chance) in law.draws(&self.path.target.state(waiting.clone())?).iter().zip(chances.drain(..)) {
                for (cut, streams) in cuts.iter().zip(outcome.streams[1..].chunks_mut(2)) {
                    streams[1].push(cut.observe(draw)[1] / chance);
                }
            }
            Ok::<_, Error>(())
        };
        for _ in 0..self.sandwich.batches {
            self.context.advance(BATCH as u64)?;
            let points = law.sample(BATCH, &mut random)?;
            for (lane, (value, square)) in
                self.path.target.values(&points)?.into_iter().zip(points.dots(&points)).enumerate()
            {
                let log_weight = law.student.potential(square) - value;
                self.record(log_weight, outcome);
                masses.iter_mut().zip(cuts).for_each(|(mass, cut)| *mass = cut.mass(log_weight, square));
                let chance = chance_of_test(masses.iter().copied());
                let is_tested = random.uniform() < chance;
                for (&mass, streams) in masses.iter().zip(outcome.streams[1..].chunks_mut(2)) {
                    streams[0].push(mass);
                    streams[1].count += u64::from(!is_tested);
                }
                if is_tested {
                    waiting.set_lane(chances.len(), points.lane(lane));
                    chances.push(chance);
                }
                if chances.len() == BATCH {
                    test(&waiting, &mut chances, outcome)?;
                }
            }
            outcome.evaluations += BATCH as u64;
        }
        if chances.is_empty() { Ok(()) } else { test(&waiting, &mut chances, outcome) }
    }

    fn forward(&self, argument: &Argument, passes: &Passes, outcome: &mut Outcome) -> Result<()> {
        let mut random = self.worker.random(Purpose::ForwardPass, self.unit);
        for _ in 0..self.sandwich.batches {
            for log_weight in passes.forward(self.path, &mut random, self.context)?.0 {
                self.record(log_weight, outcome);
                outcome.streams[1].push(argument.forward.observe(log_weight));
            }
            outcome.evaluations += BATCH as u64 * passes.evaluations();
        }
        Ok(())
    }

    /// Runs the chains to their end first, so that no pass can disturb them.
    fn reverse(&self, argument: &Argument, passes: &Passes, floor: &Affine, outcome: &mut Outcome) -> Result<()> {
        let (mode, ball) = (&self.sandwich.mode, argument.schedule.ball);
        let target = Whitened::new(self.path.target.density, floor, mode.value);
        let rules =
            Rules::new(argument.schedule.step, argument.schedule.level, ball.map(|ball| ball.reach()), mode.rounding);
        let stream = |lane: u64| self.worker.random(Purpose::Chain, self.unit * LANES as u64 + lane);
        let mut chains = Proximal::new(&target, rules, Block::zeros(mode.point.len(), LANES), stream)?;
        let (kept, evaluations) = chains.keep(&argument.schedule, self.context)?;
        outcome.evaluations += evaluations;
        let mut random = self.worker.random(Purpose::ReversePass, self.unit);
        for states in kept {
            if let Some(ball) = ball {
                states
                    .dots(&states)
                    .into_iter()
                    .for_each(|square| outcome.streams[3].push(ball.observe(square.sqrt())));
            }
            let start = State::at(self.sandwich.base.invert(&target.place(&states)), &self.path)?;
            for log_weight in passes.reverse(self.path, start, &mut random, self.context)? {
                outcome.streams[2].push(argument.reverse.observe(log_weight));
            }
            outcome.evaluations += BATCH as u64 * passes.evaluations();
        }
        Ok(())
    }
}
