//! Priors on single coefficients, and their product as a potential.

use super::{Region, Values};
use crate::numeric::block::Block;
use std::f64::consts::{PI, TAU};
use zbound_bounds::Elementary;
use zbound_bounds::scales::ScalePrior;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Normal,
    Laplace,
    /// With its degrees of freedom. It is not log-concave.
    Student(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distribution {
    pub shape: Shape,
    pub mean: f64,
    pub scale: f64,
}

impl Distribution {
    pub fn normal(mean: f64, scale: f64) -> Self {
        Self { shape: Shape::Normal, mean, scale }
    }

    /// The log density at the mean.
    pub fn log_height(self) -> f64 {
        -self.scale.ln_rn()
            - match self.shape {
                Shape::Normal => TAU.ln_rn() / 2.0,
                Shape::Laplace => std::f64::consts::LN_2,
                Shape::Student(freedom) => {
                    (freedom * PI).ln_rn() / 2.0 + (freedom / 2.0).ln_gamma_rn() - (freedom / 2.0 + 0.5).ln_gamma_rn()
                }
            }
    }

    /// The log of the density over its height, which is at most 0.
    pub fn log_ratio(self, x: f64) -> f64 {
        let distance = (x - self.mean) / self.scale;
        match self.shape {
            Shape::Normal => -distance * distance / 2.0,
            Shape::Laplace => -distance.abs(),
            Shape::Student(freedom) => -(freedom + 1.0) / 2.0 * (distance * distance / freedom).ln_1p_rn(),
        }
    }

    /// The law of the variance of the normal that it is a mixture of.
    pub fn mixing(self) -> Option<ScalePrior> {
        match self.shape {
            Shape::Normal => None,
            Shape::Laplace => Some(ScalePrior::ExponentialVariance { mean: 2.0 * self.scale * self.scale }),
            Shape::Student(freedom) => {
                Some(ScalePrior::InverseGamma { shape: freedom / 2.0, rate: freedom * self.scale * self.scale / 2.0 })
            }
        }
    }
}

/// One coordinate's potential: precision Δ²/2 + rate |Δ|, with Δ measured from the centre.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Penalty {
    pub centre: f64,
    pub precision: f64,
    pub rate: f64,
}

/// Independent coordinates with log-concave densities, which may be flat.
#[derive(Clone, Debug, Default)]
pub struct Independent {
    pub penalties: Vec<Penalty>,
    pub constant: f64,
    /// The sum of the sizes of the constant's terms.
    size: f64,
}

impl Independent {
    /// A Student law is replaced by its height, which lies above it.
    pub fn push(&mut self, law: Distribution) {
        let (precision, rate) = match law.shape {
            Shape::Normal => (1.0 / (law.scale * law.scale), 0.0),
            Shape::Laplace => (0.0, 1.0 / law.scale),
            Shape::Student(_) => (0.0, 0.0),
        };
        self.penalties.push(Penalty { centre: law.mean, precision, rate });
        self.add_constant(-law.log_height());
    }

    pub fn add_constant(&mut self, term: f64) {
        (self.constant, self.size) = (self.constant + term, self.size + term.abs());
    }

    /// At a kink, 0 is the subgradient taken.
    pub fn add(&self, points: &Block, values: &mut Values, gradients: &mut Block) {
        values.iter_mut().for_each(|value| *value += self.constant);
        for (&Penalty { centre, precision, rate }, (points, gradients)) in
            self.penalties.iter().zip(points.rows().zip(gradients.rows_mut()))
        {
            for ((value, gradient), x) in values.iter_mut().zip(gradients).zip(points) {
                let (offset, sign) = (x - centre, f64::from(*x > centre) - f64::from(*x < centre));
                *value += offset * (0.5 * precision * offset + rate * sign);
                *gradient += precision * offset + rate * sign;
            }
        }
    }

    /// Without the constant.
    pub fn exponent(&self, point: &[f64]) -> f64 {
        let term = |(penalty, x): (&Penalty, &f64)| {
            let offset = (x - penalty.centre).abs();
            offset * (0.5 * penalty.precision * offset + penalty.rate)
        };
        self.penalties.iter().zip(point).map(term).sum()
    }

    /// Each addition is rounded at the size of the whole potential.
    pub fn rounding(&self, Region { point, value, rise, .. }: Region) -> f64 {
        f64::EPSILON * (point.len() + 8) as f64 * (value.abs() + 2.0 * self.size + self.exponent(point) + rise)
    }
}
