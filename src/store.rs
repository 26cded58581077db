//! Saved files: JSON with a format number, a kind and a digest, written atomically.

mod output;

pub use output::{ensure_writable, is_file, write};

use crate::error::ensure;
use crate::fingerprint::Fingerprint;
use crate::{Error, Result, limits};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The latest format. This release reads every format up to it, and writes the earliest that can hold a document.
pub const FORMAT: u64 = 2;
/// From here on a seed is not exactly an `f64`, as which format 1 hashes every number.
pub const LARGE_SEED: u64 = 1 << 53;

/// What an earlier release's C library may have changed in an estimate.
const LAST_DIGITS: f64 = 1e-10;

/// The fields of `body` after `format` and `kind`.
pub fn document(kind: &str, body: &impl Serialize) -> Value {
    let mut fields = Map::from_iter([("format".into(), 1.into()), ("kind".into(), kind.into())]);
    if let Ok(Value::Object(body)) = serde_json::to_value(body) {
        fields.extend(body);
    }
    fields.into()
}

/// A document with a digest of its contents. That shows damage and casual edits; it is not a signature.
pub fn sealed(kind: &str, format: u64, body: &impl Serialize) -> Value {
    let mut document = document(kind, body);
    document["format"] = format.into();
    document["digest"] = digest(&document).into();
    document
}

/// It does not depend on layout, on the order of keys, or on how a number is spelt.
pub fn digest(document: &Value) -> String {
    fn feed(value: &Value, fingerprint: &mut Fingerprint) {
        match value {
            Value::Object(fields) => {
                let mut fields: Vec<_> = fields.iter().filter(|(key, _)| *key != "digest").collect();
                fields.sort_by_key(|(key, _)| *key);
                fingerprint.text("{");
                fields.into_iter().for_each(|(key, value)| feed(value, fingerprint.text(key)));
                fingerprint.text("}");
            }
            Value::Array(items) => {
                fingerprint.text("[");
                items.iter().for_each(|item| feed(item, fingerprint));
                fingerprint.text("]");
            }
            Value::Number(number) => {
                fingerprint.text("number").numbers(number.as_f64());
            }
            other => {
                fingerprint.text(&other.to_string());
            }
        }
    }
    let mut fingerprint = Fingerprint::default();
    feed(document, &mut fingerprint);
    for seed in [&document["seed"], &document["request"]["seed"]].into_iter().filter(|_| document["format"] != 1) {
        fingerprint.text(&seed.as_u64().unwrap_or_default().to_string());
    }
    fingerprint.finish()
}

/// One top-level field a line.
pub fn to_text(document: &Value) -> String {
    let Value::Object(fields) = document else { return format!("{document}\n") };
    let lines: Vec<String> =
        fields.iter().map(|(key, value)| format!("  {}: {value}", Value::from(key.as_str()))).collect();
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}

/// The contents of a document of this kind, and whether its digest matches.
pub fn parse<T: DeserializeOwned>(kind: &str, text: &str) -> Result<(T, bool)> {
    let not_one = |why: &dyn std::fmt::Display| Error::input(format!("it is not a zbound {kind}: {why}"));
    let document: Value = serde_json::from_str(text.trim_start_matches('\u{FEFF}')).map_err(|error| not_one(&error))?;
    let format =
        document["format"].as_u64().filter(|&format| format > 0).ok_or_else(|| not_one(&"it has no format number"))?;
    ensure!(format <= FORMAT, "it has format {format}, from a newer zbound; this one reads up to format {FORMAT}");
    if document["kind"] != kind {
        return Err(not_one(&format_args!("its kind is {}", document["kind"])));
    }
    let intact = document["digest"] == digest(&document);
    Ok((T::deserialize(&document).map_err(|error| not_one(&error))?, intact))
}

/// The kind that a text says it is.
pub fn kind(text: &str) -> Option<String> {
    #[derive(serde::Deserialize)]
    struct Head {
        kind: String,
    }
    serde_json::from_str::<Head>(text.trim_start_matches('\u{FEFF}')).ok().map(|head| head.kind)
}

/// Fails unless each field, named by its path, is stated as it was found anew.
pub fn ensure_follows(stated: &Value, found: &Value, mut fields: impl Iterator<Item = String>) -> Result<()> {
    let differs = |field: &String| {
        !stated.pointer(field).zip(found.pointer(field)).is_some_and(|(stated, found)| agree(stated, found))
    };
    fields.find(differs).map_or(Ok(()), |field| {
        Err(Error::refuted(format!("its claim does not follow from its contents: `{}` differs", &field[1..])))
    })
}

/// Whether all that is stated was found.
fn agree(stated: &Value, found: &Value) -> bool {
    match (stated, found) {
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b)),
        (Value::Object(a), Value::Object(_)) => a.iter().all(|(key, value)| agree(value, &found[key])),
        _ => match stated.as_f64().zip(found.as_f64()) {
            Some((a, b)) => (a - b).abs() <= LAST_DIGITS * (1.0 + b.abs()),
            None => stated == found,
        },
    }
}

pub fn altered() -> Error {
    Error::refuted("it was altered or damaged after it was written: its digest does not match")
}

/// Reads a saved file, and names it in any error.
pub fn load<T>(path: &Path, open: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let read = || {
        let (mut bytes, file) = (Vec::new(), File::open(path).map_err(Error::input)?);
        let limit = limits::SAVED_FILE_BYTES;
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        file.take(if length > limit { 0 } else { limit + 1 }).read_to_end(&mut bytes).map_err(Error::input)?;
        ensure!(length.max(bytes.len() as u64) <= limit, "it is larger than the limit of {} MiB", limit >> 20);
        // PowerShell's `>` saves UTF-16.
        open(&encoding_rs::UTF_8.decode(&bytes).0)
    };
    read().map_err(|error| error.within(path.display()))
}
