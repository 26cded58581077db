//! The left side of a formula, read as each family needs it.

use super::frame::{Frame, Variable};
use crate::fingerprint::Fingerprint;
use crate::formula::Expression;
use crate::table::list;
use crate::{Error, Result, limits};

pub struct Response<'a> {
    frame: Frame<'a>,
    /// One, or the two of `cbind`.
    sides: Vec<Side>,
}

struct Side {
    name: String,
    values: Vec<f64>,
    /// Two levels of text, coded 0 and 1.
    is_text: bool,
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

    /// The values of a single numeric response.
    pub fn measurements(&self) -> Result<&[f64]> {
        match &self.sides[..] {
            [Side { values, is_text: false, .. }] => Ok(values),
            [Side { name, .. }] => Err(Error::input(format!(
                "the response `{name}` is text, which only the logistic and probit families take"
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
            let expected = "0 or 1 (for counts, write cbind(successes, failures))";
            let values = self.ensure_all(&self.sides[0], |value| value == 0.0 || value == 1.0, expected)?;
            return Ok(values.iter().map(|&value| [value, 1.0 - value]).collect());
        };
        let pairs =
            self.ensure_all(successes, is_count, COUNT)?.iter().zip(self.ensure_all(failures, is_count, COUNT)?);
        Ok(pairs.map(|(&successes, &failures)| [successes, failures]).collect())
    }

    fn ensure_all<'s>(&self, side: &'s Side, fits: fn(f64) -> bool, expected: &str) -> Result<&'s [f64]> {
        let Some(position) = side.values.iter().position(|&value| !fits(value)) else { return Ok(&side.values) };
        let (place, name, value) = (self.frame.place(position), &side.name, side.values[position]);
        Err(Error::input(format!("{place}: the response `{name}` is {value}, but this family needs {expected}")))
    }
}

const COUNT: &str = "a count: a whole number from 0 to 1e12";

fn is_count(value: f64) -> bool {
    (0.0..=limits::COUNT).contains(&value) && value.fract() == 0.0
}

impl Side {
    fn new(frame: Frame, expression: &Expression) -> Result<Self> {
        let name = expression.to_string();
        let (codes, levels) = match frame.variable(expression)? {
            Variable::Numeric(values) => return Ok(Self { name, values, is_text: false }),
            Variable::Factor { codes, levels } => (codes, levels),
        };
        // A lone level says which outcome it is only if it is a yes or a no.
        let lowest = match (&levels[..], &levels[0][..]) {
            ([_, _], _) | ([_], "no" | "FALSE") => 0,
            ([_], "yes" | "TRUE") => 1,
            _ => {
                let rarest = (0..levels.len().min(100) as u32)
                    .min_by_key(|level| codes.iter().filter(|&code| code == level).count());
                let place = frame.place(codes.iter().position(|&code| Some(code) == rarest).unwrap_or(0));
                let levels = list(levels.iter().map(String::as_str));
                return Err(Error::input(format!(
                    "{place}: a text response needs exactly two levels, but `{name}` has {levels}"
                )));
            }
        };
        Ok(Self { name, values: codes.into_iter().map(|code| f64::from(code + lowest)).collect(), is_text: true })
    }
}
