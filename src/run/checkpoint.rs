//! Saves a run's progress now and then, and takes it up again.

use super::progress::{Progress, Shard};
use crate::control::Context;
use crate::plan::{Design, Request};
use crate::{Error, Model, Result, store};
use std::path::Path;
use zbound_bounds::plan::Plan;

const KIND: &str = "checkpoint";
/// Between saves, at least. Saving also never takes more than a fiftieth of the time.
const SECONDS: f64 = 1.0;

pub struct Checkpoint<'a> {
    path: Option<&'a Path>,
    due: f64,
    failing: bool,
}

impl<'a> Checkpoint<'a> {
    pub fn new(path: Option<&'a Path>) -> Self {
        Self { path, due: SECONDS, failing: false }
    }

    /// The saved progress, if there is any. It must be of the very run that is asked for.
    pub fn resume(
        &self,
        model: &Model,
        request: Request,
        plan: Option<&Plan>,
        shard: Option<Shard>,
    ) -> Result<Option<Progress>> {
        let Some(path) = self.path.filter(|path| path.exists()) else { return Ok(None) };
        let saved = Progress::load(KIND, path)?;
        let saved_plan = if let Design::Annealing(annealing) = &saved.job.plan { Some(&annealing.plan) } else { None };
        let difference = (saved.job.model.difference(&model.description))
            // A plan brings its own method and accuracy, so it is the cause where they differ too.
            .or((plan.is_some() != saved.job.plan_was_given || plan.is_some() && plan != saved_plan).then_some("plan"))
            .or(saved.job.request.difference(&request))
            .or((saved.shard != shard).then_some("shard"));
        match difference {
            None => Ok(Some(saved)),
            Some(what) => Err(Error::input(format!(
                "cannot resume from the checkpoint {}: the {what} has changed{}. Repeat the original command, or delete the file to start anew",
                path.display(),
                saved.job.model.explanation(&model.description)
            ))),
        }
    }

    pub fn save_if_due(&mut self, progress: &Progress, context: &Context) {
        if context.elapsed() > self.due {
            self.save(progress, context);
        }
    }

    /// A failure leaves the last checkpoint whole, and does not end the run. Returns the file, if it was written.
    pub fn save(&mut self, progress: &Progress, context: &Context) -> Option<&'a Path> {
        // A run that aims below its accuracy is short, and is not the run to resume when more time is allowed.
        let path = self.path.filter(|_| progress.job.plan.length().is_none_or(|length| length.shortfall.is_none()))?;
        let started = context.elapsed();
        let written = store::write(path, &store::to_text(&store::sealed(KIND, progress.job.format(), progress)));
        self.due = context.elapsed() + SECONDS.max(50.0 * (context.elapsed() - started));
        if let (Err(error), false) = (&written, self.failing) {
            context.observer.notice(&format!("{error}. The run goes on, and keeps trying to save its checkpoint."));
        }
        self.failing = written.is_err();
        written.ok().map(|()| path)
    }
}
