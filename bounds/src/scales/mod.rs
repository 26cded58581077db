//! Unknown scales: bounds that hold over a whole range of variances. docs/pieces.md has the proofs.
//!
//! A scale is always handled as s = log v, the logarithm of its variance.

mod prior;
pub mod rows;
pub mod tile;

pub use prior::{Prior, ScalePrior};
