//! Sizes the chain route: any ladder, any ball, and how many states and passes it needs.

use super::arena::{Arena, Mixing, TAIL};
use super::bench::Bench;
use super::cuts::shell_for;
use super::direct::Draws;
use super::fit::{Fit, allowance_within};
use super::rungs::{Ladder, Scheme};
use super::sizing::{Budget, Sifting, Sized, from_below, relative_variance};
use crate::geometry::mode::Mode;
use crate::numeric::block::BATCH;
use crate::numeric::vector::LANES;
use crate::plan::length::Length;
use crate::plan::sandwich::{Sandwich, Streams};
use crate::sample::passes::Passes;
use zbound_bounds::confidence::Wager;
use zbound_bounds::sandwich::chain::{Argument, Ball, Bridge, Schedule, Sieve, Stream};
use zbound_bounds::{Elementary, Precision};

/// The shares of μ with rungs: of the forward stream, and of the chains' streams, which on a ball are two.
const FORWARD: f64 = 0.15;
const STATES: f64 = 0.85;
/// Without rungs: of the draws from below, which have room to spare; of those from above; and of the chains.
const BRIDGED: [f64; 3] = [0.03, 0.45, 0.52];
/// The run may go on to this many times its planned length.
const RESERVE: u64 = 16;
/// The estimate itself scatters, so the bounds aim for these shares of their room.
const LOWER_AIM: f64 = 0.6;
const UPPER_AIM: f64 = 0.85;
/// With a bridge, the upper end scatters along with the estimate.
const BRIDGED_AIM: f64 = 0.97;
/// The forward weights often vary more than a few passes show, and the chains would then run on for nothing. So their
/// variance is raised by the first of these factors that keeps the run within the second multiple of its cost.
const FORWARD_DOUBTS: [f64; 3] = [4.0, 2.8, 2.0];
const INSURED: f64 = 1.2;
/// The choices that are tried: relaxations between kept states; and on a ball, κ and the share of the room for τ.
const SPACINGS: [f64; 9] = [0.06, 0.125, 0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0];
const STRETCHES: [f64; 4] = [0.1, 0.17, 0.28, 0.45];
const OUTSIDE_SHARES: [f64; 3] = [0.25, 0.37, 0.5];
/// The part of the shell's allowance that its true mass is meant to take.
const TRUE_SHELL: f64 = 0.05;
/// Short chains give more units to share out and to stop between. But each must be sifted, which may take this share
/// of its evaluations; and a unit waits for its slowest chain, so each lasts at least so many relaxations.
const SIFTING: f64 = 0.05;
const SHORTEST_CHAIN: f64 = 4.0;
/// A run has at most about this many units, unless its chains would then keep more states than the second number.
const UNITS: f64 = 32.0;
const MOST_KEPT: f64 = 4096.0;
/// A sieve's cap is not raised once all chains together owe only this.
const SLIGHT_DEBT: f64 = 0.02;

/// K, and how fast a chain forgets within it.
#[derive(Clone, Copy)]
struct Domain {
    ball: Option<Ball>,
    /// -log λ, and what the mass outside K takes of the room.
    rate: f64,
    outside: f64,
    /// For a ball, the largest share that its shell may have.
    shell: f64,
}

/// What becomes of each kept state.
#[derive(Clone, Copy)]
struct Reverse {
    evaluations: f64,
    variance: f64,
    sifting: Sifting,
    /// What is left to the chains, of the room above the estimate and of μ.
    room: f64,
    delta: f64,
}

/// One way to run the chains.
struct Choice {
    schedule: Schedule,
    units: u64,
    reverse: Sized,
    evaluations: f64,
}

pub struct Sizer<'a> {
    bench: &'a Bench<'a>,
    fit: &'a Fit,
    mixing: &'a Mixing,
    budget: Budget,
    domains: Vec<Domain>,
}

