//! What is known of a model's evidence without any draws.

use super::pilot::MODE_TOLERANCE;
use super::{Request, pool};
use crate::control::Context;
use crate::geometry::floor::Floor;
use crate::geometry::mode;
use crate::{ErrorKind, Model, Result};

#[derive(Clone, Copy)]
pub struct Glance {
    /// Of log Z.
    pub estimate: f64,
    /// They may be infinite, and hold except with the chance `doubt`.
    pub bounds: [f64; 2],
    pub doubt: f64,
    pub evaluations: u64,
}

impl Glance {
    pub fn between(bounds: [f64; 2]) -> Self {
        Self { estimate: bounds[0].midpoint(bounds[1]), bounds, doubt: 0.0, evaluations: 0 }
    }

    pub fn under(ceiling: f64, estimate: f64) -> Self {
        Self { estimate: estimate.min(ceiling), ..Self::between([f64::NEG_INFINITY, ceiling]) }
    }

    pub fn at(model: &Model, request: Request, context: &Context) -> Result<Self> {
        if let Some(closed_form) = &model.closed_form {
            let enclosure = closed_form().enclose(request.bits())?;
            return Ok(Self::between([enclosure.lower(), enclosure.upper()]));
        }
        if let Some(sum) = &model.sum {
            return match pool::glance(sum, request, context) {
                // Its run will say why.
                Err(error) if error.kind() == ErrorKind::OutOfReach && context.remaining() > 0.0 => {
                    Ok(Self::under(f64::INFINITY, f64::MIN))
                }
                other => other,
            };
        }
        let density = model.density()?;
        let summit = mode::find(density, MODE_TOLERANCE, context)?;
        // At this level K has at least half the mass, and a smaller K has a higher floor.
        let local = Floor::local(density, &summit.mode, density.dim() as f64, context)?;
        let ceiling = |floor: Floor| {
            (floor.ceiling(&summit.mode).log_bound(request.bits()) - summit.mode.value + 2.0 * summit.mode.rounding)
                .upper()
        };
        let ceiling = local.into_iter().chain(Floor::global(density)).map(ceiling).fold(f64::INFINITY, f64::min);
        Ok(Self { evaluations: summit.evaluations, ..Self::under(ceiling, summit.laplace()?) })
    }
}
