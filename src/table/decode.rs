//! From bytes to text.

use crate::error::ensure;
use crate::{Error, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::borrow::Cow;

/// How much of a file is looked at to tell what it is.
pub const PREFIX: usize = 1 << 16;

/// The encoding that a byte-order mark declares, or UTF-16 where most characters have a zero half.
fn marked(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(PREFIX)].as_chunks::<2>().0;
    let mostly =
        |zero: usize| 2 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs.len();
    let unmarked = [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| mostly(zero));
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(unmarked.map(|(_, encoding)| encoding))
}

/// Refuses files that are not text, from their first bytes.
pub fn ensure_text(bytes: &[u8]) -> Result<()> {
    let signatures: [(&[u8], &str); 8] = [
        (b"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password"),
        (b"\x1F\x8B", "compressed twice"),
        (b"BZh91AY", "compressed with bzip2"),
        (b"\xFD7zXZ", "compressed with xz"),
        (b"\x28\xB5\x2F\xFD", "compressed with zstd"),
        (b"ARROW1\0", "an Arrow file"),
        (b"PAR1\x15", "a Parquet file"),
        (b"\xFF\xFE\0\0", "in UTF-32"),
    ];
    if let Some((_, kind)) = signatures.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(Error::input(format!("the file is {kind}; save the table as CSV or .xlsx")));
    }
    ensure!(
        marked(bytes).is_some() || !bytes[..bytes.len().min(PREFIX)].contains(&0),
        "the file is binary, not a text table"
    );
    Ok(())
}

/// The text, and the name of the encoding if it had to be guessed.
pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<(Cow<'a, str>, Option<&'static str>)> {
    ensure_text(bytes)?;
    let named = label.map(|label| {
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| Error::input(format!("`{label}` is not an encoding; try utf-8, windows-1252 or shift_jis")))
    });
    let (encoding, guessed) = match marked(bytes).or(named.transpose()?) {
        Some(encoding) => (encoding, None),
        None => match std::str::from_utf8(bytes) {
            Ok(text) => return Ok((text.into(), None)),
            Err(error) => {
                let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
                let near = &bytes[error.valid_up_to().saturating_sub(PREFIX)..];
                detector.feed(&near[..near.len().min(16 * PREFIX)], near.len() <= 16 * PREFIX);
                let encoding = detector.guess(None, Utf8Detection::Deny);
                (encoding, Some(encoding.name()))
            }
        },
    };
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    if damaged {
        let line = text.split('\u{FFFD}').next().unwrap_or_default().matches('\n').count() + 1;
        return Err(Error::input(format!(
            "line {line} is not valid {}; name the encoding with --encoding",
            encoding.name()
        )));
    }
    Ok((text, guessed))
}
