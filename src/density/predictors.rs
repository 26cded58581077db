//! Linear predictors a chunk of rows at a time, for likelihoods that need more than one row's single predictor.

use super::Region;
use crate::numeric::block::{Block, vectors_mut};
use crate::numeric::panels::{HEIGHT, Panels, by_tiles, product};
use crate::numeric::vector::{LANES, Vector, load, splat, vectorized};
use fearless_simd::prelude::*;
use std::ops::Range;

/// The predictors of this many rows stay in the fastest cache.
pub const CHUNK_ROWS: usize = 64;

pub struct Chunk {
    pub rows: Range<usize>,
    design: Panels,
    /// Padded to whole panels.
    offsets: Vec<f64>,
}

pub struct Predictors {
    pub chunks: Vec<Chunk>,
    /// The largest size of an entry in each column, and of an offset.
    largest: Vec<f64>,
    largest_offset: f64,
}

/// Ranges of [`CHUNK_ROWS`] rows.
pub fn even_chunks(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(CHUNK_ROWS).map(move |first| first..rows.min(first + CHUNK_ROWS))
}

/// Vector `first` of a block's row.
#[inline(always)]
pub fn read<S: Simd>(simd: S, block: &Block, row: usize, first: usize) -> Vector<S> {
    load(simd, &block.as_chunks().0[row * (block.width() / LANES) + first])
}

#[inline(always)]
pub fn write<S: Simd>(block: &mut Block, row: usize, first: usize, vector: Vector<S>) {
    let index = row * (block.width() / LANES) + first;
    vector.store_array(&mut block.as_chunks_mut().0[index]);
}

/// Adds to vector `first` of a row.
#[inline(always)]
pub fn add_to<S: Simd>(row: &mut [f64], first: usize, vector: Vector<S>) {
    let lanes = &mut vectors_mut::<1>(row, first)[0];
    (load(vector.simd, lanes) + vector).store_array(lanes);
}

impl Predictors {
    pub fn new(
        ranges: impl Iterator<Item = Range<usize>>,
        columns: usize,
        entry: impl Fn(usize, usize) -> f64,
        offset: impl Fn(usize) -> f64,
    ) -> Self {
        let mut all = Self { chunks: Vec::new(), largest: vec![0.0; columns], largest_offset: 0.0 };
        for rows in ranges {
            let design = Panels::from_fn(rows.len(), columns, |row, column| entry(rows.start + row, column));
            let mut offsets: Vec<f64> = rows.clone().map(&offset).collect();
            for (row, offset) in offsets.iter().enumerate() {
                all.largest.iter_mut().zip(design.row(row)).for_each(|(most, entry)| *most = most.max(entry.abs()));
                all.largest_offset = all.largest_offset.max(offset.abs());
            }
            offsets.resize(rows.len().next_multiple_of(HEIGHT), 0.0);
            all.chunks.push(Chunk { rows, design, offsets });
        }
        all
    }

    pub fn columns(&self) -> usize {
        self.largest.len()
    }

    fn longest(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.offsets.len()).max().unwrap_or(0)
    }

    /// Room for any chunk's predictors at these points.
    pub fn buffer(&self, points: &Block) -> Block {
        Block::zeros(self.longest(), points.points())
    }

    /// At least the sum of the sizes of any predictor's terms in a region, which may have several sets of coefficients.
    pub fn size(&self, Region { point, spread, .. }: Region) -> f64 {
        let terms: Vec<f64> = point
            .iter()
            .zip(spread)
            .zip(self.largest.iter().cycle())
            .map(|((x, spread), entry)| (x.abs() + spread) * entry)
            .collect();
        self.largest_offset + terms.chunks(self.columns()).map(|set| set.iter().sum()).fold(0.0, f64::max)
    }

    /// The most additions that a term goes through, if each row has two and each chunk is summed by itself first.
    pub fn additions(&self) -> f64 {
        (2 * self.longest() + self.chunks.len() + 16) as f64
    }
}

impl Chunk {
    /// Fills the first rows of `out`.
    pub fn predict(&self, points: &Block, out: &mut Block) {
        vectorized!(simd => by_tiles!(simd, points, first => self.predict_tiles(simd, points, out, first)));
    }

    #[inline(always)]
    fn predict_tiles<S: Simd, const N: usize>(&self, simd: S, points: &Block, out: &mut Block, first: usize) {
        let mut rows = out.rows_mut();
        for (panel, offsets) in self.design.iter().zip(self.offsets.as_chunks::<HEIGHT>().0) {
            let mut tile = [[splat(simd, 0.0); N]; HEIGHT];
            for (sums, &offset) in tile.iter_mut().zip(offsets) {
                *sums = [splat(simd, offset); N];
            }
            for (sums, row) in product(tile, panel, points, first, std::iter::repeat(0.0)).iter().zip(&mut rows) {
                for (sum, lanes) in sums.iter().zip(vectors_mut::<N>(row, first)) {
                    sum.store_array(lanes);
                }
            }
        }
    }

    /// Adds each row times its slope. The rows that pad the last panel must hold finite numbers.
    pub fn add_rows(&self, slopes: &Block, out: &mut Block) {
        self.design.add_transposed(slopes, out);
    }
}
