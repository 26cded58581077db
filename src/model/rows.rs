//! The rows that a regression uses, and why it drops the others.

use crate::error::ensure;
use crate::table::{Cells, Column, list, quote};
use crate::{Result, Table};

/// A note names no more columns than this.
const MOST_COLUMNS_NAMED: usize = 12;

/// The rows without a missing value in any of these columns, and a note if there are others.
pub fn complete<'a>(table: &Table, names: impl Iterator<Item = &'a str>) -> Result<(Vec<usize>, Option<String>)> {
    let mut rows: Vec<usize> = (0..table.rows()).collect();
    let mut incomplete: Vec<(&Column, usize)> = Vec::new();
    for name in names {
        let column = &table.columns()[table.find(name)?];
        let missing = (0..table.rows()).filter(|&row| column.is_missing(row)).count();
        ensure!(missing < table.rows(), "column `{name}` has no values; leave it out of the formula");
        if missing > 0 && !incomplete.iter().any(|(known, _)| known.name == column.name) {
            rows.retain(|&row| !column.is_missing(row));
            incomplete.push((column, missing));
        }
    }
    let names = incomplete.iter().map(|(column, _)| column.name.as_str());
    ensure!(!rows.is_empty(), "no row is complete: each has a missing value in {}", list(names));
    let note = (!incomplete.is_empty()).then(|| note(&incomplete, table.rows() - rows.len()));
    Ok((rows, note))
}

fn note(incomplete: &[(&Column, usize)], dropped: usize) -> String {
    let cause = |(column, count): &(&Column, usize)| {
        let spelling = |text: &String| if text.is_empty() { "an empty cell".into() } else { quote(text) };
        let spellings: Vec<String> = column.missing_spellings.iter().map(spelling).collect();
        let what = if spellings.is_empty() { "a missing value".into() } else { spellings.join(" or ") };
        format!("{count} with {what} in column {}", quote(&column.name))
    };
    let mut causes: Vec<String> = incomplete.iter().take(MOST_COLUMNS_NAMED).map(cause).collect();
    causes.extend((incomplete.len() > MOST_COLUMNS_NAMED).then(|| "…".into()));
    let may_be_a_level = incomplete.iter().any(|(column, _)| {
        matches!(column.cells, Cells::Text(_)) && column.missing_spellings.iter().any(|text| !text.is_empty())
    });
    let remedy = if may_be_a_level { ". To keep such a level, list in --na only what means missing" } else { "" };
    format!("{dropped} {} dropped: {}{remedy}", if dropped == 1 { "row is" } else { "rows are" }, causes.join("; "))
}
