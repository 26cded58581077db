//! The proximal sampler on K: y = x + √h ξ, then x given y, exactly, by rejection.

use super::affine::Whitened;
use super::hamiltonian::State;
use crate::control::Context;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::random::Random;
use crate::numeric::vector::{LANES, vectorized};
use crate::{Error, Result};
use zbound_bounds::sandwich::chain::Schedule;

/// What all chains share.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// h
    pub step: f64,
    /// K has the points with V ≤ `level` within `radius`.
    pub level: f64,
    pub radius: f64,
    /// m, for which V - m|x|²/2 is convex on K: 1, or on a ball 0.
    pub floor: f64,
    /// How far V may fall below an envelope by rounding alone.
    pub tolerance: f64,
}

impl Rules {
    /// With a `radius` there is no floor.
    pub fn new(step: f64, level: Option<f64>, radius: Option<f64>, rounding: f64) -> Self {
        let level = level.map_or(f64::MAX, |level| level + rounding);
        Self {
            step,
            level,
            radius: radius.unwrap_or(f64::INFINITY),
            floor: f64::from(radius.is_none()),
            tolerance: 100.0 * rounding,
        }
    }

    /// A proposal's variance is h times this.
    fn shrinkage(self) -> f64 {
        1.0 / (1.0 + self.floor * self.step)
    }
}

/// Σ `term`(a, b) in one sum for each lane, which the compiler can keep in a vector. Both are padded with zeros.
#[inline(always)]
fn total(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let mut sums = [0.0; LANES];
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += term(left[lane], right[lane]));
    }
    sums.iter().sum()
}

/// ℓ(x) = constant + slope·x + m|x|²/2, which lies below V on K.
#[derive(Clone, Debug)]
struct Envelope {
    constant: f64,
    slope: Vec<f64>,
}

impl Envelope {
    /// Becomes V(a) + ∇V(a)·(x - a) + m|x - a|²/2, given |a|².
    #[inline(always)]
    fn touch(&mut self, (anchor, square): (&[f64], f64), value: f64, gradient: impl Iterator<Item = f64>, floor: f64) {
        self.slope
            .iter_mut()
            .zip(gradient.zip(anchor))
            .for_each(|(slope, (gradient, a))| *slope = gradient - floor * a);
        self.constant = value - total(&self.slope, anchor, |slope, a| slope * a) - floor * square / 2.0;
    }

    /// Adds the multiple of n·x - radius that brings the proposals' `mean` back to the ball. On K that is at most 0.
    fn confine(&mut self, mean: &[f64], rules: Rules) {
        let length = total(mean, mean, |a, b| a * b).sqrt();
        let multiple = (length - rules.radius) / (rules.step * rules.shrinkage());
        if multiple > 0.0 && multiple.is_finite() {
            self.slope.iter_mut().zip(mean).for_each(|(slope, x)| *slope += multiple * x / length);
            self.constant -= multiple * rules.radius;
        }
    }

