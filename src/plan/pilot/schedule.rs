//! Sizes the chain route: any ladder, any ball, and how many states and passes it needs.

use super::arena::{Arena, Mixing, TAIL};
use super::bench::Bench;
use super::cuts::shell_for;
use super::direct::Draws;
use super::fit::{Fit, allowance_within};
use super::rungs::{Ladder, Scheme};
use super::sizing::{Budget, Sized, from_below, relative_variance};
use crate::geometry::floor;
use crate::geometry::mode::Mode;
use crate::numeric::block::BATCH;
use crate::numeric::vector::LANES;
use crate::plan::length::Length;
use crate::plan::sandwich::{Sandwich, Streams};
use crate::sample::passes::Passes;
use zbound_bounds::sandwich::chain::{Argument, Ball, Bridge, Schedule, Stream};
use zbound_bounds::{Elementary, Precision};

/// The shares of μ: of the forward stream, of the burn-in, and of the chains' streams, which on a ball are two.
const FORWARD: f64 = 0.15;
const BURN_IN: f64 = 0.15;
const STATES: f64 = 0.69;
/// What a bound from above on plain draws takes of the last.
const BRIDGE: f64 = 0.25;
/// The run may go on to this many times its planned length. Every chain that it may use is charged.
const RESERVE: u64 = 6;
/// The estimate itself scatters, so the bounds aim for these shares of their room.
const LOWER_AIM: f64 = 0.6;
const UPPER_AIM: f64 = 0.85;
/// With a bridge, the upper end scatters along with the estimate.
const BRIDGED_AIM: f64 = 0.97;
/// The choices that are tried: relaxations between kept states; and on a ball, κ and the share of the room for τ.
const SPACINGS: [f64; 7] = [0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0];
const STRETCHES: [f64; 4] = [0.1, 0.17, 0.28, 0.45];
const OUTSIDE_SHARES: [f64; 3] = [0.25, 0.37, 0.5];
/// The part of the shell's allowance that its true mass is meant to take.
const TRUE_SHELL: f64 = 0.05;
/// The most relaxations that one chain keeps states over. Longer chains spread their burn-in thinner, and shorter ones
/// give more units to share out and to stop between.
const LONGEST_CHAIN: f64 = 64.0;
/// The relaxations of the burn-in that are left for meeting, which makes it shortest.
const MEETING: f64 = 0.5;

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
    /// |∇U(x̂)| in the floor's coordinates.
    slope: f64,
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
        let slope =
            if let Arena::Floor(floor) = &mixing.arena { floor::slope(&floor.uniform, &bench.mode) } else { 0.0 };
        let sizer = Self { bench, fit, mixing, budget, slope, domains: Vec::new() };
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
        let (Mixing { step, evaluations_per_step, arena }, budget) = (self.mixing, self.budget);
        let room = each.room - outside;
        let (thinning, delta) = ((spacing / rate).ceil(), each.delta / if ball.is_some() { 2.0 } else { 1.0 });
        let gap = -(-thinning * rate).exp_m1_rn();
        let reverse = from_below(-(-room.max(1e-30)).exp_m1_rn(), each.variance + 1e-4, gap, delta);
        let mut needed = reverse.draws;
        if let Some(ball) = &mut ball {
            let sized = from_below((1.0 - TRUE_SHELL) * shell, TRUE_SHELL * shell, gap, delta);
            (ball.shell, needed) = (sized.wager, needed.max(sized.draws));
        }
        let states = needed.min(1e12);
        let units =
            ((states * thinning * rate / (LANES as f64 * LONGEST_CHAIN)).ceil() as u64).max(1).next_multiple_of(2);
        let kept = ((states / (units * LANES as u64) as f64).ceil() as u64).next_multiple_of(4).clamp(4, 4096);
        let (chains, meeting) = (RESERVE * units * LANES as u64, (MEETING / rate).ceil());
        let first = ball.map_or(self.slope + (self.bench.density.dim() as f64).sqrt(), |ball| {
            2.01 * ball.reach() + 12.0 * step.sqrt()
        });
        let distance = chains as f64 * first / (std::f64::consts::TAU * step * meeting).sqrt();
        let burn_in = 1.0 + meeting + ((distance / (BURN_IN * budget.mu)).ln_rn().max(0.0) / rate).ceil();
        let schedule = Schedule {
            step: *step,
            burn_in: burn_in as u64,
            thinning: thinning as u64,
            kept,
            chains,
            slope: self.slope,
            level: arena.level(),
            ball,
            meeting: Some(meeting as u64),
        };
        let per_chain =
            (burn_in + thinning * (kept - 1) as f64) * evaluations_per_step + kept as f64 * each.evaluations;
        let evaluations = (units * LANES as u64) as f64 * per_chain * (needed / states);
        Choice { schedule, units, reverse, evaluations: if burn_in < 1e15 { evaluations } else { f64::INFINITY } }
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
                room,
                delta: STATES * budget.mu,
            };
            self.best_choice(each).map(|choice| (choice.evaluations, (*scheme, choice)))
        };
        let (_, (long, choice)) = cheapest(schemes.iter().filter_map(choose))?;
        // A forward pass needs no chain to start from, so many short ones do best.
        let size = |scheme: &Scheme| {
            let shortfall = -(-LOWER_AIM * budget.below).exp_m1_rn();
            let sized = from_below(shortfall, scheme.forward_variance + 1e-4, 1.0, FORWARD * budget.mu);
            (choice.with_forward(sized, scheme.evaluations), (*scheme, sized))
        };
        let (evaluations, (short, sized)) = cheapest(schemes.iter().map(size))?;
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
        let draws = Draws::new(tuned);
        let (cap, lower) = draws.lower(LOWER_AIM * budget.below, FORWARD * budget.mu)?;
        let options = draws.uppers(budget, BRIDGE * budget.mu).into_iter().filter_map(|upper| {
            let (room, delta) = (BRIDGED_AIM * budget.above - upper.room, (STATES - BRIDGE) * budget.mu);
            let choice =
                self.best_choice(Reverse { evaluations: 1.0, variance: upper.reverse_variance, room, delta })?;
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
        let (mut schedule, mut wager, mut mode) = (choice.schedule, choice.reverse.wager, self.bench.mode.clone());
        if let Some(ball) = &mut schedule.ball {
            let map = self.mixing.arena.map(self.bench, self.fit);
            mode.rounding = allowance_within(self.bench, &map, ball.reach()).max(mode.rounding);
            ball.rounding = mode.rounding;
        }
        // The burn-in is a whole number of steps, so it leaves some of its share.
        let charged = schedule.total_variation(self.bench.density.dim(), Precision::default()).upper();
        wager.delta += (BURN_IN * self.budget.mu - charged).max(0.0);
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
        meeting: None,
    };
    let streams = Streams::Chain {
        argument: Argument { forward: stream, reverse: stream, schedule, bridge: None },
        passes: ladder.passes(scheme),
        forward_passes: None,
        floor: None,
    };
    sandwich(bench.mode.clone(), fit, streams, batches as u64 / units, Length::new(units, 1, evaluations))
}
