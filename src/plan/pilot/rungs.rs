//! Places the rungs of the annealing passes, and measures passes with ever more of them.

use super::bench::Bench;
use super::chains::adapt;
use super::fit::Fit;
use super::schedule::{self, Mixing, Scheme};
use super::sizing::relative_variance;
use crate::Result;
use crate::numeric::block::BATCH;
use crate::numeric::math::log_mean_exp;
use crate::sample::passes::{Passes, Stop};
use crate::sample::tempered::Tempered;
use zbound_bounds::Elementary;

/// Of the trial path, crowded towards the base, where walls in the target are first felt.
const TRIAL_RUNGS: usize = 40;
const MOST_RUNGS: usize = 4096;
/// Batches of passes in each direction that judge a ladder.
const BATCHES: usize = 4;
/// The multiplications that judging one ladder may take.
const MOST_WORK: f64 = 2e11;

/// Tuned moves along the path, each with the distance travelled: the integral of the sd of log(f/q).
struct Trial(Vec<(Stop, f64)>);

impl Trial {
    fn walk(bench: &Bench, path: Tempered, first: Stop) -> Result<Self> {
        let mut walks = bench.spread(1, |_, random| {
            let (mut state, mut stop, mut points) =
                (path.sample_base(random)?, first, vec![(Stop { power: 0.0, ..first }, 0.0)]);
            for rung in 1..=TRIAL_RUNGS {
                stop.power = (rung as f64 / TRIAL_RUNGS as f64).powi(3);
                for _ in 0..3 {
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

/// Ladders of growing length, until a longer one no longer makes the run cheaper.
pub fn explore(bench: &Bench, fit: &Fit, mixing: Option<&Mixing>) -> Result<Vec<Scheme>> {
    let target = bench.whitened(&fit.round.survey.map);
    let path = Tempered::new(&target, fit.round.survey.law.student.freedom);
    let level = mixing.and_then(|mixing| mixing.floor.level).unwrap_or(f64::MAX);
    let mut schemes = vec![judge(bench, fit, path, Passes::default(), level)?];
    if !bench.has_time() {
        return Ok(schemes);
    }
    let trial = Trial::walk(bench, path, fit.typical.stop)?;
    let budget = bench.budget(bench.request.eps);
    let cost = |scheme: &Scheme| {
        mixing.map_or(f64::INFINITY, |mixing| schedule::design(bench, fit, scheme, mixing, budget).length.evaluations)
    };
    let mut pieces = 4;
    while pieces <= MOST_RUNGS && bench.has_time() {
        let (passes, last) = (trial.passes(pieces), &schemes[schemes.len() - 1]);
        let work = (2 * BATCHES * BATCH) as f64 * passes.evaluations() as f64;
        let has_stalled =
            schemes.len() > 1 && cost(last) < 1e30 && cost(last) > 0.9 * cost(&schemes[schemes.len() - 2]);
        let is_good = last.forward_variance < 0.5 && (mixing.is_none() || has_stalled);
        if is_good || work > cost(last) / 4.0 || work * bench.density.operations() > MOST_WORK {
            break;
        }
        schemes.push(judge(bench, fit, path, passes, level)?);
        pieces *= 3;
    }
    Ok(schemes)
}

/// By the variance of the weights, not of their logarithms, and by what the reverse stream cannot see.
fn judge(bench: &Bench, fit: &Fit, path: Tempered, passes: Passes, level: f64) -> Result<Scheme> {
    // Cheap passes are judged by more of them.
    let batches = (BATCHES * 32 / passes.evaluations() as usize).clamp(BATCHES, 8 * BATCHES);
    bench.spend((batches * BATCH) as u64 * (2 * passes.evaluations() + 3 * u64::from(fit.typical.stop.leapfrogs)));
    let both = bench.spread(batches, |index, random| {
        let mut start = fit.typical.states[index % fit.typical.states.len()].clone();
        (0..3).try_for_each(|_| fit.typical.stop.step(path, &mut start, random, bench.context).map(drop))?;
        Ok((passes.forward(path, random, bench.context)?, passes.reverse(path, start, random, bench.context)?))
    })?;
    let mut forward: Vec<f64> = both.iter().flat_map(|((log_weights, _), _)| *log_weights).collect();
    let ends = both.iter().flat_map(|((_, state), _)| state.values);
    let reverse: Vec<f64> = both.iter().flat_map(|(_, log_weights)| *log_weights).collect();
    let log_mean = log_mean_exp(&forward).max(-1e100);
    let forward_variance = relative_variance(&forward).min(1e6);
    let headroom = 2.0 + 3.0 * forward_variance.ln_1p_rn().sqrt();
    // A forward pass that ends outside K, or whose 1/W is beyond the cap, is mass that the reverse mean lacks.
    let lost = forward.iter().zip(ends).map(|(log_weight, end)| {
        if end > level { 1.0 } else { -(log_weight - log_mean + headroom).min(0.0).exp_m1_rn() }
    });
    let slack = lost.sum::<f64>() / forward.len() as f64;
    // The reverse second moment is also the forward mean of 1/W, which sees the reverse stream's rare large values.
    let inverse: Vec<f64> = forward.iter().map(|log_weight| (log_mean - log_weight).min(headroom)).collect();
    let reverse_variance = relative_variance(&reverse).max(log_mean_exp(&inverse).exp_m1_rn());
    forward.sort_by(|a, b| b.total_cmp(a));
    Ok(Scheme { passes, log_weights: forward, log_mean, headroom, forward_variance, reverse_variance, slack })
}
