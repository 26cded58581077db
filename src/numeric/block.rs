//! Several points side by side.

use super::vector::{LANES, load, vectorized};
use fearless_simd::prelude::*;
use std::ops::{Deref, DerefMut};

/// The number of points that samplers advance together.
pub const BATCH: usize = 32;

/// One row for each coordinate and one lane for each point. As a slice it is the rows, one after another.
#[derive(Debug)]
pub struct Block {
    storage: Vec<f64>,
    /// Where the first cache line starts.
    start: usize,
    dim: usize,
    points: usize,
}

impl Block {
    pub fn zeros(dim: usize, points: usize) -> Self {
        let storage = vec![0.0; dim * points.next_multiple_of(LANES) + LANES];
        let start = storage.as_ptr().align_offset(64).min(LANES);
        Self { storage, start, dim, points }
    }

    /// `points` copies of one point.
    pub fn repeat(point: &[f64], points: usize) -> Self {
        let mut block = Self::zeros(point.len(), points);
        block.rows_mut().zip(point).for_each(|(row, &value)| row.fill(value));
        block
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The lanes in use. The rest of a row is padding, whose results mean nothing.
    pub fn points(&self) -> usize {
        self.points
    }

    /// The length of a row.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.points.next_multiple_of(LANES)
    }

    /// Not `chunks_exact`, whose divisions are felt in the kernels when rows are few.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        let (mut rest, width) = (&self[..], self.width());
        std::iter::from_fn(move || rest.split_off(..width))
    }

    #[inline(always)]
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let (width, mut rest) = (self.width(), &mut self[..]);
        std::iter::from_fn(move || rest.split_off_mut(..width))
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> impl Iterator<Item = f64> {
        self.rows().map(move |row| row[lane])
    }

    pub fn set_lane(&mut self, lane: usize, point: impl IntoIterator<Item = f64>) {
        self.rows_mut().zip(point).for_each(|(row, value)| row[lane] = value);
    }

    /// The dot product of each of at most [`BATCH`] points with its partner.
    pub fn dots(&self, other: &Self) -> [f64; BATCH] {
        self.dots_over(other, 0..self.dim)
    }

    /// The same, over some of the coordinates.
    pub fn dots_over(&self, other: &Self, rows: std::ops::Range<usize>) -> [f64; BATCH] {
        let mut dots = [0.0; BATCH];
        vectorized!(simd => for (left, right) in self.rows().zip(other.rows()).take(rows.end).skip(rows.start) {
            for (dot, (left, right)) in dots.as_chunks_mut().0.iter_mut().zip(left.as_chunks().0.iter().zip(right.as_chunks().0)) {
                load(simd, left).mul_add_precise(load(simd, right), load(simd, dot)).store_array(dot);
            }
        });
        dots
    }
}

impl Clone for Block {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.dim, self.points);
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Block {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..][..self.storage.len() - LANES]
    }
}

impl DerefMut for Block {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        let length = self.storage.len() - LANES;
        &mut self.storage[self.start..][..length]
    }
}

/// The `N` vectors of a row from vector `first` on.
#[inline(always)]
pub fn vectors<const N: usize>(row: &[f64], first: usize) -> &[[f64; LANES]] {
    &row.as_chunks().0[first..first + N]
}

#[inline(always)]
pub fn vectors_mut<const N: usize>(row: &mut [f64], first: usize) -> &mut [[f64; LANES]] {
    &mut row.as_chunks_mut().0[first..first + N]
}
