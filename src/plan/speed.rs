//! How long work takes on this machine. It decides what is affordable, and is no part of a proof.

use crate::Result;
use crate::control::Context;
use crate::density::Density;
use crate::geometry::mode::Mode;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::random::{Purpose, Random};
use crate::numeric::vector::LANES;
use crate::sample::affine::{Affine, Whitened};
use crate::sample::langevin::{Kernel, Rung};
use crate::sample::proximal::{Proximal, Rules};
use nalgebra::DMatrix;
use std::time::Instant;
use zbound_bounds::plan::{Chain, Plan};

/// Repeats `work` with ever more `repeats` until a timing can be trusted, and returns the seconds for one.
pub fn measure(mut work: impl FnMut(u64) -> Result<()>) -> Result<f64> {
    let mut time = |repeats: u64| {
        let started = Instant::now();
        work(repeats).map(|()| started.elapsed().as_secs_f64())
    };
    let mut repeats = 1;
    loop {
        let seconds = time(repeats)?;
        if seconds > 0.004 {
            return Ok(seconds.min(time(repeats)?) / repeats as f64);
        }
        repeats *= 4;
    }
}

/// The seconds for one step of one lane, in a full batch.
pub fn langevin_step(density: &dyn Density, mode: &Mode, kernel: Kernel) -> Result<f64> {
    let rung = Rung { density, mode, annealing: 0.0, exponent: 0.0, squared_radius: f64::INFINITY };
    let (mut random, context) = (Random::new(0, Purpose::Pilot, 0), Context::new(&(), 1, f64::INFINITY));
    let chain = |steps: u64| Chain { step: 1e-200, samples: steps as f64, burn_in: 0.0, replicas: BATCH as u32 };
    Ok(measure(|steps| rung.estimates(&chain(steps), kernel, &mut random, &context).map(drop))? / BATCH as f64)
}

/// The seconds for one evaluation of one of a unit's proximal chains, whose `step` suits the density.
pub fn chain_evaluation(density: &dyn Density, step: f64) -> Result<f64> {
    let dim = density.dim();
    let target = Whitened::new(density, &Affine::new(vec![0.0; dim], &DMatrix::identity(dim, dim)), 0.0);
    let (rules, stream) =
        (Rules::new(step, None, Some(f64::INFINITY), 0.0), |lane| Random::new(0, Purpose::Pilot, lane));
    let mut chains = Proximal::new(&target, rules, Block::zeros(dim, LANES), stream)?;
    Ok(measure(|rounds| (0..rounds).try_for_each(|_| chains.round(|_, _| ())))? / LANES as f64)
}

/// The wall time of a plan. No run is shorter than its longest chain.
pub fn plan_seconds(plan: &Plan, step_seconds: f64, workers: f64) -> f64 {
    let (mut total, mut longest) = (0.0, 0.0_f64);
    for Chain { samples, burn_in, replicas, .. } in plan.phases.iter().map(|phase| phase.chain) {
        let lanes = (replicas as usize).next_multiple_of(LANES);
        total += (samples + burn_in) * lanes as f64;
        longest = longest.max((samples + burn_in) * lanes.min(BATCH) as f64);
    }
    (total * f64::from(plan.runs) / workers).max(longest) * step_seconds
}
