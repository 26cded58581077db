//! Repeats a certificate's run against its model, to confirm the values that it says were observed.

use super::checkpoint::Checkpoint;
use super::driver::Driver;
use super::progress::Progress;
use crate::control::Context;
use crate::density::closed_form::ClosedForm;
use crate::plan::annealing::{self, Batches};
use crate::plan::{Design, Job, chance};
use crate::tally::Tally;
use crate::{Certificate, Error, Model, Result, Settings};
use zbound_bounds::confidence::Moments;
use zbound_bounds::plan::check;

/// The first release used the C library, which may round a logarithm differently.
fn agree(saved: f64, replayed: f64) -> bool {
    (saved - replayed).abs() <= 1e-9 * saved.abs().max(replayed.abs())
}

impl Certificate {
    /// Runs the saved plan again on `model`, and fails unless it observes what the certificate says.
    pub fn replay(&self, model: &Model) -> Result<()> {
        self.replay_in(model, &Settings { max_time: f64::INFINITY, ..Settings::default() }.context(&())?)
    }

    pub(crate) fn replay_in(&self, model: &Model, context: &Context) -> Result<()> {
        let (job, saved) = (&self.job, &self.observed);
        job.model.ensure_describes(&model.description)?;
        let progress = Progress { shard: None, job: job.clone(), observed: Tally::default() };
        let checkpoint = &mut Checkpoint::open(None, &())?;
        let mut driver = Driver { model, job, context, executor: None, checkpoint, progress, worker: None };
        context.expect(0, saved.evaluations);
        match &job.plan {
            Design::Exact(_) => {}
            Design::Annealing(annealing) => {
                let batches = Batches::new(&annealing.plan);
                driver.advance_to(saved.units, |unit| batches.locate(unit).slot)?;
            }
            Design::Sandwich(_) | Design::Pool(_) => driver.advance_to(saved.units, |_| 0)?,
        }
        let Tally { streams: replayed, posterior, .. } = driver.progress.observed;
        let same =
            |(a, b): (&Moments, &Moments)| a.count == b.count && agree(a.sum, b.sum) && agree(a.squares, b.squares);
        if fits(job, model)?
            && answers_fit(job, model, context)?
            && posterior == saved.posterior
            && replayed.len() == saved.streams.len()
            && saved.streams.iter().zip(&replayed).all(same)
        {
            Ok(())
        } else {
            Err(Error::refuted("the replay does not observe the values in the certificate"))
        }
    }
}

/// Whether the hypothesis's probability and the summary's names are the model's.
fn answers_fit(job: &Job, model: &Model, context: &Context) -> Result<bool> {
    let is_named = job.summary.as_ref().is_none_or(|summary| {
        let own =
            model.quantities().into_iter().enumerate().map(|(index, name)| (name, index >= model.description.dim));
        summary.quantities.iter().map(|quantity| (quantity.name.clone(), quantity.is_scale)).eq(own)
    });
    Ok(match (&job.chance, &model.restriction, &model.beliefs) {
        (Some(saved), Some(restriction), Some(beliefs)) => {
            is_named && chance::confirm(saved, &restriction.walls, beliefs, job.request, context)?
        }
        (saved, restriction, _) => is_named && saved.is_none() && restriction.is_none(),
    })
}

/// Whether what the plan records of the model is true of it.
fn fits(job: &Job, model: &Model) -> Result<bool> {
    let mode = match &job.plan {
        Design::Exact(saved) => {
            let Some(own) = model.closed_form.as_ref().map(|closed_form| closed_form()) else { return Ok(false) };
            // The sums of transformed columns may differ in their last digits.
            let value = |form: &ClosedForm| form.enclose(job.request.bits()).map(|enclosure| enclosure.lower());
            return Ok(own == *saved || (value(&own)? - value(saved)?).abs() <= 1e-9 + 1e-13 * value(saved)?.abs());
        }
        // Its worker has bounded the cells anew.
        Design::Pool(_) => return Ok(true),
        Design::Annealing(annealing) => &annealing.mode,
        Design::Sandwich(sandwich) => &sandwich.mode,
    };
    let density = model.density()?;
    if let Design::Annealing(saved) = &job.plan
        && saved.problem.is_some()
    {
        let problem = annealing::problem(density, density.constants(), mode)?;
        check(&problem, &saved.plan, job.request.accuracy(), job.request.bits()).map_err(Error::refuted)?;
    }
    Ok((density.at(&mode.point)?.0 - mode.value).abs() <= mode.rounding)
}