impl Choice {
    /// The batches that each unit needs for this bound.
    fn batches(&self, sized: Sized) -> u64 {
        (sized.draws / (self.units * BATCH as u64) as f64).clamp(1.0, 1e12).ceil() as u64
    }

    /// With the forward passes, each of so many evaluations, that this bound needs.
    fn with_forward(&self, sized: Sized, evaluations: f64) -> f64 {
        self.evaluations + sized.draws.max((self.batches(sized) * self.units * BATCH as u64) as f64) * evaluations
    }
}

fn cheapest<T>(options: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    options.filter(|(cost, _)| cost.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0))
}

impl<'a> Sizer<'a> {
    pub fn new(bench: &'a Bench<'a>, fit: &'a Fit, mixing: &'a Mixing, budget: Budget) -> Self {
        let sizer = Self { bench, fit, mixing, budget, domains: Vec::new() };
        Self { domains: sizer.domains(), ..sizer }
    }

    fn domains(&self) -> Vec<Domain> {
        let (step, idle) = (self.mixing.step, from_below(0.1, 1.0, 1.0, 1.0).wager);
        if let Arena::Floor(floor) = &self.mixing.arena {
            let outside = floor.level.map_or(0.0, |_| TAIL * self.bench.request.eps);
            return vec![Domain { ball: None, rate: step.ln_1p_rn(), outside, shell: 0.0 }];
        }
        let domain = |stretch: f64, share: f64| {
            let outside = share * UPPER_AIM * self.budget.above;
            let shell = shell_for(-(-outside).exp_m1_rn(), stretch).min(0.5);
            let ball =
                Ball { radius: self.fit.round.tuning.radius(TRUE_SHELL * shell), stretch, shell: idle, rounding: 0.0 };
            Domain {
                rate: -ball.contraction(step, Precision::default()).ln().upper(),
                ball: Some(ball),
                outside,
                shell,
            }
        };
        let domains = STRETCHES.into_iter().flat_map(|stretch| OUTSIDE_SHARES.map(|share| domain(stretch, share)));
        domains.filter(|domain| domain.rate > 0.0).collect()
    }

    /// Its cost is infinite if the budget cannot be met.
    fn choice(&self, each: Reverse, Domain { mut ball, rate, outside, shell }: Domain, spacing: f64) -> Choice {
        let Mixing { step, evaluations_per_step, arena } = self.mixing;
        let room = each.room - outside;
        let (thinning, delta) = ((spacing / rate).ceil(), each.delta / if ball.is_some() { 2.0 } else { 1.0 });
        let gap = -(-thinning * rate).exp_m1_rn();
        let reverse = from_below(-(-room.max(1e-30)).exp_m1_rn(), each.variance + 1e-4, gap, delta);
        let mut needed = reverse.draws;
        if let Some(ball) = &mut ball {
            let sized = from_below((1.0 - TRUE_SHELL) * shell, TRUE_SHELL * shell, gap, delta);
            (ball.shell, needed) = (sized.wager, needed.max(sized.draws));
        }
        let (per_state, per_lane) = (thinning * evaluations_per_step + each.evaluations, needed / LANES as f64);
        let least_kept = (each.sifting.trials * each.evaluations / (SIFTING * per_state))
            .max(SHORTEST_CHAIN / (thinning * rate))
            .max(per_lane / UNITS);
        let units = 2.0 * (per_lane / least_kept.min(MOST_KEPT / 2.0) / 2.0).floor().clamp(1.0, 1e11);
        let (chains, Sifting { log_mean, trials: least, debt }) = (units * LANES as f64, each.sifting);
        let affordable = SIFTING / 3.0 * needed * per_state / chains / each.evaluations;
        let trials = affordable.min(least * chains * debt / SLIGHT_DEBT).max(least);
        let debt = chains * (debt * least / trials + self.budget.rounding);
        let kept = 4.0 * (needed * (1.0 + debt / Wager::threshold(delta)) / chains / 4.0).ceil().max(1.0);
        let schedule = Schedule {
            step: *step,
            burn_in: (thinning as u64).div_ceil(2),
            thinning: thinning as u64,
            kept: kept.min(MOST_KEPT) as u64,
            chains: RESERVE * chains as u64,
            slope: 0.0,
            level: arena.level(),
            ball,
            sieve: Some(Sieve { cap: log_mean + trials.ln_rn(), rounding: 0.0 }),
        };
        // Half of the last batch of trials is left over.
        let per_unit = LANES as f64 * (kept * per_state + (trials + 1.0) * each.evaluations)
            + BATCH as f64 / 2.0 * each.evaluations;
        let evaluations = if thinning < 1e15 { units * per_unit } else { f64::INFINITY };
        Choice { schedule, units: units as u64, reverse, evaluations }
    }

