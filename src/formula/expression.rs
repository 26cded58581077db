//! The tree of a formula's side, and how it is written.

use super::functions::{Arguments, Function};
use crate::table::{Cells, Table};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// These two give a random term its groups. Within a call, the first is a logical or.
    Bar,
    DoubleBar,
    And,
    /// Its truth when the left side is less, equal and greater.
    Compare([bool; 3]),
    Plus,
    Minus,
    Times,
    Over,
    In,
    Colon,
    Power,
}

/// From the loosest to the tightest.
pub const LEVELS: [&[(&str, Operator)]; 8] = [
    &[("||", Operator::DoubleBar), ("|", Operator::Bar)],
    &[("&", Operator::And)],
    &[
        ("==", Operator::Compare([false, true, false])),
        ("!=", Operator::Compare([true, false, true])),
        ("<=", Operator::Compare([true, true, false])),
        (">=", Operator::Compare([false, true, true])),
        ("<", Operator::Compare([true, false, false])),
        (">", Operator::Compare([false, false, true])),
    ],
    &[("+", Operator::Plus), ("-", Operator::Minus)],
    &[("*", Operator::Times), ("/", Operator::Over)],
    &[("%in%", Operator::In)],
    &[(":", Operator::Colon)],
    &[("^", Operator::Power), ("**", Operator::Power)],
];

/// The level of the comparisons, which is what a `!` applies to.
pub const COMPARISONS: usize = 2;

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    /// Spelt as in the table.
    Column(String),
    Number(f64),
    /// In quotes.
    Text(String),
    Truth(bool),
    Dot,
    Negative(Box<Self>),
    Not(Box<Self>),
    Group(Box<Self>),
    /// Operators of one level, applied from the left. It is flat so that long sums do not nest.
    Chain(Box<Self>, Vec<(Operator, Self)>),
    Call(Function, Arguments),
}

impl Expression {
    /// Whether its value is TRUE or FALSE.
    pub fn is_comparison(&self) -> bool {
        match self {
            Self::Chain(_, rest) => {
                matches!(rest[0].0, Operator::Compare(_) | Operator::Bar | Operator::And | Operator::In)
            }
            Self::Not(_) => true,
            Self::Call(Function::IfElse, arguments) => {
                arguments.values().skip(1).all(|branch| matches!(branch, Self::Truth(_)) || branch.is_comparison())
            }
            Self::Group(inner) => inner.is_comparison(),
            Self::Call(Function::AsIs, arguments) => arguments.first().is_comparison(),
            _ => false,
        }
    }

    /// Its value, if it is a number with any sign.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(value) => Some(*value),
            Self::Negative(inner) => inner.number().map(|value| 0.0 - value),
            _ => None,
        }
    }

    /// The x of `factor(x)`, or else itself.
    pub fn without_factor(&self) -> &Self {
        if let Self::Call(Function::Factor, arguments) = self { arguments.first() } else { self }
    }

    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Column(_) | Self::Number(_) | Self::Text(_) | Self::Truth(_) | Self::Dot => Vec::new(),
            Self::Negative(inner) | Self::Not(inner) | Self::Group(inner) => vec![inner],
            Self::Chain(first, rest) => [&**first].into_iter().chain(rest.iter().map(|(_, next)| next)).collect(),
            Self::Call(_, arguments) => arguments.values().collect(),
        }
    }

    pub fn columns(&self) -> Vec<&str> {
        if let Self::Column(name) = self {
            vec![name]
        } else {
            self.parts().into_iter().flat_map(Self::columns).collect()
        }
    }

    /// Whether it has a function or an operator that format 1 lacks, or arithmetic on truth values.
    pub fn is_newer(&self, table: &Table) -> bool {
        let is_newer = match self {
            Self::Not(_) => true,
            Self::Chain(_, rest) => matches!(rest[0].0, Operator::Bar | Operator::And | Operator::In),
            Self::Call(Function::Factor | Function::Relevel | Function::Cbind, _) => false,
            Self::Call(function, arguments) => {
                function.is_newer() || arguments.get("base").is_some() || arguments.first().has_text_operand(table)
            }
            _ => false,
        };
        is_newer || self.parts().into_iter().any(|part| part.is_newer(table))
    }

    fn has_text_operand(&self, table: &Table) -> bool {
        match self {
            Self::Column(name) => {
                table.find(name).is_ok_and(|index| matches!(table.columns()[index].cells, Cells::Text(_)))
            }
            Self::Call(..) => false,
            _ => !self.is_comparison() && self.parts().into_iter().any(|part| part.has_text_operand(table)),
        }
    }
}

pub fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '.' || c == '_' || !(c.is_ascii() || c.is_whitespace())
}

/// Whether a word that starts like this may be a number.
pub fn starts_as_number(text: &str) -> bool {
    text.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
}

/// `{}` is for names, as of a coefficient. `{:#}` has back-quotes where they are needed, so it can be parsed again.
impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_bare = |name: &str| name.chars().all(is_in_word) && !starts_as_number(name) && !matches!(name, "" | ".");
        match self {
            Self::Column(name) if out.alternate() && !is_bare(name) => write!(out, "`{}`", name.replace('`', "\\`")),
            Self::Column(name) => write!(out, "{name}"),
            Self::Number(f64::INFINITY) => write!(out, "Inf"),
            Self::Number(value) => write!(out, "{value}"),
            Self::Text(text) => write!(out, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
            Self::Truth(truth) => write!(out, "{}", if *truth { "TRUE" } else { "FALSE" }),
            Self::Dot => write!(out, "."),
            Self::Negative(inner) => write!(out, "-").and_then(|()| inner.fmt(out)),
            Self::Not(inner) => write!(out, "!").and_then(|()| inner.fmt(out)),
            Self::Group(inner) => write!(out, "(").and_then(|()| inner.fmt(out)).and_then(|()| write!(out, ")")),
            Self::Chain(first, rest) => {
                first.fmt(out)?;
                rest.iter().try_for_each(|(operator, next)| {
                    let symbol =
                        LEVELS.into_iter().flatten().find(|(_, known)| known == operator).map_or("?", |known| known.0);
                    let space = if "/:^".contains(symbol) { "" } else { " " };
                    write!(out, "{space}{symbol}{space}").and_then(|()| next.fmt(out))
                })
            }
            Self::Call(function, arguments) => {
                write!(out, "{}(", function.name())?;
                for (index, (name, value)) in arguments.as_written().enumerate() {
                    write!(out, "{}", if index > 0 { ", " } else { "" })?;
                    name.map_or(Ok(()), |name| write!(out, "{name} = "))?;
                    value.fmt(out)?;
                }
                write!(out, ")")
            }
        }
    }
}
