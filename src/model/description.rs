//! A model as saved files name it, and how two of them differ.

use super::Regression;
use super::sketch::{Change, Sketch};
use crate::density::custom::Declared;
use crate::family;
use crate::formula::{Coding, Jacobian, Kind, Outcome};
use crate::table::{Rules, list, quote};
use serde::{Deserialize, Serialize};

const EXACT_READING: &str = "pandas 2 changes those, as does saving with fewer digits: give the run and the replay \
                             the same file by its path, or use pandas.read_csv(path, float_precision=\"round_trip\")";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    /// Precision diag(2, 1, …, 1)
    Gaussian,
    /// U = Σ 2 log cosh(x/2), convex but not strongly
    LogCosh,
    /// The paper's mixture of four normals; never certified
    Mixture,
    #[value(skip)]
    Regression,
    #[value(skip)]
    Custom,
}

/// Runs of equal descriptions are runs of the same integral. The earliest files lack the fields that have a default.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Description {
    pub target: Target,
    pub dim: usize,
    pub regression: Option<Regression>,
    pub declared: Option<Declared>,
    pub coefficients: Vec<String>,
    /// How many of those, at their end, are an ordinal family's cutpoints.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub cutpoints: usize,
    /// In words.
    pub prior: Option<String>,
    pub rows: Option<usize>,
    /// Rows left out for a missing value.
    pub dropped_rows: usize,
    /// SHA-256 of the cells used, or of a potential's values at a few points.
    pub data_hash: Option<String>,
    /// SHA-256 of which rows are used and of their response. Evidences compare only when it is equal.
    pub response_hash: Option<String>,
    /// SHA-256 of the numbers of trials, for a binary family.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trials_hash: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub factors: Option<Vec<Coding>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Outcome>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sketch: Option<Sketch>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub random: Vec<Effects>,
    /// Set where Z is a Bayes factor against this model, since the priors are improper.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relative_to: Option<String>,
    /// Set where the response is a density's, and a one-to-one function of another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jacobian: Option<Jacobian>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// A random term.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Effects {
    pub name: String,
    pub levels: usize,
    /// Of its sd, as written.
    pub prior: String,
}

/// What only describes the integral is left out, so that shards merge whichever release wrote them.
impl PartialEq for Description {
    fn eq(&self, other: &Self) -> bool {
        self.difference(other).is_none()
    }
}

impl Description {
    pub fn new(target: Target, dim: usize) -> Self {
        let (regression, declared, coefficients, prior, rows, dropped_rows, data_hash, response_hash) =
            Default::default();
        let (trials_hash, factors, outcome, sketch, random, relative_to) = Default::default();
        Self {
            target,
            dim,
            regression,
            declared,
            coefficients,
            cutpoints: 0,
            prior,
            rows,
            dropped_rows,
            data_hash,
            response_hash,
            trials_hash,
            factors,
            outcome,
            sketch,
            random,
            relative_to,
            jacobian: None,
        }
    }

    /// Whether the response is a function of its columns that is rounded.
    fn is_transformed(&self) -> bool {
        let response = self.regression.as_ref().and_then(|regression| regression.formula.split('~').next());
        let is_rounded = |before: &str| {
            let called = before.trim_end().rsplit(|c: char| !c.is_alphanumeric()).next();
            matches!(called, Some("log" | "log2" | "log10" | "log1p" | "exp"))
        };
        let has_call = |response: &str| response.match_indices('(').any(|(at, _)| is_rounded(&response[..at]));
        self.outcome.is_none()
            && response.is_some_and(|text| has_call(text) || text.contains('^') || text.contains("**"))
    }

    /// Whether Z is that of a partial likelihood, and so no probability of the data.
    pub fn is_partial(&self) -> bool {
        let family = self.regression.as_ref().and_then(|regression| family::named(&regression.family).ok());
        family.is_some_and(|family| family.response == Kind::Survival)
    }

