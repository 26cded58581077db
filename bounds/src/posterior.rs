//! Posterior probabilities and quantiles, from a run's weighted draws (docs/questions.md, "Proofs").

use crate::confidence::Moments;
use crate::{Charge, Elementary, Enclosure, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// The bets' odds are 3, 1, 1/3, …, each with an equal share of δ. Saved certificates depend on them.
const BETS: i32 = 12;
/// The levels of a quantity's quantiles.
pub const LEVELS: [f64; 3] = [0.025, 0.5, 0.975];
/// Both ends of each of those, and of P(> 0).
pub const ENDS: usize = 2 * (LEVELS.len() + 1);
/// Covers the rounding of a bin's edge, of the division that finds a bin, and of a level.
const SLACK: f64 = 4.0 * f64::EPSILON;

/// The sum of some draws' values, and of their squares.
pub type Sums = [f64; 2];

/// The edges k × `step`, for `count` whole numbers k from `first` on. Each edge ends a bin, and one more lies beyond them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub step: f64,
    pub first: i64,
    pub count: usize,
}

impl Grid {
    pub fn is_well_formed(&self) -> bool {
        (1..=10_000).contains(&self.count)
            && self.first.unsigned_abs() < 1 << 52
            && self.step.is_normal()
            && self.step > 0.0
    }

    pub fn edge(&self, index: usize) -> f64 {
        (self.first + index as i64) as f64 * self.step
    }

    pub fn bin(&self, quantity: f64) -> usize {
        (((quantity / self.step).ceil() - self.first as f64) as usize).min(self.count)
    }
}

/// What is known of the measure ν that the draws' values estimate. Up to a constant and a factor exp(±`rounding`), it
/// lies under the posterior, and lacks at most the share `unseen` of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seen {
    pub unseen: f64,
    pub rounding: f64,
}

impl Seen {
    /// At least the distance in total variation between the posterior and ν, normalised.
    pub fn total_variation(self, precision: Precision) -> f64 {
        (1.0 - self.kept(precision)).upper().min(1.0)
    }

    /// π(S) ≥ this × ν(S)/ν(everything)
    fn kept(self, precision: Precision) -> Interval {
        (1.0 - precision.of(self.unseen)) * (precision.of(self.rounding) * -2.0).exp()
    }
}

/// Proves statements about a run's posterior. Each end of each fails with a chance of at most `delta`.
pub struct Prover {
    kept: Interval,
    draws: u64,
    /// Each bet's β and ψ = -log(1 - β) - β.
    bets: Vec<[Interval; 2]>,
    threshold: Interval,
}

impl Prover {
    pub fn new(seen: Seen, draws: u64, delta: f64, precision: Precision) -> Result<Self> {
        require(delta > 0.0 && seen.rounding >= 0.0 && (0.0..=1.0).contains(&seen.unseen), || {
            "the posterior's bounds need a chance of failure, and a share that is unseen".into()
        })?;
        let bet = |index: i32| {
            let odds = precision.of(3.0) / 3.0_f64.powi(index);
            let gain = &odds / (1.0 + &odds);
            [gain.clone(), odds.ln_1p() - gain]
        };
        let threshold = (precision.of(BETS.into()) / delta).ln();
        Ok(Self { kept: seen.kept(precision), draws, bets: (0..BETS).map(bet).collect(), threshold })
    }

