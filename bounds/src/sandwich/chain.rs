//! The lower end from forward annealing passes, and the upper end from reverse passes that start on a proximal
//! chain whose spectral gap is known from the floor.

use super::{Base, outside_cost};
use crate::Elementary;
use crate::confidence::{Moments, Wager};
use crate::{Charge, Enclosure, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// The proximal chains, in coordinates where the floor is I. Each starts at x̂.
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
}

impl Schedule {
    /// (1+h)⁻ᵏ, the Wasserstein contraction of k steps.
    fn contraction(&self, steps: u64, precision: Precision) -> Interval {
        (-(precision.of(self.step).ln_1p() * precision.count(steps))).exp()
    }

    /// g = 1 - (1+h)⁻ˢ
    pub fn gap(&self, precision: Precision) -> Interval {
        1.0 - self.contraction(self.thinning, precision)
    }

    /// chains × (|∇U(x̂)| + √d) (1+h)^(1 - burn-in) / √(2πh): the chance that any chain is not yet stationary.
    pub fn total_variation(&self, dim: usize, precision: Precision) -> Interval {
        let distance =
            (precision.count(dim as u64).sqrt() + self.slope) * self.contraction(self.burn_in - 1, precision);
        precision.count(self.chains) * distance / (2.0 * precision.pi() * self.step).sqrt()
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
        (log_weight - self.cap).exp_rn().min(1.0)
    }

    fn log_lower_bound(&self, moments: &Moments, gap: &Interval) -> Result<Interval> {
        Ok(self.wager.lower_bound(moments, gap)?.ln() + self.cap)
    }
}

/// What is fixed before the run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Argument {
    pub forward: Stream,
    pub reverse: Stream,
    pub schedule: Schedule,
}

impl Argument {
    /// The interval for log Z + U(x̂):  w ≤ Z ≤ 1/(v(1 - τ)).
    pub fn enclose(
        &self,
        base: &Base,
        [forward, reverse]: &[Moments; 2],
        mu: f64,
        precision: Precision,
    ) -> Result<Enclosure> {
        let Schedule { burn_in, kept, chains, slope, level, .. } = self.schedule;
        require(burn_in > 0 && slope >= 0.0, || {
            "the chains need a burn-in, and the length of their first gradient".into()
        })?;
        require(reverse.count.checked_rem(kept) == Some(0) && reverse.count / kept <= chains, || {
            "the reverse stream must come from whole chains, and from no more than were charged".into()
        })?;
        let (dim, constant) = (base.dim(), base.log_constant(precision)?);
        let lower = self.forward.log_lower_bound(forward, &precision.of(1.0))?;
        let upper = -self.reverse.log_lower_bound(reverse, &self.schedule.gap(precision))?;
        let outside = outside_cost(dim, level, precision);
        let mu_charges = vec![
            Charge::new("forward stream", &precision.of(self.forward.wager.delta)),
            Charge::new("reverse stream", &precision.of(self.reverse.wager.delta)),
            Charge::new("burn-in of the chains", &self.schedule.total_variation(dim, precision)),
        ];
        let eps_charges = vec![
            Charge::new("sampling error of the two streams", &(&upper - &lower)),
            Charge::new("mass outside the chains' set K", &outside),
        ];
        Enclosure::new(&(lower + &constant), &(upper + outside + constant), mu_charges, eps_charges)
            .within(mu, precision)
    }
}
