//! A matrix laid out for multiplying blocks of points.

use super::block::{Block, vectors, vectors_mut};
use super::linalg::Sum;
use super::vector::{LANES, Vector, is_wide, load, splat, vectorized};
use fearless_simd::prelude::*;
use nalgebra::DMatrix;

/// Rows in a panel.
pub const HEIGHT: usize = 4;

/// Rows of a cross product that are added plainly, before a compensated sum takes them over.
const PLAIN_ROWS: usize = 32;
/// An entry of a cross product is rounded at most this often, however many rows there are.
pub const CROSS_ROUNDINGS: usize = PLAIN_ROWS + 8;

/// A panel's rows times `N` vectors of points. It lives in registers.
pub type Tile<S, const N: usize> = [[Vector<S>; N]; HEIGHT];

/// Groups of [`HEIGHT`] rows, each stored column by column. The last is padded with zeros.
#[derive(Clone, Debug)]
pub struct Panels {
    entries: Vec<[f64; HEIGHT]>,
    rows: usize,
    columns: usize,
    lower_triangular: bool,
}

impl Panels {
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut entries = Vec::with_capacity(rows.div_ceil(HEIGHT) * columns);
        for top in (0..rows).step_by(HEIGHT) {
            let padded = |row: usize, column: usize| if row < rows { entry(row, column) } else { 0.0 };
            entries.extend((0..columns).map(|column| std::array::from_fn(|row| padded(top + row, column))));
        }
        Self { entries, rows, columns, lower_triangular: false }
    }

    pub fn from_matrix(matrix: &DMatrix<f64>) -> Self {
        let lower_triangular = (0..matrix.ncols()).all(|j| (0..j.min(matrix.nrows())).all(|i| matrix[(i, j)] == 0.0));
        Self { lower_triangular, ..Self::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)]) }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.entries[row / HEIGHT * self.columns + column][row % HEIGHT]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = f64> + Clone {
        self.entries[row / HEIGHT * self.columns..][..self.columns].iter().map(move |column| column[row % HEIGHT])
    }

    /// Each panel, without the columns that are known to be zero.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = &[[f64; HEIGHT]]> {
        self.entries.chunks_exact(self.columns).enumerate().map(|(index, panel)| {
            if self.lower_triangular { &panel[..self.columns.min(HEIGHT * (index + 1))] } else { panel }
        })
    }

    /// `out` = `shift` + A (`points` - `centre`)
    pub fn multiply_around(&self, points: &Block, centre: &[f64], shift: &[f64], out: &mut Block) {
        vectorized!(simd => by_tiles!(simd, points, first => self.multiply_tiles(simd, points, [centre, shift], out, first)));
    }

    #[inline(always)]
    fn multiply_tiles<S: Simd, const N: usize>(
        &self,
        simd: S,
        points: &Block,
        [centre, shift]: [&[f64]; 2],
        out: &mut Block,
        first: usize,
    ) {
        let mut rows = out.rows_mut().zip(shift);
        for panel in self.iter() {
            let tile = product::<S, N>([[splat(simd, 0.0); N]; HEIGHT], panel, points, first, centre.iter().copied());
            for (sums, (row, &shift)) in tile.iter().zip(&mut rows) {
                for (&sum, lanes) in sums.iter().zip(vectors_mut::<N>(row, first)) {
                    (sum + shift).store_array(lanes);
                }
            }
        }
    }

    /// A' diag(`weights`) B, where B has the shape of A.
    pub fn weighted_cross(&self, weights: &[f64], other: &Self) -> DMatrix<f64> {
        // The lanes are B's columns.
        let (mut sums, mut rows) = (Block::zeros(self.columns, other.columns), Block::zeros(HEIGHT, other.columns));
        let panels = self.iter().zip(other.entries.chunks_exact(other.columns)).zip(weights.chunks(HEIGHT));
        let mut totals = vec![Sum::default(); sums.len()];
        vectorized!(simd => for (done, ((panel, partner), weights)) in (HEIGHT..).step_by(HEIGHT).zip(panels) {
            for (index, (row, weight)) in rows.rows_mut().zip(weights.iter().chain(&[0.0; HEIGHT])).enumerate() {
                row.iter_mut().zip(partner).for_each(|(entry, column)| *entry = weight * column[index]);
            }
            for first in 0..rows.width() / LANES {
                let mut tile = [[splat(simd, 0.0)]; HEIGHT];
                for (vector, row) in tile.iter_mut().zip(rows.rows()) {
                    vector[0] = load(simd, &vectors::<1>(row, first)[0]);
                }
                add_transposed(&tile, panel, &mut sums, first);
            }
            if done % PLAIN_ROWS == 0 || done >= self.rows {
                totals.iter_mut().zip(sums.iter_mut()).for_each(|(total, sum)| total.add(std::mem::take(sum)));
            }
        });
        DMatrix::from_fn(self.columns, other.columns, |row, column| totals[row * sums.width() + column].value())
    }

    /// A' diag(`weights`) A, exactly symmetric.
    pub fn weighted_gram(&self, weights: &[f64]) -> DMatrix<f64> {
        let mut gram = self.weighted_cross(weights, self);
        gram.fill_upper_triangle_with_lower_triangle();
        gram
    }

    /// `out` = A' `points`, for a square A.
    pub fn multiply_transposed(&self, points: &Block, out: &mut Block) {
        out.fill(0.0);
        self.add_transposed(points, out);
    }

    /// `out` += A' `points`
    pub fn add_transposed(&self, points: &Block, out: &mut Block) {
        vectorized!(simd => by_tiles!(simd, points, first => self.transposed_tiles(simd, points, out, first)));
    }

    #[inline(always)]
    fn transposed_tiles<S: Simd, const N: usize>(&self, simd: S, points: &Block, out: &mut Block, first: usize) {
        let mut rows = points.rows();
        for panel in self.iter() {
            let mut tile = [[splat(simd, 0.0); N]; HEIGHT];
            for (loaded, row) in tile.iter_mut().zip(&mut rows) {
                for (vector, lanes) in loaded.iter_mut().zip(vectors::<N>(row, first)) {
                    *vector = load(simd, lanes);
                }
            }
            add_transposed(&tile, panel, out, first);
        }
    }
}

