//! The left side of a formula, read as each family needs it.

use super::factor::Factor;
use super::frame::{Frame, Variable};
use crate::fingerprint::Fingerprint;
use crate::formula::Expression;
use crate::table::{list, quote};
use crate::{Error, Result, limits};
use serde::{Deserialize, Serialize};

pub struct Response<'a> {
    frame: Frame<'a>,
    /// One, or the two of `cbind`.
    sides: Vec<Side>,
}

struct Side {
    written: Expression,
    values: Vec<f64>,
    /// For two levels of text, which are coded 0 and 1, the latter.
    success: Option<String>,
    note: Option<String>,
}

/// What a binary family counts as 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// The response, or the first column of `cbind`.
    pub name: String,
    /// None for `cbind`, whose first column counts the ones.
    pub level: Option<String>,
}

impl<'a> Response<'a> {
    pub fn new(frame: Frame<'a>, expressions: &[Expression]) -> Result<Self> {
        let sides = expressions.iter().map(|expression| Side::new(frame, expression)).collect::<Result<_>>()?;
        Ok(Self { frame, sides })
    }

    /// Densities and probabilities are not comparable, so `continuous` is part of it.
    pub fn hash(&self, continuous: bool) -> String {
        let mut fingerprint = Fingerprint::default();
        fingerprint.numbers([f64::from(continuous)]).numbers(self.frame.rows.iter().map(|&row| row as f64));
        fingerprint.numbers(self.sides[0].values.iter().copied()).finish()
    }

    /// Of each row's number of trials, which is as much a part of binomial data as the successes are.
    pub fn trials_hash(&self) -> Result<String> {
        Ok(Fingerprint::default()
            .numbers(self.trials()?.into_iter().map(|[successes, failures]| successes + failures))
            .finish())
    }

    pub fn outcome(&self) -> Outcome {
        let Side { written, success, .. } = &self.sides[0];
        let level = (self.sides.len() == 1).then(|| success.clone().unwrap_or_else(|| "1".into()));
        Outcome { name: written.to_string(), level }
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.sides.iter().filter_map(|side| side.note.clone())
    }

    /// The values of a single numeric response.
    pub fn measurements(&self) -> Result<&[f64]> {
        match &self.sides[..] {
            [Side { values, success: None, .. }] => Ok(values),
            [Side { written, .. }] => Err(Error::input(format!(
                "the response `{written}` is text, which only the logistic and probit families take"
            ))),
            _ => Err(Error::input("only the logistic and probit families take cbind(successes, failures)")),
        }
    }

    pub fn counts(&self) -> Result<&[f64]> {
        self.measurements()?;
        self.ensure_all(&self.sides[0], is_count, COUNT)
    }

    /// Each row's successes and failures.
    pub fn trials(&self) -> Result<Vec<[f64; 2]>> {
        let [successes, failures] = &self.sides[..] else {
            let expected = format!("0 or 1. {}", self.sides[0].remedy_for_binary());
            let values = self.ensure_all(&self.sides[0], |value| value == 0.0 || value == 1.0, &expected)?;
            return Ok(values.iter().map(|&value| [value, 1.0 - value]).collect());
        };
        let pairs =
            self.ensure_all(successes, is_count, COUNT)?.iter().zip(self.ensure_all(failures, is_count, COUNT)?);
        Ok(pairs.map(|(&successes, &failures)| [successes, failures]).collect())
    }

    fn ensure_all<'s>(&self, side: &'s Side, fits: fn(f64) -> bool, expected: &str) -> Result<&'s [f64]> {
        let Some(position) = side.values.iter().position(|&value| !fits(value)) else { return Ok(&side.values) };
        let (place, name, value) = (self.frame.place(position), &side.written, side.values[position]);
        Err(Error::input(format!("{place}: the response `{name}` is {value}, but this family needs {expected}")))
    }
}

const COUNT: &str = "a count: a whole number from 0 to 1e12";

fn is_count(value: f64) -> bool {
    (0.0..=limits::COUNT).contains(&value) && value.fract() == 0.0
}

/// The response that is 1 where `written` has this value.
fn indicator(written: &Expression, value: &Expression) -> String {
    format!("I({written:#} == {value})")
}

impl Side {
    fn new(frame: Frame, expression: &Expression) -> Result<Self> {
        let written = expression.clone();
        let factor = match frame.variable(expression)? {
            Variable::Numeric(values) => return Ok(Self { written, values, success: None, note: None }),
            Variable::Factor(factor) => factor,
        };
        // A lone level says which outcome it is only if it is a yes or a no.
        let (lowest, success) = match (&factor.levels[..], &factor.levels[0][..]) {
            ([_, last], _) => (0, last.as_str()),
            ([_], "no") => (0, "yes"),
            ([_], "FALSE") => (0, "TRUE"),
            ([_], lone @ ("yes" | "TRUE")) => (1, lone),
            _ => return Err(not_two_levels(frame, &factor, expression)),
        };
        let note = factor.dictionary_order().map(|sorted| {
            format!(
                "{} counts as 1 in `{written}`, but in a dictionary order (R's) {} would. For that, write {}",
                quote(success),
                quote(sorted[1]),
                indicator(expression, &Expression::Text(sorted[1].into()))
            )
        });
        let values = factor.codes.iter().map(|code| f64::from(code + lowest)).collect();
        Ok(Self { written, values, success: Some(success.into()), note })
    }

    fn remedy_for_binary(&self) -> String {
        let least = self.values.iter().copied().fold(f64::INFINITY, f64::min);
        let greatest = self.values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if least < greatest && self.values.iter().all(|&value| value == least || value == greatest) {
            format!("To count {greatest} as 1, write {}", indicator(&self.written, &Expression::Number(greatest)))
        } else {
            "For counts, write cbind(successes, failures)".into()
        }
    }
}

/// Points to the rarest level, which is the likeliest to be a slip.
fn not_two_levels(frame: Frame, Factor { codes, levels, .. }: &Factor, written: &Expression) -> Error {
    let mut counts = vec![0_usize; levels.len()];
    codes.iter().for_each(|&code| counts[code as usize] += 1);
    let rarest = (0..codes.len()).min_by_key(|&position| (counts[codes[position] as usize], codes[position]));
    let remedy = levels.last().filter(|_| levels.len() > 2).map(|last| {
        format!(". To count one against the rest, write {}", indicator(written, &Expression::Text(last.clone())))
    });
    Error::input(format!(
        "{}: a text response needs exactly two levels, but `{written}` has {}{}",
        frame.place(rarest.unwrap_or(0)),
        list(levels.iter().map(String::as_str)),
        remedy.unwrap_or_default()
    ))
}
