//! The model matrix, with R's columns, order and names.

use super::factor::Factor;
use super::frame::{Frame, Variable};
use crate::error::ensure;
use crate::formula::{Expression, Formula, Term};
use crate::{Result, limits};
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scaling {
    None,
    Center,
    Standardize,
}

impl Scaling {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Center => ", centred",
            Self::Standardize => ", standardized",
        }
    }
}

/// How a factor among the predictors became columns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coding {
    pub name: String,
    /// The level without a coefficient. There is none if every level has one.
    pub baseline: Option<String>,
    pub levels: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Contrasts {
    /// Each level against the first, as in R.
    Treatment,
    /// Orthonormal ones that sum to zero, in every term.
    Orthonormal,
}

/// The columns of one term.
#[derive(Clone, Debug)]
pub struct Span {
    pub variables: Vec<Expression>,
    pub columns: Range<usize>,
    /// Whether any of its variables is a number.
    pub is_numeric: bool,
}

impl Span {
    pub fn name(&self) -> String {
        super::groups::product_name(&self.variables)
    }
}

pub struct Design {
    pub names: Vec<String>,
    /// The intercept has none.
    pub spans: Vec<Span>,
    rows: usize,
    pub factors: Vec<Coding>,
    pub notes: Vec<String>,
    columns: Vec<Vec<f64>>,
}

impl Design {
    pub fn new(frame: Frame, formula: &Formula, scaling: Scaling, contrasts: Contrasts) -> Result<Self> {
        let (rows, (names, spans, factors, notes, columns)) = (frame.rows.len(), Default::default());
        let mut design = Self { names, spans, rows, factors, notes, columns };
        let ensure_size = |count: usize| {
            ensure!(
                count <= limits::COEFFICIENTS,
                "the model has more than the limit of {} coefficients",
                limits::COEFFICIENTS
            );
            ensure!(
                count * rows <= limits::CELLS,
                "the model's matrix has more than the limit of {} cells",
                limits::CELLS
            );
            Ok(())
        };
        ensure_size(formula.terms.len())?;
        if formula.intercept {
            design.names.push("(Intercept)".into());
            design.columns.push(vec![1.0; rows]);
        }
        let mut spans_constant = formula.intercept;
        for (position, term) in formula.terms.iter().enumerate() {
            // The columns of the term so far. The first variable varies fastest.
            let (mut product, mut is_numeric) = (vec![(String::new(), vec![1.0; rows])], false);
            for &index in term {
                let (written, is_implicit) = (&formula.variables[index], formula.implicit.contains(&index));
                let (name, mut variable) = (written.to_string(), frame.variable(written)?);
                let columns = match &mut variable {
                    Variable::Numeric(values) => {
                        if is_implicit && counts_the_rows(values) {
                            design.notes.push(format!(
                                "`.` includes `{name}`, which only numbers the rows; to leave it out, write . - {written:#}"
                            ));
                        }
                        scale(values, scaling, &name)?;
                        is_numeric = true;
                        vec![(name, std::mem::take(values))]
                    }
                    Variable::Factor(factor) if contrasts == Contrasts::Orthonormal => {
                        factor.ensure_usable(written, is_implicit)?;
                        ensure_size(design.names.len() + product.len() * (factor.levels.len() - 1))?;
                        (1..factor.levels.len() as u32)
                            .map(|level| (format!("{name}.{level}"), helmert(&factor.codes, level)))
                            .collect()
                    }
                    Variable::Factor(factor) => {
                        factor.ensure_usable(written, is_implicit)?;
                        let Factor { codes, levels, .. } = &*factor;
                        let skipped =
                            usize::from(spans_constant && has_margin(&formula.terms[..position], term, index));
                        spans_constant = true;
                        design.record(factor, written, skipped > 0);
                        ensure_size(design.names.len() + product.len() * (levels.len() - skipped))?;
                        let indicator =
                            |level: usize| codes.iter().map(|&code| f64::from(code as usize == level)).collect();
                        (skipped..levels.len())
                            .map(|level| (format!("{name}{}", levels[level]), indicator(level)))
                            .collect()
                    }
                };
                product =
                    columns.iter().flat_map(|right| product.iter().map(move |left| multiply(left, right))).collect();
            }
            let variables = term.iter().map(|&index| formula.variables[index].clone()).collect();
            design.spans.push(Span {
                variables,
                columns: design.names.len()..design.names.len() + product.len(),
                is_numeric,
            });
            for (name, column) in product {
                ensure!(
                    column.iter().all(|value| value.abs() <= limits::MAGNITUDE),
                    "`{name}` exceeds {:e}; rescale it",
                    limits::MAGNITUDE
                );
                design.names.push(name);
                design.columns.push(column);
            }
            ensure_size(design.names.len())?;
        }
        Ok(design)
    }

