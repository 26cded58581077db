//! Chooses how to treat each prior that the pieces cannot hold.
//!
//! Replacing it by its height costs nothing where the data place the coefficient. Where they do not, as under
//! separation, the piece would be infinite, so the prior becomes a mixture of normals with a scale of its own.

use super::{mixed, primes};
use crate::control::Context;
use crate::density::prior::Distribution;
use crate::geometry::mode::{self, Summit};
use crate::numeric::linalg::rough_whitener;
use crate::numeric::math::log_mean_exp;
use crate::numeric::random::{Purpose, Random};
use crate::plan::Request;
use crate::plan::pilot::MODE_TOLERANCE;
use crate::sum::Sum;
use crate::sum::layout::Source;
use crate::sum::linear::{Linear, Noise, SETTINGS};
use crate::sum::mixed::{Mixed, Pieces};
use crate::sum::tiling::Place;
use crate::table::list;
use crate::{Error, Result};
use zbound_bounds::Elementary;

/// The stand-in for a flat prior is a normal this many times the prior's scale.
const WIDE: f64 = 100.0;
/// The data do not place a coefficient whose sd stays above this share of the stand-in's.
const UNPLACED: f64 = 0.1;
/// While the priors together are below this share of their heights, any that is below the second gets a scale.
const COSTLY_TOGETHER: f64 = 0.02;
const COSTLY_ALONE: f64 = 0.2;
/// The deciles' midpoints of the standard normal, above 0.
const QUANTILES: [f64; 5] = [0.126, 0.385, 0.674, 1.036, 1.645];
/// For the gaussian family: how far below the response's variance the noise is sought, and the draws taken there.
const NOISE_DEPTH: i32 = 24;
const DRAWS: usize = 64;

/// The coefficients that get a scale, and the evaluations spent.
pub fn choose(sum: &Sum, request: Request, context: &Context) -> Result<(Vec<usize>, u64)> {
    let mut heavy = match sum {
        Sum::Linear(linear) => linear.heavy(),
        Sum::Mixed(mixed) => mixed.heavy(),
    };
    let (mut layout, mut scaled, mut spent) = (sum.layout().clone(), Vec::new(), 0);
    heavy.iter().for_each(|&(column, law)| {
        layout.sources[column] = Source::Given(Distribution::normal(law.mean, WIDE * law.scale))
    });
    while !heavy.is_empty() {
        let (moments, evaluations) = glimpse(&sum.with_layout(layout.clone()), request, context)?;
        spent += evaluations;
        let log_share = |&(column, law): &(usize, Distribution)| {
            let [mean, sd] = moments[column];
            log_mean_exp(
                &QUANTILES.map(|quantile| [-1.0, 1.0].map(|sign| law.log_ratio(mean + sign * quantile * sd))).concat(),
            )
        };
        heavy.sort_by(|a, b| log_share(a).total_cmp(&log_share(b)));
        let is_unplaced = |(column, law): &&(usize, Distribution)| moments[*column][1] > UNPLACED * WIDE * law.scale;
        let unplaced: Vec<usize> = heavy.iter().filter(is_unplaced).map(|(column, _)| *column).collect();
        let room = sum.most_scales() - layout.scales.len() - scaled.len();
        let is_costly = heavy.iter().map(log_share).sum::<f64>() < COSTLY_TOGETHER.ln_rn()
            && log_share(&heavy[0]) < COSTLY_ALONE.ln_rn();
        let chosen = match unplaced.len() {
            0 if is_costly && room > 0 => vec![heavy[0].0],
            0 => break,
            _ if room == 0 => return Err(too_many(sum, &[scaled, unplaced].concat())),
            count => unplaced[..if count <= room { count } else { 1 }].to_vec(),
        };
        for (column, law) in heavy.extract_if(.., |(column, _)| chosen.contains(column)) {
            layout.sources[column] = Source::Given(Distribution::normal(law.mean, law.scale));
            scaled.push(column);
        }
    }
    Ok((scaled, spent))
}

fn too_many(sum: &Sum, columns: &[usize]) -> Error {
    Error::input(format!(
        "the data do not place the coefficients {}, as under separation, so each one's heavy-tailed prior counts as an \
         unknown scale, and the limit is {} scales. Give some of them a normal prior, with --prior NAME=normal(0, 2.5)",
        list(columns.iter().map(|&column| sum.layout().coefficients[column].as_str())),
        sum.most_scales()
    ))
}

/// Each coefficient's rough posterior mean and sd, at plausible scales.
fn glimpse(sum: &Sum, request: Request, context: &Context) -> Result<(Vec<[f64; 2]>, u64)> {
    match sum {
        Sum::Linear(linear) => Ok((linear_moments(linear, request), DRAWS as u64)),
        Sum::Mixed(model) => {
            let summit = plausible_summit(model, request, context)?;
            let factor = rough_whitener(summit.hessian()?);
            Ok((
                summit.mode.point.iter().zip(factor.row_iter()).map(|(&mean, row)| [mean, row.norm()]).collect(),
                summit.evaluations,
            ))
        }
    }
}

pub fn plausible_summit(model: &Mixed, request: Request, context: &Context) -> Result<Summit> {
    let pieces = Pieces::new(model.clone(), request.eps, &primes(request))?;
    mode::find(&pieces.piece(&Place::new(mixed::origin(&model.layout)), None, None), MODE_TOLERANCE, context)
}

fn linear_moments(linear: &Linear, request: Request) -> Vec<[f64; 2]> {
    let place = |depth: i32| {
        let lowered =
            |scale: usize| linear.guess(scale) - if linear.noise == Noise::Scale(scale) { depth.into() } else { 0.0 };
        Place::new((0..linear.layout.scales.len()).map(lowered))
    };
    let evidence = |depth: i32| linear.evidences(&[place(depth)])[0][0].max(f64::MIN);
    let depth = (0..=NOISE_DEPTH)
        .rev()
        .map(|depth| (evidence(depth), depth))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1);
    let (places, mut random) = (vec![place(depth); SETTINGS], Random::new(request.seed, Purpose::Pilot, 0));
    let draws: Vec<_> =
        (0..DRAWS / SETTINGS).flat_map(|_| linear.draws(&places, &mut random)).map(|[low, _]| low).collect();
    let moments = |column: usize| {
        let mean = draws.iter().map(|draw| draw.coefficients[column]).sum::<f64>() / DRAWS as f64;
        [mean, (draws.iter().map(|draw| (draw.coefficients[column] - mean).powi(2)).sum::<f64>() / DRAWS as f64).sqrt()]
    };
    (0..linear.layout.coefficients.len()).map(moments).collect()
}
