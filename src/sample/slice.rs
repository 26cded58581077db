//! Slice sampling along a line. It needs no gradient and no scale, and a wall does not hinder it.

use crate::density::Density;
use crate::geometry::proper::endless;
use crate::numeric::linalg::{moved, norm};
use crate::numeric::random::Random;
use crate::{Result, limits};
use rand_distr::Exp1;

/// The first bracket, in lengths of the direction, and how fast an end within the slice is pushed out.
const FIRST_END: f64 = 3.0;
const GROWTH: f64 = 4.0;
/// In a corner the slice may be a single point, so after this many misses the chain stays where it is.
const MOST_MISSES: usize = 60;

/// Points in the model's own coordinates, and U at each.
#[derive(Clone, Debug)]
pub struct Walkers {
    pub points: Vec<Vec<f64>>,
    values: Vec<f64>,
}

/// One walker's search of its slice, which is an interval because U is convex.
struct Search {
    walker: usize,
    level: f64,
    ends: [f64; 2],
    /// How many of the ends are known to lie beyond the slice.
    closed: usize,
    misses: usize,
}

impl Walkers {
    pub fn new(density: &dyn Density, points: Vec<Vec<f64>>) -> Result<Self> {
        Ok(Self { values: density.values(&points)?, points })
    }

    /// Moves each point along `direction`, and returns the evaluations made.
    pub fn step(&mut self, density: &dyn Density, direction: &[f64], random: &mut Random) -> Result<u64> {
        let search = |(walker, value): (usize, &f64)| Search {
            walker,
            level: value + random.sample(Exp1),
            ends: [-FIRST_END, FIRST_END],
            closed: 0,
            misses: 0,
        };
        let (mut searches, mut evaluations): (Vec<Search>, u64) =
            (self.values.iter().enumerate().map(search).collect(), 0);
        while !searches.is_empty() {
            let next = |search: &Search| {
                search.ends.get(search.closed).copied().unwrap_or_else(|| random.tilted(0.0, search.ends))
            };
            let lengths: Vec<f64> = searches.iter().map(next).collect();
            if let Some(length) =
                lengths.iter().find(|length| length.abs() * norm(direction) > limits::MAGNITUDE.powi(2))
            {
                return Err(endless(&direction.iter().map(|x| x * length.signum()).collect::<Vec<_>>()));
            }
            let place = |(search, &length): (&Search, &f64)| moved(&self.points[search.walker], direction, length);
            let points: Vec<Vec<f64>> = searches.iter().zip(&lengths).map(place).collect();
            evaluations += points.len() as u64;
            let mut answers = density.values(&points)?.into_iter().zip(points).zip(lengths);
            searches.retain_mut(|search| {
                let Some(((value, point), length)) = answers.next() else { return false };
                match (search.closed < 2, value <= search.level) {
                    (true, true) => search.ends[search.closed] *= GROWTH,
                    (true, false) => search.closed += 1,
                    (false, false) => {
                        (search.ends[usize::from(length > 0.0)], search.misses) = (length, search.misses + 1)
                    }
                    (false, true) => {
                        (self.points[search.walker], self.values[search.walker]) = (point, value);
                        return false;
                    }
                }
                search.misses < MOST_MISSES
            });
        }
        Ok(evaluations)
    }
}
