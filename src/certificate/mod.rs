//! A claim about log Z, together with all that it was computed from.

mod assumptions;
mod claim;
mod comparison;
mod earlier;
mod posterior;
pub mod selection;
mod verified;

pub use claim::Claim;
pub use comparison::Comparison;
pub use posterior::Estimate;
pub use selection::Selection;
pub use verified::Verified;

use crate::plan::{Job, Method};
use crate::tally::Tally;
use crate::{Error, Result, store};
use serde::{Deserialize, Serialize};
use serde_json::Value;

const KIND: &str = "certificate";

/// The result of a run: an estimate of log Z, what is proven about it, and the plan and observations behind that.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    pub(crate) claim: Claim,
    pub(crate) job: Job,
    pub(crate) observed: Tally,
}

/// The fields of the file. It is apart from [`Certificate`] so that nothing can be read without being verified.
#[derive(Serialize, Deserialize)]
struct Saved<C, J, T> {
    #[serde(flatten)]
    claim: C,
    #[serde(flatten)]
    job: J,
    observed: T,
}

impl Certificate {
    pub(crate) fn new(job: Job, observed: Tally) -> Result<Self> {
        Ok(Self { claim: Claim::new(&job, &observed)?, job, observed })
    }

    /// The estimate of log Z.
    pub fn log_z(&self) -> f64 {
        self.claim.log_z
    }

    /// The estimate's standard error. It is itself an estimate, and there is none from a single chain or from uneven weights.
    pub fn std_error(&self) -> Option<f64> {
        self.claim.std_error
    }

    /// Holds log Z with probability at least 1 - μ. None when nothing is proven.
    pub fn interval(&self) -> Option<[f64; 2]> {
        self.claim.interval
    }

    /// Whether the interval also puts exp([`log_z`](Self::log_z)) within a factor 1 ± ε of Z.
    pub fn certified(&self) -> bool {
        self.claim.certified
    }

    /// The method that ran.
    pub fn method(&self) -> Method {
        self.claim.method
    }

    /// Evaluations of the potential, those of the pilot included.
    pub fn evaluations(&self) -> u64 {
        self.claim.evaluations
    }

    /// What the proof takes for granted.
    pub fn assumptions(&self) -> &[String] {
        &self.claim.assumptions
    }

    /// Each coefficient and scale, if [`Settings::summary`](crate::Settings::summary) was set.
    pub fn posterior(&self) -> &[Estimate] {
        &self.claim.posterior
    }

    pub(crate) fn document(&self) -> Value {
        store::sealed(KIND, self.job.format(), &Saved { claim: &self.claim, job: &self.job, observed: &self.observed })
    }

    /// What `zbound run --json` prints, and `zbound verify` reads.
    pub fn to_json(&self) -> String {
        store::to_text(&self.document())
    }

    /// Reads a certificate and verifies it: its claim is computed anew from its plan and its observed values.
    pub fn from_json(text: &str) -> Result<Self> {
        let (Saved::<Claim, Job, Tally> { claim, job, observed }, intact) = store::parse(KIND, text)?;
        let recomputed = job.validate().and_then(|()| Claim::new(&job, &observed));
        let recomputed = recomputed.map_err(|error| Error::refuted(error).within("its claim cannot be recomputed"))?;
        let difference = claim.difference(&recomputed);
        if let Some(difference) = difference.as_ref().filter(|_| !earlier::follows(&claim, &job, &observed)) {
            return Err(Error::refuted(format!("its claim does not follow from its contents: {difference}")));
        } else if !intact {
            return Err(store::altered());
        }
        earlier::ensure_resolved(&job)?;
        let (std_error, posterior) =
            (claim.std_error.filter(|_| recomputed.std_error.is_some()), recomputed.posterior.clone());
        let stated = Claim { std_error, posterior, ..claim };
        Ok(Self { claim: if difference.is_some() { recomputed } else { stated }, job, observed })
    }
}
