//! Tiles the scales of a model of discrete outcomes, and decides which pieces are pooled, sampled or only capped.

use super::nodes::{Explored, Nodes, usable};
use super::refine::{Leaf, Refinement, Terms};
use super::sizing::{Draft, Need};
use super::{Node, Outline, Sampling, primes};
use crate::control::Context;
use crate::plan::Request;
use crate::plan::pilot::bench::Bench;
use crate::plan::pilot::fit::Fit;
use crate::plan::pilot::sizing::Budget;
use crate::sum::layout::Layout;
use crate::sum::mixed::{Mixed, Pieces};
use crate::sum::tiling::{Place, Role};
use crate::{Error, Result};
use std::collections::BTreeMap;
use zbound_bounds::Elementary;

/// Of s. It also keeps the variances that share a grid within a factor e⁴.
const STRIDE: f64 = 4.0;
/// How far from the origin s is pushed: down, up, and up for the effects that are summed out, whose grids grow with it.
const DEPTH: f64 = 80.0;
const HEIGHT: f64 = 36.0;
const SUMMED_HEIGHT: f64 = 14.0;
const MOST_CELLS: usize = 6_000;
/// A cell may waste this multiple of ε times Z: less would cost more in pieces than it saves in pooled draws.
const WASTE: f64 = 5.0;
/// In multiples of ε times Z: the unbounded cells, and the finite ones outside the pool.
const ENDS: f64 = 0.025;
const LIGHT: f64 = 0.025;
/// A piece whose survey finds it this many logarithms above its estimate has its cells judged again.
const MISJUDGED: f64 = 0.7;
/// A piece is sampled if ceilings alone would put the cells outside the pool above this multiple of ε times Z.
const CEILINGS: f64 = 0.08;
/// About the log of a sampled piece's bound over its integral.
const CRUDE: f64 = 1.5;
/// The share of the room above the estimate that the unseen mass of a piece may take, for each unit of waste.
const POOLED_ROOM: f64 = 0.6;
/// A piece outside the pool is tuned as if for this many logarithms, and is done without if that takes more draws.
const APART_ROOM: f64 = 0.35;
const MOST_APART_DRAWS: f64 = 1e6;
const MOST_ATTEMPTS: usize = 24;

/// What a sampled piece is for.
#[derive(Clone, Copy, Default)]
struct Duty {
    /// Its share of the pool, which is 0 outside it.
    share: f64,
    least: Option<f64>,
}

/// Scales at which the effects move a predictor by about 1, or by what their priors allow.
pub fn origin(layout: &Layout) -> Vec<f64> {
    let origin = |scale: usize| {
        let (prior, usual) = (layout.scales[scale].prior.prepared(&0.0), -layout.mean_square(scale).ln_rn());
        // The prior's log density falls this steeply only far out in its tail.
        (0..40).map(|step| usual - f64::from(step)).find(|&s| prior.tangent(s)[1] > -4.0).unwrap_or(usual)
    };
    (0..layout.scales.len()).map(origin).collect()
}

pub fn draft(mixed: &Mixed, scaled: Vec<usize>, request: Request, context: &Context) -> Result<Draft> {
    let pieces = Pieces::new(mixed.clone(), request.eps, &primes(request))?;
    let (scales, origin) = (&mixed.layout.scales, origin(&mixed.layout));
    let limit = |(scale, s): (usize, &f64)| {
        [s - DEPTH, s + if mixed.summed_scale() == Some(scale) { SUMMED_HEIGHT } else { HEIGHT }]
    };
    let limits = origin.iter().enumerate().map(limit).collect();
    let terms = Terms {
        waste: WASTE * request.eps,
        ends: Some(ENDS * request.eps_for_unseen()),
        limits,
        most_cells: MOST_CELLS,
    };
    let mut nodes = Nodes { pieces: &pieces, known: BTreeMap::new(), spent: 0, context };
    let mut refinement = Refinement::new(scales, origin, STRIDE, terms, &mut nodes)?;
    let mut fitted: BTreeMap<Place, (Duty, Sampling, Need)> = BTreeMap::new();
    for _ in 0..MOST_ATTEMPTS {
        refinement.run(&mut nodes, context)?;
        set_apart(&mut refinement, LIGHT * request.eps_for_unseen());
        let duties = duties(&refinement, &nodes, request.eps_for_unseen());
        if fit_all(&duties, &refinement.leaves, &mut nodes, &mut fitted, request)? {
            fitted.retain(|place, _| duties.contains_key(place));
            return Ok(assemble(refinement, &nodes, fitted, scaled));
        }
        refinement.rejudge(&mut nodes)?;
    }
    Err(Error::out_of_reach(
        "the model is too far from a Gaussian at large scales to be bounded there; use lighter priors on them",
    ))
}

