//! Finds the separator and the header from the first lines.

use super::cell::Cell;
use super::fields::{BLANKS, Quoting, Records};
use super::missing::Missing;
use super::quote;
use crate::error::ensure;
use crate::{Error, Result};
use std::borrow::Cow;

const SAMPLE_RECORDS: usize = 200;
/// What a separator loses of its share of even lines: a comma, which may be a decimal one, the more so if it leaves a number
/// in the header; blanks, which may be inside text; and one that does not split the header.
const FOR_COMMAS: f64 = 0.2;
const FOR_COMMAS_BY_NUMBERS: f64 = 0.4;
const FOR_BLANKS: f64 = 0.35;
const FOR_A_WHOLE_HEADER: f64 = 0.5;

/// Where the table is in the text.
#[derive(Debug)]
pub struct Layout<'a> {
    /// One for each field of a row. Row names and padding have an empty one.
    pub names: Vec<String>,
    /// The header has no field for the first column, as R's `write.table` saves it.
    pub unnamed_first: bool,
    pub header_line: u32,
    /// Whether anything but empty lines stands above the header.
    pub has_title: bool,
    pub separator: u8,
    pub rows: Records<'a>,
}

struct Record<'a> {
    line: u32,
    fields: Vec<Cow<'a, str>>,
    is_comment: bool,
    after: Records<'a>,
}

impl<'a> Record<'a> {
    /// numpy writes its header as a comment, so a leading `# ` is not part of a name.
    fn new(line: u32, mut fields: Vec<Cow<'a, str>>, after: Records<'a>) -> Self {
        let is_comment = fields[0].starts_with('#');
        match fields[0].strip_prefix("# ").map(String::from) {
            Some(name) => fields[0] = name.into(),
            None if fields[0] == "#" && fields.len() > 1 && after.is_blank_separated() => drop(fields.remove(0)),
            None => {}
        }
        Self { line, fields, is_comment, after }
    }

    fn filled(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }

    fn has_number(&self) -> bool {
        self.fields.iter().any(|field| Cell::is_number(field))
    }

    /// Whether it has a word where `row` has a number, as a header does. A row of data has a missing value there.
    fn names_a_number_of(&self, row: &Self, missing: &Missing) -> bool {
        let is_word = |field: &str| {
            [Cell::parse(field), missing.parse(field)] == [Cell::Word; 2] && field.parse::<f64>().is_err()
        };
        // A row with more fields may start with its name.
        (0..=usize::from(row.fields.len() > self.fields.len())).any(|skipped| {
            self.fields.iter().zip(&row.fields[skipped..]).any(|(name, field)| is_word(name) && Cell::is_number(field))
        })
    }
}

/// The first records under one separator.
struct Sample<'a> {
    separator: u8,
    records: Vec<Record<'a>>,
    /// The most common number of fields, and the share of the records that have it.
    width: usize,
    agreement: f64,
    failure: Option<Error>,
    missing: &'a Missing,
}

impl<'a> Sample<'a> {
    fn new(text: &'a str, separator: u8, quoting: Quoting, missing: &'a Missing) -> Self {
        let (mut reader, mut fields, mut records) = (Records::new(text, separator, quoting), Vec::new(), Vec::new());
        let failure = loop {
            match reader.next(&mut fields) {
                Ok(Some(line)) if records.len() < SAMPLE_RECORDS => {
                    records.push(Record::new(line, fields.clone(), reader.clone()));
                }
                other => break other.err(),
            }
        };
        let count = |width: usize| records.iter().filter(|record| record.fields.len() == width).count();
        // Ties go to the later records, which are data rather than a title.
        let width = records.iter().map(|record| record.fields.len()).max_by_key(|&width| count(width)).unwrap_or(0);
        let agreement = count(width) as f64 / records.len().max(1) as f64;
        Self { separator, records, width, agreement, failure, missing }
    }

    /// The index of the header, which is as wide as the rows or lacks one field.
    fn header(&self) -> Option<usize> {
        let fits = |record: &Record| {
            (self.width..=self.width + 1).contains(&(record.fields.len() + 1)) || record.filled() == self.width
        };
        // A spreadsheet pads a title with separators, so a line of words that fills the width has first claim.
        let fullest = self.records.iter().map(Record::filled).filter(|&filled| filled <= self.width).max()?;
        let full = self.records.iter().position(|record| fits(record) && record.filled() + 1 >= fullest);
        let mut index =
            full.filter(|&index| !self.records[index].has_number()).or(self.records.iter().position(fits))?;
        while let [this, next, later @ ..] = &self.records[index..] {
            let is_title =
                this.filled() < next.filled() || next.line > this.line + 1 || this.has_number() || this.is_comment;
            // Only a line of words above rows with numbers can take over as the header.
            let takes_over = |record: &Record| fits(record) && !record.has_number() && record.filled() >= this.filled();
            if is_title && takes_over(next) && later.iter().any(|row| next.names_a_number_of(row, self.missing)) {
                index += 1;
            } else {
                break;
            }
        }
        Some(index)
    }
}

pub fn find<'a>(text: &'a str, separator: Option<u8>, quoting: Quoting, missing: &'a Missing) -> Result<Layout<'a>> {
    let split = |separator| Sample::new(text, separator, quoting, missing);
    let mut sample = match separator {
        Some(separator) => split(separator),
        None => choose(split),
    };
    if sample.records.len() < 2 {
        let empty = if sample.records.is_empty() { "the file is empty" } else { "the file has a header but no rows" };
        return Err(sample.failure.unwrap_or_else(|| Error::input(empty)));
    }
    let index = sample.header().ok_or_else(|| Error::input("no line fits as the header; name the --separator"))?;
    let padded =
        sample.records[index + 1..].iter().all(|record| record.fields.last().is_some_and(|field| field.is_empty()));
    let header = sample.records.swap_remove(index);
    ensure!(
        !header.fields.iter().all(|field| Cell::parse(field) != Cell::Word),
        "line {} should name the columns, but it holds numbers such as {}; add a header",
        header.line,
        quote(&header.fields[0])
    );
    let mut names: Vec<String> = header.fields.into_iter().map(Cow::into_owned).collect();
    let unnamed_first = names.len() + 1 == sample.width && !padded;
    if unnamed_first {
        names.insert(0, String::new());
    }
    while names.last().is_some_and(String::is_empty) && names.len() > sample.width {
        names.pop();
    }
    let (header_line, separator) = (header.line, sample.separator);
    Ok(Layout { names, unnamed_first, header_line, has_title: index > 0, separator, rows: header.after })
}

/// The separator that splits the lines most evenly.
fn choose<'a>(split: impl Fn(u8) -> Sample<'a>) -> Sample<'a> {
    let score = |sample: &Sample| {
        let Some(header) = sample.header().filter(|_| sample.width > 1) else { return 0.0 };
        let header = &sample.records[header];
        let penalty = match sample.separator {
            b',' if header.has_number() => FOR_COMMAS_BY_NUMBERS,
            b',' => FOR_COMMAS,
            BLANKS => FOR_BLANKS,
            _ => 0.0,
        };
        1.0 + sample.agreement - penalty - if header.fields.len() == 1 { FOR_A_WHOLE_HEADER } else { 0.0 }
    };
    let mut best = split(b',');
    for separator in [b'\t', b';', b'|', BLANKS] {
        let sample = split(separator);
        if score(&sample) > score(&best) {
            best = sample;
        }
    }
    best
}