/// How many vectors of the block to take at once: four where the registers allow it.
#[inline(always)]
pub fn takes_four<S: Simd>(_: S, block: &Block) -> bool {
    is_wide::<S>() && block.width().is_multiple_of(4 * LANES)
}

/// Calls a method that is generic in `<S, const N>` for each group of N vectors, with `$first` the first of them.
macro_rules! by_tiles {
    ($simd:ident, $block:expr, $first:ident => $receiver:ident.$method:ident($($argument:expr),*)) => {{
        let count = $block.width() / $crate::numeric::vector::LANES;
        if $crate::numeric::panels::takes_four($simd, &$block) {
            for $first in (0..count).step_by(4) {
                $receiver.$method::<_, 4>($($argument),*);
            }
        } else {
            for $first in 0..count {
                $receiver.$method::<_, 1>($($argument),*);
            }
        }
    }};
}
pub(crate) use by_tiles;

/// `tile` + panel × (points - centre)
#[inline(always)]
pub fn product<S: Simd, const N: usize>(
    mut tile: Tile<S, N>,
    panel: &[[f64; HEIGHT]],
    points: &Block,
    first: usize,
    centre: impl Iterator<Item = f64>,
) -> Tile<S, N> {
    let simd = tile[0][0].simd;
    for ((column, row), centre) in panel.iter().zip(points.rows()).zip(centre) {
        for (index, lanes) in vectors::<N>(row, first).iter().enumerate() {
            let coordinate = load(simd, lanes) - centre;
            for (sums, &entry) in tile.iter_mut().zip(column) {
                sums[index] = coordinate.mul_add_precise(entry, sums[index]);
            }
        }
    }
    tile
}

/// `out` += panel' × `tile`
#[inline(always)]
pub fn add_transposed<S: Simd, const N: usize>(
    tile: &Tile<S, N>,
    panel: &[[f64; HEIGHT]],
    out: &mut Block,
    first: usize,
) {
    let simd = tile[0][0].simd;
    for (&column, row) in panel.iter().zip(out.rows_mut()) {
        for (index, lanes) in vectors_mut::<N>(row, first).iter_mut().enumerate() {
            let mut sum = load(simd, lanes);
            for (factors, entry) in tile.iter().zip(column) {
                sum = factors[index].mul_add_precise(entry, sum);
            }
            sum.store_array(lanes);
        }
    }
}
