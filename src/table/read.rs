//! From delimited text to a table.

use super::cell::{Cell, Decimal, could_be_thousands};
use super::column::Words;
use super::fields::Quoting;
use super::layout::{self, Layout};
use super::missing::Missing;
use super::{Cells, Column, Doubt, Table, ensure_size, quote};
use crate::Result;
use crate::error::ensure;
use std::collections::HashSet;

/// A number that stands for a missing value has any number of spellings, and a message needs only a few.
const MOST_SPELLINGS: usize = 12;

/// What is known of how a text is written. The rest is detected.
#[derive(Clone, Copy)]
pub struct Format<'a> {
    pub separator: Option<u8>,
    pub quoting: Quoting,
    pub decimal: Option<Decimal>,
    pub missing: &'a Missing,
    pub guessed_encoding: bool,
}

impl Format<'_> {
    pub fn read(&self, text: &str) -> Result<Table> {
        let layout = layout::find(text, self.separator, self.quoting, self.missing)?;
        let mut builders: Vec<Builder> = layout.names.iter().map(|_| Builder::Numbers(Numbers::default())).collect();
        let mut spellings = vec![Vec::new(); builders.len()];
        let lines = self.fill(&layout, &mut builders, &mut spellings)?;
        ensure!(!lines.is_empty(), "the file has a header but no rows");
        // Numbers lose their spelling, so the columns where a word turned up after one are read again, as text.
        if builders.iter().any(|builder| matches!(builder, Builder::Mixed)) {
            let mut again: Vec<Builder> = builders.iter().map(Builder::second_pass).collect();
            self.fill(&layout, &mut again, &mut spellings)?;
            builders
                .iter_mut()
                .zip(again)
                .filter(|(_, new)| matches!(new, Builder::Words(_)))
                .for_each(|(old, new)| *old = new);
        }

        let proven =
            [0, 1].map(|mark| builders.iter().any(|b| matches!(b, Builder::Numbers(numbers) if numbers.proven[mark])));
        let mut table = Table { lines, ..Table::default() };
        for (index, (name, builder)) in layout.names.iter().zip(builders).enumerate() {
            let mut column = match builder {
                Builder::Numbers(numbers) => {
                    let doubt = numbers.doubt(self.decimal, proven, layout.separator);
                    Column::new(name, Cells::Numbers(numbers.values), doubt)
                }
                Builder::Words(words) => Column::of_text(name, words.finish(), self.guessed_encoding),
                Builder::Mixed => continue,
            };
            column.missing_spellings = std::mem::take(&mut spellings[index]);
            if name == "Unnamed: 0" {
                table.notes.push(format!("`{name}` is pandas' name for row names, and is left out"));
            } else if !name.is_empty() {
                table.columns.push(column);
            } else if index == 0 && layout.unnamed_first {
                ensure_row_names(&layout, &column)?;
            } else if index > 0 && (0..column.len()).any(|row| !column.is_missing(row)) {
                table.notes.push(format!("column {} has no name, and is left out", index + 1));
            }
        }
        table.notes.extend(
            layout
                .has_title
                .then(|| format!("the header is on line {}; what is above it is skipped", layout.header_line)),
        );
        Ok(table)
    }

    /// Hands every field to its column's builder, collects how missing values are spelt, and returns the rows' lines.
    fn fill(&self, layout: &Layout, builders: &mut [Builder], spellings: &mut [Vec<String>]) -> Result<Vec<u32>> {
        let (mut records, mut fields, mut lines) = (layout.rows.clone(), Vec::new(), Vec::new());
        let named = layout.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        while let Some(line) = records.next(&mut fields)? {
            ensure!(
                fields.len() >= named && fields.iter().skip(builders.len()).all(|field| field.is_empty()),
                "line {line}, which starts with {}, has {} fields, but the header on line {} is for {}",
                quote(&fields[0]),
                fields.len(),
                layout.header_line,
                builders.len()
            );
            for (index, (builder, seen)) in builders.iter_mut().zip(&mut *spellings).enumerate() {
                if matches!(builder, Builder::Mixed) {
                    continue;
                }
                let field = fields.get(index).map_or("", |field| field);
                let cell = self.missing.parse(field);
                if cell == Cell::Missing && seen.len() < MOST_SPELLINGS && !seen.iter().any(|known| known == field) {
                    seen.push(field.into());
                }
                builder.push(field, cell);
            }
            lines.push(line);
            ensure_size(lines.len(), builders.len())?;
        }
        Ok(lines)
    }
}

