//! Bayes factors and model probabilities from several certificates.

use super::Certificate;
use crate::error::ensure;
use crate::formula::Jacobian;
use crate::model::Description;
use crate::numeric::math::log_mean_exp;
use crate::plan::Method;
use crate::{Error, Result, limits, store};
use serde_json::{Value, json};
use zbound_bounds::{Elementary, Precision, comparison};

/// Several models' evidences for the same data. Indices are in the order given.
#[derive(Clone, Debug)]
pub struct Comparison {
    certificates: Vec<Certificate>,
    /// Of each model's evidence for the data that all have in common.
    intervals: Vec<[f64; 2]>,
    /// What is added to each log Z for that, where the responses are transformed differently.
    jacobians: Vec<Option<Jacobian>>,
    mu: f64,
    sensitivity: Vec<(f64, Comparison)>,
}

impl Comparison {
    /// Compares finished runs. The intervals hold together except with the sum of the runs' chances of failure.
    pub fn new(certificates: Vec<Certificate>) -> Result<Self> {
        Self::ensure_comparable(&certificates.iter().map(|certificate| &certificate.job.model).collect::<Vec<_>>())?;
        let mu = chance_of_failure(&certificates);
        ensure!(
            mu < 1.0,
            "the results' chances of failure add up to {mu:.2}, so nothing holds for them jointly; rerun with a smaller --mu"
        );
        Self::at_level(certificates, mu)
    }

    /// `mu` is at least the sum of the certificates' own.
    pub(crate) fn at_level(certificates: Vec<Certificate>, mu: f64) -> Result<Self> {
        let interval = |run: &Certificate| {
            let message = format!(
                "{} has no proven interval: {}",
                run.job.model.name(),
                run.claim.remark.clone().unwrap_or_default()
            );
            run.interval().ok_or_else(|| {
                if run.method() == Method::Practical { Error::input(message) } else { Error::out_of_reach(message) }
            })
        };
        let models: Vec<&Description> = certificates.iter().map(|run| &run.job.model).collect();
        let differ = models.iter().any(|model| model.response_hash != models[0].response_hash);
        let jacobians: Vec<_> = models.iter().map(|model| model.jacobian.clone().filter(|_| differ)).collect();
        let moved = |(run, jacobian): (&Certificate, &Option<Jacobian>)| {
            let ([lower, upper], Some(Jacobian { log, rounding, .. })) = (interval(run)?, jacobian) else {
                return interval(run);
            };
            let log = Precision::default().of(*log);
            Ok([(&log + lower - rounding.abs()).lower(), (log + upper + rounding.abs()).upper()])
        };
        let intervals = certificates.iter().zip(&jacobians).map(moved).collect::<Result<_>>()?;
        Ok(Self { certificates, intervals, jacobians, mu, sensitivity: Vec::new() })
    }

    /// With the same models under wider or narrower priors. The factor 1 has no runs of its own.
    pub(crate) fn across(mut self, factors: Vec<(f64, Vec<Certificate>)>) -> Result<Self> {
        let needed = chance_of_failure(factors.iter().flat_map(|(_, runs)| runs).chain(&self.certificates));
        ensure!(
            needed <= self.mu && self.mu < 1.0,
            "its mu is {}, but its models' chances of failure add up to {needed}",
            self.mu
        );
        for (factor, runs) in factors {
            let runs = if factor == 1.0 { self.certificates.clone() } else { runs };
            let is_widened = |(run, own): (&Certificate, &Certificate)| {
                let regression = own.job.model.regression.clone().map(|regression| regression.widened(factor));
                run.job.model == Description { regression, ..own.job.model.clone() }
            };
            ensure!(
                runs.len() == self.certificates.len() && runs.iter().zip(&self.certificates).all(is_widened),
                "the models at the factor {factor} are not the same models under scaled priors"
            );
            self.sensitivity.push((factor, Self::at_level(runs, self.mu)?));
        }
        Ok(self)
    }

    /// Each factor that [`sensitivity`](crate::sensitivity) was given, with the comparison under it.
    pub fn sensitivity(&self) -> &[(f64, Comparison)] {
        &self.sensitivity
    }

