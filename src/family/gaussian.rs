//! Linear regression. Its potential is quadratic, so the rows are summed once, and it has a closed form.

use super::parts::{WEIGHTED_DESIGN, ensure_few};
use super::squares;
use super::{Integrand, Noise, Parts, Prior, jzs};
use crate::density::closed_form::ClosedForm;
use crate::density::quadratic::Quadratic;
use crate::density::{Density, GlobalFloor, Region};
use crate::error::ensure;
use crate::numeric::linalg::{Sum, rough_whitener, spreads};
use crate::numeric::panels::{CROSS_ROUNDINGS, Panels};
use crate::sum::layout::Scale;
use crate::sum::linear::{self, Linear, Measurements};
use crate::{Error, Result, limits};
use nalgebra::DVector;
use std::sync::Arc;
use zbound_bounds::Elementary;
use zbound_bounds::exact::{self, Coefficients, Gram};

const NO_NOISE: &str = "the gaussian family needs its noise: --noise-sd S if it is known, and otherwise a prior such as \
                        --noise-prior 'half-cauchy(S)', or --noise-shape A --noise-rate B";
const CONJUGATE: &str = "--noise-shape and --noise-rate go with normal priors, no random terms and no weights; otherwise \
                         pass --noise-prior 'inverse-gamma(A, B)', which the coefficients' prior does not scale with";

pub fn build(parts: Parts) -> Result<Integrand> {
    let response: Vec<f64> =
        parts.response.measurements()?.iter().zip(&parts.offsets).map(|(y, offset)| y - offset).collect();
    let is_weighted = parts.response.is_weighted();
    ensure!(!is_weighted || matches!(parts.prior, Prior::Independent(_)), "{WEIGHTED_DESIGN}");
    if let (Some(normal), Some(Noise::Conjugate(noise)), false) = (parts.normal(), &parts.noise, is_weighted)
        && !(parts.design.names.is_empty() && matches!(noise, exact::Noise::Known { .. }))
    {
        return conjugate(&parts, response, normal, *noise);
    }
    let mut sds = vec![1.0; response.len()];
    let (layout, noise) = match (parts.prior.clone(), parts.noise.clone()) {
        (Prior::Default(scales), _) => (jzs::layout(&parts, scales), linear::Noise::Default),
        (_, Some(Noise::Unknown(prior))) => {
            let mut layout = parts.layout()?;
            layout.scales.push(Scale { name: "the noise".into(), prior });
            let noise = linear::Noise::Scale(layout.scales.len() - 1);
            (layout, noise)
        }
        (_, Some(Noise::Conjugate(exact::Noise::Known { sd }))) => {
            sds.fill(sd);
            (parts.layout()?, linear::Noise::Known)
        }
        (_, Some(Noise::Column(column))) => {
            sds = column;
            (parts.layout()?, linear::Noise::Known)
        }
        (_, Some(Noise::Conjugate(_))) => return Err(Error::input(CONJUGATE)),
        (_, None) => return Err(Error::input(NO_NOISE)),
    };
    ensure_few(&layout.scales, limits::LINEAR_SCALES)?;
    if let (linear::Noise::Known, None, Some(prior)) = (noise, parts.normal(), parts.log_concave()) {
        return squares::build(&parts, &response, &sds, prior);
    }
    let (powers, has_intercept) = (parts.response.weights().into(), parts.design.has_intercept());
    let model = Linear::new(layout, noise, Measurements { response, powers, sds, has_intercept })?;
    let closed_form =
        model.closed_form().map(|form| Arc::new(move || form.clone()) as Arc<dyn Fn() -> ClosedForm + Send + Sync>);
    Ok(Integrand { density: None, sum: Some(crate::sum::Sum::Linear(model)), closed_form })
}

/// A normal prior, with a known noise or the gamma prior that goes with it.
fn conjugate(parts: &Parts, response: Vec<f64>, normal: Coefficients, noise: exact::Noise) -> Result<Integrand> {
    let design =
        Panels::from_fn(response.len(), parts.design.names.len(), |row, column| parts.design.entry(row, column));
    let prior = parts.potential(&normal)?;
    let density: Option<Arc<dyn Density>> = match noise {
        exact::Noise::Known { sd } => Some(Arc::new(posterior(&design, &response, sd, &prior)?)),
        exact::Noise::Gamma { .. } => None,
    };
    let closed_form = move || {
        let mut gram = Gram::new(design.columns() + 1);
        for (row, &y) in response.iter().enumerate() {
            gram.push(&design.row(row).chain([y]).collect::<Vec<f64>>());
        }
        ClosedForm::Linear { gram, prior: normal.clone(), noise }
    };
    Ok(Integrand { density, sum: None, closed_form: Some(Arc::new(closed_form)) })
}

/// U expanded about a point near its minimum, where its terms cancel least.
fn posterior(design: &Panels, response: &[f64], sd: f64, prior: &Quadratic) -> Result<Quadratic> {
    let at = |point: &[f64]| -> Result<(f64, Vec<f64>)> {
        let (mut misfit, mut slope) = (Sum::default(), vec![Sum::default(); point.len()]);
        for (index, y) in response.iter().enumerate() {
            let residual = (design.row(index).zip(point).map(|(entry, x)| entry * x).sum::<f64>() - y) / sd;
            misfit.add(residual * residual);
            slope.iter_mut().zip(design.row(index)).for_each(|(slope, entry)| slope.add(entry * residual / sd));
        }
        Ok((misfit.value(), slope.iter().zip(prior.at(point)?.1).map(|(rows, prior)| rows.value() + prior).collect()))
    };
    let GlobalFloor { matrix: precision, terms } = prior.curvature();
    let matrix = design.weighted_gram(&vec![1.0 / (sd * sd); response.len()]) + precision;
    let whitener = rough_whitener(&matrix);
    let newton = &whitener * whitener.tr_mul(&DVector::from_vec(at(prior.start())?.1));
    let centre: Vec<f64> = prior.start().iter().zip(newton.iter()).map(|(start, step)| start - step).collect();
    let ((misfit, slope), at_prior) = (at(&centre)?, prior.at(&centre)?.0);
    let constant = response.len() as f64 * (std::f64::consts::TAU.sqrt() * sd).ln_rn();

    // The residuals err by (d + 4) ε × the size of their terms, and act on U through their own length.
    let (dim, spread) = (centre.len() as f64, spreads(&whitener));
    let size =
        misfit.sqrt() + 2.0 * centre.iter().zip(matrix.diagonal().iter()).map(|(x, h)| x.abs() * h.sqrt()).sum::<f64>();
    let residuals = (dim + 4.0) * size * (misfit.sqrt() + 3.0 * dim.sqrt());
    let error = f64::EPSILON * (residuals + 4.0 * (misfit + constant.abs() + response.len() as f64))
        + prior
            .rounding(Region { point: &centre, value: at_prior, spread: &spread, rise: 0.0 })
            .unwrap_or(f64::INFINITY);
    let curvature = GlobalFloor { matrix, terms: CROSS_ROUNDINGS + terms + 4 };
    Ok(Quadratic::dense(centre, [at_prior + misfit / 2.0 + constant, error], slope, &curvature))
}
