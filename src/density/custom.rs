//! A potential that the user supplies, with what they declare about it.

use super::audit;
use super::{Constants, Density, GlobalFloor, Support, Values};
use crate::error::{PotentialError, ensure};
use crate::numeric::block::Block;
use crate::numeric::linalg::{eigenvalue_range, whitener};
use crate::numeric::panels::Panels;
use crate::{Error, Result, limits};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use zbound_bounds::Growth;

/// A convex function U, for the integral of exp(-U) over all of Rᵈ. A closure like `evaluate` is one.
pub trait Potential: Send + Sync {
    /// Returns U(x) and writes its gradient. Where the density is zero, return +∞.
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> std::result::Result<f64, PotentialError>;

    /// The same for up to 32 points, laid one after another. Override it if they are cheaper together.
    fn evaluate_many(
        &self,
        points: &[f64],
        values: &mut [f64],
        gradients: &mut [f64],
    ) -> std::result::Result<(), PotentialError> {
        let dim = points.len() / values.len();
        for ((x, gradient), value) in points.chunks(dim).zip(gradients.chunks_mut(dim)).zip(values) {
            *value = self.evaluate(x, gradient)?;
        }
        Ok(())
    }
}

impl<F: Fn(&[f64], &mut [f64]) -> f64 + Send + Sync> Potential for F {
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> std::result::Result<f64, PotentialError> {
        Ok(self(x, gradient))
    }
}

/// What is known about a potential. A run can refute a declaration, but never confirm it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Declared {
    /// One number m, for m I, or the d² entries of a matrix.
    floor: Vec<f64>,
    lipschitz: Option<f64>,
    hessian_lipschitz: Option<f64>,
    growth: Option<Growth>,
}

impl Declared {
    /// U(x) - m|x|²/2 is convex. With m = 0, that only says that U is.
    pub fn convexity(m: f64) -> Self {
        Self::floor(&[m])
    }

    /// U(x) - x'Fx/2 is convex, for the positive definite F with these rows, laid one after another.
    pub fn floor(matrix: &[f64]) -> Self {
        Self { floor: matrix.into(), lipschitz: None, hessian_lipschitz: None, growth: None }
    }

    /// The gradient is L-Lipschitz. Only the `paper` and `tuned` methods need it.
    pub fn lipschitz(self, l: f64) -> Self {
        Self { lipschitz: Some(l), ..self }
    }

    /// The Hessian is Lipschitz, which makes `paper` and `tuned` plans much cheaper.
    pub fn hessian_lipschitz(self, l: f64) -> Self {
        Self { hessian_lipschitz: Some(l), ..self }
    }

    /// U(x) ≥ U(start) + `rho1` |x - start| - `rho2`, which annealing needs when the convexity is 0.
    pub fn growth(self, rho1: f64, rho2: f64) -> Self {
        Self { growth: Some(Growth { rho1, rho2 }), ..self }
    }

    /// The floor as a matrix, and its least eigenvalue.
    fn validate(&self, dim: usize) -> Result<(DMatrix<f64>, f64)> {
        let growth = self.growth.iter().flat_map(|growth| [growth.rho1, growth.rho2]);
        for value in self.lipschitz.into_iter().chain(self.hessian_lipschitz).chain(growth) {
            ensure!(
                (0.0..=limits::MAGNITUDE).contains(&value),
                "a declared constant must be a finite number ≥ 0, not {value:?}"
            );
        }
        if let [m] = self.floor[..] {
            ensure!((0.0..=limits::MAGNITUDE).contains(&m), "the convexity must be a finite number ≥ 0, not {m:?}");
            return Ok((DMatrix::identity(dim, dim) * m, m));
        }
        ensure!(self.floor.len() == dim * dim, "the convexity must be one number or a {dim} × {dim} matrix");
        let matrix = DMatrix::from_row_slice(dim, dim, &self.floor);
        ensure!(
            (&matrix - matrix.transpose()).amax() <= 1e-6 * matrix.amax(),
            "the convexity matrix must be finite and symmetric"
        );
        let matrix = (&matrix + matrix.transpose()) / 2.0;
        ensure!(whitener(&matrix).is_some(), "the convexity matrix must be positive definite");
        let least = eigenvalue_range(&matrix, 2)[0];
        Ok((matrix, least))
    }
}

pub struct Custom<P> {
    potential: P,
    start: Vec<f64>,
    declared: Declared,
    floor: DMatrix<f64>,
    /// The same, where it is not a multiple of I.
    panels: Option<Panels>,
    convexity: f64,
    /// U and its gradient there. Once they are known, each point is held to the declaration against the one before it.
    at_start: Option<(f64, Vec<f64>)>,
}

