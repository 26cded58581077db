//! Sparse sums of squares and their elimination, in any arithmetic.

use crate::{Result, require};

/// The most multiplications that one elimination may take.
pub const MOST_UPDATES: usize = 30_000_000;

/// A sparse matrix, row by row. Within a row the columns increase.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rows {
    ends: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Rows {
    /// Zeros are left out.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let start = self.entries.len();
        self.entries.extend(entries.into_iter().filter(|entry| entry.1 != 0.0).map(|(column, x)| (column as u32, x)));
        self.entries[start..].sort_unstable_by_key(|entry| entry.0);
        self.ends.push(self.entries.len());
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[(u32, f64)] {
        &self.entries[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[(u32, f64)]> {
        (0..self.count()).map(|index| self.row(index))
    }
}

/// What elimination needs of a number.
pub trait Scalar: Clone {
    fn times(&self, other: &Self) -> Self;
    fn subtract_product(&mut self, left: &Self, right: &Self);
    fn inverse(&self) -> Self;
}

/// Where the lower triangle of X'X is not zero, during elimination from the first column on.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Each column's entries start with its diagonal.
    starts: Vec<usize>,
    rows: Vec<u32>,
    /// The entries that elimination changes, in the order in which it does.
    targets: Vec<u32>,
}

impl Pattern {
    pub fn new(rows: &Rows, columns: usize) -> Result<Self> {
        // A row's or a column's entries are handed on to the first column among them.
        let mut below: Vec<Vec<u32>> = (0..columns as u32).map(|column| vec![column]).collect();
        for row in rows.iter().filter(|row| !row.is_empty()) {
            below[row[0].0 as usize].extend(row[1..].iter().map(|entry| entry.0));
        }
        let (mut pattern, mut updates) = (Self { starts: vec![0], rows: Vec::new(), targets: Vec::new() }, 0);
        for column in 0..columns {
            let mut own = std::mem::take(&mut below[column]);
            own.sort_unstable();
            own.dedup();
            updates += own.len() * (own.len() - 1) / 2;
            require(updates <= MOST_UPDATES, || {
                format!("the factors cross in too many levels: one evaluation would take over {MOST_UPDATES} products")
            })?;
            if let [_, parent, rest @ ..] = &own[..] {
                below[*parent as usize].extend(rest);
            }
            pattern.rows.extend(own);
            pattern.starts.push(pattern.rows.len());
        }
        let mut targets = Vec::with_capacity(updates);
        for column in 0..columns {
            let below = &pattern.rows[pattern.span(column)][1..];
            (0..below.len()).for_each(|first| targets.extend(pattern.positions(below[first..].iter().copied())));
        }
        Ok(Self { targets, ..pattern })
    }

    pub fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.rows.len()
    }

    pub fn updates(&self) -> usize {
        self.targets.len()
    }

    /// The most entries in a column.
    pub fn width(&self) -> usize {
        self.starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0)
    }

    /// The positions of a column's entries.
    pub fn span(&self, column: usize) -> std::ops::Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    pub fn row_at(&self, position: usize) -> usize {
        self.rows[position] as usize
    }

    /// Where these increasing rows lie in the column of the first.
    fn positions(&self, rows: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
        let mut position = None;
        rows.map(move |row| {
            let from = position.unwrap_or(self.starts[row as usize]);
            let found = from + self.rows[from..].iter().take_while(|&&other| other != row).count();
            position = Some(found);
            found as u32
        })
    }

    /// Calls `add` with the position, and the two factors' places in the row, of each product that a row adds to X'X.
    pub fn products(&self, row: &[(u32, f64)], mut add: impl FnMut(usize, usize, usize)) {
        for first in 0..row.len() {
            let positions = self.positions(row[first..].iter().map(|entry| entry.0));
            positions.zip(first..).for_each(|(position, second)| add(position as usize, first, second));
        }
    }

    /// Leaves D, and L times D, of the factorisation LDL'. A column for which `is_used` is false, given its pivot,
    /// changes nothing.
    pub fn eliminate<T: Scalar>(&self, values: &mut [T], mut is_used: impl FnMut(usize, &T) -> bool) {
        let mut done = 0;
        for column in 0..self.columns() {
            let span = self.span(column);
            let (own, later) = values.split_at_mut(span.end);
            let (pivot, below) = (&own[span.start], &own[span.start + 1..]);
            let mut targets = self.targets[done..].iter();
            done += below.len() * (below.len() + 1) / 2;
            if is_used(column, pivot) && !below.is_empty() {
                let inverse = pivot.inverse();
                for (first, entry) in below.iter().enumerate() {
                    let factor = entry.times(&inverse);
                    for (other, &target) in below[first..].iter().zip(&mut targets) {
                        later[target as usize - span.end].subtract_product(&factor, other);
                    }
                }
            }
        }
    }
}
