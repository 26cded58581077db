//! The columns of each term: the products of those of its numbers, bases and factors.

use super::factor::Factor;
use super::frame::{Frame, Named, Variable, ensure_size};
use super::scaling::{Scaling, scale};
use super::{Expression, Formula, Term, basis};
use crate::Result;
use crate::error::ensure;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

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

pub struct Coded {
    /// The first variable varies fastest.
    pub columns: Vec<Named>,
    /// With orthonormal contrasts, from their coefficients to those that the names stand for.
    pub readout: DMatrix<f64>,
    pub is_numeric: bool,
}

/// One variable of a term.
enum Operand {
    /// As they are scaled.
    Numbers(Vec<Named>),
    Factor(Factor),
}

/// Codes a formula's terms, in their order.
pub struct Coder<'a> {
    frame: Frame<'a>,
    formula: &'a Formula,
    scaling: Scaling,
    contrasts: Contrasts,
    /// Whether the columns so far add up to a constant, so that a factor loses a level.
    spans_constant: bool,
    pub factors: Vec<Coding>,
    pub notes: Vec<String>,
}

impl<'a> Coder<'a> {
    pub fn new(frame: Frame<'a>, formula: &'a Formula, scaling: Scaling, contrasts: Contrasts) -> Self {
        Self {
            frame,
            formula,
            scaling,
            contrasts,
            spans_constant: formula.intercept,
            factors: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The term at this position, which has so many columns before it.
    pub fn term(&mut self, position: usize, earlier: usize) -> Result<Coded> {
        let (formula, rows) = (self.formula, self.frame.rows.len());
        let mut coded = Coded {
            columns: vec![(String::new(), vec![1.0; rows])],
            readout: DMatrix::identity(1, 1),
            is_numeric: false,
        };
        for &index in &formula.terms[position] {
            let (written, is_implicit) = (&formula.variables[index], formula.implicit.contains(&index));
            let ensure_room = |count: usize| ensure_size(earlier + coded.columns.len() * count, rows);
            let (columns, readout) = match self.variable(written, is_implicit)? {
                Operand::Numbers(numbers) => {
                    ensure_room(numbers.len())?;
                    coded.is_numeric = true;
                    let readout = DMatrix::identity(numbers.len(), numbers.len());
                    (numbers, Some(readout))
                }
                Operand::Factor(factor) => {
                    factor.ensure_usable(written, is_implicit)?;
                    let has_margin = has_margin(&formula.terms[..position], &formula.terms[position], index);
                    if self.contrasts == Contrasts::Treatment {
                        (self.treatment(&factor, written, has_margin, ensure_room)?, None)
                    } else {
                        ensure_room(factor.levels.len() - 1)?;
                        self.notes.extend((!has_margin).then(|| note_on_margin(formula, position, index)));
                        (self.orthonormal(&factor, written)?, Some(differences(factor.levels.len())))
                    }
                }
            };
            readout.iter().for_each(|readout| coded.readout = readout.kronecker(&coded.readout));
            coded.columns = multiply_all(&coded.columns, &columns);
        }
        Ok(coded)
    }

    fn variable(&mut self, written: &Expression, is_implicit: bool) -> Result<Operand> {
        let mut columns = match basis::columns(self.frame, written)? {
            Some(columns) => columns,
            None => match self.frame.variable(written)? {
                Variable::Factor(factor) => return Ok(Operand::Factor(factor)),
                Variable::Numeric(values) => {
                    self.notes.extend((is_implicit && counts_the_rows(&values)).then(|| {
                        format!("`.` includes `{written}`, which only numbers the rows; to leave it out, write . - {written:#}")
                    }));
                    vec![(written.to_string(), values)]
                }
            },
        };
        columns.iter_mut().try_for_each(|(name, values)| scale(values, self.scaling, name))?;
        Ok(Operand::Numbers(columns))
    }

    fn treatment(
        &mut self,
        factor: &Factor,
        written: &Expression,
        has_margin: bool,
        ensure_room: impl Fn(usize) -> Result<()>,
    ) -> Result<Vec<Named>> {
        let has_baseline = std::mem::replace(&mut self.spans_constant, true) && has_margin;
        if has_baseline && !self.frame.expansion(written).is_empty() {
            ensure_room(self.frame.expansion(written).len())?;
            self.record(factor, written, false);
            self.factors.iter_mut().for_each(|known| known.has_own_contrasts |= known.name == written.to_string());
            return Ok(self.frame.expanded(written));
        }
        if self.record(factor, written, has_baseline) {
            self.notes
                .extend(factor.note_on_twins(written).into_iter().chain(factor.note_on_order(written, has_baseline)));
        }
        let levels = usize::from(has_baseline)..factor.levels.len();
        ensure_room(levels.len())?;
        let indicator = |level: usize| factor.codes.iter().map(|&code| f64::from(code as usize == level)).collect();
        Ok(levels.map(|level| (format!("{written}{}", factor.levels[level]), indicator(level))).collect())
    }

    fn orthonormal(&mut self, factor: &Factor, written: &Expression) -> Result<Vec<Named>> {
        let own = self.frame.expansion(written).len();
        ensure!(
            own == 0 || own + 1 >= factor.levels.len(),
            "the jzs prior gives `{written}` all its contrasts, so it cannot keep only some; use them as numeric columns"
        );
        self.record(factor, written, true);
        let contrast =
            |level: usize| (format!("{written}{}", factor.levels[level]), helmert(&factor.codes, level as u32));
        Ok((1..factor.levels.len()).map(contrast).collect())
    }

    /// A factor has a baseline if it has one in any term. Returns whether that is news.
    fn record(&mut self, factor: &Factor, written: &Expression, has_baseline: bool) -> bool {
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
}

/// Treatment coding would make up for the missing term with a column for the first level. Contrasts do not.
fn note_on_margin(formula: &Formula, position: usize, factor: usize) -> String {
    let term = &formula.terms[position];
    let others = term.iter().filter(|&&variable| variable != factor);
    let margin: Vec<String> = others.map(|&variable| format!("{:#}", formula.variables[variable])).collect();
    format!(
        "under the jzs prior, `{}` has only the differences between the levels of `{}`; for what they have in common, add {}",
        formula.term_name(term),
        formula.variables[factor],
        margin.join(":")
    )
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
