//! Centring and standardizing, by a flag or by `scale()`.

use super::Expression;
use super::functions::Arguments;
use crate::Result;
use crate::error::ensure;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scaling {
    None,
    Center,
    Standardize,
}

impl Scaling {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Center => ", centred",
            Self::Standardize => ", standardized",
        }
    }
}

pub fn scale(values: &mut [f64], scaling: Scaling, name: &str) -> Result<()> {
    if scaling == Scaling::None {
        return Ok(());
    }
    let (count, size) = (values.len() as f64, values.iter().fold(0.0, |most: f64, value| most.max(value.abs())));
    // The second pass removes what the first one rounded.
    for _ in 0..2 {
        let mean = values.iter().sum::<f64>() / count;
        values.iter_mut().for_each(|value| *value -= mean);
    }
    if scaling == Scaling::Standardize {
        let sd = (values.iter().map(|value| value * value).sum::<f64>() / (count - 1.0)).sqrt();
        ensure!(
            is_spread(sd, size),
            "`{name}` is constant in the rows used, so it cannot be standardized; leave it out of the formula"
        );
        values.iter_mut().for_each(|value| *value /= sd);
    }
    Ok(())
}

/// `scale(x, center, scale)`, where each of the two is a switch or a number. As in R, an x that is not centred is
/// divided by its root mean square.
pub fn scale_call(mut values: Vec<f64>, arguments: &Arguments) -> Result<Vec<f64>> {
    let (name, count) = (arguments.first(), values.len() as f64);
    let given = |parameter: &str| arguments.get(parameter).and_then(Expression::number);
    let size = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    match given("center") {
        Some(centre) => values.iter_mut().for_each(|value| *value -= centre),
        None if arguments.switch("center", true)? => scale(&mut values, Scaling::Center, &name.to_string())?,
        None => {}
    }
    let divisor = match given("scale") {
        Some(divisor) => divisor,
        None if arguments.switch("scale", true)? => {
            let spread = (values.iter().map(|value| value * value).sum::<f64>() / (count - 1.0)).sqrt();
            ensure!(is_spread(spread, size), "`{name}` is constant in the rows used, so it cannot be scaled");
            spread
        }
        None => 1.0,
    };
    Ok(values.into_iter().map(|value| value / divisor).collect())
}

/// Whether an sd is more than the rounding of numbers of this size.
fn is_spread(sd: f64, size: f64) -> bool {
    sd > 8.0 * f64::EPSILON * size && sd > 1e-140
}
