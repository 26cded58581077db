//! Tiles the scales of the gaussian family. Every cell is pooled, the unbounded ones too.

use super::prepare::corner_values;
use super::refine::{Refinement, Terms, Terrain};
use super::sizing::Draft;
use super::{Outline, primes};
use crate::control::Context;
use crate::plan::Request;
use crate::sum::linear::{Corners, Linear, Noise};
use crate::sum::tiling::{Cell, Place, foot, is_finite};
use crate::{ErrorKind, Result};
use std::collections::HashMap;
use zbound_bounds::Elementary;
use zbound_bounds::scales::tile::{Corner, Tile};

/// The products for the residual sum of squares: first from as many rows as take a moment, and if need be from all.
const RESIDUAL_WORK: [usize; 2] = [300_000, 1 << 40];
const STRIDE: f64 = 16.0;
/// Of s: beyond it the variances' products leave the range of `f64`.
const LIMIT: f64 = 200.0;
const MOST_CELLS: usize = 200_000;
/// In multiplications of the elimination: what a cell's envelope in intervals takes for each corner, and a draw.
const CELL_COST: f64 = 4e4;
pub const DRAW_COST: f64 = 3e3;
/// The least and the most that a cell is left to waste.
const WASTES: [f64; 2] = [0.01, 0.1];
/// At ε = 1, the draws that each multiple of Z in the envelope adds.
const DRAWS_PER_WASTE: f64 = 3.0;

struct Explored<'a> {
    corners: Corners<'a>,
    values: HashMap<Place, Corner>,
    context: &'a Context<'a>,
}

/// The cell's foot, and the same with one side at its infinite end.
fn probes(cell: &Cell, scale: usize) -> [Place; 2] {
    let mut far = foot(cell);
    far[scale] = cell[scale][usize::from(cell[scale][0].is_finite())];
    [Place::new(foot(cell)), Place::new(far)]
}

impl Terrain for Explored<'_> {
    fn explore(&mut self, cells: &[&Cell]) -> Result<()> {
        let corners = cells.iter().flat_map(|cell| self.corners.places(cell)).flat_map(|(low, high)| [low, high]);
        let unbounded = cells
            .iter()
            .flat_map(|cell| (0..cell.len()).filter(|&scale| !is_finite(&cell[scale])).map(move |scale| (cell, scale)));
        let probed = unbounded.flat_map(|(cell, scale)| probes(cell, scale));
        let places = corners.chain(probed).filter(|place| !self.values.contains_key(place)).collect();
        self.values.extend(corner_values(&self.corners, places, self.context)?);
        Ok(())
    }

    fn tile(&self, cell: &Cell) -> Tile {
        self.corners.tile(cell, |place| self.values[place])
    }

    fn looseness(&self, cell: &Cell, scale: usize) -> f64 {
        let ([near, far], [from, to]) = (probes(cell, scale).map(|place| self.values[&place]), cell[scale]);
        1.0 + match from.is_finite() {
            true => far.rising - near.rising,
            false if self.corners.linear.noise != Noise::Scale(scale) => far.falling - near.falling,
            // Until the residual alone makes Z fall as the noise does, the side has no bound of use.
            false => (self.corners.linear.rows() as f64 - self.corners.residual * (-to).exp_rn()).max(0.0),
        }
    }
}

pub fn draft(linear: &Linear, scaled: Vec<usize>, request: Request, context: &Context) -> Result<Draft> {
    let attempt = |work: usize| tile(linear, scaled.clone(), work, request, context);
    match attempt(RESIDUAL_WORK[0]) {
        Err(error)
            if error.kind() == ErrorKind::OutOfReach
                && context.remaining() > 0.0
                && linear.products() > RESIDUAL_WORK[0] =>
        {
            attempt(RESIDUAL_WORK[1])
        }
        other => other,
    }
}

fn tile(
    linear: &Linear,
    scaled: Vec<usize>,
    residual_work: usize,
    request: Request,
    context: &Context,
) -> Result<Draft> {
    let (scales, corners) = (&linear.layout.scales, Corners::new(linear, residual_work, primes(request))?);
    let mut terrain = Explored { corners, values: HashMap::new(), context };
    let split_cost = (CELL_COST + linear.operations() / 2.0) * f64::from(1 << scales.len());
    let waste = split_cost / (DRAW_COST + 2.0 * linear.operations()) * request.eps * request.eps / DRAWS_PER_WASTE;
    let terms = Terms {
        waste: waste.clamp(WASTES[0], WASTES[1]),
        ends: None,
        limits: vec![[-LIMIT, LIMIT]; scales.len()],
        most_cells: MOST_CELLS,
    };
    let origin = (0..scales.len()).map(|scale| linear.guess(scale).clamp(-LIMIT, LIMIT)).collect();
    let mut refinement = Refinement::new(scales, origin, STRIDE, terms, &mut terrain)?;
    refinement.run(&mut terrain, context)?;
    let outline = Outline { scaled, tiling: refinement.tiling(), residual_work, nodes: Vec::new() };
    Ok(Draft { outline, needs: Vec::new(), spent: terrain.values.len() as u64 })
}
