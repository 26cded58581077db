//! Shares out μ among the pool and its pieces, places the bets, and says how many draws each needs.

use super::prepare::{Prepared, prepare};
use super::{Outline, Planned, Pool, linear};
use crate::Result;
use crate::control::Context;
use crate::density::Density;
use crate::numeric::random::{Purpose, Random};
use crate::plan::Request;
use crate::plan::length::Length;
use crate::plan::pilot::bench::Bench;
use crate::plan::pilot::cuts::{Tuning, shell_for};
use crate::plan::pilot::fit::Fit;
use crate::plan::pilot::sizing::{Budget, Sized, from_above, from_below};
use crate::plan::pilot::{DRAW_OPERATIONS, RESERVE};
use crate::sample::pool::{Order, Parts};
use crate::sum::Sum;
use crate::tally::Tally;
use zbound_bounds::confidence::Wager;
use zbound_bounds::pool::{Argument, Level, leverage};
use zbound_bounds::sandwich::dilation::Cut;
use zbound_bounds::{Elementary, Precision};

/// Each level's share of μ, how far its radii and heights are raised, and how far its caps.
const LEVELS: [(f64, f64, f64); 2] = [(0.8, 0.0, 0.0), (0.2, 0.8, 1.2)];
/// The shares of μ: the pool's three bounds, and all pieces' own. The rest is for the dependence of columns.
const POOL_SHARES: [f64; 3] = [0.2, 0.2, 0.3];
const PIECES_SHARE: f64 = 0.29;
/// For closed forms: each of the two bounds on the mass, and for a summary the one on what rounding hides.
const CLOSED_FORM_SHARES: [f64; 2] = [0.47, 0.05];
/// The p₀ that a piece's own draws may aim for within the pool, where a lower one saves pooled draws; and outside it.
const AIMS: [f64; 4] = [0.35, 0.2, 0.1, 0.04];
const APART_AIM: f64 = 0.5;
/// Of the room above the estimate: for the pooled mass's sampling error, and for the mass beyond the caps.
const SAMPLING_ROOM: f64 = 0.4;
const UNSEEN_ROOM: f64 = 0.45;
/// Pooled draws in a trial unit. Trials go on until their values are worth this many equal ones.
const TRIAL_DRAWS: u64 = 128;
const TRIAL_WORTH: f64 = 60.0;
const MOST_TRIALS: usize = 512;
/// A run has about this many units, each with enough pooled draws to fill its pieces' vectors and not too much work.
const UNITS: f64 = 32.0;
const DRAWS_PER_PIECE: f64 = 12.0;
const MOST_PER_UNIT: f64 = 2e10;
const MOST_DRAWS_PER_UNIT: f64 = 1e5;
const COUNTLESS: f64 = 1e30;

/// A tiling with its pieces fitted.
pub struct Draft {
    pub outline: Outline,
    /// Of the sampled nodes, in their order.
    pub needs: Vec<Need>,
    pub spent: u64,
}

/// What a sampled piece's pilot found.
pub struct Need {
    pub tuning: Tuning,
    /// Of the log of its integral.
    pub estimate: f64,
    /// Their wagers are yet to be placed.
    cuts: Vec<Cut>,
    /// Its share of the pool, and about the share of its mass that lies in its first shell.
    share: f64,
    shell: f64,
}

impl Need {
    pub fn new(fit: &Fit, bench: &Bench, budget: Budget, share: f64) -> Self {
        let (tuned, estimate) = (fit.best(), fit.round.survey.log_z() - bench.mode.value);
        let first = tuned.tuning.cut(budget, (1.0, 0.0)).0;
        let cut = |&(_, limits, caps): &(f64, f64, f64)| Cut {
            cap: first.cap + caps,
            ..tuned.tuning.cut(budget, (1.0, limits)).0
        };
        let mut cuts: Vec<Cut> = LEVELS.iter().map(cut).collect();
        tuned.bound_errors(bench, &mut cuts);
        Self { tuning: tuned.tuning, estimate, cuts, share, shell: tuned.tuning.true_shell(budget) }
    }

