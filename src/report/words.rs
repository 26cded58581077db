//! What several pages say in the same words.

use crate::certificate::Claim;
use crate::formula::{Coding, Outcome};
use crate::model::{Description, Regression};
use crate::plan::sandwich::Streams;
use crate::plan::{Design, Job};
use crate::units::{confidence, count, decimals, interval_to};
use std::collections::BTreeSet;
use zbound_bounds::Elementary;

/// Jeffreys's scale, in the words of Lee and Wagenmakers (2013): each grade, and the Bayes factor that it ends at.
pub const GRADES: [(&str, f64); 5] =
    [("anecdotal", 3.0), ("moderate", 10.0), ("strong", 30.0), ("very strong", 100.0), ("extreme", f64::INFINITY)];
pub const SCALE: &str = "The words are Jeffreys's, as Lee and Wagenmakers (2013) have them: a Bayes factor is anecdotal up to 3, \
                         moderate to 10, strong to 30, very strong to 100, and extreme beyond.";
pub const CITATION: &str = "zbound builds on N. Brosse, A. Durmus and É. Moulines, Normalizing constants of log-concave \
                            densities, Electronic Journal of Statistics 12 (2018), 851-889.";

/// The strength of a Bayes factor whose logarithm is proven to lie between these, for whichever side it favours.
pub fn grade([lower, upper]: [f64; 2]) -> String {
    let of = |log: f64| GRADES.iter().find(|(_, end)| log < end.ln_rn()).map_or(GRADES[4].0, |(grade, _)| grade);
    let (weakest, strongest) = (of(lower.max(-upper)), of(upper.max(-lower)));
    if weakest == strongest { weakest.into() } else { format!("{weakest} to {strongest}") }
}

/// A factor from its logarithm, to two digits: 3.4, 120 or 4.1e7.
pub fn times(log: f64) -> String {
    let decades = log / std::f64::consts::LN_10;
    match decades {
        -2.0..1.0 => format!("{:.*}", (1.0 - decades.floor()) as usize, log.exp_rn()),
        1.0..5.0 => count(format!("{:.1e}", log.exp_rn()).parse().unwrap_or_default()),
        _ => format!("{:.1}e{}", 10.0_f64.powf_rn(decades - decades.floor()).min(9.9), decades.floor()),
    }
}

/// To three decimals, since a table has no room for those of a closed form.
pub fn with_interval((estimate, ends): (f64, [f64; 2])) -> String {
    format!("{estimate:.3} {}", interval_to(3, ends))
}

pub fn chance(claim: &Claim) -> String {
    surely(if claim.mu_charges.is_empty() { 0.0 } else { claim.mu })
}

/// Of something that fails with the chance `mu`.
pub fn surely(mu: f64) -> String {
    if mu > 0.0 { format!("with probability at least {}", confidence(mu)) } else { "certainly".into() }
}

/// The start of a methods paragraph.
pub fn computed_with(what: &str, seeds: impl IntoIterator<Item = u64>) -> String {
    let seeds: Vec<String> = BTreeSet::from_iter(seeds).iter().map(u64::to_string).collect();
    let noun = if seeds.len() > 1 { "seeds" } else { "seed" };
    format!("{what} computed with zbound {} ({noun} {})", env!("CARGO_PKG_VERSION"), seeds.join(", "))
}

/// What was done to the rows and the predictors, as clauses.
fn treatment(regression: &Regression) -> String {
    let weighted = regression.weights.as_ref().map(|column| format!(", weighted by {column}"));
    format!("{}{}", weighted.unwrap_or_default(), regression.scaling.in_words())
}

/// The family, the rows and the priors, as a phrase.
pub fn setting(model: &Description) -> String {
    let Some(regression) = &model.regression else { return model.name() };
    let random = model.random.iter().map(|term| format!("{} for the sd of {}", term.prior, term.name));
    let priors: Vec<String> = model.prior.iter().filter(|prior| !prior.is_empty()).cloned().chain(random).collect();
    let priors = if priors.is_empty() { "none".into() } else { priors.join("; ") };
    format!(
        "{} regression on {} rows{}; priors: {priors}",
        regression.family,
        model.rows.unwrap_or(0),
        treatment(regression)
    )
}

pub fn method(job: &Job) -> &'static str {
    match &job.plan {
        Design::Exact(_) => "from its closed form, in interval arithmetic",
        Design::Annealing(annealing) if annealing.problem.is_none() => {
            "by Gaussian annealing with short Langevin chains"
        }
        Design::Annealing(_) => "by Gaussian annealing with Langevin chains whose error is bounded beforehand",
        Design::Sandwich(sandwich) if matches!(sandwich.streams, Streams::Chain { .. }) => {
            "by annealed importance sampling in both directions, with confidence bounds from chains whose rate of mixing is proven"
        }
        Design::Sandwich(_) => {
            "by importance sampling, with confidence bounds that log-concavity extends to the mass that was not sampled"
        }
        Design::Pool(_) => {
            "by importance sampling under an envelope over the whole range of the unknown scales, with confidence bounds that \
             also cover the mass that was not sampled"
        }
    }
}

/// What was integrated.
pub fn model_facts(model: &Description) -> Vec<(&'static str, String)> {
    let mut facts = vec![("model", model.name())];
    if let Some(regression) = &model.regression {
        facts[0].1 += &format!("  ({}{})", regression.family, treatment(regression));
        facts.push(("coefficients", model.coefficients.join(", ")));
    }
    facts.extend(model.outcome.as_ref().map(|Outcome { name, level }| {
        (
            "counts as 1",
            level.as_ref().map_or_else(|| format!("the trials counted in {name}"), |level| format!("{name} = {level}")),
        )
    }));
    facts.extend(model.factors.iter().flatten().map(|Coding { name, baseline, has_own_contrasts, .. }| {
        let why = if *has_own_contrasts { "it has its own contrasts" } else { "each level has a coefficient" };
        (
            "baseline",
            baseline.as_ref().map_or_else(|| format!("none for {name}: {why}"), |level| format!("{name} = {level}")),
        )
    }));
    facts.extend(model.prior.clone().map(|prior| ("prior", prior)));
    facts.extend(
        model
            .random
            .iter()
            .map(|term| ("random", format!("{}, {} levels, with the prior {}", term.name, term.levels, term.prior))),
    );
    facts.extend(model.relative_to.as_ref().map(|other| ("log Z is", format!("the log Bayes factor against {other}"))));
    facts.extend(model.rows.map(|rows| ("rows", rows_in_words(rows, model.dropped_rows))));
    facts
}

pub fn rows_in_words(rows: usize, dropped: usize) -> String {
    if dropped == 0 { rows.to_string() } else { format!("{rows}, after dropping {dropped} with a missing value") }
}

pub fn estimate(claim: &Claim) -> String {
    format!("{:.*}", claim.interval.map_or(3, decimals), claim.log_z)
}
