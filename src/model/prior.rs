//! Priors: validated, and put into words.

use super::laws::{FLAT, Written};
use super::naming::{self, Assignment};
use crate::density::prior::Distribution;
use crate::error::ensure;
use crate::family::{self, Prior, Spread, jzs};
use crate::formula::{Design, Frame, Grouping, plainly};
use crate::table::list;
use crate::{Error, Result, limits};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;
use zbound_bounds::exact::Noise;

/// The priors as the user gave them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Priors {
    pub prior_sd: Vec<f64>,
    pub prior_mean: Vec<f64>,
    pub g_prior: Option<f64>,
    pub noise: Option<Noise>,
    /// These came with format 2, and are kept as they were written.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub prior: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scale_prior: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise_prior: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise_column: Option<String>,
    /// What multiplies their scales, in a test of sensitivity.
    #[serde(default, rename = "prior_factor", skip_serializing_if = "Option::is_none")]
    pub factor: Option<f64>,
}

/// The priors of one model.
pub struct Resolved {
    pub prior: Prior,
    /// Of each random term, with its prior as written.
    pub spreads: Vec<(Spread, String)>,
    pub noise: Option<family::Noise>,
    /// Each name that fits nothing here, with the refusal that it earns unless it fits another model.
    pub unused: Vec<(String, String)>,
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
                let found = named.get(name).or_else(|| named.get(&plainly(name)));
                found.copied().ok_or_else(|| {
                    Error::input(format!(
                        "no prior {what} is given for `{name}`. The coefficients are {}",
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
    let (least, most) = (limits::LEAST, limits::MAGNITUDE);
    ensure!(
        (least..=most).contains(&value),
        "{flag} must be a positive number between {least:e} and {most:e}, not {value:?}"
    );
    Ok(())
}

fn written<'a>(flag: &'static str, values: &'a [String]) -> Result<Vec<Written<'a>>> {
    values.iter().map(|value| Written::new(flag, value)).collect()
}

impl Priors {
    pub fn is_newer(&self) -> bool {
        !self.prior.is_empty()
            || !self.scale_prior.is_empty()
            || self.noise_prior.is_some()
            || self.noise_column.is_some()
            || self.factor.is_some()
    }

    /// Some for the jzs prior, with its r if it has one.
    pub fn default_prior(&self) -> Result<Option<Option<f64>>> {
        for value in written("--prior", &self.prior)? {
            if let Some(r) = value.default_prior()? {
                let is_alone = self.prior.len() == 1
                    && value.target.is_none()
                    && self.prior_sd.is_empty()
                    && self.prior_mean.is_empty()
                    && self.g_prior.is_none();
                ensure!(
                    is_alone && self.scale_prior.is_empty(),
                    "--prior jzs sets every prior of the model, so it takes no name and no other prior beside it"
                );
                return Ok(Some(r));
            }
        }
        Ok(None)
    }

    pub fn resolve(&self, frame: Frame, design: &Design, groups: &[Grouping]) -> Result<Resolved> {
        let mut resolved = self.as_written(frame, design, groups)?;
        if let Some(factor) = self.factor {
            ensure!(
                limits::PRIOR_FACTOR.contains(&factor),
                "a factor of --sensitivity must lie between {:e} and {:e}, not {factor:?}",
                limits::PRIOR_FACTOR.start(),
                limits::PRIOR_FACTOR.end()
            );
            resolved.prior = resolved.prior.widened(factor, design);
            resolved.spreads.iter_mut().for_each(|(spread, _)| *spread = spread.widened(factor));
        }
        Ok(resolved)
    }

    fn as_written(&self, frame: Frame, design: &Design, groups: &[Grouping]) -> Result<Resolved> {
        let (noise, mut unused) = (self.noise(frame)?, Vec::new());
        if let Some(r) = self.default_prior()? {
            let spreads = vec![(Spread::Unknown(jzs::prior(jzs::RANDOM)), "jzs".into()); groups.len()];
            return Ok(Resolved { prior: Prior::Default(r.map_or(jzs::FIXED, |r| [r; 2])), spreads, noise, unused });
        }
        let prior = self.coefficients(design, &mut unused)?;
        let (values, terms) = (written("--scale-prior", &self.scale_prior)?, naming::of_groups(groups));
        values.iter().try_for_each(|value| value.spread().map(drop))?;
        let assignment = Assignment::new("--scale-prior", &values, &terms)?;
        unused.extend(
            assignment
                .unused
                .iter()
                .map(|name| (format!("scale {name}"), naming::unknown("--scale-prior", name, &terms))),
        );
        let spread = |(value, grouping): (Option<&Written>, &Grouping)| {
            let value = value.ok_or_else(|| {
                Error::input(format!(
                    "there is no default prior for the sd of {}, because the evidence depends on it: pass one such as --scale-prior 'exponential(1)'",
                    grouping.name()
                ))
            })?;
            Ok((value.spread()?, value.text.into()))
        };
        Ok(Resolved {
            prior,
            spreads: assignment.chosen.into_iter().zip(groups).map(spread).collect::<Result<_>>()?,
            noise,
            unused,
        })
    }

    fn noise(&self, frame: Frame) -> Result<Option<family::Noise>> {
        let given = [self.noise.is_some(), self.noise_prior.is_some(), self.noise_column.is_some()];
        ensure!(
            given.iter().filter(|&&is_given| is_given).count() <= 1,
            "give the noise one way only: --noise-sd, --noise-prior or --noise-shape"
        );
        match self.noise {
            Some(Noise::Known { sd }) => ensure_scale("--noise-sd", sd)?,
            Some(Noise::Gamma { shape, rate }) => {
                ensure_scale("--noise-shape", shape).and(ensure_scale("--noise-rate", rate))?
            }
            None => {}
        }
        if let Some(column) = &self.noise_column {
            let sds = frame.numbers(column)?;
            let check =
                |(row, &sd): (usize, &f64)| ensure_scale(&format!("{}: the noise sd `{column}`", frame.place(row)), sd);
            return sds.iter().enumerate().try_for_each(check).map(|()| Some(family::Noise::Column(sds)));
        }
        let Some(text) = &self.noise_prior else { return Ok(self.noise.map(family::Noise::Conjugate)) };
        let value = Written::new("--noise-prior", text)?;
        ensure!(value.target.is_none(), "--noise-prior takes no name");
        Ok(Some(match value.spread()? {
            Spread::Fixed(sd) => family::Noise::Conjugate(Noise::Known { sd }),
            Spread::Unknown(prior) => family::Noise::Unknown(prior),
        }))
    }

    fn coefficients(&self, design: &Design, unused: &mut Vec<(String, String)>) -> Result<Prior> {
        ensure!(!self.prior_sd.iter().chain(&self.g_prior).any(|&scale| scale == f64::INFINITY), "{FLAT}");
        if let Some(g) = self.g_prior {
            let is_alone = self.prior_sd.is_empty() && self.prior_mean.is_empty() && self.prior.is_empty();
            ensure!(is_alone, "--g-prior replaces --prior-sd and --prior-mean, and --prior too");
            let prior = if design.names.is_empty() { Prior::Independent(Vec::new()) } else { Prior::Zellner(g) };
            return ensure_scale("--g-prior", g).map(|()| prior);
        }
        let (values, aliases) = (written("--prior", &self.prior)?, naming::of_coefficients(design));
        values.iter().try_for_each(|value| value.distribution().map(drop))?;
        let is_listed = !self.prior_sd.is_empty();
        ensure!(
            !(is_listed && values.iter().any(|value| value.target.is_none())),
            "--prior and --prior-sd both set the prior of all coefficients; keep one"
        );
        ensure!(
            is_listed || self.prior_mean.is_empty() || values.is_empty(),
            "--prior-mean goes with --prior-sd; --prior has its own mean"
        );
        let (listed, assignment) = (self.listed(&design.names)?, Assignment::new("--prior", &values, &aliases)?);
        unused.extend(
            assignment.unused.iter().map(|name| (name.to_string(), naming::unknown("--prior", name, &aliases))),
        );
        let law = |(column, value): (usize, Option<&Written>)| match value {
            Some(value) => value.distribution(),
            None if is_listed => Ok(listed[column]),
            None if values.is_empty() => Err(Error::input(
                "there is no default prior, because the evidence depends on it: pass --prior-sd S for independent normal priors \
                 (2.5 is common with --standardize), another law as in --prior 'cauchy(0, 2.5)', --g-prior G, or for the gaussian family --prior jzs",
            )),
            None => Err(Error::input(format!(
                "`{}` has no prior; add one for all other coefficients, such as --prior 'normal(0, 2.5)'",
                design.names[column]
            ))),
        };
        assignment.chosen.into_iter().enumerate().map(law).collect::<Result<_>>().map(Prior::Independent)
    }

    /// The normal priors of --prior-sd and --prior-mean.
    fn listed(&self, names: &[String]) -> Result<Vec<Distribution>> {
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
        let (means, sds) = (one_each("--prior-mean", &self.prior_mean)?, one_each("--prior-sd", &self.prior_sd)?);
        Ok(means.into_iter().zip(sds).map(|(mean, sd)| Distribution::normal(mean, sd)).collect())
    }
}

impl fmt::Display for Priors {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers = |values: &[f64]| match values {
            [] => "0".into(),
            [one] => one.to_string(),
            many => format!("({})", many.iter().map(f64::to_string).collect::<Vec<_>>().join(", ")),
        };
        let listed =
            || format!("independent normal, mean {}, sd {}", numbers(&self.prior_mean), numbers(&self.prior_sd));
        let whole =
            self.g_prior.map(|g| format!("g-prior N(0, {g} (X'X)⁻¹)")).or((!self.prior_sd.is_empty()).then(listed));
        let mut parts: Vec<String> =
            whole.into_iter().chain(self.prior.iter().map(|value| value.trim().into())).collect();
        match (self.noise, parts.last_mut()) {
            (Some(Noise::Known { sd }), _) => parts.push(format!("noise sd {sd}")),
            (Some(Noise::Gamma { shape, rate }), Some(last)) => {
                *last += &format!(", scaled by the noise sd; noise precision Gamma({shape}, rate {rate})")
            }
            (Some(Noise::Gamma { shape, rate }), None) => {
                parts.push(format!("noise precision Gamma({shape}, rate {rate})"))
            }
            (None, _) => {}
        }
        parts.extend(self.noise_prior.iter().map(|prior| format!("noise {}", prior.trim())));
        parts.extend(self.noise_column.iter().map(|column| format!("noise sd from the column {column}")));
        parts.extend(self.factor.map(|factor| format!("scales × {factor}")));
        out.write_str(&parts.join("; "))
    }
}
