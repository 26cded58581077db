//! The rows of a likelihood, gathered by the effect that is summed out. Equal rows and equal groups stand once.

use super::Region;
use super::likelihood::Term;
use std::collections::BTreeMap;
use zbound_bounds::linear::Rows;
use zbound_bounds::scales::rows::{Group, Growth};

/// A term of the likelihood, and the multiple of the group's effect in its predictor.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub term: Term,
    pub z: f64,
}

/// A member with its other predictors' columns and entries.
pub type Entry = (Member, Vec<(usize, f64)>);

pub struct Members {
    /// The first `plain` of them have weight 1, unless any has a gap. Such a row is followed by one of weight 0 whose
    /// predictor is that gap, and which the effect does not move.
    pub rows: Vec<Member>,
    pub plain: usize,
    pub design: Rows,
    pub sums: Group,
    pub copies: f64,
}

pub struct Groups {
    pub blocks: Vec<Members>,
    /// The groups that are summed out, copies included.
    pub summed: usize,
    /// The most rows in one.
    pub longest: usize,
    pub constant: f64,
}

/// Beyond the predictors' own size, an effect's nodes reach this many prior sds, or this far in the predictor.
const EFFECT_REACH: f64 = 10.0;
const FLAT_REACH: f64 = 50.0;
/// About the most roundings in one group's sums, apart from one for each row.
const SUM_ROUNDINGS: f64 = 1e3;

/// A row as whole numbers, all but its weight.
fn key((Member { term, z }, entries): &Entry) -> Vec<u64> {
    let entries = entries.iter().flat_map(|&(column, entry)| [column as u64, entry.to_bits()]);
    [term.y, term.offset, *z].map(f64::to_bits).into_iter().chain(entries).collect()
}

/// With equal rows merged, and those of weight 1 first.
fn merged(entries: Vec<Entry>) -> Vec<Entry> {
    let mut distinct: BTreeMap<Vec<u64>, Entry> = BTreeMap::new();
    for entry in entries {
        let weight = entry.0.term.weight;
        distinct.entry(key(&entry)).and_modify(|known| known.0.term.weight += weight).or_insert(entry);
    }
    let mut entries: Vec<Entry> = distinct.into_values().collect();
    entries.sort_by_key(|entry| entry.0.term.weight != 1.0);
    entries
}

impl Members {
    fn new(entries: Vec<Entry>, growth: fn(f64) -> Growth) -> Self {
        let plain = entries.iter().take_while(|entry| entry.0.term.weight == 1.0).count();
        let mut members =
            Self { rows: Vec::new(), plain, design: Rows::default(), sums: Group::default(), copies: 1.0 };
        for (member, entries) in entries {
            members.sums.add(growth(member.term.y), member.term.weight, member.z);
            members.rows.push(member);
            members.design.push(entries);
            if let Some(lower) = member.term.gap {
                members.rows.push(Member { term: Term::new(0.0, 0.0, 0.0), z: 0.0 });
                members.design.push([(lower as usize, -1.0), (lower as usize + 1, 1.0)]);
            }
        }
        members
    }

    pub fn is_summed(&self) -> bool {
        self.rows[0].z != 0.0
    }
}

impl Groups {
    /// In each group z is never 0, or always.
    pub fn new(groups: Vec<Vec<Entry>>, constant: f64, growth: fn(f64) -> Growth) -> Self {
        let (mut blocks, mut known) = (Vec::<Members>::new(), BTreeMap::new());
        for entries in groups.into_iter().filter(|entries| !entries.is_empty()).map(merged) {
            let name: Vec<_> = entries.iter().map(|entry| (key(entry), entry.0.term.weight.to_bits())).collect();
            match *known.entry(name).or_insert(blocks.len()) {
                index if index < blocks.len() => blocks[index].copies += 1.0,
                _ => blocks.push(Members::new(entries, growth)),
            }
        }
        let summed = blocks.iter().filter(|group| group.is_summed()).map(|group| group.copies as usize).sum();
        Self { longest: blocks.iter().map(|group| group.rows.len()).max().unwrap_or(0), blocks, summed, constant }
    }

    /// At least |x_j·Δ| for every row, where each coordinate of Δ is within its spread.
    pub fn largest_predictor(&self, spreads: &[f64]) -> f64 {
        let size = |row: &[(u32, f64)]| row.iter().map(|&(column, entry)| entry.abs() * spreads[column as usize]).sum();
        self.blocks.iter().flat_map(|group| group.design.iter()).map(size).fold(0.0, f64::max)
    }

    /// A first-order bound on the rounding of the summed-out potential. A row's slope is at most 8 (1 + its loss).
    pub fn rounding(&self, Region { point, value, spread, rise }: Region, precision: f64) -> f64 {
        let farthest: Vec<f64> = point.iter().zip(spread).map(|(x, spread)| x.abs() + spread).collect();
        let members = || self.blocks.iter().flat_map(|group| &group.rows);
        let most = |of: fn(&Member) -> f64| members().map(|member| of(member).abs()).fold(0.0, f64::max);
        let effect =
            if precision > 0.0 { EFFECT_REACH * most(|member| member.z) / precision.sqrt() } else { FLAT_REACH };
        let size = 2.0 * (most(|member| member.term.offset) + self.largest_predictor(&farthest)) + effect;
        let weight: f64 = self.blocks.iter().map(|group| group.copies * group.sums.weight).sum();
        // A group's value and its least potential differ by the log of the integrand's width.
        let total = value.abs() + self.constant.abs() + rise + FLAT_REACH * self.summed as f64;
        let products = self.blocks.iter().flat_map(|group| group.design.iter()).map(<[_]>::len).max().unwrap_or(0);
        let additions = (self.blocks.len() + self.longest) as f64 + SUM_ROUNDINGS;
        f64::EPSILON * (8.0 * (weight + total) * size * (products + 4) as f64 + additions * total)
    }
}
