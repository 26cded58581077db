//! The gaussian family with unknown scales: its evidence at given scales, bounded from both sides in `f64`.
//! docs/pieces.md has the proofs.

mod evidence;
mod exact;
mod pattern;
mod zellner_siow;

pub use evidence::{Column, LANES, Lanes, Solved, System};
pub use exact::{Primes, dependent_columns, residual};
pub use pattern::{Pattern, Rows};
pub use zellner_siow::bayes_factor;
