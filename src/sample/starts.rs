//! The chains' starts: the ends of forward passes, sifted by their weights (docs/sandwich.md, "No burn-in").

use super::affine::Affine;
use super::passes::Walk;
use super::proximal::Rules;
use crate::Result;
use crate::numeric::block::{BATCH, Block};
use crate::numeric::random::Random;
use crate::numeric::vector::LANES;
use zbound_bounds::sandwich::chain::Sieve;

/// A point of K for each lane, in the coordinates of `arena`, and the evaluations made. Trials are never capped.
pub fn sift(sieve: Sieve, walk: &Walk, arena: &Affine, rules: Rules, random: &mut Random) -> Result<(Block, u64)> {
    let (mut starts, mut found, mut evaluations) = (Block::zeros(arena.centre.len(), LANES), 0, 0);
    while found < LANES {
        let (log_weights, ends) = walk.forward(random)?;
        evaluations += BATCH as u64 * walk.passes.evaluations();
        let kept: Vec<usize> = (0..BATCH).filter(|&lane| random.accepts(sieve.log_chance(log_weights[lane]))).collect();
        if kept.is_empty() {
            continue;
        }
        let points = arena.invert(&walk.path.target.place(&ends.points));
        let squares = points.dots(&points);
        let is_within = |&lane: &usize| ends.values[lane] <= rules.level && squares[lane].sqrt() <= rules.radius;
        for lane in kept.into_iter().filter(is_within).take(LANES - found) {
            starts.set_lane(found, points.lane(lane));
            found += 1;
        }
    }
    Ok((starts, evaluations))
}
