//! The page of a certificate.

use super::accounts;
use super::chart::Size;
use super::page::{Page, Part};
use super::posterior::{self, Portrait};
use super::words::{CITATION, SCALE, chance, computed_with, estimate, grade, method, model_facts, setting, times};
use crate::certificate::{Certificate, Claim};
use crate::plan::{Design, Job};
use crate::units::{count, interval, number};
use zbound_bounds::exact::Noise;

fn verdict(claim: &Claim) -> Part {
    let text = match (&claim.remark, &claim.posterior_remark) {
        (Some(remark), _) => format!("Not certified: {remark}."),
        (None, wide) => {
            let but = wide.as_ref().map(|remark| format!(" But {remark}.")).unwrap_or_default();
            format!("Certified: exp(log Z) is within a factor 1 ± {} of Z, {}.{but}", claim.eps, chance(claim))
        }
    };
    Part::Verdict(text, claim.shortfall().is_none())
}

fn facts(Certificate { claim, job, .. }: &Certificate) -> Part {
    let error =
        claim.std_error.filter(|&error| error > 0.0).map(|error| format!("  (standard error {})", number(error)));
    let route = match &job.plan {
        Design::Sandwich(sandwich) => format!(" ({})", sandwich.streams.route()),
        Design::Pool(_) => " (pieces)".into(),
        _ => String::new(),
    };
    let mut facts = vec![
        ("log Z", estimate(claim) + &error.unwrap_or_default()),
        (
            "interval",
            claim.interval.map_or("none is proven".into(), |ends| format!("{} {}", interval(ends), chance(claim))),
        ),
    ];
    facts.extend(model_facts(&job.model));
    facts.extend(claim.prior_probability.map(|[lower, upper]| {
        (
            "hypothesis",
            format!(
                "has a prior probability of about {}, and the prior is renormalised to it",
                number(lower.midpoint(upper))
            ),
        )
    }));
    facts.push((
        "method",
        format!("{}{route}, {} evaluations, seed {}", claim.method, count(claim.evaluations as f64), claim.seed),
    ));
    Part::Facts(facts)
}

fn conclusion(Certificate { claim, job: Job { model, .. }, .. }: &Certificate) -> String {
    let Some(ends) = claim.interval else {
        return format!("log Z is estimated as {}, and nothing is proven about it.", estimate(claim));
    };
    let of_evidence = match &model.relative_to {
        None => {
            let what = if model.regression.is_some() { "The log evidence" } else { "log Z" };
            format!("{what} is {}, and lies in {} {}.", estimate(claim), interval(ends), chance(claim))
        }
        Some(other) => {
            let [better, worse] =
                if claim.log_z < 0.0 { [other.as_str(), "this model"] } else { ["this model", other] };
            format!(
                "The data are about {} times as probable under {better} as under {worse}, which is {} evidence.",
                times(claim.log_z.abs()),
                grade(ends)
            )
        }
    };
    [Some(of_evidence), posterior::conclusion(claim, model)].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn methods(Certificate { claim, job, .. }: &Certificate) -> String {
    let what = match (&job.model.regression, &job.model.relative_to) {
        (None, _) => format!("The log normalizing constant of the {} was", job.model.name()),
        (_, None) => {
            format!("The log {} of {} ({}) was", job.model.evidence_in_words(), job.model.name(), setting(&job.model))
        }
        (_, Some(other)) => {
            format!("The log Bayes factor of {} ({}) against {other} was", job.model.name(), setting(&job.model))
        }
    };
    let proven = claim.interval.map_or("No bound on its error was proven.".into(), |ends| {
        let also = if claim.posterior.is_empty() {
            ""
        } else {
            ", together with the intervals for the posterior's quantiles and probabilities,"
        };
        format!(
            "Its numerical error is bounded, not estimated: the interval {}{also} holds {}.",
            interval(ends),
            chance(claim)
        )
    });
    format!("{}, {}. {proven} {CITATION}", computed_with(&what, [claim.seed]), method(job))
}

/// A `portrait` adds pictures of the posterior.
pub fn page(certificate: &Certificate, portrait: Option<&Portrait>) -> Page {
    let Certificate { claim, job, .. } = certificate;
    let assumed = if claim.assumptions.is_empty() {
        Vec::new()
    } else {
        vec![Part::Heading("Assumed"), Part::List(claim.assumptions.clone())]
    };
    let parts = [vec![verdict(claim), facts(certificate)], posterior::table(claim), assumed.clone()].concat();

    let mut story = vec![Part::Lead(conclusion(certificate)), verdict(claim)];
    story.extend(job.model.relative_to.as_ref().map(|_| Part::Paragraph(SCALE.into())));
    let noise = job.model.regression.as_ref().and_then(|regression| regression.priors.noise);
    let can_be_summarised = !matches!(noise, Some(Noise::Gamma { .. }));
    match portrait {
        Some(portrait) => story.extend(portrait.parts(claim)),
        None if job.model.dim > 0 && claim.interval.is_some() && can_be_summarised => story.push(Part::Paragraph(
            "This run made no posterior draws. With --summary, the page shows estimates too.".into(),
        )),
        None => {}
    }
    story.extend([
        Part::Heading("Model"),
        facts(certificate),
        Part::Heading("Methods"),
        Part::Paragraph(methods(certificate)),
    ]);

    let mut details = assumed;
    details.extend(
        claim
            .interval
            .iter()
            .flat_map(|_| [vec![Part::Heading("Where ε and μ went")], accounts::charges(claim)].concat()),
    );
    details.push(Part::Figures(accounts::charts(certificate), Size::Full, String::new()));
    Page { title: format!("Evidence of {}", job.model.name()), parts, is_wrapped: false, story, details }
}
