//! Posterior draws from a plan, apart from those that its claim counts.

use super::sandwich::{Sandwich, Streams};
use super::{Design, Request};
use crate::control::Context;
use crate::numeric::block::BATCH;
use crate::numeric::random::{Purpose, Random};
use crate::sample::affine::Whitened;
use crate::sample::pool::{Order, Pooled};
use crate::sample::posterior::{Sink, post};
use crate::{Error, Model, Result};
use zbound_bounds::pool::Argument;
use zbound_bounds::sandwich::dilation::Cut;

/// Draws from one random stream, and the most streams that a round, and that a weighted sample, may take.
const DRAWS: usize = 16 * BATCH;
const MOST_AT_ONCE: u64 = 64;
const MOST_FOR_WEIGHTS: u64 = 256;

/// A weight, and the quantities.
pub type Weighted = (f64, Vec<f64>);

pub struct Source<'a> {
    seed: u64,
    sampler: Sampler<'a>,
}

enum Sampler<'a> {
    Single(&'a Sandwich, &'a [Cut], Whitened<'a>),
    Pool(&'a Argument, Box<Pooled>),
}

impl<'a> Source<'a> {
    pub fn new(model: &'a Model, design: &'a Design, request: Request, context: &Context) -> Result<Self> {
        let refusal = || Error::input("this run made no independent draws; --summary gives one that does");
        let sampler = match design {
            Design::Pool(pool) => Sampler::Pool(&pool.argument, pool.sampler(model.sum()?, request, context)?.into()),
            Design::Sandwich(sandwich) => {
                let Streams::Dilation { cuts, .. } = &sandwich.streams else { return Err(refusal()) };
                Sampler::Single(sandwich, cuts, Whitened::new(model.density()?, &sandwich.base, sandwich.mode.value))
            }
            _ => return Err(refusal()),
        };
        Ok(Self { seed: request.seed, sampler })
    }

    fn visit(&self, random: &mut Random, context: &Context, sink: Sink) -> Result<u64> {
        match &self.sampler {
            Sampler::Pool(argument, pooled) => {
                let order = Order { argument, draws: DRAWS as u64, unit: None };
                pooled.observe(order, random, context, Some(sink)).map(|outcome| outcome.evaluations)
            }
            Sampler::Single(sandwich, cuts, target) => {
                let law = sandwich.law();
                for _ in 0..DRAWS / BATCH {
                    context.advance(BATCH as u64)?;
                    let state = target.state(law.sample(BATCH, random)?)?;
                    post(cuts, target, &state, &law.draws(&state), sink);
                }
                Ok(DRAWS as u64)
            }
        }
    }

    /// Rounds of random streams, until `is_enough` of the streams used and the draws kept. Also returns the evaluations.
    fn rounds(
        &self,
        purpose: Purpose,
        context: &Context,
        sift: impl Fn(&mut Vec<Weighted>, &mut Random) + Sync,
        is_enough: impl Fn(u64, &[Weighted]) -> bool,
    ) -> Result<(Vec<Weighted>, u64)> {
        let (mut used, mut kept, mut spent) = (0, Vec::new(), 0);
        while !is_enough(used, &kept) {
            let more = used.clamp(2, MOST_AT_ONCE);
            let parts = context.map(more as usize, |index| {
                let (mut random, mut draws) = (Random::new(self.seed, purpose, used + index as u64), Vec::new());
                let evaluations = self
                    .visit(&mut random, context, &mut |weight, quantities| draws.push((weight, quantities.into())))?;
                sift(&mut draws, &mut random);
                Ok((draws, evaluations))
            })?;
            for (draws, evaluations) in parts {
                kept.extend(draws);
                spent += evaluations;
            }
            used += more;
        }
        Ok((kept, spent))
    }

    /// Draws that are worth about so many of equal weight, unless that would take long.
    pub fn weighted(&self, worth: f64, purpose: Purpose, context: &Context) -> Result<(Vec<Weighted>, u64)> {
        let is_enough = |used: u64, draws: &[Weighted]| {
            let [sum, squares] = [1, 2].map(|power| draws.iter().map(|(weight, _)| weight.powi(power)).sum::<f64>());
            used >= MOST_FOR_WEIGHTS || sum * sum > worth * squares
        };
        self.rounds(purpose, context, |_, _| (), is_enough)
    }

    /// Each draw is accepted with its weight as the chance. A pool's come sorted by piece, so they are shuffled.
    pub fn independent(&self, count: usize, context: &Context) -> Result<Vec<Vec<f64>>> {
        let sift = |draws: &mut Vec<Weighted>, random: &mut Random| {
            draws.retain(|(weight, _)| random.uniform() < *weight);
            random.shuffle(draws);
        };
        let (draws, _) = self.rounds(Purpose::Posterior, context, sift, |_, draws| draws.len() >= count)?;
        Ok(draws.into_iter().take(count).map(|(_, quantities)| quantities).collect())
    }
}
