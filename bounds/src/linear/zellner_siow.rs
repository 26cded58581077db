//! The jzs Bayes factor of k numeric predictors, by a quadrature that brackets it (docs/questions.md, "Proofs").
//!
//! With x = n exp(s) and ρ = 1 - R², it is the integral of  p(s) (1 + x)^((n-1-k)/2) (1 + ρx)^(-(n-1)/2).
//! The logarithm of the second factor is convex in s, and that of the other two concave.

use crate::Elementary;
use crate::scales::{Prior, ScalePrior};
use crate::special::log_exponential_integral;

/// The first cells cover so many of these steps of s on each side of the prior's mode. The ends move by one step.
const FIRST_CELLS: i32 = 2;
const STEP: f64 = 3.0;
/// The search gives up on its width beyond these.
const MOST_CELLS: usize = 200_000;
const MOST_ROUNDS: usize = 60;
/// The roundings in a term, each at the size of the largest.
const ROUNDINGS: f64 = 64.0;

struct Integrand {
    rows: f64,
    columns: f64,
    residual: f64,
    prior: Prior<f64>,
}

/// s, and the convex and the concave part there.
type Point = [f64; 3];

/// Its ends and middle, and bounds on the log of its integral.
#[derive(Clone, Copy)]
struct Cell([Point; 3], [f64; 2]);

impl Integrand {
    fn at(&self, s: f64) -> Point {
        let (x, half) = (self.rows * s.exp_rn(), (self.rows - 1.0) / 2.0);
        [
            s,
            (half - self.columns / 2.0) * x.ln_1p_rn(),
            self.prior.tangent(s)[0] - half * (self.residual * x).ln_1p_rn(),
        ]
    }

    /// A convex function lies under its chord, by at most twice what it does in the middle.
    fn cell(&self, from: Point, to: Point) -> Cell {
        let middle = self.at(from[0].midpoint(to[0]));
        let gap = |part: usize| (from[part] + to[part] - 2.0 * middle[part]).abs();
        let (start, width) = (from[1] + from[2], to[0] - from[0]);
        let chord = start + log_exponential_integral(&((to[1] + to[2] - start) / width), [0.0, width]);
        Cell([from, middle, to], [chord - gap(1), chord + gap(2)])
    }

    /// Upper bounds on the logs of the integrals below and above these. The likelihood is (1 + x)^(-k/2), which falls,
    /// times a factor that rises from 1 to ρ^(-(n-1)/2); and the prior lies under its tangents.
    fn tails(&self, low: Point, high: Point) -> [f64; 2] {
        let ([_, rise], [value, fall]) = (self.prior.tangent(low[0]), self.prior.tangent(high[0]));
        let below = low[1] + low[2] + self.columns / 2.0 * (self.rows * low[0].exp_rn()).ln_1p_rn();
        let above = value
            - self.columns / 2.0 * (self.rows.ln_rn() + high[0])
            - (self.rows - 1.0) / 2.0 * self.residual.ln_rn();
        [below - rise.ln_rn(), above - (self.columns / 2.0 - fall).ln_rn()]
    }
}

/// Bounds on its logarithm, about `width` apart, given bounds on ρ. They are infinite unless ρ is proven positive.
pub fn bayes_factor(rows: usize, columns: usize, r: f64, [least, most]: [f64; 2], width: f64) -> [f64; 2] {
    if columns == 0 {
        return [0.0; 2];
    } else if !(least > 1e-100 && least <= most && columns < rows) {
        return [f64::NEG_INFINITY, f64::INFINITY];
    }
    let prior = ScalePrior::InverseGamma { shape: 0.5, rate: r * r / 2.0 }.prepared(&0.0);
    let integrand = Integrand { rows: rows as f64, columns: columns as f64, residual: least.min(1.0), prior };
    // A whole number, so that every midpoint is exact.
    let first = |index: i32| integrand.at((2.0 * r.ln_rn()).round() + STEP * f64::from(index));
    let mut cells: Vec<Cell> =
        (-FIRST_CELLS..FIRST_CELLS).map(|index| integrand.cell(first(index), first(index + 1))).collect();
    let (mut ends, mut bounds) = ([first(-FIRST_CELLS), first(FIRST_CELLS)], [0.0; 2]);
    for _ in 0..MOST_ROUNDS {
        let tails = integrand.tails(ends[0], ends[1]);
        let top = cells.iter().map(|cell| cell.1[1]).chain(tails).fold(f64::MIN, f64::max);
        let masses: Vec<[f64; 2]> = cells.iter().map(|cell| cell.1.map(|log| (log - top).exp_rn())).collect();
        let (tails, [lower, upper]) =
            (tails.map(|log| (log - top).exp_rn()), [0, 1].map(|end| masses.iter().map(|mass| mass[end]).sum::<f64>()));
        let upper = upper + tails[0] + tails[1];
        bounds = [if lower > 1e-200 { top + lower.ln_rn() } else { f64::NEG_INFINITY }, top + upper.ln_rn()];
        if bounds[1] - bounds[0] <= width || cells.len() > MOST_CELLS {
            break;
        }
        // Whatever has at least half the mean excess is split, or moved out.
        let due = (upper - lower) / (2 * cells.len() + 4) as f64;
        let split = |(cell @ Cell([from, middle, to], _), [lower, upper]): (Cell, [f64; 2])| match upper - lower > due
            && to[0] - from[0] > 1e-9
        {
            true => [Some(integrand.cell(from, middle)), Some(integrand.cell(middle, to))],
            false => [Some(cell), None],
        };
        cells = cells.into_iter().zip(masses).flat_map(split).flatten().collect();
        for side in (0..2).filter(|&side| tails[side] > due) {
            let (old, new) = (ends[side], integrand.at(ends[side][0] + [-STEP, STEP][side]));
            cells.push(if side == 0 { integrand.cell(new, old) } else { integrand.cell(old, new) });
            ends[side] = new;
        }
    }
    // The Bayes factor falls as ρ grows, but no faster than ρ^(-(n-1)/2).
    let lost = (rows as f64 - 1.0) / 2.0 * (most / integrand.residual).ln_rn();
    let size =
        (rows + 1) as f64 * (1.0 + (rows as f64).ln_rn() + ends[1][0].abs() + r.ln_rn().abs()) + cells.len() as f64;
    let allowance = ROUNDINGS * f64::EPSILON * size;
    [bounds[0] - lost - allowance, bounds[1] + allowance]
}
