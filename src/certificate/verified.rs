//! A saved result of any kind, read and verified.

use super::{Certificate, Comparison, Selection};
use crate::{Error, Result, store};
use serde_json::Value;

pub enum Verified {
    Certificate(Box<Certificate>),
    Comparison(Comparison),
    Selection(Box<Selection>),
}

impl Verified {
    pub fn from_json(text: &str) -> Result<Self> {
        match store::kind(text).as_deref() {
            Some("comparison") => Comparison::from_json(text).map(Self::Comparison),
            Some("selection") => Selection::from_json(text).map(|selection| Self::Selection(selection.into())),
            _ => Certificate::from_json(text).map(|certificate| Self::Certificate(certificate.into())),
        }
    }
}

impl Comparison {
    /// Reads a comparison and verifies it, as [`Certificate::from_json`] does each of its models.
    pub fn from_json(text: &str) -> Result<Self> {
        let (stated, _): (Value, bool) = store::parse("comparison", text)?;
        let certificates = models(&stated)?;
        Self::ensure_comparable(&certificates.iter().map(|run| &run.job.model).collect::<Vec<_>>())
            .map_err(Error::refuted)?;
        let entries = stated["sensitivity"].as_array().map_or(&[][..], Vec::as_slice);
        let factor = |entry: &Value| match entry["factor"].as_f64().unwrap_or(f64::NAN) {
            1.0 => Ok((1.0, Vec::new())),
            factor => models(entry).map(|runs| (factor, runs)),
        };
        let factors = entries.iter().map(factor).collect::<Result<_>>()?;
        let comparison = Self::at_level(certificates, stated["mu"].as_f64().unwrap_or(f64::NAN));
        let comparison = comparison.and_then(|comparison| comparison.across(factors)).map_err(Error::refuted)?;
        let found = comparison.document();
        let of_models = (0..comparison.certificates().len())
            .flat_map(|index| ["probability", "probability_interval"].map(|field| format!("/models/{index}/{field}")));
        let fields: Vec<String> =
            ["/mu", "/pairs", "/ranking", "/decided", "/best"].map(String::from).into_iter().chain(of_models).collect();
        let of_entries =
            (0..entries.len()).flat_map(|index| fields.iter().map(move |field| format!("/sensitivity/{index}{field}")));
        store::ensure_follows(&stated, &found, fields.iter().cloned().chain(of_entries)).map(|()| comparison)
    }
}

fn models(stated: &Value) -> Result<Vec<Certificate>> {
    let models =
        stated["models"].as_array().ok_or_else(|| Error::input("it is not a zbound comparison: it has no models"))?;
    let read = |(index, model): (usize, &Value)| {
        Certificate::from_json(&model.to_string()).map_err(|error| error.within(format!("model {}", index + 1)))
    };
    models.iter().enumerate().map(read).collect()
}
