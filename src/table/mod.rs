//! Named columns of numbers or text, read from a file as people save it.

mod cell;
mod column;
mod decode;
mod dialect;
mod doubt;
mod fields;
mod layout;
mod levels;
mod memory;
mod missing;
mod read;
mod shapes;
mod spelling;
mod unpack;
mod workbook;

pub(crate) use column::{Cells, Column};
pub use dialect::Dialect;
pub(crate) use doubt::Doubt;
pub(crate) use levels::{Levels, Order, Rules, truth_value};
pub use shapes::{is_date_or_duration, is_spreadsheet_error};
pub(crate) use spelling::{as_printed, dictionary_key, plain_form};

use crate::error::ensure;
use crate::{Error, Result, limits};

/// The data of a regression.
///
/// A column that cannot be read safely is only an error once a formula uses it.
#[derive(Clone, Debug, Default)]
pub struct Table {
    columns: Vec<Column>,
    /// The line of the file that each row starts on; empty for a table built in memory.
    lines: Vec<u32>,
    /// The number that each row had in a data frame, if others were left out.
    numbers: Vec<u32>,
    notes: Vec<String>,
}

impl Table {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Column::len)
    }

    /// What reading the file skipped or guessed, for a person to confirm.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column of this name or, failing that, the only one that prints like it, in any case.
    pub(crate) fn find(&self, name: &str) -> Result<usize> {
        let matching = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.columns.len()).filter(|&index| same(&self.columns[index].name)).collect()
        };
        let only = |spelling: fn(&str) -> String| {
            let wanted = spelling(name);
            <[usize; 1]>::try_from(matching(&|other| spelling(other) == wanted)).ok().map(|[only]| only)
        };
        match matching(&|other| other == name)[..] {
            [only] => Ok(only),
            [_, _, ..] => Err(Error::input(format!("more than one column is named `{name}`; rename one of them"))),
            [] => only(str::to_lowercase)
                .or_else(|| only(|name| as_printed(name).to_lowercase()))
                .ok_or_else(|| self.unknown(name)),
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let names = || self.columns.iter().map(|column| column.name.as_str());
        let short = |text: &str| text.chars().take(60).collect::<String>().to_lowercase();
        let likeness = |other: &str| strsim::jaro_winkler(&short(name), &short(other));
        let closest = names().map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0));
        let hint =
            closest.filter(|(likeness, _)| *likeness > 0.75).map(|(_, other)| format!(" Did you mean `{other}`?"));
        Error::input(format!(
            "there is no column `{name}`.{} The columns are {}",
            hint.unwrap_or_default(),
            list(names())
        ))
    }

    /// Where a row is, for a message.
    pub(crate) fn place(&self, row: usize) -> String {
        let number = self.numbers.get(row).map_or(row + 1, |&number| number as usize);
        self.lines.get(row).map_or_else(|| format!("row {number}"), |line| format!("line {line}"))
    }
}

fn ensure_size(rows: usize, columns: usize) -> Result<()> {
    ensure!(columns <= limits::COLUMNS, "the table has more than the limit of {} columns", limits::COLUMNS);
    ensure!(rows <= limits::ROWS, "the table has more than the limit of {} rows", limits::ROWS);
    ensure!(rows * columns <= limits::CELLS, "the table has more than the limit of {} cells", limits::CELLS);
    Ok(())
}

/// A user's text in a message: in back-quotes, and cut short.
pub(crate) fn quote(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("`{shown}{}`", if shown.len() < text.len() { "…" } else { "" })
}

/// The first few names, for a message.
pub(crate) fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let shown: Vec<String> = names.into_iter().take(13).map(quote).collect();
    if shown.len() > 12 { format!("{}, …", shown[..12].join(", ")) } else { shown.join(", ") }
}
