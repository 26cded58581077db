//! One phase of the paper's annealing: ULA or MALA on U + |x - x̂|²/2σ², and the average of g along the chain.

use super::hamiltonian::{self, Landscape, Leaps, State};
use crate::control::Context;
use crate::density::{Density, Values};
use crate::geometry::mode::Mode;
use crate::numeric::block::{BATCH, Block, vectors, vectors_mut};
use crate::numeric::math::exp;
use crate::numeric::panels::by_tiles;
use crate::numeric::random::Random;
use crate::numeric::vector::{load, splat, vectorized};
use crate::{Error, Result};
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};
use zbound_bounds::plan::{Chain, Plan};

/// How the annealing chains move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kernel {
    /// Unadjusted Langevin steps, as in the paper
    #[default]
    Ula,
    /// Langevin steps with a Metropolis correction
    Mala,
}

/// g is evaluated for this many steps together, so that the exponentials overlap.
const STEPS_AT_ONCE: usize = 16;

/// The potential of a phase, tilted so that x̂ is its exact minimum, and the function g that it averages.
#[derive(Clone, Copy)]
pub struct Rung<'a> {
    pub density: &'a dyn Density,
    pub mode: &'a Mode,
    /// 1/σ²
    pub annealing: f64,
    /// g = exp(`exponent` × min(|x - x̂|², `squared_radius`))
    pub exponent: f64,
    pub squared_radius: f64,
}

impl<'a> Rung<'a> {
    pub fn new(density: &'a dyn Density, mode: &'a Mode, plan: &Plan, phase: usize) -> Self {
        let annealing = |phase: usize| plan.phases.get(phase).map_or(0.0, |phase| 1.0 / phase.variance);
        let exponent = (annealing(phase) - annealing(phase + 1)) / 2.0;
        let squared_radius = plan.truncation(phase).map_or(f64::INFINITY, |radius| radius * radius);
        Self { density, mode, annealing: annealing(phase), exponent, squared_radius }
    }

    /// |x - x̂|², and the tilt's term ∇U(x̂)·(x - x̂).
    pub fn offsets(&self, points: &Block) -> [Values; 2] {
        let (mut squares, mut tilts) = ([0.0; BATCH], [0.0; BATCH]);
        for ((row, centre), slope) in points.rows().zip(&self.mode.point).zip(&self.mode.gradient) {
            for ((square, tilt), x) in squares.iter_mut().zip(&mut tilts).zip(row) {
                *square += (x - centre) * (x - centre);
                *tilt += slope * (x - centre);
            }
        }
        [squares, tilts]
    }

    /// Each replica's average of g, for up to [`BATCH`] replicas that start at x̂. Memory does not depend on the steps.
    pub fn estimates(&self, chain: &Chain, kernel: Kernel, random: &mut Random, context: &Context) -> Result<Vec<f64>> {
        let count = chain.replicas as usize;
        let start = Block::repeat(&self.mode.point, count);
        match kernel {
            Kernel::Ula => {
                let mut ula = Ula::new(*self, start);
                self.average(chain, context, |squares| ula.step(chain.step, random, squares))
            }
            Kernel::Mala => {
                let mut state = State::at(start, self)?;
                self.average(chain, context, |squares| {
                    hamiltonian::step(
                        self,
                        &mut state,
                        Leaps { size: (2.0 * chain.step).sqrt(), count: 1, rotates: false },
                        random,
                    )?;
                    [*squares, _] = self.offsets(&state.points);
                    Ok(())
                })
            }
        }
    }

    /// `step` moves the chains and writes |x - x̂|².
    fn average(
        &self,
        chain: &Chain,
        context: &Context,
        mut step: impl FnMut(&mut Values) -> Result<()>,
    ) -> Result<Vec<f64>> {
        let (count, burn_in) = (chain.replicas as usize, chain.burn_in as u64);
        let total = burn_in.saturating_add(chain.samples as u64);
        // Summing in stretches keeps the rounding small, and gives a moment to report progress.
        let stretch = (1e6 / (self.density.operations() + 100.0)).clamp(1.0, 4096.0) as u64;
        let (mut totals, mut done, mut recent) = ([0.0; BATCH], 0, Block::zeros(STEPS_AT_ONCE, BATCH));
        while done < total {
            let (end, mut sums) = ((done + stretch).min(if done < burn_in { burn_in } else { total }), [0.0; BATCH]);
            for first in (done..end).step_by(STEPS_AT_ONCE) {
                let recent = &mut recent.as_chunks_mut().0[..STEPS_AT_ONCE.min((end - first) as usize)];
                recent.iter_mut().try_for_each(&mut step)?;
                if done >= burn_in {
                    self.add_g(recent, &mut sums);
                }
            }
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            if !totals[..count].iter().all(|total| *total < 1e150) {
                return Err(Error::refuted(
                    "a Langevin chain diverged, so the gradient is not as Lipschitz as the plan assumes",
                ));
            }
            context.advance((end - done) * count as u64)?;
            done = end;
        }
        Ok(totals[..count].iter().map(|total| total / chain.samples).collect())
    }

