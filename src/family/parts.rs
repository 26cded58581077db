//! What a family builds its model from.

use super::prior;
use crate::Result;
use crate::density::likelihood::{Observations, Term};
use crate::density::prior::{Distribution, Independent, Shape};
use crate::density::quadratic::Quadratic;
use crate::error::ensure;
use crate::formula::{Design, Grouping, Response};
use crate::numeric::panels::Panels;
use crate::sum::layout::{Effects, Layout, Scale, Source};
use crate::table::list;
use zbound_bounds::exact::{self, Coefficients};
use zbound_bounds::linear::Rows;
use zbound_bounds::scales::ScalePrior;

pub const WEIGHTED_DESIGN: &str = "--weights goes with neither a g-prior nor the jzs prior, which are made from X'X and would \
                                   depend on what the weights mean; pass a prior such as --prior 'normal(0, 2.5)'";

#[derive(Clone, Debug, PartialEq)]
pub enum Prior {
    /// One for each coefficient.
    Independent(Vec<Distribution>),
    Zellner(f64),
    /// The r of a factor's effects, and of the numeric predictors.
    Default([f64; 2]),
}

impl Prior {
    /// With every scale multiplied, but those of the intercept and cutpoints, which a g-prior cannot leave aside.
    pub fn widened(self, factor: f64, design: &Design) -> Self {
        let widen = |(column, law): (usize, Distribution)| {
            if design.is_level(column) { law } else { Distribution { scale: law.scale * factor, ..law } }
        };
        match self {
            Self::Independent(laws) => Self::Independent(laws.into_iter().enumerate().map(widen).collect()),
            Self::Zellner(g) => Self::Zellner(g * factor * factor),
            Self::Default(scales) => Self::Default(scales.map(|r| r * factor)),
        }
    }
}

/// A standard deviation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    Fixed(f64),
    Unknown(ScalePrior),
}

