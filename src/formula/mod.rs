//! R's model formulas: from text and a table to a response, a model matrix and offsets.

mod expression;
mod factor;
mod frame;
mod functions;
mod groups;
mod matrix;
mod response;
mod syntax;
mod terms;

pub use expression::{Expression, Operator};
pub use frame::Frame;
pub use functions::Function;
pub use groups::Grouping;
pub use matrix::{Coding, Contrasts, Design, Scaling};
pub use response::{Outcome, Response};

use crate::error::ensure;
use crate::{Result, Table, limits};
use std::collections::BTreeSet;

/// Variables that multiply, as indices in order of first appearance.
pub type Term = BTreeSet<usize>;

/// A formula over the columns of one table.
#[derive(Clone, Debug)]
pub struct Formula {
    /// One expression, or the two of `cbind(successes, failures)`.
    pub response: Vec<Expression>,
    pub intercept: bool,
    pub variables: Vec<Expression>,
    /// The variables that are there only through `.`.
    pub implicit: BTreeSet<usize>,
    /// By number of variables, and then as written.
    pub terms: Vec<Term>,
    pub offsets: Vec<Expression>,
    pub random: Vec<Random>,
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
        let response = match response {
            Expression::Call(Function::Cbind, arguments) => arguments.values().cloned().collect(),
            single => vec![single],
        };
        terms::expand(response, &right, table)
    }

    /// The names of the columns that the model reads.
    pub fn columns(&self) -> BTreeSet<&str> {
        let variables = self.terms.iter().flatten().map(|&variable| &self.variables[variable]);
        let random = self.random.iter().flat_map(|term| term.slope.iter().chain(&term.factors));
        self.response.iter().chain(&self.offsets).chain(variables).chain(random).flat_map(Expression::columns).collect()
    }
}
