//! The tables of a ziggurat whose layers lie wholly under the normal curve (McFarland's variant),
//! so that nearly every draw is one look-up and one product. What the layers leave out is drawn by rejection.

use rand::{Rng, RngExt};
use rand_distr::Exp1;
use rand_distr::weighted::WeightedAliasIndex;
use std::sync::LazyLock;
use zbound_bounds::Elementary;

/// Each slot stands for an equal share of the area under the curve.
pub const SLOTS: usize = 2048;

pub static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(Ziggurat::new);

pub struct Ziggurat {
    /// The layers' half-widths, from the bottom up. NaN marks the slots that stand for the remainder.
    pub widths: [f64; SLOTS],
    /// The corners (x, f(x)) of the layers, and then the top of the curve.
    corners: Vec<(f64, f64)>,
    /// Picks the tail's envelope, or a box between neighbouring corners, by its area.
    pieces: WeightedAliasIndex<f64>,
}

fn curve(x: f64) -> f64 {
    (-x * x / 2.0).exp_rn()
}

impl Ziggurat {
    fn new() -> Self {
        let area = std::f64::consts::FRAC_PI_2.sqrt() / SLOTS as f64;
        // Newton's method for the larger root of x (f(x) - floor) = area. Near the top there is none.
        let next_corner = |&(mut x, floor): &(f64, f64)| {
            for _ in 0..50 {
                let (height, before) = (curve(x), x);
                x -= (x * (height - floor) - area) / (height * (1.0 - x * x) - floor);
                if (x - before).abs() < 1e-12 {
                    return Some((x, curve(x))).filter(|&(x, height)| x > 0.0 && height > floor);
                }
            }
            None
        };
        let mut corners: Vec<(f64, f64)> = std::iter::successors(next_corner(&(4.0, 0.0)), next_corner).collect();
        let widths = std::array::from_fn(|slot| corners.get(slot).map_or(f64::NAN, |corner| corner.0));
        corners.push((0.0, 1.0));
        let boxes = corners.windows(2).map(|pair| (pair[0].0 - pair[1].0) * (pair[1].1 - pair[0].1));
        let areas = [corners[0].1 / corners[0].0].into_iter().chain(boxes).collect();
        Self { widths, pieces: WeightedAliasIndex::new(areas).expect("the areas are positive"), corners }
    }

    /// Draws the lanes whose bit is set in `missed` from the remainder.
    #[cold]
    #[inline(never)]
    pub fn fill_in(&self, lanes: &mut [f64], mut missed: u64, random: &mut impl Rng) {
        while missed != 0 {
            lanes[missed.trailing_zeros() as usize] = self.remainder(random);
            missed &= missed - 1;
        }
    }

    /// A draw from the part of the normal law that no layer covers, the whole tail included.
    fn remainder(&self, random: &mut impl Rng) -> f64 {
        let sign = if random.random() { 1.0 } else { -1.0 };
        loop {
            let piece = random.sample(&self.pieces);
            let (inner, top) = self.corners[piece];
            if piece == 0 {
                // Beyond x₀, f(x₀ + t) = f(x₀) exp(-x₀t) × f(t).
                let excess = random.sample::<f64, _>(Exp1) / inner;
                if random.random::<f64>() < curve(excess) {
                    return sign * (inner + excess);
                }
            } else {
                let (outer, bottom) = self.corners[piece - 1];
                let x = inner + (outer - inner) * random.random::<f64>();
                if bottom + (top - bottom) * random.random::<f64>() < curve(x) {
                    return sign * x;
                }
            }
        }
    }
}
