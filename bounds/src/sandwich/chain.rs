//! The lower end from forward annealing passes, and the upper end from reverse passes that start on a proximal
//! chain whose spectral gap is known: from a floor, or from the diameter of a ball that it is confined to.

use super::dilation::{ROUNDING, stretched, unseen_mass};
use super::{Base, outside_cost};
use crate::Elementary;
use crate::confidence::{Chains, Moments, Wager};
use crate::{Charge, Enclosure, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// In standard deviations of a step, how far two coupled chains are allowed to overshoot the ball's diameter.
const OVERSHOOT: f64 = 8.0;

/// K is the ball that holds every stretch by κ of a core, the ball of radius R.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ball {
    pub radius: f64,
    pub stretch: f64,
    /// For the share of K that lies outside the core.
    pub shell: Wager,
    /// r, the error of a computed V.
    pub rounding: f64,
}

impl Ball {
    pub fn reach(&self) -> f64 {
        stretched(self.radius, self.stretch)
    }

    /// What a state adds to the shell's stream.
    pub fn observe(&self, length: f64) -> f64 {
        if length * (1.0 + ROUNDING) <= self.radius { 0.0 } else { 1.0 }
    }

    /// λ = exp(-π²h/D′²) + 2D′φ(c)/√h, by which a step contracts the mean of sin(π distance/2D′).
    pub fn contraction(&self, step: f64, precision: Precision) -> Interval {
        // D′ = D + cσ/2, where D is K's diameter and σ = √(8h).
        let span = precision.of(self.reach()) * 2.0 * (1.0 + ROUNDING) + (precision.of(step) * 2.0).sqrt() * OVERSHOOT;
        let pi = precision.pi();
        let density = precision.of(-OVERSHOOT * OVERSHOOT / 2.0).exp() / (2.0 * &pi).sqrt();
        (-(pi / &span).square() * step).exp() + 2.0 * span / precision.of(step).sqrt() * density
    }
}

/// Chains start from the ends of forward passes, each kept with the chance min(1, W/c).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sieve {
    /// log c
    pub cap: f64,
    /// r, the error of a computed log weight.
    pub rounding: f64,
}

impl Sieve {
    /// The log of that chance, before it is clipped.
    pub fn log_chance(&self, log_weight: f64) -> f64 {
        log_weight - self.cap
    }

    /// -log √min(1, cV), for a reverse pass from a chain's end.
    pub fn observe(&self, log_weight: f64) -> f64 {
        if log_weight.is_nan() { f64::INFINITY } else { (-(log_weight + self.cap)).max(0.0) / 2.0 }
    }

    /// Each chain owes what was observed at its end, and r.
    fn debt(&self, ends: &Moments, precision: Precision) -> Result<Interval> {
        require(self.cap.is_finite() && self.rounding >= 0.0, || "the chains' sieve is not sound".into())?;
        let [count, sum, _] = ends.enclose(precision)?;
        Ok(sum + count * self.rounding)
    }
}

/// The proximal chains. With a floor they are in coordinates where that is I.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    /// h
    pub step: f64,
    /// Steps up to and including the first kept state. A sifted chain takes as many after its last.
    pub burn_in: u64,
    /// s, the steps between kept states.
    pub thinning: u64,
    /// States kept from each chain.
    pub kept: u64,
    /// The most chains that a run may use. Without a sieve all are charged, used or not.
    pub chains: u64,
    /// |∇U(x̂)|, which only chains without a sieve need.
    pub slope: f64,
    /// K's level above U(x̂).
    pub level: Option<f64>,
    /// In place of a floor and a level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ball: Option<Ball>,
    /// Without it, as in format 1, the chains have a floor and start at x̂.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sieve: Option<Sieve>,
}

impl Schedule {
    /// λᵏ, the contraction of k steps. With a floor, λ = 1/(1+h).
    fn contraction(&self, steps: u64, precision: Precision) -> Interval {
        let rate = self
            .ball
            .map_or_else(|| precision.of(self.step).ln_1p(), |ball| -ball.contraction(self.step, precision).ln());
        (-(rate * precision.count(steps))).exp()
    }

    /// g = 1 - λˢ
    pub fn gap(&self, precision: Precision) -> Interval {
        1.0 - self.contraction(self.thinning, precision)
    }

    /// chains × (|∇U(x̂)| + √d) λ^(burn-in - 1) / √(2πh): the chance that any chain from x̂ is not yet stationary.
    fn total_variation(&self, dim: usize, precision: Precision) -> Interval {
        let first = precision.count(dim as u64).sqrt() + self.slope;
        let distance = first * self.contraction(self.burn_in.saturating_sub(1), precision);
        precision.count(self.chains) * distance / (2.0 * precision.pi() * self.step).sqrt()
    }

    /// How many chains gave a stream.
    fn chains_in(&self, stream: &Moments) -> Result<u64> {
        require(stream.count.checked_rem(self.kept) == Some(0) && stream.count / self.kept <= self.chains, || {
            "the reverse stream must come from whole chains, and from no more than were planned".into()
        })?;
        Ok(stream.count / self.kept)
    }
}

