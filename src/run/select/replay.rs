//! Repeats a selection on its data: each bound that needed no draws is found anew, and each run is replayed.

use crate::certificate::selection::{Sampled, Selection};
use crate::control::Context;
use crate::model::subsets::Candidates;
use crate::plan::Job;
use crate::plan::glance::Glance;
use crate::{Certificate, Error, Result, Settings, Table};

/// A sweep's bounds are found at these shares of the saved width, until they lie within the saved ones.
const NARROWER: [f64; 3] = [0.5, 0.05, 0.002];

impl Selection {
    /// Fails unless the `table` that it was made from gives the same bounds and observations.
    pub fn replay(&self, table: &Table) -> Result<()> {
        self.replay_in(table, &Settings { max_time: f64::INFINITY, ..Settings::default() }.context(&())?)
    }

    pub(crate) fn replay_in(&self, table: &Table, context: &Context) -> Result<()> {
        let search = &self.search;
        let regression =
            search.model.regression.as_ref().ok_or_else(|| Error::refuted("it describes no regression"))?;
        let (candidates, subsets) = (Candidates::new(table, regression, &search.options)?, search.space.subsets());
        search.model.ensure_describes(&candidates.whole.description)?;
        if candidates.space != search.space {
            return Err(Error::refuted("its subsets are not those of this model"));
        }
        let confirm = |index: usize| {
            context.advance(0)?;
            let (subset, [lower, upper]) = (subsets[index], search.certain(index));
            let lies_within = |found: [f64; 2]| lower <= found[0] && found[1] <= upper;
            let holds = match &candidates.sweep {
                Some(sweep) => {
                    let is_found = |share: f64| lies_within(sweep.bounds(subset, share * (upper - lower).min(1.0)));
                    !search.runs.contains_key(&index) && NARROWER.into_iter().any(is_found)
                }
                None => {
                    let model = candidates.model(subset)?;
                    if let Some(Sampled { job, observed, .. }) = search.runs.get(&index) {
                        let job = Job { model: model.description.clone(), ..job.clone() };
                        job.validate()
                            .and_then(|()| Certificate::new(job, observed.clone()))?
                            .replay_in(&model, context)?;
                    }
                    lies_within(Glance::at(&model, search.request, context)?.bounds)
                }
            };
            let names = || search.space.names_in(subset).join(" + ");
            if holds {
                Ok(())
            } else {
                Err(Error::refuted(format!("the replay does not confirm the bounds for the terms `{}`", names())))
            }
        };
        context.in_order(subsets.len(), confirm, |()| Ok(()))
    }
}
