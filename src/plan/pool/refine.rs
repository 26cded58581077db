//! Splits the cells whose envelopes waste the most, until more splits would cost more than they save.

use crate::control::Context;
use crate::numeric::math::log_sum_exp;
use crate::sum::layout::Scale;
use crate::sum::linear::FARTHEST;
use crate::sum::tiling::{Cell, ROLES, Role, Tiling, is_finite, touching, trivial};
use crate::{Error, Result};
use zbound_bounds::Elementary;
use zbound_bounds::scales::Prior;
use zbound_bounds::scales::tile::Tile;

/// At most one cell in this many is split in a round, so that each round knows more than the last.
const ROUND_SHARE: usize = 6;
/// No side is split below this width.
const NARROWEST: f64 = 1e-6;
/// A cell whose prior mass is this far below what the ends may have, in logarithms, needs no corners.
const NEGLIGIBLE: f64 = 7.0;

/// Draws that cannot be evaluated widen the interval for good, so they may have only this part of a cell's waste.
const UNEVALUATED: f64 = 1e-3;

/// A model, as the refinement sees it.
pub trait Terrain {
    /// Learns what it needs for these cells.
    fn explore(&mut self, cells: &[&Cell]) -> Result<()>;
    /// With estimates at its corners.
    fn tile(&self, cell: &Cell) -> Tile;
    /// About how much an unbounded side adds to the log of a cell's bound.
    fn looseness(&self, cell: &Cell, scale: usize) -> f64;
}

pub struct Terms {
    /// A cell is split while its envelope exceeds its part of Z by this share of Z.
    pub waste: f64,
    /// Where unbounded cells cannot be pooled, the share of Z that they may have together.
    pub ends: Option<f64>,
    /// How far each scale's unbounded sides may be pushed.
    pub limits: Vec<[f64; 2]>,
    pub most_cells: usize,
}

/// A cell, with the logs of its bound and of an estimate of its part of Z.
#[derive(Clone, Debug)]
pub struct Leaf {
    pub cell: Cell,
    pub bound: f64,
    pub estimate: f64,
    pub role: Role,
    /// The scale and the part taken at each split above it.
    path: Vec<(u8, u8)>,
    looseness: Vec<f64>,
}

pub struct Refinement<'a> {
    pub leaves: Vec<Leaf>,
    tiling: Tiling,
    scales: &'a [Scale],
    priors: Vec<Prior<f64>>,
    terms: Terms,
}

impl<'a> Refinement<'a> {
    /// From the cells that meet at the origin.
    pub fn new(
        scales: &'a [Scale],
        origin: Vec<f64>,
        stride: f64,
        terms: Terms,
        terrain: &mut impl Terrain,
    ) -> Result<Self> {
        let origin = origin.iter().zip(scales).map(|(origin, scale)| origin.min(scale.prior.top() - 1.0)).collect();
        let tiling = Tiling { origin, stride, splits: String::new() };
        let priors = scales.iter().map(|scale| scale.prior.prepared(&0.0)).collect();
        let whole = Leaf {
            cell: tiling.whole(),
            bound: 0.0,
            estimate: 0.0,
            role: Role::Pooled,
            path: Vec::new(),
            looseness: Vec::new(),
        };
        let mut refinement = Self { leaves: Vec::new(), tiling, scales, priors, terms };
        let split_all =
            |leaves: Vec<Leaf>, scale: usize| leaves.iter().flat_map(|leaf| refinement.split(leaf, scale)).collect();
        refinement.add((0..scales.len()).fold(vec![whole], split_all), terrain).map(|()| refinement)
    }

    /// The estimate of log Z.
    pub fn total(&self) -> f64 {
        log_sum_exp(self.leaves.iter().map(|leaf| leaf.estimate))
    }

    /// The log of a tile's bound, which may be infinite.
    pub fn bound(&self, tile: &Tile) -> f64 {
        tile.envelope(&0.0, &self.priors, &touching(tile, &self.priors))
            .map_or(f64::INFINITY, |envelope| envelope.log_mass)
    }

    fn split(&self, leaf: &Leaf, scale: usize) -> Vec<Leaf> {
        let parts = self.tiling.split(&leaf.cell, scale, self.scales[scale].prior).into_iter().zip(0..);
        parts
            .map(|(cell, part)| Leaf { cell, path: [&leaf.path[..], &[(scale as u8, part)]].concat(), ..leaf.clone() })
            .collect()
    }

