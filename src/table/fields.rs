//! Splits text into records of trimmed fields.
//!
//! The csv crate is not used: it has no runs of blanks as a separator, takes a quote after a space as text,
//! reads on past a quote that is never closed, and does not count lines that end in a bare CR.

use crate::{Error, Result};
use std::borrow::Cow;

/// As a separator, any run of spaces and tabs.
pub const BLANKS: u8 = b' ';

/// How a quote is written inside a quoted field.
#[derive(Clone, Copy, Debug)]
pub enum Quoting {
    Doubled,
    /// As R's `write.table` does.
    Backslash,
}

impl Quoting {
    fn inner_quote(self) -> &'static str {
        match self {
            Self::Doubled => "\"\"",
            Self::Backslash => "\\\"",
        }
    }

    /// The position of the quote that ends a field.
    fn closing(self, inside: &str) -> Option<usize> {
        let mut end = 0;
        loop {
            end += inside[end..].find('"')?;
            end += match self {
                Self::Doubled if inside[end + 1..].starts_with('"') => 2,
                Self::Backslash if inside[..end].ends_with('\\') => 1,
                _ => return Some(end),
            };
        }
    }
}

#[derive(Clone, Debug)]
pub struct Records<'a> {
    rest: &'a str,
    separator: u8,
    quoting: Quoting,
    started_with_quote: bool,
    /// The line that `rest` starts on.
    line: u32,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: u8, quoting: Quoting) -> Self {
        Self { rest: text, separator, quoting, started_with_quote: false, line: 1 }
    }

    /// Reads the next record that has any content into `fields`, and returns its line.
    pub fn next(&mut self, fields: &mut Vec<Cow<'a, str>>) -> Result<Option<u32>> {
        while !self.rest.is_empty() {
            let line = self.line;
            fields.clear();
            self.skip_blanks();
            self.started_with_quote = self.rest.starts_with('"');
            loop {
                fields.push(self.field()?);
                super::ensure_size(0, fields.len() - 1).map_err(|error| error.within(format!("line {line}")))?;
                if !self.pass_separator() {
                    break;
                }
            }
            if fields.iter().any(|field| !field.is_empty()) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// Whether the first field of the last record was quoted.
    pub fn started_with_quote(&self) -> bool {
        self.started_with_quote
    }

    pub fn is_blank_separated(&self) -> bool {
        self.separator == BLANKS
    }

    fn skip_blanks(&mut self) {
        let blank = |&byte: &u8| byte == b' ' || (byte == b'\t' && self.separator != b'\t');
        self.rest = &self.rest[self.rest.bytes().take_while(blank).count()..];
    }

    /// The length of the text before the next separator or line end.
    fn unquoted_length(&self) -> usize {
        let other = if self.separator == BLANKS { b'\t' } else { self.separator };
        let ends = |byte: u8| byte == self.separator || byte == b'\n' || byte == b'\r' || byte == other;
        self.rest.bytes().position(ends).unwrap_or(self.rest.len())
    }

    fn field(&mut self) -> Result<Cow<'a, str>> {
        self.skip_blanks();
        let Some(inside) = self.rest.strip_prefix('"') else {
            let (field, rest) = self.rest.split_at(self.unquoted_length());
            self.rest = rest;
            return Ok(field.trim().into());
        };
        let problem = |what: &str, line: u32| Error::input(format!("line {line}: a field's opening quote {what}"));
        let end = self.quoting.closing(inside).ok_or_else(|| problem("is never closed", self.line))?;
        let field = &inside[..end];
        self.rest = &inside[end + 1..];
        if !self.rest[..self.unquoted_length()].trim().is_empty() {
            return Err(problem("is closed before the field ends; write a quote inside a field as \"\"", self.line));
        }
        self.rest = &self.rest[self.unquoted_length()..];
        self.line += field.matches('\n').count() as u32;
        Ok(if field.contains('"') {
            field.trim().replace(self.quoting.inner_quote(), "\"").into()
        } else {
            field.trim().into()
        })
    }

    /// Moves past a separator and returns true, or past the end of the line.
    fn pass_separator(&mut self) -> bool {
        if self.separator == BLANKS {
            self.skip_blanks();
        }
        let (length, more) = match self.rest.as_bytes() {
            [] => (0, false),
            [b'\r', b'\n', ..] => (2, false),
            [b'\r' | b'\n', ..] => (1, false),
            _ => (usize::from(self.separator != BLANKS), true),
        };
        self.rest = &self.rest[length..];
        self.line += u32::from(!more);
        more
    }
}
