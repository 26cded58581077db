//! The coefficients' prior as a potential.

use crate::density::GlobalFloor;
use crate::density::quadratic::Quadratic;
use crate::formula::Design;
use crate::numeric::linalg::{inflation, relative_error, spectrum, whitener};
use crate::numeric::panels::{CROSS_ROUNDINGS, Panels};
use crate::table::list;
use crate::{Error, Result};
use nalgebra::DMatrix;
use std::f64::consts::TAU;
use zbound_bounds::Elementary;
use zbound_bounds::exact::Coefficients;

/// Beyond this variance inflation, rounding changes a g-prior's determinant visibly.
const MOST_INFLATION: f64 = 1e11;

/// -log of the prior's density.
pub fn density(prior: &Coefficients, design: &Design) -> Result<Quadratic> {
    let dim = design.names.len();
    let constant = |scales: &[f64]| scales.iter().map(|scale| (TAU.sqrt() * scale).ln_rn()).sum();
    match prior {
        Coefficients::Independent { mean, sd } => {
            Ok(Quadratic::diagonal(mean.clone(), constant(sd), sd.iter().map(|sd| 1.0 / (sd * sd)).collect()))
        }
        Coefficients::Zellner { g } => {
            let matrix = zellner_precision(design, *g);
            let factor = whitener(&matrix).filter(|factor| inflation(&matrix, factor) < MOST_INFLATION);
            let factor = factor.ok_or_else(|| collinear(&matrix, design))?;
            let error = relative_error(&matrix, &factor, CROSS_ROUNDINGS) / 2.0;
            let (value, floor) =
                (constant(factor.diagonal().as_slice()), GlobalFloor { matrix, terms: CROSS_ROUNDINGS });
            Ok(Quadratic::dense(vec![0.0; dim], [value, error], vec![0.0; dim], &floor))
        }
    }
}

/// X'X/g
pub fn zellner_precision(design: &Design, g: f64) -> DMatrix<f64> {
    Panels::from_fn(design.rows(), design.columns(), |row, column| design.entry(row, column)).weighted_gram(&vec![
        1.0;
        design
            .rows(
            )
    ]) / g
}

/// Names the columns that take part in the combinations closest to zero.
fn collinear(gram: &DMatrix<f64>, design: &Design) -> Error {
    let scales = gram.diagonal().map(|entry| if entry > 0.0 { entry.sqrt() } else { 1.0 });
    let correlation = DMatrix::from_fn(gram.nrows(), gram.nrows(), |i, j| gram[(i, j)] / scales[i] / scales[j]);
    let involved: Vec<&str> = spectrum(&correlation).map_or_else(Vec::new, |(values, vectors)| {
        let null = values.iter().filter(|&&value| value < 1.0 / MOST_INFLATION).count().max(1);
        let takes_part = |&column: &usize| (0..null).any(|k| vectors[(column, k)].abs() > 1e-4);
        (0..values.len()).filter(takes_part).map(|column| design.names[column].as_str()).collect()
    });
    Error::input(format!(
        "a g-prior needs X'X to be invertible, but in the {} rows used these columns are collinear: {}. \
         Leave one out, or use --prior-sd. If they are only nearly so, as powers of a year are, subtract a typical value",
        design.rows(),
        list(involved)
    ))
}
