//! The likelihood of the pieces in which some scales are infinite, or none.
//!
//! Beyond a variance a, an effect's prior is at most (2πv)^(-1/2), so the effect may be taken as flat. To keep the
//! integral finite, rows are left out, which only raises it; and a column that other flat ones absorb is dropped,
//! since its prior then integrates to 1.

use super::layout::Source;
use super::mixed::Mixed;
use crate::density::groups::{Entry, Groups, Member};
use crate::density::likelihood::Term;
use crate::density::prior::{Cutpoints, Distribution, Shape};
use crate::density::summed::{Companions, Grid, Marginal};
use crate::density::{Density, Region, Values, Wall};
use crate::numeric::block::Block;
use crate::numeric::linalg::Sum;
use crate::numeric::panels::Panels;
use crate::{Error, Result};
use nalgebra::DMatrix;
use zbound_bounds::linear::{Primes, Rows, dependent_columns};

pub struct Variant {
    pub marginal: Box<dyn Marginal>,
    /// The layout's column of each coordinate.
    pub columns: Vec<usize>,
    /// How many effects are summed out, and how many there are of each scale.
    pub summed: usize,
    pub counts: Vec<usize>,
    pub cutpoints: Cutpoints,
    /// Those of a hypothesis that the bounds on the scales' ends allow. Leaving one out only raises the integral.
    pub walls: Vec<Wall>,
}

impl Variant {
    pub fn new(mixed: &Mixed, is_flat: impl Fn(usize) -> bool, primes: &Primes) -> Result<Self> {
        let sources = &mixed.layout.sources;
        let flat: Vec<bool> = sources.iter().map(|source| source.scale().is_some_and(&is_flat)).collect();
        let kept = rows_that_hold(mixed, &flat);
        let absorbed = absorbed(mixed, &flat, &kept, primes)?;
        let columns: Vec<usize> =
            (0..sources.len()).filter(|column| !mixed.summed().contains(column) && !absorbed[*column]).collect();
        let mut coordinates = vec![None; sources.len()];
        columns.iter().enumerate().for_each(|(coordinate, &column)| coordinates[column] = Some(coordinate));
        let dropped = absorbed[..mixed.cutpoints.start].iter().filter(|&&is_absorbed| is_absorbed).count();

        // The last group has the rows without any effect that is summed out.
        let mut groups: Vec<Vec<Entry>> = vec![Vec::new(); mixed.summed().len() + 1];
        for &(row, term) in mixed.outcomes.terms.iter().filter(|(row, _)| kept[*row]) {
            let entries = || mixed.layout.rows.row(row).iter().map(|&(column, entry)| (column as usize, entry));
            let effect = entries().find(|(column, _)| mixed.summed().contains(column));
            let (group, z) = effect.map_or((groups.len() - 1, 0.0), |(column, z)| (column - mixed.summed().start, z));
            let others = entries().filter_map(|(column, entry)| Some((coordinates[column]?, entry)));
            let term = Term { gap: term.gap.map(|lower| lower - dropped as u32), ..term };
            groups[group].push((Member { term, z }, others.collect()));
        }
        let terms = groups.iter().flatten().map(|(member, _)| &member.term);
        let cutpoints = Cutpoints::new(mixed.cutpoints.start - dropped..mixed.cutpoints.end - dropped, terms);
        let constant = Sum::of(
            mixed.outcomes.constants.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(constant, _)| *constant),
        );
        let summed = groups[..groups.len() - 1].iter().filter(|group| !group.is_empty()).count();
        let mut counts = vec![0; mixed.layout.scales.len()];
        columns.iter().filter_map(|&column| sources[column].scale()).for_each(|scale| counts[scale] += 1);
        mixed.summed_scale().into_iter().for_each(|scale| counts[scale] += summed);
        let marginal = match &groups[..] {
            [rows] if !rows.is_empty() => plain(mixed, rows, columns.len().max(1), constant),
            _ => (mixed.kernels.summed)(Groups::new(groups, constant, mixed.kernels.growth)),
        };
        Ok(Self { walls: walls(mixed, &absorbed, &columns), marginal, columns, summed, counts, cutpoints })
    }
}

