//! The proximal sampler on K, in coordinates where the floor is I: y = x + √h ξ, then x given y, exactly, by rejection.

use super::affine::Whitened;
use super::hamiltonian::State;
use crate::control::Context;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::linalg::dot;
use crate::numeric::random::Random;
use crate::numeric::vector::LANES;
use crate::{Error, Result};
use zbound_bounds::sandwich::chain::Schedule;

/// What all chains share.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// h
    pub step: f64,
    /// K = {V ≤ level}
    pub level: f64,
    /// How far V may fall below an envelope by rounding alone.
    pub tolerance: f64,
}

/// ℓ(x) = constant + slope·x + |x|²/2, which lies below V on K.
#[derive(Clone, Debug)]
struct Envelope {
    constant: f64,
    slope: Vec<f64>,
}

impl Envelope {
    /// V(a) + ∇V(a)·(x - a) + |x - a|²/2
    fn tangent(anchor: &[f64], value: f64, gradient: impl Iterator<Item = f64>) -> Self {
        let slope: Vec<f64> = gradient.zip(anchor).map(|(gradient, a)| gradient - a).collect();
        Self { constant: value - dot(&slope, anchor) - dot(anchor, anchor) / 2.0, slope }
    }

    fn at(&self, x: &[f64]) -> f64 {
        self.constant + dot(&self.slope, x) + dot(x, x) / 2.0
    }

    /// The mean of the Gaussian ∝ exp(-ℓ(x) - |x - y|²/2h), whose variance is h/(1+h).
    fn mean(&self, y: &[f64], h: f64) -> impl Iterator<Item = f64> {
        self.slope.iter().zip(y).map(move |(slope, y)| (y - h * slope) / (1.0 + h))
    }

    /// Moves to the convex combination with `other` that leaves that Gaussian the least mass.
    fn mix(&mut self, other: &Self, y: &[f64], h: f64) {
        let (mut gain, mut distance) = (other.constant - self.constant, 0.0);
        for ((own, theirs), mean) in self.slope.iter().zip(&other.slope).zip(self.mean(y, h)) {
            gain += (theirs - own) * mean;
            distance += (theirs - own) * (theirs - own);
        }
        let weight = gain * (1.0 + h) / (h * distance);
        if weight > 0.0 {
            let weight = weight.min(1.0);
            // Not a + w(b - a), which would keep the rounding of a huge a after all of its weight is gone.
            let blend = |own: f64, theirs: f64| (1.0 - weight) * own + weight * theirs;
            self.constant = blend(self.constant, other.constant);
            self.slope.iter_mut().zip(&other.slope).for_each(|(own, theirs)| *own = blend(*own, *theirs));
        }
    }
}

/// What the point that a chain has asked about is for.
#[derive(Clone, Copy, Debug)]
enum Query {
    /// A tangent, this share of the way from the current point to the proposals' mean.
    Anchor(f64),
    Proposal,
}

/// One chain, as a machine that asks for V at one point at a time.
#[derive(Debug)]
pub struct Chain {
    pub point: Vec<f64>,
    pub steps: u64,
    tangent: Envelope,
    y: Vec<f64>,
    envelope: Envelope,
    query: Query,
    asked: Vec<f64>,
    rejections: u64,
    noise: Vec<f64>,
    random: Random,
}

impl Chain {
    fn new(point: Vec<f64>, tangent: Envelope, random: Random, rules: Rules) -> Self {
        let (y, asked, envelope, noise) =
            (point.clone(), point.clone(), tangent.clone(), vec![0.0; point.len().next_multiple_of(LANES)]);
        let mut chain =
            Self { point, steps: 0, tangent, y, envelope, query: Query::Proposal, asked, rejections: 0, noise, random };
        chain.diffuse(rules);
        chain
    }

    fn diffuse(&mut self, rules: Rules) {
        self.random.fill_normal(&mut self.noise);
        let y = self.point.iter().zip(&self.noise).map(|(x, noise)| x + rules.step.sqrt() * noise).collect();
        self.condition_on(y, rules);
    }

    /// Starts the draw of x given y.
    pub fn condition_on(&mut self, y: Vec<f64>, rules: Rules) {
        (self.y, self.rejections) = (y, 0);
        self.envelope.clone_from(&self.tangent);
        self.ask(Query::Anchor(1.0), rules);
    }

