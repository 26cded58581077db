//! How many draws a confidence bound needs, and the bet that needs the fewest.

use crate::numeric::math::log_mean_exp;
use crate::plan::Request;
use zbound_bounds::Elementary;
use zbound_bounds::confidence::Wager;
use zbound_bounds::posterior;

/// How far each end of the interval may lie from the estimate, in logarithms, and the chance of failure to share out.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub above: f64,
    pub below: f64,
    pub mu: f64,
    /// The allowance that has been taken off each end.
    pub rounding: f64,
    /// Whether it is for one of several pieces, of which the least stretch decides what all their shells may have.
    pub is_pooled: bool,
    /// The largest share of the mass that may go unseen, and the equal weights that the draws must be worth.
    pub most_unseen: f64,
    pub least_worth: f64,
    /// The room above and below before the allowance.
    whole: [f64; 2],
}

/// No budget lets more than this share of the mass go unseen. For a summary it is the second, times its ε for that.
const MOST_UNSEEN: f64 = 0.7;
const SUMMARY_UNSEEN: f64 = 0.6;
const NOTHING: f64 = 1e-30;
/// The share of each side's room that is planned for.
const AIM: f64 = 0.97;

impl Budget {
    pub fn new(request: Request, rounding: f64) -> Self {
        let room = [-(-request.eps).ln_1p_rn(), request.eps.ln_1p_rn()].map(|room| room * AIM - request.lost_room);
        // A little of μ is kept back, so that its rounded shares cannot add up to more.
        let budget = Self::of_room(room, request.mu * (1.0 - 1e-9)).with_rounding(rounding);
        match request.summary {
            true => Self {
                most_unseen: SUMMARY_UNSEEN * request.eps_for_unseen(),
                least_worth: summary_worth(request),
                ..budget
            },
            false => budget,
        }
    }

    pub fn of_room(whole @ [above, below]: [f64; 2], mu: f64) -> Self {
        Self { above, below, mu, rounding: 0.0, is_pooled: false, most_unseen: MOST_UNSEEN, least_worth: 0.0, whole }
    }

    pub fn pooled(self) -> Self {
        Self { is_pooled: true, ..self }
    }

    pub fn with_rounding(self, rounding: f64) -> Self {
        let [above, below] = self.whole.map(|room| (room - rounding).max(NOTHING));
        Self { above, below, rounding, ..self }
    }

    /// Whether a tuning for one serves the other.
    pub fn is_close_to(self, other: Self) -> bool {
        (self.below - other.below).abs() <= 1e-3 * self.below
    }

    pub fn is_spent(self) -> bool {
        self.below == NOTHING
    }
}

/// About the equal weights that narrow a probability of one half to ε, and a quantile at 2.5% to its width.
fn summary_worth(request: Request) -> f64 {
    /// As many ends as a model of ten coefficients has. The number enters only by its logarithm.
    const ENDS: f64 = 80.0;
    posterior::threshold(request.mu / ENDS) * 3.0 / request.eps.min(0.05).powi(2)
}

/// Of the values whose logarithms these are.
pub fn relative_variance(logs: &[f64]) -> f64 {
    let doubled: Vec<f64> = logs.iter().map(|log| 2.0 * log).collect();
    (log_mean_exp(&doubled) - 2.0 * log_mean_exp(logs)).exp_m1_rn()
}

/// A bet, and the draws after which it is expected to win.
#[derive(Clone, Copy, Debug)]
pub struct Sized {
    pub wager: Wager,
    pub draws: f64,
}

/// For a lower bound that falls short of the mean by the fraction `shortfall`, given the relative variance.
pub fn from_below(shortfall: f64, variance: f64, gap: f64, delta: f64) -> Sized {
    let shortfall = shortfall.min(0.9);
    // The mean and the mean square of ξ = v/z - 1.
    let (mean, square) =
        (shortfall / (1.0 - shortfall), (variance + shortfall * shortfall) / (1.0 - shortfall).powi(2));
    // The growth of the log wealth is greatest where (mean + square)(1 + g o) = square (1 + o)².
    let linear = 2.0 * square - gap * (mean + square);
    let best = 2.0 * mean / (linear + (linear * linear + 4.0 * square * mean).sqrt());
    let odds = if best > 1e-12 { best.min(30.0) } else { 1e-12 };
    let gain = gap * odds / (1.0 + odds);
    let growth = gain * mean - ((gap * odds).ln_1p_rn() - gain) * square;
    Sized {
        wager: Wager { odds, delta },
        draws: if growth > 0.0 { Wager::threshold(delta) / growth } else { f64::INFINITY },
    }
}

/// For an upper bound that exceeds the mean of values in [0, 1] by `excess`.
pub fn from_above(mean: f64, excess: f64, variance: f64, delta: f64) -> Sized {
    let mirrored = (1.0 - mean).max(1e-3);
    from_below(excess / mirrored, variance / (mirrored * mirrored), 1.0, delta)
}

/// The upper tail of a weighted sample, continued as an exponential one.
#[derive(Clone, Copy, Debug)]
pub struct Tail {
    threshold: f64,
    mass: f64,
    /// The mean excess over the threshold.
    pub scale: f64,
}

impl Tail {
    /// From (value, weight) pairs, whose weights sum to at most 1 and are worth `size` equal ones.
    pub fn fit(sample: impl Iterator<Item = (f64, f64)>, size: f64) -> Self {
        let mass = (40.0 / size).clamp(0.015, 0.15);
        // A limit set too low costs far more than one set too high, so the tail is taken two standard errors longer.
        let caution = 1.0 + 2.0 / (mass * size).max(30.0).sqrt();
        let mut sample: Vec<(f64, f64)> = sample.filter(|&(value, weight)| value.is_finite() && weight > 0.0).collect();
        let (descending, top) =
            (|a: &(f64, f64), b: &(f64, f64)| b.0.total_cmp(&a.0), (2.0 * mass * sample.len() as f64) as usize + 40);
        if top < sample.len() && size > sample.len() as f64 / 2.0 {
            sample.select_nth_unstable_by(top, descending);
            sample.truncate(top);
        }
        sample.sort_unstable_by(descending);
        let (mut taken, mut sum, mut threshold) = (0.0, 0.0, 0.0);
        for &(value, weight) in &sample {
            threshold = value;
            if taken >= mass {
                break;
            }
            (taken, sum) = (taken + weight, sum + weight * value);
        }
        Self { threshold, mass: taken.max(mass), scale: caution * (sum / taken - threshold).max(0.0) }
    }

    /// The value beyond which about `chance` of the mass lies.
    pub fn quantile(self, chance: f64) -> f64 {
        self.threshold + self.scale * (self.mass / chance).ln_rn().max(0.0)
    }
}

/// The lowest cap of a sieve that is worth having.
#[derive(Clone, Copy)]
pub struct Sifting {
    /// log E W, and the cap over that mean: the forward passes that one start takes.
    pub log_mean: f64,
    pub trials: f64,
    /// What a chain owes under it. A higher cap is taken to lower that in proportion.
    pub debt: f64,
}

impl Sifting {
    /// For log-normal weights of this relative variance.
    pub fn usual(log_mean: f64, variance: f64) -> Self {
        /// The cap lies so many sds above the target's mean log weight, where a chain owes about the second number.
        const SDS: f64 = 2.0;
        const DEBT: f64 = 0.005;
        let spread = variance.ln_1p_rn();
        Self { log_mean, trials: (spread / 2.0 + SDS * spread.sqrt()).exp_rn(), debt: DEBT }
    }
}
