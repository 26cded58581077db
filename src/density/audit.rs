//! Tries to refute what is claimed about a potential. Passing proves nothing.

use super::{Constants, Density};
use crate::error::ensure;
use crate::fingerprint::Fingerprint;
use crate::numeric::linalg::{dot, moved, norm, spectrum};
use crate::numeric::random::{Purpose, Random};
use crate::{Error, Result};
use nalgebra::DMatrix;
use rand_distr::StandardNormal;
use zbound_bounds::Elementary;

/// The directions in which a gradient is checked, and those in which the constants are.
const GRADIENT_TRIALS: usize = 4;
const CURVATURE_TRIALS: usize = 96;

/// A point, for a message.
pub fn show(point: &[f64]) -> String {
    let shown: Vec<String> =
        point.iter().take(6).map(|x| if x.abs() < 1e6 { format!("{x:.4}") } else { format!("{x:.3e}") }).collect();
    format!("x = [{}{}]", shown.join(", "), if point.len() > 6 { ", …" } else { "" })
}

fn direction(random: &mut Random, dim: usize) -> Vec<f64> {
    let normal: Vec<f64> = (0..dim).map(|_| random.sample(StandardNormal)).collect();
    normal.iter().map(|x| x / norm(&normal)).collect()
}

/// Compares the gradient with differences near the start. Returns a hash of the values seen.
pub fn gradient(density: &dyn Density) -> Result<String> {
    let (start, mut random) = (density.start(), Random::new(0, Purpose::Audit, 0));
    let at_start = density.at(start)?.0;
    ensure!(at_start.is_finite(), "the potential must be finite at the starting point, but it is {at_start} there");
    let mut fingerprint = Fingerprint::default();
    fingerprint.numbers(start.iter().copied().chain([at_start]));
    for _ in 0..GRADIENT_TRIALS {
        // Away from the start, which is often a kink or a zero of the gradient, but not far up.
        let (away, along) = (direction(&mut random, start.len()), direction(&mut random, start.len()));
        let mut near = None;
        for reach in [0.3, 1e-2, 1e-4, 1e-6, 1e-9, 1e-12] {
            let point = moved(start, &away, reach);
            let (value, gradient) = density.at(&point)?;
            if value < at_start + 1e3 * (1.0 + at_start.abs()) {
                near = Some((reach, point, value, gradient));
                break;
            }
        }
        let Some((reach, point, value, gradient)) = near else { continue };
        fingerprint.numbers([value]);
        let claimed = dot(&gradient, &along);
        if let Some(closest) = contradiction(density, (&point, value, &gradient), &along, reach)? {
            return Err(Error::refuted(format!(
                "the gradient disagrees with finite differences at {}: along one direction it gives a slope of {claimed:.6e}, \
                 but the values give {closest:.6e}. Both must be computed in double precision",
                show(&point)
            )));
        }
    }
    Ok(fingerprint.finish())
}

/// The slope that values give along a direction, if the gradient's lies outside all their difference quotients.
/// A convex function's slope lies between the backward and the forward one, also at a kink or at the mode.
fn contradiction(
    density: &dyn Density,
    (point, value, gradient): (&[f64], f64, &[f64]),
    along: &[f64],
    reach: f64,
) -> Result<Option<f64>> {
    let (claimed, mut witness) = (dot(gradient, along), None);
    for step in [1e-4, 1e-2, 1e-6, 1e-8].map(|fraction| fraction * reach) {
        let quotient = |step: f64| Ok::<f64, Error>((density.at(&moved(point, along, step))?.0 - value) / step);
        let (forward, backward) = (quotient(step)?, quotient(-step)?);
        let rounding = 1e-13 * (value.abs() + norm(gradient) * norm(point)) / step;
        // The steps whose rounding would excuse anything are no witnesses.
        let slack = 1e-5 * norm(gradient) + if witness.is_none() { rounding } else { 0.0 };
        // A longer step than the witness's would excuse a wrong slope by curvature alone.
        let middle = forward.midpoint(backward);
        let bracket = if witness.is_none() { (forward - backward).abs() / 2.0 } else { 0.0 };
        if middle.is_finite() && (middle - claimed).abs() <= slack + bracket {
            return Ok(None);
        }
        witness = witness.or(Some(middle).filter(|middle| middle.is_finite()));
    }
    Ok(witness)
}

/// The extremes of what pairs of gradients showed, each less its rounding.
#[derive(Clone, Copy, Debug)]
pub struct Observed {
    pub lipschitz: f64,
    pub convexity: f64,
    pub hessian_lipschitz: f64,
}

impl Observed {
    /// Looks along the Hessian's extreme axes and along random ones, near the mode and far from it.
    pub fn near(density: &dyn Density, mode: &[f64], hessian: &DMatrix<f64>, seed: u64) -> Result<Self> {
        let (dim, mut random) = (mode.len(), Random::new(seed, Purpose::Audit, 1));
        let (values, axes) =
            spectrum(hessian).ok_or_else(|| Error::refuted("the Hessian at the mode is not finite"))?;
        let mut seen = Self { lipschitz: 0.0, convexity: f64::INFINITY, hessian_lipschitz: 0.0 };
        for trial in 0..CURVATURE_TRIALS {
            let (along, curvature) = match [0, dim - 1].get(trial % 3) {
                Some(&axis) => (axes.column(axis).iter().copied().collect(), values[axis]),
                None => (direction(&mut random, dim), values[dim / 2]),
            };
            let scale = curvature.max(1e-12 * values[dim - 1]).max(1e-100).sqrt().recip();
            let distance = if trial < 3 { 0.0 } else { scale * 0.1 * 300.0_f64.powf_rn(random.uniform()) };
            let (centre, step) = (moved(mode, &direction(&mut random, dim), distance), 0.05 * scale);
            let [(_, before), (value, at), (_, after)] = [
                density.at(&moved(&centre, &along, -step))?,
                density.at(&centre)?,
                density.at(&moved(&centre, &along, step))?,
            ];
            let rounding = 1e-9 * (norm(&before) + norm(&after) + values[dim - 1] * (norm(&centre) + step));
            if value.is_finite() && rounding.is_finite() {
                let change = moved(&after, &before, -1.0);
                let bend: Vec<f64> = (0..dim).map(|k| after[k] - 2.0 * at[k] + before[k]).collect();
                seen.lipschitz = seen.lipschitz.max((norm(&change) - rounding) / (2.0 * step));
                seen.convexity = seen.convexity.min((dot(&change, &along) + rounding) / (2.0 * step));
                seen.hessian_lipschitz = seen.hessian_lipschitz.max((norm(&bend) - rounding) / (step * step));
            }
        }
        Ok(seen)
    }

    /// The constants that cannot be right, each in words.
    pub fn refutations(&self, declared: &Constants) -> Vec<String> {
        let exceeded = |name: &str, declared: Option<f64>, seen: f64| {
            declared
                .filter(|&declared| seen > declared)
                .map(|declared| format!("{name} = {declared} is too small: {seen:.6} was observed"))
        };
        let (m, seen) = (declared.convexity, self.convexity);
        let refutations = [
            exceeded("the Lipschitz constant L", declared.lipschitz, self.lipschitz),
            (seen < m).then(|| format!("the convexity m = {m} is too large: {seen:.6} was observed")),
            exceeded("the Hessian's Lipschitz constant", declared.hessian_lipschitz, self.hessian_lipschitz),
        ];
        refutations.into_iter().flatten().collect()
    }
}
