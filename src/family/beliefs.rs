//! A model's priors by themselves: for the probability of a hypothesis, and to be drawn beside the posterior.

use super::{Noise, Parts, Prior, Spread, jzs};
use crate::density::prior::{Distribution, Shape};
use crate::numeric::linalg::{Sum, whitener};
use crate::numeric::random::Random;
use nalgebra::DMatrix;
use rand_distr::{ChiSquared, Exp1, StandardNormal};
use std::ops::Range;
use zbound_bounds::Elementary;
use zbound_bounds::scales::ScalePrior;

/// The coefficients as a linear map of symmetric variables.
#[derive(Clone, Debug)]
pub struct Beliefs {
    pub laws: Vec<Distribution>,
    /// Student variables of one group share their random scale. All others are independent.
    pub groups: Vec<Option<usize>>,
    /// The cutpoints, which are drawn and then sorted.
    pub sorted: Range<usize>,
    /// None is the identity.
    pub map: Option<DMatrix<f64>>,
    /// Whether the laws are in units of a noise, which with the intercept has no proper prior.
    pub is_relative: bool,
    /// The unknown sds, in the order in which they are drawn.
    pub scales: Vec<(String, Option<ScalePrior>)>,
    /// For each coefficient, about the change that moves a predictor by 1.
    pub units: Vec<f64>,
}

impl Beliefs {
    pub fn new(parts: &Parts) -> Self {
        let (design, standard) = (&parts.design, Distribution::normal(0.0, 1.0));
        let count = design.names.len();
        let unit = |column: usize| {
            let square = Sum::of((0..design.rows()).map(|row| design.entry(row, column % design.columns()).powi(2)));
            (design.rows() as f64 / square).sqrt()
        };
        let mut beliefs = Self {
            laws: vec![standard; count],
            groups: vec![None; count],
            sorted: design.cutpoints.clone(),
            map: design.readout.clone(),
            is_relative: false,
            scales: Vec::new(),
            units: (0..count).map(unit).collect(),
        };
        match &parts.prior {
            Prior::Independent(laws) => beliefs.laws.clone_from(laws),
            Prior::Zellner(g) => beliefs.map = whitener(&super::prior::zellner_precision(design, *g)),
            Prior::Default(scales) => {
                for (group, block) in jzs::blocks(design, *scales).into_iter().enumerate() {
                    for column in block.columns {
                        beliefs.laws[column] = Distribution { shape: Shape::Student(1.0), mean: 0.0, scale: block.r };
                        beliefs.groups[column] = Some(group);
                    }
                    beliefs.scales.push((format!("scale of {}", block.name), None));
                }
                beliefs.is_relative = true;
            }
        }
        let is_proper = !beliefs.is_relative;
        for (grouping, spread) in &parts.groups {
            if let Spread::Unknown(prior) = *spread {
                beliefs.scales.push((format!("sd{}", grouping.name()), is_proper.then_some(prior)));
            }
        }
        match parts.noise {
            Some(Noise::Unknown(prior)) => beliefs.scales.push(("sd(noise)".into(), Some(prior))),
            _ => beliefs.scales.extend(beliefs.is_relative.then(|| ("sd(noise)".into(), None))),
        }
        beliefs
    }

    /// Overwrites these variables with a draw. Those of a group stand together, and they include all cutpoints or none.
    pub fn draw(&self, columns: &[usize], point: &mut [f64], random: &mut Random) {
        let mut shared = (None, 1.0);
        for &column in columns {
            let Distribution { shape, mean, scale } = self.laws[column];
            let spread = match (shape, self.groups[column]) {
                (Shape::Normal, _) => 1.0,
                (Shape::Laplace, _) => (2.0 * random.sample(Exp1)).sqrt(),
                (Shape::Student(_), Some(group)) if shared.0 == Some(group) => shared.1,
                (Shape::Student(freedom), _) => {
                    ChiSquared::new(freedom).map_or(f64::NAN, |chi| (freedom / random.sample(chi)).sqrt().min(1e200))
                }
            };
            (shared, point[column]) =
                ((self.groups[column], spread), mean + scale * spread * random.sample(StandardNormal));
        }
        point[self.sorted.clone()].sort_by(f64::total_cmp);
    }

    /// The prior density of a coefficient, or of a scale after them, before any hypothesis. None if it has no simple one.
    pub fn density(&self, quantity: usize, x: f64) -> Option<f64> {
        let Some(&law) = self.laws.get(quantity) else {
            let (prior, s) = (self.scales.get(quantity - self.laws.len())?.1?, 2.0 * x.ln_rn());
            return Some(if s < prior.top() { prior.prepared(&0.0).tangent(s)[0].exp_rn() * 2.0 / x } else { 0.0 });
        };
        let law = self.map.as_ref().map_or(law, |map| Distribution::normal(0.0, map.row(quantity).norm()));
        (!self.is_relative && !self.sorted.contains(&quantity)).then(|| (law.log_height() + law.log_ratio(x)).exp_rn())
    }
}
