//! The spellings of a missing value.

use super::cell::Cell;

/// The empty field, and either the usual spellings or those that the user lists.
#[derive(Clone, Debug, Default)]
pub struct Missing {
    listed: Vec<String>,
    /// Those that are numbers, so that -999 also stands for -999.0.
    numbers: Vec<f64>,
}

impl Missing {
    pub fn new(listed: &[String]) -> Self {
        let listed: Vec<String> = listed.iter().map(|spelling| spelling.trim().into()).collect();
        Self { numbers: listed.iter().filter_map(|spelling| spelling.parse().ok()).collect(), listed }
    }

    /// What a field holds, given these spellings.
    pub fn parse(&self, field: &str) -> Cell {
        match Cell::parse(field) {
            cell if self.listed.is_empty() => cell,
            Cell::Number(value, _) if self.numbers.contains(&value) => Cell::Missing,
            _ if field.is_empty() || self.listed.iter().any(|spelling| spelling == field) => Cell::Missing,
            Cell::Missing => Cell::Word,
            cell => cell,
        }
    }
}
