//! Finds the flat walls of a density's support from where its potential is infinite. No proof relies on them.

use super::bench::Bench;
use crate::Result;
use crate::density::{Support, Wall};
use crate::numeric::block::BATCH;
use crate::numeric::linalg::{dot, moved, norm};
use crate::numeric::random::Random;
use crate::sample::affine::Affine;
use nalgebra::{DMatrix, DVector};
use rand_distr::StandardNormal;

/// The search takes about d² bisections, and the slabs' determinant d³ operations on intervals.
pub const MOST_DIM: usize = 64;
/// A box has two walls for each dimension, and a ray may meet an edge.
const ATTEMPTS_PER_DIM: usize = 4;
/// Draws that look for a point beyond an unknown wall.
const SCOUTS: usize = 4 * BATCH;
/// The angle between the rays that measure a wall's slant, and the halvings that place each to a millionth of it.
const FAN: f64 = 1e-3;
const BISECTIONS: usize = 32;

/// About the evaluations that [`find`] takes.
pub fn cost(bench: &Bench) -> f64 {
    match (bench.density.dim(), bench.density.support()) {
        (dim, _) if dim > MOST_DIM => f64::INFINITY,
        (_, Support::Known(_)) => 0.0,
        (dim, Support::Unknown) => (2 * dim * (SCOUTS + BISECTIONS * dim)) as f64,
    }
}

/// The walls near the mass that `map` describes.
pub fn find(bench: &Bench, map: &Affine) -> Result<Vec<Wall>> {
    if let Support::Known(walls) = bench.density.support() {
        return Ok(walls.into());
    }
    let (probe, mut random) = (Probe { bench, centre: &map.centre, factor: map.matrix() }, bench.random());
    // Each is n·u ≤ 1.
    let mut planes: Vec<Vec<f64>> = Vec::new();
    for _ in 0..ATTEMPTS_PER_DIM * (map.centre.len() + 1) {
        let Some(outside) = probe.scout(&planes, &mut random)? else { break };
        planes.extend(probe.measure(&outside)?);
    }
    let inverse = map.inverse();
    let wall = |plane: &Vec<f64>| {
        let normal: Vec<f64> = inverse.tr_mul(&DVector::from_column_slice(plane)).iter().map(|entry| -entry).collect();
        Wall { offset: dot(&normal, &map.centre) - 1.0, normal }
    };
    Ok(planes.iter().map(wall).collect())
}

/// Asks whether points are within the support, in the coordinates of a base.
struct Probe<'a> {
    bench: &'a Bench<'a>,
    centre: &'a [f64],
    factor: DMatrix<f64>,
}

impl Probe<'_> {
    fn are_inside(&self, points: &[Vec<f64>]) -> Result<Vec<bool>> {
        let place = |u: &Vec<f64>| moved(self.centre, (&self.factor * DVector::from_column_slice(u)).as_slice(), 1.0);
        self.bench.advance(points.len() as u64)?;
        let values = self.bench.density.values(&points.iter().map(place).collect::<Vec<_>>())?;
        Ok(values.iter().map(|value| value.is_finite()).collect())
    }

    /// A point outside the support that no known plane explains.
    fn scout(&self, planes: &[Vec<f64>], random: &mut Random) -> Result<Option<Vec<f64>>> {
        let draws = std::iter::repeat_with(|| self.centre.iter().map(|_| random.sample(StandardNormal)).collect());
        let is_unexplained = |u: &Vec<f64>| planes.iter().all(|plane| dot(plane, u) < 1.0 - FAN);
        let scouts: Vec<Vec<f64>> = draws.take(100 * SCOUTS).filter(is_unexplained).take(SCOUTS).collect();
        for scouts in scouts.chunks(BATCH) {
            if let Some(position) = self.are_inside(scouts)?.iter().position(|inside| !inside) {
                return Ok(Some(scouts[position].clone()));
            }
        }
        Ok(None)
    }

    /// The plane through the points where a fan of d rays around `outside` leaves the support.
    fn measure(&self, outside: &[f64]) -> Result<Option<Vec<f64>>> {
        let dim = outside.len();
        let longest = (0..dim).max_by(|&a, &b| outside[a].abs().total_cmp(&outside[b].abs())).unwrap_or(0);
        let ray = |axis: usize| -> Vec<f64> {
            let turn = if axis == longest { 0.0 } else { FAN * norm(outside) };
            outside.iter().enumerate().map(|(k, u)| if k == axis { u + turn } else { *u }).collect()
        };
        let (rays, mut lengths): (Vec<Vec<f64>>, _) = ((0..dim).map(ray).collect(), vec![1.0; dim]);
        let ends = |lengths: &[f64]| -> Vec<Vec<f64>> {
            rays.iter().zip(lengths).map(|(ray, length)| ray.iter().map(|u| u * length).collect()).collect()
        };
        for halving in 1..=BISECTIONS as i32 {
            let are_inside = self.are_inside(&ends(&lengths))?;
            for (length, inside) in lengths.iter_mut().zip(are_inside) {
                *length += 0.5_f64.powi(halving) * if inside { 1.0 } else { -1.0 };
            }
        }
        let points = DMatrix::from_row_iterator(dim, dim, ends(&lengths).into_iter().flatten());
        let plane = points.lu().solve(&DVector::repeat(dim, 1.0)).map(|plane| plane.as_slice().to_vec());
        // A log-concave law has its mean at least one standard deviation from any wall, so a far nearer one is a misfit.
        Ok(plane.filter(|plane| norm(plane) < 2.0))
    }
}
