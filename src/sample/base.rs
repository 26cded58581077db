//! The sandwich's base, a Student law, and the potential in the coordinates where that law is round.

use super::hamiltonian::{Landscape, State};
use crate::Result;
use crate::density::{Density, Values};
use crate::numeric::block::{BATCH, Block};
use crate::numeric::panels::Panels;
use crate::numeric::random::Random;
use nalgebra::{DMatrix, DVector};
use rand_distr::ChiSquared;
use serde::{Deserialize, Serialize};
use zbound_bounds::sandwich::dilation::Draw;

/// x = centre + T u. T is exactly the numbers stored, so its determinant is exactly their product.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Affine {
    pub centre: Vec<f64>,
    /// The rows of the lower triangular T, each up to the diagonal.
    pub factor: Vec<Vec<f64>>,
}

impl Affine {
    pub fn new(centre: Vec<f64>, factor: &DMatrix<f64>) -> Self {
        Self {
            factor: (0..centre.len()).map(|row| (0..=row).map(|column| factor[(row, column)]).collect()).collect(),
            centre,
        }
    }

    pub fn has_dim(&self, dim: usize) -> bool {
        self.centre.len() == dim && self.factor.iter().map(Vec::len).eq(1..=dim)
    }

    pub fn matrix(&self) -> DMatrix<f64> {
        let dim = self.centre.len();
        DMatrix::from_fn(dim, dim, |row, column| self.factor[row].get(column).copied().unwrap_or(0.0))
    }

    pub fn scales(&self) -> Vec<f64> {
        self.factor.iter().filter_map(|row| row.last().copied()).collect()
    }

    /// The map v ↦ self(shift + factor v).
    pub fn compose(&self, shift: &DVector<f64>, factor: &DMatrix<f64>) -> Self {
        let matrix = self.matrix();
        let centre = DVector::from_column_slice(&self.centre) + &matrix * shift;
        Self::new(centre.as_slice().into(), &(matrix * factor))
    }

    /// The u of each x, by forward substitution.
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

/// V(u) = U(centre + T u) - U(x̂)
pub struct Whitened<'a> {
    pub density: &'a dyn Density,
    factor: Panels,
    centre: Vec<f64>,
    origin: Vec<f64>,
    least: f64,
}

impl<'a> Whitened<'a> {
    pub fn new(density: &'a dyn Density, map: &Affine, value_at_mode: f64) -> Self {
        let (factor, origin) = (Panels::from_matrix(&map.matrix()), vec![0.0; map.centre.len()]);
        Self { density, factor, centre: map.centre.clone(), origin, least: value_at_mode }
    }

    /// The x of each u.
    pub fn place(&self, points: &Block) -> Block {
        let mut placed = Block::zeros(points.dim(), points.points());
        self.factor.multiply_around(points, &self.origin, &self.centre, &mut placed);
        placed
    }

    pub fn evaluate(&self, state: &mut State) -> Result<()> {
        let mut gradients = Block::zeros(state.points.dim(), state.points.points());
        self.density.evaluate(&self.place(&state.points), &mut state.values, &mut gradients)?;
        self.factor.multiply_transposed(&gradients, &mut state.gradients);
        state.values.iter_mut().for_each(|value| *value -= self.least);
        match state.values[..state.points.points()].iter().any(|value| value.is_nan()) {
            true => Err(crate::Error::refuted("the potential is NaN at a point that the run visited")),
            false => Ok(()),
        }
    }
}

/// The law with density proportional to (1 + |u|²/ν)^(-(ν+d)/2).
#[derive(Clone, Copy, Debug)]
pub struct Student {
    pub dim: usize,
    /// ν
    pub freedom: f64,
}

impl Student {
    pub fn potential(self, squared_norm: f64) -> f64 {
        (self.freedom + self.dim as f64) / 2.0 * (squared_norm / self.freedom).ln_1p()
    }

    /// The potential's gradient is this times u.
    pub fn stiffness(self, squared_norm: f64) -> f64 {
        (self.freedom + self.dim as f64) / (self.freedom + squared_norm)
    }

    /// A batch of independent draws.
    pub fn sample(self, random: &mut Random) -> Result<Block> {
        let chi = ChiSquared::new(self.freedom).map_err(crate::Error::input)?;
        let mut points = Block::zeros(self.dim, BATCH);
        random.fill_normal(&mut points);
        let scales: Values = std::array::from_fn(|_| (self.freedom / random.sample(chi)).sqrt());
        points.rows_mut().for_each(|row| row.iter_mut().zip(scales).for_each(|(u, scale)| *u *= scale));
        Ok(points)
    }

    /// What the dilation bound needs to know of a point.
    pub fn draw(self, value: f64, squared_norm: f64, alignment: f64, squared_gradient: f64) -> Draw {
        let (log_weight, stiffness) = (self.potential(squared_norm) - value, self.stiffness(squared_norm));
        Draw { log_weight, value, stiffness, squared_norm, alignment, squared_gradient }
    }
}

/// The potential of q^(1-b) f^b.
#[derive(Clone, Copy)]
pub struct Tempered<'a> {
    pub target: &'a Whitened<'a>,
    pub base: Student,
    /// b
    pub power: f64,
}

impl<'a> Tempered<'a> {
    /// At b = 1.
    pub fn new(target: &'a Whitened<'a>, freedom: f64) -> Self {
        Self { target, base: Student { dim: target.density.dim(), freedom }, power: 1.0 }
    }

    /// A batch of independent draws from the base, evaluated.
    pub fn sample_base(&self, random: &mut Random) -> Result<State> {
        State::at(self.base.sample(random)?, self)
    }

    /// log(f/q) at each point, up to the base's constant.
    pub fn log_weights(&self, state: &State) -> Values {
        let squares = state.points.dots(&state.points);
        std::array::from_fn(|lane| self.base.potential(squares[lane]) - state.values[lane])
    }

    pub fn draws(&self, State { points, values, gradients }: &State) -> [Draw; BATCH] {
        let (squares, alignments, slopes) = (points.dots(points), points.dots(gradients), gradients.dots(gradients));
        std::array::from_fn(|lane| self.base.draw(values[lane], squares[lane], alignments[lane], slopes[lane]))
    }
}

impl Landscape for Tempered<'_> {
    fn evaluate(&self, state: &mut State) -> Result<()> {
        self.target.evaluate(state)
    }

    fn energy(&self, state: &State) -> Values {
        let log_weights = self.log_weights(state);
        std::array::from_fn(|lane| state.values[lane] + (1.0 - self.power) * log_weights[lane])
    }

    fn kick(&self, state: &State, time: f64, momenta: &mut Block) {
        let pulls = state.points.dots(&state.points).map(|square| (1.0 - self.power) * self.base.stiffness(square));
        for (momenta, (points, gradients)) in momenta.rows_mut().zip(state.points.rows().zip(state.gradients.rows())) {
            for ((momentum, pull), (u, gradient)) in momenta.iter_mut().zip(pulls).zip(points.iter().zip(gradients)) {
                *momentum -= time * (self.power * gradient + pull * u);
            }
        }
    }
}
