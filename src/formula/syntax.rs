//! Parses a formula into two trees of operators. What the operators mean is decided later.

use crate::table::quote;
use crate::{Error, Result, Table, limits};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// Its truth when the left side is less, equal and greater.
    Compare([bool; 3]),
    Plus,
    Minus,
    Times,
    Over,
    Colon,
    Power,
}

/// From the loosest to the tightest.
const LEVELS: [&[(&str, Operator)]; 5] = [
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
    &[(":", Operator::Colon)],
    &[("^", Operator::Power), ("**", Operator::Power)],
];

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
    Offset,
    Cbind,
}

const FUNCTIONS: [(&str, Function); 12] = [
    ("log", Function::Log),
    ("log2", Function::Log2),
    ("log10", Function::Log10),
    ("log1p", Function::Log1p),
    ("sqrt", Function::Sqrt),
    ("exp", Function::Exp),
    ("abs", Function::Abs),
    ("I", Function::AsIs),
    ("factor", Function::Factor),
    ("as.factor", Function::Factor),
    ("offset", Function::Offset),
    ("cbind", Function::Cbind),
];

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    /// Spelt as in the table.
    Column(String),
    Number(f64),
    Dot,
    Negative(Box<Self>),
    Group(Box<Self>),
    /// Operators of one level, applied from the left. It is flat so that long sums do not nest.
    Chain(Box<Self>, Vec<(Operator, Self)>),
    Call(Function, Vec<Self>),
}

impl Expression {
    /// Whether its value is TRUE or FALSE.
    pub fn is_comparison(&self) -> bool {
        match self {
            Self::Chain(_, rest) => matches!(rest[0].0, Operator::Compare(_)),
            Self::Group(inner) => inner.is_comparison(),
            Self::Call(Function::AsIs, arguments) => arguments[0].is_comparison(),
            _ => false,
        }
    }

    pub fn columns(&self) -> Vec<&str> {
        match self {
            Self::Column(name) => vec![name],
            Self::Number(_) | Self::Dot => Vec::new(),
            Self::Negative(inner) | Self::Group(inner) => inner.columns(),
            Self::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, next)| next)).flat_map(Self::columns).collect()
            }
            Self::Call(_, arguments) => arguments.iter().flat_map(Self::columns).collect(),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Column(name) => write!(out, "{name}"),
            Self::Number(value) => write!(out, "{value}"),
            Self::Dot => write!(out, "."),
            Self::Negative(inner) => write!(out, "-{inner}"),
            Self::Group(inner) => write!(out, "({inner})"),
            Self::Chain(first, rest) => {
                write!(out, "{first}")?;
                rest.iter().try_for_each(|(operator, next)| {
                    let symbol =
                        LEVELS.into_iter().flatten().find(|(_, known)| known == operator).map_or("?", |known| known.0);
                    if !"/:^".contains(symbol) {
                        write!(out, " {symbol} {next}")
                    } else {
                        write!(out, "{symbol}{next}")
                    }
                })
            }
            Self::Call(function, arguments) => {
                let name = FUNCTIONS.iter().find(|(_, known)| known == function).map_or("?", |known| known.0);
                write!(out, "{name}({})", arguments.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// The two sides of the `~`.
pub fn parse(text: &str, table: &Table) -> Result<(Expression, Expression)> {
    let mut parser = Parser { rest: text, table, depth: 0 };
    let left = parser.level(0)?;
    parser.expect("~", "`~` between the response and the predictors, as in y ~ a + b")?;
    let right = parser.level(0)?;
    if parser.rest.trim().is_empty() { Ok((left, right)) } else { Err(parser.expected("an operator such as +")) }
}

struct Parser<'a> {
    rest: &'a str,
    table: &'a Table,
    depth: usize,
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> Error {
        let found = if self.rest.trim().is_empty() { "the end".into() } else { quote(self.rest.trim()) };
        let hint =
            if found.starts_with("`|") { ". Random effects are not log-concave, so zbound has none" } else { "" };
        Error::input(format!("cannot read the formula: expected {what}, but found {found}{hint}"))
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: &str, what: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(what)) }
    }

    fn nested(&mut self, level: usize) -> Result<Expression> {
        if self.depth == limits::FORMULA_NESTING {
            return Err(Error::input(format!(
                "the formula is nested deeper than the limit of {}",
                limits::FORMULA_NESTING
            )));
        }
        self.depth += 1;
        let inner = self.level(level);
        self.depth -= 1;
        inner
    }

    fn level(&mut self, level: usize) -> Result<Expression> {
        let Some(operators) = LEVELS.get(level) else { return self.atom() };
        let first = self.level(level + 1)?;
        let mut rest = Vec::new();
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            // A power takes everything to its right: a^b^c is a^(b^c).
            rest.push((
                operator,
                if operator == Operator::Power { self.nested(level)? } else { self.level(level + 1)? },
            ));
        }
        Ok(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
    }

    fn atom(&mut self) -> Result<Expression> {
        if self.eat("-") {
            return Ok(Expression::Negative(self.nested(LEVELS.len() - 1)?.into()));
        }
        if self.eat("(") {
            let inner = self.nested(0)?;
            self.expect(")", "`)`")?;
            return Ok(Expression::Group(inner.into()));
        }
        if self.eat("`") {
            let (name, rest) =
                self.rest.split_once('`').ok_or_else(|| self.expected("a name with a closing back-quote"))?;
            self.rest = rest;
            return self.column(name);
        }
        self.rest = self.rest.trim_start();
        let in_word = |c: char| c.is_alphanumeric() || c == '.' || c == '_' || !(c.is_ascii() || c.is_whitespace());
        let mut length = self.rest.find(|c| !in_word(c)).unwrap_or(self.rest.len());
        let numeric = self.rest.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit());
        if numeric && self.rest[..length].ends_with(['e', 'E']) && self.rest[length..].starts_with(['-', '+']) {
            length += 1 + self.rest[length + 1..].bytes().take_while(u8::is_ascii_digit).count();
        }
        if length == 0 {
            return Err(self.expected("a column's name; one with spaces or symbols goes in back-quotes"));
        }
        let word = &self.rest[..length];
        self.rest = &self.rest[length..];
        match word.parse() {
            Ok(value) if numeric => Ok(Expression::Number(value)),
            _ if word == "." => Ok(Expression::Dot),
            _ if self.eat("(") => self.call(word),
            _ => self.column(word),
        }
    }

    fn column(&self, name: &str) -> Result<Expression> {
        Ok(Expression::Column(self.table.columns()[self.table.find(name)?].name.clone()))
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let known = FUNCTIONS.map(|(known, _)| known).join(", ");
            return Err(Error::input(format!("the formula calls {}, which is not one of {known}", quote(name))));
        };
        let mut arguments = vec![self.nested(0)?];
        if function == Function::Cbind {
            self.expect(",", "a second argument, as in cbind(successes, failures)")?;
            arguments.push(self.nested(0)?);
        }
        self.expect(")", &format!("the `)` of {name}"))?;
        Ok(Expression::Call(function, arguments))
    }
}