impl Spread {
    /// The law of this multiple of it.
    pub fn widened(self, factor: f64) -> Self {
        Self::Unknown(match self {
            Self::Fixed(sd) => return Self::Fixed(sd * factor),
            Self::Unknown(prior) => match prior {
                ScalePrior::Exponential { rate } => ScalePrior::Exponential { rate: rate / factor },
                ScalePrior::HalfNormal { scale } => ScalePrior::HalfNormal { scale: scale * factor },
                ScalePrior::HalfStudent { freedom, scale } => {
                    ScalePrior::HalfStudent { freedom, scale: scale * factor }
                }
                ScalePrior::Uniform { most } => ScalePrior::Uniform { most: most * factor },
                ScalePrior::InverseGamma { shape, rate } => {
                    ScalePrior::InverseGamma { shape, rate: rate * factor * factor }
                }
                ScalePrior::ExponentialVariance { mean } => {
                    ScalePrior::ExponentialVariance { mean: mean * factor * factor }
                }
                ScalePrior::Shrinkage { scale } => ScalePrior::Shrinkage { scale: scale * factor },
            },
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Noise {
    /// One known sd, or a gamma prior that the coefficients' prior scales with.
    Conjugate(exact::Noise),
    /// A known sd for each row.
    Column(Vec<f64>),
    Unknown(ScalePrior),
}

pub struct Parts<'a> {
    pub design: Design,
    pub response: Response<'a>,
    pub offsets: Vec<f64>,
    pub groups: Vec<(Grouping, Spread)>,
    pub prior: Prior,
    pub noise: Option<Noise>,
}

impl Parts<'_> {
    /// The prior, if it is one normal law on all that is unknown.
    pub fn normal(&self) -> Option<Coefficients> {
        match &self.prior {
            _ if !self.groups.is_empty() => None,
            Prior::Independent(laws) if laws.iter().all(|law| law.shape == Shape::Normal) => {
                let (mean, sd) = laws.iter().map(|law| (law.mean, law.scale)).unzip();
                Some(Coefficients::Independent { mean, sd })
            }
            Prior::Zellner(g) => Some(Coefficients::Zellner { g: *g }),
            _ => None,
        }
    }

    /// The prior, if it is a product of log-concave laws on all that is unknown.
    pub fn log_concave(&self) -> Option<Independent> {
        let (Prior::Independent(laws), true) = (&self.prior, self.groups.is_empty()) else { return None };
        let mut prior = Independent::default();
        laws.iter().for_each(|&law| prior.push(law));
        laws.iter().all(|law| !matches!(law.shape, Shape::Student(_))).then_some(prior)
    }

    /// The same, for a family that is never a sum of pieces. `why` says what keeps it from being one.
    pub fn log_concave_only(&self, family: &str, why: &str) -> Result<Independent> {
        self.ensure_no_noise()?;
        ensure!(self.groups.is_empty(), "the {family} family takes no random effects, because {why}");
        self.laws(family)?;
        self.log_concave().ok_or_else(|| {
            crate::Error::input(format!(
                "the {family} family takes normal and Laplace priors. A Student or Cauchy prior is not log-concave, and is \
                 integrated as random effects are, which this family does not take"
            ))
        })
    }

    /// For a family that takes neither a g-prior nor the jzs prior.
    pub fn laws(&self, family: &str) -> Result<&[Distribution]> {
        let Prior::Independent(laws) = &self.prior else {
            return Err(crate::Error::input(format!(
                "the {family} family takes neither a g-prior nor the jzs prior; pass one such as --prior 'normal(0, 2.5)'"
            )));
        };
        Ok(laws)
    }

    fn ensure_no_noise(&self) -> Result<()> {
        ensure!(self.noise.is_none(), "only the gaussian family has a noise; leave out the --noise flags");
        Ok(())
    }

    /// Discrete outcomes with their rows' offsets and weights. A row of weight 0 has no term.
    pub fn weighted(&self, Observations { terms, constants }: Observations) -> Result<Observations> {
        self.ensure_no_noise()?;
        let weights = self.response.weights();
        let weigh = |(row, term): (usize, Term)| {
            (row, Term { weight: term.weight * weights[row], offset: term.offset + self.offsets[row], ..term })
        };
        let terms: Vec<_> = terms.into_iter().map(weigh).filter(|(_, term)| term.weight > 0.0).collect();
        ensure!(!terms.is_empty(), "the response has no trials in any row with a weight");
        Ok(Observations {
            terms,
            constants: constants.iter().zip(weights).map(|(constant, weight)| constant * weight).collect(),
        })
    }

    /// The rows whose weight is not 0.
    pub fn counted(&self) -> Vec<usize> {
        (0..self.design.rows()).filter(|&row| self.response.weights()[row] > 0.0).collect()
    }

    /// A design without columns is given one of zeros, so that its likelihood can be evaluated like any other.
    pub fn columns(&self) -> usize {
        self.design.columns().max(1)
    }

    pub fn entry(&self, row: usize, column: usize) -> f64 {
        if self.design.columns() == 0 { 0.0 } else { self.design.entry(row, column) }
    }

    /// The terms, and the design with a row for each.
    pub fn rows_of(&self, Observations { terms, .. }: &Observations) -> (Panels, Vec<Term>) {
        let design = Panels::from_fn(terms.len(), self.columns(), |term, column| self.entry(terms[term].0, column));
        (design, terms.iter().map(|&(_, term)| term).collect())
    }

    /// -log of a normal prior's density.
    pub fn potential(&self, normal: &Coefficients) -> Result<Quadratic> {
        ensure!(!(self.response.is_weighted() && matches!(normal, Coefficients::Zellner { .. })), "{WEIGHTED_DESIGN}");
        prior::density(normal, &self.design)
    }

    /// The coefficients' columns with their independent priors, and then the random terms'.
    pub fn layout(&self) -> Result<Layout> {
        let Prior::Independent(laws) = &self.prior else {
            return Err(crate::Error::input(match self.prior {
                Prior::Default(_) => {
                    "the jzs prior is for the gaussian family; for this one, pass a prior such as --prior 'normal(0, 2.5)'"
                }
                _ => {
                    "a g-prior goes with neither random terms nor that noise; pass a prior such as --prior 'normal(0, 2.5)'"
                }
            }));
        };
        Ok(self.layout_with(laws.iter().map(|&law| Source::Given(law)).collect(), Vec::new()))
    }

    /// `scales` are those that the coefficients' `sources` refer to.
    pub fn layout_with(&self, mut sources: Vec<Source>, mut scales: Vec<Scale>) -> Layout {
        let (mut terms, mut rows) = (Vec::new(), Rows::default());
        for (grouping, spread) in &self.groups {
            let source = match *spread {
                Spread::Fixed(sd) => Source::Given(Distribution::normal(0.0, sd)),
                Spread::Unknown(prior) => {
                    scales.push(Scale { name: grouping.name(), prior });
                    Source::Scaled { scale: scales.len() - 1, mean: 0.0 }
                }
            };
            terms.push(Effects {
                columns: sources.len()..sources.len() + grouping.levels,
                factor: grouping.factor.clone(),
            });
            sources.resize(sources.len() + grouping.levels, source);
        }
        for row in 0..self.design.rows() {
            let effect = |((grouping, _), term): (&(Grouping, Spread), &Effects)| {
                (term.columns.start + grouping.codes[row] as usize, grouping.values[row])
            };
            let fixed = (0..self.design.names.len()).map(|column| (column, self.design.entry(row, column)));
            rows.push(fixed.chain(self.groups.iter().zip(&terms).map(effect)));
        }
        Layout {
            rows: rows.into(),
            sources,
            coefficients: self.design.names.clone(),
            terms,
            scales,
            readout: self.design.readout.clone().map(Into::into),
            restriction: Default::default(),
        }
    }
}

pub fn ensure_few(scales: &[Scale], limit: usize) -> Result<()> {
    ensure!(
        scales.len() <= limit,
        "the model has {} unknown scales ({}), and the limit for this family is {limit}. Leave out a term, or fix a \
         random term's scale with --scale-prior 'NAME=fixed(S)'",
        scales.len(),
        list(scales.iter().map(|scale| scale.name.as_str()))
    );
    Ok(())
}
