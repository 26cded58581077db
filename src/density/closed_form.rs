//! Integrals that need no sampling.

use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use zbound_bounds::exact::{self, Coefficients, Gram, Noise};
use zbound_bounds::{Enclosure, Precision};

/// All that a closed form is computed from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ClosedForm {
    Gaussian {
        dim: usize,
    },
    LogCosh {
        dim: usize,
    },
    Linear {
        gram: Gram,
        prior: Coefficients,
        noise: Noise,
    },
    /// Any other linear model with no unknown scale.
    Bounded {
        bounds: [f64; 2],
        allowance: f64,
    },
}

impl ClosedForm {
    pub fn enclose(&self, precision: Precision) -> Result<Enclosure> {
        match self {
            Self::Gaussian { dim } => Ok(exact::gaussian_target(*dim, precision)),
            Self::LogCosh { dim } => Ok(exact::log_cosh_target(*dim, precision)),
            Self::Bounded { bounds, allowance } => exact::bounded(*bounds, *allowance, precision).map_err(Error::input),
            Self::Linear { gram, prior, noise } => {
                exact::linear_regression(gram, prior, *noise, precision).map_err(Error::input)
            }
        }
    }
}