    /// What Z is, for a regression that is not a Bayes factor.
    pub fn evidence_in_words(&self) -> &'static str {
        if self.is_partial() { "marginal partial likelihood" } else { "marginal likelihood" }
    }

    /// Whether the two are the same likelihood of the same data, under different priors.
    pub fn differs_only_in_priors(&self, other: &Self) -> bool {
        let Some((own, others)) = self.regression.as_ref().zip(other.regression.as_ref()) else { return false };
        own.priors() != others.priors()
            && (&own.formula, &own.family, own.scaling) == (&others.formula, &others.family, others.scaling)
            && self.response_hash == other.response_hash
            // A column of known noises is hashed with the data.
            && (self.data_hash == other.data_hash || own.priors.noise_column != others.priors.noise_column)
    }

    pub fn hypothesis(&self) -> Option<&str> {
        self.regression.as_ref()?.hypothesis.as_deref()
    }

    pub fn rules(&self) -> Rules {
        if self.regression.is_some() && self.factors.is_none() { Rules::Original } else { Rules::Current }
    }

    /// The formula, or the target's name.
    pub fn name(&self) -> String {
        match (&self.regression, self.target) {
            (Some(Regression { formula, hypothesis: Some(hypothesis), .. }), _) => {
                format!("{formula}, where {hypothesis}")
            }
            (Some(regression), _) => regression.formula.clone(),
            (_, Target::Gaussian) => format!("gaussian target, d = {}", self.dim),
            (_, Target::LogCosh) => format!("log-cosh target, d = {}", self.dim),
            (_, Target::Mixture) => "mixture of four normals".into(),
            _ => format!("supplied potential, d = {}", self.dim),
        }
    }

    /// The first thing in which `other` is another integral.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let priors = [self, other].map(|description| description.regression.as_ref().map(Regression::priors));
        let differences = [
            (self.target != other.target, "target"),
            (priors[0] != priors[1], "prior"),
            (self.hypothesis() != other.hypothesis(), "hypothesis"),
            (self.regression != other.regression || self.declared != other.declared, "model"),
            // The hash of a transformed response depends on the last digits of its function, which the cells do not.
            (
                self.data_hash != other.data_hash
                    || !self.is_transformed() && self.response_hash != other.response_hash,
                "data",
            ),
            (
                self.jacobian.as_ref().zip(other.jacobian.as_ref()).is_some_and(|(own, other)| !own.agrees_with(other)),
                "Jacobian",
            ),
            (self.dim != other.dim || self.coefficients != other.coefficients, "set of coefficients"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }

    /// For a saved result that is to be repeated on the model `given`.
    pub fn ensure_describes(&self, given: &Self) -> crate::Result<()> {
        self.difference(given).map_or(Ok(()), |what| {
            Err(crate::Error::refuted(format!("the certificate is not for this {what}{}", self.explanation(given))))
        })
    }

    /// What to add to [`difference`](Self::difference) about the data that `given` was made from. It may be nothing.
    pub fn explanation(&self, given: &Self) -> String {
        let is_same_model = self.target == given.target && self.regression == given.regression;
        let cause = match self.rows.zip(given.rows) {
            Some(rows) if is_same_model => self.change_of_data(given, rows).or_else(|| self.change_of_levels(given)),
            _ => None,
        };
        cause.map(|cause| format!(": {cause}")).unwrap_or_default()
    }

    fn change_of_data(&self, given: &Self, (rows, given_rows): (usize, usize)) -> Option<String> {
        if rows != given_rows {
            let is_same_table = rows.checked_add(self.dropped_rows) == given_rows.checked_add(given.dropped_rows);
            let remedy = if is_same_table { ". If it was made with --na, pass the same again" } else { "" };
            return Some(format!("it used {rows} rows, and this table gives {given_rows}{remedy}"));
        }
        if self.data_hash == given.data_hash {
            let is_same_outcome = self.outcome.is_none() || self.outcome == given.outcome;
            return (is_same_outcome && self.response_hash != given.response_hash)
                .then(|| "the rows used are the same, but those dropped for a missing value lie elsewhere".into());
        }
        Some(match self.sketch.as_ref().zip(given.sketch.as_ref()).map(|(own, other)| own.change(other, rows)) {
            Some(Change::Order) => "the table has the same rows in another order; restore their order".into(),
            Some(Change::LastDigits) => {
                format!("the table differs only in the last digits of its numbers. {EXACT_READING}")
            }
            Some(Change::Values) => "the table has other values".into(),
            None => format!(
                "its cells differ, and it is too old to tell whether only in their last digits. {EXACT_READING}"
            ),
        })
    }

    fn change_of_levels(&self, given: &Self) -> Option<String> {
        if let Some(outcome) = self.outcome.as_ref().filter(|_| self.outcome != given.outcome) {
            return Some(format!("it counts {} as 1 in `{}`", quote(outcome.level.as_ref()?), outcome.name));
        }
        let (factor, _) = self.factors.as_ref()?.iter().zip(given.factors.as_ref()?).find(|(a, b)| a != b)?;
        Some(format!(
            "it has the levels of `{}` in the order {}",
            factor.name,
            list(factor.levels.iter().map(String::as_str))
        ))
    }
}