    /// The least odds o against the inside, and the bet, at which the wealth
    /// β (o ΣW_in - ΣW_out) - ψ (o² ΣW²_in + ΣW²_out) reaches the threshold. It only proposes them.
    fn propose(&self, bets: &[[f64; 2]], inside: Sums, outside: Sums) -> Option<(f64, usize)> {
        let threshold = self.threshold.upper();
        let odds = |[gain, penalty]: [f64; 2]| {
            let (linear, constant) = (gain * inside[0], gain * outside[0] + penalty * outside[1] + threshold);
            2.0 * constant / (linear + (linear * linear - 4.0 * penalty * inside[1] * constant).sqrt())
        };
        let margin = 1.0 + 1e-6 + 8.0 * self.draws as f64 * f64::EPSILON;
        let proposals = bets.iter().map(|&bet| odds(bet) * margin).zip(0..);
        proposals.filter(|(odds, _)| odds.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn rough_bets(&self) -> Vec<[f64; 2]> {
        self.bets.iter().map(|bet| bet.each_ref().map(Interval::upper)).collect()
    }

    /// A lower bound on the probability of the set whose draws are `inside`. Its sums went through `additions` more.
    fn at_least(&self, inside: Sums, outside: Sums, additions: usize) -> Result<f64> {
        let (precision, count) = (self.kept.precision(), self.draws.saturating_add(additions as u64));
        let [[_, sum, squares], [_, other_sum, other_squares]] = [
            Moments { count, sum: inside[0], squares: inside[1] }.enclose(precision)?,
            Moments { count, sum: outside[0], squares: outside[1] }.enclose(precision)?,
        ];
        let Some((odds, bet)) = self.propose(&self.rough_bets(), inside, outside) else { return Ok(0.0) };
        let ([gain, penalty], odds) = (&self.bets[bet], precision.of(odds));
        let wealth = gain * (sum * &odds - other_sum) - penalty * (squares * odds.square() + other_squares);
        Ok(if self.threshold.is_at_most(&wealth) { (&self.kept / (odds + 1.0)).lower().max(0.0) } else { 0.0 })
    }

    /// The fewest leading bins that are proven to have more than `level` of the probability.
    fn fewest(&self, bins: &[Sums], level: f64) -> Result<Option<usize>> {
        let (leading, mut trailing) = (running(bins.iter()), running(bins.iter().rev()));
        trailing.reverse();
        let (bets, kept) = (self.rough_bets(), self.kept.lower());
        for count in 1..bins.len() {
            let (inside, outside) = (leading[count], trailing[count]);
            let seems = self.propose(&bets, inside, outside).is_some_and(|(odds, _)| kept / (1.0 + odds) > level);
            if seems && self.at_least(inside, outside, bins.len())? > level + SLACK {
                return Ok(Some(count));
            }
        }
        Ok(None)
    }

    /// An interval for a quantile. An end that is not proven is infinite.
    pub fn quantile(&self, grid: Grid, bins: &[Sums], level: f64) -> Result<[f64; 2]> {
        ensure_fit(grid, bins)?;
        let mirrored: Vec<Sums> = bins.iter().rev().copied().collect();
        let lower =
            self.fewest(&mirrored, 1.0 - level)?.map_or(f64::NEG_INFINITY, |count| grid.edge(grid.count - count));
        let upper = self.fewest(bins, level)?.map_or(f64::INFINITY, |count| grid.edge(count - 1));
        Ok([lower - SLACK * lower.abs(), upper + SLACK * upper.abs()])
    }

    /// An interval for the probability that the quantity exceeds 0, from the draws at or `below` 0 and those `above` it.
    pub fn positive(&self, [below, above]: [Sums; 2]) -> Result<[f64; 2]> {
        let against = self.at_least(below, above, 0)?;
        Ok([self.at_least(above, below, 0)?, (1.0 - self.kept.precision().of(against)).upper()])
    }
}

fn ensure_fit(grid: Grid, bins: &[Sums]) -> Result<()> {
    require(grid.is_well_formed() && bins.len() == grid.count + 1, || "the bins do not match their grid".into())
}

/// The sums of the first 0, 1, … bins.
fn running<'a>(bins: impl Iterator<Item = &'a Sums>) -> Vec<Sums> {
    let add = |total: &mut Sums, bin: &Sums| {
        *total = [total[0] + bin[0], total[1] + bin[1]];
        Some(*total)
    };
    [[0.0; 2]].into_iter().chain(bins.scan([0.0; 2], add)).collect()
}

/// The log wealth at which a bet wins, for sizing a run.
pub fn threshold(delta: f64) -> f64 {
    (f64::from(BETS) / delta).ln_rn()
}

/// Charges the ends of so many quantities to μ, beside the enclosure's own bounds.
pub fn charge(enclosure: Enclosure, quantities: usize, delta: f64, mu: f64, precision: Precision) -> Result<Enclosure> {
    let chance = precision.of(delta) * (ENDS * quantities) as f64;
    enclosure.charged(Charge::new("the posterior's quantiles and probabilities", &chance)).within(mu, precision)
}
