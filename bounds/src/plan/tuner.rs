//! The `tuned` planner: the paper's estimator and propositions, with parameters solved for rather than rounded up.

use super::checker::{check, groups, phase_error, truncation_error};
use super::search::{Model, Rates, Rungs, cheapest_median};
use super::{Chain, Phase, Plan};
use crate::Elementary;
use crate::paper::ladder::MAX_PHASES;
use crate::{Accuracy, Precision, Problem, Result, require};
use std::ops::Range;

/// The sampler advances this many replicas at once.
const REPLICA_BATCH: f64 = 32.0;
/// Replicas are added while their burn-in stays below this share of a phase, and while each stays this long.
const BURN_IN_SHARE: f64 = 0.01;
const LEAST_REPLICA_STEPS: f64 = 5e5;
/// Left over, so that a saved plan still passes for constants that differ by rounding.
const SPARE: f64 = 1e-4;

/// The cheapest plan that the search finds. It has passed the checker.
pub fn tune(problem: &Problem, accuracy: Accuracy, precision: Precision) -> Result<Plan> {
    problem.validate()?;
    require(!problem.is_gaussian(), || {
        "with L = m the density is Gaussian, and Z = (2π/m)^(d/2) needs no plan".into()
    })?;
    let width = (accuracy.validate()?.width(precision) - 2.0 * problem.tilt_error(precision)).lower() * (1.0 - SPARE);
    require(width > 0.0, || "the mode is not found accurately enough for this eps".into())?;
    let model = Model { problem, width };
    let rungs = model.rungs(model.cheapest_shape());
    let mut plan = ladder(problem, &rungs, cheapest_median(accuracy))?;

    let start = problem.dim as f64 / 2.0 * ((problem.lipschitz - problem.m()) / rungs.first).ln_1p_rn();
    let rest = (width - start - truncation_error(problem, plan.radius, precision)?.upper()) / 2.0;

    let groups = groups(&plan);
    let rates: Vec<Rates> = groups
        .iter()
        .map(|group| {
            let m = problem.m() + 1.0 / plan.phases[group.start].variance;
            model.rates(m, plan.exponent(group.start, precision).approx(), plan.truncation(group.start))
        })
        .collect();
    let total: f64 = groups.iter().zip(&rates).map(|(group, &rates)| group.len() as f64 * model.weight(rates)).sum();
    // About 2¹⁷ batches in all: enough for a large cluster, few enough to store.
    let most_batches = (131_072.0 / (plan.phases.len() as f64 * f64::from(plan.runs))).max(1.0);
    // Bias and spread share the rest as q to 2. Each takes artanh(·) of it on either side.
    let order = model.order();
    let bias = (rest * order / (order + 2.0)).tanh_rn();
    // Steps that are as long as allowed leave part of the bias unused, and the spread inherits it.
    let allowed =
        |rates: Rates| (model.weight(rates) / total * bias).min(rates.bias * rates.largest_step.powf_rn(1.0 / order));
    let used: f64 = groups.iter().zip(&rates).map(|(group, &rates)| group.len() as f64 * allowed(rates).atanh()).sum();
    let variance = ((rest - used).tanh_rn().powi(2) * plan.run_failure).ln_1p_rn();
    for (group, rates) in groups.into_iter().zip(rates) {
        let variance = (model.weight(rates) / total * variance).exp_m1_rn();
        Target { bias: allowed(rates), variance, rates, order, most_batches }
            .fit(problem, &mut plan, group, precision)?;
    }
    check(problem, &plan, accuracy, precision)?;
    Ok(plan)
}

/// The variances, with chains still to be chosen.
fn ladder(problem: &Problem, rungs: &Rungs, (runs, run_failure): (u32, f64)) -> Result<Plan> {
    require(rungs.count < MAX_PHASES as f64, || format!("the ladder has more than {MAX_PHASES} phases"))?;
    let chain = Chain { step: 0.0, samples: 1.0, burn_in: 0.0, replicas: 1 };
    let phases = (0..rungs.count as usize + usize::from(rungs.radius.is_some()))
        .map(|index| Phase { variance: 1.0 / (rungs.curvature(index as f64) - problem.m()), chain });
    Ok(Plan { runs, run_failure, radius: rungs.radius, phases: phases.collect() })
}

/// The errors allowed to one phase.
struct Target {
    bias: f64,
    variance: f64,
    rates: Rates,
    order: f64,
    most_batches: f64,
}

impl Target {
    /// Starts from the leading order, and corrects it until the propositions themselves meet the target.
    fn fit(&self, problem: &Problem, plan: &mut Plan, group: Range<usize>, precision: Precision) -> Result<()> {
        let mut step = ((0.999 * self.bias / self.rates.bias).powf_rn(self.order)).min(0.99 * self.rates.largest_step);
        let mut time = 1.001 * self.rates.variance / self.variance;
        for _ in 0..40 {
            let chain = self.chain(step, time);
            plan.phases[group.clone()].iter_mut().for_each(|phase| phase.chain = chain);
            let error = phase_error(problem, plan, group.clone(), precision)?;
            let (bias, variance) =
                (error.squared_bias.sqrt().upper() / self.bias, error.variance.upper() / self.variance);
            if bias <= 1.0 && variance <= 1.0 {
                break;
            }
            step /= (1.0005 * bias).max(1.0).powf_rn(self.order);
            // The variance bound is (1 + c/time)/time, so the root undershoots and the next round corrects it.
            time *= if variance > 1.01 { variance.sqrt() } else { (1.0005 * variance).max(1.0) };
        }
        Ok(())
    }

    /// Replicas that together run for `time` = nγ.
    fn chain(&self, step: f64, time: f64) -> Chain {
        let kappa = self.rates.kappa;
        // The burn-in leaves the start a thousandth of the squared bias, in a replica of this length.
        let burn_in = |time: f64| {
            let start = self.rates.start / (kappa * time);
            (2.0 / kappa * (1e3 * start / (self.bias * self.bias)).ln_rn()).max(0.0)
        };
        let typical = burn_in(1e3 / kappa).max(1.0 / kappa);
        let batches = time / (typical / BURN_IN_SHARE).max(LEAST_REPLICA_STEPS * step) / REPLICA_BATCH;
        // The first batch's lanes are there anyway, so they may spend more on burn-in. Two give a standard error.
        let replicas =
            (REPLICA_BATCH * batches.clamp(1.0, self.most_batches).floor()).min((time / typical / 4.0).ceil().max(2.0));
        let samples = (time / replicas / step).ceil();
        Chain { step, samples, burn_in: (burn_in(samples * step) / step).ceil(), replicas: replicas as u32 }
    }
}