    fn add(&mut self, mut leaves: Vec<Leaf>, terrain: &mut impl Terrain) -> Result<()> {
        let negligible = self.terms.ends.map(|share| self.total() + share.ln_rn() - NEGLIGIBLE);
        for leaf in &mut leaves {
            leaf.bound = negligible.map_or(f64::INFINITY, |_| self.bound(&trivial(&leaf.cell)));
            leaf.role = if negligible.is_some_and(|level| leaf.bound < level) { Role::Trivial } else { Role::Pooled };
            (leaf.estimate, leaf.looseness) = (f64::NEG_INFINITY, vec![1.0; leaf.cell.len()]);
        }
        let is_open = |leaf: &Leaf| leaf.role != Role::Trivial;
        terrain.explore(&leaves.iter().filter(|leaf| is_open(leaf)).map(|leaf| &leaf.cell).collect::<Vec<_>>())?;
        leaves.iter_mut().filter(|leaf| is_open(leaf)).for_each(|leaf| self.judge(leaf, terrain));
        self.leaves.extend(leaves);
        Ok(())
    }

    /// Takes the leaf's bound to be the trivial one, if there is such.
    fn judge(&self, leaf: &mut Leaf, terrain: &impl Terrain) {
        let tile = terrain.tile(&leaf.cell);
        let envelope = tile.envelope(&0.0, &self.priors, &touching(&tile, &self.priors));
        let (bound, is_bounded) =
            (envelope.as_ref().map_or(f64::INFINITY, |envelope| envelope.log_mass), leaf.cell.iter().all(is_finite));
        for (scale, &ends @ [from, to]) in leaf.cell.iter().enumerate() {
            let bend = |prior: &Prior<f64>| (prior.tangent(from)[1] - prior.tangent(to)[1]) * (to - from) / 8.0;
            let looseness = match &envelope {
                _ if !is_finite(&ends) => terrain.looseness(&leaf.cell, scale),
                Some(envelope) => envelope.gaps[scale] + bend(&self.priors[scale]),
                None => to - from,
            };
            leaf.looseness[scale] = if looseness.is_nan() { f64::INFINITY } else { looseness };
        }
        if is_bounded && bound.is_finite() {
            let middles = tile.sides.iter().zip(&self.priors).map(|(side, prior)| {
                let middle = side.ends[0].midpoint(side.ends[1]);
                prior.tangent(middle)[0] + side.tilt * middle + (side.ends[1] - side.ends[0]).ln_rn()
            });
            let corners = tile.corners.iter().map(|corner| corner.falling + corner.rising);
            (leaf.bound, leaf.estimate) =
                (bound, middles.sum::<f64>() + corners.sum::<f64>() / tile.corners.len() as f64);
        } else if self.terms.ends.is_some() {
            (leaf.role, leaf.bound) =
                if bound < leaf.bound { (Role::Apart, bound) } else { (Role::Trivial, leaf.bound) };
        } else {
            leaf.bound = bound;
        }
    }

    /// Judges every cell again, after the terrain has changed its mind about some corner.
    pub fn rejudge(&mut self, terrain: &mut impl Terrain) -> Result<()> {
        let leaves = std::mem::take(&mut self.leaves);
        let (settled, open): (Vec<Leaf>, Vec<Leaf>) = leaves.into_iter().partition(|leaf| leaf.role == Role::Trivial);
        self.leaves = settled;
        self.add(open, terrain)
    }

    pub fn run(&mut self, terrain: &mut impl Terrain, context: &Context) -> Result<()> {
        loop {
            context.advance(0)?;
            let mut due = self.due();
            due.sort_by(|&a, &b| self.leaves[b].bound.total_cmp(&self.leaves[a].bound));
            let Some(&worst) = due.first() else { return Ok(()) };
            if self.leaves.len() > self.terms.most_cells || self.axis(&self.leaves[worst]).is_none() {
                return Err(self.failure(&self.leaves[worst]));
            }
            let mut chosen: Vec<(usize, usize)> =
                due.into_iter().filter_map(|index| Some((index, self.axis(&self.leaves[index])?))).collect();
            chosen.truncate(self.leaves.len().div_ceil(ROUND_SHARE));
            chosen.sort_unstable();
            let parts = chosen.iter().flat_map(|&(index, scale)| self.split(&self.leaves[index], scale)).collect();
            chosen.iter().rev().for_each(|&(index, _)| drop(self.leaves.swap_remove(index)));
            self.add(parts, terrain)?;
        }
    }

