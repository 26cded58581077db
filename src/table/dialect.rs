//! From a file of any kind to a table: unpacks it, decodes it, and tells how it is quoted.

use super::cell::Decimal;
use super::fields::Quoting;
use super::missing::Missing;
use super::read::Format;
use super::{Table, decode, unpack, workbook};
use crate::error::ensure;
use crate::{Error, Result, limits};
use std::io::Read;
use std::path::Path;

/// What a user may say about a file when it cannot be told from the file itself.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Dialect {
    /// The character between fields, or `tab` or `space` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    pub separator: Option<u8>,
    /// The decimal mark [default: detected]
    #[arg(long)]
    pub decimal: Option<Decimal>,
    /// The text encoding, such as windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// What stands for a missing value, besides an empty cell [default: NA, N/A, NaN, NULL, . and the like]
    #[arg(long, value_name = "TEXT[,TEXT…]", value_delimiter = ',', allow_hyphen_values = true)]
    pub na: Vec<String>,
    /// A workbook's sheet, by name or by number from 1 [default: the first]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

fn separator(text: &str) -> std::result::Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character, `tab` or `space`"),
    }
}

impl Table {
    /// Reads a table with a header: delimited text, or the first sheet of an .xlsx workbook. It may be gzipped.
    /// The separator, decimal mark and encoding are detected.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Dialect::default().read(path.as_ref())
    }
}

impl Dialect {
    /// Reads a file, or standard input for `-`.
    pub fn read(&self, path: &Path) -> Result<Table> {
        let from_input = path == Path::new("-");
        let bytes = if from_input {
            slurp(std::io::stdin().lock(), 0)
        } else {
            let file = std::fs::File::open(path).map_err(Error::input);
            file.and_then(|file| slurp(&file, file.metadata().map_or(0, |metadata| metadata.len())))
        };
        let name = if from_input { "standard input".into() } else { path.display().to_string() };
        bytes.and_then(|bytes| self.parse(&bytes)).map_err(|error| error.within(format!("cannot read {name}")))
    }

    pub fn parse(&self, bytes: &[u8]) -> Result<Table> {
        let unpacked = unpack::is_gzip(bytes).then(|| unpack::gunzip(bytes)).transpose()?;
        let bytes = unpacked.as_deref().unwrap_or(bytes);
        let format = Format {
            separator: self.separator,
            quoting: Quoting::Doubled,
            decimal: self.decimal,
            missing: &Missing::new(&self.na),
            guessed_encoding: false,
        };
        if unpack::is_zip(bytes) { self.parse_workbook(bytes, format) } else { self.parse_text(bytes, format) }
    }

    fn parse_workbook(&self, bytes: &[u8], format: Format) -> Result<Table> {
        let decimal = self.decimal.unwrap_or(Decimal::Point);
        let sheet = workbook::read(bytes, self.sheet.as_deref(), decimal)?;
        let mut table = Format { separator: Some(b','), decimal: Some(decimal), ..format }.read(&sheet.text)?;
        table.notes.extend(sheet.note);
        Ok(table)
    }

    fn parse_text(&self, bytes: &[u8], format: Format) -> Result<Table> {
        let (text, guessed) = decode::decode(bytes, self.encoding.as_deref())?;
        ensure!(self.sheet.is_none(), "--sheet is for an .xlsx workbook, and this is a text file");
        let (declared, text) = declared_separator(&text).map_or((None, &*text), |(byte, rest)| (Some(byte), rest));
        let format = Format { separator: self.separator.or(declared), guessed_encoding: guessed.is_some(), ..format };
        let standard = format.read(text);
        // A backslash before a closing quote may just be text, so it is an escape only where that reads better.
        let escaped = text.contains("\\\"").then(|| Format { quoting: Quoting::Backslash, ..format }.read(text));
        let width = |table: &Result<Table>| table.as_ref().map_or(0, |table| table.columns.len());
        let mut table = escaped.filter(|escaped| width(escaped) > width(&standard)).unwrap_or(standard)?;
        table.notes.extend(
            guessed.map(|name| format!("the file is not UTF-8, and is read as {name}; --encoding changes that")),
        );
        Ok(table)
    }
}

/// The separator in Excel's first line `sep=;`, and the text from that line's end.
fn declared_separator(text: &str) -> Option<(u8, &str)> {
    let (line, rest) = text.split_at(text.find(['\r', '\n'])?);
    let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, padding @ ..] =
        line.trim_start_matches('"').as_bytes()
    else {
        return None;
    };
    let is_padding = |byte: &u8| byte == separator || b"\" ".contains(byte);
    (*separator != b'"' && padding.iter().all(is_padding)).then_some((*separator, rest))
}

fn slurp(mut source: impl Read, length: u64) -> Result<Vec<u8>> {
    let too_large = || Error::input(format!("it is larger than the limit of {} GiB", limits::FILE_BYTES >> 30));
    if length > limits::FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve(length as usize + 1).map_err(|_| Error::input("it does not fit in memory"))?;
    source.by_ref().take(decode::PREFIX as u64).read_to_end(&mut bytes).map_err(Error::input)?;
    if !unpack::is_gzip(&bytes) && !unpack::is_zip(&bytes) {
        decode::ensure_text(&bytes)?;
    }
    source.take(limits::FILE_BYTES).read_to_end(&mut bytes).map_err(Error::input)?;
    if bytes.len() as u64 > limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}
