//! The page of a certificate.

use super::chart::{Axis, Chart, Marks};
use super::page::{Page, Part};
use crate::certificate::{Certificate, Claim};
use crate::formula::{Coding, Outcome};
use crate::model::Description;
use crate::plan::Design;
use crate::plan::sandwich::Streams;
use crate::tally::bin_centre;
use crate::units::{confidence, count, decimals, interval, number};
use zbound_bounds::Charge;
use zbound_bounds::Elementary;

/// What was integrated.
pub fn model_facts(model: &Description) -> Vec<(&'static str, String)> {
    let mut facts = vec![("model", model.name())];
    if let Some(regression) = &model.regression {
        facts[0].1 += &format!("  ({}{})", regression.family, regression.scaling.in_words());
        facts.push(("coefficients", model.coefficients.join(", ")));
    }
    facts.extend(model.outcome.as_ref().map(|Outcome { name, level }| {
        (
            "counts as 1",
            level.as_ref().map_or_else(|| format!("the trials counted in {name}"), |level| format!("{name} = {level}")),
        )
    }));
    facts.extend(model.factors.iter().flatten().map(|Coding { name, baseline, .. }| {
        (
            "baseline",
            baseline.as_ref().map_or_else(
                || format!("none for {name}: each level has a coefficient"),
                |level| format!("{name} = {level}"),
            ),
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

/// Where ε and μ went.
pub fn charges(claim: &Claim) -> Vec<Part> {
    let table = |what: &'static str, charges: &[Charge]| {
        let total = ("total".to_string(), charges.iter().map(|charge| charge.amount).sum::<f64>() + 0.0);
        let rows = charges.iter().map(|charge| (charge.what.clone(), charge.amount)).chain([total]);
        Part::Table {
            header: vec![what, "amount"],
            words: 1,
            rows: rows.map(|(what, amount)| vec![what, number(amount)]).collect(),
        }
    };
    vec![table("width of the interval (ε)", &claim.eps_charges), table("chance of failure (μ)", &claim.mu_charges)]
}

pub fn page(certificate: &Certificate) -> Page {
    let Certificate { claim, job, .. } = certificate;
    let chance = if claim.mu_charges.is_empty() {
        "certainly".into()
    } else {
        format!("with probability at least {}", confidence(claim.mu))
    };
    let verdict = match &claim.remark {
        None => format!("Certified: exp(log Z) is within a factor 1 ± {} of Z, {chance}.", claim.eps),
        Some(remark) => format!("Not certified: {remark}."),
    };
    let error =
        claim.std_error.filter(|&error| error > 0.0).map(|error| format!("  (standard error {})", number(error)));
    let route = match &job.plan {
        Design::Sandwich(sandwich) if matches!(sandwich.streams, Streams::Chain { .. }) => " (chain)",
        Design::Sandwich(_) => " (dilation)",
        Design::Pool(_) => " (pieces)",
        _ => "",
    };
    let mut facts = vec![
        ("log Z", estimate(claim) + &error.unwrap_or_default()),
        ("interval", claim.interval.map_or("none is proven".into(), |ends| format!("{} {chance}", interval(ends)))),
    ];
    facts.extend(model_facts(&job.model));
    facts.push((
        "method",
        format!("{}{route}, {} evaluations, seed {}", claim.method, count(claim.evaluations as f64), claim.seed),
    ));
    let mut parts = vec![Part::Verdict(verdict, claim.certified), Part::Facts(facts)];
    if !claim.assumptions.is_empty() {
        parts.extend([Part::Heading("Assumed"), Part::List(claim.assumptions.clone())]);
    }
    let details =
        claim.interval.map_or_else(Vec::new, |_| [vec![Part::Heading("Where ε and μ went")], charges(claim)].concat());
    Page { title: format!("Evidence of {}", job.model.name()), parts, charts: charts(certificate), details }
}

fn charts(Certificate { job, observed, .. }: &Certificate) -> Vec<Chart> {
    match &job.plan {
        Design::Exact(_) | Design::Pool(_) => Vec::new(),
        Design::Annealing(annealing) => {
            let phases = || annealing.plan.phases.iter().zip(&observed.streams);
            let ratios = phases().map(|(phase, ratio)| (phase.variance, ratio.mean().ln_rn())).collect();
            let errors = phases()
                .map(|(phase, ratio)| (phase.variance, (ratio.variance() / ratio.count as f64).sqrt() / ratio.mean()))
                .collect();
            let series = vec![
                ("log of the ratio".into(), Marks::Line(ratios)),
                ("its standard error".into(), Marks::Line(errors)),
            ];
            vec![Chart {
                title: "The phases".into(),
                x: Axis::Log("σ²"),
                y: Axis::Log("contribution to log Z"),
                series,
            }]
        }
        Design::Sandwich(sandwich) => {
            let estimates: Vec<_> =
                observed.stages.iter().map(|stage| (stage.evaluations as f64, stage.log_z)).collect();
            let band: Vec<_> =
                observed.stages.iter().filter_map(|stage| Some((stage.evaluations as f64, stage.interval?))).collect();
            let bars = band.iter().map(|&(x, [lower, upper])| [(x, lower), (x, upper)]).collect();
            let series = vec![
                ("proven interval".into(), Marks::Band(band)),
                ("proven interval".into(), Marks::Segments(bars)),
                ("estimate".into(), Marks::Dots(estimates)),
            ];
            let closing = Chart {
                title: "The interval closing in".into(),
                x: Axis::Linear("evaluations"),
                y: Axis::Linear("log Z"),
                series,
            };
            let total: f64 = observed.histogram.iter().map(|&draws| draws as f64).sum();
            let shares =
                observed.histogram.iter().enumerate().map(|(bin, &draws)| (bin_centre(bin), draws as f64 / total));
            let bars =
                shares.filter(|&(_, share)| share > 0.0).map(|(x, share)| [(x, 0.5 / total), (x, share)]).collect();
            let cap = if matches!(sandwich.streams, Streams::Chain { .. }) { "the cap" } else { "the first cap" };
            let series = vec![(String::new(), Marks::Segments(bars))];
            vec![
                closing,
                Chart {
                    title: format!("The weights, against {cap}"),
                    x: Axis::Linear("log weight - cap"),
                    y: Axis::Log("share of draws"),
                    series,
                },
            ]
        }
    }
}
