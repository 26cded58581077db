//! The value of a flag that takes one number for all coefficients, or one for each.

use crate::Observer;
use crate::model::ByName;
use std::collections::BTreeMap;
use std::str::FromStr;

#[derive(Clone)]
pub enum PerCoefficient {
    Listed(Vec<f64>),
    /// A JSON object of texts, in which the bindings hand over values by name.
    Named(ByName),
}

impl FromStr for PerCoefficient {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // `flat` is read as infinity, so that it is refused with the reason.
        let number = |text: &str| match text.trim() {
            "flat" => Ok(f64::INFINITY),
            other => other.parse().map_err(|_| format!("`{other}` is not a number")),
        };
        match serde_json::from_str::<BTreeMap<String, String>>(text) {
            Ok(named) => named
                .into_iter()
                .map(|(name, value)| Ok((name, number(&value)?)))
                .collect::<Result<_, _>>()
                .map(Self::Named),
            Err(_) => text.split(',').map(number).collect::<Result<_, _>>().map(Self::Listed),
        }
    }
}

/// The values of all of a flag's occurrences: those in lists, and those by name.
pub fn join(occurrences: &[PerCoefficient], convert: fn(f64) -> f64) -> (Vec<f64>, ByName) {
    let (mut listed, mut named) = (Vec::new(), ByName::new());
    for occurrence in occurrences {
        match occurrence {
            PerCoefficient::Listed(values) => listed.extend(values.iter().copied().map(convert)),
            PerCoefficient::Named(values) => {
                named.extend(values.iter().map(|(name, &value)| (name.clone(), convert(value))))
            }
        }
    }
    (listed, named)
}

/// A repeated flag may well be meant to override the first, or to go with a second formula.
pub fn note_repeats(flag: &str, occurrences: &[PerCoefficient], observer: &dyn Observer) {
    if occurrences.len() > 1 {
        let values: Vec<String> = join(occurrences, |value| value).0.iter().map(f64::to_string).collect();
        observer.notice(&format!(
            "Note: {flag} is repeated, and is joined into the one list {}, with a value for each coefficient.",
            values.join(",")
        ));
    }
}
