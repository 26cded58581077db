pub use crate::cli::{Inputs, Output, execute, main, work};
pub use crate::control::Context;
pub use crate::density::audit::Observed;
pub use crate::density::likelihood::Likelihood;
pub use crate::density::{Constants, Density, Region, Values};
pub use crate::family::{cloglog::Cloglog, logistic::Logistic, ordinal::Ordinal, poisson::Poisson, probit::Probit};
pub use crate::geometry::floor::Floor;
pub use crate::geometry::mode::{Mode, find as find_mode};
pub use crate::numeric::block::{BATCH, Block};
pub use crate::numeric::random::{Purpose, Random};
pub use crate::numeric::vector::{Path, portable};
pub use crate::numeric::{math, nearest};
pub use crate::plan::annealing::problem;
pub use crate::plan::saved::SavedPlan;
pub use crate::report::chart::{Axis, Chart, Marks, svg};
pub use crate::run::Executor;
pub use crate::sample::affine::{Affine, Whitened};
pub use crate::sample::hamiltonian::State;
pub use crate::sample::langevin::{Rung, Ula};
pub use crate::sample::law::Law;
pub use crate::sample::passes::{Passes, Steps, Stop};
pub use crate::sample::proximal::{Proximal, Rules};
pub use crate::sample::starts::sift;
pub use crate::sample::tempered::Tempered;
pub use crate::store::digest;
pub use crate::sum::mixed::Pieces;
pub use crate::sum::tiling::{Place, Role, Tiling, touching};
pub use crate::table::{Dialect, is_date_or_duration, is_spreadsheet_error};
pub use crate::tally::Outcome;

use crate::formula::{Contrasts, Design, Formula, Frame, Scaling};
use crate::table::{Levels, Order};
use crate::{Model, Result, Table};
use std::collections::BTreeMap;

pub fn density(model: &Model) -> Result<&dyn Density> {
    model.density()
}

/// Each column with its name, over all rows.
pub fn model_matrix(table: &Table, formula: &str) -> Result<Vec<(String, Vec<f64>)>> {
    let rows = Vec::from_iter(0..table.rows());
    let frame = Frame { table, rows: &rows, rules: crate::table::Rules::Current };
    let design = Design::new(frame, &Formula::parse(formula, table)?, Scaling::None, Contrasts::Treatment)?;
    let column =
        |(column, name): (usize, &String)| (name.clone(), rows.iter().map(|&row| design.entry(row, column)).collect());
    Ok(design.names.iter().enumerate().map(column).collect())
}

/// Of a model of discrete outcomes with unknown scales.
pub fn pieces(model: &Model, eps: f64) -> Result<Pieces> {
    let crate::sum::Sum::Mixed(mixed) = model.sum()? else {
        return Err(crate::Error::input("its pieces have a closed form"));
    };
    let mut random = Random::new(0, Purpose::Primes, 0);
    Pieces::new(mixed.clone(), eps, &zbound_bounds::linear::Primes::new(|| random.bits()))
}

pub fn mixture(table: &Table) -> Result<Model> {
    Model::mixture(table)
}

pub fn with_dates(table: Table, name: &str, values: &[Option<String>]) -> Result<Table> {
    table.with_dates(name, values)
}

pub fn with_categories(
    table: Table,
    name: &str,
    codes: &[Option<u32>],
    labels: &[String],
    is_ranked: bool,
) -> Result<Table> {
    table.with_categories(name, codes, labels, if is_ranked { Order::Ranked } else { Order::Arranged })
}

/// For a caller whose levels must stay as they are.
pub fn ensure_distinct(name: &str, labels: &[String]) -> Result<()> {
    let (levels, mut seen) = (Levels::as_printed(labels), BTreeMap::new());
    match levels.of_word.iter().zip(labels).find_map(|(level, label)| Some((seen.insert(level, label)?, label))) {
        Some((first, second)) => Err(crate::Error::input(format!(
            "the levels {first:?} and {second:?} of `{name}` read alike; rename or merge them"
        ))),
        None => Ok(()),
    }
}

pub fn with_expansion(table: Table, columns: Vec<(String, Vec<f64>)>) -> Result<Table> {
    table.with_expansion(columns)
}

pub fn with_row_numbers(table: Table, numbers: Vec<u32>) -> Table {
    table.with_row_numbers(numbers)
}

/// An error of the caller's own, which comes back as the source of this one.
pub fn foreign(source: crate::PotentialError) -> crate::Error {
    crate::Error::potential(source)
}