    /// The cells that should be split.
    fn due(&self) -> Vec<usize> {
        let total = self.total();
        let share = |log: f64| if total.is_finite() { (log - total).exp_rn() } else { f64::INFINITY };
        let ends: Vec<f64> =
            self.leaves.iter().filter(|leaf| leaf.role != Role::Pooled).map(|leaf| share(leaf.bound)).collect();
        let most_end = self
            .terms
            .ends
            .filter(|&most| ends.iter().sum::<f64>() > most)
            .map_or(f64::INFINITY, |most| most / ends.len() as f64);
        let is_due = |leaf: &Leaf| match leaf.role {
            _ if !total.is_finite() => true,
            Role::Pooled if share(leaf.bound) * self.beyond_reach(&leaf.cell) > UNEVALUATED * self.terms.waste => true,
            Role::Pooled => share(leaf.bound) - share(leaf.estimate) > self.terms.waste && !leaf.cell.is_empty(),
            _ => share(leaf.bound) > most_end,
        };
        (0..self.leaves.len()).filter(|&index| is_due(&self.leaves[index])).collect()
    }

    /// About the share of a cell's draws that fall too far out to be evaluated, under a very heavy prior.
    fn beyond_reach(&self, cell: &Cell) -> f64 {
        let open = cell.iter().zip(&self.priors).filter(|(ends, _)| ends[1] == f64::INFINITY);
        open.map(|(ends, prior)| (prior.tangent(FARTHEST)[1].min(0.0) * (FARTHEST - ends[0])).exp_rn()).sum()
    }

    /// The loosest side that can still be split.
    fn axis(&self, leaf: &Leaf) -> Option<usize> {
        let can_split = |&scale: &usize| {
            let ([from, to], [least, most]) = (leaf.cell[scale], self.terms.limits[scale]);
            if is_finite(&[from, to]) { to - from > NARROWEST } else { from < most && to > least }
        };
        // Of equally loose sides, the one that was pushed least.
        let pushed = |scale: usize| leaf.path.iter().filter(|step| usize::from(step.0) == scale).count();
        let order =
            |&a: &usize, &b: &usize| leaf.looseness[a].total_cmp(&leaf.looseness[b]).then(pushed(b).cmp(&pushed(a)));
        let (loosest, best) =
            ((0..leaf.cell.len()).max_by(order)?, (0..leaf.cell.len()).filter(can_split).max_by(order)?);
        // Where the side at fault is at its limit, narrowing a finite one cannot mend it.
        (best == loosest || !is_finite(&leaf.cell[best])).then_some(best)
    }

    fn failure(&self, leaf: &Leaf) -> Error {
        let named = |end: usize| {
            let open = self.scales.iter().zip(&leaf.cell).filter(|(_, ends)| !ends[end].is_finite());
            Some(open.map(|(scale, _)| scale.name.as_str()).collect::<Vec<_>>().join(" and "))
                .filter(|names| !names.is_empty())
        };
        let is_crowded = self.leaves.len() > self.terms.most_cells;
        Error::out_of_reach(match (named(0), named(1)) {
            (Some(names), _) if !is_crowded && leaf.bound == f64::INFINITY => format!(
                "no bound closes the range of {names} near 0, where the model fits the data exactly and Z may be infinite. \
                 Use fewer terms, or a prior that vanishes there, such as inverse-gamma(2, 1)"
            ),
            (_, Some(names)) if !is_crowded => format!(
                "no bound closes the range of {names} at large values, where the data say too little. \
                 Use a prior with a lighter tail, such as exponential(1) or half-normal(2) for a scale, or normal(0, 2.5) for a coefficient"
            ),
            _ => format!(
                "no bound on the scales came close enough within {} cells. Raise --max-time; or use fewer scales, \
                 of which each Student prior may be one, or priors that are nearer the data",
                self.leaves.len()
            ),
        })
    }

    /// The tree of splits, with each cell's role.
    pub fn tiling(&self) -> Tiling {
        let mut leaves: Vec<&Leaf> = self.leaves.iter().collect();
        leaves.sort_by_key(|leaf| &leaf.path);
        let mut splits = String::new();
        for leaf in leaves {
            // A split is written before the first cell below it.
            let fresh = leaf.path.iter().rposition(|step| step.1 > 0).map_or(0, |last| last + 1);
            splits.extend(leaf.path[fresh..].iter().map(|step| char::from(b'0' + step.0)));
            splits.extend(ROLES.iter().filter(|(_, role)| *role == leaf.role).map(|(symbol, _)| symbol));
        }
        Tiling { splits, ..self.tiling.clone() }
    }
}