    /// A factor has a baseline if it has one in any term.
    fn record(&mut self, factor: &Factor, written: &Expression, has_baseline: bool) {
        let (name, baseline) = (written.to_string(), has_baseline.then(|| factor.levels[0].clone()));
        match self.factors.iter_mut().find(|known| known.name == name) {
            Some(known) if known.baseline.is_some() || !has_baseline => return,
            Some(known) => known.baseline = baseline,
            None => self.factors.push(Coding { name, baseline, levels: factor.levels.clone() }),
        }
        self.notes.extend(factor.note_on_twins(written).into_iter().chain(factor.note_on_order(written, has_baseline)));
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn has_intercept(&self) -> bool {
        self.spans.first().map_or(self.names.len(), |span| span.columns.start) > 0
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.columns[column]
    }

    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.columns[column][row]
    }
}

/// A level against all before it, with length 1 over the levels.
fn helmert(codes: &[u32], level: u32) -> Vec<f64> {
    let (before, length) = (f64::from(level), (f64::from(level) * f64::from(level + 1)).sqrt());
    codes.iter().map(|&code| (f64::from(code == level) * before - f64::from(code < level)) / length).collect()
}

/// R's rule: a factor loses its first level when the term without it is empty or lies within an earlier term.
fn has_margin(earlier: &[Term], term: &Term, factor: usize) -> bool {
    let rest: Term = term.iter().copied().filter(|&variable| variable != factor).collect();
    rest.is_empty() || earlier.iter().any(|other| rest.is_subset(other))
}

fn multiply((left_name, left): &(String, Vec<f64>), (right_name, right): &(String, Vec<f64>)) -> (String, Vec<f64>) {
    let name = if left_name.is_empty() { right_name.clone() } else { format!("{left_name}:{right_name}") };
    (name, left.iter().zip(right).map(|(left, right)| left * right).collect())
}

/// Whether the values are the row numbers, from 0 or 1, in any order.
fn counts_the_rows(values: &[f64]) -> bool {
    let mut seen = vec![false; values.len() + 1];
    let is_new = |value: &f64| {
        *value >= 0.0
            && value.fract() == 0.0
            && seen.get_mut(*value as usize).is_some_and(|seen| !std::mem::replace(seen, true))
    };
    values.len() >= 10 && values.iter().all(is_new)
}

pub(super) fn scale(values: &mut [f64], scaling: Scaling, name: &str) -> Result<()> {
    if scaling == Scaling::None {
        return Ok(());
    }
    let (count, size) = (values.len() as f64, values.iter().fold(0.0, |most: f64, value| most.max(value.abs())));
    // The second pass removes what the first one rounded.
    for _ in 0..2 {
        let mean = values.iter().sum::<f64>() / count;
        values.iter_mut().for_each(|value| *value -= mean);
    }
    if scaling == Scaling::Standardize {
        let sd = (values.iter().map(|value| value * value).sum::<f64>() / (count - 1.0)).sqrt();
        ensure!(
            sd > 8.0 * f64::EPSILON * size && sd > 1e-140,
            "`{name}` is constant in the rows used, so it cannot be standardized; leave it out of the formula"
        );
        values.iter_mut().for_each(|value| *value /= sd);
    }
    Ok(())
}
