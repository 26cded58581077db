//! Under the jzs prior, a subset of numeric terms has a Bayes factor that depends only on its size and its residual.

use super::{Parts, Prior};
use crate::numeric::linalg::Sum;
use crate::{Error, Result};
use std::array::from_fn;
use std::ops::Range;
use zbound_bounds::linear::{Column, LANES, Rows, System, bayes_factor};

/// The columns, with the intercept first, and the response.
pub struct Sweep {
    system: System,
    rows: usize,
    terms: Vec<Range<usize>>,
    columns: usize,
    r: f64,
}

impl Sweep {
    /// None unless there is one g for all terms. The columns must not have been orthonormalised.
    pub fn new(parts: &Parts) -> Result<Option<Self>> {
        let (design, Prior::Default([_, r])) = (&parts.design, &parts.prior) else { return Ok(None) };
        if !parts.groups.is_empty() || design.spans.iter().any(|span| !span.is_numeric) {
            return Ok(None);
        }
        let (response, columns, mut rows) = (parts.response.measurements()?, design.columns(), Rows::default());
        let mean = Sum::of(response.iter().copied()) / response.len() as f64;
        for (row, y) in response.iter().enumerate() {
            rows.push((0..columns).map(|column| design.entry(row, column)).chain([y - mean]).enumerate());
        }
        let system = System::new(&rows, &vec![1.0; rows.count()], columns + 1).map_err(Error::input)?;
        let terms = design.spans.iter().map(|span| span.columns.clone()).collect();
        Ok(Some(Self { system, rows: rows.count(), terms, columns, r: *r }))
    }

    /// Bounds on the log Bayes factor of the terms whose bits are set, about `width` apart. They hold with certainty.
    pub fn bounds(&self, subset: u64, width: f64) -> [f64; 2] {
        let chosen = self.terms.iter().enumerate().filter(|(term, _)| subset >> term & 1 == 1);
        let chosen: Vec<usize> = chosen.flat_map(|(_, columns)| columns.clone()).collect();
        // Lanes 0 and 1 have the subset from below and above, and the others the intercept alone.
        let column = |column: usize| {
            let is_in = chosen.contains(&column);
            Column { sd: from_fn(|lane| if column == 0 || is_in && lane < 2 { f64::INFINITY } else { 0.0 }), mean: 0.0 }
        };
        let columns: Vec<Column> = (0..self.columns).map(column).collect();
        let misfit = self.system.solve(&columns, [1.0; LANES], from_fn(|lane| [-1.0, 1.0][lane % 2])).misfit;
        bayes_factor(self.rows, chosen.len(), self.r, [misfit[0] / misfit[3], misfit[1] / misfit[2]], width)
    }
}