    /// Places its bets with this δ in all, and returns the draws that its first cut needs.
    fn place_bets(&mut self, aim: f64, delta: f64) -> f64 {
        let (aim, mut needed) = (if self.share > 0.0 { aim } else { APART_AIM }, Vec::new());
        for (cut, (share, ..)) in self.cuts.iter_mut().zip(LEVELS) {
            let (mean, delta) = ((self.tuning.log_mean - cut.cap).exp_rn(), delta * share);
            let (relative, allowed) =
                (self.tuning.variance.min(1.0 / mean) + 0.01, 0.8 * mean * shell_for(aim, cut.reach.stretch));
            let shell = (mean * self.shell).min(allowed / 2.0);
            let sized = [
                from_below(0.2, relative, 1.0, 0.2 * delta),
                from_above(mean, mean / 2.0, mean * mean * relative, 0.1 * delta),
                from_above(0.0, allowed - shell, shell / 2.0, 0.7 * delta),
            ];
            [cut.mass_below, cut.mass_above, cut.shell_above] = sized.map(|sized| sized.wager);
            needed.push(most_draws(&sized));
        }
        needed[0]
    }
}

fn most_draws(sized: &[Sized]) -> f64 {
    sized.iter().map(|sized| sized.draws).fold(0.0, f64::max)
}

/// What pooled draws showed.
struct Trial {
    /// The values' mean, and their relative variance.
    mean: f64,
    variance: f64,
    tally: Tally,
    seconds_per_evaluation: f64,
}

fn trial(prepared: &Prepared, argument: &Argument, request: Request, context: &Context) -> Result<Trial> {
    let (order, mut tally, started) =
        (Order { argument, draws: TRIAL_DRAWS, unit: None }, Tally::default(), context.elapsed());
    let worth = |tally: &Tally| {
        tally.streams.get(1).map_or(0.0, |values| values.sum * values.sum / values.squares.max(f64::MIN_POSITIVE))
    };
    while worth(&tally) < TRIAL_WORTH && (tally.units as usize) < MOST_TRIALS {
        let (done, more) = (tally.units, tally.units.max(2) as usize);
        let random = |index: usize| Random::new(request.seed, Purpose::Trial, done + index as u64);
        let outcomes = context.map(more, |index| prepared.pooled.observe(order, &mut random(index), context, None))?;
        outcomes.iter().for_each(|outcome| tally.add(0, outcome));
    }
    let (mean, seconds) = (tally.streams[1].mean().max(1e-100), context.elapsed() - started);
    let variance = (tally.streams[1].variance() / (mean * mean)).clamp(1e-3, 1.0 / mean);
    Ok(Trial { mean, variance, seconds_per_evaluation: seconds / tally.evaluations as f64, tally })
}

/// The pool's bets at each level, and the pooled draws that the first needs.
fn levels(needs: &[Need], aim: f64, &Trial { mean, variance, .. }: &Trial, budget: Budget) -> (Vec<Level>, f64) {
    let above =
        |mean: f64, room: f64, delta: f64| from_above(mean, mean * room.exp_m1_rn(), mean * mean * variance, delta);
    let below = |delta: f64| from_below(-(-budget.below).exp_m1_rn(), variance, 1.0, delta);
    let for_summary = budget.least_worth * (1.0 + variance);
    if needs.is_empty() {
        let [each, hidden] = CLOSED_FORM_SHARES.map(|share| share * budget.mu);
        let shell = (for_summary > 0.0).then(|| from_above(0.0, mean * budget.most_unseen / 2.0, 0.0, hidden));
        let sized: Vec<Sized> = [below(each), above(mean, budget.above, each)].into_iter().chain(shell).collect();
        let level =
            Level { raise: 0.0, below: sized[0].wager, above: sized[1].wager, shell: shell.map(|sized| sized.wager) };
        return (vec![level], most_draws(&sized).max(for_summary));
    }
    let pooled = |of: &dyn Fn(&Need) -> f64| needs.iter().map(|need| need.share * of(need)).sum::<f64>();
    let leverage = pooled(&|need| leverage(aim, need.cuts[0].reach.stretch, Precision::default()));
    let shell = pooled(&|need| need.shell * (need.tuning.log_mean - need.cuts[0].cap).exp_rn());
    let level = |&(share, _, raise): &(f64, f64, f64)| {
        let (mean, deltas) = (mean * (-raise).exp_rn(), POOL_SHARES.map(|part| part * share * budget.mu));
        let allowed = (UNSEEN_ROOM * budget.above).min(budget.most_unseen) * mean / leverage;
        let shell = if raise == 0.0 { shell.min(allowed / 2.0) } else { allowed / 10.0 };
        let sized = [
            below(deltas[0]),
            above(mean, SAMPLING_ROOM * budget.above, deltas[1]),
            from_above(0.0, allowed - shell, shell / 2.0, deltas[2]),
        ];
        (Level { raise, below: sized[0].wager, above: sized[1].wager, shell: Some(sized[2].wager) }, most_draws(&sized))
    };
    (LEVELS.iter().map(|terms| level(terms).0).collect(), level(&LEVELS[0]).1.max(for_summary))
}

