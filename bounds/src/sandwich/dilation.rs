//! Both ends of the interval from independent draws, for any convex potential.
//!
//! B is the set where the log weight ℓ is at most a cap, so the mass of B has bounded weights and two-sided bounds.
//! The core A is a set whose stretch by κ stays in B. For a log-concave π,  1 - π(B) ≤ (1 - π(A))^(1+κ):
//! little mass in the shell B∖A proves that little lies outside B.

use super::Base;
use crate::confidence::{Moments, Wager};
use crate::posterior::Seen;
use crate::{Charge, Elementary, Enclosure, Interval, Precision, Result, require};
use serde::{Deserialize, Serialize};

/// A draw u from the base, whose potential is Ψ, with V(u) = U(centre + T u) - U(x̂).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draw {
    /// ℓ = Ψ - V
    pub log_weight: f64,
    /// V
    pub value: f64,
    /// w: Ψ rises by at most ∇Ψ·Δ + w|Δ|²/2 from here.
    pub stiffness: f64,
    /// |u|²
    pub squared_norm: f64,
    /// u·∇Ψ and u·∇V
    pub alignments: [f64; 2],
    /// |∇Ψ|², ∇Ψ·∇V and |∇V|²
    pub gradients: [f64; 3],
    /// The least distance to an end of a slab, as a share of its width. Infinite without slabs.
    pub depth: f64,
}

/// The points y + k(y - z), for k ≤ `stretch` and y, z with |u| ≤ `radius` and V ≤ `height`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reach {
    /// κ
    pub stretch: f64,
    pub radius: f64,
    pub height: f64,
    /// r, the error of a computed V. Membership of B is decided by computed values.
    pub rounding: f64,
    /// γ, the length of a computed ∇V's error, beyond rounding.
    #[serde(default)]
    pub slope_error: f64,
    /// Whether B ends at [`ball`](Self::ball), so that r need only hold within it. Plans saved without it do not.
    #[serde(default)]
    pub confined: bool,
}

/// Added to each `f64` quantity below, relative to its terms. Their rounding is under 2⁻⁴⁰ up to d = 4,096.
pub(super) const ROUNDING: f64 = 1e-9;

/// (1 + 2κ)R, which holds every stretch of points within R. A point's computed length is held to it.
pub fn stretched(radius: f64, stretch: f64) -> f64 {
    (1.0 + 2.0 * stretch) * radius * (1.0 + ROUNDING)
}

impl Reach {
    pub fn ball(&self) -> f64 {
        stretched(self.radius, self.stretch)
    }

    /// κ/(1 + 2κ): points this deep in a slab have their stretches within it.
    pub fn least_depth(stretch: f64) -> f64 {
        stretch / (1.0 + 2.0 * stretch) + ROUNDING
    }

    /// An upper bound on ℓ over all stretches of y = `draw`; infinite when y is outside the radius, the height or the
    /// depth.
    ///
    /// For any θ in [0, 1] and e = ∇Ψ - θ∇V,  ℓ rises by at most
    /// κ (e·y + R|e|) + (1 - θ) κ (height - V) + γ|Δ| + w|Δ|²/2,  where |Δ| = κ (|y| + R),
    /// and by 2r(1 + κ) more as computed.
    pub fn highest(&self, draw: &Draw) -> f64 {
        let Draw { log_weight, value, alignments, gradients: [base, cross, potential], .. } = *draw;
        let norm = draw.squared_norm.sqrt();
        let is_deep = draw.depth >= Self::least_depth(self.stretch);
        if !(norm * (1.0 + ROUNDING) <= self.radius && value <= self.height && is_deep) {
            return f64::INFINITY;
        }
        let slope = |theta: f64| {
            let squared_residual = (base + theta * theta * potential) * (1.0 + ROUNDING) - 2.0 * theta * cross;
            alignments[0] - theta * alignments[1]
                + self.radius * squared_residual.sqrt()
                + (1.0 - theta) * (self.height - value)
        };
        // The tangent alone, and the mixture with the shortest e, which is what helps beside a steep wall.
        let least = slope(1.0).min(slope((cross / potential).clamp(0.0, 1.0)));
        let step = self.stretch * (norm + self.radius);
        let rise = self.stretch * least
            + step * (self.slope_error + draw.stiffness * step / 2.0)
            + 2.0 * self.rounding * (1.0 + self.stretch);
        // An overflowing gradient gives NaN, which proves nothing.
        if rise >= 0.0 { log_weight + rise + ROUNDING * (1.0 + rise + log_weight.abs()) } else { f64::INFINITY }
    }
}

