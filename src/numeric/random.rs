//! Random streams. Each is named by the seed, a purpose and an index, and by nothing else.

use super::vector::{LANES, Path, Vector, load, vectorized};
use super::ziggurat::{SLOTS, ZIGGURAT};
use fearless_simd::{prelude::*, u64x8};
use rand::distr::Distribution;
use rand::rngs::{ChaCha8Rng, Xoshiro256PlusPlus};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use zbound_bounds::Elementary;

/// Keeps apart the streams of work that must be independent. Replaying a saved run depends on these numbers.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Phase = 1,
    Draws = 2,
    Chain = 3,
    ReversePass = 4,
    ForwardPass = 5,
    Pilot = 6,
    Audit = 7,
    Reference = 8,
    Pool = 9,
    Trial = 10,
    Primes = 11,
    Posterior = 12,
    Prior = 13,
    Subsets = 14,
    SummaryTrial = 15,
    Sieve = 16,
}

/// Eight xoshiro256++ generators for normals in bulk, and a ninth for the rest. ChaCha8 turns the name into their states.
#[derive(Debug)]
pub struct Random {
    state: [[u64; LANES]; 4],
    scalar: Xoshiro256PlusPlus,
}

impl Random {
    pub fn new(seed: u64, purpose: Purpose, index: u64) -> Self {
        let mut key = [0; 32];
        key[..24].copy_from_slice([seed, purpose as u64, index].map(u64::to_le_bytes).as_flattened());
        let mut seeder = ChaCha8Rng::from_seed(key);
        let scalar = Xoshiro256PlusPlus::from_rng(&mut seeder);
        Self { state: std::array::from_fn(|_| std::array::from_fn(|_| seeder.next_u64())), scalar }
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.scalar.random()
    }

    pub fn bits(&mut self) -> u64 {
        self.scalar.next_u64()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        items.shuffle(&mut self.scalar);
    }

    pub fn sample(&mut self, law: impl Distribution<f64>) -> f64 {
        self.scalar.sample(law)
    }

    /// A draw from the density proportional to exp(`slope` t) between two ends, by inversion from the higher one.
    pub fn tilted(&mut self, slope: f64, [from, to]: [f64; 2]) -> f64 {
        if slope == 0.0 {
            return from + (to - from) * self.uniform();
        }
        let fall = (self.uniform() * (-slope.abs() * (to - from)).exp_m1_rn()).ln_1p_rn();
        (if slope > 0.0 { to } else { from } + fall / slope).clamp(from, to)
    }

    /// True with probability min(1, exp(`log_ratio`)), and never for NaN.
    pub fn accepts(&mut self, log_ratio: f64) -> bool {
        self.sample(rand_distr::Exp1) > -log_ratio
    }

    /// Fills a whole number of vectors with standard normals.
    pub fn fill_normal(&mut self, out: &mut [f64]) {
        self.fill_normal_on(Path::current(), out);
    }

    pub fn fill_normal_on(&mut self, path: Path, out: &mut [f64]) {
        debug_assert!(out.len().is_multiple_of(LANES));
        vectorized!(path, simd => self.fill_vectors(simd, out.as_chunks_mut().0));
    }

    #[inline(always)]
    fn fill_vectors<S: Simd>(&mut self, simd: S, out: &mut [[f64; LANES]]) {
        let ([a, b, c, d], load_state, ziggurat) = (&self.state, u64x8::load_array_ref, &*ZIGGURAT);
        let mut state = [load_state(simd, a), load_state(simd, b), load_state(simd, c), load_state(simd, d)];
        for lanes in out.iter_mut().take(AHEAD) {
            next_bits(&mut state).store_array(lanes);
        }
        for index in 0..out.len() {
            // The low 11 bits choose the slot, and the high 52 a uniform number in [-1, 1).
            // Reading the slots from memory one by one is faster than either extracting or gathering them.
            let mut widths = [0.0; LANES];
            for (width, bits) in widths.iter_mut().zip(std::hint::black_box(&out[index])) {
                *width = ziggurat.widths[bits.to_bits() as usize % SLOTS];
            }
            let bits = load(simd, &out[index]).to_bits();
            let normal = (Vector::from_bits((bits >> 12) | 2.0_f64.to_bits()) - 3.0) * load(simd, &widths);
            normal.store_array(&mut out[index]);
            if let Some(later) = out.get_mut(index + AHEAD) {
                next_bits(&mut state).store_array(later);
            }
            let missed = normal.is_nan().to_bitmask();
            if missed != 0 {
                ziggurat.fill_in(&mut out[index], missed, &mut self.scalar);
            }
        }
        let [a, b, c, d] = state;
        self.state = [a.to_array(), b.to_array(), c.to_array(), d.to_array()];
    }
}

/// How many vectors ahead of their use the bits are stored, so that reading them back never waits.
const AHEAD: usize = 4;

/// One step of xoshiro256++ in each lane. The result is raw bits, not numbers.
#[inline(always)]
fn next_bits<S: Simd>([a, b, c, d]: &mut [u64x8<S>; 4]) -> Vector<S> {
    let sum = *a + *d;
    let (bits, shifted) = (((sum << 23) | (sum >> 41)) + *a, *b << 17);
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= shifted;
    *d = (*d << 45) | (*d >> 19);
    Vector::from_bits(bits)
}
