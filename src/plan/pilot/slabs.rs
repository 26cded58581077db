//! Fits a base that follows the walls: an exponential slab along each near one, and a Student law across the rest.
//!
//! A Student law alone puts most draws outside a corner and too few within it, so its cost grows tenfold with each wall.

use super::bench::Bench;
use super::refit::Cloud;
use super::sizing::Tail;
use super::survey::{self, Survey, first_freedom};
use crate::Result;
use crate::density::Wall;
use crate::numeric::block::BATCH;
use crate::numeric::linalg::dot;
use crate::numeric::math::tilted_mean;
use crate::sample::affine::Affine;
use crate::sample::hamiltonian::State;
use crate::sample::law::Law;
use nalgebra::{DMatrix, DVector};
use zbound_bounds::sandwich::Slab;

/// In standard deviations from the mean. An exponential has its wall at 1, a half-normal at 1.3 and a uniform at 1.7.
const NEAR: f64 = 1.9;
/// A wall whose normal has less than this outside the span of nearer ones gets no slab.
const LEAST_INDEPENDENCE: f64 = 0.3;
/// Each slab starts this far behind its wall, in case that was measured askew.
const SLACK: f64 = 1e-3;
/// A log-concave law has at most exp(1 - t) of its mass beyond t times its mean distance from a wall.
const FARTHEST: f64 = 16.0;
/// The share of ε that may lie beyond the slabs' far ends.
const BEYOND: f64 = 2e-3;
/// Batches in each round of importance sampling. All but the last refit the base.
const BATCHES: [usize; 3] = [64, 128, 128];
pub const COST: f64 = ((BATCHES[0] + BATCHES[1] + BATCHES[2]) * BATCH) as f64;
/// A survey worth fewer draws than this is doubted.
const ENOUGH: f64 = 100.0;

/// A survey from the fitted base, or None if no wall is near. `rough` describes the mass roughly.
pub fn fit(bench: &Bench, walls: &[Wall], rough: &Affine) -> Result<Option<Survey>> {
    let (mut moments, dim) = (rough.clone(), rough.centre.len());
    let chosen = choose(walls, rough);
    let mut reaches = vec![f64::INFINITY; chosen.len()];
    let mut fitted = None;
    for batches in BATCHES.into_iter().filter(|_| !chosen.is_empty()) {
        let Some(map) = aligned(&chosen, &moments) else { break };
        let slabs: Vec<Slab> =
            chosen.iter().zip(&reaches).map(|(wall, &reach)| slab(wall, walls, &moments, reach)).collect();
        let law = Law::new(dim, first_freedom(dim - slabs.len()), &slabs);
        let drawn = survey::sample(bench, &bench.whitened(&map), &law, batches)?;
        let survey = Survey::of_draws(map, law, &drawn);
        let size = survey.effective_size();
        let beyond = BEYOND * bench.request.eps / slabs.len() as f64;
        for (axis, reach) in reaches.iter_mut().enumerate().filter(|_| size > ENOUGH) {
            *reach = Tail::fit(coordinate(&drawn, axis).zip(survey.weights.iter().copied()), size).quantile(beyond);
        }
        let refit = Cloud { sample: &drawn, weights: &survey.weights, independent: size, has_walls: true }.refit();
        moments = survey.map.compose(&refit.shift, &refit.factor);
        // Along a slab the weights are log-concave, so uneven ones do not hide a longer tail.
        fitted = Some(Survey { doubt: (ENOUGH / size).max(1.0).powi(4), ..survey });
    }
    Ok(fitted.filter(|survey| survey.log_mass.is_finite()))
}

fn coordinate(states: &[State], axis: usize) -> impl Iterator<Item = f64> {
    states.iter().flat_map(move |state| state.points[axis * BATCH..][..BATCH].iter().copied())
}

/// A wall's unit normal in the coordinates of `moments`, and its distance from their origin.
fn whiten(wall: &Wall, moments: &Affine) -> (DVector<f64>, f64) {
    let normal = moments.matrix().tr_mul(&DVector::from_column_slice(&wall.normal));
    let distance = (dot(&wall.normal, &moments.centre) - wall.offset) / normal.norm();
    (normal.normalize(), distance)
}

/// Adds the part of `vector` outside the span of an orthonormal `basis` to it, if that is longer than `least`.
fn extend(basis: &mut Vec<DVector<f64>>, vector: DVector<f64>, least: f64) -> bool {
    let rest = basis.iter().fold(vector, |rest, known| &rest - known * known.dot(&rest));
    (rest.norm() > least).then(|| basis.push(rest.normalize())).is_some()
}

/// The near walls, nearest first, as far as they are independent.
fn choose<'a>(walls: &'a [Wall], moments: &Affine) -> Vec<&'a Wall> {
    let mut near: Vec<_> = walls.iter().map(|wall| (wall, whiten(wall, moments))).collect();
    near.retain(|(_, (_, distance))| (0.0..NEAR).contains(distance));
    near.sort_by(|(_, (_, a)), (_, (_, b))| a.total_cmp(b));
    let mut basis = Vec::new();
    near.into_iter()
        .filter(|(_, (normal, _))| extend(&mut basis, normal.clone(), LEAST_INDEPENDENCE))
        .map(|(wall, _)| wall)
        .collect()
}

/// Coordinates of mean 0 and variance 1: first the distance from each wall, and then some uncorrelated with those.
fn aligned(walls: &[&Wall], moments: &Affine) -> Option<Affine> {
    let dim = moments.centre.len();
    let (mut axes, mut basis): (Vec<_>, _) = (walls.iter().map(|wall| whiten(wall, moments).0).collect(), Vec::new());
    axes.iter().for_each(|normal| _ = extend(&mut basis, normal.clone(), 0.0));
    // While a direction is missing, some unit vector has at least 1/√d of its length there.
    for unit in (0..dim).map(|k| DVector::from_fn(dim, |row, _| f64::from(row == k))) {
        extend(&mut basis, unit, 0.5 / (dim as f64).sqrt());
    }
    axes.extend(basis.into_iter().skip(walls.len()));
    let rows = (axes.len() == dim).then(|| DMatrix::from_columns(&axes).transpose())?;
    Some(Affine::new(moments.centre.clone(), &(moments.matrix() * rows.lu().try_inverse()?)))
}

/// From a wall to the one opposite, or to `reach`, with mean 0.
fn slab(wall: &Wall, walls: &[Wall], moments: &Affine, reach: f64) -> Slab {
    let (normal, distance) = whiten(wall, moments);
    let opposite =
        walls.iter().map(|other| whiten(other, moments)).filter(|(other, _)| other.dot(&normal) < SLACK * SLACK - 1.0);
    let far = opposite.map(|(_, distance)| distance).fold(reach.min(FARTHEST * distance), f64::min);
    let ends = [-distance.max(0.0) - SLACK, far.max(1.0) + SLACK];
    // The mean falls as the rate grows.
    let rate =
        (0..16).fold(0.0, |rate: f64, halving| rate + 2.0 * 0.5_f64.powi(halving) * tilted_mean(-rate, ends).signum());
    Slab { ends, rate }
}
