//! The path from a Student base to the target.

use super::affine::Whitened;
use super::hamiltonian::{Landscape, State};
use super::law::Student;
use crate::Result;
use crate::density::Values;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::random::Random;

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
        State::at(self.base.sample(BATCH, random)?, self)
    }

    /// log(f/q) at each point, up to the base's constant.
    pub fn log_weights(&self, state: &State) -> Values {
        let squares = state.points.dots(&state.points);
        std::array::from_fn(|lane| self.base.potential(squares[lane]) - state.values[lane])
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
