//! The prior probability of a hypothesis: in closed form for each part that has one, and else by counting draws.

use super::Request;
use super::pilot::sizing::{from_above, from_below};
use crate::control::Context;
use crate::density::Wall;
use crate::density::prior::Shape;
use crate::family::beliefs::Beliefs;
use crate::numeric::random::{Purpose, Random};
use crate::units::{count, duration};
use crate::{Error, Result};
use zbound_bounds::Interval;
use zbound_bounds::hypothesis::{self, Chance, Count, MOST_ORDERED};

/// The shares of ε on each side, and of μ, that a count takes.
const EPS_SHARE: f64 = 0.25;
pub const MU_SHARE: f64 = 0.2;
/// Draws from one random stream. Saved counts depend on it.
const CHUNK: u64 = 1 << 14;
/// A trial ends with so many hits, or after so many chunks. Its streams lie beyond the count's.
const TRIAL_HITS: u64 = 200;
const MOST_TRIAL_CHUNKS: u64 = 1 << 12;
const TRIAL_STREAMS: u64 = 1 << 62;

/// Walls whose variables are independent of all others'.
#[derive(Default)]
struct Block {
    walls: Vec<Wall>,
    columns: Vec<usize>,
}

fn blocks(walls: &[Wall], beliefs: &Beliefs) -> Vec<Block> {
    let are_tied = |a: usize, b: usize| {
        a == b
            || beliefs.groups[a].is_some_and(|group| beliefs.groups[b] == Some(group))
            || [a, b].iter().all(|k| beliefs.sorted.contains(k))
    };
    let mut blocks: Vec<Block> = Vec::new();
    for wall in walls {
        let columns = (0..wall.normal.len()).filter(|&k| wall.normal[k] != 0.0).collect();
        let mut joined = Block { walls: vec![wall.clone()], columns };
        let own = joined.columns.clone();
        let touches = |block: &mut Block| block.columns.iter().any(|&a| own.iter().any(|&b| are_tied(a, b)));
        blocks.extract_if(.., touches).for_each(|block| joined.join(block, beliefs));
        blocks.push(joined);
    }
    blocks
}

impl Block {
    fn join(&mut self, other: Self, beliefs: &Beliefs) {
        self.walls.extend(other.walls);
        self.columns.extend(other.columns);
        if self.columns.iter().any(|column| beliefs.sorted.contains(column)) {
            self.columns.extend(beliefs.sorted.clone());
        }
        self.columns.sort_unstable_by_key(|&column| (beliefs.groups[column], column));
        self.columns.dedup();
    }

    fn closed_form(&self, beliefs: &Beliefs, request: Request) -> Option<Interval> {
        let (laws, first) = (&beliefs.laws, &self.walls[0]);
        if beliefs.sorted.len() > 1 && self.columns.iter().any(|column| beliefs.sorted.contains(column)) {
            return None;
        }
        let terms = self.columns.iter().map(|&column| [first.normal[column], laws[column].mean]);
        if self.walls.len() == 1 && hypothesis::is_centred(terms, first.offset) {
            return Some(request.bits().of(0.5));
        }
        // The weights of mapped variables are rounded, and only symmetry does not depend on them.
        beliefs.map.is_none().then(|| {
            self.segment(beliefs, request)
                .or_else(|| self.band(beliefs, request))
                .or_else(|| self.ordering(beliefs, request))
        })?
    }

    /// Walls on one variable, under a normal or a Laplace prior.
    fn segment(&self, Beliefs { laws, .. }: &Beliefs, request: Request) -> Option<Interval> {
        let &[column] = &self.columns[..] else { return None };
        let tail = match laws[column].shape {
            Shape::Normal => Interval::normal_tail,
            Shape::Laplace => hypothesis::laplace_tail,
            Shape::Student(_) => return None,
        };
        let walls: Vec<[f64; 2]> = self.walls.iter().map(|wall| [wall.normal[column], wall.offset]).collect();
        Some(hypothesis::segment(&walls, [laws[column].mean, laws[column].scale], tail, request.bits()))
    }

    /// Parallel walls, under normal priors.
    fn band(&self, Beliefs { laws, .. }: &Beliefs, request: Request) -> Option<Interval> {
        let (direction, mut ends) = (&self.walls[0].normal, [f64::NEG_INFINITY, f64::INFINITY]);
        for Wall { normal, offset } in &self.walls {
            if normal == direction {
                ends[0] = ends[0].max(*offset);
            } else if normal.iter().zip(direction).all(|(a, b)| *a == -b) {
                ends[1] = ends[1].min(-offset);
            } else {
                return None;
            }
        }
        let term = |&k: &usize| (laws[k].shape == Shape::Normal).then_some([direction[k], laws[k].mean, laws[k].scale]);
        let terms: Vec<[f64; 3]> = self.columns.iter().map(term).collect::<Option<_>>()?;
        Some(hypothesis::normal_band(&terms, ends, request.bits()))
    }

