//! Priors as users write them: `normal(0, 2.5)`, `half-cauchy(1)`, `age=laplace(0, 1)`.

use crate::density::prior::{Distribution, Shape};
use crate::error::ensure;
use crate::family::Spread;
use crate::table::quote;
use crate::{Error, Result, limits};
use zbound_bounds::scales::ScalePrior;

pub const FLAT: &str = "a flat prior has no evidence: it has no normalizing constant of its own, so Z is only defined up to \
                        an arbitrary factor, and Z tends to 0 as a proper prior widens. Pass a finite --prior-sd or --g-prior";
const COEFFICIENT_LAWS: &str =
    "normal(mean, sd), laplace(mean, scale), student(df, mean, scale), cauchy(mean, scale) or jzs";
const SCALE_LAWS: &str = "exponential(rate), half-normal(sd), half-student(df, scale), half-cauchy(scale), uniform(0, most), \
                          fixed(sd), inverse-gamma(shape, rate) or shrinkage(scale)";
/// Beyond these, a law's constant loses the digits of its density.
const SHAPES: std::ops::RangeInclusive<f64> = 1e-6..=1e6;

/// A flag's value, taken apart.
pub struct Written<'a> {
    flag: &'static str,
    /// What stands before the `=`, and after it.
    pub target: Option<&'a str>,
    pub text: &'a str,
    law: String,
    arguments: Vec<f64>,
}

impl<'a> Written<'a> {
    pub fn new(flag: &'static str, whole: &'a str) -> Result<Self> {
        // A name may hold = itself, so the law is found from the end.
        let head = whole.rfind('(').filter(|_| whole.trim_end().ends_with(')')).unwrap_or(whole.len());
        let (target, start) = whole[..head].rfind('=').map_or((None, 0), |at| (Some(whole[..at].trim()), at + 1));
        let inside = whole[head..].trim_end().trim_start_matches('(').trim_end_matches(')');
        let number = |text: &str| {
            let unreadable =
                || Error::input(format!("in {flag} {}, {} is not a plain number", quote(whole), quote(text.trim())));
            text.trim().parse().map_err(|_| unreadable())
        };
        let arguments = inside.split(',').filter(|_| !inside.trim().is_empty()).map(number).collect::<Result<_>>()?;
        let law = whole[start..head].trim().to_lowercase().replace('_', "-");
        Ok(Self { flag, target, text: whole[start..].trim(), law, arguments })
    }

    fn unknown(&self, laws: &str) -> Error {
        Error::input(format!("{} does not know {}; write one of {laws}", self.flag, quote(self.text)))
    }

    fn positive(&self, value: f64) -> Result<f64> {
        ensure!(value != f64::INFINITY, "{FLAT}");
        let (least, most) = (limits::LEAST, limits::MAGNITUDE);
        ensure!(
            (least..=most).contains(&value),
            "in {} {}, {value:?} must be a positive number between {least:e} and {most:e}",
            self.flag,
            quote(self.text)
        );
        Ok(value)
    }

    fn shape(&self, value: f64) -> Result<f64> {
        ensure!(
            SHAPES.contains(&value),
            "in {} {}, {value:?} must lie between {:e} and {:e}",
            self.flag,
            quote(self.text),
            SHAPES.start(),
            SHAPES.end()
        );
        Ok(value)
    }

    /// Some for `jzs`, with its r if it has one.
    pub fn default_prior(&self) -> Result<Option<Option<f64>>> {
        match (self.law.as_str(), &self.arguments[..]) {
            ("jzs", []) => Ok(Some(None)),
            ("jzs", &[r]) => self.positive(r).map(|r| Some(Some(r))),
            _ => Ok(None),
        }
    }

    /// The shapes of a beta-binomial prior on models. None for the uniform one.
    pub fn model_prior(&self) -> Result<Option<[f64; 2]>> {
        match (self.target, self.law.as_str(), &self.arguments[..]) {
            (None, "uniform", []) => Ok(None),
            (None, "beta-binomial", &[a, b]) => Ok(Some([self.shape(a)?, self.shape(b)?])),
            _ => Err(self.unknown("uniform or beta-binomial(a, b)")),
        }
    }

    pub fn distribution(&self) -> Result<Distribution> {
        let (shape, mean, scale) = match (self.law.as_str(), &self.arguments[..]) {
            ("normal", &[mean, sd]) => (Shape::Normal, mean, sd),
            ("laplace", &[mean, scale]) => (Shape::Laplace, mean, scale),
            ("student" | "student-t", &[freedom, mean, scale]) => (Shape::Student(self.shape(freedom)?), mean, scale),
            ("cauchy", &[mean, scale]) => (Shape::Student(1.0), mean, scale),
            ("uniform", &[from, to]) if (to - from).is_finite() => return Err(self.unknown(COEFFICIENT_LAWS)),
            ("flat" | "uniform", _) => return Err(Error::input(FLAT)),
            _ => return Err(self.unknown(COEFFICIENT_LAWS)),
        };
        ensure!(
            mean.abs() <= limits::MAGNITUDE,
            "in {} {}, the mean must be below {:e} in size",
            self.flag,
            quote(self.text),
            limits::MAGNITUDE
        );
        Ok(Distribution { shape, mean, scale: self.positive(scale)? })
    }

    pub fn spread(&self) -> Result<Spread> {
        Ok(Spread::Unknown(match (self.law.as_str(), &self.arguments[..]) {
            ("fixed", &[sd]) => return self.positive(sd).map(Spread::Fixed),
            ("exponential", &[rate]) => ScalePrior::Exponential { rate: self.positive(rate)? },
            ("half-normal", &[scale]) => ScalePrior::HalfNormal { scale: self.positive(scale)? },
            ("half-student" | "half-student-t", &[freedom, scale]) => {
                ScalePrior::HalfStudent { freedom: self.shape(freedom)?, scale: self.positive(scale)? }
            }
            ("half-cauchy", &[scale]) => ScalePrior::HalfStudent { freedom: 1.0, scale: self.positive(scale)? },
            ("uniform", &[0.0, most]) => ScalePrior::Uniform { most: self.positive(most)? },
            ("inverse-gamma", &[shape, rate]) => {
                ScalePrior::InverseGamma { shape: self.shape(shape)?, rate: self.positive(rate)? }
            }
            ("shrinkage", &[scale]) => ScalePrior::Shrinkage { scale: self.positive(scale)? },
            ("flat", _) => return Err(Error::input(FLAT)),
            _ => return Err(self.unknown(SCALE_LAWS)),
        }))
    }
}