    /// Those of every factor too, each once.
    pub(crate) fn runs(&self) -> impl Iterator<Item = &Certificate> {
        let widened = self.sensitivity.iter().filter(|(factor, _)| *factor != 1.0);
        self.certificates.iter().chain(widened.flat_map(|(_, comparison)| &comparison.certificates))
    }

    pub(crate) fn ensure_count(models: usize) -> Result<()> {
        ensure!(
            (2..=limits::COMPARED_MODELS).contains(&models),
            "a comparison takes 2 to {} models, not {models}",
            limits::COMPARED_MODELS
        );
        Ok(())
    }

    pub(crate) fn ensure_comparable(models: &[&Description]) -> Result<()> {
        Self::ensure_count(models.len())?;
        if let Some(other) = models.iter().find(|model| model.relative_to != models[0].relative_to) {
            return Err(Error::input(format!(
                "only one of `{}` and `{}` has the jzs prior, whose result is a Bayes factor and not an evidence, so they do not compare",
                models[0].name(),
                other.name()
            )));
        }
        if let Some(other) = models.iter().find(|model| model.is_partial() != models[0].is_partial()) {
            return Err(Error::input(format!(
                "only one of `{}` and `{}` has a partial likelihood, which is not the probability of the data, so they do not compare",
                models[0].name(),
                other.name()
            )));
        }
        let original = |model: &Description| {
            model.jacobian.as_ref().map(|jacobian| jacobian.response_hash.clone()).or(model.response_hash.clone())
        };
        if models.iter().any(|model| model.jacobian.is_some())
            && models.iter().all(|model| original(model) == original(models[0]))
        {
            return Ok(());
        }
        let rows = |model: &Description| model.rows.map_or("no data".into(), |rows| format!("{rows} rows"));
        let Some(other) = models.iter().find(|model| model.response_hash != models[0].response_hash) else {
            return Self::ensure_same_trials(models);
        };
        let hint = match other.rows == models[0].rows {
            true => {
                "Weights are part of the data, and a density is no probability. A transformed response compares with its \
                 original only through logs, powers, shifts and multiples that are steep at no row, and not under jzs"
            }
            false => "Comparing the formulas in one command puts them on the same rows",
        };
        Err(Error::input(format!(
            "evidences compare only on the same rows and response, and those of `{}` ({}) differ from those of `{}` ({}). {hint}",
            other.name(),
            rows(other),
            models[0].name(),
            rows(models[0])
        )))
    }

    fn ensure_same_trials(models: &[&Description]) -> Result<()> {
        let mut binary = models.iter().filter(|model| model.trials_hash.is_some());
        let Some(first) = binary.next() else { return Ok(()) };
        binary.find(|model| model.trials_hash != first.trials_hash).map_or(Ok(()), |other| {
            Err(Error::input(format!(
                "evidences compare only on the same rows and response, and the responses of `{}` and `{}` differ in \
                 their numbers of trials. The second column of cbind counts the failures",
                other.name(),
                first.name()
            )))
        })
    }

    /// A model's estimate and interval, on the scale that all have in common.
    pub(crate) fn evidence(&self, index: usize) -> (f64, [f64; 2]) {
        (self.certificates[index].log_z() + self.log_jacobian(index), self.intervals[index])
    }

    fn log_jacobian(&self, index: usize) -> f64 {
        self.jacobians[index].as_ref().map_or(0.0, |jacobian| jacobian.log)
    }

    /// The response that all evidences were carried back to, if they were.
    pub(crate) fn original_response(&self) -> Option<&str> {
        self.jacobians.iter().flatten().next().map(|jacobian| jacobian.original.as_str())
    }

    /// Each model's own result, without any Jacobian.
    pub fn certificates(&self) -> &[Certificate] {
        &self.certificates
    }

    /// All intervals hold together, except with this probability.
    pub fn mu(&self) -> f64 {
        self.mu
    }

