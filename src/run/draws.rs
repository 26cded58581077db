//! Posterior draws from a finished run's plan.

use crate::control::Context;
use crate::error::ensure;
use crate::numeric::random::Purpose;
use crate::plan::posterior::Source;
use crate::plan::summary::{self, Quantity};
use crate::tally::Marginal;
use crate::{Certificate, Error, Model, Result, Settings, limits};
use serde::Serialize;

/// For a picture without a summary: the equal weights that its draws are worth, and its bins as for this width.
const PICTURE_WORTH: f64 = 8_000.0;
const PICTURE_WIDTH: f64 = 0.5;

/// Independent draws from the posterior.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Draws {
    /// The coefficients, and then the unknown scales.
    pub names: Vec<String>,
    /// Each draw has a value for each name.
    pub rows: Vec<Vec<f64>>,
    /// The law of each draw is within this distance of the posterior in total variation, if the certificate holds.
    pub total_variation: f64,
}

pub fn ensure_count(count: usize, model: &Model) -> Result<()> {
    let most = limits::DRAWN_CELLS / model.quantities().len().max(1);
    ensure!((1..=most).contains(&count), "--draws must be between 1 and {most} for this model, not {count}");
    Ok(())
}

impl Certificate {
    /// Draws from the posterior of the `model` that was run, with [`Settings::summary`] set. They depend on its seed alone.
    pub fn draws(&self, model: &Model, count: usize) -> Result<Draws> {
        self.draws_in(model, count, &Settings::default().context(&())?)
    }

    pub(crate) fn draws_in(&self, model: &Model, count: usize, context: &Context) -> Result<Draws> {
        self.job.model.ensure_describes(&model.description).and(ensure_count(count, model))?;
        let total_variation = self.claim.total_variation;
        let total_variation =
            total_variation.ok_or_else(|| Error::input("draws need a run with a summary, which bounds their error"))?;
        let rows = Source::new(model, &self.job.plan, self.job.request, context)?.independent(count, context)?;
        Ok(Draws { names: model.quantities(), rows, total_variation })
    }

    /// Each quantity's weighted draws: the summary's, or else fresh ones, which prove nothing.
    pub(crate) fn marginals(&self, model: &Model, context: &Context) -> Result<Vec<(Quantity, Marginal)>> {
        if let Some(summary) = &self.job.summary {
            return Ok(summary.quantities.iter().cloned().zip(self.observed.posterior.clone()).collect());
        }
        let source = Source::new(model, &self.job.plan, self.job.request, context)?;
        let (draws, _) = source.weighted(PICTURE_WORTH, Purpose::Posterior, context)?;
        let marginal = |(index, name): (usize, String)| {
            let sample = || draws.iter().map(move |(weight, quantities)| (quantities[index], *weight));
            let grid = summary::grid(sample().collect(), PICTURE_WIDTH);
            let mut marginal = Marginal::new(grid);
            sample().for_each(|(value, weight)| marginal.push(grid, value, weight));
            (Quantity { name, is_scale: index >= model.description.dim, grid }, marginal)
        };
        Ok(model.quantities().into_iter().enumerate().map(marginal).collect())
    }
}