impl<P: Potential> Custom<P> {
    /// Also returns a hash of some of its values.
    pub fn new(potential: P, start: &[f64], declared: &Declared) -> Result<(Self, String)> {
        let dim = start.len();
        ensure!(
            (1..=limits::COEFFICIENTS).contains(&dim),
            "the dimension must be between 1 and {}, not {dim}",
            limits::COEFFICIENTS
        );
        ensure!(start.iter().all(|x| x.abs() <= limits::MAGNITUDE), "the starting point must be finite");
        let (floor, convexity) = declared.validate(dim)?;
        let panels = (declared.floor.len() > 1).then(|| Panels::from_matrix(&floor));
        let mut custom = Custom {
            potential,
            start: start.into(),
            declared: declared.clone(),
            floor,
            panels,
            convexity,
            at_start: None,
        };
        // A wrong gradient would otherwise be reported as a lack of convexity.
        let data_hash = audit::gradient(&custom)?;
        custom.at_start = Some(custom.at(start)?);
        Ok((custom, data_hash))
    }
}

/// A point x, U there, the gradient, and F(x - start).
type Seen<'a> = (&'a [f64], f64, &'a [f64], &'a [f64]);

impl<P> Custom<P> {
    /// Each of two points must lie above the other's tangent, by the floor at least and by L at most.
    fn hold_to_declaration(&self, (x, at_x, slope_x, pull_x): Seen, (y, at_y, slope_y, pull_y): Seen) -> Result<()> {
        let (mut squared, mut floor, mut rises, mut sizes) = (0.0, 0.0, [0.0; 2], 0.0);
        for k in 0..x.len() {
            let step = y[k] - x[k];
            (squared, floor) = (squared + step * step, floor + step * (pull_y[k] - pull_x[k]) / 2.0);
            rises = [rises[0] + slope_x[k] * step, rises[1] + slope_y[k] * step];
            sizes += (slope_x[k].abs() + slope_y[k].abs()) * (x[k].abs() + y[k].abs()) + (step * pull_x[k]).abs();
        }
        let rounding = 1e-9 * (1.0 + at_x.abs() + at_y.abs() + floor.abs() + sizes);
        let refuted =
            |what: &str| Err(Error::refuted(format!("{what} between {} and {}", audit::show(x), audit::show(y))));
        for gap in [at_y - at_x - rises[0], at_x - at_y + rises[1]] {
            if gap < -rounding {
                return refuted("the potential is not convex, or its gradient is wrong: it falls below a tangent");
            } else if gap < floor - rounding {
                return refuted(&format!(
                    "the declared convexity is too high: the potential has {:.3} times that floor",
                    gap / floor
                ));
            } else if self.declared.lipschitz.is_some_and(|l| gap > l * squared / 2.0 + rounding) {
                return refuted("the declared Lipschitz constant is too low: the potential curves more");
            }
        }
        Ok(())
    }
}

impl<P: Potential> Density for Custom<P> {
    fn start(&self) -> &[f64] {
        &self.start
    }

    fn evaluate(&self, points: &Block, values: &mut Values, gradients: &mut Block) -> Result<()> {
        let (dim, count) = (self.dim(), points.points());
        let flat: Vec<f64> = (0..count).flat_map(|lane| points.lane(lane)).collect();
        let mut slopes = vec![0.0; flat.len()];
        self.potential.evaluate_many(&flat, &mut values[..count], &mut slopes).map_err(Error::potential)?;
        let still = vec![0.0; dim];
        let pulls: Vec<f64> = match &self.panels {
            None => flat
                .chunks(dim)
                .flat_map(|x| x.iter().zip(&self.start).map(|(x, start)| self.convexity * (x - start)))
                .collect(),
            Some(panels) => {
                panels.multiply_around(points, &self.start, &still, gradients);
                (0..count).flat_map(|lane| gradients.lane(lane)).collect()
            }
        };
        let mut previous =
            self.at_start.as_ref().map(|(value, slope)| (&self.start[..], *value, &slope[..], &still[..]));
        for (lane, ((x, slope), pull)) in flat.chunks(dim).zip(slopes.chunks(dim)).zip(pulls.chunks(dim)).enumerate() {
            let value = values[lane];
            if value != f64::INFINITY && (!value.is_finite() || slope.iter().any(|slope| slope.is_nan())) {
                let what = if value.is_finite() { "NaN in its gradient".into() } else { value.to_string() };
                return Err(Error::refuted(format!("the potential returned {what} at {}", audit::show(x))));
            }
            gradients.set_lane(lane, slope.iter().copied());
            if let Some(previous) =
                previous.as_mut().filter(|_| value.is_finite() && slope.iter().all(|slope| slope.abs() < 1e150))
            {
                self.hold_to_declaration(
                    std::mem::replace(previous, (x, value, slope, pull)),
                    (x, value, slope, pull),
                )?;
            }
        }
        Ok(())
    }

    fn constants(&self) -> Constants {
        let Declared { lipschitz, hessian_lipschitz, growth, .. } = self.declared;
        Constants { lipschitz, convexity: self.convexity, hessian_lipschitz, growth }
    }

    /// Unknown, so a guess: about a microsecond, and one dense product.
    fn operations(&self) -> f64 {
        20_000.0 + (self.dim() * self.dim()) as f64
    }

    fn support(&self) -> Support<'_> {
        Support::Unknown
    }

    fn floor(&self) -> Option<GlobalFloor> {
        (self.floor[(0, 0)] > 0.0).then(|| GlobalFloor { matrix: self.floor.clone(), terms: 2 })
    }
}
