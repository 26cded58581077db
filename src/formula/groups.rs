//! The groups of a random term, over the rows in use.

use super::frame::{Frame, Variable};
use super::scaling::{Scaling, scale};
use super::{Expression, Random};
use crate::error::ensure;
use crate::{Error, Result, limits};
use std::collections::BTreeMap;

pub struct Grouping {
    /// As in `a:b`, and as in `x` or `1`.
    pub factor: String,
    pub slope: String,
    /// The combinations of levels that occur, and each row's.
    pub levels: usize,
    pub codes: Vec<u32>,
    /// What each row multiplies its effect by.
    pub values: Vec<f64>,
    pub notes: Vec<String>,
}

pub(super) fn product_name(variables: &[Expression]) -> String {
    if variables.is_empty() {
        "1".into()
    } else {
        variables.iter().map(Expression::to_string).collect::<Vec<_>>().join(":")
    }
}

impl Grouping {
    /// A slope is scaled only as the user asks, since even centring it changes the model.
    pub fn new(frame: Frame, term: &Random, scaling: Scaling) -> Result<Self> {
        let (factor, slope) = (product_name(&term.factors), product_name(&term.slope));
        let (mut codes, mut levels, mut notes) = (vec![0; frame.rows.len()], 1, Vec::new());
        for variable in &term.factors {
            // Labels may be numbers, dates or anything else.
            let labels = frame.factor(variable, true)?;
            notes.extend(labels.note_on_twins(variable));
            let pairs: Vec<(u32, u32)> = codes.into_iter().zip(labels.codes).collect();
            let mut numbers: BTreeMap<(u32, u32), u32> = pairs.iter().map(|&pair| (pair, 0)).collect();
            numbers.values_mut().zip(0..).for_each(|(slot, number)| *slot = number);
            (codes, levels) = (pairs.iter().map(|pair| numbers[pair]).collect(), numbers.len());
        }
        let mut values = vec![1.0; frame.rows.len()];
        for variable in &term.slope {
            let Variable::Numeric(mut numbers) = frame.variable(variable)? else {
                return Err(Error::input(format!(
                    "a random slope needs a number, but `{variable}` is a factor. For effects that differ by its level too, \
                     write (1 | {factor}:{variable:#})"
                )));
            };
            scale(&mut numbers, scaling, &variable.to_string())?;
            values.iter_mut().zip(numbers).for_each(|(value, number)| *value *= number);
        }
        ensure!(
            values.iter().all(|value| value.abs() <= limits::MAGNITUDE),
            "`{slope}` exceeds {:e}; rescale it",
            limits::MAGNITUDE
        );
        Ok(Self { factor, slope, levels, codes, values, notes })
    }

    pub fn name(&self) -> String {
        if self.slope == "1" {
            format!("(1 | {})", self.factor)
        } else {
            format!("(0 + {} | {})", self.slope, self.factor)
        }
    }
}
