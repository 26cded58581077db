//! Estimates the target's mean and covariance, with the gradient as a control variate.
//!
//! E ∇V = 0 and E (u - m)∇V' = I, so for any α the mean is E r and the covariance αI + E r(u - m)',
//! where r = u - α∇V. On a Gaussian in whitened coordinates r is constant, and the estimates have no noise.

use crate::numeric::block::{BATCH, Block};
use crate::numeric::panels::Panels;
use crate::sample::hamiltonian::State;
use nalgebra::{DMatrix, DVector};
use zbound_bounds::Elementary;

/// A sample worth fewer draws changes nothing.
const LEAST_INDEPENDENT: f64 = 20.0;

/// Correlations with less signal than this are left out, which keeps a diagonal base diagonal and cheap.
const LEAST_SIGNAL: f64 = 0.15;

/// A weighted sample that is worth `independent` independent draws.
pub struct Cloud<'a> {
    pub sample: &'a [State],
    pub weights: &'a [f64],
    pub independent: f64,
    /// At a wall the density does not vanish, so those means of ∇V fail, and α must be 0.
    pub has_walls: bool,
}

/// New coordinates v, with u = shift + factor v.
pub struct Refit {
    pub shift: DVector<f64>,
    pub factor: DMatrix<f64>,
    /// The largest squared move of a coordinate's mean or log variance.
    pub change: f64,
}

impl Cloud<'_> {
    pub fn refit(&self) -> Refit {
        let dim = self.sample[0].points.dim();
        let unchanged = Refit { shift: DVector::zeros(dim), factor: DMatrix::identity(dim, dim), change: 0.0 };
        // Points without weight may have no gradient.
        let rows: Vec<usize> = (0..self.weights.len()).filter(|&row| self.weights[row] > 1e-12).collect();
        if self.independent < LEAST_INDEPENDENT {
            return unchanged;
        }
        let weights: Vec<f64> = rows.iter().map(|&row| self.weights[row]).collect();
        let gather = |of: fn(&State) -> &Block| {
            let sample = DMatrix::from_fn(dim, rows.len(), |k, row| {
                of(&self.sample[rows[row] / BATCH])[k * BATCH + rows[row] % BATCH]
            });
            let mean = &sample * DVector::from_column_slice(&weights);
            (DMatrix::from_fn(dim, rows.len(), |k, row| sample[(k, row)] - mean[k]), mean)
        };
        // Each less its mean, with one column a point.
        let ((offsets, centre), (slopes, slope)) = (gather(|state| &state.points), gather(|state| &state.gradients));
        let average = |term: &dyn Fn(usize) -> f64| {
            weights.iter().enumerate().map(|(row, weight)| weight * term(row)).sum::<f64>()
        };
        let [alignment, steepness] =
            [&offsets, &slopes].map(|of| average(&|row| of.column(row).dot(&slopes.column(row))));
        let alpha = Some(alignment / steepness)
            .filter(|alpha| alpha.is_finite() && !self.has_walls)
            .unwrap_or(0.0)
            .clamp(0.0, 1e4);

        let shift = centre - slope * alpha;
        let residuals = Panels::from_fn(rows.len(), dim, |row, k| offsets[(k, row)] - alpha * slopes[(k, row)]);
        let offsets = Panels::from_fn(rows.len(), dim, |row, k| offsets[(k, row)]);
        let cross = residuals.weighted_cross(&weights, &offsets);
        let covariance = (&cross + cross.transpose()) / 2.0 + DMatrix::identity(dim, dim) * alpha;
        // The control variate can make a variance negative.
        let least_variance = if alpha > 0.0 { 0.02 } else { 1e-12 };
        let scales = covariance.diagonal().map(|variance| variance.max(least_variance).sqrt());
        let mut correlation =
            DMatrix::from_fn(dim, dim, |i, j| if i == j { 0.0 } else { covariance[(i, j)] / scales[i] / scales[j] });

        // James-Stein: keep the share of the correlations that stands above their noise.
        let unexplained =
            average(&|row| residuals.row(row).zip(scales.iter()).map(|(r, scale)| (r / scale).powi(2)).sum());
        let noise = unexplained * (dim - 1) as f64 / self.independent;
        correlation *=
            Some(1.0 - noise / correlation.norm_squared()).filter(|&share| share > LEAST_SIGNAL).unwrap_or(0.0);
        let shrunk = |share: f64| {
            (&correlation * share + DMatrix::identity(dim, dim))
                .cholesky()
                .filter(|factor| factor.l_dirty().diagonal().min() > 0.1)
        };
        let change = shift
            .iter()
            .zip(&scales)
            .map(|(mean, scale)| (mean * mean).max((2.0 * scale.ln_rn()).powi(2)))
            .fold(0.0, f64::max);
        match [1.0, 0.95, 0.8, 0.5, 0.0].into_iter().find_map(shrunk) {
            Some(factor) if (shift.sum() + scales.sum()).is_finite() => {
                Refit { shift, factor: DMatrix::from_diagonal(&scales) * factor.l(), change }
            }
            _ => unchanged,
        }
    }
}
