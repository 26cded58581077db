//! The functions that a formula may call, and how arguments are matched to their parameters.

use super::Expression;
use super::factor::sorted_numbers;
use crate::error::ensure;
use crate::table::quote;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Log,
    Log2,
    Log10,
    Log1p,
    Sqrt,
    Exp,
    Abs,
    AsIs,
    Factor,
    Relevel,
    Combine,
    Offset,
    Cbind,
    Surv,
    IfElse,
    Scale,
    Cut,
    Poly,
    NaturalSpline,
    BSpline,
}

/// As a parameter, any number of arguments without names.
const MANY: &str = "…";

/// The parameters that take TRUE or FALSE.
pub const SWITCHES: [&str; 6] = ["raw", "intercept", "center", "scale", "right", "include.lowest"];

pub struct Signature {
    name: &'static str,
    function: Function,
    /// With R's names, in R's order.
    parameters: &'static [&'static str],
    /// How many of the first parameters must be given.
    required: usize,
}

const fn unary(name: &'static str, function: Function) -> Signature {
    Signature { name, function, parameters: &["x"], required: 1 }
}

/// A function is shown under its first name here.
const SIGNATURES: &[Signature] = &[
    Signature { name: "log", function: Function::Log, parameters: &["x", "base"], required: 1 },
    unary("log2", Function::Log2),
    unary("log10", Function::Log10),
    unary("log1p", Function::Log1p),
    unary("sqrt", Function::Sqrt),
    unary("exp", Function::Exp),
    unary("abs", Function::Abs),
    unary("I", Function::AsIs),
    Signature { name: "factor", function: Function::Factor, parameters: &["x", "levels"], required: 1 },
    unary("as.factor", Function::Factor),
    Signature { name: "relevel", function: Function::Relevel, parameters: &["x", "ref"], required: 2 },
    Signature { name: "c", function: Function::Combine, parameters: &[MANY], required: 1 },
    unary("offset", Function::Offset),
    Signature { name: "cbind", function: Function::Cbind, parameters: &["successes", "failures"], required: 2 },
    Signature { name: "Surv", function: Function::Surv, parameters: &["time", "event"], required: 2 },
    Signature { name: "ifelse", function: Function::IfElse, parameters: &["test", "yes", "no"], required: 3 },
    Signature { name: "scale", function: Function::Scale, parameters: &["x", "center", "scale"], required: 1 },
    Signature {
        name: "cut",
        function: Function::Cut,
        parameters: &["x", "breaks", "labels", "include.lowest", "right"],
        required: 2,
    },
    Signature { name: "poly", function: Function::Poly, parameters: &["x", "degree", "raw"], required: 1 },
    Signature {
        name: "ns",
        function: Function::NaturalSpline,
        parameters: &["x", "df", "knots", "intercept", "Boundary.knots"],
        required: 1,
    },
    Signature {
        name: "bs",
        function: Function::BSpline,
        parameters: &["x", "df", "knots", "degree", "intercept", "Boundary.knots"],
        required: 1,
    },
];

impl Function {
    pub fn name(self) -> &'static str {
        SIGNATURES.iter().find(|signature| signature.function == self).map_or("?", |signature| signature.name)
    }

    /// Whether format 1 lacks it.
    pub fn is_newer(self) -> bool {
        self.is_basis() || matches!(self, Self::Surv | Self::IfElse | Self::Scale | Self::Cut)
    }

    /// Whether it gives several columns.
    pub fn is_basis(self) -> bool {
        matches!(self, Self::Poly | Self::NaturalSpline | Self::BSpline)
    }
}

/// A call's arguments, in the order of its parameters. There is at least one.
#[derive(Clone, Debug, PartialEq)]
pub struct Arguments(Vec<Argument>);

#[derive(Clone, Debug, PartialEq)]
struct Argument {
    parameter: &'static str,
    /// R keeps the name in the coefficient's.
    is_named: bool,
    value: Expression,
}

impl Arguments {
    pub fn first(&self) -> &Expression {
        &self.0[0].value
    }

    pub fn get(&self, parameter: &str) -> Option<&Expression> {
        self.0.iter().find(|argument| argument.parameter == parameter).map(|argument| &argument.value)
    }

    /// A parameter that is TRUE or FALSE.
    pub fn switch(&self, parameter: &str, default: bool) -> Result<bool> {
        match self.get(parameter) {
            None => Ok(default),
            Some(Expression::Truth(truth)) => Ok(*truth),
            Some(other) => {
                Err(Error::input(format!("in the formula, `{parameter}` must be TRUE or FALSE, not `{other}`")))
            }
        }
    }

    /// A parameter that is a whole number from 1.
    pub fn count(&self, parameter: &str, most: usize) -> Result<Option<usize>> {
        let count = |value: &Expression| {
            let count = value.number().filter(|count| count.fract() == 0.0 && (1.0..=most as f64).contains(count));
            count.map(|count| count as usize).ok_or_else(|| {
                Error::input(format!(
                    "in the formula, `{parameter}` must be a whole number from 1 to {most}, not `{value}`"
                ))
            })
        };
        self.get(parameter).map(count).transpose()
    }

    /// A parameter that lists numbers, in increasing order.
    pub fn sorted(&self, parameter: &str) -> Result<Option<Vec<f64>>> {
        self.get(parameter).map(sorted_numbers).transpose()
    }

    pub fn values(&self) -> impl Iterator<Item = &Expression> {
        self.0.iter().map(|argument| &argument.value)
    }

    /// Each with its name, if it was given by name.
    pub fn as_written(&self) -> impl Iterator<Item = (Option<&str>, &Expression)> {
        self.0.iter().map(|argument| (argument.is_named.then_some(argument.parameter), &argument.value))
    }
}

impl Signature {
    pub fn named(name: &str) -> Result<&'static Self> {
        SIGNATURES.iter().find(|signature| signature.name == name).ok_or_else(|| {
            let known: Vec<&str> = SIGNATURES.iter().map(|signature| signature.name).collect();
            Error::input(format!("the formula calls {}, which is not one of {}", quote(name), known.join(", ")))
        })
    }

    /// As in R, named arguments take their parameters first, and the others take what is left, in order.
    pub fn call(&self, given: Vec<(Option<&str>, Expression)>) -> Result<Expression> {
        let usage = format!("{}({})", self.name, self.parameters.join(", "));
        let mut slots: Vec<Vec<Argument>> = vec![Vec::new(); self.parameters.len()];
        let (named, unnamed): (Vec<_>, Vec<_>) = given.into_iter().partition(|(name, _)| name.is_some());
        for (name, value) in named.into_iter().chain(unnamed) {
            let takes = |(&parameter, slot): (&&str, &Vec<Argument>)| match name {
                Some(name) => parameter == name && slot.is_empty(),
                None => parameter == MANY || slot.is_empty(),
            };
            let index = self.parameters.iter().zip(&slots).position(takes).ok_or_else(|| {
                let extra = quote(&format!("{}{value}", name.map(|name| format!("{name} = ")).unwrap_or_default()));
                Error::input(format!("in the formula, {usage} has no place for the argument {extra}"))
            })?;
            slots[index].push(Argument { parameter: self.parameters[index], is_named: name.is_some(), value });
        }
        for (parameter, slot) in self.parameters.iter().zip(&slots).take(self.required) {
            ensure!(!slot.is_empty(), "in the formula, {usage} lacks its argument `{parameter}`");
        }
        Ok(Expression::Call(self.function, Arguments(slots.concat())))
    }
}
