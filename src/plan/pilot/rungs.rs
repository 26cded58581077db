//! Places the rungs of the annealing passes, measures one ladder, and predicts longer ones from it.

use super::bench::Bench;
use super::chains::adapt;
use super::fit::Fit;
use super::sizing::relative_variance;
use crate::Result;
use crate::numeric::block::BATCH;
use crate::numeric::math::log_mean_exp;
use crate::sample::passes::{Passes, Steps, Stop};
use crate::sample::tempered::Tempered;
use zbound_bounds::Elementary;

/// Of the trial path, crowded towards the base, where walls in the target are first felt; and the moves at each.
const TRIAL_RUNGS: usize = 32;
const TRIAL_MOVES: usize = 2;
const MOST_RUNGS: f64 = 8192.0;
/// Batches of passes in each direction that judge a ladder, at least.
const BATCHES: usize = 2;
/// Judging one ladder may always take so many evaluations, and never more multiplications than the second number.
const LEAST_EVALUATIONS: f64 = 1e5;
const MOST_WORK: f64 = 1e12;
/// From a ladder whose log weights have at most this variance, that of a longer one falls in proportion to its length.
const RELIABLE: f64 = 0.7;
/// Each ladder that is predicted is this many times as long as the last.
const GROWTH: f64 = 1.4;
/// So few passes understate a variance more often than not.
const CAUTION: f64 = 1.3;

/// Tuned moves along the path, each with the distance travelled: the integral of the sd of log(f/q).
#[derive(Default)]
struct Trial(Vec<(Stop, f64)>);

impl Trial {
    fn walk(bench: &Bench, path: Tempered, first: Stop) -> Result<Self> {
        let mut walks = bench.spread(1, |_, random| {
            let (mut state, mut stop, mut points) =
                (path.sample_base(random)?, first, vec![(Stop { power: 0.0, ..first }, 0.0)]);
            for rung in 1..=TRIAL_RUNGS {
                stop.power = (rung as f64 / TRIAL_RUNGS as f64).powi(3);
                for _ in 0..TRIAL_MOVES {
                    bench.spend(u64::from(stop.leapfrogs) * BATCH as u64);
                    let accepted = stop.step(path, &mut state, random, bench.context)?;
                    adapt(&mut stop, accepted);
                }
                // Points far below the others are about to lose their weight, whatever the rungs.
                let log_weights = path.log_weights(&state);
                let least = log_weights.into_iter().fold(f64::MIN, f64::max) - 6.0 / stop.power;
                let clipped = log_weights.map(|log_weight| log_weight.max(least));
                let mean = clipped.iter().sum::<f64>() / BATCH as f64;
                let spread = (clipped.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / BATCH as f64).sqrt();
                let (before, distance) = points[rung - 1];
                points.push((
                    stop,
                    distance + (stop.power - before.power) * if spread.is_finite() { spread + 0.01 } else { 1.0 },
                ));
            }
            Ok(Self(points))
        })?;
        Ok(walks.swap_remove(0))
    }

    /// Cuts the path into equal distances.
    fn passes(&self, pieces: usize) -> Passes {
        let stop = |piece: usize| {
            let distance = self.0[TRIAL_RUNGS].1 * piece as f64 / pieces as f64;
            let after = self.0.partition_point(|point| point.1 < distance).clamp(1, TRIAL_RUNGS);
            let ((low, from), (high, to)) = (self.0[after - 1], self.0[after]);
            Stop { power: low.power + (high.power - low.power) * (distance - from) / (to - from), ..high }
        };
        Passes((1..pieces).map(stop).collect())
    }
}

/// A ladder's length, and what its passes take and give.
#[derive(Clone, Copy)]
pub struct Scheme {
    pieces: usize,
    /// Of one pass.
    pub evaluations: f64,
    pub forward_variance: f64,
    pub reverse_variance: f64,
    /// The share of its mean that the reverse stream loses, however long it runs.
    pub slack: f64,
}

/// The path's moves, and what passes along it showed.
pub struct Ladder {
    trial: Trial,
    pub judged: Scheme,
    /// Of its forward passes, from the largest down.
    pub log_weights: Vec<f64>,
    /// log E W
    pub log_mean: f64,
    /// How far above its mean a stream is clipped, in logarithms.
    pub headroom: f64,
}

