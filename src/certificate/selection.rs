//! Inclusion probabilities over the subsets of a regression's terms, from bounds on each subset's evidence.

use super::{Claim, assumptions};
use crate::model::Description;
use crate::model::subsets::{Space, Subsets};
use crate::numeric::math::log_sum_exp;
use crate::plan::{Job, Request};
use crate::tally::Tally;
use crate::{Error, Result, store};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use zbound_bounds::selection::{Masses, beta_binomial};
use zbound_bounds::{Elementary, comparison};

const KIND: &str = "selection";
/// The models that are listed.
const BEST: usize = 10;
/// Bounds are stored as whole multiples of a power of 2 that is about this share of ε.
const RESOLUTION: f64 = 1.0 / 256.0;

/// All that is known of the subsets, in the order of [`Space::subsets`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Search {
    /// With all terms.
    pub model: Description,
    pub request: Request,
    pub options: Subsets,
    pub space: Space,
    /// Bounds on each log Z that need no draws, in multiples of `unit`.
    pub unit: f64,
    pub lower: Vec<Option<i64>>,
    pub upper: Vec<Option<i64>>,
    pub runs: BTreeMap<usize, Sampled>,
    /// The chances of failure of all that was ever proven, runs that were replaced included.
    pub mu_spent: f64,
    pub evaluations: u64,
    /// The first reason why a subset got no interval, or too wide a one.
    pub obstacle: Option<String>,
}

/// One subset's run. Its job describes no more of its model than the dimension.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sampled {
    pub job: Job,
    pub observed: Tally,
    /// These are computed anew when it is read.
    #[serde(skip)]
    pub log_z: f64,
    #[serde(skip)]
    pub interval: Option<[f64; 2]>,
}

impl Search {
    pub fn new(model: Description, request: Request, options: Subsets, space: Space) -> Self {
        let unit = 2.0_f64.powi((RESOLUTION * request.eps).log2_rn().floor() as i32);
        let (lower, upper, runs, mu_spent, evaluations, obstacle) = Default::default();
        Self { model, request, options, space, unit, lower, upper, runs, mu_spent, evaluations, obstacle }
    }

    /// Rounded outwards. Dividing by a power of 2 is exact.
    pub fn in_units(&self, [lower, upper]: [f64; 2]) -> [Option<i64>; 2] {
        [(lower / self.unit).floor(), (upper / self.unit).ceil()]
            .map(|units| (units.abs() < 9e15).then_some(units as i64))
    }

    pub fn certain(&self, index: usize) -> [f64; 2] {
        let end = |units: Option<i64>, missing: f64| units.map_or(missing, |units| units as f64 * self.unit);
        [end(self.lower[index], f64::NEG_INFINITY), end(self.upper[index], f64::INFINITY)]
    }

    pub fn bounds(&self, index: usize) -> [f64; 2] {
        let (certain, sampled) = (self.certain(index), self.runs.get(&index).and_then(|run| run.interval));
        sampled.map_or(certain, |[lower, upper]| [lower.max(certain[0]).min(certain[1]), upper.min(certain[1])])
    }

    /// Of log Z. None for a subset that has only a ceiling.
    pub fn estimate(&self, index: usize) -> Option<f64> {
        let [lower, upper] = self.certain(index);
        self.runs.get(&index).map(|run| run.log_z).or(Some(lower.midpoint(upper)).filter(|middle| middle.is_finite()))
    }

    /// Bounds on the log of each subset's prior weight.
    pub fn log_weights(&self, subsets: &[u64]) -> Vec<[f64; 2]> {
        let (free, space) = (self.space.free().len(), &self.space);
        let weight = |size: usize| space.shapes.map(|shapes| beta_binomial(shapes, size, free, self.request.bits()));
        let by_size: Vec<[f64; 2]> =
            (0..=free).map(|size| weight(size).map_or([0.0; 2], |log| [log.lower(), log.upper()])).collect();
        subsets.iter().map(|subset| by_size[(subset & !space.kept).count_ones() as usize]).collect()
    }

    /// Refuses one from a file whose parts do not fit together, and computes its runs' claims. It may be unfinished.
    pub fn restore(&mut self) -> Result<()> {
        self.request.validate()?;
        let is_exact = |units: &i64| units.unsigned_abs() < 1 << 53;
        let fits = self.space.is_well_formed()
            && self.unit.is_normal()
            && self.unit > 0.0
            && self.unit.to_bits().trailing_zeros() >= 52
            && self.lower.len() == self.upper.len()
            && self.lower.len() <= self.space.subsets().len()
            && self.lower.iter().chain(&self.upper).flatten().all(is_exact)
            && self.runs.keys().all(|&index| index < self.lower.len());
        let needed = comparison::union(self.runs.values().map(|run| run.job.request.mu));
        if !(fits && needed <= self.mu_spent && self.mu_spent <= self.request.mu) {
            return Err(Error::refuted("its subsets, bounds and shares of mu do not fit together"));
        }
        for run in self.runs.values_mut() {
            let claim = run.job.validate().and_then(|()| Claim::new(&run.job, &run.observed))?;
            (run.log_z, run.interval) = (claim.log_z, claim.interval);
        }
        Ok(())
    }
}

/// A term, and the posterior probability that the model has it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inclusion {
    /// As in the formula.
    pub name: String,
    /// An estimate of the probability.
    pub inclusion: f64,
    /// A proven interval for it.
    pub interval: [f64; 2],
    /// The same probability before the data.
    pub prior: f64,
}

