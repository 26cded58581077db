//! The law that the draws come from, and its constant.

use crate::exact::pivots;
use crate::special::{log_determinant, log_exponential_integral, log_student_integral};
use crate::{Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// A coordinate with a density proportional to exp(-`rate` u) between its ends, and zero beyond.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slab {
    pub ends: [f64; 2],
    pub rate: f64,
}

/// The law of x = centre + T u. The first coordinates of u are independent slabs, and the other n have a density
/// proportional to (1 + |u|²/ν)^(-(ν+n)/2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Base<'a> {
    /// ν
    pub freedom: f64,
    pub slabs: &'a [Slab],
    /// The rows of T: whole, or each up to the diagonal if T is lower triangular.
    pub factor: &'a [Vec<f64>],
}

/// Squaring T squares its condition number, and its rows may differ by 1e100 in size.
const SQUARED_BITS: u32 = 1024;

impl Base<'_> {
    pub fn dim(&self) -> usize {
        self.factor.len()
    }

    /// The log of the constant that the weights leave out.
    pub fn log_constant(&self, precision: Precision) -> Result<Interval> {
        let are_slabs = self.slabs.len() <= self.dim() && self.slabs.iter().all(|slab| slab.ends[0] < slab.ends[1]);
        require(self.freedom > 0.0 && self.dim() > 0 && are_slabs, || {
            "the base needs degrees of freedom, a scale, and slabs that are not empty".into()
        })?;
        let student = log_student_integral(self.dim() - self.slabs.len(), &precision.of(self.freedom));
        let slabs = self.slabs.iter().map(|slab| log_exponential_integral(&precision.of(-slab.rate), slab.ends));
        Ok(slabs.fold(student, |sum, slab| sum + slab) + self.log_determinant(precision)?)
    }

    /// log |det T|
    fn log_determinant(&self, precision: Precision) -> Result<Interval> {
        if self.factor.iter().map(Vec::len).eq(1..=self.dim()) {
            let diagonal: Vec<f64> = self.factor.iter().map(|row| row[row.len() - 1].abs()).collect();
            return Ok(log_determinant(&diagonal, precision));
        }
        require(self.factor.iter().all(|row| row.len() == self.dim()), || "the base's matrix is not square".into())?;
        let fine = Precision::new(SQUARED_BITS)?;
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).fold(fine.of(0.0), |sum, (&a, &b)| sum + fine.of(a) * b);
        let gram = (0..self.dim()).map(|i| (0..=i).map(|j| dot(&self.factor[i], &self.factor[j])).collect());
        Ok(pivots(gram.collect()).iter().fold(precision.of(1.0), |product, pivot| product * pivot).ln() / 2.0)
    }
}
