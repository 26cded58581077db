//! Tables that are built in memory, a column at a time.

use super::column::Text;
use super::{Cells, Column, Doubt, Levels, Order, Table, ensure_size};
use crate::Result;
use crate::error::ensure;

impl Table {
    /// Adds a numeric column, in which NaN is a missing value.
    pub fn with_numbers(self, name: &str, values: impl IntoIterator<Item = f64>) -> Result<Self> {
        self.with(Column::new(name, Cells::Numbers(values.into_iter().collect()), None))
    }

    /// Adds a text column, in which `None` is a missing value.
    pub fn with_text<'a>(self, name: &str, values: impl IntoIterator<Item = Option<&'a str>>) -> Result<Self> {
        self.with(Column::of_text(name, Text::new(values), false))
    }

    /// Adds a column of dates or durations, which only `factor` makes usable.
    pub(crate) fn with_dates(self, name: &str, values: &[Option<String>]) -> Result<Self> {
        let doubt = values.iter().enumerate().find_map(|(row, value)| Some(Doubt::date(row, value.as_ref()?)));
        self.with(Column::new(name, Cells::Text(Text::new(values.iter().map(Option::as_deref))), doubt))
    }

    /// Adds a factor, as indices into its labels, which keep their order.
    pub(crate) fn with_categories(
        self,
        name: &str,
        codes: &[Option<u32>],
        labels: &[String],
        order: Order,
    ) -> Result<Self> {
        let is_known = |&code: &u32| (code as usize) < labels.len();
        ensure!(codes.iter().flatten().all(is_known), "column `{name}` has a code that is none of its categories");
        let mut text = Text::new(codes.iter().map(|code| code.map(|code| labels[code as usize].as_str())));
        let mut positions = vec![u32::MAX; text.words.len()];
        for (&word, &code) in text.codes.iter().flatten().zip(codes.iter().flatten()) {
            positions[word as usize] = positions[word as usize].min(code);
        }
        text.categories = Some((positions, order));
        if order == Order::Ranked {
            text.ranks = Levels::as_printed(labels).rearranged(&Vec::from_iter(0..labels.len() as u32), order).names;
        }
        let mut column = Column::of_text(name, text, false);
        column.doubt.take_if(|doubt| doubt.factor_settles);
        self.with(column)
    }

    /// Gives the last column an [`expansion`](Column::expansion).
    pub(crate) fn with_expansion(mut self, columns: Vec<(String, Vec<f64>)>) -> Result<Self> {
        if let Some(last) = self.columns.last_mut() {
            let fits = |values: &Vec<f64>| {
                values.len() == last.len() && (0..last.len()).all(|row| values[row].is_finite() || last.is_missing(row))
            };
            ensure!(columns.iter().all(|(_, values)| fits(values)), "`{}` has a value that is not finite", last.name);
            last.expansion = columns;
        }
        Ok(self)
    }

    pub(crate) fn with_row_numbers(self, numbers: Vec<u32>) -> Self {
        Self { numbers, ..self }
    }

    fn with(mut self, column: Column) -> Result<Self> {
        let (name, rows) = (&column.name, column.len());
        ensure!(self.columns.is_empty() || rows == self.rows(), "column `{name}` has {rows} rows, not {}", self.rows());
        ensure_size(rows, self.columns.len() + 1)?;
        self.columns.push(column);
        Ok(self)
    }
}