    fn ask(&mut self, query: Query, rules: Rules) {
        self.query = query;
        let means = self.asked.iter_mut().zip(self.envelope.mean(&self.y, rules.step));
        match query {
            Query::Anchor(share) => {
                means.zip(&self.point).for_each(|((asked, mean), x)| *asked = x + share * (mean - x))
            }
            Query::Proposal => {
                self.random.fill_normal(&mut self.noise);
                let spread = (rules.step / (1.0 + rules.step)).sqrt();
                means.zip(&self.noise).for_each(|((asked, mean), noise)| *asked = mean + spread * noise);
            }
        }
    }

    /// Takes V and its gradient at the point asked about. Returns whether that completed a step.
    fn answer(&mut self, value: f64, gradient: impl Iterator<Item = f64>, rules: Rules) -> Result<bool> {
        if value <= rules.level {
            let gap = value - self.envelope.at(&self.asked);
            if gap < -(rules.tolerance + 1e-9 * (value.abs() + self.envelope.constant.abs())) {
                return Err(Error::refuted(format!(
                    "the potential falls {:.3e} below an envelope: its floor is too high, or its scales differ too \
                     much for f64",
                    -gap
                )));
            }
            let tangent = Envelope::tangent(&self.asked, value, gradient);
            if matches!(self.query, Query::Proposal) && self.random.accepts(-gap) {
                self.point.copy_from_slice(&self.asked);
                self.tangent = tangent;
                self.steps += 1;
                self.diffuse(rules);
                return Ok(true);
            }
            self.envelope.mix(&tangent, &self.y, rules.step);
        }
        // Trials are never capped: keeping the old point would change the chain's law.
        let next = match self.query {
            Query::Anchor(share) if value > rules.level && share > 0.01 => Query::Anchor(share / 3.0),
            Query::Anchor(_) => Query::Proposal,
            Query::Proposal => {
                self.rejections += 1;
                if self.rejections >= 4 && self.rejections.is_power_of_two() {
                    Query::Anchor(1.0)
                } else {
                    Query::Proposal
                }
            }
        };
        self.ask(next, rules);
        Ok(false)
    }
}

/// Independent chains that share each evaluation, without waiting for one another's steps.
pub struct Proximal<'a> {
    target: &'a Whitened<'a>,
    rules: Rules,
    state: State,
    pub chains: Vec<Chain>,
}

impl<'a> Proximal<'a> {
    /// One chain from each point, which must lie in K. `stream` gives each its own random numbers.
    pub fn new(target: &'a Whitened<'a>, rules: Rules, points: Block, stream: impl Fn(u64) -> Random) -> Result<Self> {
        let state = target.state(points)?;
        let chains = (0..state.points.points()).map(|lane| {
            let point: Vec<f64> = state.points.lane(lane).collect();
            let tangent = Envelope::tangent(&point, state.values[lane], state.gradients.lane(lane));
            Chain::new(point, tangent, stream(lane as u64), rules)
        });
        Ok(Self { target, rules, chains: chains.collect(), state })
    }

    /// One evaluation for each chain. `stepped` is called with those that complete a step.
    pub fn round(&mut self, mut stepped: impl FnMut(usize, &mut Chain)) -> Result<()> {
        for (lane, chain) in self.chains.iter().enumerate() {
            self.state.points.set_lane(lane, chain.asked.iter().copied());
        }
        self.target.evaluate(&mut self.state)?;
        for (lane, chain) in self.chains.iter_mut().enumerate() {
            if chain.answer(self.state.values[lane], self.state.gradients.lane(lane), self.rules)? {
                stepped(lane, chain);
            }
        }
        Ok(())
    }

    /// Runs every chain to the end of the schedule. Returns the kept states in full batches, by time and then by
    /// chain, and the evaluations made.
    pub fn keep(&mut self, schedule: &Schedule, context: &Context) -> Result<(Vec<Block>, u64)> {
        let (&Schedule { burn_in, thinning, kept, .. }, count) = (schedule, self.chains.len());
        let mut batches = vec![Block::zeros(self.state.points.dim(), BATCH); (kept as usize * count).div_ceil(BATCH)];
        let mut evaluations = count as u64;
        while self.chains.iter().any(|chain| chain.steps < burn_in + (kept - 1) * thinning) {
            self.round(|lane, chain| {
                let since =
                    chain.steps.checked_sub(burn_in).filter(|since| since % thinning == 0 && since / thinning < kept);
                if let Some(position) = since.map(|since| (since / thinning) as usize * count + lane) {
                    batches[position / BATCH].set_lane(position % BATCH, chain.point.iter().copied());
                }
            })?;
            context.advance(count as u64)?;
            evaluations += count as u64;
        }
        Ok((batches, evaluations))
    }
}
