//! A hypothesis as walls: on the variables of the priors, and on those of the integrand.

use crate::density::Wall;
use crate::density::restricted::{Restricted, Restriction};
use crate::error::ensure;
use crate::family::Integrand;
use crate::family::beliefs::Beliefs;
use crate::formula::hypothesis;
use crate::numeric::linalg::norm;
use crate::numeric::nearest;
use crate::sum::layout::Layout;
use crate::table::quote;
use crate::{Error, Result};
use nalgebra::DVector;
use std::sync::Arc;

/// How deep inside every wall a first point is sought, in units that move a predictor by about 1. A hypothesis that is
/// thinner than the last counts as empty.
const DEPTHS: [f64; 6] = [0.2, 1e-2, 1e-3, 1e-5, 1e-7, 1e-10];

/// On the variables of `beliefs`, and on the coefficients.
pub fn read(text: &str, names: &[String], beliefs: &Beliefs) -> Result<[Restriction; 2]> {
    let (mut walls, mut written) = (Vec::new(), Vec::new());
    for mut form in hypothesis::parse(text, names)? {
        let offset = -form.pop().unwrap_or_default();
        ensure!(
            !beliefs.is_relative || offset == 0.0 && form[0] == 0.0,
            "under the jzs prior the intercept and the noise have no proper prior, so the hypothesis {} has no prior \
             probability. It can only compare effects with each other and with 0",
            quote(text)
        );
        let mapped = beliefs.map.as_ref().map(|map| map.tr_mul(&DVector::from_column_slice(&form)).as_slice().into());
        walls.push(Wall { normal: mapped.unwrap_or_else(|| form.clone()), offset });
        written.push(Wall { normal: form, offset });
    }
    let inside = DEPTHS.into_iter().find_map(|depth| inside(&walls, beliefs, depth)).ok_or_else(|| {
        let order = if beliefs.sorted.len() > 1 { ", or the order of the cutpoints" } else { "" };
        Error::input(format!("the hypothesis {} is empty: its inequalities contradict each other{order}", quote(text)))
    })?;
    let mapped = beliefs.map.as_ref().map(|map| (map * DVector::from_column_slice(&inside)).as_slice().into());
    Ok([
        Restriction { walls, inside: inside.clone() },
        Restriction { walls: written, inside: mapped.unwrap_or(inside) },
    ])
}

/// The point nearest to the priors' centre that is this deep within the walls, and has its cutpoints in order.
fn inside(walls: &[Wall], beliefs: &Beliefs, depth: f64) -> Option<Vec<f64>> {
    let (count, laws) = (beliefs.laws.len(), &beliefs.laws);
    let order = |upper: usize| Wall {
        normal: (0..count).map(|k| f64::from(k == upper) - f64::from(k + 1 == upper)).collect(),
        offset: 0.0,
    };
    let walls: Vec<Wall> = walls.iter().cloned().chain(beliefs.sorted.clone().skip(1).map(order)).collect();
    let unit = |k: usize| match &beliefs.map {
        Some(map) if !beliefs.is_relative => {
            (0..count).map(|j| beliefs.units[j] / map[(j, k)].abs()).fold(1.0, f64::min)
        }
        _ => beliefs.units[k].min(laws[k].scale),
    };
    let (centre, units): (Vec<f64>, Vec<f64>) = (0..count).map(|k| (laws[k].mean, unit(k))).unzip();
    let scaled = |wall: &Wall| wall.normal.iter().zip(&units).map(|(weight, unit)| weight * unit).collect();
    let normals: Vec<Vec<f64>> = walls.iter().map(scaled).collect();
    let gaps: Vec<f64> =
        walls.iter().zip(&normals).map(|(wall, normal)| depth * norm(normal) - wall.gap(&centre)).collect();
    let step = nearest::point(&normals, &nearest::multipliers(&normals, &gaps));
    let point: Vec<f64> = (0..count).map(|k| centre[k] + units[k] * step[k]).collect();
    walls.iter().zip(&normals).all(|(wall, normal)| wall.gap(&point) > depth * norm(normal) / 2.0).then_some(point)
}

/// The integral over the hypothesis, which is yet to be divided by its prior probability.
pub fn apply([on_variables, on_coefficients]: &[Restriction; 2], integrand: Integrand) -> Result<Integrand> {
    if let Some(sum) = integrand.sum {
        let layout = Layout { restriction: on_variables.clone(), ..sum.layout().clone() };
        return Ok(Integrand { sum: Some(sum.with_layout(layout)), ..Integrand::default() });
    }
    let density = integrand.density.ok_or_else(|| {
        Error::input(
            "--noise-shape and --noise-rate have only a closed form, which a hypothesis lacks; pass a prior such as \
             --noise-prior 'inverse-gamma(A, B)' in their place",
        )
    })?;
    Ok(Integrand { density: Some(Arc::new(Restricted::new(density, on_coefficients.clone()))), ..Integrand::default() })
}
