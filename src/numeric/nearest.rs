//! The point of a polyhedron nearest to the origin, by Lawson and Hanson's active sets. It only proposes one.

use super::linalg::dot;
use nalgebra::{DMatrix, DVector};

/// Added to the unit diagonal, so that dependent and contradictory walls still have multipliers.
const RIDGE: f64 = 1e-13;
/// A wall counts as met within this share of the terms of its gap.
const MET: f64 = 1e-12;

/// Multipliers ν ≥ 0 for which Σ ν_i v_i is the shortest ξ with v_i·ξ ≥ c_i, if there is any such ξ.
pub fn multipliers(normals: &[Vec<f64>], gaps: &[f64]) -> Vec<f64> {
    let count = gaps.len();
    let mut weights = vec![0.0; count];
    if gaps.iter().all(|gap| *gap <= 0.0) {
        return weights;
    }
    let lengths: Vec<f64> = normals.iter().map(|normal| dot(normal, normal).sqrt().max(1e-150)).collect();
    let cosine =
        |i: usize, j: usize| dot(&normals[i], &normals[j]) / lengths[i] / lengths[j] + RIDGE * f64::from(i == j);
    let (gram, gaps) =
        (DMatrix::from_fn(count, count, cosine), Vec::from_iter((0..count).map(|i| gaps[i] / lengths[i])));
    for _ in 0..4 * count {
        let size: f64 = weights.iter().sum();
        let miss = |i: usize| gaps[i] - dot(gram.column(i).as_slice(), &weights) - MET * (gaps[i].abs() + size);
        let missed = (0..count).filter(|&i| weights[i] == 0.0 && miss(i) > 0.0);
        let Some(worst) = missed.max_by(|&a, &b| miss(a).total_cmp(&miss(b))) else { break };
        activate(worst, &gram, &gaps, &mut weights);
    }
    weights.iter().zip(lengths).map(|(weight, length)| weight / length).collect()
}

/// Moves towards the best weights on the active walls and one more, and lets go of each whose weight reaches 0.
fn activate(wall: usize, gram: &DMatrix<f64>, gaps: &[f64], weights: &mut [f64]) {
    let mut active: Vec<usize> = (0..gaps.len()).filter(|&i| weights[i] > 0.0 || i == wall).collect();
    while let Some(factor) = gram.select_rows(&active).select_columns(&active).cholesky().filter(|_| !active.is_empty())
    {
        let best = factor.solve(&DVector::from_iterator(active.len(), active.iter().map(|&i| gaps[i])));
        let blocking = active.iter().zip(&best).filter(|(_, best)| **best <= 0.0);
        let first = blocking
            .map(|(&i, best)| (weights[i] / (weights[i] - best).max(1e-300), i))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let share = first.map_or(1.0, |(share, _)| share);
        active
            .iter()
            .zip(&best)
            .for_each(|(&i, best)| weights[i] = (weights[i] + share * (best - weights[i])).max(0.0));
        let Some((_, blocked)) = first else { return };
        weights[blocked] = 0.0;
        active.retain(|&i| i != blocked);
    }
}

/// Σ ν_i v_i
pub fn point(normals: &[Vec<f64>], multipliers: &[f64]) -> Vec<f64> {
    let coordinate =
        |k: usize| normals.iter().zip(multipliers).map(|(normal, multiplier)| normal[k] * multiplier).sum();
    (0..normals.first().map_or(0, Vec::len)).map(coordinate).collect()
}