/// R quotes row names, which may be any distinct texts: a subset's have gaps, and a resample's look like 3.1.
fn has_quoted_row_names(layout: &Layout) -> Result<bool> {
    let (mut records, mut fields, mut seen) = (layout.rows.clone(), Vec::new(), HashSet::new());
    while records.next(&mut fields)?.is_some() {
        if !records.started_with_quote() || !seen.insert(fields.swap_remove(0)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// One field too many in every row is also what a missing name or an unquoted decimal comma looks like.
fn ensure_row_names(layout: &Layout, column: &Column) -> Result<()> {
    let plausible = match &column.cells {
        Cells::Text(text) => text.words.len() == text.codes.len(),
        Cells::Numbers(values) => {
            let mut seen = HashSet::new();
            let distinct = values.iter().all(|value| value.fract() == 0.0 && seen.insert(value.to_bits()));
            distinct
                && (layout.separator != b',' || values.iter().zip(1..).all(|(&value, row)| value == f64::from(row)))
        }
    };
    ensure!(
        plausible || has_quoted_row_names(layout)?,
        "the rows have one more field than the header on line {}, and their first is not a row name; \
         name every column, and quote any decimal commas",
        layout.header_line
    );
    Ok(())
}

enum Builder {
    Numbers(Numbers),
    Words(Words),
    /// Takes nothing in this pass.
    Mixed,
}

impl Builder {
    fn second_pass(&self) -> Self {
        if matches!(self, Self::Mixed) { Self::Words(Words::default()) } else { Self::Mixed }
    }

    fn push(&mut self, field: &str, cell: Cell) {
        match self {
            Self::Mixed => {}
            Self::Words(words) => words.push(Some(field).filter(|_| cell != Cell::Missing)),
            Self::Numbers(numbers) => match cell {
                Cell::Missing => numbers.values.push(f64::NAN),
                Cell::Number(value, mark) => numbers.push(field, value, mark),
                Cell::Word if numbers.values.is_empty() => {
                    *self = Self::Words(Words::default());
                    self.push(field, cell);
                }
                Cell::Word => *self = Self::Mixed,
            },
        }
    }
}

/// A numeric column being collected. The arrays are indexed by [`Decimal`].
#[derive(Default)]
struct Numbers {
    values: Vec<f64>,
    /// The first row and field with each mark.
    first: [Option<(usize, String)>; 2],
    /// Whether the mark occurs where it cannot separate thousands.
    proven: [bool; 2],
}

impl Numbers {
    fn push(&mut self, field: &str, value: f64, mark: Option<Decimal>) {
        if let Some(mark) = mark.map(|mark| mark as usize).filter(|&mark| !self.proven[mark]) {
            self.first[mark].get_or_insert_with(|| (self.values.len(), field.into()));
            self.proven[mark] = !could_be_thousands(field);
        }
        // Adding zero turns -0 into 0, so that equal numbers have equal bits.
        self.values.push(value + 0.0);
    }

    fn doubt(
        &self,
        declared: Option<Decimal>,
        [file_has_point, file_has_comma]: [bool; 2],
        separator: u8,
    ) -> Option<Doubt> {
        // Semicolons go with decimal commas. With other separators, 434 beside 4.390 is the telling sign.
        let is_suspect =
            separator == b';' || (separator != b',' && self.values.iter().any(|value| value.fract() == 0.0));
        let unsure = "could have a decimal mark or a thousands mark; pass --decimal, or save without thousands marks";
        let ((row, field), cause) = match (&self.first, declared) {
            ([_, Some(comma)], Some(Decimal::Point)) => (comma, "has a comma, but the decimal mark is a point"),
            ([Some(point), _], Some(Decimal::Comma)) => (point, "has a point, but the decimal mark is a comma"),
            ([Some(point), Some(comma)], _) => (point.max(comma), "has another decimal mark than the rows above it"),
            ([None, Some(comma)], None) if !self.proven[1] && (file_has_point || !file_has_comma) => (comma, unsure),
            ([Some(point), None], None) if !self.proven[0] && (file_has_comma || (is_suspect && !file_has_point)) => {
                (point, unsure)
            }
            _ => return None,
        };
        Some(Doubt { row: *row, cause: format!("{} {cause}", quote(field)), factor_settles: false })
    }
}
