//! One interval for any weighted sum of log-concave pieces (docs/pieces.md).
//!
//! Z = Σ w_c ∫ f_c r_c, with 0 ≤ r_c ≤ 1. A draw from the pool chooses its piece at random, so that its value lies in
//! [0, 1], and the pool's mass times the mean value is the part of Z that lies under the pieces' caps.

use crate::confidence::{Moments, Wager};
use crate::posterior::Seen;
use crate::sandwich::dilation::{Cut, Proven};
use crate::{Charge, Enclosure, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// The pool's streams at each level: its values from below and from above, and the shells' values without r.
/// Closed forms have no shells, and their third stream is what the second value exceeds the first by.
pub const POOL_STREAMS: usize = 3;

/// One complete argument. The later ones insure against a pilot that saw too little.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Level {
    /// How far its caps lie above the first level's.
    pub raise: f64,
    pub below: Wager,
    pub above: Wager,
    /// For the third stream. Closed forms need it only for a posterior.
    pub shell: Option<Wager>,
}

/// How much of Z each part can be, as a multiple of the pool's mass.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    /// Encloses the log of the pool's mass.
    pub log_pool: [f64; 2],
    pub weights: Vec<Weight>,
    /// Upper bounds on the parts outside the pool that take from sampled pieces, and on all others together.
    pub apart: Vec<Apart>,
    pub rest: f64,
}

/// A part outside the pool is at most its `share` times the largest of its pieces' integrals, and of `least`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Apart {
    pub share: f64,
    pub pieces: Vec<usize>,
    pub least: f64,
}

/// Upper bounds for a sampled piece, whose integral is taken in units of its first cap.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Weight {
    /// On its weight within the pool.
    pub pooled: f64,
    /// On its integral, without any draws.
    pub ceiling: Option<f64>,
}

/// What is fixed before the run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Argument {
    pub ledger: Ledger,
    pub levels: Vec<Level>,
    /// For each piece, a cut at each level.
    pub cuts: Vec<Vec<Cut>>,
    /// A bound on the error of the log of a pooled value, as computed.
    pub allowance: f64,
    /// The chance that the ledger rests on a column that was wrongly taken to be a combination of others.
    pub doubt: f64,
}

/// One part of a sum: the log of its mass, and the pieces that it is a convex combination of.
#[derive(Clone, Debug)]
pub struct Part {
    pub log_mass: Interval,
    pub is_pooled: bool,
    pub pieces: Vec<usize>,
    /// Whether it may also take from something whose integral is known to be at most 1.
    pub has_ceiling: bool,
}

impl Ledger {
    /// `ceilings` has the log of each sampled piece's, which may be infinite.
    pub fn new(parts: &[Part], ceilings: &[Interval]) -> Result<Self> {
        let pooled = || parts.iter().filter(|part| part.is_pooled);
        let top = pooled().map(|part| part.log_mass.upper()).fold(f64::NEG_INFINITY, f64::max);
        require(top.is_finite() && pooled().all(|part| !part.has_ceiling), || {
            "the pool is empty or not all sampled".into()
        })?;
        let zero = Precision::default().of(0.0);
        let log_pool = pooled().fold(zero.clone(), |sum, part| sum + (&part.log_mass - top).exp()).ln() + top;
        let (mut weights, mut apart, mut rest) = (vec![zero.clone(); ceilings.len()], Vec::new(), zero);
        for Part { log_mass, is_pooled, pieces, has_ceiling } in
            parts.iter().filter(|part| part.has_ceiling || !part.pieces.is_empty())
        {
            let share = (log_mass - &log_pool).exp();
            match (is_pooled, pieces.is_empty()) {
                (true, _) => pieces.iter().for_each(|&piece| weights[piece] = &weights[piece] + &share),
                (false, true) => rest = rest + share,
                (false, false) => {
                    apart.push(Apart { share: share.upper(), pieces: pieces.clone(), least: f64::from(*has_ceiling) })
                }
            }
        }
        let weight = |(pooled, ceiling): (&Interval, &Interval)| Weight {
            pooled: pooled.upper(),
            ceiling: Some(ceiling.exp().upper()).filter(|ceiling| ceiling.is_finite()),
        };
        let weights = weights.iter().zip(ceilings).map(weight).collect();
        Ok(Self { log_pool: [log_pool.lower(), log_pool.upper()], weights, apart, rest: rest.upper() })
    }
}

/// Bounds in units of the pool's mass.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// At each level, on the part of Z under the caps, and on the part of the pool beyond them.
    pub seen: Vec<[Interval; 2]>,
    pub unseen: Vec<Interval>,
    /// On all that is outside the pool.
    pub apart: Interval,
    /// For closed forms, on what their values from below lack.
    pub veiled: Interval,
}

