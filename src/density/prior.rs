//! Priors on single coefficients, and their product as a potential.

use super::likelihood::{LEAST_GAP, Term};
use super::{Region, Values, Wall};
use crate::numeric::block::Block;
use std::f64::consts::{PI, TAU};
use std::ops::Range;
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

/// Independent coordinates with log-concave densities, which may be flat. Those of cutpoints are then sorted.
#[derive(Clone, Debug, Default)]
pub struct Independent {
    pub penalties: Vec<Penalty>,
    pub constant: f64,
    /// The sum of the sizes of the constant's terms.
    size: f64,
    cutpoints: Cutpoints,
    pub walls: Vec<Wall>,
}

/// Coordinates that must increase.
#[derive(Clone, Debug, Default)]
pub struct Cutpoints {
    coordinates: Range<usize>,
    /// The lower cutpoint of each level whose rows weigh less than 1, and so hardly keep the mode off its wall.
    light: Vec<usize>,
}

impl Cutpoints {
    pub fn new<'a>(coordinates: Range<usize>, terms: impl Iterator<Item = &'a Term>) -> Self {
        let mut weights = vec![0.0; coordinates.end];
        terms.for_each(|term| term.gap.into_iter().for_each(|lower| weights[lower as usize] += term.weight));
        let mut cutpoints = Self { coordinates, light: Vec::new() };
        cutpoints.light = cutpoints.lower().filter(|&lower| weights[lower] < 1.0).collect();
        cutpoints
    }

    /// All but the last.
    fn lower(&self) -> Range<usize> {
        self.coordinates.start..self.coordinates.end.saturating_sub(1)
    }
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

    /// The k cutpoints must have the same law. Sorting them multiplies its product by k! where they are in order.
    pub fn sort(&mut self, cutpoints: Cutpoints) {
        let normal =
            |lower: usize| (0..self.penalties.len()).map(move |k| f64::from(k == lower + 1) - f64::from(k == lower));
        self.walls = cutpoints.lower().map(|lower| Wall { normal: normal(lower).collect(), offset: 0.0 }).collect();
        self.add_constant(-((cutpoints.coordinates.len() + 1) as f64).ln_gamma_rn());
        self.cutpoints = cutpoints;
    }

    /// The walls that the rows hardly keep the mode off.
    pub fn light_walls(&self) -> impl Iterator<Item = Wall> {
        self.cutpoints.light.iter().map(|lower| self.walls[lower - self.cutpoints.coordinates.start].clone())
    }

    /// The centres, with the cutpoints spread out by the lesser of 1 and their prior's scale.
    pub fn start(&self) -> Vec<f64> {
        let Range { start, end } = self.cutpoints.coordinates;
        let place = |(k, penalty): (usize, &Penalty)| {
            let steps = if (start..end).contains(&k) { k as f64 - (start + end - 1) as f64 / 2.0 } else { 0.0 };
            penalty.centre + steps / (penalty.precision.sqrt() + penalty.rate).max(1.0)
        };
        self.penalties.iter().enumerate().map(place).collect()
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
        for lower in self.cutpoints.lower() {
            let (below, above) = points[lower * points.width()..].split_at(points.width());
            let gaps = below.iter().zip(above).map(|(below, above)| above - below);
            values
                .iter_mut()
                .zip(gaps)
                .filter(|(_, gap)| *gap < LEAST_GAP)
                .for_each(|(value, _)| *value = f64::INFINITY);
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

    /// The same region for the likelihood that it is added to, whose value is at most this one's in size.
    pub fn likelihood_region<'a>(&self, region: Region<'a>) -> Region<'a> {
        Region { value: region.value.abs() + self.constant.abs() + self.exponent(region.point), ..region }
    }

    /// Each addition is rounded at the size of the whole potential.
    pub fn rounding(&self, Region { point, value, rise, .. }: Region) -> f64 {
        f64::EPSILON * (point.len() + 8) as f64 * (value.abs() + 2.0 * self.size + self.exponent(point) + rise)
    }
}