/// One of the most probable models.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The names of its terms.
    pub terms: Vec<String>,
    /// An estimate of its log evidence.
    pub log_z: f64,
    /// A proven interval for that. An end may be infinite.
    pub interval: [f64; 2],
    /// An estimate of its posterior probability.
    pub probability: f64,
    /// A proven interval for that.
    pub probability_interval: [f64; 2],
}

/// What [`select`](crate::select) proves. All its intervals hold together with probability at least 1 - μ.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Selection {
    terms: Vec<Inclusion>,
    models: Vec<Candidate>,
    certified: bool,
    pub(crate) remark: Option<String>,
    eps: f64,
    mu: f64,
    seed: u64,
    rows: Option<usize>,
    /// How many there are, and how many of them were sampled.
    pub(crate) subsets: usize,
    sampled: usize,
    evaluations: u64,
    pub(crate) assumptions: Vec<String>,
    pub(crate) search: Search,
}

/// Their shares of their sum.
fn shares(logs: &[f64]) -> Vec<f64> {
    let total = log_sum_exp(logs.iter().copied());
    logs.iter().map(|log| if total.is_finite() { (log - total).exp_rn() } else { 0.0 }).collect()
}

/// The terms, and the best models.
pub fn probabilities(search: &Search, subsets: &[u64]) -> (Vec<Inclusion>, Vec<Candidate>) {
    let weights = search.log_weights(subsets);
    let masses = Masses::new(weights.iter().enumerate().map(|(index, weight)| [*weight, search.bounds(index)]));
    let before: Vec<f64> = weights.iter().map(|weight| weight[0]).collect();
    let after = before.iter().enumerate().map(|(index, log)| log + search.estimate(index).unwrap_or(f64::NEG_INFINITY));
    let (after, before) = (shares(&after.collect::<Vec<_>>()), shares(&before));
    let term = |(bit, name): (usize, &String)| {
        let has_it = |index: usize| subsets[index] >> bit & 1 == 1;
        let total =
            |shares: &[f64]| (0..subsets.len()).filter(|&index| has_it(index)).map(|index| shares[index]).sum::<f64>();
        let interval @ [least, most] = masses.probability(has_it);
        Inclusion {
            name: name.clone(),
            inclusion: total(&after).min(most).max(least),
            interval,
            prior: total(&before).min(1.0),
        }
    };
    let mut ranking: Vec<usize> = (0..subsets.len()).filter(|&index| after[index] > 0.0).collect();
    ranking.sort_by(|&a, &b| after[b].total_cmp(&after[a]));
    let model = |&index: &usize| {
        let probability_interval @ [least, most] = masses.probability(|other| other == index);
        Candidate {
            terms: search.space.names_in(subsets[index]),
            log_z: search.estimate(index).unwrap_or_default(),
            interval: search.bounds(index),
            probability: after[index].min(most).max(least),
            probability_interval,
        }
    };
    (search.space.names.iter().enumerate().map(term).collect(), ranking.iter().take(BEST).map(model).collect())
}

pub fn are_narrow((terms, models): &(Vec<Inclusion>, Vec<Candidate>), eps: f64) -> bool {
    let intervals = terms.iter().map(|term| term.interval).chain(models.iter().map(|model| model.probability_interval));
    intervals.into_iter().all(|[lower, upper]| upper - lower <= eps)
}

impl Selection {
    pub(crate) fn new(search: Search) -> Result<Self> {
        let (subsets, Request { eps, mu, seed, .. }) = (search.space.subsets(), search.request);
        if search.lower.len() != subsets.len() {
            return Err(Error::refuted("it does not bound every subset"));
        }
        let found = probabilities(&search, &subsets);
        let (certified, (terms, models)) = (are_narrow(&found, eps), found);
        let cause = search.obstacle.as_deref().unwrap_or("they stopped narrowing. Raise --eps");
        Ok(Self {
            terms,
            models,
            certified,
            remark: (!certified).then(|| format!("some intervals are wider than {eps}: {cause}")),
            eps,
            mu,
            seed,
            rows: search.model.rows,
            subsets: subsets.len(),
            sampled: search.runs.len(),
            evaluations: search.evaluations,
            assumptions: assumptions::of_search(!search.runs.is_empty()),
            search,
        })
    }

    /// In the formula's order.
    pub fn terms(&self) -> &[Inclusion] {
        &self.terms
    }

    /// Up to ten, from the highest estimated probability down.
    pub fn models(&self) -> &[Candidate] {
        &self.models
    }

    /// Whether every interval for a probability is at most ε wide.
    pub fn certified(&self) -> bool {
        self.certified
    }

    pub(crate) fn document(&self) -> Value {
        store::sealed(KIND, 2, self)
    }

    /// What `zbound select --json` prints, and `zbound verify` reads.
    pub fn to_json(&self) -> String {
        store::to_text(&self.document())
    }

    /// Reads a selection and verifies it: its claims are computed anew from its subsets' bounds and runs.
    pub fn from_json(text: &str) -> Result<Self> {
        let (stated, intact): (Value, bool) = store::parse(KIND, text)?;
        let unreadable = |error| Error::input(format!("it is not a zbound selection: {error}"));
        let mut search = Search::deserialize(&stated["search"]).map_err(unreadable)?;
        search.restore().map_err(|error| Error::refuted(error).within("its claim cannot be recomputed"))?;
        let selection = Self::new(search)?;
        let fields = ["/terms", "/models", "/certified", "/eps", "/mu", "/seed", "/subsets"].map(String::from);
        store::ensure_follows(&stated, &store::document(KIND, &selection), fields.into_iter())?;
        if intact { Ok(selection) } else { Err(store::altered()) }
    }
}