    /// Moves to the convex combination with `other` that leaves the least mass to exp(-ℓ(x) - |x - y|²/2h), a Gaussian
    /// with this `mean`.
    #[inline(always)]
    fn mix(&mut self, other: &Self, mean: &[f64], variance: f64) {
        let at_mean = |envelope: &Self| total(&envelope.slope, mean, |slope, x| slope * x);
        let gain = (other.constant - self.constant) + (at_mean(other) - at_mean(self));
        let weight =
            gain / (variance * total(&self.slope, &other.slope, |own, theirs| (theirs - own) * (theirs - own)));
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

/// One chain, as a machine that asks for V at one point at a time. Its vectors are padded with zeros to whole lanes.
#[derive(Debug)]
pub struct Chain {
    number: usize,
    dim: usize,
    point: Vec<f64>,
    pub steps: u64,
    /// At the current point, and at the last one asked about.
    tangent: Envelope,
    latest: Envelope,
    y: Vec<f64>,
    envelope: Envelope,
    /// Of the proposals that it gives.
    mean: Vec<f64>,
    query: Query,
    asked: Vec<f64>,
    rejections: u64,
    noise: Vec<f64>,
    random: Random,
}

impl Chain {
    fn new(mut point: Vec<f64>, value: f64, gradient: impl Iterator<Item = f64>, random: Random, rules: Rules) -> Self {
        let dim = point.len();
        point.resize(dim.next_multiple_of(LANES), 0.0);
        let [slope, y, mean, asked, noise] = std::array::from_fn(|_| vec![0.0; point.len()]);
        let mut tangent = Envelope { constant: 0.0, slope };
        tangent.touch((&point, total(&point, &point, |a, b| a * b)), value, gradient, rules.floor);
        let (latest, envelope, query) = (tangent.clone(), tangent.clone(), Query::Proposal);
        let mut chain = Self {
            number: 0,
            dim,
            point,
            steps: 0,
            tangent,
            latest,
            y,
            envelope,
            mean,
            query,
            asked,
            rejections: 0,
            noise,
            random,
        };
        chain.diffuse(rules);
        chain
    }

    pub fn point(&self) -> &[f64] {
        &self.point[..self.dim]
    }

    #[inline(always)]
    fn draw_noise(&mut self) {
        self.random.fill_normal(&mut self.noise);
        self.noise[self.dim..].fill(0.0);
    }

    #[inline(always)]
    fn diffuse(&mut self, rules: Rules) {
        self.draw_noise();
        let spread = rules.step.sqrt();
        self.y.iter_mut().zip(self.point.iter().zip(&self.noise)).for_each(|(y, (x, noise))| *y = x + spread * noise);
        self.begin(rules);
    }

    /// Starts the draw of x given y.
    pub fn condition_on(&mut self, y: &[f64], rules: Rules) {
        self.y[..self.dim].copy_from_slice(y);
        self.begin(rules);
    }

    #[inline(always)]
    fn begin(&mut self, rules: Rules) {
        (self.envelope.constant, self.rejections) = (self.tangent.constant, 0);
        self.envelope.slope.copy_from_slice(&self.tangent.slope);
        self.ask(Query::Anchor(1.0), rules);
    }

    #[inline(always)]
    fn ask(&mut self, query: Query, rules: Rules) {
        let (shrinkage, pairs) = (rules.shrinkage(), self.y.iter().zip(&self.envelope.slope));
        self.mean.iter_mut().zip(pairs).for_each(|(mean, (y, slope))| *mean = (y - rules.step * slope) * shrinkage);
        self.query = query;
        match query {
            Query::Anchor(share) => {
                let pairs = self.mean.iter().zip(&self.point);
                self.asked.iter_mut().zip(pairs).for_each(|(asked, (mean, x))| *asked = x + share * (mean - x));
            }
            Query::Proposal => {
                self.draw_noise();
                let (spread, pairs) = ((rules.step * shrinkage).sqrt(), self.mean.iter().zip(&self.noise));
                self.asked.iter_mut().zip(pairs).for_each(|(asked, (mean, noise))| *asked = mean + spread * noise);
            }
        }
    }

    /// Takes V and its gradient at the point asked about. Returns whether that completed a step.
    #[inline(always)]
    fn answer(&mut self, value: f64, gradient: impl Iterator<Item = f64>, rules: Rules) -> Result<bool> {
        let square = total(&self.asked, &self.asked, |a, b| a * b);
        let value = if square.sqrt() <= rules.radius { value } else { f64::INFINITY };
        if square.sqrt() > rules.radius {
            self.envelope.confine(&self.mean, rules);
        }
        if value <= rules.level {
            let linear = total(&self.envelope.slope, &self.asked, |slope, x| slope * x);
            let gap = value - (self.envelope.constant + linear + rules.floor * square / 2.0);
            if gap < -(rules.tolerance + 1e-9 * (value.abs() + self.envelope.constant.abs())) {
                let cause = if rules.floor > 0.0 { "its floor is too high" } else { "it is not convex" };
                return Err(Error::refuted(format!(
                    "the potential falls {:.3e} below an envelope: {cause}, or its scales differ too much for f64",
                    -gap
                )));
            }
            self.latest.touch((&self.asked, square), value, gradient, rules.floor);
            if matches!(self.query, Query::Proposal) && self.random.accepts(-gap) {
                std::mem::swap(&mut self.point, &mut self.asked);
                std::mem::swap(&mut self.tangent, &mut self.latest);
                self.steps += 1;
                self.diffuse(rules);
                return Ok(true);
            }
            self.envelope.mix(&self.latest, &self.mean, rules.step * rules.shrinkage());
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
        let steepness = state.gradients.dots(&state.gradients);
        if !(0..state.points.points()).all(|lane| (state.values[lane] + steepness[lane]).is_finite()) {
            return Err(Error::out_of_reach("the potential overflows where the chains start; use --route dilation"));
        }
        let chains = (0..state.points.points()).map(|lane| {
            let (point, gradient) = (state.points.lane(lane).collect(), state.gradients.lane(lane));
            Chain { number: lane, ..Chain::new(point, state.values[lane], gradient, stream(lane as u64), rules) }
        });
        Ok(Self { target, rules, chains: chains.collect(), state })
    }

    /// One evaluation for each chain. `stepped` is called with those that complete a step, and their numbers.
    pub fn round(&mut self, mut stepped: impl FnMut(usize, &mut Chain)) -> Result<()> {
        if self.chains.len() != self.state.points.points() {
            self.state.points = Block::zeros(self.state.points.dim(), self.chains.len());
            self.state.gradients = self.state.points.clone();
        }
        for (lane, chain) in self.chains.iter().enumerate() {
            self.state.points.set_lane(lane, chain.asked.iter().copied());
        }
        self.target.evaluate(&mut self.state)?;
        for (lane, chain) in self.chains.iter_mut().enumerate() {
            if vectorized!(_simd => chain.answer(self.state.values[lane], self.state.gradients.lane(lane), self.rules))?
            {
                stepped(chain.number, chain);
            }
        }
        Ok(())
    }

    /// Runs every chain to the end of the schedule. Sifted ones stop there, and those of format 1 wait for the last.
    pub fn keep(mut self, schedule: &Schedule, context: &Context) -> Result<Kept> {
        let (&Schedule { burn_in, thinning, kept, sieve, .. }, count) = (schedule, self.chains.len());
        let (dim, last) = (self.state.points.dim(), burn_in + (kept - 1) * thinning + sieve.map_or(0, |_| burn_in));
        let mut batches = vec![Block::zeros(dim, BATCH); (kept as usize * count).div_ceil(BATCH)];
        let (mut ends, mut evaluations) = (Block::zeros(dim, count), count as u64);
        while self.chains.iter().any(|chain| chain.steps < last) {
            self.round(|number, chain| {
                let since =
                    chain.steps.checked_sub(burn_in).filter(|since| since % thinning == 0 && since / thinning < kept);
                if let Some(position) = since.map(|since| (since / thinning) as usize * count + number) {
                    batches[position / BATCH].set_lane(position % BATCH, chain.point().iter().copied());
                }
                if chain.steps == last {
                    ends.set_lane(number, chain.point().iter().copied());
                }
            })?;
            context.advance(self.chains.len() as u64)?;
            evaluations += self.chains.len() as u64;
            self.chains.retain(|chain| sieve.is_none() || chain.steps < last);
        }
        Ok(Kept { batches, ends, evaluations })
    }
}

pub struct Kept {
    /// Full batches of states, by time and then by chain.
    pub batches: Vec<Block>,
    pub ends: Block,
    pub evaluations: u64,
}
