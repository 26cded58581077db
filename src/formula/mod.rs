//! R's model formulas: from text and a table to a response, a model matrix and offsets.

mod basis;
mod coding;
mod cut;
mod expression;
mod factor;
mod frame;
mod functions;
mod groups;
pub mod hypothesis;
mod jacobian;
mod matrix;
mod response;
mod scaling;
mod splines;
mod syntax;
mod terms;

pub use coding::{Coding, Contrasts};
pub use expression::{Expression, Operator};
pub use frame::Frame;
pub use functions::Function;
pub use groups::Grouping;
pub use jacobian::Jacobian;
pub use matrix::{Design, INTERCEPT, plainly};
pub use response::{Kind, Outcome, Response};
pub use scaling::Scaling;

use crate::error::ensure;
use crate::{Result, Table, limits};
use std::collections::BTreeSet;

/// Variables that multiply, as indices in order of first appearance.
pub type Term = BTreeSet<usize>;

/// A formula over the columns of one table.
#[derive(Clone, Debug)]
pub struct Formula {
    /// One expression, or the two of `cbind(successes, failures)` or of `Surv(time, event)`.
    pub response: Vec<Expression>,
    pub is_survival: bool,
    pub intercept: bool,
    pub variables: Vec<Expression>,
    /// The variables that are there only through `.`.
    pub implicit: BTreeSet<usize>,
    /// By number of variables, and then as written.
    pub terms: Vec<Term>,
    pub offsets: Vec<Expression>,
    pub random: Vec<Random>,
    /// Whether it has anything that format 1 lacks.
    pub is_newer: bool,
}

/// Independent effects, one for each combination of the factors' levels, times the slope's variables if it has any.
#[derive(Clone, Debug, PartialEq)]
pub struct Random {
    pub slope: Vec<Expression>,
    pub factors: Vec<Expression>,
}

impl Formula {
    pub fn parse(text: &str, table: &Table) -> Result<Self> {
        ensure!(
            text.len() <= limits::FORMULA_BYTES,
            "the formula is longer than the limit of {} bytes",
            limits::FORMULA_BYTES
        );
        let (response, right) = syntax::parse(text, table)?;
        let has_newer_parts = response.is_newer(table) || right.is_newer(table);
        let is_survival = matches!(response, Expression::Call(Function::Surv, _));
        let response = match response {
            Expression::Call(Function::Cbind | Function::Surv, arguments) => arguments.values().cloned().collect(),
            single => vec![single],
        };
        let formula = terms::expand(response, &right, table)?;
        let is_newer = has_newer_parts || !formula.intercept && formula.terms.is_empty();
        Ok(Self { is_survival, is_newer, ..formula })
    }

    /// As in R, `.` takes in a column that has another `role` too, which is seldom meant.
    pub fn note_on_role(&self, role: &str, column: &str, table: &Table) -> Option<String> {
        let column = Expression::Column(table.columns()[table.find(column).ok()?].name.clone());
        let is_included = |variable: &usize| self.implicit.contains(variable) && self.variables[*variable] == column;
        (self.terms.iter().flatten().any(is_included)).then(|| {
            format!("`.` includes the {role} `{column}` as a predictor; to leave them out, write . - {column:#}")
        })
    }

    /// A name is tried in any case, so a column can stand in for one of R's constants in `text`.
    pub fn note_on_constants(&self, text: &str) -> Option<String> {
        let words =
            || text.split(|c| !expression::is_in_word(c)).filter(|word| ["TRUE", "FALSE", "Inf"].contains(word));
        let shadowed = |column| words().find(|&word| word != column && word.eq_ignore_ascii_case(column));
        let (word, column) = self.columns().into_iter().find_map(|column| Some((shadowed(column)?, column)))?;
        Some(format!("{word} is read as the column `{column}`; to mean the constant, rename that column"))
    }

    pub fn term_name(&self, term: &Term) -> String {
        groups::product_name(&term.iter().map(|&variable| self.variables[variable].clone()).collect::<Vec<_>>())
    }

    /// The names of the columns that the model reads.
    pub fn columns(&self) -> BTreeSet<&str> {
        let variables = self.terms.iter().flatten().map(|&variable| &self.variables[variable]);
        let random = self.random.iter().flat_map(|term| term.slope.iter().chain(&term.factors));
        self.response.iter().chain(&self.offsets).chain(variables).chain(random).flat_map(Expression::columns).collect()
    }
}
