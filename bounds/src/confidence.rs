//! Confidence bounds for the mean of non-negative draws, by betting (docs/sandwich.md, "One confidence bound").
//!
//! They hold simultaneously after every independent chain, so a run may stop whenever it likes.

use crate::Elementary;
use crate::{Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// The count, sum and sum of squares of non-negative values, accumulated in `f64` in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub count: u64,
    pub sum: f64,
    pub squares: f64,
}

impl Moments {
    /// Keeps the bound on the rounding of the sums far below 1.
    pub const MAX_COUNT: u64 = 1 << 44;

    pub fn push(&mut self, value: f64) {
        self.merge(&Self { count: 1, sum: value, squares: value * value });
    }

    pub fn merge(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        self.sum += other.sum;
        self.squares += other.squares;
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count as f64
    }

    /// The sample variance, as an estimate.
    pub fn variance(&self) -> f64 {
        ((self.squares - self.sum * self.mean()) / (self.count as f64 - 1.0)).max(0.0)
    }

    /// The exact count and sums. Each of N non-negative terms is rounded at most N times, or underflows.
    pub fn enclose(&self, precision: Precision) -> Result<[Interval; 3]> {
        let sums = [self.sum, self.squares];
        require(self.count <= Self::MAX_COUNT && sums.iter().all(|sum| (0.0..f64::INFINITY).contains(sum)), || {
            format!("the observed sums are not those of non-negative numbers: {self:?}")
        })?;
        let count = precision.count(self.count);
        let error = precision.between(-1.0, 1.0) * &count;
        let [sum, squares] = sums.map(|sum| sum + &error * (precision.of(sum) * f64::EPSILON + f64::MIN_POSITIVE));
        Ok([count, sum, squares])
    }

    /// The exact mean.
    pub fn enclose_mean(&self, precision: Precision) -> Result<Interval> {
        let [count, sum, _] = self.enclose(precision)?;
        Ok(sum / count)
    }
}

/// The bets placed, as multiples of the main bet's odds, and their shares of δ. Saved certificates depend on them.
const BETS: [(f64, f64); 6] =
    [(1.0, 0.625), (3.0, 0.0625), (0.375, 0.125), (0.0625, 0.0625), (1.0 / 256.0, 0.0625), (1.0 / 8192.0, 0.0625)];

/// What is fixed before the draws: the main bet β, as odds β/(1-β), and the chance δ that the bound fails.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wager {
    pub odds: f64,
    pub delta: f64,
}

/// Reversible, positive chains whose spectral gap is at least `gap`.
#[derive(Clone, Debug)]
pub struct Chains {
    pub gap: Interval,
    /// The log wealth that they owe for not starting from their stationary law.
    pub debt: Interval,
}

impl Chains {
    pub fn stationary(gap: &Interval) -> Self {
        Self { gap: gap.clone(), debt: gap.precision().of(0.0) }
    }
}

impl Wager {
    /// The log wealth at which the main bet wins, for sizing a run.
    pub fn threshold(delta: f64) -> f64 {
        -(delta * BETS[0].1).ln_rn()
    }

    /// A lower bound on the mean, from stationary, reversible, positive chains whose spectral gap is at least `gap`.
    pub fn lower_bound(&self, moments: &Moments, gap: &Interval) -> Result<Interval> {
        self.lower_bound_from(moments, &Chains::stationary(gap))
    }

    pub fn lower_bound_from(&self, moments: &Moments, chains: &Chains) -> Result<Interval> {
        self.best_bet(&moments.enclose(chains.gap.precision())?, chains)
    }

    /// An upper bound on the mean of independent draws in [0, 1]: one minus a lower bound on the mean of 1 - v.
    pub fn upper_bound(&self, moments: &Moments, precision: Precision) -> Result<Interval> {
        self.upper_bound_from(moments, &Chains::stationary(&precision.of(1.0)))
    }

    pub fn upper_bound_from(&self, moments: &Moments, chains: &Chains) -> Result<Interval> {
        let [count, sum, squares] = moments.enclose(chains.gap.precision())?;
        let mirrored = [count.clone(), &count - &sum, &count - 2.0 * sum + squares];
        Ok(1.0 - self.best_bet(&mirrored, chains)?)
    }

    fn best_bet(&self, [count, sum, squares]: &[Interval; 3], Chains { gap, debt }: &Chains) -> Result<Interval> {
        require((1e-15..=1e3).contains(&self.odds) && self.delta > 0.0, || {
            format!("the bet {self:?} is out of range")
        })?;
        let precision = gap.precision();
        require(gap.is_positive() && gap.is_at_most(&precision.of(1.0)), || "a spectral gap lies in (0, 1]".into())?;
        // Any of the bets gives a valid bound, so only the most promising is worked out in intervals.
        let [n, s1, s2, g, owed] = [count, sum, squares, gap, debt].map(Interval::approx);
        let promise = |&(multiple, share): &(f64, f64)| {
            let gain = g / (1.0 + 1.0 / (self.odds * multiple));
            let penalty = (g * self.odds * multiple).ln_1p_rn() - gain;
            let (b, c) = ((gain + 2.0 * penalty) * s1, (gain + penalty) * n + owed - (self.delta * share).ln_rn());
            ((b + (b * b - 4.0 * penalty * s2 * c).sqrt()) / c).max(0.0)
        };
        let (multiple, share) = BETS.into_iter().max_by(|a, b| promise(a).total_cmp(&promise(b))).unwrap_or(BETS[0]);

        let odds = precision.of(self.odds) * multiple;
        // With ξ = v/z - 1 ≥ -1:  log φ ≥ gβ ξ - ψ ξ²,  where ψ = log(1 + gβ/(1-β)) - gβ.
        let gain = gap * &odds / (1.0 + &odds);
        let penalty = (gap * odds).ln_1p() - &gain;
        // The sum of those reaches the debt and log(1/δ) where  c z² - b z + a = 0.
        let a = &penalty * squares;
        let b = (&gain + 2.0 * &penalty) * sum;
        let c = (gain + penalty) * count + debt - (precision.of(self.delta) * share).ln();
        // Without a real root the square root is the whole line, and the bet proves nothing.
        let root = (&b + (b.square() - 4.0 * a * &c).sqrt()) / (2.0 * c);
        Ok(precision.of(root.lower().max(0.0)))
    }
}
