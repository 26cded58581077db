//! A leading-order model of a plan's cost, and a search for its cheapest shape. It proposes; it proves nothing.

use crate::Elementary;
use crate::{Accuracy, Problem};

/// The free choices of a tuned plan.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The share of the interval's width left to Z₀.
    pub start_share: f64,
    /// a_i as a fraction of its largest allowed value.
    pub stride: f64,
    /// The share of the width left to the truncation.
    pub tail_share: f64,
    /// D²/σ²_{M-1}
    pub last_rung: f64,
}

/// To leading order, bias = `bias` γ^(1/q) and variance = `variance` / (nγ).
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    pub bias: f64,
    pub variance: f64,
    /// The squared bias from starting at the mode is this × exp(-Nκγ/2)/(nκγ).
    pub start: f64,
    pub kappa: f64,
    pub largest_step: f64,
}

/// The problem and the width that its interval may have.
#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    pub problem: &'a Problem,
    pub width: f64,
}

/// The ladder in terms of m_i = m + 1/σ², which falls by equal ratios.
#[derive(Clone, Copy, Debug)]
pub struct Rungs {
    pub first: f64,
    pub log_range: f64,
    pub count: f64,
    pub radius: Option<f64>,
}

impl Rungs {
    pub fn curvature(&self, index: f64) -> f64 {
        self.first * (-self.log_range * index / self.count).exp_rn()
    }
}

impl Model<'_> {
    /// A phase costs c / (v bᵠ) for a variance v and a bias b.
    pub fn order(&self) -> f64 {
        if self.problem.hessian_lipschitz.is_some() { 1.0 } else { 2.0 }
    }

    /// The phase at m_i = `m` with exponent `a`, or the truncated one.
    pub fn rates(&self, m: f64, a: f64, radius: Option<f64>) -> Rates {
        let d = self.problem.dim as f64;
        let l = m + (self.problem.lipschitz - self.problem.m());
        let kappa = 2.0 / (1.0 / m + 1.0 / l);
        let (for_bias, for_variance) = match radius {
            Some(radius) => {
                let slope = 2.0 * a * radius * (a * radius * radius).exp_rn();
                (slope * slope, slope * slope)
            }
            None => {
                let room = kappa - 8.0 * a;
                let chain = (4.0 * a * (d + 2.0) / room).exp_rn() * 2.0 * d / room;
                (4.0 * a * a * (4.0 * d / m + chain), 4.0 * a * a * chain)
            }
        };
        let leading = match self.problem.hessian_lipschitz {
            None => 2.0 * l * l * d / kappa,
            Some(l_tilde) => d * (2.0 * l * l + (d * l_tilde * l_tilde + 4.0 * l.powi(4) / m) / (3.0 * kappa)),
        };
        let bias = (for_bias / kappa).sqrt() * (2.0 * leading).sqrt();
        Rates {
            bias,
            start: 4.0 * d * for_bias / m,
            variance: 8.0 * for_variance / kappa / kappa,
            kappa,
            largest_step: 1.0 / (m + l),
        }
    }

    /// c^(1/(q+2)), to which a phase's shares of bias and variance are best proportional.
    pub fn weight(&self, rates: Rates) -> f64 {
        let q = self.order();
        rates.variance.powf_rn(1.0 / (q + 2.0)) * rates.bias.powf_rn(q / (q + 2.0))
    }

    pub fn rungs(&self, shape: Shape) -> Rungs {
        let (d, m) = (self.problem.dim as f64, self.problem.m());
        // (d/2) log(L₀/m₀) is the width that Z₀ takes.
        let first = (self.problem.lipschitz - m) / (2.0 * shape.start_share * self.width / d).exp_m1_rn();
        let radius = self.problem.growth.map(|growth| {
            (gamma_level(d, shape.tail_share * self.width / (1.0 + self.width)) + growth.rho2) / growth.rho1
        });
        let last = radius.map_or(m, |radius| shape.last_rung / (radius * radius));
        let first = first.max(last * (1.0 + 0.01 / (d + 4.0)));
        let log_range = (first / last).ln_rn();
        Rungs { first, log_range, count: (log_range / -(-shape.stride / (2.0 * (d + 4.0))).ln_1p_rn()).ceil(), radius }
    }

    fn log_cost(&self, shape: Shape) -> f64 {
        let rungs = self.rungs(shape);
        let nodes = rungs.count.min(48.0);
        let half_fall = -(-rungs.log_range / rungs.count).exp_m1_rn() / 2.0;
        let mut total = 0.0;
        for node in 0..nodes as usize {
            let m = rungs.curvature((node as f64 + 0.5) * rungs.count / nodes - 0.5);
            total += self.weight(self.rates(m, m * half_fall, None)) * rungs.count / nodes;
        }
        let mut rest = 1.0 - shape.start_share;
        if rungs.radius.is_some() {
            let m = rungs.curvature(rungs.count);
            total += self.weight(self.rates(m, m / 2.0, rungs.radius));
            rest -= shape.tail_share;
        }
        (self.order() + 2.0) * (total / rest).ln_rn()
    }

    /// Coordinate descent, with moves that shrink.
    pub fn cheapest_shape(&self) -> Shape {
        let mut best = Shape { start_share: 0.05, stride: 0.5, tail_share: 0.02, last_rung: 1.0 };
        let mut least = self.log_cost(best);
        for factor in [2.0, 2.0, 2.0, 1.4, 1.4, 1.15, 1.15, 1.05].into_iter().flat_map(|factor| [factor, 1.0 / factor])
        {
            for coordinate in 0..4 {
                let mut shape = best;
                match coordinate {
                    0 => shape.start_share = (shape.start_share * factor).min(0.6),
                    // Ever closer rungs keep gaining a little at leading order, but each needs its own burn-in.
                    1 => shape.stride = (shape.stride * factor).clamp(0.3, 0.99),
                    2 => shape.tail_share = (shape.tail_share * factor).min(0.3),
                    _ => shape.last_rung *= factor,
                }
                let cost = self.log_cost(shape);
                if cost < least {
                    (best, least) = (shape, cost);
                }
            }
        }
        best
    }
}

