//! Saves the progress of a run, or of a comparison's runs, and takes it up again.

use super::progress::{Progress, Shard};
use super::saver::{KIND, Saver, refusal};
use crate::control::Observer;
use crate::plan::{Design, Request};
use crate::{Error, Model, Result, store};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::Path;
use zbound_bounds::plan::Plan;

/// The last run that was begun, and those before it.
#[derive(Serialize, Deserialize)]
struct Saved<P> {
    #[serde(flatten)]
    last: P,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<P>,
}

pub struct Checkpoint<'a> {
    saver: Saver<'a>,
    runs: Vec<Progress>,
    /// Of the current run among them.
    position: usize,
}

/// A run that aims below its accuracy is short, and is not the run to resume when more time is allowed.
fn is_short(progress: &Progress) -> bool {
    progress.job.plan.length().is_some_and(|length| length.shortfall.is_some())
}

fn document(runs: &[Progress]) -> Option<Value> {
    let (last, earlier) = runs.split_last().filter(|_| !runs.iter().all(is_short))?;
    let format = if earlier.is_empty() { last.job.format() } else { 2 };
    Some(store::sealed(KIND, format, &Saved { last, earlier: earlier.iter().collect() }))
}

impl<'a> Checkpoint<'a> {
    pub fn open(path: Option<&'a Path>, observer: &'a dyn Observer) -> Result<Self> {
        let read = |text: &str| {
            let (Saved::<Progress> { last, mut earlier }, intact) = store::parse(KIND, text)?;
            earlier.push(last);
            earlier.iter().try_for_each(|progress| progress.ensure_sound(intact)).map(|()| earlier)
        };
        let saver = Saver::new(path, observer);
        let runs = saver.existing().map_or(Ok(Vec::new()), |path| store::load(path, read))?;
        Ok(Self { saver, runs, position: 0 })
    }

    /// The saved progress of the current run, if there is any. It must be of the very run that is asked for.
    pub fn resume(
        &self,
        model: &Model,
        request: Request,
        plan: Option<&Plan>,
        shard: Option<Shard>,
    ) -> Result<Option<Progress>> {
        let Some((saved, path)) = self.runs.get(self.position).zip(self.saver.existing()) else { return Ok(None) };
        let saved_plan = if let Design::Annealing(annealing) = &saved.job.plan { Some(&annealing.plan) } else { None };
        let difference = (saved.job.model.difference(&model.description))
            // A plan brings its own method and accuracy, so it is the cause where they differ too.
            .or((plan.is_some() != saved.job.plan_was_given || plan.is_some() && plan != saved_plan).then_some("plan"))
            .or(saved.job.request.difference(&request))
            .or((saved.shard != shard).then_some("shard"));
        match difference {
            None => Ok(Some(saved.clone()).filter(|saved| !is_short(saved))),
            Some(what) => Err(refusal(path, what, &saved.job.model.explanation(&model.description))),
        }
    }

    fn record(&mut self, progress: &Progress) {
        match self.runs.get_mut(self.position) {
            Some(saved) => saved.clone_from(progress),
            None => self.runs.push(progress.clone()),
        }
    }

    pub fn save_if_due(&mut self, progress: &Progress) {
        if self.saver.is_due() {
            self.record(progress);
            self.saver.save(|| document(&self.runs));
        }
    }

    /// Moves on to the next run of a comparison.
    pub fn finish(&mut self, progress: &Progress) {
        self.record(progress);
        self.save_if_due(progress);
        self.position += 1;
    }

    /// Saves all before an interruption or the time limit, with the current run if it has begun.
    pub fn keep(&mut self, error: Error, progress: Option<&Progress>) -> Error {
        progress.into_iter().for_each(|progress| self.record(progress));
        self.saver.keep(error, || document(&self.runs))
    }
}
