//! The change of variables that makes the evidence of `log(y)` a density of `y`.

use super::{Expression, Frame, Function, Operator};
use crate::numeric::linalg::Sum;
use serde::{Deserialize, Serialize};
use std::f64::consts::{LN_2, LN_10};
use zbound_bounds::Elementary;

/// A step's log slope at one row errs by at most this many roundings of 1 plus its size.
const ROUNDINGS: f64 = 8.0;

/// A response g(y), for a g that is one-to-one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Jacobian {
    /// y as it is written, and the hash that it has as a response.
    pub original: String,
    pub response_hash: String,
    /// Σ weight × log |g'(y)|, and a bound on its rounding.
    pub log: f64,
    pub rounding: f64,
}

/// A function with the derivative factor × (x + shift)^power.
struct Slope {
    factor: f64,
    shift: f64,
    power: f64,
}

impl Jacobian {
    /// None if the response is no such function, or if its slope is 0 or infinite at a row.
    pub(super) fn new(
        frame: Frame,
        written: &Expression,
        weights: &[f64],
        hash: impl Fn(&[f64]) -> String,
    ) -> Option<Self> {
        let (mut original, mut steps, mut log, mut size) = (written, 0, Sum::default(), 0.0);
        while let Some((inner, Slope { factor, shift, power })) = outermost(original) {
            let values = frame.evaluate(inner).ok()?;
            for (x, weight) in values.into_iter().zip(weights).filter(|(_, weight)| **weight > 0.0) {
                // At a negative number the logarithm is NaN, as it should be: a power is not one-to-one there.
                let terms = [factor.abs().ln_rn(), if power == 0.0 { 0.0 } else { power * (x + shift).ln_rn() }];
                log.add(weight * (terms[0] + terms[1]));
                size += weight * (1.0 + terms[0].abs() + terms[1].abs());
            }
            (original, steps) = (inner, steps + 1);
        }
        let values = (steps > 0 && size.is_finite()).then(|| frame.evaluate(original).ok()).flatten()?;
        let rounding = ROUNDINGS * f64::EPSILON * size;
        Some(Self { original: original.to_string(), response_hash: hash(&values), log: log.value(), rounding })
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        self.response_hash == other.response_hash && (self.log - other.log).abs() <= self.rounding.min(other.rounding)
    }
}

/// The last step of an expression, if it is a known function of one inner expression.
fn outermost(expression: &Expression) -> Option<(&Expression, Slope)> {
    let slope = |factor: f64, power: f64| Slope { factor, shift: 0.0, power };
    match expression {
        Expression::Group(inner) | Expression::Negative(inner) => Some((inner, slope(1.0, 0.0))),
        Expression::Call(function, arguments) => {
            let slope = match (function, arguments.get("base")) {
                (Function::AsIs, _) => slope(1.0, 0.0),
                (Function::Log, None) => slope(1.0, -1.0),
                (Function::Log, Some(base)) => slope(base.number()?.ln_rn().recip(), -1.0),
                (Function::Log2, _) => slope(LN_2.recip(), -1.0),
                (Function::Log10, _) => slope(LN_10.recip(), -1.0),
                (Function::Log1p, _) => Slope { shift: 1.0, ..slope(1.0, -1.0) },
                (Function::Sqrt, _) => slope(0.5, -0.5),
                _ => return None,
            };
            Some((arguments.first(), slope))
        }
        Expression::Chain(left, rest) => {
            let [(operator, right)] = &rest[..] else { return None };
            match (operator, left.number(), right.number()) {
                (Operator::Plus | Operator::Minus, None, Some(_)) => Some((left, slope(1.0, 0.0))),
                (Operator::Plus | Operator::Minus, Some(_), None) => Some((right, slope(1.0, 0.0))),
                (Operator::Times, None, Some(factor)) => Some((left, slope(factor, 0.0))),
                (Operator::Times, Some(factor), None) => Some((right, slope(factor, 0.0))),
                (Operator::Over, None, Some(divisor)) => Some((left, slope(divisor.recip(), 0.0))),
                (Operator::Over, Some(dividend), None) => Some((right, slope(dividend, -2.0))),
                (Operator::Power, None, Some(power)) => Some((left, slope(power, power - 1.0))),
                _ => None,
            }
        }
        _ => None,
    }
}
