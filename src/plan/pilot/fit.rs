//! Fits the base: from the Laplace approximation, and then by rounds of chains for as long as they promise to pay.

use super::bench::Bench;
use super::chains::{Round, Typical};
use super::cuts::{Tuned, Tuning};
use super::sizing::Budget;
use super::survey::{self, Survey, first_freedom};
use super::{slabs, walls};
use crate::Result;
use crate::density::Support;
use crate::geometry::proper::improper;
use crate::geometry::rounding::{Ellipsoid, ensure_resolved};
use crate::numeric::block::{BATCH, Block};
use crate::numeric::linalg::{inflation, rough_whitener, whitener};
use crate::sample::affine::Affine;
use crate::sample::hamiltonian::State;
use crate::sample::law::Law;
use nalgebra::DMatrix;
use zbound_bounds::sandwich::dilation::Cut;

/// Of draws from the base, in the first look.
const FIRST_BATCHES: usize = 8;
/// A draw this far above the mode has missed the density.
const MISSED: f64 = 1e6;
/// See [`is_far_too_narrow`].
const NARROW: f64 = 0.3;
const MOST_ROUNDS: usize = 24;
/// Fitting ends after this many multiplications: some seconds.
const MOST_FITTING: f64 = 2e11;
/// How many times its own cost the run must take for a round to be worth a try, after 0, 1, … rounds that did not help.
/// Even those sharpen the prediction, since each sees more of the tail.
const PATIENCE: [f64; 7] = [2.0, 8.0, 50.0, 100.0, 200.0, 2e3, 1e6];
/// A later survey has more draws behind it, so it is believed unless it predicts this many times the cost. Even then it may only
/// have seen more of the tail: its base is no worse if its divergence has grown by at most this factor, and this much.
const MUCH_WORSE: f64 = 4.0;
const AS_CLOSE: [f64; 2] = [1.25, 0.05];
/// A Hessian by differences is not believed beyond this variance inflation.
const CREDIBLE_INFLATION: f64 = 1e6;
/// A base whose variance inflation grows beyond this is following a direction in which the density never falls.
const ENDLESS_INFLATION: f64 = 1e14;
/// Below exp(-this) of its cap, a weight's rounding cannot matter.
const NEGLIGIBLE: f64 = 40.0;

pub struct Fit {
    /// The Student base, which annealing passes start from too.
    pub round: Tuned,
    pub typical: Typical,
    /// A base with slabs along the walls, where there is one.
    walled: Option<Tuned>,
    /// Whether any draw has met a wall.
    pub has_walls: bool,
}

pub type Stake<'a> = &'a dyn Fn(&Fit) -> f64;

impl Tuned {
    /// Makes the cuts' error bounds hold wherever they weigh a draw, and returns the allowance r.
    pub fn bound_errors(&self, bench: &Bench, cuts: &mut [Cut]) -> f64 {
        let (map, law) = (self.map(), self.law());
        let radius = cuts.iter().map(|cut| cut.reach.ball()).fold(0.0, f64::max);
        let lowest_cap = cuts.iter().map(|cut| cut.cap).fold(f64::INFINITY, f64::min);
        let rise = (law.highest_potential(radius) - lowest_cap).max(0.0) + NEGLIGIBLE;
        let rounding = allowance(bench, &map, radius, rise).max(bench.mode.rounding);
        let slope_error = bench.density.slope_error(&map.matrix());
        cuts.iter_mut().for_each(|cut| (cut.reach.rounding, cut.reach.slope_error) = (rounding, slope_error));
        rounding
    }
}

fn with_ellipsoid<T>(map: &Affine, radius: f64, rise: f64, read: impl FnOnce(Ellipsoid) -> T) -> T {
    let curvatures: Vec<f64> = map.inverse().column_iter().map(|column| column.norm_squared()).collect();
    read(Ellipsoid { centre: &map.centre, factor: &map.matrix(), curvatures: &curvatures, radius, rise })
}

/// The allowance for the rounding of U within `radius` of a base's centre.
fn allowance(bench: &Bench, map: &Affine, radius: f64, rise: f64) -> f64 {
    with_ellipsoid(map, radius, rise, |ellipsoid| ellipsoid.allowance(bench.density, &bench.mode))
}

/// The same as far up as any mass lies: V is below a Gamma(d) variable, and near |u|²/2 where the base fits.
pub fn allowance_within(bench: &Bench, map: &Affine, radius: f64) -> f64 {
    let dim = bench.density.dim() as f64;
    allowance(bench, map, radius, (radius * radius / 2.0).max(dim + 6.0 * dim.sqrt()) + NEGLIGIBLE)
}

/// The allowance over all that a base's draws are likely to reach.
fn likely_allowance(bench: &Bench, map: &Affine) -> f64 {
    allowance_within(bench, map, (bench.density.dim() as f64).sqrt() + 6.0)
}

impl Fit {
    /// `stake` gives the evaluations that a better base could save a share of. The mode's allowance is set anew, from
    /// the fitted base.
    pub fn new(bench: &mut Bench, hessian: &DMatrix<f64>, budget: Budget, stake: Stake) -> Result<Self> {
        let is_unknown = bench.density.support() == Support::Unknown;
        let is_lost =
            is_unknown && !whitener(hessian).is_some_and(|factor| inflation(hessian, &factor) < CREDIBLE_INFLATION);
        if is_lost {
            bench.mode.rounding = 0.0;
        }
        let budget = budget.with_rounding(bench.mode.rounding);
        let (mut fit, round) = Self::first_look(bench, hessian, budget, is_lost)?;
        fit.refine(bench, round, budget, stake)?;
        bench.mode.rounding = likely_allowance(bench, &fit.round.survey.map).max(bench.mode.rounding);
        ensure_resolved(bench.density, &bench.mode)?;
        let settled = budget.with_rounding(bench.mode.rounding);
        Ok(if settled.is_close_to(budget) { fit } else { fit.retuned(settled) })
    }