/// The largest x in [low, high] at which `holds`, a condition that is true up to some point.
pub fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if holds(middle) { low = middle } else { high = middle }
    }
    low
}

/// A level t with Q(d, t) ≤ `tail`, from Q(d, t) ≤ tᵈ e⁻ᵗ / (Γ(d) (t - d + 1)) and Stirling's lower bound on Γ.
fn gamma_level(d: f64, tail: f64) -> f64 {
    let log_tail =
        |t: f64| d * (t / d).ln_rn() - (t - d) + (d / std::f64::consts::TAU).ln_rn() / 2.0 - (t - d + 1.0).ln_rn();
    bisect(d, 3.0 * d + 200.0, |t| log_tail(t) > tail.ln_rn())
}

/// The number of runs, and the chance of failure each may have, that need the fewest samples: runs / chance.
pub fn cheapest_median(accuracy: Accuracy) -> (u32, f64) {
    let candidates = (1..200).map(|half: u32| {
        let runs = 2 * half + 1;
        let log_majority_fails = |failure: f64| {
            let (mut term, mut sum) = (1.0, 1.0);
            for successes in 1..=half {
                term *= (1.0 / failure - 1.0) * f64::from(runs - successes + 1) / f64::from(successes);
                sum += term;
            }
            f64::from(runs) * failure.ln_rn() + sum.ln_rn()
        };
        (runs, bisect(0.05, 0.5, |failure| log_majority_fails(failure) < accuracy.mu.ln_rn() - 1e-6))
    });
    let feasible = candidates.filter(|&(_, failure)| failure > 0.05).take(40).chain([(1, accuracy.mu)]);
    let samples = |&(runs, failure): &(u32, f64)| f64::from(runs) / failure;
    feasible.min_by(|a, b| samples(a).total_cmp(&samples(b))).unwrap_or((1, accuracy.mu))
}
