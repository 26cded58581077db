//! Everything that a zbound certificate trusts, in outward-rounded interval arithmetic.
//!
//! The functions here are pure: no sampling, files or printing. This crate is an internal part of
//! `zbound`, which pins its exact version; only `zbound`'s own interface is stable.

pub mod comparison;
pub mod confidence;
pub mod elementary;
pub mod enclosure;
pub mod exact;
pub mod hypothesis;
pub mod interval;
pub mod linear;
pub mod paper;
pub mod plan;
pub mod pool;
pub mod posterior;
pub mod problem;
mod real;
pub mod sandwich;
pub mod scales;
pub mod selection;
pub mod special;

pub use elementary::Elementary;
pub use enclosure::{Charge, Enclosure};
pub use interval::{Interval, Precision};
pub use problem::{Accuracy, Growth, Problem};
pub use real::Real;

/// Why a bound could not be established.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The input is outside the domain of the statement.
    #[error("{0}")]
    Invalid(String),
    /// A condition of the proof is false.
    #[error("{0}")]
    Violated(String),
    /// The enclosures are too wide to tell whether a condition holds.
    #[error("cannot decide whether {0}; a higher --precision may settle it")]
    Undecided(String),
}

/// A bound, or why there is none.
pub type Result<T> = std::result::Result<T, Error>;

/// Write conditions so that NaN makes them false.
fn require(holds: bool, message: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Invalid(message())) }
}

/// Proves `small ≤ large`, which `claim` puts into words.
fn prove(small: &Interval, large: &Interval, claim: impl FnOnce() -> String) -> Result<()> {
    if small.is_at_most(large) {
        Ok(())
    } else if large.is_below(small) {
        Err(Error::Violated(format!("it is not true that {}: {:.6e} > {:.6e}", claim(), small.lower(), large.upper())))
    } else {
        Err(Error::Undecided(claim()))
    }
}
