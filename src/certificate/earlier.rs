//! Certificates that were saved under two rules that have since been corrected (docs/files.md).

use super::Claim;
use crate::model::Target;
use crate::plan::sandwich::Streams;
use crate::plan::{Design, Job};
use crate::tally::Tally;
use crate::{Error, Result};

/// Whether the claim is what its contents gave without the factor exp(2r) on the shell's share.
pub fn follows(claim: &Claim, job: &Job, observed: &Tally) -> bool {
    let mut job = job.clone();
    let Design::Sandwich(sandwich) = &mut job.plan else { return false };
    let Streams::Dilation { cuts, .. } = &mut sandwich.streams else { return false };
    cuts.iter_mut().filter(|cut| !cut.reach.confined).for_each(|cut| cut.reach.rounding = 0.0);
    Claim::new(&job, observed).is_ok_and(|earlier| claim.difference(&earlier).is_none())
}

/// A user's potential had its allowance from the Hessian at the mode alone, which is 0 where it is flat.
/// Rejects a plan whose points are rounded by so much of its base's width that the interval may be false.
pub fn ensure_resolved(job: &Job) -> Result<()> {
    let (Target::Custom, Design::Sandwich(sandwich)) = (job.model.target, &job.plan) else { return Ok(()) };
    let inverse = sandwich.base.inverse();
    let moves =
        inverse.column_iter().zip(&sandwich.base.centre).map(|(column, x)| f64::EPSILON * x.abs() * column.norm());
    let moved: f64 = moves.sum();
    // Below a thousandth of ε it is lost among the margins that every interval has.
    if moved > sandwich.mode.rounding.max(1e-3 * job.request.eps) {
        return Err(Error::refuted(format!(
            "its interval is not proven: f64 rounds its points by {moved:.1e} of the density's width, and its allowance \
             for rounding is only {:.1e}. Shift the variables towards 0, and run it again",
            sandwich.mode.rounding
        )));
    }
    Ok(())
}
