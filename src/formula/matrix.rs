//! The model matrix, with R's columns, order and names.

use super::basis;
use super::factor::Factor;
use super::frame::{Frame, Variable};
use super::scaling::{Scaling, scale};
use crate::error::ensure;
use crate::formula::{Expression, Formula, Term};
use crate::{Result, limits};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// What a prior calls the cutpoints together.
const CUTPOINTS: &str = "cutpoints";

/// How a factor became columns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coding {
    pub name: String,
    /// The level without a coefficient. There is none if every level has one.
    pub baseline: Option<String>,
    pub levels: Vec<String>,
    /// Whether the caller chose its contrasts, so that it has no baseline.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_own_contrasts: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Contrasts {
    /// Each level against the first, as in R.
    Treatment,
    /// Orthonormal ones that sum to zero, in every term. They are reported as differences from the first level.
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

/// A column with its name.
pub type Named = (String, Vec<f64>);

pub struct Design {
    /// Of the coefficients, which repeat the columns where each level of the response has its own.
    pub names: Vec<String>,
    /// A name that a coefficient has in common with others, apart from its term's.
    pub shared_names: BTreeMap<usize, String>,
    /// Of an ordinal family.
    pub cutpoints: Range<usize>,
    /// The intercept has none.
    pub spans: Vec<Span>,
    rows: usize,
    pub factors: Vec<Coding>,
    pub notes: Vec<String>,
    /// From the coefficients of the columns to those that `names` stand for, if they differ.
    pub readout: Option<DMatrix<f64>>,
    columns: Vec<Vec<f64>>,
}

impl Design {
    pub fn new(frame: Frame, formula: &Formula, scaling: Scaling, contrasts: Contrasts) -> Result<Self> {
        let (rows, (names, spans, factors, notes, columns)) = (frame.rows.len(), Default::default());
        let mut design = Self {
            names,
            shared_names: BTreeMap::new(),
            cutpoints: 0..0,
            spans,
            rows,
            factors,
            notes,
            readout: None,
            columns,
        };
        let ensure_size = |count: usize| ensure_size(count, rows);
        ensure_size(formula.terms.len())?;
        if formula.intercept {
            design.names.push("(Intercept)".into());
            design.columns.push(vec![1.0; rows]);
        }
        let (mut spans_constant, mut readouts) = (formula.intercept, Vec::new());
        for (position, term) in formula.terms.iter().enumerate() {
            // The columns of the term so far. The first variable varies fastest.
            let (mut product, mut is_numeric) = (vec![(String::new(), vec![1.0; rows])], false);
            let mut readout = DMatrix::identity(1, 1);
            for &index in term {
                let (written, is_implicit) = (&formula.variables[index], formula.implicit.contains(&index));
                let name = written.to_string();
                if let Some(mut columns) = basis::columns(frame, written)? {
                    ensure_size(design.names.len() + product.len() * columns.len())?;
                    columns.iter_mut().try_for_each(|(name, values)| scale(values, scaling, name))?;
                    readout = DMatrix::identity(columns.len(), columns.len()).kronecker(&readout);
                    (product, is_numeric) = (multiply_all(&product, &columns), true);
                    continue;
                }
                let mut variable = frame.variable(written)?;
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
                        ensure!(
                            frame
                                .expansion(written)
                                .is_none_or(|(columns, _)| columns.len() + 1 >= factor.levels.len()),
                            "the jzs prior gives `{name}` all its contrasts, so it cannot keep only some; use them as numeric columns"
                        );
                        ensure_size(design.names.len() + product.len() * (factor.levels.len() - 1))?;
                        readout = differences(factor.levels.len()).kronecker(&readout);
                        design.code(factor, written, true);
                        let contrast = |level: usize| helmert(&factor.codes, level as u32);
                        (1..factor.levels.len())
                            .map(|level| (format!("{name}{}", factor.levels[level]), contrast(level)))
                            .collect()
                    }
                    Variable::Factor(factor) => {
                        factor.ensure_usable(written, is_implicit)?;
                        let Factor { codes, levels, .. } = &*factor;
                        let skipped =
                            usize::from(spans_constant && has_margin(&formula.terms[..position], term, index));
                        spans_constant = true;
                        if let Some((columns, _)) = frame.expansion(written).filter(|_| skipped > 0) {
                            ensure_size(design.names.len() + product.len() * columns.len())?;
                            design.code(factor, written, false);
                            design.factors.iter_mut().for_each(|known| known.has_own_contrasts |= known.name == name);
                            product = multiply_all(&product, &columns);
                            continue;
                        }
                        if design.code(factor, written, skipped > 0) {
                            design.notes.extend(
                                factor
                                    .note_on_twins(written)
                                    .into_iter()
                                    .chain(factor.note_on_order(written, skipped > 0)),
                            );
                        }
                        ensure_size(design.names.len() + product.len() * (levels.len() - skipped))?;
                        let indicator =
                            |level: usize| codes.iter().map(|&code| f64::from(code as usize == level)).collect();
                        (skipped..levels.len())
                            .map(|level| (format!("{name}{}", levels[level]), indicator(level)))
                            .collect()
                    }
                };
                product = multiply_all(&product, &columns);
            }
            readouts.push(readout);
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
        if contrasts == Contrasts::Orthonormal {
            let mut whole = DMatrix::identity(design.names.len(), design.names.len());
            for (Span { columns, .. }, readout) in design.spans.iter().zip(&readouts) {
                whole.view_range_mut(columns.clone(), columns.clone()).copy_from(readout);
            }
            design.readout = Some(whole);
        }
        Ok(design)
    }

    /// A factor has a baseline if it has one in any term. Returns whether that is news.
    fn code(&mut self, factor: &Factor, written: &Expression, has_baseline: bool) -> bool {
        let (name, baseline) = (written.to_string(), has_baseline.then(|| factor.levels[0].clone()));
        match self.factors.iter_mut().find(|known| known.name == name) {
            Some(known) if known.baseline.is_some() || !has_baseline => return false,
            Some(known) => known.baseline = baseline,
            None => {
                self.factors.push(Coding { name, baseline, levels: factor.levels.clone(), has_own_contrasts: false })
            }
        }
        true
    }

    /// For a family in which something else takes its place. The factors keep their baselines.
    pub fn remove_intercept(&mut self) {
        self.names.remove(0);
        self.columns.remove(0);
        self.spans.iter_mut().for_each(|span| span.columns = span.columns.start - 1..span.columns.end - 1);
    }

    /// Their columns come last, and belong to no term.
    pub fn add_cutpoints(&mut self, names: Vec<String>, entry: impl Fn(usize, usize) -> f64) -> Result<()> {
        ensure!(
            self.spans.iter().all(|span| span.name() != CUTPOINTS),
            "a prior could not tell the predictor `{CUTPOINTS}` from the model's own cutpoints; rename the column"
        );
        self.cutpoints = self.names.len()..self.names.len() + names.len();
        ensure_size(self.cutpoints.end, self.rows)?;
        for (column, name) in names.into_iter().enumerate() {
            self.shared_names.insert(self.names.len(), CUTPOINTS.into());
            self.names.push(name);
            self.columns.push((0..self.rows).map(|row| entry(row, column)).collect());
        }
        Ok(())
    }

    /// Gives each of these levels its own set of coefficients on the same columns.
    pub fn repeat_for(&mut self, levels: &[String]) -> Result<()> {
        ensure_size(self.names.len() * levels.len(), 1)?;
        let (names, spans) = (std::mem::take(&mut self.names), std::mem::take(&mut self.spans));
        for level in levels {
            let first = self.names.len();
            let moved =
                |span: &Span| Span { columns: first + span.columns.start..first + span.columns.end, ..span.clone() };
            self.spans.extend(spans.iter().map(moved));
            self.shared_names.extend((first..).zip(names.iter().cloned()));
            self.names.extend(names.iter().map(|name| format!("{level}:{name}")));
        }
        Ok(())
    }

    pub fn columns(&self) -> usize {
        self.columns.len()
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn has_intercept(&self) -> bool {
        self.spans.first().map_or(self.names.len(), |span| span.columns.start) > 0
    }

    /// Whether a coefficient is an intercept or a cutpoint.
    pub fn is_level(&self, column: usize) -> bool {
        self.spans.iter().all(|span| !span.columns.contains(&column))
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.columns[column]
    }

    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.columns[column][row]
    }
}