    fn best_choice(&self, each: Reverse) -> Option<Choice> {
        let choices =
            self.domains.iter().flat_map(|&domain| SPACINGS.map(|spacing| self.choice(each, domain, spacing)));
        cheapest(choices.map(|choice| (choice.evaluations, choice))).map(|(_, choice)| choice)
    }

    /// The cheapest run with passes along this ladder.
    pub fn annealed(&self, ladder: &Ladder) -> Option<Sandwich> {
        let (budget, schemes) = (self.budget, ladder.schemes());
        let choose = |scheme: &Scheme| {
            let room = UPPER_AIM * budget.above + (-2.0 * scheme.slack).max(-1.0).ln_1p_rn();
            let each = Reverse {
                evaluations: scheme.evaluations,
                variance: scheme.reverse_variance,
                sifting: Sifting::usual(ladder.log_mean, scheme.forward_variance),
                room,
                delta: STATES * budget.mu,
            };
            self.best_choice(each).map(|choice| (choice.evaluations, (*scheme, choice)))
        };
        let (_, (long, choice)) = cheapest(schemes.iter().filter_map(choose))?;
        // A forward pass needs no chain to start from, so many short ones do best.
        let shortfall = -(-LOWER_AIM * budget.below).exp_m1_rn();
        let with_doubt = |doubt: f64| {
            cheapest(schemes.iter().map(|scheme| {
                let sized = from_below(shortfall, doubt * scheme.forward_variance + 1e-4, 1.0, FORWARD * budget.mu);
                (choice.with_forward(sized, scheme.evaluations), (*scheme, sized))
            }))
        };
        let plain = with_doubt(1.0)?;
        let insured = FORWARD_DOUBTS.into_iter().filter_map(with_doubt).find(|(cost, _)| *cost <= INSURED * plain.0);
        let (evaluations, (short, sized)) = insured.unwrap_or(plain);
        let forward = Stream { cap: ladder.log_mean + ladder.headroom + 1.0, wager: sized.wager };
        let (mode, argument) = self.argument(&choice, forward, ladder.headroom - ladder.log_mean);
        let (passes, forward_passes) = (ladder.passes(&long), Some(ladder.passes(&short)));
        let streams = Streams::Chain {
            argument,
            passes,
            forward_passes,
            floor: Some(self.mixing.arena.map(self.bench, self.fit)),
        };
        Some(sandwich(mode, self.fit, streams, choice.batches(sized), Length::new(choice.units, RESERVE, evaluations)))
    }