impl Argument {
    pub fn streams(&self) -> usize {
        self.levels.len() * (POOL_STREAMS + 2 * self.cuts.len())
    }

    /// Where a piece's mass and shell at a level lie among the streams. The pool's come first.
    pub fn place(&self, piece: usize, level: usize) -> usize {
        self.levels.len() * (POOL_STREAMS + 2 * piece) + 2 * level
    }

    pub fn validate(&self) -> Result<()> {
        let Ledger { log_pool, weights, apart, rest } = &self.ledger;
        let is_level =
            |(cut, level): (&Cut, &Level), first: &Cut| cut.cap == first.cap + level.raise && level.shell.is_some();
        let has_cuts = |cuts: &Vec<Cut>| {
            cuts.len() == self.levels.len() && cuts.iter().zip(&self.levels).all(|pair| is_level(pair, &cuts[0]))
        };
        // A pooled value is computed from three values of U.
        let is_covered = |(cuts, Weight { pooled, .. }): (&Vec<Cut>, &Weight)| {
            *pooled == 0.0 || cuts.iter().all(|cut| 3.0 * cut.reach.rounding <= self.allowance)
        };
        let fits = (1..=2).contains(&self.levels.len())
            && log_pool[0] <= log_pool[1]
            && weights.len() == self.cuts.len()
            && weights
                .iter()
                .flat_map(|weight| [weight.pooled, weight.ceiling.unwrap_or(0.0)])
                .chain([*rest, self.doubt])
                .all(|bound| bound >= 0.0)
            && apart.iter().all(|part| part.share >= 0.0 && part.pieces.iter().all(|&piece| piece < weights.len()))
            && self.cuts.iter().all(has_cuts)
            && self.cuts.iter().zip(weights).all(is_covered);
        require(fits, || "the pool's levels, cuts and weights do not fit together".into())
    }

    pub fn bounds(&self, streams: &[Moments], precision: Precision) -> Result<Bounds> {
        self.validate()?;
        require(streams.len() == self.streams(), || "the observed sums do not match the pieces".into())?;
        let prove = |piece: usize| -> Result<Vec<Proven>> {
            let own = streams[self.place(piece, 0)..].as_chunks().0;
            self.cuts[piece].iter().zip(own).map(|(cut, streams)| cut.prove(streams, precision)).collect()
        };
        let proven: Vec<Vec<Proven>> = (0..self.cuts.len()).map(prove).collect::<Result<_>>()?;
        let wholes: Vec<Interval> =
            proven.iter().enumerate().map(|(piece, proven)| self.whole(piece, proven, precision)).collect();
        let largest = |part: &Apart| part.pieces.iter().map(|&piece| wholes[piece].upper()).fold(part.least, f64::max);
        let apart = self
            .ledger
            .apart
            .iter()
            .fold(precision.of(self.ledger.rest), |sum, part| sum + precision.of(largest(part)) * part.share);
        let (mut seen, mut unseen, mut veiled) = (Vec::new(), Vec::new(), precision.of(0.0));
        for (index, (level, [low, high, shell])) in self.levels.iter().zip(streams.as_chunks().0).enumerate() {
            let raise = precision.of(level.raise).exp();
            let (least, most) =
                (level.below.lower_bound(low, &precision.of(1.0))?, level.above.upper_bound(high, precision)?);
            seen.push([least * &raise, most * &raise]);
            let shells = level.shell.map_or(Ok(precision.of(0.0)), |wager| wager.upper_bound(shell, precision))?;
            if self.cuts.is_empty() {
                veiled = level.shell.map_or(precision.of(f64::INFINITY), |_| &shells * &raise);
            }
            let pieces = (0..self.cuts.len()).filter(|&piece| self.ledger.weights[piece].pooled > 0.0);
            let options = pieces.map(|piece| {
                let (Proven { most, unseen, .. }, stretch) =
                    (&proven[piece][index], self.cuts[piece][index].reach.stretch);
                let odds = precision.of(*unseen) / (1.0 - precision.of(*unseen));
                let own = (most * odds * &raise).upper().min(wholes[piece].upper());
                [leverage(*unseen, stretch, precision), (precision.of(own) * self.ledger.weights[piece].pooled).upper()]
            });
            unseen.push(least_unseen(options.collect(), &(shells * raise)));
        }
        Ok(Bounds { seen, unseen, apart, veiled })
    }

