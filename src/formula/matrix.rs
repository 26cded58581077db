//! The model matrix, with R's columns, order and names.

use super::coding::{Coded, Coder, Coding, Contrasts};
use super::frame::{Frame, ensure_size};
use super::scaling::Scaling;
use crate::error::ensure;
use crate::formula::{Expression, Formula};
use crate::{Result, limits};
use nalgebra::DMatrix;
use std::collections::BTreeMap;
use std::ops::Range;

pub const INTERCEPT: &str = "(Intercept)";
/// What a prior calls the cutpoints together.
const CUTPOINTS: &str = "cutpoints";

/// A coefficient's name as a user may also write it.
pub fn plainly(name: &str) -> String {
    name.replace(INTERCEPT, "Intercept")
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
        ensure_size(formula.terms.len(), rows)?;
        if formula.intercept {
            design.names.push(INTERCEPT.into());
            design.columns.push(vec![1.0; rows]);
        }
        let (mut coder, mut readouts) = (Coder::new(frame, formula, scaling, contrasts), Vec::new());
        for (position, term) in formula.terms.iter().enumerate() {
            let first = design.names.len();
            let Coded { columns, readout, is_numeric } = coder.term(position, first)?;
            readouts.push(readout);
            let variables = term.iter().map(|&index| formula.variables[index].clone()).collect();
            design.spans.push(Span { variables, columns: first..first + columns.len(), is_numeric });
            for (name, column) in columns {
                ensure!(
                    column.iter().all(|value| value.abs() <= limits::MAGNITUDE),
                    "`{name}` exceeds {:e}; rescale it",
                    limits::MAGNITUDE
                );
                design.names.push(name);
                design.columns.push(column);
            }
        }
        if contrasts == Contrasts::Orthonormal {
            let mut whole = DMatrix::identity(design.names.len(), design.names.len());
            for (Span { columns, .. }, readout) in design.spans.iter().zip(&readouts) {
                whole.view_range_mut(columns.clone(), columns.clone()).copy_from(readout);
            }
            design.readout = Some(whole);
        }
        Ok(Self { factors: coder.factors, notes: coder.notes, ..design })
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
