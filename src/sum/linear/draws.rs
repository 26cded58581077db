//! The gaussian family's coefficients at given scales: their draws, and what a hypothesis makes of them.

use super::{Linear, Noise};
use crate::numeric::linalg::dot;
use crate::numeric::nearest;
use crate::numeric::random::Random;
use crate::sum::tiling::Place;
use nalgebra::DVector;
use rand_distr::{ChiSquared, StandardNormal};
use zbound_bounds::hypothesis::least_squared_distance;
use zbound_bounds::linear::Solved;

/// Leaves a corner's bound room for the rounding of a draw's own distance.
const DEFLATION: f64 = 1.0 - 1e-7;

/// Relative to their terms, how closely the conditions for the nearest point must hold. It is far within that room.
const OPTIMALITY: f64 = 1e-9;

/// A draw, weighed so that the mean of exp(`log_weight`) is a bound on Z at its place.
pub struct Weighed {
    pub log_weight: f64,
    /// As they are reported.
    pub coefficients: Vec<f64>,
    /// Under the jzs prior, the sd of the noise, which the scales are multiples of. Otherwise 1.
    pub unit: f64,
}

/// The walls as v_i·ξ ≥ c_i, where ξ are the normals of a draw, and the multipliers of the nearest point within them.
struct Walls {
    normals: Vec<Vec<f64>>,
    gaps: Vec<f64>,
    multipliers: Vec<f64>,
}

impl Walls {
    /// ξ*, if the multipliers give a point within the walls at which the dual bound is met.
    fn nearest(&self) -> Option<Vec<f64>> {
        let point = nearest::point(&self.normals, &self.multipliers);
        let square = dot(&point, &point);
        let is_within = |(normal, gap): (&Vec<f64>, &f64)| {
            gap - dot(normal, &point) <= OPTIMALITY * (gap.abs() + (square * dot(normal, normal)).sqrt())
        };
        let is_met = (dot(&self.multipliers, &self.gaps) - square).abs() <= OPTIMALITY * square;
        (is_met && self.normals.iter().zip(&self.gaps).all(is_within)).then_some(point)
    }
}

impl Linear {
    fn coefficients(&self, solved: &Solved, lane: usize, normals: &[f64]) -> Vec<f64> {
        let mut coefficients = solved.draw(lane, normals);
        coefficients.iter_mut().take(1).for_each(|intercept| *intercept += self.data.shift);
        coefficients
    }

    fn walls(&self, solved: &Solved, lane: usize) -> Option<Walls> {
        let walls = Some(&self.layout.restriction.walls).filter(|walls| !walls.is_empty())?;
        let mode = self.coefficients(solved, lane, &vec![0.0; self.layout.coefficients.len()]);
        let normals: Vec<Vec<f64>> = walls.iter().map(|wall| solved.spread(lane, &wall.normal)).collect();
        let gaps: Vec<f64> = walls.iter().map(|wall| -wall.gap(&mode)).collect();
        let is_sound = normals.iter().flatten().chain(&gaps).all(|entry| entry.is_finite());
        is_sound.then(|| Walls { multipliers: nearest::multipliers(&normals, &gaps), normals, gaps })
    }

    /// At most what the hypothesis adds to the least misfit.
    pub(super) fn added_misfit(&self, solved: &Solved, lane: usize) -> f64 {
        self.walls(solved, lane).map_or(0.0, |Walls { normals, gaps, multipliers }| {
            least_squared_distance(&normals, &gaps, &multipliers) * DEFLATION
        })
    }

    /// For each of up to [`SETTINGS`](super::SETTINGS) finite places, a draw for its lower bound and one for its upper
    /// bound, from the same random numbers. A weight that rounding hides is NaN.
    pub fn draws(&self, places: &[Place], random: &mut Random) -> Vec<[Weighed; 2]> {
        let ((lanes, solved), heavy) = (self.solve_both(places), self.heavy());
        let chi = ChiSquared::new(self.data.count - 1.0).ok().filter(|_| self.noise == Noise::Default);
        let pair = |index: usize| {
            let noise: Vec<f64> = self.layout.coefficients.iter().map(|_| random.sample(StandardNormal)).collect();
            let square = chi.map(|chi| random.sample(chi));
            [2 * index, 2 * index + 1].map(|lane| {
                // The draws are centred on the best point of the hypothesis, and weighed for that shift.
                // Any other centre could give a weight above the envelope.
                let shift = self.walls(&solved, lane).map_or(Some(vec![0.0; noise.len()]), |walls| walls.nearest());
                let shift = shift.unwrap_or_else(|| vec![f64::NAN; noise.len()]);
                let misfit = solved.misfit[lane] + dot(&shift, &shift);
                let unit = square.map_or(1.0, |square| (misfit / square).sqrt());
                let normals: Vec<f64> = shift.iter().zip(&noise).map(|(shift, noise)| shift + unit * noise).collect();
                let own = self.coefficients(&solved, lane, &normals);
                let priors: f64 = heavy.iter().map(|&(column, law)| law.log_ratio(own[column])).sum();
                let log_weight =
                    self.log_z(lanes[lane], solved.complexity[lane], misfit) + priors - dot(&shift, &noise) / unit;
                let is_outside = !log_weight.is_nan() && !self.layout.restriction.holds(&own);
                let coefficients = match &self.layout.readout {
                    Some(readout) => (&**readout * DVector::from_vec(own)).as_slice().into(),
                    None => own,
                };
                Weighed { log_weight: if is_outside { f64::NEG_INFINITY } else { log_weight }, coefficients, unit }
            })
        };
        (0..places.len()).map(pair).collect()
    }
}