/// The bets for one aim, and the draws that they need.
struct Bets {
    levels: Vec<Level>,
    pooled: f64,
    own: Vec<f64>,
    /// A pooled draw serves its own piece too.
    all: f64,
}

impl Bets {
    fn place(needs: &mut [Need], aim: f64, trial: &Trial, budget: Budget) -> Self {
        let each = PIECES_SHARE * budget.mu / needs.len() as f64;
        let own: Vec<f64> = needs.iter_mut().map(|need| need.place_bets(aim, each).min(COUNTLESS)).collect();
        let (levels, pooled) = levels(needs, aim, trial, budget);
        let pooled = pooled.min(COUNTLESS);
        let extra: f64 = needs.iter().zip(&own).map(|(need, own)| (own - need.share * pooled).max(0.0)).sum();
        Self { levels, pooled, own, all: pooled + extra }
    }
}

pub fn size(
    sum: &Sum,
    Draft { mut outline, mut needs, spent }: Draft,
    request: Request,
    context: &Context,
) -> Result<Planned> {
    let cuts: Vec<Vec<Cut>> = needs.iter().map(|need| need.cuts.clone()).collect();
    let prepared = prepare(sum, &outline, &cuts, request, context)?;
    let idle = Wager { odds: 1.0, delta: 1.0 };
    let unplaced = LEVELS[..if needs.is_empty() { 1 } else { LEVELS.len() }].iter().map(|&(.., raise)| Level {
        raise,
        below: idle,
        above: idle,
        shell: None,
    });
    let mut argument = Argument {
        ledger: prepared.ledger.clone(),
        levels: unplaced.collect(),
        cuts,
        allowance: prepared.allowance,
        doubt: prepared.doubt,
    };
    let trial = trial(&prepared, &argument, request, context)?;
    let budget = Budget::new(request, argument.allowance);
    let costs = AIMS.map(|aim| (Bets::place(&mut needs, aim, &trial, budget).all, aim));
    let aim = costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(AIMS[0], |(_, aim)| aim);
    let Bets { levels, pooled: pooled_draws, own: own_draws, all: all_draws } =
        Bets::place(&mut needs, aim, &trial, budget);
    (argument.levels, argument.cuts) = (levels, needs.iter().map(|need| need.cuts.clone()).collect());
    let operations = match &prepared.pooled.parts {
        Parts::Linear(model) => linear::DRAW_COST + 2.0 * model.operations(),
        Parts::Mixed(_, sampled) => {
            DRAW_OPERATIONS + sampled.iter().map(|sampled| sampled.piece.operations()).fold(0.0, f64::max)
        }
    };
    let filled = pooled_draws / (DRAWS_PER_PIECE * needs.iter().filter(|need| need.share > 0.0).count().max(4) as f64);
    let units = filled
        .min(UNITS)
        .max(all_draws * operations / MOST_PER_UNIT)
        .max(pooled_draws / MOST_DRAWS_PER_UNIT)
        .clamp(4.0, 1e12)
        .ceil();
    let samplings = outline.nodes.iter_mut().filter_map(|node| node.sampling.as_mut());
    samplings.zip(own_draws).for_each(|(sampling, own)| sampling.quota = (own / units).min(MOST_DRAWS_PER_UNIT));
    let draws = (pooled_draws / units).clamp(8.0, MOST_DRAWS_PER_UNIT).ceil() as u64;
    let length = Length::new(units as u64, RESERVE, all_draws);
    let pool = Pool { outline, argument, draws, length };
    Ok(Planned { pool, spent: spent + trial.tally.evaluations, seconds: all_draws * trial.seconds_per_evaluation })
}
