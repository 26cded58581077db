//! Evidences in closed form.

use crate::special::log_gaussian_integral;
use crate::{Enclosure, Error, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// The Gaussian target, with precision diag(2, 1, …, 1).
pub fn gaussian_target(dim: usize, precision: Precision) -> Enclosure {
    Enclosure::certain(&(log_gaussian_integral(dim, &precision.of(1.0)) - precision.of(2.0).ln() / 2.0))
}

/// The log-cosh target, with Z = 4ᵈ.
pub fn log_cosh_target(dim: usize, precision: Precision) -> Enclosure {
    Enclosure::certain(&(precision.of(4.0).ln() * dim as f64))
}

/// An evidence that [`linear`](crate::linear) has bounded from both sides, with the allowance for its logarithms.
pub fn bounded([lower, upper]: [f64; 2], allowance: f64, precision: Precision) -> Result<Enclosure> {
    require(lower <= upper && (upper - lower).is_finite() && allowance >= 0.0, || COLLINEAR.into())?;
    Ok(Enclosure::certain(&(precision.between(lower, upper) + precision.between(-allowance, allowance))))
}

const COLLINEAR: &str = "rounding hides the closed form: the columns are too nearly collinear for so vague a prior";

/// The lower triangle of [X y]'[X y], row by row, each entry as the unevaluated sum of two numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gram {
    rows: u64,
    entries: Vec<Vec<[f64; 2]>>,
}

impl Gram {
    pub fn new(columns: usize) -> Self {
        Self { rows: 0, entries: (1..=columns).map(|length| vec![[0.0; 2]; length]).collect() }
    }

    pub fn columns(&self) -> usize {
        self.entries.len()
    }

    /// Adds one row of [X y], by the compensated dot product of Ogita, Rump and Oishi.
    pub fn push(&mut self, row: &[f64]) {
        self.rows += 1;
        for (entries, &left) in self.entries.iter_mut().zip(row) {
            for ([high, low], &right) in entries.iter_mut().zip(row) {
                let product = left * right;
                let sum = *high + product;
                let added = sum - *high;
                *low += ((*high - (sum - added)) + (product - added)) + left.mul_add(right, -product);
                *high = sum;
            }
        }
    }

    /// A matrix below (`side` = -1) or above (+1) the exact one, in the order of positive semi-definite matrices.
    pub fn bound(&self, side: f64, precision: Precision) -> Vec<Vec<Interval>> {
        // |error_ij| ≤ (n·2⁻⁵²)² √(G_ii G_jj) + n·2⁻¹⁰²², so the error is below size × that diagonal.
        let rows = precision.count(self.rows);
        let relative = (&rows * f64::EPSILON).square();
        let mut matrix: Vec<Vec<Interval>> =
            self.entries.iter().map(|row| row.iter().map(|&[high, low]| precision.of(high) + low).collect()).collect();
        for (index, row) in matrix.iter_mut().enumerate() {
            let error = (&relative * &row[index] + &rows * f64::MIN_POSITIVE) * self.entries.len() as f64;
            row[index] = &row[index] + side * error;
        }
        matrix
    }
}

/// A normal prior on the coefficients. With an unknown noise, its scale is in units of the noise's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Coefficients {
    Independent {
        mean: Vec<f64>,
        sd: Vec<f64>,
    },
    /// N(0, g (X'X)⁻¹)
    Zellner {
        g: f64,
    },
}

/// The noise of a linear regression.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Noise {
    Known {
        sd: f64,
    },
    /// A gamma prior on the precision.
    Gamma {
        shape: f64,
        rate: f64,
    },
}

