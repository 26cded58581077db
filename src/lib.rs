//! The normalizing constant Z of a log-concave density, such as a Bayesian model's evidence, with a proven error bar.
//!
//! Build a [`Model`], [`run`] it, and read the [`Certificate`]. [`Model::custom`] shows a potential of your own.
//!
//! ```
//! use zbound::{Model, Regression, Settings, Table};
//!
//! let table = Table::read("examples/pima.csv")?;
//! let regression = Regression::new("type ~ npreg + glu + bmi + ped", "logistic").standardize().prior_sd(&[10.0]);
//! let certificate = zbound::run(&Model::regression(&table, &regression)?, &Settings::default())?;
//!
//! assert!(certificate.certified());
//! assert!((certificate.log_z() + 257.232).abs() < 0.05);
//! # Ok::<(), zbound::Error>(())
//! ```

#![forbid(unsafe_code)]

// Data flows one way: table → formula → density → geometry → sum → family → model → tally → sample → plan →
// certificate → run → report, with cli on top.
mod certificate;
mod check;
mod cli;
mod control;
mod density;
mod error;
mod family;
mod fingerprint;
mod formula;
mod geometry;
mod limits;
mod model;
mod numeric;
mod plan;
mod report;
mod run;
mod sample;
mod store;
mod sum;
mod table;
mod tally;
mod units;

pub use certificate::selection::{Candidate, Inclusion};
pub use certificate::{Certificate, Comparison, Estimate, Selection};
pub use control::Observer;
pub use density::custom::{Declared, Potential};
pub use error::{Error, ErrorKind, PotentialError, Result};
pub use model::subsets::Subsets;
pub use model::{Model, Regression};
pub use plan::{Method, Route, Settings};
pub use run::draws::Draws;
pub use run::{compare, run, run_observed, select, sensitivity};
pub use sample::langevin::Kernel;
pub use table::Table;

/// Not part of the interface, and free to change: for this project's own command, bindings, tests and fuzzers.
#[doc(hidden)]
#[path = "internal.rs"]
pub mod __internal;
