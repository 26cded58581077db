//! The evidence of the log-Gaussian Cox process of Møller, Syversveen and Waagepetersen (1998), on the Finnish pines.
//!
//! `cargo run --release --example cox_process -- 30` has a grid of 30 × 30 cells, and takes some minutes.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, linalg::general_mat_mul};
use std::error::Error;
use zbound::{Declared, Model, Potential, PotentialError, Settings};

const VARIANCE: f64 = 1.91;
/// How fast the correlation falls, per side of the window.
const DECAY: f64 = 33.0;

/// The log intensities x are normal, and the counts y Poisson with the mean exp(x)/cells.
struct CoxProcess {
    counts: Vec<f64>,
    mean: f64,
    precision: Array2<f64>,
    /// -log of the prior's height.
    constant: f64,
}

#[allow(clippy::disallowed_methods, reason = "a user's potential may use the standard library")]
impl CoxProcess {
    fn new(points: &[[f64; 2]], side: usize) -> Result<Self, Box<dyn Error>> {
        let (cells, mut counts) = (side * side, vec![0.0; side * side]);
        for [x, y] in points {
            let [column, row] = [x + 5.0, y + 8.0].map(|offset| ((offset / 10.0 * side as f64) as usize).min(side - 1));
            counts[row * side + column] += 1.0;
        }
        let distance =
            |a: usize, b: usize| ((a / side).abs_diff(b / side) as f64).hypot((a % side).abs_diff(b % side) as f64);
        let covariance =
            DMatrix::from_fn(cells, cells, |a, b| VARIANCE * (-DECAY * distance(a, b) / side as f64).exp());
        let factor = covariance.cholesky().ok_or("the covariance is singular")?;
        let (inverse, constant) =
            (factor.inverse(), (factor.ln_determinant() + cells as f64 * std::f64::consts::TAU.ln()) / 2.0);
        let precision = Array2::from_shape_fn((cells, cells), |(a, b)| inverse[(a, b)].midpoint(inverse[(b, a)]));
        Ok(Self { counts, mean: (points.len() as f64).ln() - VARIANCE / 2.0, precision, constant })
    }

    /// Given the prior's gradient, returns U and adds the likelihood's gradient.
    fn finish(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let term = |((x, slope), count): ((&f64, &mut f64), &f64)| {
            let (prior, expected) = ((x - self.mean) * *slope / 2.0, x.exp() / self.counts.len() as f64);
            *slope += expected - count;
            prior + expected - count * x
        };
        self.constant + x.iter().zip(gradient).zip(&self.counts).map(term).sum::<f64>()
    }
}

impl Potential for CoxProcess {
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64, PotentialError> {
        let mut value = [0.0];
        self.evaluate_many(x, &mut value, gradient).map(|()| value[0])
    }

    /// One product of matrices serves all the points.
    fn evaluate_many(&self, points: &[f64], values: &mut [f64], gradients: &mut [f64]) -> Result<(), PotentialError> {
        let shape @ (_, cells) = (values.len(), self.counts.len());
        let offsets = &ArrayView2::from_shape(shape, points)? - self.mean;
        general_mat_mul(1.0, &offsets, &self.precision, 0.0, &mut ArrayViewMut2::from_shape(shape, gradients)?);
        for ((value, x), gradient) in values.iter_mut().zip(points.chunks(cells)).zip(gradients.chunks_mut(cells)) {
            *value = self.finish(x, gradient);
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let side = std::env::args().nth(1).map_or(Ok(10), |side| side.parse())?;
    let point = |line: &str| line.split_once(',').and_then(|(x, y)| Some([x.parse().ok()?, y.parse().ok()?]));
    let points: Vec<[f64; 2]> = include_str!("finpines.csv").lines().filter_map(point).collect();
    let process = CoxProcess::new(&points, side)?;

    // The prior's precision is a floor on the curvature, since the likelihood is log-concave.
    let (start, floor) = (vec![process.mean; side * side], Vec::from_iter(process.precision.iter().copied()));
    let mut settings = Settings::default();
    settings.max_time = 1800.0;
    let certificate = zbound::run(&Model::custom(process, &start, Declared::floor(&floor))?, &settings)?;
    println!(
        "{} cells: log Z = {:.3} in {:.3?}, certified: {}, {} evaluations",
        side * side,
        certificate.log_z(),
        certificate.interval().ok_or("no interval was proven")?,
        certificate.certified(),
        certificate.evaluations()
    );
    Ok(())
}
