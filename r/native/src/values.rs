//! Between R's values and Rust's.

use savvy::{ListSexp, NotAvailableValue, NullSexp, OwnedListSexp, RealSexp, Result, Sexp, StringSexp};
use serde_json::Value;

/// An element of a list, unless it is absent or NULL.
pub fn optional<T: TryFrom<Sexp, Error = savvy::Error>>(list: &ListSexp, name: &str) -> Result<Option<T>> {
    list.get(name).filter(|value| !value.is_null()).map(T::try_from).transpose()
}

pub fn strings(vector: StringSexp) -> Vec<String> {
    vector.iter().map(String::from).collect()
}

pub fn texts(list: &ListSexp, name: &str) -> Result<Vec<String>> {
    Ok(optional(list, name)?.map(strings).unwrap_or_default())
}

pub fn numbers(list: &ListSexp, name: &str) -> Result<Vec<f64>> {
    Ok(optional(list, name)?.map(|vector: RealSexp| vector.to_vec()).unwrap_or_default())
}

/// An array of numbers or of texts becomes a vector, with NA for null. Any other, and an object, becomes a list.
pub fn to_r(value: &Value) -> Result<Sexp> {
    match value {
        Value::Null => Ok(NullSexp.into()),
        Value::Bool(truth) => (*truth).try_into(),
        Value::Number(number) => number.as_f64().unwrap_or(f64::na()).try_into(),
        Value::String(text) => text.as_str().try_into(),
        Value::Array(items) if !items.is_empty() && items.iter().all(|item| item.is_number() || item.is_null()) => {
            Vec::from_iter(items.iter().map(|item| item.as_f64().unwrap_or(f64::na()))).try_into()
        }
        Value::Array(items) if items.iter().all(Value::is_string) => {
            Vec::from_iter(items.iter().filter_map(Value::as_str)).try_into()
        }
        Value::Array(items) => list(items.iter().map(|item| (None, item)), false),
        Value::Object(fields) => list(fields.iter().map(|(name, item)| (Some(name.as_str()), item)), true),
    }
}

fn list<'a>(items: impl ExactSizeIterator<Item = (Option<&'a str>, &'a Value)>, is_named: bool) -> Result<Sexp> {
    let mut list = OwnedListSexp::new(items.len(), is_named)?;
    for (index, (name, item)) in items.enumerate() {
        // The value first, since nothing protects it from R's collector until it is in the list.
        list.set_value(index, to_r(item)?)?;
        name.map_or(Ok(()), |name| list.set_name(index, name))?;
    }
    list.into()
}