/// Leaves out the rows of each flat column along which the likelihood does not vanish both ways, until none is left.
fn rows_that_hold(mixed: &Mixed, flat: &[bool]) -> Vec<bool> {
    let rows = &mixed.layout.rows;
    let mut kept = vec![true; rows.count()];
    loop {
        let mut vanishes = vec![[false; 2]; flat.len()];
        for (row, term) in mixed.outcomes.terms.iter().filter(|(row, _)| kept[*row]) {
            let ends = (mixed.kernels.vanishes)(term.y);
            for &(column, entry) in rows.row(*row) {
                (0..2).for_each(|end| vanishes[column as usize][end] |= ends[end ^ usize::from(entry < 0.0)]);
            }
        }
        let is_held = |&(column, _): &(u32, f64)| !flat[column as usize] || vanishes[column as usize] == [true; 2];
        let next: Vec<bool> = rows.iter().zip(&kept).map(|(row, &kept)| kept && row.iter().all(is_held)).collect();
        if next == kept {
            return kept;
        }
        kept = next;
    }
}

fn is_heavy(source: Source) -> bool {
    matches!(source, Source::Given(Distribution { shape: Shape::Student(_), .. }))
}

/// Those bounds move the columns that have a scale; and the heavy ones, once one of them is absorbed.
fn walls(mixed: &Mixed, absorbed: &[bool], columns: &[usize]) -> Vec<Wall> {
    let sources = &mixed.layout.sources;
    let heavy_move = sources.iter().zip(absorbed).any(|(&source, &is_absorbed)| is_absorbed && is_heavy(source));
    let moves = |(weight, &source): (&f64, &Source)| {
        *weight != 0.0 && (source.scale().is_some() || heavy_move && is_heavy(source))
    };
    let on_coordinates = |wall: &Wall| Wall {
        normal: columns.iter().map(|&column| wall.normal.get(column).copied().unwrap_or(0.0)).collect(),
        offset: wall.offset,
    };
    let walls = mixed.layout.restriction.walls.iter();
    walls.filter(|wall| !wall.normal.iter().zip(sources).any(moves)).map(on_coordinates).collect()
}

/// The columns that are combinations of earlier flat ones. Those that are summed out come first, and so stay.
fn absorbed(mixed: &Mixed, flat: &[bool], kept: &[bool], primes: &Primes) -> Result<Vec<bool>> {
    let mut absorbed = vec![false; flat.len()];
    if !flat.contains(&true) {
        return Ok(absorbed);
    }
    let is_heavy = |column: usize| is_heavy(mixed.layout.sources[column]);
    let mut order: Vec<usize> = (0..flat.len()).filter(|&column| flat[column] || is_heavy(column)).collect();
    order.sort_by_key(|column| (!mixed.summed().contains(column), is_heavy(*column)));
    let (mut positions, mut rows) = (vec![None; flat.len()], Rows::default());
    order.iter().enumerate().for_each(|(position, &column)| positions[column] = Some(position));
    // A row of weight 0 has no term, and holds nothing.
    for &(row, _) in mixed.outcomes.terms.iter().filter(|(row, _)| kept[*row]) {
        rows.push(
            mixed.layout.rows.row(row).iter().filter_map(|&(column, entry)| Some((positions[column as usize]?, entry))),
        );
    }
    let dependent = dependent_columns(&rows, order.len(), primes).map_err(Error::input)?;
    order.into_iter().zip(dependent).for_each(|(column, dependent)| absorbed[column] = dependent);
    Ok(absorbed)
}

fn plain(mixed: &Mixed, rows: &[Entry], dim: usize, constant: f64) -> Box<dyn Marginal> {
    let entry = |row: usize, column: usize| {
        let entries = &rows[row].1;
        entries.binary_search_by_key(&column, |entry| entry.0).map_or(0.0, |position| entries[position].1)
    };
    let terms = rows.iter().map(|(member, _)| member.term).collect();
    Box::new(Plain((mixed.kernels.plain)(Panels::from_fn(rows.len(), dim, entry), terms, constant)))
}

/// A likelihood with nothing to sum out.
struct Plain(Box<dyn Density>);

impl Marginal for Plain {
    fn evaluate(
        &self,
        points: &Block,
        _: Grid,
        values: &mut Values,
        gradients: &mut Block,
        more: Option<Companions>,
    ) -> Result<()> {
        self.0.evaluate(points, values, gradients)?;
        more.into_iter().for_each(|(_, others)| *others = [*values; 2]);
        Ok(())
    }

    fn operations(&self) -> f64 {
        self.0.operations()
    }

    fn rounding(&self, region: Region, _: Grid) -> f64 {
        self.0.rounding(region).unwrap_or(f64::INFINITY)
    }

    fn slope_error(&self, _: &DMatrix<f64>, _: Grid) -> f64 {
        0.0
    }
}
