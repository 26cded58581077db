//! The default priors of Rouder, Morey, Speckman and Province (2012), on a design with orthonormal contrasts.

use super::parts::Parts;
use crate::Result;
use crate::error::ensure;
use crate::formula::Design;
use crate::numeric::linalg::Sum;
use crate::sum::layout::{Layout, Scale, Source};
use nalgebra::DMatrix;
use std::f64::consts::SQRT_2;
use zbound_bounds::scales::ScalePrior;

/// r, for a factor's effects and for the numeric predictors together; and for a random term.
pub const FIXED: [f64; 2] = [0.5, SQRT_2 / 4.0];
pub const RANDOM: f64 = 1.0;
/// A column with less than this share of its length off the others is taken to be a combination of them.
const LEAST_INDEPENDENCE: f64 = 1e-7;

/// The law of g.
pub fn prior(r: f64) -> ScalePrior {
    ScalePrior::InverseGamma { shape: 0.5, rate: r * r / 2.0 }
}

/// The columns that share a g.
pub struct Block {
    pub name: String,
    pub r: f64,
    pub columns: Vec<usize>,
}

fn numeric_columns(design: &Design) -> Vec<usize> {
    design.spans.iter().filter(|span| span.is_numeric).flat_map(|span| span.columns.clone()).collect()
}

pub fn blocks(design: &Design, [factor, numeric]: [f64; 2]) -> Vec<Block> {
    let factors = design.spans.iter().filter(|span| !span.is_numeric);
    let factors = factors.map(|span| Block { name: span.name(), r: factor, columns: span.columns.clone().collect() });
    let numeric = Block { name: "the numeric predictors".into(), r: numeric, columns: numeric_columns(design) };
    factors.chain([numeric]).filter(|block| !block.columns.is_empty()).collect()
}

pub fn layout(parts: &Parts, scales: [f64; 2]) -> Layout {
    let (blocks, mut sources) = (blocks(&parts.design, scales), vec![Source::Flat; parts.design.names.len()]);
    for (scale, block) in blocks.iter().enumerate() {
        block.columns.iter().for_each(|&column| sources[column] = Source::Scaled { scale, mean: 0.0 });
    }
    parts
        .layout_with(sources, blocks.into_iter().map(|Block { name, r, .. }| Scale { name, prior: prior(r) }).collect())
}

pub fn ensure_applies(parts: &Parts) -> Result<()> {
    ensure!(
        parts.design.has_intercept(),
        "the jzs prior compares a model with the intercept alone, so the formula needs an intercept"
    );
    ensure!(
        parts.offsets.iter().all(|&offset| offset == 0.0),
        "the jzs prior compares a model with the intercept alone, so it takes no offset; subtract that from the \
         response of every model, as in I(y - z) ~ x"
    );
    ensure!(parts.noise.is_none(), "the jzs prior includes the noise's; leave out the --noise flags");
    let response = parts.response.measurements()?;
    ensure!(response.iter().any(|&y| y != response[0]), "the response is constant, so there is no Bayes factor");
    Ok(())
}

/// Centres the numeric columns and makes X'X = n I, so that the covariance g n (X'X)⁻¹ is g I.
pub fn orthonormalise(design: &mut Design) -> Result<()> {
    let (rows, count) = (design.rows() as f64, design.names.len());
    let mean_product = |a: &[f64], b: &[f64]| Sum::of(a.iter().zip(b).map(|(a, b)| a * b)) / rows;
    // Each new column, as a combination of the old ones.
    let (mut basis, mut combinations) = (vec![(0, vec![1.0; design.rows()])], DMatrix::<f64>::identity(count, count));
    for column in numeric_columns(design) {
        let name = design.names[column].clone();
        let values = design.column_mut(column);
        let whole = mean_product(values, values).sqrt();
        // The second pass removes what the first one rounded.
        for (earlier, known) in basis.iter().chain(&basis) {
            let share = mean_product(values, known);
            values.iter_mut().zip(known).for_each(|(value, known)| *value -= share * known);
            let combination = combinations.column(column) - combinations.column(*earlier) * share;
            combinations.set_column(column, &combination);
        }
        let length = mean_product(values, values).sqrt();
        ensure!(
            length > LEAST_INDEPENDENCE * whole,
            "the jzs prior needs numeric predictors that are not collinear, but `{name}` is constant or a combination of \
             those before it; leave it out"
        );
        values.iter_mut().for_each(|value| *value /= length);
        combinations.column_mut(column).unscale_mut(length);
        basis.push((column, values.into()));
    }
    design.readout = design.readout.take().map(|readout| readout * combinations);
    Ok(())
}
