//! The columns of a model with unknown scales, and the prior of each.

use crate::density::prior::Distribution;
use crate::density::restricted::Restriction;
use nalgebra::DMatrix;
use std::ops::Range;
use std::sync::Arc;
use zbound_bounds::linear::Rows;
use zbound_bounds::scales::ScalePrior;

/// Where a column's coefficient comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Given(Distribution),
    /// A normal whose variance is this unknown scale's.
    Scaled {
        scale: usize,
        mean: f64,
    },
    /// An improper prior, which only a Bayes factor can have.
    Flat,
}

#[derive(Clone, Debug)]
pub struct Scale {
    pub name: String,
    pub prior: ScalePrior,
}

/// The columns of one random term, which has at most one of them in any row.
#[derive(Clone, Debug)]
pub struct Effects {
    pub columns: Range<usize>,
    /// Terms with the same factor have the same levels.
    pub factor: String,
}

#[derive(Clone, Debug)]
pub struct Layout {
    /// The coefficients' columns come first, and then the terms'.
    pub rows: Arc<Rows>,
    pub sources: Vec<Source>,
    pub coefficients: Vec<String>,
    pub terms: Vec<Effects>,
    pub scales: Vec<Scale>,
    /// From the coefficients of the columns to those that are reported, if they differ.
    pub readout: Option<Arc<DMatrix<f64>>>,
    /// Without walls, there is none.
    pub restriction: Restriction,
}

impl Source {
    pub fn mean(self) -> f64 {
        match self {
            Self::Given(Distribution { mean, .. }) | Self::Scaled { mean, .. } => mean,
            Self::Flat => 0.0,
        }
    }

    pub fn scale(self) -> Option<usize> {
        if let Self::Scaled { scale, .. } = self { Some(scale) } else { None }
    }
}

impl Layout {
    /// The columns with a given prior for which `is_wanted`.
    pub fn given(&self, is_wanted: impl Fn(Distribution) -> bool) -> Vec<(usize, Distribution)> {
        let given = |(column, source): (usize, &Source)| {
            if let Source::Given(law) = *source { Some((column, law)) } else { None }
        };
        self.sources.iter().enumerate().filter_map(given).filter(|&(_, law)| is_wanted(law)).collect()
    }

    /// With these coefficients' priors as mixtures of normals, each with a scale of its own. None if one is no such.
    pub fn with_scaled(&self, columns: &[usize]) -> Option<Self> {
        let mut layout = self.clone();
        for &column in columns {
            let Source::Given(law) = *layout.sources.get(column)? else { return None };
            layout.sources[column] = Source::Scaled { scale: layout.scales.len(), mean: law.mean };
            layout.scales.push(Scale {
                name: format!("the prior of {}", layout.coefficients.get(column)?),
                prior: law.mixing()?,
            });
        }
        Some(layout)
    }

    /// The mean square of the entries in a scale's columns, or 1 if there are none.
    pub fn mean_square(&self, scale: usize) -> f64 {
        let entries =
            self.rows.iter().flatten().filter(|(column, _)| self.sources[*column as usize].scale() == Some(scale));
        let (sum, count) = entries.fold((0.0, 0.0), |(sum, count), (_, entry)| (sum + entry * entry, count + 1.0));
        if sum > 0.0 { sum / count } else { 1.0 }
    }
}