/// One complete argument. Several may read the same draws, each with its own share of μ.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    /// B = {ℓ ≤ cap}, and A = {highest ≤ cap}.
    pub cap: f64,
    pub reach: Reach,
    pub mass_below: Wager,
    pub mass_above: Wager,
    pub shell_above: Wager,
}

/// What a cut's two streams prove, in units of its cap.
#[derive(Clone, Debug)]
pub struct Proven {
    /// Bounds on the mean of the computed weights on B.
    pub least: Interval,
    pub most: Interval,
    /// p₀ ≥ 1 - π(B)
    pub unseen: f64,
}

impl Cut {
    /// What a draw adds to the streams for B and for B∖A, both in [0, 1].
    pub fn observe(&self, draw: &Draw) -> [f64; 2] {
        let mass = self.mass(draw.log_weight, draw.squared_norm);
        [mass, if self.reach.highest(draw) <= self.cap { 0.0 } else { mass }]
    }

    /// The first of those, which needs no gradient.
    pub fn mass(&self, log_weight: f64, squared_norm: f64) -> f64 {
        let is_near = !self.reach.confined || squared_norm.sqrt() <= self.reach.ball();
        if is_near && log_weight <= self.cap { (log_weight - self.cap).exp_rn() } else { 0.0 }
    }

    pub fn prove(&self, [mass, shell]: &[Moments; 2], precision: Precision) -> Result<Proven> {
        let Reach { stretch, rounding, slope_error, .. } = self.reach;
        require(stretch > 0.0 && rounding >= 0.0 && slope_error >= 0.0, || {
            "the stretch must be positive, and no error bound negative".into()
        })?;
        let least = self.mass_below.lower_bound(mass, &precision.of(1.0))?;
        let most = self.mass_above.upper_bound(mass, precision)?;
        // The shell's true weights may be exp(r) times the computed ones, and those of B exp(-r) times.
        let shell_share = self.shell_above.upper_bound(shell, precision)? / &least * precision.of(2.0 * rounding).exp();
        Ok(Proven { least, most, unseen: unseen_mass(&shell_share, stretch) })
    }