    /// The estimate of log(Z_a/Z_b), and its interval. Panics if an index is out of range.
    pub fn log_bayes_factor(&self, a: usize, b: usize) -> (f64, [f64; 2]) {
        let estimate = self.evidence(a).0 - self.evidence(b).0;
        (estimate, comparison::log_bayes_factor(self.intervals[a], self.intervals[b]))
    }

    /// A model's posterior probability under equal prior odds, and its interval. Panics if the index is out of range.
    pub fn probability(&self, index: usize) -> (f64, [f64; 2]) {
        let logs: Vec<f64> =
            (0..self.certificates.len()).map(|other| self.evidence(other).0 - self.evidence(index).0).collect();
        let interval @ [least, most] = comparison::probability(&self.intervals, index);
        (((-log_mean_exp(&logs)).exp_rn() / logs.len() as f64).min(most).max(least), interval)
    }

    /// The indices, from the highest estimated evidence down.
    pub fn ranking(&self) -> Vec<usize> {
        let mut ranking: Vec<usize> = (0..self.certificates.len()).collect();
        ranking.sort_by(|&a, &b| self.evidence(b).0.total_cmp(&self.evidence(a).0));
        ranking
    }

    /// Whether the intervals prove the whole ranking.
    pub fn decided(&self) -> bool {
        self.ranking().windows(2).all(|pair| self.separates(pair[0], pair[1]))
    }

    /// Whether one of the two is proven to have the higher evidence.
    pub(crate) fn separates(&self, a: usize, b: usize) -> bool {
        self.intervals[a][0] > self.intervals[b][1] || self.intervals[b][0] > self.intervals[a][1]
    }

    /// The model that is proven to be the best, if one is.
    pub(crate) fn best(&self) -> Option<usize> {
        let ranking = self.ranking();
        ranking[1..].iter().all(|&other| self.separates(ranking[0], other)).then_some(ranking[0])
    }

    pub(crate) fn document(&self) -> Value {
        let mut body = self.body();
        let entry = |(factor, comparison): &(f64, Self)| {
            let mut entry = json!({"factor": factor});
            entry
                .as_object_mut()
                .into_iter()
                .zip(comparison.body().as_object().cloned())
                .for_each(|(entry, body)| entry.extend(body));
            entry
        };
        if !self.sensitivity.is_empty() {
            body["sensitivity"] = self.sensitivity.iter().map(entry).collect();
        }
        let is_newer = !self.sensitivity.is_empty() || self.original_response().is_some();
        let mut document = store::document("comparison", &body);
        document["format"] = self.runs().map(|run| run.job.format()).fold(1 + u64::from(is_newer), u64::max).into();
        document
    }

    fn body(&self) -> Value {
        let count = self.certificates.len();
        let models = self.certificates.iter().enumerate().map(|(index, certificate)| {
            let (mut model, (probability, interval)) = (certificate.document(), self.probability(index));
            (model["probability"], model["probability_interval"]) = (json!(probability), json!(interval));
            model["digest"] = store::digest(&model).into();
            model
        });
        let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))).map(|(a, b)| {
            let (estimate, interval) = self.log_bayes_factor(a, b);
            json!({"a": a, "b": b, "log_bayes_factor": estimate, "interval": interval, "decided": self.separates(a, b)})
        });
        let (models, pairs): (Vec<Value>, Vec<Value>) = (models.collect(), pairs.collect());
        let mut body = json!({"mu": self.mu, "ranking": self.ranking(), "decided": self.decided(), "best": self.best(), "pairs": pairs, "models": models});
        if let Some(response) = self.original_response() {
            body["jacobian"] =
                json!({"response": response, "logs": Vec::from_iter((0..count).map(|index| self.log_jacobian(index)))});
        }
        body
    }

    /// What `zbound compare --json` prints.
    pub fn to_json(&self) -> String {
        store::to_text(&self.document())
    }
}

fn chance_of_failure<'a>(runs: impl IntoIterator<Item = &'a Certificate>) -> f64 {
    comparison::union(runs.into_iter().filter(|run| run.method() != Method::Exact).map(|run| run.claim.mu))
}
