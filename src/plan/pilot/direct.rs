//! Sizes the chain route without rungs. Where the base nearly fits, plain draws weigh the mass under a cap, and the
//! chains need only show that little lies above it.

use super::cuts::Tuned;
use super::sizing::{Budget, Sifting, Sized, from_above, from_below};
use zbound_bounds::Elementary;

/// The logs of the caps that are tried, over the mean weight.
const CAPS: [f64; 12] = [0.25, 0.6, 1.0, 1.5, 2.0, 2.5, 3.0, 3.6, 4.3, 5.0, 6.0, 7.5];
/// The shares of the room above the estimate that are tried for the draws.
const SHARES: [f64; 3] = [0.15, 0.27, 0.42];
/// A survey understates what lies above a cap: by this factor, and by so many unseen draws.
const CAUTION: f64 = 2.0;
const UNSEEN: f64 = 1.5;

/// What a cap does to the weights, in units of their mean.
#[derive(Clone, Copy)]
struct Clipped {
    cap: f64,
    /// The share of Z above it.
    lost: f64,
    /// Relative variances, of min(W, cap) under the base and of min(1, cap/W) under the target.
    forward: f64,
    reverse: f64,
}

/// A cap, with the bound from above on the draws under it.
#[derive(Clone, Copy)]
pub struct Direct {
    /// The log of the cap.
    pub cap: f64,
    pub sized: Sized,
    /// What that bound takes of the room.
    pub room: f64,
    pub reverse_variance: f64,
}

pub struct Draws {
    clipped: Vec<Clipped>,
    pub sifting: Sifting,
    log_mean: f64,
    doubt: f64,
}

impl Draws {
    pub fn new(Tuned { survey, tuning }: &Tuned) -> Self {
        let (weights, unseen) = (tuning.relative_weights(survey), UNSEEN / survey.effective_size());
        let clip = |log_cap: f64| {
            let cap = log_cap.exp_rn();
            let excess =
                |power: i32| survey.mean(weights.iter().map(|weight| (1.0 - cap / weight).max(0.0).powi(power)));
            let [mean, square] = [1, 2].map(excess);
            let lost = (CAUTION * mean + unseen).min(0.99);
            // The base's mean of g(W) is the target's of g(W)/W.
            let second = survey.mean(weights.iter().map(|weight| weight.min(cap * cap / weight)));
            let scale = (1.0 - lost).powi(2);
            let forward = (second / scale - 1.0).max(0.0) + unseen * cap;
            Clipped { cap: log_cap, lost, forward, reverse: (CAUTION * (square - mean * mean) + unseen) / scale }
        };
        let usual = Sifting::usual(tuning.log_mean, tuning.variance);
        let owed = survey.mean(weights.iter().map(|weight| (weight / usual.trials).ln_rn().max(0.0) / 2.0));
        let sifting = Sifting { debt: usual.debt.max(CAUTION * owed), ..usual };
        Self { clipped: CAPS.map(clip).into(), sifting, log_mean: tuning.log_mean, doubt: survey.doubt }
    }

    fn doubted(&self, sized: Sized) -> Sized {
        Sized { draws: if sized.draws.is_nan() { f64::INFINITY } else { sized.draws * self.doubt }, ..sized }
    }

    /// The log of the best cap for a lower bound with this room, and that bound.
    pub fn lower(&self, room: f64, delta: f64) -> Option<(f64, Sized)> {
        let sized = |clipped: &Clipped| {
            let shortfall = -(-room).exp_m1_rn() - clipped.lost;
            (shortfall > 0.0).then(|| {
                (self.log_mean + clipped.cap, self.doubted(from_below(shortfall, clipped.forward, 1.0, delta)))
            })
        };
        self.clipped.iter().filter_map(sized).min_by(|a, b| a.1.draws.total_cmp(&b.1.draws))
    }

    pub fn uppers(&self, budget: Budget, delta: f64) -> Vec<Direct> {
        let upper = |clipped: &Clipped, share: f64| {
            let (mean, room) = ((1.0 - clipped.lost) * (-clipped.cap).exp_rn(), share * budget.above);
            let sized = self.doubted(from_above(mean, mean * room.exp_m1_rn(), mean * mean * clipped.forward, delta));
            Direct { cap: self.log_mean + clipped.cap, sized, room, reverse_variance: clipped.reverse }
        };
        self.clipped.iter().flat_map(|clipped| SHARES.map(|share| upper(clipped, share))).collect()
    }
}
