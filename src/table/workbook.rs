//! One sheet of an .xlsx workbook as comma-separated text, a row to a line, so that it is read like any other table.

use super::cell::Decimal;
use super::{ensure_size, list, quote, unpack};
use crate::error::ensure;
use crate::{Error, Result};
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use std::io::Cursor;

const SECONDS_IN_A_DAY: f64 = 86_400.0;
/// The number of 1 January 10000, where a spreadsheet's calendar ends.
const END_OF_CALENDAR: f64 = 2_958_466.0;

pub struct Sheet {
    pub text: String,
    /// Says which sheet it is, if that was not the user's choice.
    pub note: Option<String>,
}

/// `wanted` is a sheet's name, or its number from 1. Numbers are written with the mark `decimal`.
pub fn read(bytes: &[u8], wanted: Option<&str>, decimal: Decimal) -> Result<Sheet> {
    unpack::ensure_archive_fits(bytes).map_err(|error| error.within("as an .xlsx workbook"))?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (name, note) = choose(workbook.sheets_metadata(), wanted)?;
    let (mut cells, mut grid) = (workbook.worksheet_cells_reader(&name).map_err(unreadable)?, Grid::default());
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let ((row, column), field) = (cell.get_position(), field(cell.get_value(), decimal));
        if !field.is_empty() {
            grid.push(row as usize, column as usize, &field)?;
        }
    }
    ensure!(!grid.rows.is_empty(), "the sheet {} is empty; --sheet chooses another", quote(&name));
    Ok(Sheet { text: grid.into_text(), note })
}

fn unreadable(cause: calamine::XlsxError) -> Error {
    Error::input(format!(
        "it is a zip archive, but no readable .xlsx workbook ({cause}); save the table as .xlsx or CSV"
    ))
}

fn choose(sheets: &[calamine::Sheet], wanted: Option<&str>) -> Result<(String, Option<String>)> {
    let names = || sheets.iter().map(|sheet| sheet.name.as_str());
    if let Some(wanted) = wanted {
        let by_number = || names().nth(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names().find(|name| name.to_lowercase() == wanted.to_lowercase()).or_else(by_number);
        let unknown = || Error::input(format!("there is no sheet {}. The sheets are {}", quote(wanted), list(names())));
        return Ok((name.ok_or_else(unknown)?.into(), None));
    }
    let shown =
        sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    match &shown.map(|sheet| sheet.name.as_str()).collect::<Vec<_>>()[..] {
        [] => Err(Error::input("it has no visible sheet of an .xlsx workbook; save the table as .xlsx or CSV")),
        [only] => Ok((only.to_string(), None)),
        [first, others @ ..] => {
            let others = list(others.iter().copied());
            Ok((first.to_string(), Some(format!("the sheet {} is read; --sheet chooses {others}", quote(first)))))
        }
    }
}

fn field(value: &DataRef, decimal: Decimal) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) if decimal == Decimal::Comma => value.to_string().replace('.', ","),
        DataRef::Float(value) => value.to_string(),
        DataRef::Bool(value) => value.to_string().to_uppercase(),
        DataRef::SharedString(text) => text.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::DateTime(moment) => date(moment),
        DataRef::Error(error) => error.to_string(),
    }
}

/// A date is stored as a number of days, and must not be taken for a measurement.
fn date(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if !(0.0..END_OF_CALENDAR).contains(&days) {
        // As the spreadsheet shows it.
        return "#####".into();
    }
    if moment.is_duration() || days < 1.0 {
        let seconds = (days * SECONDS_IN_A_DAY).round() as u64;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let time = if days.fract() == 0.0 { String::new() } else { format!(" {hour:02}:{minute:02}:{second:02}") };
    format!("{year}-{month:02}-{day:02}{time}")
}

/// The filled cells, which arrive row by row.
#[derive(Default)]
struct Grid {
    rows: Vec<Row>,
    last_column: usize,
    bytes: u64,
}

struct Row {
    index: usize,
    last_column: usize,
    text: String,
}

impl Grid {
    fn push(&mut self, index: usize, column: usize, field: &str) -> Result<()> {
        let previous = self.rows.last().map(|row| (row.index, row.last_column));
        ensure!(previous < Some((index, column)), "the workbook is damaged: row {} is out of order", index + 1);
        self.last_column = self.last_column.max(column);
        ensure_size(index + 1, 1).and(ensure_size(self.rows.len(), self.last_column + 1))?;
        // A text that is stored once may fill any number of cells.
        self.bytes += field.len() as u64;
        unpack::ensure_fits(self.bytes)?;
        let mut row =
            self.rows.pop_if(|row| row.index == index).unwrap_or(Row { index, last_column: 0, text: String::new() });
        row.text += &",".repeat(column - row.last_column);
        row.text += &format!("\"{}\"", field.replace('"', "\"\"").replace(['\r', '\n'], " "));
        self.rows.push(Row { last_column: column, ..row });
        Ok(())
    }

    fn into_text(self) -> String {
        let (mut text, mut line) = (String::new(), 0);
        for row in self.rows {
            text.extend(["\n".repeat(row.index - line), row.text, ",".repeat(self.last_column - row.last_column)]);
            line = row.index;
        }
        text
    }
}