/// Values min(1, exp(log weight - `cap`)): clipping can only lower a mean.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stream {
    pub cap: f64,
    pub wager: Wager,
}

impl Stream {
    pub fn observe(&self, log_weight: f64) -> f64 {
        if log_weight.is_nan() { 0.0 } else { (log_weight - self.cap).exp_rn().min(1.0) }
    }

    fn log_lower_bound(&self, moments: &Moments, chains: &Chains) -> Result<Interval> {
        Ok(self.wager.lower_bound_from(moments, chains)?.ln() + self.cap)
    }
}

/// A bound from above on the forward mean of min(1, W/c), where the reverse stream observes min(1, cV). Without it that
/// mean is taken to be 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bridge {
    pub wager: Wager,
    /// r, the error of a computed log weight.
    pub rounding: f64,
}

/// What is fixed before the run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Argument {
    pub forward: Stream,
    pub reverse: Stream,
    pub schedule: Schedule,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bridge: Option<Bridge>,
}

impl Argument {
    /// The forward and the reverse one; then the shell's on a ball, the ends' with a sieve, and the bridge's.
    pub fn streams(&self) -> usize {
        self.ends_stream() + usize::from(self.schedule.sieve.is_some()) + usize::from(self.bridge.is_some())
    }

    pub fn ends_stream(&self) -> usize {
        2 + usize::from(self.schedule.ball.is_some())
    }

    /// What a forward pass adds to the bridge's stream.
    pub fn observe_for_bridge(&self, log_weight: f64) -> f64 {
        // A NaN gives 1, which is the safe side here.
        (log_weight + self.reverse.cap).exp_rn().min(1.0)
    }

    /// What the chains' streams may lean on, and any chance that this is untrue.
    fn chains(&self, dim: usize, streams: &[Moments], precision: Precision) -> Result<(Chains, Option<Charge>)> {
        let Schedule { burn_in, thinning, slope, ball, sieve, .. } = self.schedule;
        let (count, gap) = (self.schedule.chains_in(&streams[1])?, self.schedule.gap(precision));
        let Some(sieve) = sieve else {
            require(burn_in > 0 && slope >= 0.0 && ball.is_none(), || {
                "chains without a sieve need a floor, a burn-in, and the length of their first gradient".into()
            })?;
            let charge = Charge::new("burn-in of the chains", &self.schedule.total_variation(dim, precision));
            return Ok((Chains::stationary(&gap), Some(charge)));
        };
        let ends = &streams[self.ends_stream()];
        require(burn_in >= thinning.div_ceil(2) && ends.count == count, || {
            "each sifted chain needs half a spacing on either side of its states, and an observed end".into()
        })?;
        Ok((Chains { gap, debt: sieve.debt(ends, precision)? }, None))
    }

    /// The interval for log Z + U(x̂):  w ≤ Z ≤ b/(v(1 - τ)).
    pub fn enclose(&self, base: &Base, streams: &[Moments], mu: f64, precision: Precision) -> Result<Enclosure> {
        let Schedule { level, ball, .. } = self.schedule;
        require(streams.len() == self.streams(), || "the observed sums do not match the chains".into())?;
        let (dim, constant) = (base.dim(), base.log_constant(precision)?);
        let (chains, burn_in) = self.chains(dim, streams, precision)?;
        let lower = self.forward.log_lower_bound(&streams[0], &Chains::stationary(&precision.of(1.0)))?;
        let mut upper = -self.reverse.log_lower_bound(&streams[1], &chains)?;
        let mut mu_charges = vec![
            Charge::new("forward stream", &precision.of(self.forward.wager.delta)),
            Charge::new("reverse stream", &precision.of(self.reverse.wager.delta)),
        ];
        mu_charges.extend(burn_in);
        if let Some(Bridge { wager, rounding }) = self.bridge {
            require(rounding >= 0.0, || "the bridge's allowance is negative".into())?;
            mu_charges.push(Charge::new("forward stream, from above", &precision.of(wager.delta)));
            upper = upper + wager.upper_bound(&streams[streams.len() - 1], precision)?.ln() + rounding;
        }
        let outside = match ball {
            None => outside_cost(dim, level, precision),
            Some(Ball { radius, stretch, shell, rounding }) => {
                require(radius > 0.0 && stretch > 0.0 && rounding >= 0.0 && level.is_none(), || {
                    "the chains' ball is not sound".into()
                })?;
                require(streams[2].count == streams[1].count, || "the shell's stream must count every state".into())?;
                mu_charges.push(Charge::new("shell of the ball", &precision.of(shell.delta)));
                let share = shell.upper_bound_from(&streams[2], &chains)? * precision.of(2.0 * rounding).exp();
                -(-precision.of(unseen_mass(&share, stretch))).ln_1p()
            }
        };
        let eps_charges = vec![
            Charge::new("sampling error of the two streams", &(&upper - &lower)),
            Charge::new("mass outside the chains' set K", &outside),
        ];
        Enclosure::new(&(lower + &constant), &(upper + outside + constant), mu_charges, eps_charges)
            .within(mu, precision)
    }
}