    fn first_look(bench: &Bench, hessian: &DMatrix<f64>, budget: Budget, is_lost: bool) -> Result<(Self, Round)> {
        let dim = bench.density.dim();
        // Without its correlations, a singular Hessian still gives the widths that it knows of.
        let known = hessian.diagonal().map(|curvature| if curvature > 0.0 { curvature } else { 1.0 });
        let hessian = if is_lost { DMatrix::from_diagonal(&known) } else { hessian.clone() };
        let map = Affine::new(bench.mode.point.clone(), &rough_whitener(&hessian));
        let (target, law) = (bench.whitened(&map), Law::new(dim, first_freedom(dim), &[]));
        let mut drawn = survey::sample(bench, &target, &law, FIRST_BATCHES)?;
        if !drawn.iter().flat_map(|state| state.values).any(|value| value < MISSED) {
            // The mode stands in for the draws, and the chains find the scale.
            drawn[0] = target.state(Block::zeros(dim, BATCH))?;
        }
        let is_lost = is_lost || bench.density.support() == Support::Unknown && is_far_too_narrow(&drawn);
        let survey = Survey::of_draws(map, law, &drawn);
        let typical = Typical::resampled(&survey, &drawn);
        let (tuning, round) = bench
            .context
            .join(|| Tuning::best(&survey, budget), || Round::first(bench, &survey, &drawn, &typical, is_lost));
        Ok((Self { round: Tuned { survey, tuning }, typical, walled: None, has_walls: round.has_walls }, round))
    }

    fn refine(&mut self, bench: &Bench, mut round: Round, budget: Budget, stake: Stake) -> Result<()> {
        let (mut stalled, mut has_sought_walls) = (0, false);
        for done in 0..MOST_ROUNDS {
            if round.has_walls && !round.is_needed() && !has_sought_walls {
                has_sought_walls = self.seek_walls(bench, &round, budget, stake)?;
            }
            // Of a user's potential nothing is known, so a base that is still moving may hide any cost.
            let is_unsettled = round.is_moving() && bench.density.support() == Support::Unknown;
            // And such a base is of no use to the chain route either.
            let stake = if round.is_moving() { self.best().tuning.draws.max(stake(self)) } else { stake(self) };
            let pays = is_unsettled || PATIENCE.get(stalled).is_some_and(|factor| stake > factor * round.cost());
            let is_dear = done > 0 && (bench.spent() as f64 + round.cost()) * bench.density.operations() > MOST_FITTING;
            if is_dear || !(round.is_needed() || pays && bench.has_time()) {
                break;
            }
            let was_needed = round.is_needed() || is_unsettled;
            let (candidate, typical, next) = round.run(bench, budget)?;
            ensure_bounded(bench, &next.map)?;
            let before = self.round.tuning.draws;
            stalled = if candidate.tuning.draws < 0.5 * before || next.is_moving() { 0 } else { stalled + 1 };
            let is_believed = candidate.tuning.draws < MUCH_WORSE * before
                || !before.is_finite()
                || candidate.tuning.divergence < AS_CLOSE[0] * self.round.tuning.divergence + AS_CLOSE[1];
            if was_needed || is_believed || candidate.survey.disagrees_with(&self.round.survey) {
                (self.round, self.typical) = (candidate, typical);
            }
            (self.has_walls, round) = (next.has_walls, next);
        }
        Ok(())
    }

    /// Fits a base with slabs, if the run would cost more than that. Returns whether it tried.
    fn seek_walls(&mut self, bench: &Bench, round: &Round, budget: Budget, stake: Stake) -> Result<bool> {
        if stake(self) < walls::cost(bench) + slabs::COST {
            return Ok(false);
        }
        let walls = walls::find(bench, &round.map)?;
        self.walled = slabs::fit(bench, &walls, &round.map)?.map(|survey| Tuned::new(survey, budget));
        Ok(true)
    }

    /// The base that needs the fewest draws.
    pub fn best(&self) -> &Tuned {
        self.walled.as_ref().filter(|walled| walled.tuning.draws < self.round.tuning.draws).unwrap_or(&self.round)
    }

    /// The same bases, tuned for another budget.
    pub fn retuned(&self, budget: Budget) -> Self {
        let retune = |tuned: &Tuned| Tuned::new(tuned.survey.clone(), budget);
        Self {
            round: retune(&self.round),
            typical: self.typical.clone(),
            walled: self.walled.as_ref().map(retune),
            has_walls: self.has_walls,
        }
    }
}

/// Under the target, each u ∂V/∂u has the mean 1. The Hessian at a kink gives a base under which it is far less.
fn is_far_too_narrow(drawn: &[State]) -> bool {
    let mean = |axis: usize| {
        let products = drawn
            .iter()
            .flat_map(|state| (axis * BATCH..(axis + 1) * BATCH).map(|at| state.points[at] * state.gradients[at]));
        products.sum::<f64>() / (drawn.len() * BATCH) as f64
    };
    (0..drawn[0].points.dim()).any(|axis| mean(axis).abs() < NARROW)
}

fn ensure_bounded(bench: &Bench, map: &Affine) -> Result<()> {
    let is_endless = |ellipsoid: Ellipsoid| ellipsoid.inflation() > ENDLESS_INFLATION;
    if bench.density.support() == Support::Unknown && with_ellipsoid(map, 0.0, 0.0, is_endless) {
        return Err(improper(
            "along a combination of the variables it stays level for ten million times its width, \
             which f64 cannot tell from forever",
        ));
    }
    Ok(())
}
