//! Priors on a scale, as densities of s. Each is log-concave in s, so it lies under its tangents.

use crate::{Precision, Real};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ScalePrior {
    /// These four are laws of the standard deviation.
    Exponential {
        rate: f64,
    },
    HalfNormal {
        scale: f64,
    },
    HalfStudent {
        freedom: f64,
        scale: f64,
    },
    Uniform {
        most: f64,
    },
    /// These are laws of the variance. The last has the density scale²/(scale² + v)².
    InverseGamma {
        shape: f64,
        rate: f64,
    },
    ExponentialVariance {
        mean: f64,
    },
    Shrinkage {
        scale: f64,
    },
}

/// A prior with its constant worked out.
#[derive(Clone, Debug)]
pub struct Prior<R> {
    law: ScalePrior,
    pub top: f64,
    constant: R,
}

impl ScalePrior {
    /// An s beyond which the density is zero.
    pub fn top(self) -> f64 {
        match self {
            Self::Uniform { most } => (Precision::default().of(most).ln() * 2.0).upper(),
            _ => f64::INFINITY,
        }
    }

    /// In the arithmetic of `like`.
    pub fn prepared<R: Real>(self, like: &R) -> Prior<R> {
        let log = |value: f64| like.of(value).log();
        let constant = match self {
            Self::Exponential { rate } => log(rate) - log(2.0),
            Self::HalfNormal { scale } => -log(scale) - (like.pi() * 2.0).log() / 2.0,
            Self::HalfStudent { freedom, scale } => {
                let half = like.of(freedom) / 2.0;
                (half.clone() + 0.5).log_gamma() - half.log_gamma() - (like.pi() * freedom).log() / 2.0 - log(scale)
            }
            Self::Uniform { most } => -log(most) - log(2.0),
            Self::InverseGamma { shape, rate } => log(rate) * shape - like.of(shape).log_gamma(),
            Self::ExponentialVariance { mean } => -log(mean),
            Self::Shrinkage { scale } => -log(scale) * 2.0,
        };
        Prior { law: self, top: self.top(), constant }
    }
}

impl<R: Real> Prior<R> {
    /// The log density at s, and its slope. Beyond the top they continue smoothly.
    pub fn tangent(&self, s: f64) -> [R; 2] {
        let s = self.constant.of(s);
        let half = s.clone() / 2.0;
        // Each is a multiple of s, less a convex function of it: (the multiple, that function, its slope).
        let logistic = |ratio: R, power: R| [ratio.log_1p() * power.clone(), ratio.clone() / (ratio + 1.0) * power];
        let (multiple, [penalty, rise]) = match self.law {
            ScalePrior::Exponential { rate } => (0.5, [half.e() * rate, half.e() * rate / 2.0]),
            ScalePrior::HalfNormal { scale } => (0.5, [(); 2].map(|()| s.e() / scale / scale / 2.0)),
            ScalePrior::HalfStudent { freedom, scale } => {
                (0.5, logistic(s.e() / scale / scale / freedom, (s.of(freedom) + 1.0) / 2.0))
            }
            ScalePrior::Uniform { .. } => (0.5, [s.of(0.0), s.of(0.0)]),
            ScalePrior::InverseGamma { shape, rate } => {
                (-shape, [1.0, -1.0].map(|sign| (-s.clone()).e() * rate * sign))
            }
            ScalePrior::ExponentialVariance { mean } => (1.0, [(); 2].map(|()| s.e() / mean)),
            ScalePrior::Shrinkage { scale } => (1.0, logistic(s.e() / scale / scale, s.of(2.0))),
        };
        [self.constant.clone() + s * multiple - penalty, -rise + multiple]
    }
}
