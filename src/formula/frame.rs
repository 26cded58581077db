//! The values of a formula's variables over the rows in use.

use crate::error::ensure;
use crate::fingerprint::Fingerprint;
use crate::formula::{Expression, Function, Operator};
use crate::table::{Cells, Column, Doubt, quote};
use crate::{Error, Result, Table, limits};
use zbound_bounds::Elementary;

/// Rows in which no used column is missing.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub table: &'a Table,
    pub rows: &'a [usize],
}

pub enum Variable {
    Numeric(Vec<f64>),
    /// Only the levels that occur, in sorted order.
    Factor {
        codes: Vec<u32>,
        levels: Vec<String>,
    },
}

impl<'a> Frame<'a> {
    /// Where the row at this position among those in use came from.
    pub fn place(&self, position: usize) -> String {
        self.table.place(self.rows[position])
    }

    /// A column, unless there is a reason to doubt it.
    pub fn column(&self, name: &str, as_factor: bool) -> Result<&'a Column> {
        let column = &self.table.columns()[self.table.find(name)?];
        match &column.doubt {
            Some(Doubt { row, cause, factor_settles }) if !(as_factor && *factor_settles) => {
                let otherwise = if *factor_settles {
                    format!(". If these are categories, write factor({name})")
                } else {
                    String::new()
                };
                Err(Error::input(format!("{}, column `{name}`: {cause}{otherwise}", self.table.place(*row))))
            }
            _ => Ok(column),
        }
    }

    pub fn variable(&self, expression: &Expression) -> Result<Variable> {
        let (inner, as_factor) = match expression {
            Expression::Call(Function::Factor, arguments) => (&arguments[0], true),
            other => (other, false),
        };
        if let Expression::Column(name) = inner
            && let Cells::Text { codes, levels } = &self.column(name, as_factor)?.cells
        {
            let values: Vec<f64> = self.rows.iter().map(|&row| codes[row].map_or(0.0, f64::from)).collect();
            return Ok(factor(&values, |code| levels[code as usize].clone()));
        }
        let values = self.evaluate(inner)?;
        if inner.is_comparison() {
            return Ok(factor(&values, |truth| (truth > 0.0).to_string().to_uppercase()));
        }
        Ok(if as_factor { factor(&values, |value| value.to_string()) } else { Variable::Numeric(values) })
    }

    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.evaluate(&Expression::Column(name.into()))
    }

    /// Arithmetic on numeric columns. Every result is finite.
    pub fn evaluate(&self, expression: &Expression) -> Result<Vec<f64>> {
        let values = self.arithmetic(expression)?;
        match values.iter().position(|value| value.is_nan() || value.abs() > limits::MAGNITUDE) {
            None => Ok(values),
            Some(position) => Err(Error::input(format!(
                "{}: `{expression}` is {:e} there, but must be a number below {:e} in size",
                self.place(position),
                values[position],
                limits::MAGNITUDE
            ))),
        }
    }

    fn arithmetic(&self, expression: &Expression) -> Result<Vec<f64>> {
        let misplaced = || Error::input(format!("`{expression}` cannot be used in arithmetic"));
        let apply = |inner: &Expression, function: fn(f64) -> f64| {
            Ok(self.arithmetic(inner)?.into_iter().map(function).collect())
        };
        match expression {
            Expression::Column(name) => match &self.column(name, false)?.cells {
                Cells::Numbers(values) => Ok(self.rows.iter().map(|&row| values[row] + 0.0).collect()),
                Cells::Text { levels, .. } => Err(Error::input(format!(
                    "column `{name}` must be numeric here, but holds text such as {}",
                    quote(&levels[0])
                ))),
            },
            Expression::Number(value) => Ok(vec![*value; self.rows.len()]),
            Expression::Dot => Err(misplaced()),
            Expression::Chain(_, rest) if rest[0].0 == Operator::Colon => Err(misplaced()),
            Expression::Negative(inner) => apply(inner, |value| 0.0 - value),
            Expression::Group(inner) => self.arithmetic(inner),
            Expression::Call(function, arguments) => match function {
                Function::Log => apply(&arguments[0], f64::ln_rn),
                Function::Log2 => apply(&arguments[0], f64::log2_rn),
                Function::Log10 => apply(&arguments[0], f64::log10_rn),
                Function::Log1p => apply(&arguments[0], f64::ln_1p_rn),
                Function::Sqrt => apply(&arguments[0], f64::sqrt),
                Function::Exp => apply(&arguments[0], f64::exp_rn),
                Function::Abs => apply(&arguments[0], f64::abs),
                Function::AsIs => self.arithmetic(&arguments[0]),
                Function::Factor | Function::Offset | Function::Cbind => Err(misplaced()),
            },
            Expression::Chain(first, rest) => {
                rest.iter().try_fold(self.arithmetic(first)?, |left, (operator, right)| {
                    let operation = |a: f64, b: f64| match operator {
                        Operator::Compare(truth) => {
                            a.partial_cmp(&b).map_or(f64::NAN, |order| truth[(order as i8 + 1) as usize].into())
                        }
                        Operator::Plus => a + b,
                        Operator::Minus => a - b,
                        Operator::Times | Operator::Colon => a * b + 0.0,
                        Operator::Over => a / b + 0.0,
                        Operator::Power => a.powf_rn(b),
                    };
                    Ok(left.into_iter().zip(self.arithmetic(right)?).map(|(a, b)| operation(a, b)).collect())
                })
            }
        }
    }

    /// Of the cells themselves, so that it does not depend on how the file was saved.
    pub fn hash<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Result<String> {
        let mut fingerprint = Fingerprint::default();
        for name in names {
            fingerprint.text(name);
            match &self.column(name, true)?.cells {
                Cells::Numbers(values) => {
                    fingerprint.numbers(self.rows.iter().map(|&row| values[row]));
                }
                Cells::Text { codes, levels } => {
                    for code in self.rows.iter().filter_map(|&row| codes[row]) {
                        fingerprint.text(&levels[code as usize]);
                    }
                }
            }
        }
        Ok(fingerprint.finish())
    }
}

fn factor(values: &[f64], label: impl Fn(f64) -> String) -> Variable {
    let mut distinct = values.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    let codes = values.iter().map(|value| distinct.partition_point(|level| level < value) as u32).collect();
    Variable::Factor { codes, levels: distinct.into_iter().map(label).collect() }
}

impl Variable {
    /// Refuses a factor that cannot be meant as one.
    pub fn ensure_usable(&self, name: &str, implicit: bool) -> Result<()> {
        let Self::Factor { codes, levels } = self else { return Ok(()) };
        let (count, rows) = (levels.len(), codes.len());
        ensure!(
            count > 1,
            "`{name}` has the single level {} in the rows used; leave it out of the formula",
            quote(&levels[0])
        );
        ensure!(
            !(implicit && (count == rows && rows > 2 || 2 * count > rows && count > 4 || count > 100)),
            "column `{name}` has {count} different values in {rows} rows, like an identifier; \
             leave it out with `. - {name}`, or name it in the formula to use it as a factor"
        );
        ensure!(
            count <= limits::FACTOR_LEVELS,
            "`{name}` has {count} levels, above the limit of {}",
            limits::FACTOR_LEVELS
        );
        Ok(())
    }
}