impl Ladder {
    /// Judges ever longer ladders, until one is reliable or would take over `most` evaluations.
    pub fn explore(bench: &Bench, fit: &Fit, most: f64) -> Result<Self> {
        let target = bench.whitened(&fit.round.survey.map);
        let path = Tempered::new(&target, fit.round.survey.law.student.freedom);
        if !bench.has_time_for_routes() {
            return Self::judge(bench, fit, path, Trial::default(), 1);
        }
        let trial = Trial::walk(bench, path, fit.typical.stop)?;
        let leapfrogs = trial.passes(TRIAL_RUNGS).evaluations() as f64 / TRIAL_RUNGS as f64;
        let most = most
            .max(LEAST_EVALUATIONS)
            .min(bench.affordable_for_routes())
            .min(MOST_WORK / (bench.density.operations() + bench.density.dim().pow(2) as f64));
        let longest = (most / (2 * BATCHES * BATCH) as f64 / leapfrogs).clamp(2.0, MOST_RUNGS);
        // With independent moves, n equal pieces of a path of length L give the variance L²/n.
        let first = (2.0 * trial.0[TRIAL_RUNGS].1.powi(2) / RELIABLE).clamp(2.0, longest).min(256.0);
        let mut ladder = Self::judge(bench, fit, path, trial, first as usize)?;
        while ladder.spread() > RELIABLE && 2.0 * ladder.judged.pieces as f64 <= longest && bench.has_time_for_routes()
        {
            let pieces =
                (ladder.judged.pieces as f64 * (1.5 * ladder.spread() / RELIABLE).clamp(2.0, 6.0)).min(longest);
            ladder = Self::judge(bench, fit, path, ladder.trial, pieces as usize)?;
        }
        Ok(ladder)
    }

    /// About the variance of the judged log weights.
    fn spread(&self) -> f64 {
        self.judged.forward_variance.max(self.judged.reverse_variance).ln_1p_rn()
    }

    pub fn passes(&self, scheme: &Scheme) -> Passes {
        self.trial.passes(scheme.pieces)
    }

    /// The judged one, and longer ones.
    pub fn schemes(&self) -> Vec<Scheme> {
        let Scheme { pieces, evaluations, forward_variance, reverse_variance, slack } = self.judged;
        let factors = (0..)
            .map(|power| GROWTH.powi(power))
            .take_while(|&factor| factor == 1.0 || pieces > 1 && factor * pieces as f64 <= MOST_RUNGS);
        let longer = |factor: f64| {
            let [forward_variance, reverse_variance] = [forward_variance, reverse_variance]
                .map(|variance| (CAUTION * variance.ln_1p_rn() / factor).exp_m1_rn());
            let pieces = (factor * pieces as f64) as usize;
            Scheme {
                pieces,
                evaluations: evaluations * factor,
                forward_variance,
                reverse_variance,
                slack: slack / factor,
            }
        };
        factors.map(longer).collect()
    }

    /// By the variance of the weights and of their logarithms, and by what the reverse stream cannot see.
    fn judge(bench: &Bench, fit: &Fit, path: Tempered, trial: Trial, pieces: usize) -> Result<Self> {
        let passes = trial.passes(pieces);
        // Cheap passes are judged by more of them.
        let batches = (BATCHES * 32 / passes.evaluations() as usize).clamp(BATCHES, 8 * BATCHES);
        bench.spend((batches * BATCH) as u64 * (2 * passes.evaluations() + 3 * u64::from(fit.typical.stop.leapfrogs)));
        let both = bench.spread(batches, |index, random| {
            let mut start = fit.typical.states[index % fit.typical.states.len()].clone();
            (0..3).try_for_each(|_| fit.typical.stop.step(path, &mut start, random, bench.context).map(drop))?;
            let walk = passes.along(path, Steps::Jittered, bench.context);
            Ok([walk.forward(random)?.0, walk.reverse(start, random)?])
        })?;
        let [mut forward, reverse] = [0, 1].map(|side| both.iter().flat_map(|pair| pair[side]).collect::<Vec<f64>>());
        let log_mean = log_mean_exp(&forward).max(-1e100);
        // The mean log weights of the two directions add up to minus the variance of either, if those are normal.
        let mean =
            |logs: &[f64], centre: f64| logs.iter().map(|log| log.max(centre - 30.0)).sum::<f64>() / logs.len() as f64;
        let divergence = -(mean(&forward, log_mean) + mean(&reverse, -log_mean));
        let hidden = if divergence > RELIABLE { divergence.min(40.0).exp_m1_rn() } else { 0.0 };
        let forward_variance = relative_variance(&forward).max(hidden).min(1e18);
        let headroom = 2.0 + 3.0 * forward_variance.min(1e6).ln_1p_rn().sqrt();
        // A forward pass whose 1/W is beyond the cap is mass that the reverse mean lacks.
        let lost = forward.iter().map(|log_weight| -(log_weight - log_mean + headroom).min(0.0).exp_m1_rn());
        let slack = lost.sum::<f64>() / forward.len() as f64;
        // The reverse second moment is also the forward mean of 1/W, which sees the reverse stream's rare large values.
        let inverse: Vec<f64> = forward.iter().map(|log_weight| (log_mean - log_weight).min(headroom)).collect();
        let reverse_variance = relative_variance(&reverse).max(log_mean_exp(&inverse).exp_m1_rn()).max(hidden);
        forward.sort_by(|a, b| b.total_cmp(a));
        let judged =
            Scheme { pieces, evaluations: passes.evaluations() as f64, forward_variance, reverse_variance, slack };
        Ok(Self { trial, judged, log_weights: forward, log_mean, headroom })
    }
}
