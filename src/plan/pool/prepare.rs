//! From a model and its outline to a sampler, and to the ledger of its parts. The envelopes here are in intervals.

use super::{Node, Outline, primes};
use crate::control::Context;
use crate::density::Density;
use crate::density::prior::Shape;
use crate::plan::Request;
use crate::sample::law::Law;
use crate::sample::pool::{Parts, Pooled, Sampled};
use crate::sample::scales::{Patch, Patches};
use crate::sum::Sum;
use crate::sum::layout::Layout;
use crate::sum::linear::Corners;
use crate::sum::mixed::Pieces;
use crate::sum::tiling::{self, Cell, Place, Role, is_finite, touching};
use crate::{Error, Result};
use std::collections::{BTreeSet, HashMap};
use zbound_bounds::linear::{LANES, Primes};
use zbound_bounds::pool::{Ledger, Part};
use zbound_bounds::sandwich::dilation::Cut;
use zbound_bounds::scales::ScalePrior;
use zbound_bounds::scales::tile::{Corner, Side, Tile};
use zbound_bounds::{Interval, Precision};

/// The roundings in a pooled value, each at the size of the envelope's terms.
const VALUE_ROUNDINGS: f64 = 64.0;
/// Cells handed to a thread at once.
const CHUNK: usize = 64;

pub struct Prepared {
    pub pooled: Pooled,
    pub ledger: Ledger,
    /// What an argument on these parts must allow for, and charge to μ.
    pub allowance: f64,
    pub doubt: f64,
}

/// A cell as the model bounds it.
struct Bounded {
    tile: Tile,
    pieces: Vec<usize>,
    has_ceiling: bool,
}

fn misfit() -> Error {
    Error::refuted("its pieces do not fit the model")
}

pub fn rescaled(sum: &Sum, scaled: &[usize]) -> Result<Sum> {
    let layout = sum.layout().with_scaled(scaled).filter(|layout| layout.scales.len() <= sum.most_scales());
    Ok(sum.with_layout(layout.ok_or_else(misfit)?))
}

pub fn priors_of(sum: &Sum) -> Vec<ScalePrior> {
    sum.layout().scales.iter().map(|scale| scale.prior).collect()
}

/// `cuts` are those of the sampled nodes, in their order.
pub fn prepare(
    sum: &Sum,
    outline: &Outline,
    cuts: &[Vec<Cut>],
    request: Request,
    context: &Context,
) -> Result<Prepared> {
    let (scales, sizes) = (sum.layout().scales.len(), prior_size(sum.layout()));
    let sum = rescaled(sum, &outline.scaled)?;
    let (priors, primes) = (priors_of(&sum), primes(request));
    let cells = outline.tiling.cells(&priors)?;
    let doubt = Primes::chance_of_error(sum.layout().sources.len() + 1, 1 + (1 << priors.len()));
    let (parts, bounded) = match sum {
        Sum::Linear(linear) => {
            let bounded = closed_forms(&Corners::new(&linear, outline.residual_work, primes)?, &cells, context)?;
            (Parts::Linear(linear), bounded)
        }
        Sum::Mixed(mixed) => {
            let pieces = Pieces::new(mixed, request.eps, &primes)?;
            let (sampled, bounded) = at_nodes(&pieces, &outline.nodes, cuts, &cells, context)?;
            (Parts::Mixed(pieces, sampled), bounded)
        }
    };
    let ceilings: Vec<Interval> = match &parts {
        Parts::Linear(_) => Vec::new(),
        Parts::Mixed(_, sampled) => {
            sampled.iter().map(|piece| Precision::default().of(piece.log_ceiling) - piece.log_cap).collect()
        }
    };
    let (patches, ledger) = envelop(&cells, &bounded, &priors, &ceilings, context)?;
    let pooled_cuts =
        cuts.iter().zip(&ledger.weights).filter(|(_, weight)| weight.pooled > 0.0).flat_map(|(cuts, _)| cuts);
    let own = match &parts {
        Parts::Linear(linear) => linear.allowance(ledger.log_pool[1]),
        Parts::Mixed(..) => 3.0 * pooled_cuts.map(|cut| cut.reach.rounding).fold(0.0, f64::max),
    };
    // The scales' normal constants, and the search of the cumulative masses.
    let terms = ledger.log_pool[1].abs() + 1e3 * bounded.len() as f64 + sizes;
    let pooled = Pooled {
        patches: Patches::new(patches, priors.iter().map(|prior| prior.prepared(&0.0)).collect()),
        parts,
        scales,
    };
    Ok(Prepared { pooled, ledger, allowance: own + VALUE_ROUNDINGS * f64::EPSILON * terms, doubt })
}

/// About the largest term in the priors' log densities, where they have their mass.
fn prior_size(layout: &Layout) -> f64 {
    let size = |prior: &ScalePrior| match prior {
        ScalePrior::HalfStudent { freedom: power, .. } | ScalePrior::InverseGamma { shape: power, .. } => 1.0 + power,
        _ => 1.0,
    };
    let heavy = layout.given(|law| law.shape != Shape::Normal).into_iter().filter_map(|(_, law)| law.mixing());
    1e3 * layout.scales.iter().map(|scale| scale.prior).chain(heavy).map(|prior| size(&prior)).sum::<f64>()
}