    fn add_g(&self, steps: &[Values], sums: &mut Values) {
        let Self { exponent, squared_radius, .. } = *self;
        vectorized!(simd => for squares in steps {
            for (squares, sums) in squares.as_chunks().0.iter().zip(sums.as_chunks_mut().0) {
                let squares = load(simd, squares);
                // Not `min`, which would hide a NaN.
                let truncated = squares.simd_gt(squared_radius).select(splat(simd, squared_radius), squares);
                (load(simd, sums) + exp(truncated * exponent)).store_array(sums);
            }
        });
    }
}

impl Landscape for Rung<'_> {
    fn evaluate(&self, state: &mut State) -> Result<()> {
        self.density.evaluate(&state.points, &mut state.values, &mut state.gradients)
    }

    fn energy(&self, state: &State) -> Values {
        let [squares, tilts] = self.offsets(&state.points);
        std::array::from_fn(|lane| state.values[lane] - tilts[lane] + self.annealing * squares[lane] / 2.0)
    }

    fn kick(&self, state: &State, time: f64, momenta: &mut Block) {
        let rows = momenta.rows_mut().zip(state.points.rows().zip(state.gradients.rows()));
        for ((momenta, (points, gradients)), (centre, tilt)) in
            rows.zip(self.mode.point.iter().zip(&self.mode.gradient))
        {
            for (momentum, (x, gradient)) in momenta.iter_mut().zip(points.iter().zip(gradients)) {
                *momentum -= time * (gradient - tilt + self.annealing * (x - centre));
            }
        }
    }
}

/// Chains of the unadjusted Langevin algorithm.
pub struct Ula<'a> {
    rung: Rung<'a>,
    pub points: Block,
    gradients: Block,
    noise: Block,
}

impl<'a> Ula<'a> {
    pub fn new(rung: Rung<'a>, points: Block) -> Self {
        Self { rung, gradients: points.clone(), noise: points.clone(), points }
    }

    /// x ← x - γ∇U_i(x) + √(2γ) ξ. Writes |x - x̂|² to `squares`.
    #[inline(always)]
    pub fn step(&mut self, gamma: f64, random: &mut Random, squares: &mut Values) -> Result<()> {
        self.rung.density.gradient(&self.points, &mut self.gradients)?;
        random.fill_normal(&mut self.noise);
        vectorized!(simd => by_tiles!(simd, self.points, first => self.update(simd, gamma, first, squares)));
        Ok(())
    }

    #[inline(always)]
    fn update<S: Simd, const N: usize>(&mut self, simd: S, gamma: f64, first: usize, squares: &mut Values) {
        let Rung { mode, annealing, .. } = self.rung;
        let (spread, kept) = ((2.0 * gamma).sqrt(), 1.0 - gamma * annealing);
        let mut sums = [splat(simd, 0.0); N];
        let rows = self.points.rows_mut().zip(self.gradients.rows().zip(self.noise.rows()));
        for ((points, (gradients, noise)), (&centre, &tilt)) in rows.zip(mode.point.iter().zip(&mode.gradient)) {
            let (points, gradients, noise) =
                (vectors_mut::<N>(points, first), vectors::<N>(gradients, first), vectors::<N>(noise, first));
            for k in 0..N {
                let push = load(simd, &noise[k]).mul_add_precise(spread, (load(simd, &gradients[k]) - tilt) * -gamma);
                let offset = (load(simd, &points[k]) - centre).mul_add_precise(kept, push);
                (offset + centre).store_array(&mut points[k]);
                sums[k] = offset.mul_add_precise(offset, sums[k]);
            }
        }
        for (sum, squares) in sums.iter().zip(vectors_mut::<N>(squares, first)) {
            sum.store_array(squares);
        }
    }
}
