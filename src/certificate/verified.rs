//! A saved result of any kind, read and verified.

use super::{Certificate, Comparison};
use crate::plan::Method;
use crate::{Error, Result, store};
use serde_json::Value;
use zbound_bounds::comparison;

/// What another C library's rounding may have changed in an estimate.
const LAST_DIGITS: f64 = 1e-10;

pub enum Verified {
    Certificate(Box<Certificate>),
    Comparison(Comparison),
}

impl Verified {
    pub fn from_json(text: &str) -> Result<Self> {
        match store::parse::<Value>("comparison", text) {
            Ok((stated, _)) => read_comparison(&stated).map(Self::Comparison),
            Err(_) => Certificate::from_json(text).map(|certificate| Self::Certificate(certificate.into())),
        }
    }

    pub fn certificates(&self) -> &[Certificate] {
        match self {
            Self::Certificate(certificate) => std::slice::from_ref(certificate),
            Self::Comparison(comparison) => comparison.certificates(),
        }
    }
}

fn read_comparison(stated: &Value) -> Result<Comparison> {
    let models =
        stated["models"].as_array().ok_or_else(|| Error::input("it is not a zbound comparison: it has no models"))?;
    let read = |(index, model): (usize, &Value)| {
        Certificate::from_json(&model.to_string()).map_err(|error| error.within(format!("model {}", index + 1)))
    };
    let certificates: Vec<Certificate> = models.iter().enumerate().map(read).collect::<Result<_>>()?;
    Comparison::ensure_comparable(&certificates.iter().map(|run| &run.job.model).collect::<Vec<_>>())
        .map_err(Error::refuted)?;
    let needed =
        comparison::union(certificates.iter().filter(|run| run.method() != Method::Exact).map(|run| run.claim.mu));
    let mu = stated["mu"].as_f64().filter(|mu| (needed..1.0).contains(mu)).ok_or_else(|| {
        Error::refuted(format!("its mu is {}, but its models' chances of failure add up to {needed}", stated["mu"]))
    })?;
    let comparison = Comparison::at_level(certificates, mu).map_err(Error::refuted)?;
    let found = comparison.document();
    let of_models = (0..models.len())
        .flat_map(|index| ["probability", "probability_interval"].map(|field| format!("/models/{index}/{field}")));
    for field in ["/pairs", "/ranking", "/decided", "/best"].map(String::from).into_iter().chain(of_models) {
        if !stated.pointer(&field).zip(found.pointer(&field)).is_some_and(|(stated, found)| agree(stated, found)) {
            return Err(Error::refuted(format!(
                "its claim does not follow from its contents: `{}` differs",
                &field[1..]
            )));
        }
    }
    Ok(comparison)
}

/// Whether all that is stated was found.
pub fn agree(stated: &Value, found: &Value) -> bool {
    match (stated, found) {
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b)),
        (Value::Object(a), Value::Object(_)) => a.iter().all(|(key, value)| agree(value, &found[key])),
        _ => match stated.as_f64().zip(found.as_f64()) {
            Some((a, b)) => (a - b).abs() <= LAST_DIGITS * (1.0 + b.abs()),
            None => stated == found,
        },
    }
}