/// Upper bounds on both parts of log Z at each place.
pub fn corner_values(corners: &Corners, places: BTreeSet<Place>, context: &Context) -> Result<Vec<(Place, Corner)>> {
    let places: Vec<Place> = places.into_iter().collect();
    // Threads only pay for themselves on more work than a small model has.
    let size = LANES * (1e6 / corners.linear.operations()).ceil() as usize;
    let values = context.map(places.len().div_ceil(size), |index| {
        let chunk = &places[index * size..places.len().min((index + 1) * size)];
        context.advance(chunk.len() as u64)?;
        Ok(chunk.chunks(LANES).flat_map(|places| corners.at(places)).collect::<Vec<_>>())
    })?;
    Ok(places.into_iter().zip(values.concat()).collect())
}

fn closed_forms(corners: &Corners, cells: &[(Cell, Role)], context: &Context) -> Result<Vec<Bounded>> {
    if cells.iter().any(|(_, role)| *role != Role::Pooled) {
        return Err(misfit());
    }
    let places = cells.iter().flat_map(|(cell, _)| corners.places(cell)).flat_map(|(low, high)| [low, high]);
    let values: HashMap<Place, Corner> = corner_values(corners, places.collect(), context)?.into_iter().collect();
    let bound = |(cell, _): &(Cell, Role)| Bounded {
        tile: corners.tile(cell, |place| values[place]),
        pieces: Vec::new(),
        has_ceiling: false,
    };
    Ok(cells.iter().map(bound).collect())
}

fn at_nodes(
    pieces: &Pieces,
    nodes: &[Node],
    cuts: &[Vec<Cut>],
    cells: &[(Cell, Role)],
    context: &Context,
) -> Result<(Vec<Sampled>, Vec<Bounded>)> {
    let (mut sampled, mut known) = (Vec::new(), HashMap::new());
    let ceilings = context
        .map(nodes.len(), |index| pieces.piece(&nodes[index].place(), None, None).ceiling(&nodes[index].point))?;
    for (node, ceiling) in nodes.iter().zip(ceilings) {
        let Some(sampling) = &node.sampling else {
            known.insert(node.place(), (ceiling, None));
            continue;
        };
        let (piece, first) =
            (pieces.piece(&node.place(), sampling.least, None), cuts.get(sampled.len()).and_then(|cuts| cuts.first()));
        let first = first.filter(|_| piece.dim() == node.point.len()).ok_or_else(misfit)?;
        let constant = sampling.trusted_base().log_constant(Precision::default()).map_err(Error::refuted)?;
        let log_cap = (constant + first.cap - sampling.value).upper();
        known.insert(node.place(), (log_cap, Some(sampled.len())));
        let (map, law) = (sampling.base.clone(), Law::new(piece.dim(), sampling.freedom, &sampling.slabs));
        sampled.push(Sampled {
            piece,
            place: node.place(),
            map,
            law,
            value: sampling.value,
            log_cap,
            log_ceiling: ceiling,
            quota: sampling.quota,
        });
    }
    let bound = |(cell, role): &(Cell, Role)| {
        if *role == Role::Trivial {
            return Ok(Bounded { tile: tiling::trivial(cell), pieces: Vec::new(), has_ceiling: true });
        }
        let corners: Vec<_> = pieces
            .places(cell)
            .map(|place| known.get(&place).map(|(_, index)| *index))
            .collect::<Option<_>>()
            .ok_or_else(misfit)?;
        let serves = |index: &Option<usize>| {
            let least = pieces.mixed.summed_scale().map(|scale| cell[scale][0]);
            index.is_some_and(|index| sampled[index].piece.serves(least))
        };
        if *role == Role::Pooled && !(cell.iter().all(is_finite) && corners.iter().all(serves)) {
            return Err(misfit());
        }
        let tile = pieces.tile(cell, |place| known[place].0);
        Ok(Bounded { tile, has_ceiling: corners.contains(&None), pieces: corners.into_iter().flatten().collect() })
    };
    let bounded = cells.iter().map(bound).collect::<Result<_>>()?;
    Ok((sampled, bounded))
}

fn envelop(
    cells: &[(Cell, Role)],
    bounded: &[Bounded],
    priors: &[ScalePrior],
    ceilings: &[Interval],
    context: &Context,
) -> Result<(Vec<Patch>, Ledger)> {
    let like = Precision::new(Precision::LEAST).map_err(Error::input)?.of(0.0);
    let (rough, exact): (Vec<_>, Vec<_>) =
        priors.iter().map(|prior| (prior.prepared(&0.0), prior.prepared(&like))).unzip();
    let chunks: Vec<&[Bounded]> = bounded.chunks(CHUNK).collect();
    let envelopes = context.map(chunks.len(), |index| {
        context.advance(0)?;
        let envelope = |Bounded { tile, .. }: &Bounded| tile.envelope(&like, &exact, &touching(tile, &rough));
        let unbounded =
            || Error::out_of_reach("no bound holds on part of the scales' range; use lighter priors on them");
        chunks[index].iter().map(envelope).collect::<Option<Vec<_>>>().ok_or_else(unbounded)
    })?;
    let (mut patches, mut parts) = (Vec::new(), Vec::new());
    for (((cell, role), Bounded { tile, pieces, has_ceiling }), envelope) in
        cells.iter().zip(bounded).zip(envelopes.into_iter().flatten())
    {
        let is_pooled = *role == Role::Pooled;
        patches.extend(is_pooled.then(|| Patch {
            cell: cell.clone(),
            height: envelope.height,
            slopes: envelope.slopes,
            anchors: tile.sides.iter().map(Side::anchor).collect(),
            log_mass: envelope.log_mass.approx(),
            pieces: pieces.clone(),
        }));
        parts.push(Part { log_mass: envelope.log_mass, is_pooled, pieces: pieces.clone(), has_ceiling: *has_ceiling });
    }
    Ok((patches, Ledger::new(&parts, ceilings).map_err(Error::refuted)?))
}