    /// The cheapest run with no rungs.
    pub fn direct(&self) -> Option<Sandwich> {
        let (budget, tuned) = (self.budget, &self.fit.round);
        let (draws, [below, above, delta]) = (Draws::new(tuned), BRIDGED.map(|share| share * budget.mu));
        let (cap, lower) = draws.lower(LOWER_AIM * budget.below, below)?;
        let options = draws.uppers(budget, above).into_iter().filter_map(|upper| {
            let room = BRIDGED_AIM * budget.above - upper.room;
            let each =
                Reverse { evaluations: 1.0, variance: upper.reverse_variance, sifting: draws.sifting, room, delta };
            let choice = self.best_choice(each)?;
            let both = if lower.draws > upper.sized.draws { lower } else { upper.sized };
            Some((choice.with_forward(both, 1.0), (upper, both, choice)))
        });
        let (evaluations, (upper, both, choice)) = cheapest(options)?;
        let (mode, mut argument) = self.argument(&choice, Stream { cap, wager: lower.wager }, -upper.cap);
        argument.bridge = Some(Bridge { wager: upper.sized.wager, rounding: mode.rounding });
        let floor = Some(self.mixing.arena.map(self.bench, self.fit));
        let streams = Streams::Chain { argument, passes: Passes::default(), forward_passes: None, floor };
        let plain =
            sandwich(mode, self.fit, streams, choice.batches(both), Length::new(choice.units, RESERVE, evaluations));
        Some(Sandwich { freedom: tuned.tuning.shape.freedom, base: tuned.map(), ..plain })
    }

    /// Also the mode, with an allowance that holds in K.
    fn argument(&self, choice: &Choice, forward: Stream, reverse_cap: f64) -> (Mode, Argument) {
        let (mut schedule, wager, mut mode) = (choice.schedule, choice.reverse.wager, self.bench.mode.clone());
        if let Some(ball) = &mut schedule.ball {
            let map = self.mixing.arena.map(self.bench, self.fit);
            mode.rounding = allowance_within(self.bench, &map, ball.reach()).max(mode.rounding);
            ball.rounding = mode.rounding;
        }
        schedule.sieve.iter_mut().for_each(|sieve| sieve.rounding = mode.rounding);
        (mode, Argument { forward, reverse: Stream { cap: reverse_cap, wager }, schedule, bridge: None })
    }
}

fn sandwich(mode: Mode, fit: &Fit, streams: Streams, batches: u64, length: Length) -> Sandwich {
    let (freedom, base) = (fit.round.survey.law.student.freedom, fit.round.survey.map.clone());
    Sandwich { mode, freedom, slabs: Vec::new(), base, ceiling: None, streams, batches, length }
}

/// Forward passes alone, for about this many evaluations.
pub fn forward_only(bench: &Bench, fit: &Fit, ladder: &Ladder, evaluations: f64) -> Sandwich {
    let scheme = &ladder.judged;
    let batches = (evaluations / (scheme.evaluations * BATCH as f64)).max(2.0);
    let units = batches.min(16.0) as u64;
    // Where a few weights dominate, the cap must be one that a hundred of the run's passes will reach.
    let (passes, trials) = (batches * BATCH as f64, &ladder.log_weights);
    let reached = trials[((100.0 * trials.len() as f64 / passes) as usize).clamp(2, trials.len() - 1)].max(-1e100);
    let cap = if scheme.forward_variance < 10.0 { ladder.log_mean + ladder.headroom + 1.0 } else { reached };
    let variance = relative_variance(&trials.iter().map(|log| log.min(cap)).collect::<Vec<_>>()).min(1e6) + 1e-3;
    let wager =
        from_below((12.0 * variance / passes).sqrt().clamp(0.01, 0.5), variance, 1.0, 0.49 * bench.request.mu).wager;
    let stream = Stream { cap, wager };
    let schedule = Schedule {
        step: 1.0,
        burn_in: 1,
        thinning: 1,
        kept: 4,
        chains: 0,
        slope: 0.0,
        level: None,
        ball: None,
        sieve: None,
    };
    let streams = Streams::Chain {
        argument: Argument { forward: stream, reverse: stream, schedule, bridge: None },
        passes: ladder.passes(scheme),
        forward_passes: None,
        floor: None,
    };
    sandwich(bench.mode.clone(), fit, streams, batches as u64 / units, Length::new(units, 1, evaluations))
}
