//! The base in its own coordinates: slabs along any walls, and a Student law across the rest.

use super::hamiltonian::State;
use crate::Result;
use crate::numeric::block::Block;
use crate::numeric::random::Random;
use rand_distr::ChiSquared;
use zbound_bounds::Elementary;
use zbound_bounds::sandwich::Slab;
use zbound_bounds::sandwich::dilation::Draw;
use zbound_bounds::special::log_exponential_integral;

/// The law with density proportional to (1 + |u|²/ν)^(-(ν+d)/2).
#[derive(Clone, Copy, Debug)]
pub struct Student {
    pub dim: usize,
    /// ν
    pub freedom: f64,
}

impl Student {
    pub fn potential(self, squared_norm: f64) -> f64 {
        (self.freedom + self.dim as f64) / 2.0 * (squared_norm / self.freedom).ln_1p_rn()
    }

    /// The potential's gradient is this times u.
    pub fn stiffness(self, squared_norm: f64) -> f64 {
        (self.freedom + self.dim as f64) / (self.freedom + squared_norm)
    }

    /// Up to a batch of independent draws.
    pub fn sample(self, count: usize, random: &mut Random) -> Result<Block> {
        let chi = ChiSquared::new(self.freedom).map_err(crate::Error::input)?;
        let mut points = Block::zeros(self.dim, count);
        random.fill_normal(&mut points);
        let scales: Vec<f64> = (0..points.width()).map(|_| (self.freedom / random.sample(chi)).sqrt()).collect();
        points.rows_mut().for_each(|row| row.iter_mut().zip(&scales).for_each(|(u, scale)| *u *= scale));
        Ok(points)
    }
}

/// Sums over some of a point's coordinates.
#[derive(Clone, Copy, Debug, Default)]
pub struct Products {
    /// |u|²
    pub square: f64,
    /// u·∇V
    pub alignment: f64,
    /// |∇V|²
    pub steepness: f64,
}

/// All that any base with the same axes and rates needs to know of a point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sight {
    /// V
    pub value: f64,
    /// Across the Student law's coordinates, and along the slabs.
    pub across: Products,
    pub along: Products,
    /// The rates' products with u and with ∇V.
    pub tilts: [f64; 2],
    pub depth: f64,
}

#[derive(Clone, Debug)]
pub struct Law {
    pub slabs: Vec<Slab>,
    pub student: Student,
}

impl Law {
    pub fn new(dim: usize, freedom: f64, slabs: &[Slab]) -> Self {
        Self { slabs: slabs.into(), student: Student { dim: dim - slabs.len(), freedom } }
    }

    pub fn dim(&self) -> usize {
        self.slabs.len() + self.student.dim
    }

    /// Up to a batch of independent draws.
    pub fn sample(&self, count: usize, random: &mut Random) -> Result<Block> {
        let across = self.student.sample(count, random)?;
        if self.slabs.is_empty() {
            return Ok(across);
        }
        let mut points = Block::zeros(self.dim(), count);
        for (row, slab) in points.rows_mut().zip(&self.slabs) {
            row.fill_with(|| random.tilted(-slab.rate, slab.ends));
        }
        points[self.slabs.len() * across.width()..].copy_from_slice(&across);
        Ok(points)
    }

    pub fn sights(&self, State { points, values, gradients }: &State) -> Vec<Sight> {
        let sight = |lane: usize| Sight { value: values[lane], depth: f64::INFINITY, ..Sight::default() };
        let mut sights: Vec<Sight> = (0..points.points()).map(sight).collect();
        let products = |rows: std::ops::Range<usize>| {
            let [squares, alignments, slopes] = [(points, points), (points, gradients), (gradients, gradients)]
                .map(|(a, b)| a.dots_over(b, rows.clone()));
            move |lane: usize| Products { square: squares[lane], alignment: alignments[lane], steepness: slopes[lane] }
        };
        let (along, across) = (products(0..self.slabs.len()), products(self.slabs.len()..self.dim()));
        sights
            .iter_mut()
            .enumerate()
            .for_each(|(lane, sight)| (sight.along, sight.across) = (along(lane), across(lane)));
        for (&Slab { ends: [from, to], rate }, (points, gradients)) in
            self.slabs.iter().zip(points.rows().zip(gradients.rows()))
        {
            for (sight, (u, slope)) in sights.iter_mut().zip(points.iter().zip(gradients)) {
                sight.tilts = [sight.tilts[0] + rate * u, sight.tilts[1] + rate * slope];
                sight.depth = sight.depth.min((u - from).min(to - u) / (to - from));
            }
        }
        sights
    }

    /// What the dilation bound needs to know of a point. ∇Ψ is the rates along the slabs, and w u across them.
    pub fn draw(&self, &Sight { value, across, along, tilts, depth }: &Sight) -> Draw {
        let w = if self.student.dim == 0 { 0.0 } else { self.student.stiffness(across.square) };
        let squared_rates: f64 = self.slabs.iter().map(|slab| slab.rate * slab.rate).sum();
        Draw {
            log_weight: tilts[0] + self.student.potential(across.square) - value,
            value,
            stiffness: w,
            squared_norm: along.square + across.square,
            alignments: [tilts[0] + w * across.square, along.alignment + across.alignment],
            gradients: [
                squared_rates + w * w * across.square,
                tilts[1] + w * across.alignment,
                along.steepness + across.steepness,
            ],
            depth,
        }
    }

    pub fn draws(&self, state: &State) -> Vec<Draw> {
        self.sights(state).iter().map(|sight| self.draw(sight)).collect()
    }

    /// An estimate of the log of the constant that weights leave out.
    pub fn log_constant(&self) -> f64 {
        let (half_dim, half) = (self.student.dim as f64 / 2.0, self.student.freedom / 2.0);
        let slabs: f64 = self.slabs.iter().map(|slab| log_exponential_integral(&-slab.rate, slab.ends)).sum();
        slabs + half_dim * (self.student.freedom * std::f64::consts::PI).ln_rn() + half.ln_gamma_rn()
            - (half + half_dim).ln_gamma_rn()
    }

    /// At least the potential Ψ anywhere within `radius`.
    pub fn highest_potential(&self, radius: f64) -> f64 {
        let rate = self.slabs.iter().map(|slab| slab.rate * slab.rate).sum::<f64>().sqrt();
        rate * radius + self.student.potential(radius * radius)
    }
}
