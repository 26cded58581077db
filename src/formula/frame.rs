//! The values of a formula's variables over the rows in use.

use super::cut::cut;
use super::factor::{Factor, has_lost_digits, literal, literals, sorted_numbers};
use super::functions::Arguments;
use super::scaling::scale_call;
use crate::error::ensure;
use crate::fingerprint::Fingerprint;
use crate::formula::{Expression, Function, Operator};
use crate::table::{Cells, Column, Doubt, Order, Rules, quote, truth_value};
use crate::{Error, Result, Table, limits};
use zbound_bounds::Elementary;

/// Rows in which no used column is missing.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub table: &'a Table,
    pub rows: &'a [usize],
    pub rules: Rules,
}

/// A column with its name.
pub type Named = (String, Vec<f64>);

pub enum Variable {
    Numeric(Vec<f64>),
    Factor(Factor),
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
            Some(Doubt { row, cause, factor_settles })
                if self.rules == Rules::Current && !(as_factor && *factor_settles) =>
            {
                let otherwise = if *factor_settles {
                    format!(". If these are categories, write factor({:#})", Expression::Column(name.into()))
                } else {
                    String::new()
                };
                Err(Error::input(format!("{}, column `{name}`: {cause}{otherwise}", self.table.place(*row))))
            }
            _ => Ok(column),
        }
    }

    /// The columns that the caller built for a variable, over all rows: a matrix's own, or a factor's contrasts.
    pub fn expansion(&self, expression: &Expression) -> &'a [Named] {
        let Expression::Column(name) = expression else { return &[] };
        self.table.find(name).map_or(&[], |index| &self.table.columns()[index].expansion)
    }

    /// Those over the rows in use, with their whole names.
    pub fn expanded(&self, expression: &Expression) -> Vec<Named> {
        let Expression::Column(name) = expression else { return Vec::new() };
        let in_use = |(ending, values): &Named| {
            (format!("{name}{ending}"), self.rows.iter().map(|&row| values[row] + 0.0).collect())
        };
        self.expansion(expression).iter().map(in_use).collect()
    }

    pub fn variable(&self, expression: &Expression) -> Result<Variable> {
        if self.is_categorical(expression)? || expression.is_comparison() {
            self.factor(expression, false).map(Variable::Factor)
        } else {
            self.evaluate(expression).map(Variable::Numeric)
        }
    }

    /// Whether its values are levels or text, on which there is no arithmetic.
    pub(super) fn is_categorical(&self, expression: &Expression) -> Result<bool> {
        Ok(match expression {
            Expression::Column(name) => matches!(self.table.columns()[self.table.find(name)?].cells, Cells::Text(_)),
            Expression::Group(inner) => self.is_categorical(inner)?,
            Expression::Call(Function::AsIs, arguments) => self.is_categorical(arguments.first())?,
            Expression::Text(_) | Expression::Call(Function::Factor | Function::Relevel | Function::Cut, _) => true,
            Expression::Call(Function::IfElse, arguments) => arguments
                .values()
                .skip(1)
                .try_fold(false, |any, branch| Ok::<_, Error>(any || self.has_no_number(branch)?))?,
            _ => false,
        })
    }

    /// Whether it is categorical, and not a column of truth values, which count as 0 and 1.
    fn has_no_number(&self, expression: &Expression) -> Result<bool> {
        if let Expression::Column(name) = expression
            && let Cells::Text(text) = &self.table.columns()[self.table.find(name)?].cells
        {
            return Ok(!text.words.iter().all(|word| truth_value(word).is_some()));
        }
        self.is_categorical(expression)
    }

    /// Whether a comparison of the two is one of levels, and not of numbers.
    fn compares_levels(&self, sides: [&Expression; 2]) -> Result<bool> {
        let is_word =
            |side: &Expression| Ok::<_, Error>(matches!(side, Expression::Truth(_)) || self.is_categorical(side)?);
        let are_truths = (self.is_categorical(sides[0])? || self.is_categorical(sides[1])?)
            && is_word(sides[0])?
            && is_word(sides[1])?;
        Ok(are_truths || self.has_no_number(sides[0])? || self.has_no_number(sides[1])?)
    }

    /// Any values as a factor. `is_asked_for` says that the formula calls for one.
    pub(super) fn factor(&self, expression: &Expression, is_asked_for: bool) -> Result<Factor> {
        if let Expression::Column(name) = expression
            && let Cells::Text(text) = &self.column(name, is_asked_for)?.cells
        {
            let (levels, codes) = text.levels(self.rows, self.rules);
            return Ok(Factor::new(codes, levels.names, levels.order).listing(text.ranks.clone()));
        }
        match expression {
            Expression::Group(inner) => self.factor(inner, is_asked_for),
            Expression::Call(Function::AsIs, arguments) => self.factor(arguments.first(), is_asked_for),
            Expression::Text(text) => Ok(Factor::new(vec![0; self.rows.len()], vec![text.clone()], Order::CodePoint)),
            Expression::Call(Function::Cut, arguments) => cut(*self, arguments),
            Expression::Call(Function::IfElse, arguments) if self.is_categorical(expression)? => {
                let test = self.evaluate(arguments.first())?;
                let branches = arguments.values().skip(1).map(|branch| self.factor(branch, is_asked_for));
                let branches = branches.collect::<Result<Vec<_>>>()?;
                Ok(branches[0].or_else(|row| test[row] != 0.0, &branches[1]))
            }
            Expression::Call(Function::Factor | Function::Relevel, arguments) => {
                let (name, factor) = (arguments.first(), self.factor(arguments.first(), true)?);
                match (arguments.get("levels"), arguments.get("ref")) {
                    (Some(levels), _) => factor.with_levels(levels, name),
                    (_, Some(reference)) => factor.with_baseline(reference, name),
                    _ => Ok(factor),
                }
            }
            _ if expression.is_comparison() => Ok(Factor::of_truths(&self.evaluate(expression)?)),
            _ => self.codes(expression).map(|codes| Factor::of_numbers(&codes, self.rules)),
        }
    }

    /// Numbers that serve as labels, so that two must not have been rounded to one.
    fn codes(&self, expression: &Expression) -> Result<Vec<f64>> {
        let values = self.evaluate(expression)?;
        match values.iter().position(|&value| self.rules == Rules::Current && has_lost_digits(value)) {
            None => Ok(values),
            Some(position) => Err(Error::input(format!(
                "{}: `{expression}` has more digits than a number can keep, so different labels may read alike; \
                 put a letter before each",
                self.place(position)
            ))),
        }
    }

    /// `left == right` or `left != right`, where either is categorical, as 0 and 1.
    fn compare_levels(&self, left: &Expression, truth: [bool; 3], right: &Expression) -> Result<Vec<f64>> {
        let [if_less, if_equal, if_greater] = truth;
        ensure!(if_less == if_greater, "`{left}` and `{right}` are not both numbers, so only == and != compare them");
        let (left, right) = if literal(left).is_some() { (right, left) } else { (left, right) };
        let (factor, value) = (self.factor(left, false)?, |is_equal: bool| f64::from(is_equal == if_equal));
        if let Some(wanted) = literal(right) {
            let level = factor.find(&wanted, left)?;
            return Ok(factor.codes.iter().map(|&code| value(code as usize == level)).collect());
        }
        Ok(factor.equals(&self.factor(right, false)?).into_iter().map(value).collect())
    }

    /// `left %in% listed`, as 0 and 1.
    fn membership(&self, left: &Expression, listed: &Expression) -> Result<Vec<f64>> {
        if !self.is_categorical(left)? {
            let listed = sorted_numbers(listed)?;
            return Ok(self.evaluate(left)?.iter().map(|value| listed.contains(value).into()).collect());
        }
        let factor = self.factor(left, false)?;
        let levels: Vec<usize> =
            literals(listed)?.iter().map(|level| factor.find(level, left)).collect::<Result<_>>()?;
        Ok(factor.codes.iter().map(|&code| levels.contains(&(code as usize)).into()).collect())
    }

    /// What the branch that is not taken holds does not matter.
    fn choice(&self, arguments: &Arguments) -> Result<Vec<f64>> {
        let values = arguments.values().map(|argument| self.arithmetic(argument)).collect::<Result<Vec<_>>>()?;
        let chosen =
            |(row, &test): (usize, &f64)| if test.is_nan() { test } else { values[1 + usize::from(test == 0.0)][row] };
        Ok(values[0].iter().enumerate().map(chosen).collect())
    }

    fn logarithm(&self, arguments: &Arguments) -> Result<Vec<f64>> {
        let values = self.arithmetic(arguments.first())?.into_iter();
        let Some(base) = arguments.get("base") else { return Ok(values.map(f64::ln_rn).collect()) };
        let logarithm = |(value, base): (f64, f64)| match base {
            2.0 => value.log2_rn(),
            10.0 => value.log10_rn(),
            _ => value.ln_rn() / base.ln_rn(),
        };
        Ok(values.zip(self.arithmetic(base)?).map(logarithm).collect())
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
                Cells::Numbers(_) if !self.expansion(expression).is_empty() => {
                    Err(Error::input(format!("`{name}` has several columns, so it can only be a predictor")))
                }
                Cells::Numbers(values) => Ok(self.rows.iter().map(|&row| values[row] + 0.0).collect()),
                Cells::Text(text) if !self.has_no_number(expression)? => {
                    let is_true = |word: &String| f64::from(matches!(truth_value(word), Some("yes" | "TRUE")));
                    let values: Vec<f64> = text.words.iter().map(is_true).collect();
                    Ok(self
                        .rows
                        .iter()
                        .map(|&row| text.codes[row].map_or(f64::NAN, |code| values[code as usize]))
                        .collect())
                }
                Cells::Text(text) => Err(Error::input(format!(
                    "column `{name}` must be numeric here, but holds text such as {}",
                    quote(text.words.first().map_or("", |word| word))
                ))),
            },
            Expression::Number(value) => Ok(vec![*value; self.rows.len()]),
            Expression::Truth(truth) => Ok(vec![f64::from(*truth); self.rows.len()]),
            Expression::Text(_) | Expression::Dot => Err(misplaced()),
            Expression::Chain(_, rest) if matches!(rest[0].0, Operator::Colon) => Err(misplaced()),
            Expression::Chain(_, rest) if rest.iter().any(|(operator, _)| *operator == Operator::DoubleBar) => {
                Err(Error::input(format!("in `{expression}`, a logical or is written with one bar")))
            }
            Expression::Chain(first, rest) if self.rules == Rules::Current && is_chained(rest) => {
                let [low, high] = [(&**first, 0), (&rest[0].1, 1)]
                    .map(|(left, link)| Expression::Chain(left.clone().into(), vec![rest[link].clone()]));
                Err(Error::input(format!("in `{expression}`, comparisons cannot be chained; write {low:#} & {high:#}")))
            }
            Expression::Not(inner) => {
                apply(inner, |value| if value.is_nan() { value } else { f64::from(value == 0.0) })
            }
            Expression::Negative(inner) => apply(inner, |value| 0.0 - value),
            Expression::Group(inner) => self.arithmetic(inner),
            Expression::Call(function, arguments) => match function {
                Function::Log => self.logarithm(arguments),
                Function::IfElse => self.choice(arguments),
                Function::Scale => scale_call(self.evaluate(arguments.first())?, arguments),
                Function::Log2 => apply(arguments.first(), f64::log2_rn),
                Function::Log10 => apply(arguments.first(), f64::log10_rn),
                Function::Log1p => apply(arguments.first(), f64::ln_1p_rn),
                Function::Sqrt => apply(arguments.first(), f64::sqrt),
                Function::Exp => apply(arguments.first(), f64::exp_rn),
                Function::Abs => apply(arguments.first(), f64::abs),
                Function::AsIs => self.arithmetic(arguments.first()),
                _ => Err(misplaced()),
            },
            Expression::Chain(first, rest) => {
                let (start, rest) = match &rest[..] {
                    [(Operator::Compare(truth), second), later @ ..] if self.compares_levels([first, second])? => {
                        (self.compare_levels(first, *truth, second)?, later)
                    }
                    [(Operator::In, listed), later @ ..] => (self.membership(first, listed)?, later),
                    all => (self.arithmetic(first)?, all),
                };
                rest.iter().try_fold(start, |left, (operator, right)| {
                    let operation = |a: f64, b: f64| match operator {
                        Operator::Compare(truth) => {
                            a.partial_cmp(&b).map_or(f64::NAN, |order| truth[(order as i8 + 1) as usize].into())
                        }
                        Operator::Plus => a + b,
                        Operator::Minus => a - b,
                        Operator::Times => a * b + 0.0,
                        Operator::Over => a / b + 0.0,
                        Operator::Power => a.powf_rn(b),
                        // As in R, one side can settle it where the other is not a number.
                        Operator::And if a == 0.0 || b == 0.0 => 0.0,
                        Operator::Bar if a.abs() > 0.0 || b.abs() > 0.0 => 1.0,
                        Operator::And | Operator::Bar if !(a.is_nan() || b.is_nan()) => f64::from(a != 0.0),
                        Operator::And | Operator::Bar | Operator::DoubleBar | Operator::In | Operator::Colon => {
                            f64::NAN
                        }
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
                Cells::Text(text) => {
                    let (levels, codes) = text.levels(self.rows, self.rules);
                    for code in codes {
                        fingerprint.text(&levels.names[code as usize]);
                    }
                }
            }
            for (_, values) in self.expanded(&Expression::Column(name.into())) {
                fingerprint.numbers(values);
            }
        }
        Ok(fingerprint.finish())
    }
}

/// As in `a < x < b`, which would compare a truth value with b.
fn is_chained(links: &[(Operator, Expression)]) -> bool {
    matches!(links, [(Operator::Compare(_), _), _, ..])
}

/// Of a model matrix.
pub(super) fn ensure_size(columns: usize, rows: usize) -> Result<()> {
    ensure!(
        columns <= limits::COEFFICIENTS,
        "the model has more than the limit of {} coefficients",
        limits::COEFFICIENTS
    );
    ensure!(columns * rows <= limits::CELLS, "the model's matrix has more than the limit of {} cells", limits::CELLS);
    Ok(())
}
