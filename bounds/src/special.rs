//! Tail probabilities and normalizing constants of standard laws.

use crate::{Interval, Precision, Real};

/// Q(d, t) = e⁻ᵗ Σ_{k<d} tᵏ/k!, the mass of Gamma(d, 1) beyond t. It bounds π(U > min U + t) for every convex U.
pub fn gamma_tail(dim: usize, level: &Interval) -> Interval {
    let level = level.max(&level.precision().of(0.0));
    let sum = (1..dim).rev().fold(level.precision().of(1.0), |sum, k| 1.0 + sum * &level / k as f64);
    sum * (-level).exp()
}

/// The chance that more than half of `runs` independent runs fail, when each does with chance `failure` < 1.
pub fn majority_fails(runs: u32, failure: &Interval) -> Interval {
    let odds = (1.0 - failure) / failure;
    let mut term = failure.powi(runs.into());
    let mut sum = term.clone();
    for successes in 1..=runs / 2 {
        term = term * &odds * f64::from(runs - successes + 1) / f64::from(successes);
        sum = sum + &term;
    }
    sum
}

/// log ∫ exp(-λ|x|²/2) dx = (d/2) log(2π/λ)
pub fn log_gaussian_integral(dim: usize, curvature: &Interval) -> Interval {
    (2.0 * curvature.precision().pi() / curvature).ln() * dim as f64 / 2.0
}

/// log ∫ (1 + |u|²/ν)^(-(ν+d)/2) du = (d/2) log(νπ) + log Γ(ν/2) - log Γ((ν+d)/2)
pub fn log_student_integral(dim: usize, freedom: &Interval) -> Interval {
    let half_dim = freedom.precision().count(dim as u64) / 2.0;
    let half_freedom = freedom / 2.0;
    &half_dim * (freedom * freedom.precision().pi()).ln() + half_freedom.ln_gamma()
        - (half_freedom + half_dim).ln_gamma()
}

/// log ∫ exp(`slope` t) dt between two ends, of which one may be infinite. `slope` is an exact number. The result is not
/// finite where the integral diverges.
pub fn log_exponential_integral<R: Real>(slope: &R, [from, to]: [f64; 2]) -> R {
    let width = slope.of(to) - from;
    // From the higher end, the integrand falls at this rate.
    let (top, rate) = match slope.most() {
        0.0 => return width.log(),
        ..0.0 => (from, -slope.clone()),
        _ => (to, slope.clone()),
    };
    slope.clone() * top + (-(-(rate.clone() * width)).e_m1() / rate).log()
}

/// The log determinant of a triangular matrix with this diagonal.
pub fn log_determinant(diagonal: &[f64], precision: Precision) -> Interval {
    diagonal.iter().fold(precision.of(1.0), |product, &entry| product * entry).ln()
}