/// Takes the lightest finite cells out of the pool, as far as they have the share `light` of Z.
fn set_apart(refinement: &mut Refinement, light: f64) {
    let (total, mut taken) = (refinement.total(), 0.0);
    refinement.leaves.sort_by(|a, b| a.bound.total_cmp(&b.bound));
    for leaf in refinement.leaves.iter_mut().filter(|leaf| leaf.role == Role::Pooled) {
        taken += (leaf.bound - total).exp_rn();
        leaf.role = if taken < light { Role::Apart } else { Role::Pooled };
    }
}

/// The pieces to sample: the pool's, and those whose ceilings are too high.
fn duties(refinement: &Refinement, nodes: &Nodes, eps: f64) -> BTreeMap<Place, Duty> {
    let (pieces, total, mut duties) = (nodes.pieces, refinement.total(), BTreeMap::<Place, Duty>::new());
    let with_role = |role: Role| refinement.leaves.iter().filter(move |leaf| leaf.role == role);
    let pool: f64 = with_role(Role::Pooled).map(|leaf| (leaf.bound - total).exp_rn()).sum();
    for leaf in with_role(Role::Pooled) {
        let least = pieces.mixed.summed_scale().map(|scale| leaf.cell[scale][0]);
        for place in pieces.places(&leaf.cell) {
            let duty = duties.entry(place).or_default();
            duty.share +=
                ((leaf.bound - total).exp_rn() / pool / f64::from(1 << leaf.cell.len())).max(f64::MIN_POSITIVE);
            duty.least = duty.least.into_iter().chain(least).reduce(f64::min);
        }
    }
    let node = |place: &Place| nodes.known.get(place).and_then(Option::as_ref);
    let allowed = total + (CEILINGS * eps / with_role(Role::Apart).count() as f64).ln_rn();
    // From the heaviest down, since a piece that is sampled for one cell helps its neighbours too.
    for leaf in with_role(Role::Apart).rev() {
        loop {
            let bound = |place: &Place| {
                node(place).map_or(f64::INFINITY, |node| {
                    if duties.contains_key(place) { node.estimate + CRUDE } else { node.ceiling }
                })
            };
            let capped = pieces.places(&leaf.cell).filter(|place| !duties.contains_key(place));
            let highest =
                capped.filter_map(|place| Some((node(&place)?.ceiling, place))).max_by(|a, b| a.0.total_cmp(&b.0));
            match highest
                .filter(|_| refinement.bound(&pieces.tile(&leaf.cell, bound)) > allowed.max(leaf.bound + CRUDE))
            {
                Some((_, place)) => duties.insert(place, Duty::default()),
                None => break,
            };
        }
    }
    duties
}

