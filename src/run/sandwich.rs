//! One unit of a sandwich. A weight of zero counts like any other, and a NaN has ended the run before it gets here.

use crate::control::Context;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::random::{Purpose, Random};
use crate::numeric::vector::LANES;
use crate::plan::sandwich::{Sandwich, Streams};
use crate::sample::affine::{Affine, Whitened};
use crate::sample::hamiltonian::State;
use crate::sample::passes::{Passes, Steps};
use crate::sample::posterior::{Sink, post};
use crate::sample::proximal::{Kept, Proximal, Rules};
use crate::sample::starts::sift;
use crate::sample::tempered::Tempered;
use crate::tally::{BINS, Outcome, bin_of};
use crate::{Error, Result};
use zbound_bounds::Elementary;
use zbound_bounds::confidence::Moments;
use zbound_bounds::sandwich::chain::{Argument, Schedule};
use zbound_bounds::sandwich::dilation::{Cut, chance_of_test};

pub struct Unit<'a> {
    pub sandwich: &'a Sandwich,
    pub path: Tempered<'a>,
    pub seed: u64,
    pub unit: u64,
    pub context: &'a Context<'a>,
}

impl Unit<'_> {
    pub fn observe(&self, sink: Option<Sink>) -> Result<Outcome> {
        let streams = vec![Moments::default(); self.sandwich.streams.count()];
        let mut outcome = Outcome { streams, histogram: vec![0; BINS], ..Outcome::default() };
        match &self.sandwich.streams {
            Streams::Dilation { cuts, spares_gradients: true } if sink.is_none() => {
                self.sparing_draws(cuts, &mut outcome)?
            }
            Streams::Dilation { cuts, .. } => self.draws(cuts, &mut outcome, sink)?,
            Streams::Chain { argument, passes, forward_passes, floor } => {
                self.forward(argument, forward_passes.as_ref().unwrap_or(passes), &mut outcome)?;
                floor.iter().try_for_each(|floor| self.reverse(argument, passes, floor, &mut outcome))?;
            }
        }
        Ok(outcome)
    }

    fn random(&self, purpose: Purpose, index: u64) -> Random {
        Random::new(self.seed, purpose, index)
    }

    /// For the estimate alone. The limit only keeps its square finite.
    fn record(&self, log_weight: f64, outcome: &mut Outcome) {
        let relative = (log_weight - self.sandwich.streams.reference()).min(300.0);
        outcome.streams[0].push(relative.exp_rn());
        outcome.histogram[bin_of(relative)] += 1;
    }

    fn draws(&self, cuts: &[Cut], outcome: &mut Outcome, mut sink: Option<Sink>) -> Result<()> {
        let (law, mut random) = (self.sandwich.law(), self.random(Purpose::Draws, self.unit));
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
        let (law, mut random) = (self.sandwich.law(), self.random(Purpose::Draws, self.unit));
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
        let mut random = self.random(Purpose::ForwardPass, self.unit);
        let walk = passes.along(self.path, Steps::Jittered, self.context);
        for _ in 0..self.sandwich.batches {
            for log_weight in walk.forward_weights(&mut random)? {
                self.record(log_weight, outcome);
                outcome.streams[1].push(argument.forward.observe(log_weight));
                if argument.bridge.is_some() {
                    outcome.streams[argument.streams()].push(argument.observe_for_bridge(log_weight));
                }
            }
            outcome.evaluations += BATCH as u64 * passes.evaluations();
        }
        Ok(())
    }

    /// Runs the chains to their end first, so that no pass can disturb them.
    fn reverse(&self, argument: &Argument, passes: &Passes, floor: &Affine, outcome: &mut Outcome) -> Result<()> {
        let (mode, Schedule { step, level, ball, sieve, .. }) = (&self.sandwich.mode, argument.schedule);
        let target = Whitened::new(self.path.target.density, floor, mode.value);
        let rules = Rules::new(step, level, ball.map(|ball| ball.reach()), mode.rounding);
        let stream = |lane: u64| self.random(Purpose::Chain, self.unit * LANES as u64 + lane);
        let [steady, walk] = [Steps::Fixed, Steps::Jittered].map(|steps| passes.along(self.path, steps, self.context));
        let mut sifting = self.random(Purpose::Sieve, self.unit);
        let (starts, sifted) = match sieve {
            Some(sieve) => sift(sieve, &steady, floor, rules, &mut sifting)?,
            None => (Block::zeros(mode.point.len(), LANES), 0),
        };
        let Kept { batches, ends, evaluations } =
            Proximal::new(&target, rules, starts, stream)?.keep(&argument.schedule, self.context)?;
        outcome.evaluations += sifted + evaluations;
        let on_path = |states: &Block| State::at(self.sandwich.base.invert(&target.place(states)), &self.path);
        if let Some(sieve) = sieve {
            for &log_weight in &steady.reverse(on_path(&ends)?, &mut sifting)?[..LANES] {
                outcome.streams[1 + argument.ends_stream()].push(sieve.observe(log_weight));
            }
            outcome.evaluations += LANES as u64 * passes.evaluations();
        }
        let mut random = self.random(Purpose::ReversePass, self.unit);
        for states in batches {
            if let Some(ball) = ball {
                states
                    .dots(&states)
                    .into_iter()
                    .for_each(|square| outcome.streams[3].push(ball.observe(square.sqrt())));
            }
            for log_weight in walk.reverse(on_path(&states)?, &mut random)? {
                outcome.streams[2].push(argument.reverse.observe(log_weight));
            }
            outcome.evaluations += BATCH as u64 * passes.evaluations();
        }
        Ok(())
    }
}
