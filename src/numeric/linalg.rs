//! Small dense matrices, with margins for their rounding where a proof leans on them.

use nalgebra::DMatrix;

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

pub fn moved(point: &[f64], direction: &[f64], length: f64) -> Vec<f64> {
    point.iter().zip(direction).map(|(x, direction)| x + length * direction).collect()
}

/// A compensated sum, whose error does not grow with the number of terms.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    pub fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }

    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        let sum = self.high + term;
        let added = sum - self.high;
        self.low += (self.high - (sum - added)) + (term - added);
        self.high = sum;
    }

    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The lower triangular T with T'AT = I, so that TT' = A⁻¹; none unless A is numerically positive definite.
pub fn whitener(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    // Factorising in reversed order gives A = UU' with U upper triangular, and T = U⁻ᵀ.
    let last = matrix.nrows() - 1;
    let reversed = DMatrix::from_fn(last + 1, last + 1, |i, j| matrix[(last - i, last - j)]);
    let inverse = reversed.cholesky()?.l().solve_lower_triangular(&DMatrix::identity(last + 1, last + 1))?;
    let whitener =
        DMatrix::from_fn(last + 1, last + 1, |i, j| if j <= i { inverse[(last - j, last - i)] } else { 0.0 });
    whitener.iter().all(|entry| entry.is_finite()).then_some(whitener)
}

/// [`whitener`] of the matrix with as little added to its diagonal as it takes. For heuristics only.
pub fn rough_whitener(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let diagonal = matrix.diagonal().map(|entry| if entry.abs() > 1e-200 { entry.abs() } else { 1.0 });
    let padded = |padding: f64| whitener(&(matrix + DMatrix::from_diagonal(&diagonal) * padding));
    [0.0, 1e-14, 1e-10, 1e-6, 1e-2, 2.0, 1e3]
        .into_iter()
        .find_map(padded)
        .unwrap_or_else(|| DMatrix::identity(matrix.nrows(), matrix.nrows()))
}

/// Three standard deviations of each coordinate, under the Gaussian that T whitens.
pub fn spreads(whitener: &DMatrix<f64>) -> Vec<f64> {
    whitener.row_iter().map(|row| 3.0 * row.norm()).collect()
}

/// Σ A_kk (A⁻¹)_kk, which bounds the condition number of A scaled to a unit diagonal, divided by d.
pub fn inflation(matrix: &DMatrix<f64>, whitener: &DMatrix<f64>) -> f64 {
    whitener.row_iter().zip(matrix.diagonal().iter()).map(|(row, entry)| entry * row.norm_squared()).sum()
}

/// How far T'AT may be from I, for the exact matrix A whose entries `matrix` has rounded `terms` times.
/// It also bounds the error of log det A.
pub fn relative_error(matrix: &DMatrix<f64>, whitener: &DMatrix<f64>, terms: usize) -> f64 {
    // Summing, factorising and inverting together err by at most (terms + 8d) ε √(A_ii A_jj) in an entry.
    let dim = matrix.nrows() as f64;
    (terms as f64 + 8.0 * dim) * f64::EPSILON * dim * inflation(matrix, whitener)
}

/// A T with T'AT ⪰ I for the exact matrix A. None when rounding could amount to more than a hundredth.
pub fn safe_whitener(matrix: &DMatrix<f64>, terms: usize) -> Option<DMatrix<f64>> {
    let whitener = whitener(matrix)?;
    let margin = 1e-9 + relative_error(matrix, &whitener, terms);
    (margin < 0.01).then(|| whitener * (1.0 + margin))
}

/// The eigenvalues of a symmetric matrix in increasing order, with their vectors as columns.
pub fn spectrum(matrix: &DMatrix<f64>) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let eigen = matrix.clone().try_symmetric_eigen(f64::EPSILON, 1000 * matrix.nrows())?;
    let mut order: Vec<usize> = (0..matrix.nrows()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    Some((order.iter().map(|&index| eigen.eigenvalues[index]).collect(), eigen.eigenvectors.select_columns(&order)))
}

/// Bounds on the eigenvalues of the exact matrix, whose entries `matrix` has rounded `terms` times.
pub fn eigenvalue_range(matrix: &DMatrix<f64>, terms: usize) -> [f64; 2] {
    let (dim, trace) = (matrix.nrows(), matrix.trace());
    let Some((values, _)) = spectrum(matrix) else { return [0.0, 2.0 * trace] };
    // The eigensolver only proposes: a Cholesky factorisation of each shifted matrix confirms its end.
    let margin = (terms + 16 * dim) as f64 * f64::EPSILON * trace;
    let identity = DMatrix::identity(dim, dim);
    let (least, most) = (values[0] - margin, values[dim - 1] + margin);
    [
        (matrix - &identity * least).cholesky().map_or(0.0, |_| (least - margin).max(0.0)),
        (identity * most - matrix).cholesky().map_or(2.0 * trace, |_| most + margin),
    ]
}
