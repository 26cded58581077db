//! Parses a formula into two trees of operators. What the operators mean is decided later.

use super::expression::{COMPARISONS, Expression, LEVELS, Operator, is_in_word, starts_as_number};
use super::functions::{SWITCHES, Signature};
use crate::table::quote;
use crate::{Error, Result, Table, limits};

/// The two sides of the `~`.
pub fn parse(text: &str, table: &Table) -> Result<(Expression, Expression)> {
    let mut parser = Parser { rest: text, table, depth: 0 };
    // A response has no bars.
    let left = parser.level(1)?;
    if parser.eat("|") {
        return Err(parser.response_addition(&left));
    }
    parser.expect("~", "`~` between the response and the predictors, as in y ~ a + b")?;
    let right = parser.level(0)?;
    if parser.rest.trim().is_empty() { Ok((left, right)) } else { Err(parser.expected("an operator such as +")) }
}

struct Parser<'a> {
    rest: &'a str,
    table: &'a Table,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> Error {
        let found = if self.rest.trim().is_empty() { "the end".into() } else { quote(self.rest.trim()) };
        let hint = match self.rest.trim_start().chars().next() {
            Some('=') => ". A test for equality is written ==",
            _ => "",
        };
        Error::input(format!("cannot read the formula: expected {what}, but found {found}{hint}"))
    }

    /// brms writes binomial counts as `s | trials(n)`.
    fn response_addition(&mut self, successes: &Expression) -> Error {
        let trials = (self.eat("trials") && self.eat("(")).then(|| self.nested(0).ok()).flatten();
        let subtracted =
            if let Expression::Chain(..) = successes { format!("({successes:#})") } else { format!("{successes:#}") };
        let remedy = trials.map_or("cbind(successes, failures)".into(), |trials| {
            format!("cbind({successes:#}, {trials:#} - {subtracted})")
        });
        Error::input(format!("cannot read the formula: a response takes no `|`. For binomial counts, write {remedy}"))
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
        if self.eat("!") {
            return Ok(Expression::Not(self.nested(COMPARISONS)?.into()));
        }
        if self.eat("(") {
            let inner = self.nested(0)?;
            self.expect(")", "`)`")?;
            return Ok(Expression::Group(inner.into()));
        }
        if self.eat("`") {
            return self.back_quoted();
        }
        if let Some(mark) = ['"', '\''].into_iter().find(|mark| self.eat(&mark.to_string())) {
            return self.text(mark);
        }
        self.rest = self.rest.trim_start();
        let (mut length, numeric) = (self.word_length(), starts_as_number(self.rest));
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
            _ if matches!(word, "TRUE" | "FALSE") && self.table.find(word).is_err() => {
                Ok(Expression::Truth(word == "TRUE"))
            }
            _ if word == "Inf" && self.table.find(word).is_err() => Ok(Expression::Number(f64::INFINITY)),
            _ => self.column(word),
        }
    }

    fn word_length(&self) -> usize {
        self.rest.find(|c| !is_in_word(c)).unwrap_or(self.rest.len())
    }

    /// A backslash escapes a back-quote, unless it is the end of a column's name.
    fn back_quoted(&mut self) -> Result<Expression> {
        let mut name = String::new();
        loop {
            let (part, rest) =
                self.rest.split_once('`').ok_or_else(|| self.expected("a name with a closing back-quote"))?;
            (name, self.rest) = (name + part, rest);
            if !name.ends_with('\\') || self.table.columns().iter().any(|column| column.name == name) {
                return self.column(&name);
            }
            name.replace_range(name.len() - 1.., "`");
        }
    }

    /// What follows an opening quote.
    fn text(&mut self, mark: char) -> Result<Expression> {
        let (mut text, mut characters) = (String::new(), self.rest.chars());
        loop {
            match characters.next().ok_or_else(|| self.expected("a text with a closing quote"))? {
                '\\' => {
                    let escaped = characters.next().filter(|c| "\\\"'".contains(*c));
                    text.push(escaped.ok_or_else(|| self.expected("a quote or a backslash after each backslash"))?);
                }
                closing if closing == mark => break,
                other => text.push(other),
            }
        }
        self.rest = characters.as_str();
        Ok(Expression::Text(text))
    }

    fn column(&self, name: &str) -> Result<Expression> {
        Ok(Expression::Column(self.table.columns()[self.table.find(name)?].name.clone()))
    }

    /// The `name =` before an argument, if it has one.
    fn argument_name(&mut self) -> Option<&'a str> {
        self.rest = self.rest.trim_start();
        let (name, rest) = self.rest.split_at(self.word_length());
        let value = rest.trim_start().strip_prefix('=').filter(|value| !name.is_empty() && !value.starts_with('='))?;
        self.rest = value;
        Some(name)
    }

    /// R's `T` and `F`. They are read only as the value of a switch, where they cannot be meant as columns.
    fn short_truth(&mut self, parameter: Option<&str>) -> Option<Expression> {
        parameter.filter(|parameter| SWITCHES.contains(parameter))?;
        self.rest = self.rest.trim_start();
        let (word, rest) = self.rest.split_at(self.word_length());
        matches!(word, "T" | "F").then(|| {
            self.rest = rest;
            Expression::Truth(word == "T")
        })
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        let (signature, mut arguments) = (Signature::named(name)?, Vec::new());
        while arguments.is_empty() || self.eat(",") {
            // Inside I(), `x = 1` is a slip for `x == 1`.
            let parameter = if name == "I" { None } else { self.argument_name() };
            arguments.push((parameter, self.short_truth(parameter).map_or_else(|| self.nested(0), Ok)?));
        }
        self.expect(")", &format!("the `)` of {name}"))?;
        signature.call(arguments)
    }
}