    /// An upper bound on a piece's whole integral, in units of its first cap.
    fn whole(&self, piece: usize, proven: &[Proven], precision: Precision) -> Interval {
        let at_level = |((cut, proven), level): ((&Cut, &Proven), &Level)| {
            (&proven.most / (1.0 - precision.of(proven.unseen))
                * (precision.of(level.raise) + cut.reach.rounding).exp())
            .upper()
        };
        let ceiling = self.ledger.weights[piece].ceiling.unwrap_or(f64::INFINITY);
        precision.of(self.cuts[piece].iter().zip(proven).zip(&self.levels).map(at_level).fold(ceiling, f64::min))
    }

    /// The interval for log Z: the best of the levels on each side.
    pub fn enclose(&self, bounds: &Bounds, mu: f64, precision: Precision) -> Result<Enclosure> {
        let Bounds { seen, unseen, apart, .. } = bounds;
        let lower = seen.iter().fold(precision.of(0.0), |best, [least, _]| best.max(least)).ln();
        let pools = seen.iter().zip(unseen).map(|([_, most], unseen)| [most.clone(), most + unseen]);
        let best = pools.min_by(|a, b| a[1].upper().total_cmp(&b[1].upper()));
        let [most, pool] = best.unwrap_or_else(|| [0; 2].map(|_| precision.of(f64::INFINITY)));
        let upper = (&pool + apart).ln();
        let eps_charges = vec![
            Charge::new("sampling error of the pooled mass", &(most.ln() - &lower)),
            Charge::new("mass that may lie beyond the pieces' caps", &(pool.ln() - most.ln())),
            Charge::new("light pieces, and the ends of the scales", &(&upper - pool.ln())),
        ];
        let log_pool = precision.between(self.ledger.log_pool[0], self.ledger.log_pool[1]);
        let enclosure =
            Enclosure::new(&(lower + &log_pool), &(upper + log_pool), self.mu_charges(precision), eps_charges);
        enclosure.within(mu, precision)?.shifted(0.0, self.allowance)
    }

    /// What values that cover every level's have seen of the posterior, on the same event on which the interval holds.
    pub fn seen(&self, Bounds { seen, unseen, apart, veiled }: &Bounds) -> Seen {
        let rounding = apart.precision().of(2.0 * self.allowance).exp();
        let share = |([least, _], unseen): (&[Interval; 2], &Interval)| {
            let odds = apart.precision().of(((unseen + apart + veiled) * &rounding / least).upper());
            (&odds / (1.0 + &odds)).upper()
        };
        Seen { unseen: seen.iter().zip(unseen).map(share).fold(1.0, f64::min), rounding: self.allowance }
    }

    fn mu_charges(&self, precision: Precision) -> Vec<Charge> {
        let total = |deltas: Vec<f64>| deltas.into_iter().fold(precision.of(0.0), |sum, delta| sum + delta);
        let of_levels = |wager: fn(&Level) -> Option<Wager>| {
            self.levels.iter().filter_map(wager).map(|wager| wager.delta).collect()
        };
        let charges = [
            ("pooled mass from below", of_levels(|level| Some(level.below))),
            ("pooled mass from above", of_levels(|level| Some(level.above))),
            ("pooled shells", of_levels(|level| level.shell)),
            (
                "the pieces' own bounds",
                self.cuts.iter().flatten().flat_map(Cut::wagers).map(|(_, wager)| wager.delta).collect(),
            ),
            ("exact dependence of columns", vec![self.doubt]),
        ];
        let charges = charges.into_iter().map(|(what, deltas)| Charge::new(what, &total(deltas)));
        charges.filter(|charge| charge.amount != 0.0).collect()
    }
}

/// Given p ≤ p₀ = `unseen` < 1, the mass beyond a piece's cap is at most this multiple of its shell's:
/// p^(1/(1+κ)) ≤ p + ρ(1 - p) gives p/(1 - p) ≤ ρ / (p₀^(-κ/(1+κ)) - 1).
pub fn leverage(unseen: f64, stretch: f64, precision: Precision) -> f64 {
    (-precision.of(unseen).ln() * stretch / (precision.of(stretch) + 1.0)).exp_m1().recip().upper()
}

/// Each piece has a leverage, and a bound of its own. Those up to some leverage are covered by it times all `shells`,
/// and the others by their own bounds. Every choice is valid, so the best is taken.
fn least_unseen(mut pieces: Vec<[f64; 2]>, shells: &Interval) -> Interval {
    pieces.sort_by(|a, b| b[0].total_cmp(&a[0]));
    let (mut own, mut best) = (shells.precision().of(0.0), f64::INFINITY);
    for [leverage, bound] in pieces {
        best = best.min((shells * leverage + &own).upper());
        own = own + bound;
    }
    shells.precision().of(best.min(own.upper()))
}