    /// Its three bounds, each with what it is for.
    pub fn wagers(&self) -> [(&'static str, Wager); 3] {
        [("mass from below", self.mass_below), ("mass from above", self.mass_above), ("shell", self.shell_above)]
    }
}

/// The chance with which a draw of these masses is tested for the cores. Its shell's values are then divided by that,
/// and are 0 otherwise: the means stay, and no value exceeds 1. It is a multiple of 2⁻²⁰, so it can be drawn exactly.
pub fn chance_of_test(masses: impl Iterator<Item = f64>) -> f64 {
    const STEPS: f64 = (1 << 20) as f64;
    ((masses.fold(0.0, f64::max) / ALWAYS_TESTED * STEPS).ceil() / STEPS).min(1.0)
}

/// The mass from which on a draw is always tested. Saved certificates depend on it.
pub const ALWAYS_TESTED: f64 = 0.25;

/// A bound on p = 1 - π(B), given π(B∖A)/π(B) ≤ ρ.
///
/// The inequality says p ≤ (p + ρ(1 - p))^(1+κ). The right side is convex in p and equals p at 1,
/// so if the inequality fails at some p₀ < 1, it fails on all of [p₀, 1).
pub fn unseen_mass(shell_share: &Interval, stretch: f64) -> f64 {
    let rho = shell_share.upper();
    // The search only proposes p₀.
    let fails = |p: f64| (1.0 + stretch) * (p + rho * (1.0 - p)).ln_rn() < p.ln_rn() - 1e-12;
    let (mut holds_at, mut fails_at) = (1e-15_f64, 0.999_f64);
    for _ in 0..20 {
        let middle = (holds_at * fails_at).sqrt();
        if fails(middle) { fails_at = middle } else { holds_at = middle }
    }
    let p = shell_share.precision().of(fails_at);
    let right = (&p + rho * (1.0 - &p)).ln() * (p.precision().of(stretch) + 1.0);
    if right.is_below(&p.ln()) { fails_at } else { 1.0 }
}

/// The interval for log Z + U(x̂): the best of the cuts on each side. `streams` has two entries a cut.
pub fn enclose(base: &Base, cuts: &[Cut], streams: &[Moments], mu: f64, precision: Precision) -> Result<Enclosure> {
    require(!cuts.is_empty() && streams.len() == 2 * cuts.len(), || "the observed sums do not match the cuts".into())?;
    let constant = base.log_constant(precision)?;
    let mut lower = precision.of(f64::NEG_INFINITY);
    let mut upper = [precision.of(f64::INFINITY), precision.of(0.0)];
    let mut mu_charges = Vec::new();
    for (index, (cut, streams)) in cuts.iter().zip(streams.as_chunks().0).enumerate() {
        let Proven { least, most, unseen } = cut.prove(streams, precision)?;
        let [least, most, unseen] = [least.ln() + cut.cap, most.ln() + cut.cap, -(-precision.of(unseen)).ln_1p()];
        lower = lower.max(&least);
        if (&most + &unseen).is_below(&(&upper[0] + &upper[1])) {
            upper = [most, unseen];
        }

        mu_charges.extend(
            cut.wagers()
                .map(|(what, wager)| Charge::new(format!("cut {}: {what}", index + 1), &precision.of(wager.delta))),
        );
    }
    let [most, unseen] = upper;
    let eps_charges = vec![
        Charge::new("sampling error of the mass under the cap", &(&most - &lower)),
        Charge::new("mass that may lie beyond the cap", &unseen),
    ];
    Enclosure::new(&(lower + &constant), &(most + unseen + constant), mu_charges, eps_charges).within(mu, precision)
}

/// The cuts that a posterior's bounds lean on: the first, and one that insures it.
fn leading(cuts: &[Cut]) -> &[Cut] {
    &cuts[..cuts.len().min(2)]
}

/// A draw's value for the posterior's bounds. It is its weight on each leading cut's B, and nowhere more.
pub fn posterior_value(cuts: &[Cut], draw: &Draw) -> f64 {
    let cap = leading(cuts).iter().map(|cut| cut.cap).fold(f64::NEG_INFINITY, f64::max);
    let is_near = leading(cuts).iter().any(|cut| draw.squared_norm.sqrt() <= cut.reach.ball());
    if is_near { (draw.log_weight - cap).exp_rn().min(1.0) } else { 0.0 }
}

/// What those values have seen, on the same event on which [`enclose`] holds.
pub fn seen(cuts: &[Cut], streams: &[Moments], precision: Precision) -> Result<Seen> {
    require(leading(cuts).iter().all(|cut| cut.reach.confined), || "a posterior needs cuts that end at a ball".into())?;
    let mut seen = Seen { unseen: 1.0, rounding: 0.0 };
    for (cut, streams) in leading(cuts).iter().zip(streams.as_chunks().0) {
        seen.unseen = seen.unseen.min(cut.prove(streams, precision)?.unseen);
        seen.rounding = seen.rounding.max(cut.reach.rounding);
    }
    Ok(seen)
}
