//! What the rows of a likelihood allow: the step that sums out a group's effect, and how little a small variance matters.

use crate::Precision;

/// A family's bounds on a row's loss l(η) ≥ 0, off the real axis too. For all |b| ≤ `half_width`,
///
/// ```text
/// |exp(-l(η + ib))| ≤ exp(-l(η) + (A + B l(η)) b²/2)        |l'(η + ib)| ≤ 8 (1 + l(η))
/// ```
///
/// and for a normal t of any variance δ,  E l(η + t) ≤ l(η) + (exp(δ/2) - 1)(A + B l(η)).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Growth {
    /// A
    pub constant: f64,
    /// B
    pub proportional: f64,
    pub half_width: f64,
}

/// A summed-out potential errs by at most this many tolerances, and its slope along Δ by that many times max |x_j·Δ|.
pub const VALUE_ERROR: f64 = 2.0;
pub const SLOPE_ERROR: f64 = 7.0 * 8.0;

/// Covers the rounding of the sums and of the step below.
const MARGIN: f64 = 1.0 + 1e-6;

/// The rows that share an effect u, each entering as z u with a weight w.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Group {
    /// N = Σ w
    pub weight: f64,
    /// Σ w A z² and max B z²
    pub constant: f64,
    pub proportional: f64,
    /// The largest |z|, and the largest over the half-width.
    steepest: f64,
    narrowness: f64,
}

impl Group {
    pub fn add(&mut self, growth: Growth, weight: f64, z: f64) {
        self.weight += weight;
        self.constant += weight * growth.constant * z * z;
        self.proportional = self.proportional.max(growth.proportional * z * z);
        self.steepest = self.steepest.max(z.abs());
        self.narrowness = self.narrowness.max(z.abs() / growth.half_width);
    }

    /// P = τ + Σ w A z² + max B z² W, where W is the rows' loss plus τu²/2 at any u.
    #[inline(always)]
    pub fn stiffness(&self, precision: f64, potential: f64) -> f64 {
        precision + self.constant + self.proportional * potential
    }

    /// A step at which the trapezoid rule's relative error is at most `tolerance`/(N + W + 4), for any precision up to
    /// τ and on any grid:  2πa / (Pa²/2 + Λ),  with Λ ≥ log(5 (N + W + 4)/`tolerance`), for a strip of half-width a.
    #[inline(always)]
    pub fn step(&self, precision: f64, potential: f64, tolerance: f64) -> f64 {
        let ratio = 5.0 * (self.weight + potential + 4.0) / tolerance;
        // The logarithm lies under its tangent at the nearest power of 2 below.
        let power = f64::from_bits(ratio.to_bits() & f64::INFINITY.to_bits());
        let exponent = ((ratio.to_bits() >> 52) as f64 - 1023.0) * std::f64::consts::LN_2 + (ratio / power - 1.0);
        let stiffness = self.stiffness(precision, potential);
        // B z² a²/2 must stay under 1/2.
        let narrowness = (stiffness / (2.0 * exponent)).max(self.proportional).sqrt().max(self.narrowness) * MARGIN;
        std::f64::consts::TAU / (stiffness / (2.0 * narrowness) + exponent * narrowness) / MARGIN
    }

    /// A c with Z(v) ≤ exp(c) Z(v₀) for all v ≤ v₀ = exp(`end`), where this holds all rows of a term.
    ///
    /// With m = max z², c = (exp(v₀m/2) - 1)/m × (Σ w A z² + max B z² × `slack`). `slack` is at least the number of
    /// variables, plus the rows' loss and the priors' exponents at some point where all effects are 0.
    pub fn small_variance(&self, end: f64, slack: f64) -> f64 {
        if self.steepest == 0.0 {
            return 0.0;
        }
        let precision = Precision::default();
        let square = precision.of(self.steepest).square();
        let share = (precision.of(end).exp() * &square / 2.0).exp_m1() / square;
        (share * (precision.of(self.proportional) * slack + self.constant) * MARGIN).upper()
    }
}