/// Fits each piece that has no fit for its duty yet. Returns false if some were misjudged, or had to be given up.
fn fit_all(
    duties: &BTreeMap<Place, Duty>,
    leaves: &[Leaf],
    nodes: &mut Nodes,
    fitted: &mut BTreeMap<Place, (Duty, Sampling, Need)>,
    request: Request,
) -> Result<bool> {
    let serves = |known: &Duty, duty: &Duty| known.least == duty.least && (known.share > 0.0) == (duty.share > 0.0);
    let due: Vec<(&Place, &Duty)> =
        duties.iter().filter(|(place, duty)| !fitted.get(place).is_some_and(|known| serves(&known.0, duty))).collect();
    let sum = |of: fn(&Leaf) -> f64| {
        crate::numeric::math::log_sum_exp(leaves.iter().filter(|leaf| leaf.role == Role::Pooled).map(of))
    };
    let waste = (sum(|leaf| leaf.bound) - sum(|leaf| leaf.estimate)).exp_rn();
    let pooled = duties.values().filter(|duty| duty.share > 0.0).count() as f64;
    let fits = nodes.context.map(due.len(), |index| {
        let (place, duty) = due[index];
        // The lighter a piece, the more of it may go unseen.
        let room = (POOLED_ROOM * request.eps_for_unseen() / waste * (1.0 / (pooled * duty.share)).sqrt().max(1.0))
            .min(APART_ROOM);
        let Some(node) = &nodes.known[place] else { return Ok(None) };
        usable(fit(nodes, (place, node), *duty, room, (fitted.len() + index) as u64, request))
    })?;
    let mut is_whole = true;
    for ((place, duty), fit) in due.into_iter().zip(fits) {
        nodes.spent += fit.as_ref().map_or(0, |(_, _, spent)| *spent);
        match fit.filter(|(_, need, _)| duty.share > 0.0 || need.tuning.draws < MOST_APART_DRAWS) {
            Some((sampling, need, _)) => {
                let node = nodes.known.get_mut(place).and_then(Option::as_mut);
                if let Some(node) = node.filter(|node| need.estimate > node.estimate + MISJUDGED) {
                    (node.estimate, is_whole) = (need.estimate, false);
                }
                fitted.insert(place.clone(), (*duty, sampling, need));
            }
            None => is_whole &= nodes.known.insert(place.clone(), None).is_none(),
        }
    }
    Ok(is_whole)
}

/// Also returns the evaluations spent.
fn fit(
    nodes: &Nodes,
    (place, node): (&Place, &Explored),
    duty: Duty,
    room: f64,
    number: u64,
    request: Request,
) -> Result<(Sampling, Need, u64)> {
    let piece = nodes.pieces.piece(place, duty.least, None);
    let mut bench = Bench::new(&piece, node.summit.mode.clone(), number, request, nodes.context);
    let budget = Budget::of_room([room, APART_ROOM], request.mu / 10.0).pooled();
    // Even a piece with no share needs about this part of those draws for its own bounds.
    let stake = duty.share.max(room / APART_ROOM);
    let fit = Fit::new(&mut bench, node.summit.hessian()?, budget, &|fit| stake * fit.best().tuning.draws)?;
    let (tuned, law) = (fit.best(), fit.best().law());
    let need = Need::new(&fit, &bench, budget, duty.share);
    let (freedom, slabs) = (law.student.freedom, law.slabs);
    Ok((
        Sampling { value: bench.mode.value, freedom, slabs, base: tuned.map(), least: duty.least, quota: 0.0 },
        need,
        bench.spent(),
    ))
}

fn assemble(
    refinement: Refinement,
    nodes: &Nodes,
    mut fitted: BTreeMap<Place, (Duty, Sampling, Need)>,
    scaled: Vec<usize>,
) -> Draft {
    let used = refinement
        .leaves
        .iter()
        .filter(|leaf| leaf.role != Role::Trivial)
        .flat_map(|leaf| nodes.pieces.places(&leaf.cell));
    let (mut list, mut needs) = (Vec::new(), Vec::new());
    for place in used.collect::<std::collections::BTreeSet<Place>>() {
        let (sampling, need) = fitted.remove(&place).map(|(_, sampling, need)| (sampling, need)).unzip();
        let point = nodes.known[&place].as_ref().map_or_else(Vec::new, |node| node.summit.mode.point.clone());
        list.push(Node { place: place.values().map(|s| Some(s).filter(|s| s.is_finite())).collect(), point, sampling });
        needs.extend(need);
    }
    let outline = Outline { scaled, tiling: refinement.tiling(), residual_work: 0, nodes: list };
    Draft { outline, needs, spent: nodes.spent }
}
