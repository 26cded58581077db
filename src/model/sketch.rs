//! A few sums over the cells used. A hash only says that two tables differ, and these say in what way.
//!
//! Saved files hold them, so they take only integer arithmetic and + - × ÷, which round alike everywhere.

use crate::Result;
use crate::formula::Frame;
use crate::table::Cells;
use serde::{Deserialize, Serialize};

/// The relative change of a typical cell that still counts as its last digits. A reader that stops after 17
/// characters, leading zeros included, keeps only 13 digits of a small number.
const LAST_DIGITS: f64 = 1e-11;
/// Keeps the sums finite, as JSON needs them.
const LARGEST: f64 = 1e300;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sketch {
    /// A hash of the rows that does not depend on their order.
    unordered: String,
    /// A hash of the text cells.
    text: String,
    /// For each numeric column, its mean size, and its mean under weights of irregular sign and size.
    means: Vec<[f64; 2]>,
}

/// How the data behind two unequal hashes differ.
#[derive(Debug, PartialEq)]
pub enum Change {
    Order,
    LastDigits,
    Values,
}

/// A hash of two words, in which each bit depends on all of theirs. The multiplier is 2⁶⁴ over the golden ratio.
fn mix(state: u64, word: u64) -> u64 {
    let round = |bits: u64| (bits ^ (bits >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(1);
    round(round(round(state) ^ word))
}

/// Between 1/2 and 1 in size, so that no row goes unseen.
fn weight(position: usize) -> f64 {
    let share = (mix(0, position as u64) >> 32) as f64 / f64::from(u32::MAX) - 0.5;
    if share < 0.0 { share - 0.5 } else { share + 0.5 }
}

impl Sketch {
    pub fn new<'n>(frame: Frame, names: impl IntoIterator<Item = &'n str>) -> Result<Self> {
        let (mut row_hashes, mut text_hash, mut means) = (vec![0; frame.rows.len()], 0, Vec::new());
        let count = frame.rows.len() as f64;
        for name in names {
            match &frame.column(name, true)?.cells {
                Cells::Numbers(values) => {
                    let [mut size, mut weighted] = [0.0; 2];
                    for (position, (hash, &row)) in row_hashes.iter_mut().zip(frame.rows).enumerate() {
                        *hash = mix(*hash, (values[row] + 0.0).to_bits());
                        let share = values[row].clamp(-LARGEST, LARGEST) / count;
                        (size, weighted) = (size + share.abs(), weighted + share * weight(position));
                    }
                    means.push([size, weighted]);
                }
                Cells::Text(text) => {
                    let (levels, codes) = text.levels(frame.rows, frame.rules);
                    let words: Vec<u64> =
                        levels.names.iter().map(|name| name.bytes().map(u64::from).fold(0, mix)).collect();
                    for (hash, code) in row_hashes.iter_mut().zip(codes) {
                        (*hash, text_hash) = (mix(*hash, words[code as usize]), mix(text_hash, words[code as usize]));
                    }
                }
            }
        }
        let unordered = row_hashes.into_iter().fold(0, u64::wrapping_add);
        Ok(Self { unordered: format!("{unordered:016x}"), text: format!("{text_hash:016x}"), means })
    }

    /// Both are of this many rows.
    pub fn change(&self, other: &Self, rows: usize) -> Change {
        let is_near = |(&[size, weighted], &[other_size, other_weighted]): (&[f64; 2], &[f64; 2])| {
            // Under irregular signs, the errors of n cells add up to √n times that of one.
            let shift = if weighted == other_weighted { 0.0 } else { (weighted - other_weighted) / size };
            (size - other_size).abs() <= LAST_DIGITS * size && shift * shift * rows as f64 <= LAST_DIGITS * LAST_DIGITS
        };
        let is_alike = self.text == other.text && self.means.len() == other.means.len();
        if self.unordered == other.unordered {
            Change::Order
        } else if is_alike && self.means.iter().zip(&other.means).all(is_near) {
            Change::LastDigits
        } else {
            Change::Values
        }
    }
}
