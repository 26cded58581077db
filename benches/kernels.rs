//! Times the inner loops, a plain scalar ULA, and this machine's limits, on one thread. Prints JSON for compare.py.
//!
//!     cargo bench --bench kernels -- [FILE FORMULA]...

#![allow(clippy::disallowed_methods, reason = "the C library is an independent reference")]

use fearless_simd::{Level, dispatch, f64x8, prelude::*};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::{Value, json};
use std::hint::black_box;
use std::time::Instant;
use zbound::__internal::{BATCH, Block, Context, Path, Purpose, Random, Rung, density, find_mode};
use zbound::{Kernel, Model, Regression, Result, Table};
use zbound_bounds::plan::Chain;

const DIM: usize = 10;
const STEP: f64 = 0.01;
const ANNEALING: f64 = 0.5;
const EXPONENT: f64 = 0.01;

/// The best of several timings of `work`, in nanoseconds for each of its `operations`.
fn nanoseconds<T>(operations: usize, mut work: impl FnMut() -> T) -> f64 {
    let mut time = || {
        let started = Instant::now();
        black_box(work());
        started.elapsed().as_secs_f64()
    };
    (0..15).map(|_| time()).fold(f64::INFINITY, f64::min) * 1e9 / operations as f64
}

/// What one would write first: one chain, the fastest generator in rand, and a dimension known at run time.
fn scalar_ula(precision: &[f64], steps: usize) -> f64 {
    let (mut random, mut x, mut sum) = (Xoshiro256PlusPlus::seed_from_u64(1), vec![0.0; precision.len()], 0.0);
    let spread = (2.0 * STEP).sqrt();
    for _ in 0..steps {
        let mut square = 0.0;
        for (x, precision) in x.iter_mut().zip(precision) {
            *x += -STEP * (precision + ANNEALING) * *x + spread * random.sample::<f64, _>(StandardNormal);
            square += *x * *x;
        }
        sum += (EXPONENT * square).exp();
    }
    sum
}

fn ula() -> Result<Value> {
    let (model, context) = (Model::gaussian(DIM)?, Context::new(&(), 1, f64::INFINITY));
    let mode = find_mode(density(&model)?, 1e-9, &context)?.mode;
    let rung = Rung {
        density: density(&model)?,
        mode: &mode,
        annealing: ANNEALING,
        exponent: EXPONENT,
        squared_radius: f64::INFINITY,
    };
    let chain = Chain { step: STEP, samples: 1e4, burn_in: 0.0, replicas: BATCH as u32 };
    let (mut random, mut noise) = (Random::new(1, Purpose::Phase, 0), Block::zeros(DIM, BATCH));
    let precision: Vec<f64> = (0..DIM).map(|index| if index == 0 { 2.0 } else { 1.0 }).collect();
    // In turns, so that a busy spell of the host does not fall on one side alone.
    let mut best = [f64::INFINITY; 3];
    for _ in 0..40 {
        let times = [
            nanoseconds(10_000 * BATCH, || rung.estimates(&chain, Kernel::Ula, &mut random, &context)),
            nanoseconds(100_000, || scalar_ula(black_box(&precision), 100_000)),
            nanoseconds(10_000 * noise.len(), || (0..10_000).for_each(|_| random.fill_normal(&mut noise))),
        ];
        best.iter_mut().zip(times).for_each(|(best, time)| *best = best.min(time));
    }
    Ok(json!({"zbound_ns": best[0], "scalar_ns": best[1], "normal_ns": best[2]}))
}

fn logistic(file: &str, formula: &str) -> Result<Value> {
    let table = Table::read(file)?;
    let model = Model::regression(&table, &Regression::new(formula, "logistic").standardize().prior_sd(&[1.0]))?;
    let density = density(&model)?;
    let (mut points, mut gradients, mut values) =
        (Block::zeros(density.dim(), BATCH), Block::zeros(density.dim(), BATCH), [0.0; BATCH]);
    Random::new(1, Purpose::Draws, 0).fill_normal(&mut points);
    points.iter_mut().for_each(|x| *x *= 0.3);
    let repeats = (2e7 / density.operations()).ceil() as usize;
    let batch = nanoseconds(repeats * BATCH, || {
        (0..repeats).try_for_each(|_| density.evaluate(&points, &mut values, &mut gradients))
    });
    let point: Vec<f64> = points.lane(0).collect();
    let alone = nanoseconds(repeats, || (0..repeats).try_for_each(|_| density.at(&point).map(drop)));
    Ok(json!({"batch_ns": batch, "alone_ns": alone, "rows": table.rows(), "dim": density.dim()}))
}

/// Independent chains of multiply-adds that never leave the registers.
#[inline(always)]
fn multiply_adds<S: Simd>(simd: S, repeats: usize) -> f64 {
    let mut sums = [f64x8::splat(simd, 0.0); 6];
    sums.iter_mut().for_each(|sum| *sum = f64x8::splat(simd, black_box(1.0)));
    for _ in 0..repeats {
        for sum in &mut sums {
            *sum = sum.mul_add(0.999, 0.001);
        }
    }
    sums.iter().map(|sum| sum.reduce_sum()).sum()
}

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let models: Vec<Value> =
        args.as_chunks().0.iter().map(|[file, formula]| logistic(file, formula)).collect::<Result<_>>()?;
    let memory = vec![1_u64; 1 << 25];
    let report = json!({
        "path": Path::current().name(),
        "multiply_add_ns": nanoseconds(48_000_000, || dispatch!(Level::new(), simd => multiply_adds(simd, 1_000_000))),
        "memory_byte_ns": nanoseconds(8 * memory.len(), || black_box(&memory).iter().fold(0, |all, word| all ^ word)),
        "ula": ula()?,
        "logistic": models,
    });
    println!("{report}");
    Ok(())
}
