//! The default priors of Rouder, Morey, Speckman and Province (2012), on a design with orthonormal contrasts.

use super::parts::Parts;
use crate::Result;
use crate::error::ensure;
use crate::formula::Design;
use crate::numeric::linalg::Sum;
use crate::sum::layout::{Layout, Scale, Source};
use std::f64::consts::SQRT_2;
use zbound_bounds::scales::ScalePrior;

/// r, for a factor's effects, for the numeric predictors together, and for a random term.
pub const FACTOR: f64 = 0.5;
pub const NUMERIC: f64 = SQRT_2 / 4.0;
pub const RANDOM: f64 = 1.0;
/// A column with less than this share of its length off the others is taken to be a combination of them.
const LEAST_INDEPENDENCE: f64 = 1e-7;

/// The law of g.
pub fn prior(r: f64) -> ScalePrior {
    ScalePrior::InverseGamma { shape: 0.5, rate: r * r / 2.0 }
}

pub fn layout(parts: &mut Parts, r: Option<f64>) -> Result<Layout> {
    ensure!(
        parts.design.has_intercept(),
        "the jzs prior compares a model with the intercept alone, so the formula needs an intercept"
    );
    ensure!(parts.noise.is_none(), "the jzs prior includes the noise's; leave out the --noise flags");
    let (mut sources, mut scales) = (vec![Source::Flat; parts.design.names.len()], Vec::new());
    let mut add = |name: String, usual: f64, columns: &[usize]| {
        columns.iter().for_each(|&column| sources[column] = Source::Scaled { scale: scales.len(), mean: 0.0 });
        scales.push(Scale { name, prior: prior(r.unwrap_or(usual)) });
    };
    for span in parts.design.spans.iter().filter(|span| !span.is_numeric) {
        add(span.name(), FACTOR, &span.columns.clone().collect::<Vec<_>>());
    }
    let numeric: Vec<usize> =
        parts.design.spans.iter().filter(|span| span.is_numeric).flat_map(|span| span.columns.clone()).collect();
    if !numeric.is_empty() {
        add("the numeric predictors".into(), NUMERIC, &numeric);
        orthonormalise(&mut parts.design, &numeric)?;
    }
    Ok(parts.layout_with(sources, scales))
}

/// Centres the columns and makes X'X = n I, so that the covariance g n (X'X)⁻¹ is g I.
fn orthonormalise(design: &mut Design, columns: &[usize]) -> Result<()> {
    let rows = design.rows() as f64;
    let mean_product = |a: &[f64], b: &[f64]| Sum::of(a.iter().zip(b).map(|(a, b)| a * b)) / rows;
    let mut basis = vec![vec![1.0; design.rows()]];
    for &column in columns {
        let name = design.names[column].clone();
        let values = design.column_mut(column);
        let whole = mean_product(values, values).sqrt();
        // The second pass removes what the first one rounded.
        for known in basis.iter().chain(&basis) {
            let share = mean_product(values, known);
            values.iter_mut().zip(known).for_each(|(value, known)| *value -= share * known);
        }
        let length = mean_product(values, values).sqrt();
        ensure!(
            length > LEAST_INDEPENDENCE * whole,
            "the jzs prior needs numeric predictors that are not collinear, but `{name}` is constant or a combination of \
             those before it; leave it out"
        );
        values.iter_mut().for_each(|value| *value /= length);
        basis.push(values.into());
    }
    Ok(())
}
