//! Priors: validated, and put into words.

use crate::error::ensure;
use crate::table::list;
use crate::{Error, Result, limits};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;
use zbound_bounds::exact::{Coefficients, Noise};

const FLAT: &str = "a flat prior has no evidence: it has no normalizing constant of its own, so Z is only defined up to \
                    an arbitrary factor, and Z tends to 0 as a proper prior widens. Pass a finite --prior-sd or --g-prior";

/// The priors as the user gave them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Priors {
    pub prior_sd: Vec<f64>,
    pub prior_mean: Vec<f64>,
    pub g_prior: Option<f64>,
    pub noise: Option<Noise>,
}

/// Values by the names of their coefficients.
pub type ByName = BTreeMap<String, f64>;

/// Priors that wait for the coefficients' names. Those of another model in a comparison may be among them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NamedPriors {
    pub sd: ByName,
    pub mean: ByName,
}

impl NamedPriors {
    /// `priors`, with these as lists in the order of `names`.
    pub fn listed(&self, mut priors: Priors, names: &[String]) -> Result<Priors> {
        for (what, named, values) in
            [("sd", &self.sd, &mut priors.prior_sd), ("mean", &self.mean, &mut priors.prior_mean)]
        {
            let value = |name: &String| {
                let found = named.get(name).or_else(|| named.get("Intercept").filter(|_| name == "(Intercept)"));
                found.copied().ok_or_else(|| {
                    Error::input(format!(
                        "the prior {what} is given by name, but not for `{name}`. The coefficients are {}",
                        list(names.iter().map(String::as_str))
                    ))
                })
            };
            if !named.is_empty() {
                values.extend(names.iter().map(value).collect::<Result<Vec<_>>>()?);
            }
        }
        Ok(priors)
    }
}

fn ensure_scale(flag: &str, value: f64) -> Result<()> {
    let (least, most) = (1.0 / limits::MAGNITUDE, limits::MAGNITUDE);
    ensure!(
        (least..=most).contains(&value),
        "{flag} must be a positive number between {least:e} and {most:e}, not {value:?}"
    );
    Ok(())
}

impl Priors {
    /// The prior on the coefficients with these names.
    pub fn coefficients(&self, names: &[String]) -> Result<Coefficients> {
        match self.noise {
            Some(Noise::Known { sd }) => ensure_scale("--noise-sd", sd)?,
            Some(Noise::Gamma { shape, rate }) => {
                ensure_scale("--noise-shape", shape).and(ensure_scale("--noise-rate", rate))?
            }
            None => {}
        }
        ensure!(!self.prior_sd.iter().chain(&self.g_prior).any(|&scale| scale == f64::INFINITY), "{FLAT}");
        if let Some(g) = self.g_prior {
            ensure!(
                self.prior_sd.is_empty() && self.prior_mean.is_empty(),
                "--g-prior replaces --prior-sd and --prior-mean"
            );
            return ensure_scale("--g-prior", g).map(|()| Coefficients::Zellner { g });
        }
        ensure!(
            !self.prior_sd.is_empty(),
            "there is no default prior, because the evidence depends on it: pass --prior-sd S for independent normal priors \
             (2.5 is common with --standardize), or --g-prior G"
        );
        self.prior_sd.iter().try_for_each(|&sd| ensure_scale("--prior-sd", sd))?;
        for mean in &self.prior_mean {
            ensure!(
                mean.abs() <= limits::MAGNITUDE,
                "--prior-mean must be a number below {:e} in size, not {mean:?}",
                limits::MAGNITUDE
            );
        }
        let one_each = |flag: &str, values: &[f64]| match values {
            [] => Ok(vec![0.0; names.len()]),
            [shared] => Ok(vec![*shared; names.len()]),
            _ if values.len() == names.len() => Ok(values.to_vec()),
            _ => Err(Error::input(format!(
                "{flag} has {} values, but needs 1, or one for each of the {} coefficients: {}",
                values.len(),
                names.len(),
                list(names.iter().map(String::as_str))
            ))),
        };
        Ok(Coefficients::Independent {
            mean: one_each("--prior-mean", &self.prior_mean)?,
            sd: one_each("--prior-sd", &self.prior_sd)?,
        })
    }
}

impl fmt::Display for Priors {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers = |values: &[f64]| match values {
            [] => "0".into(),
            [one] => one.to_string(),
            many => format!("({})", many.iter().map(f64::to_string).collect::<Vec<_>>().join(", ")),
        };
        match self.g_prior {
            Some(g) => write!(out, "g-prior N(0, {g} (X'X)⁻¹)")?,
            None => {
                write!(out, "independent normal, mean {}, sd {}", numbers(&self.prior_mean), numbers(&self.prior_sd))?
            }
        }
        match self.noise {
            Some(Noise::Known { sd }) => write!(out, "; noise sd {sd}"),
            Some(Noise::Gamma { shape, rate }) => {
                write!(out, ", scaled by the noise sd; noise precision Gamma({shape}, rate {rate})")
            }
            None => Ok(()),
        }
    }
}
