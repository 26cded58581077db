//! Linear inequalities among coefficients, as in `a > b > 0 & 2*c < 1`.

use crate::error::ensure;
use crate::table::{list, quote};
use crate::{Error, Result, limits};

/// A weight for each coefficient, and last a constant. As an inequality, their sum is positive.
pub type Form = Vec<f64>;

pub fn parse(text: &str, names: &[String]) -> Result<Vec<Form>> {
    Parser { rest: text, names, depth: 0 }
        .all()
        .map_err(|error| error.within(format!("in the hypothesis {}", quote(text))))
}

struct Parser<'a> {
    rest: &'a str,
    names: &'a [String],
    depth: usize,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

fn constant(form: &Form) -> Option<f64> {
    form.split_last().filter(|(_, weights)| weights.iter().all(|&weight| weight == 0.0)).map(|(constant, _)| *constant)
}

fn times(form: &Form, factor: f64) -> Form {
    form.iter().map(|weight| weight * factor).collect()
}

fn plus(left: &Form, sign: f64, right: &Form) -> Form {
    left.iter().zip(right).map(|(left, right)| left + sign * right).collect()
}

impl Parser<'_> {
    /// The first of these symbols that comes next.
    fn take(&mut self, symbols: &[&'static str]) -> Option<&'static str> {
        self.rest = self.rest.trim_start();
        let symbol = symbols.iter().find(|symbol| self.rest.starts_with(**symbol))?;
        self.rest = &self.rest[symbol.len()..];
        Some(symbol)
    }

    fn all(&mut self) -> Result<Vec<Form>> {
        ensure!(!self.rest.trim().is_empty(), "there is no inequality; write one as in 'a > b > 0'");
        let mut forms = Vec::new();
        loop {
            let (mut left, before) = (self.sum()?, forms.len());
            while let Some(symbol) = self.take(&[">=", "<=", ">", "<", "≥", "≤"]) {
                let right = self.sum()?;
                let form = times(&plus(&left, -1.0, &right), if symbol.starts_with(['>', '≥']) { 1.0 } else { -1.0 });
                ensure!(constant(&form).is_none(), "an inequality names no coefficient, or its coefficients cancel");
                ensure!(
                    form.iter()
                        .all(|weight| *weight == 0.0 || (limits::LEAST..=limits::MAGNITUDE).contains(&weight.abs())),
                    "its numbers must lie between {:e} and {:e} in size, or be 0",
                    limits::LEAST,
                    limits::MAGNITUDE
                );
                ensure!(forms.len() < limits::INEQUALITIES, "the limit is {} inequalities", limits::INEQUALITIES);
                forms.push(form);
                left = right;
            }
            ensure!(
                self.take(&["=", "!="]).is_none(),
                "an equality has no prior probability. For a = 0, leave the term out; for a = b, use the predictor I(a + b)"
            );
            ensure!(
                self.take(&["|"]).is_none(),
                "a union is not convex; give each side of the | as its own hypothesis"
            );
            ensure!(self.rest.is_empty() || self.rest.starts_with('&'), "{} is not expected there", quote(self.rest));
            ensure!(forms.len() > before, "a part has no < or >; write one as in 'a > b > 0'");
            if self.take(&["&&", "&"]).is_none() {
                return Ok(forms);
            }
        }
    }

    fn sum(&mut self) -> Result<Form> {
        let mut sum = self.product()?;
        while let Some(symbol) = self.take(&["+", "-"]) {
            sum = plus(&sum, if symbol == "+" { 1.0 } else { -1.0 }, &self.product()?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Form> {
        let mut left = self.factor()?;
        while let Some(symbol) = self.take(&["*", "/"]) {
            let right = self.factor()?;
            left = match (symbol, constant(&left), constant(&right)) {
                ("*", _, Some(factor)) => times(&left, factor),
                ("*", Some(factor), _) => times(&right, factor),
                (_, _, Some(divisor)) => left.iter().map(|weight| weight / divisor).collect(),
                _ => {
                    return Err(Error::input(
                        "it is not linear: coefficients can only be multiplied and divided by numbers",
                    ));
                }
            };
        }
        Ok(left)
    }

    fn factor(&mut self) -> Result<Form> {
        self.rest = self.rest.trim_start();
        let count = self.names.len();
        let unit = |place: usize, size: f64| (0..=count).map(|k| if k == place { size } else { 0.0 }).collect();
        if let Some(column) = self.coefficient()? {
            return Ok(unit(column, 1.0));
        }
        let Some(symbol) = self.take(&["(", "-", "+"]) else { return Ok(unit(count, self.number()?)) };
        self.depth += 1;
        ensure!(self.depth <= limits::FORMULA_NESTING, "it is nested beyond the limit of {}", limits::FORMULA_NESTING);
        let inner = if symbol == "(" { self.sum()? } else { self.factor()? };
        ensure!(symbol != "(" || self.take(&[")"]).is_some(), "a parenthesis is not closed");
        self.depth -= 1;
        Ok(times(&inner, if symbol == "-" { -1.0 } else { 1.0 }))
    }

    /// A name in back-quotes, or else the longest that comes next. Names such as `log(x):b` need no quotes.
    fn coefficient(&mut self) -> Result<Option<usize>> {
        let spellings = self
            .names
            .iter()
            .enumerate()
            .flat_map(|(column, name)| [name.clone(), super::plainly(name)].map(|spelling| (column, spelling)));
        let mut fitting: Vec<(usize, usize)> = match self.rest.strip_prefix('`').and_then(|rest| rest.split_once('`')) {
            Some((quoted, _)) => {
                spellings.filter(|(_, name)| name == quoted).map(|(column, _)| (quoted.len() + 2, column)).collect()
            }
            None => {
                let fits = |name: &String| {
                    let is_whole = |rest: &str| !(rest.starts_with(is_word) && name.ends_with(is_word));
                    name.parse::<f64>().is_err() && self.rest.strip_prefix(name.as_str()).is_some_and(is_whole)
                };
                spellings.filter(|(_, name)| fits(name)).map(|(column, name)| (name.len(), column)).collect()
            }
        };
        fitting.sort_unstable();
        fitting.dedup();
        let Some((length, column)) = fitting.pop() else { return Ok(None) };
        let is_rival = |&(other, _): &(usize, usize)| {
            other == length || self.rest[other..].trim_start().starts_with(['+', '-', '*', '/', '<', '>', '&'])
        };
        ensure!(
            !fitting.iter().any(is_rival),
            "{} can be read in two ways; put each name in back-quotes, or rename a column",
            quote(&self.rest[..length])
        );
        self.rest = &self.rest[length..];
        Ok(Some(column))
    }

    fn number(&mut self) -> Result<f64> {
        let is_exponent =
            |at: usize| self.rest[..at].ends_with(['e', 'E']) && self.rest.starts_with(|c: char| !c.is_alphabetic());
        let ends = |&(at, c): &(usize, char)| {
            c.is_whitespace() || "<>≤≥=&|*/)".contains(c) || "+-".contains(c) && !is_exponent(at)
        };
        let (word, rest) =
            self.rest.split_at(self.rest.char_indices().find(ends).map_or(self.rest.len(), |(at, _)| at));
        ensure!(
            !word.is_empty(),
            "a coefficient or a number is missing before {}",
            if rest.is_empty() { "the end".into() } else { quote(rest) }
        );
        let number = word.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
            let known = if self.names.is_empty() { "none".into() } else { list(self.names.iter().map(String::as_str)) };
            Error::input(format!("{} is no number, and names no coefficient; the model has {known}", quote(word)))
        });
        self.rest = rest;
        number
    }
}