/// The evidence of a linear regression.
pub fn linear_regression(gram: &Gram, prior: &Coefficients, noise: Noise, precision: Precision) -> Result<Enclosure> {
    let dim = gram.entries.len().saturating_sub(1);
    let triangular = gram.entries.iter().enumerate().all(|(index, row)| row.len() == index + 1);
    let fits = match prior {
        Coefficients::Independent { mean, sd } => mean.len() == dim && sd.len() == dim,
        Coefficients::Zellner { .. } => dim > 0,
    };
    require(!gram.entries.is_empty() && triangular && fits, || {
        "the sums of squares and the prior do not fit together".into()
    })?;
    // Elimination can lose a few bits a column.
    let precision = Precision::new((precision.bits() + 2 * dim as u32).min(Precision::MOST))?;
    let variance = match noise {
        Noise::Known { sd } => precision.of(sd).square(),
        Noise::Gamma { .. } => precision.of(1.0),
    };
    // Both quantities increase with the Gram matrix.
    let [below, above] = [-1.0, 1.0].map(|side| complexity_and_misfit(gram.bound(side, precision), prior, &variance));
    let (complexity, misfit) = (below.0.hull(&above.0), below.1.hull(&above.1));
    let common = -log_gaussian_integral(gram.rows as usize, &variance.recip()) - complexity / 2.0;
    let log_z = match noise {
        Noise::Known { .. } => common - misfit / 2.0,
        Noise::Gamma { shape, rate } => {
            let (shape, rate) = (precision.of(shape), precision.of(rate));
            let updated = &shape + precision.count(gram.rows) / 2.0;
            common + &shape * rate.ln() - &updated * (rate + misfit / 2.0).ln() + updated.ln_gamma() - shape.ln_gamma()
        }
    };
    if (log_z.upper() - log_z.lower()).is_finite() {
        Ok(Enclosure::certain(&log_z))
    } else {
        Err(Error::Invalid(COLLINEAR.into()))
    }
}

/// log det(I + P⁻¹X'X/σ²), and the minimum over θ of |y - Xθ|²/σ² + (θ-m)'P(θ-m).
fn complexity_and_misfit(
    mut matrix: Vec<Vec<Interval>>,
    prior: &Coefficients,
    variance: &Interval,
) -> (Interval, Interval) {
    let (dim, precision) = (matrix.len() - 1, variance.precision());
    match prior {
        Coefficients::Zellner { g } => {
            let (ratio, total) = (*g / variance, matrix[dim][dim].clone());
            let residual = pivots(matrix).swap_remove(dim);
            (ratio.ln_1p() * dim as f64, (total + &ratio * residual) / (1.0 + ratio) / variance)
        }
        Coefficients::Independent { mean, sd } => {
            // The prior is one more row of data for each coefficient.
            let weights: Vec<Interval> = sd.iter().map(|&sd| variance / precision.of(sd).square()).collect();
            for (index, (weight, &mean)) in weights.iter().zip(mean).enumerate() {
                matrix[index][index] = &matrix[index][index] + weight;
                matrix[dim][index] = &matrix[dim][index] + weight * mean;
                matrix[dim][dim] = &matrix[dim][dim] + weight * mean * mean;
            }
            let pivots = pivots(matrix);
            let logs = pivots.iter().zip(&weights).map(|(pivot, weight)| (pivot / weight).ln());
            (logs.fold(precision.of(0.0), |sum, log| sum + log), &pivots[dim] / variance)
        }
    }
}

/// The diagonal D of LDL'. A pivot that is not provably positive makes all later ones the whole line.
pub(crate) fn pivots(mut matrix: Vec<Vec<Interval>>) -> Vec<Interval> {
    let mut pivots = Vec::new();
    for column in 0..matrix.len() {
        let pivot = matrix[column][column].clone();
        let inverse = pivot.sqrt().recip();
        let scaled: Vec<Interval> = matrix[column + 1..].iter().map(|row| &row[column] * &inverse).collect();
        for (row, left) in matrix[column + 1..].iter_mut().zip(&scaled) {
            for (entry, right) in row[column + 1..].iter_mut().zip(&scaled) {
                *entry = &*entry - left * right;
            }
        }
        pivots.push(pivot);
    }
    pivots
}