pub(super) fn ensure_size(columns: usize, rows: usize) -> Result<()> {
    ensure!(
        columns <= limits::COEFFICIENTS,
        "the model has more than the limit of {} coefficients",
        limits::COEFFICIENTS
    );
    ensure!(columns * rows <= limits::CELLS, "the model's matrix has more than the limit of {} cells", limits::CELLS);
    Ok(())
}

/// A level against all before it, with length 1 over the levels.
fn helmert(codes: &[u32], level: u32) -> Vec<f64> {
    let (before, length) = (f64::from(level), (f64::from(level) * f64::from(level + 1)).sqrt());
    codes.iter().map(|&code| (f64::from(code == level) * before - f64::from(code < level)) / length).collect()
}

/// From the coefficients of those contrasts to each later level's effect less the first's.
fn differences(levels: usize) -> DMatrix<f64> {
    let difference = |row: usize, column: usize| {
        let effects = helmert(&[0, row as u32 + 1], column as u32 + 1);
        effects[1] - effects[0]
    };
    DMatrix::from_fn(levels - 1, levels - 1, difference)
}

/// R's rule: a factor loses its first level when the term without it is empty or lies within an earlier term.
fn has_margin(earlier: &[Term], term: &Term, factor: usize) -> bool {
    let rest: Term = term.iter().copied().filter(|&variable| variable != factor).collect();
    rest.is_empty() || earlier.iter().any(|other| rest.is_subset(other))
}

/// The left factor varies fastest.
fn multiply_all(left: &[Named], right: &[Named]) -> Vec<Named> {
    right.iter().flat_map(|right| left.iter().map(move |left| multiply(left, right))).collect()
}

fn multiply((left_name, left): &Named, (right_name, right): &Named) -> Named {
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