    /// Walls that order variables of one law, among themselves and against its centre.
    fn ordering(&self, Beliefs { laws, .. }: &Beliefs, request: Request) -> Option<Interval> {
        let (law, centre) = (laws[self.columns[0]], self.columns.len());
        let pair = |wall: &Wall| {
            let weights = self.columns.iter().map(|&column| wall.normal[column]).enumerate();
            match weights.filter(|(_, weight)| *weight != 0.0).collect::<Vec<_>>()[..] {
                [(a, weight)] if hypothesis::is_centred([[weight, law.mean]].into_iter(), wall.offset) => {
                    Some((a, centre, weight))
                }
                [(a, weight), (b, other)] if weight == -other && wall.offset == 0.0 => Some((a, b, weight)),
                _ => None,
            }
            .map(|(a, b, weight)| if weight > 0.0 { (b, a) } else { (a, b) })
        };
        let is_alike = centre <= MOST_ORDERED && self.columns.iter().all(|&column| laws[column] == law);
        let pairs: Vec<_> = self.walls.iter().map(pair).collect::<Option<_>>().filter(|_| is_alike)?;
        Some(hypothesis::ordering(centre, &pairs, request.bits()))
    }

    /// Among the draws of these random streams.
    fn hits(
        &self,
        beliefs: &Beliefs,
        streams: std::ops::Range<u64>,
        request: Request,
        context: &Context,
    ) -> Result<u64> {
        let mut hits = 0;
        let chunk = |index: usize| {
            let mut random = Random::new(request.seed, Purpose::Prior, streams.start + index as u64);
            let mut point = vec![0.0; beliefs.laws.len()];
            let hit = |_: &u64| {
                beliefs.draw(&self.columns, &mut point, &mut random);
                self.walls
                    .iter()
                    .all(|wall| self.columns.iter().map(|&k| wall.normal[k] * point[k]).sum::<f64>() > wall.offset)
            };
            context.advance(0).map(|()| (0..CHUNK).filter(hit).count() as u64)
        };
        context.in_order((streams.end - streams.start) as usize, chunk, |more| {
            hits += more;
            Ok(())
        })?;
        Ok(hits)
    }

    /// A trial places the bets and sets the number of draws, which are then counted afresh.
    fn count(&self, beliefs: &Beliefs, request: Request, context: &Context) -> Result<Count> {
        let (started, mut chunks, mut hits) = (context.elapsed(), 0, 0);
        while hits < TRIAL_HITS && chunks < MOST_TRIAL_CHUNKS {
            let more = chunks.max(2);
            hits += self.hits(beliefs, TRIAL_STREAMS + chunks..TRIAL_STREAMS + chunks + more, request, context)?;
            chunks += more;
        }
        let (chance, room, delta) =
            (hits.max(1) as f64 / (chunks * CHUNK + 1) as f64, EPS_SHARE * request.eps, 0.49 * MU_SHARE * request.mu);
        let variance = chance * (1.0 - chance) + 1e-4 * chance;
        let sized = [
            from_below(room, variance / (chance * chance), 1.0, delta),
            from_above(chance, chance * room, variance, delta),
        ];
        let needed = (sized[0].draws.max(sized[1].draws) / CHUNK as f64).ceil();
        let seconds = (context.elapsed() - started) * needed / chunks as f64;
        if seconds > context.remaining().max(1.0) || hits == 0 || needed > 1e9 {
            return Err(Error::out_of_reach(format!(
                "the hypothesis has a prior probability of about {chance:.0e} or less, and no closed form for it. Counting it \
                 would take {} draws, about {}. Use a prior that gives it more, or raise --eps or --max-time",
                count(needed * CHUNK as f64),
                duration(seconds)
            )));
        }
        let hits = self.hits(beliefs, 0..needed as u64, request, context)?;
        Ok(Count { draws: needed as u64 * CHUNK, hits, below: sized[0].wager, above: sized[1].wager })
    }
}

/// Bounds on the log of the factor in closed form, and the walls that are left to count.
fn split(walls: &[Wall], beliefs: &Beliefs, request: Request) -> ([f64; 2], Option<Block>) {
    let (mut log_exact, mut left) = (request.bits().of(0.0), None);
    for block in blocks(walls, beliefs) {
        match block.closed_form(beliefs, request) {
            Some(chance) => log_exact = log_exact + chance.ln(),
            None => left.get_or_insert_with(Block::default).join(block, beliefs),
        }
    }
    ([log_exact.lower(), log_exact.upper()], left)
}

pub fn find(walls: &[Wall], beliefs: &Beliefs, request: Request, context: &Context) -> Result<Chance> {
    let (log_exact, left) = split(walls, beliefs, request);
    let chance = Chance { log_exact, counted: left.map(|block| block.count(beliefs, request, context)).transpose()? };
    chance.log_interval(request.bits()).map_err(Error::input).map(|_| chance)
}

/// Whether a saved probability is that of these walls.
pub fn confirm(saved: &Chance, walls: &[Wall], beliefs: &Beliefs, request: Request, context: &Context) -> Result<bool> {
    let (log_exact, left) = split(walls, beliefs, request);
    Ok(match (left, saved.counted) {
        _ if log_exact != saved.log_exact => false,
        (Some(block), Some(Count { draws, hits, .. })) => {
            draws.is_multiple_of(CHUNK) && block.hits(beliefs, 0..draws / CHUNK, request, context)? == hits
        }
        (left, counted) => left.is_none() && counted.is_none(),
    })
}
