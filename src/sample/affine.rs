//! The coordinates in which the base is round, and the potential in them.

use super::hamiltonian::State;
use crate::Result;
use crate::density::{Density, Values};
use crate::numeric::block::BATCH;
use crate::numeric::block::Block;
use crate::numeric::panels::Panels;
use crate::numeric::vector::vectorized;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// x = centre + T u. T is exactly the numbers stored, so its determinant can be enclosed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Affine {
    pub centre: Vec<f64>,
    /// The rows of T. Those of a lower triangular T end at the diagonal.
    pub factor: Vec<Vec<f64>>,
}

impl Affine {
    pub fn new(centre: Vec<f64>, factor: &DMatrix<f64>) -> Self {
        let dim = centre.len();
        let is_triangular = (0..dim).all(|column| (0..column).all(|row| factor[(row, column)] == 0.0));
        let row =
            |row: usize| factor.row(row).iter().take(if is_triangular { row + 1 } else { dim }).copied().collect();
        Self { factor: (0..dim).map(row).collect(), centre }
    }

    pub fn is_triangular(&self, dim: usize) -> bool {
        self.centre.len() == dim && self.factor.iter().map(Vec::len).eq(1..=dim)
    }

    pub fn has_dim(&self, dim: usize) -> bool {
        self.is_triangular(dim) || self.factor.iter().chain([&self.centre]).map(Vec::len).eq(vec![dim; dim + 1])
    }

    pub fn matrix(&self) -> DMatrix<f64> {
        let dim = self.centre.len();
        DMatrix::from_fn(dim, dim, |row, column| self.factor[row].get(column).copied().unwrap_or(0.0))
    }

    /// T⁻¹, or NaNs.
    pub fn inverse(&self) -> DMatrix<f64> {
        let (dim, matrix) = (self.centre.len(), self.matrix());
        let inverse = match self.is_triangular(dim) {
            true => matrix.solve_lower_triangular(&DMatrix::identity(dim, dim)),
            false => matrix.lu().try_inverse(),
        };
        inverse.unwrap_or_else(|| DMatrix::from_element(dim, dim, f64::NAN))
    }

    /// The map v ↦ self(shift + factor v).
    pub fn compose(&self, shift: &DVector<f64>, factor: &DMatrix<f64>) -> Self {
        let matrix = self.matrix();
        let centre = DVector::from_column_slice(&self.centre) + &matrix * shift;
        Self::new(centre.as_slice().into(), &(matrix * factor))
    }

    /// The u of each x, by forward substitution, for a triangular T.
    pub fn invert(&self, points: &Block) -> Block {
        let mut solved = points.clone();
        let width = points.width();
        for (k, (row, centre)) in self.factor.iter().zip(&self.centre).enumerate() {
            let (earlier, rest) = solved.split_at_mut(k * width);
            let current = &mut rest[..width];
            current.iter_mut().for_each(|x| *x -= centre);
            for (entry, known) in row.iter().zip(earlier.chunks(width)) {
                current.iter_mut().zip(known).for_each(|(x, u)| *x -= entry * u);
            }
            current.iter_mut().for_each(|x| *x /= row[k]);
        }
        solved
    }
}

enum Factor {
    Diagonal(Vec<f64>),
    Dense(Panels),
}

/// V(u) = U(centre + T u) - U(x̂)
pub struct Whitened<'a> {
    pub density: &'a dyn Density,
    factor: Factor,
    centre: Vec<f64>,
    origin: Vec<f64>,
    least: f64,
}

impl<'a> Whitened<'a> {
    pub fn new(density: &'a dyn Density, map: &Affine, value_at_mode: f64) -> Self {
        let (matrix, dim) = (map.matrix(), map.centre.len());
        let is_diagonal = matrix.iter().enumerate().all(|(index, &entry)| entry == 0.0 || index % (dim + 1) == 0);
        let factor = if is_diagonal {
            Factor::Diagonal(matrix.diagonal().as_slice().into())
        } else {
            Factor::Dense(Panels::from_matrix(&matrix))
        };
        let origin = vec![0.0; dim];
        Self { density, factor, centre: map.centre.clone(), origin, least: value_at_mode }
    }

    /// The x of each u.
    pub fn place(&self, points: &Block) -> Block {
        let mut placed = Block::zeros(points.dim(), points.points());
        match &self.factor {
            Factor::Diagonal(scales) => scale_rows(points, scales, &self.centre, &mut placed),
            Factor::Dense(panels) => panels.multiply_around(points, &self.origin, &self.centre, &mut placed),
        }
        placed
    }

    pub fn state(&self, points: Block) -> Result<State> {
        let mut state = State { gradients: points.clone(), points, values: [0.0; BATCH] };
        self.evaluate(&mut state).map(|()| state)
    }

    pub fn evaluate(&self, state: &mut State) -> Result<()> {
        let mut gradients = Block::zeros(state.points.dim(), state.points.points());
        self.density.evaluate(&self.place(&state.points), &mut state.values, &mut gradients)?;
        self.finish(state, &gradients)
    }

    /// V alone.
    pub fn values(&self, points: &Block) -> Result<Values> {
        let Some(density) = self.density.without_gradient() else { return Ok(self.state(points.clone())?.values) };
        let mut values = [0.0; BATCH];
        density.evaluate_values(&self.place(points), &mut values)?;
        self.lower(&mut values, points.points()).map(|()| values)
    }

    /// From U and its gradient in x, to V and its gradient in u.
    pub fn finish(&self, state: &mut State, gradients: &Block) -> Result<()> {
        match &self.factor {
            Factor::Diagonal(scales) => scale_rows(gradients, scales, &self.origin, &mut state.gradients),
            Factor::Dense(panels) => panels.multiply_transposed(gradients, &mut state.gradients),
        }
        self.lower(&mut state.values, state.points.points())
    }

    fn lower(&self, values: &mut Values, count: usize) -> Result<()> {
        values.iter_mut().for_each(|value| *value -= self.least);
        match values[..count].iter().any(|value| value.is_nan()) {
            true => Err(crate::Error::refuted("the potential is NaN at a point that the run visited")),
            false => Ok(()),
        }
    }
}

fn scale_rows(rows: &Block, scales: &[f64], shifts: &[f64], out: &mut Block) {
    vectorized!(_simd => for ((row, out), (scale, shift)) in rows.rows().zip(out.rows_mut()).zip(scales.iter().zip(shifts)) {
        for (entry, out) in row.iter().zip(out) {
            *out = entry * scale + shift;
        }
    });
}
