//! What a family builds its model from.

use super::prior;
use crate::Result;
use crate::density::prior::{Distribution, Shape};
use crate::density::quadratic::Quadratic;
use crate::error::ensure;
use crate::formula::{Design, Grouping, Response};
use crate::sum::layout::{Effects, Layout, Scale, Source};
use crate::table::list;
use zbound_bounds::exact::{self, Coefficients};
use zbound_bounds::linear::Rows;
use zbound_bounds::scales::ScalePrior;

#[derive(Clone, Debug, PartialEq)]
pub enum Prior {
    /// One for each coefficient.
    Independent(Vec<Distribution>),
    Zellner(f64),
    /// With its r, if one is given.
    Default(Option<f64>),
}

/// A standard deviation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    Fixed(f64),
    Unknown(ScalePrior),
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

    /// -log of its density.
    pub fn potential(&self, normal: &Coefficients) -> Result<Quadratic> {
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
        Layout { rows: rows.into(), sources, coefficients: self.design.names.clone(), terms, scales }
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
