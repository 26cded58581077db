//! The lower end from forward annealing passes, and the upper end from reverse passes that start on a proximal
//! chain whose spectral gap is known: from a floor, or from the diameter of a ball that it is confined to.

use super::dilation::unseen_mass;
use super::{Base, outside_cost};
use crate::Elementary;
use crate::confidence::{Moments, Wager};
use crate::{Charge, Enclosure, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// In standard deviations of a step, how far two coupled chains are allowed to overshoot the ball's diameter.
const OVERSHOOT: f64 = 8.0;
/// Covers the rounding of a point's length, up to d = 4,096.
const ROUNDING: f64 = 1e-9;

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
    /// (1 + 2κ)R, which a point's computed length is held to.
    pub fn reach(&self) -> f64 {
        (1.0 + 2.0 * self.stretch) * self.radius * (1.0 + ROUNDING)
    }

    /// What a state adds to the shell's stream.
    pub fn observe(&self, length: f64) -> f64 {
        if length * (1.0 + ROUNDING) <= self.radius { 0.0 } else { 1.0 }
    }

    /// D′ = D + cσ/2, where D is K's diameter and σ = √(8h).
    fn span(&self, step: f64, precision: Precision) -> Interval {
        precision.of(self.reach()) * 2.0 * (1.0 + ROUNDING) + (precision.of(step) * 2.0).sqrt() * OVERSHOOT
    }

    /// λ = exp(-π²h/D′²) + 2D′φ(c)/√h, by which a step contracts the mean of sin(π distance/2D′).
    pub fn contraction(&self, step: f64, precision: Precision) -> Interval {
        let (span, pi) = (self.span(step, precision), precision.pi());
        let density = precision.of(-OVERSHOOT * OVERSHOOT / 2.0).exp() / (2.0 * &pi).sqrt();
        (-(pi / &span).square() * step).exp() + 2.0 * span / precision.of(step).sqrt() * density
    }
}

/// The proximal chains. With a floor they are in coordinates where that is I, and each starts at x̂.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    /// h
    pub step: f64,
    /// Steps up to and including the first kept state.
    pub burn_in: u64,
    /// s, the steps between kept states.
    pub thinning: u64,
    /// States kept from each chain.
    pub kept: u64,
    /// The most chains that a run may use. All are charged, used or not.
    pub chains: u64,
    /// |∇U(x̂)|
    pub slope: f64,
    /// K's level above U(x̂).
    pub level: Option<f64>,
    /// In place of a floor and a level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ball: Option<Ball>,
    /// n: the last steps of the burn-in, which are counted as giving a chain time to meet a stationary one. None is 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meeting: Option<u64>,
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

    /// chains × W λ^(burn-in - n) / √(2πhn): the chance that any chain is not yet stationary. W is D′ on a ball, and
    /// |∇U(x̂)| + √d with a floor.
    pub fn total_variation(&self, dim: usize, precision: Precision) -> Interval {
        let meeting = self.meeting.unwrap_or(1).clamp(1, self.burn_in.max(1));
        let first = self
            .ball
            .map_or_else(|| precision.count(dim as u64).sqrt() + self.slope, |ball| ball.span(self.step, precision));
        let distance = first * self.contraction(self.burn_in.saturating_sub(meeting), precision);
        precision.count(self.chains) * distance / (2.0 * precision.pi() * self.step * precision.count(meeting)).sqrt()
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

    fn log_lower_bound(&self, moments: &Moments, gap: &Interval) -> Result<Interval> {
        Ok(self.wager.lower_bound(moments, gap)?.ln() + self.cap)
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
    /// The forward and the reverse one; then on a ball the shell's, and with a bridge that one's.
    pub fn streams(&self) -> usize {
        2 + usize::from(self.schedule.ball.is_some()) + usize::from(self.bridge.is_some())
    }

    /// What a forward pass adds to the bridge's stream.
    pub fn observe_for_bridge(&self, log_weight: f64) -> f64 {
        // A NaN gives 1, which is the safe side here.
        (log_weight + self.reverse.cap).exp_rn().min(1.0)
    }

    /// The interval for log Z + U(x̂):  w ≤ Z ≤ b/(v(1 - τ)).
    pub fn enclose(&self, base: &Base, streams: &[Moments], mu: f64, precision: Precision) -> Result<Enclosure> {
        let Schedule { burn_in, kept, chains, slope, level, ball, .. } = self.schedule;
        require(burn_in > 0 && slope >= 0.0, || {
            "the chains need a burn-in, and the length of their first gradient".into()
        })?;
        require(streams.len() == self.streams(), || "the observed sums do not match the chains".into())?;
        require(
            streams[1..2 + usize::from(ball.is_some())]
                .iter()
                .all(|stream| stream.count.checked_rem(kept) == Some(0) && stream.count / kept <= chains),
            || "the reverse stream must come from whole chains, and from no more than were charged".into(),
        )?;
        let (dim, constant, gap) = (base.dim(), base.log_constant(precision)?, self.schedule.gap(precision));
        let lower = self.forward.log_lower_bound(&streams[0], &precision.of(1.0))?;
        let mut upper = -self.reverse.log_lower_bound(&streams[1], &gap)?;
        let mut mu_charges = vec![
            Charge::new("forward stream", &precision.of(self.forward.wager.delta)),
            Charge::new("reverse stream", &precision.of(self.reverse.wager.delta)),
            Charge::new("burn-in of the chains", &self.schedule.total_variation(dim, precision)),
        ];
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
                mu_charges.push(Charge::new("shell of the ball", &precision.of(shell.delta)));
                let share = shell.upper_bound_with(&streams[2], &gap)? * precision.of(2.0 * rounding).exp();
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
