//! The page of a selection.

use super::chart::{Axis, Chart, Marks, Size};
use super::page::{Page, Part};
use super::words::{CITATION, computed_with, model_facts, setting, with_interval};
use crate::certificate::selection::{Candidate, Inclusion, Search, Selection};
use crate::units::{confidence, count, number};

fn listed(terms: &[String]) -> String {
    if terms.is_empty() { "no term".into() } else { terms.join(" + ") }
}

fn model_prior(Search { space, .. }: &Search) -> String {
    space
        .shapes
        .map_or("uniform over the subsets".into(), |[a, b]| format!("beta-binomial({a}, {b}) on the number of terms"))
}

fn conclusion(selection: &Selection) -> String {
    let free = selection.search.space.free().into_iter().map(|term| &selection.terms()[term]);
    let names = |fits: fn([f64; 2]) -> bool| {
        free.clone().filter(|term| fits(term.interval)).map(|term| term.name.as_str()).collect::<Vec<_>>().join(", ")
    };
    let (likely, open) = (names(|[lower, _]| lower > 0.5), names(|[lower, upper]| (lower..=upper).contains(&0.5)));
    let mut sentences = vec![match likely.is_empty() {
        true => "No term is proven to be more likely in the model than out of it.".into(),
        false => format!("These terms are more likely in the model than out of it: {likely}."),
    }];
    sentences.extend((!open.is_empty()).then(|| format!("The intervals do not decide that for {open}.")));
    sentences.extend(selection.models().first().filter(|_| selection.certified()).map(|best| {
        format!(
            "The best estimated of the {} models has a probability of about {:.3}.",
            count(selection.subsets as f64),
            best.probability
        )
    }));
    sentences.join(" ")
}

fn chart(terms: &[Inclusion]) -> Chart {
    let mut terms: Vec<&Inclusion> = terms.iter().rev().collect();
    terms.sort_by(|a, b| a.inclusion.total_cmp(&b.inclusion));
    let rows = || terms.iter().zip(0..).map(|(term, y)| (f64::from(y), term));
    let series = [
        Marks::Bars(rows().map(|(y, term)| [(0.0, y), (term.inclusion, y)]).collect()),
        Marks::Rules(rows().map(|(y, term)| [(term.prior, y - 0.45), (term.prior, y + 0.45)]).collect()),
        Marks::Segments(rows().map(|(y, term)| term.interval.map(|end| (end, y))).collect()),
        Marks::Dots(rows().map(|(y, term)| (term.inclusion, y)).collect()),
    ];
    Chart {
        title: "Inclusion probabilities".into(),
        x: Axis::Linear("posterior probability"),
        y: Axis::Names(terms.iter().map(|term| term.name.clone()).collect()),
        series: series.map(|marks| (String::new(), marks)).into(),
    }
}

fn methods(Selection { search, subsets, .. }: &Selection) -> String {
    let what = format!(
        "Posterior inclusion probabilities over all {} subsets of the terms of {} that respect its interactions ({}; prior on models: {}) were",
        count(*subsets as f64),
        search.model.name(),
        setting(&search.model),
        model_prior(search)
    );
    format!(
        "{}. Every subset's marginal likelihood was bounded, so none was left out by a search, and all intervals given hold \
         together with probability at least {}. {CITATION}",
        computed_with(&what, [search.request.seed]),
        confidence(search.request.mu)
    )
}

pub fn page(selection: &Selection) -> Page {
    let (search, request) = (&selection.search, selection.search.request);
    let jointly = format!("all hold together with probability at least {}", confidence(request.mu));
    let verdict = match &selection.remark {
        None => format!("Certified: each interval for a probability is at most {} wide, and {jointly}.", request.eps),
        Some(remark) => format!("Not certified: {remark}. The intervals below are proven, and {jointly}."),
    };
    let verdict = Part::Verdict(verdict, selection.certified());
    let term = |term: &Inclusion| {
        vec![term.name.clone(), format!("{:.3}", term.prior), with_interval((term.inclusion, term.interval))]
    };
    let terms = Part::Table {
        header: vec!["term", "prior", "inclusion probability"],
        words: 1,
        rows: selection.terms().iter().map(term).collect(),
    };
    let model = |model: &Candidate| {
        vec![
            listed(&model.terms),
            format!("{:.2}", model.log_z),
            with_interval((model.probability, model.probability_interval)),
        ]
    };
    let models = Part::Table {
        header: vec!["best models, by estimate", "log Z, estimated", "probability"],
        words: 1,
        rows: selection.models().iter().map(model).collect(),
    };
    let mut facts = model_facts(&search.model);
    facts.push(("model prior", model_prior(search)));
    facts.extend((search.space.kept != 0).then(|| ("kept", search.space.names_in(search.space.kept).join(", "))));
    let [all, sampled, evaluations] =
        [selection.subsets as f64, search.runs.len() as f64, search.evaluations as f64].map(count);
    facts.push((
        "subsets",
        format!("{all}, of which {sampled} were sampled; {evaluations} evaluations, seed {}", request.seed),
    ));
    let (facts, assumed) = (Part::Facts(facts), [Part::Heading("Assumed"), Part::List(selection.assumptions.clone())]);

    let text = [verdict.clone(), Part::Paragraph(conclusion(selection)), terms.clone(), models.clone(), facts.clone()];
    let caption = "Each line is a proven interval, and the grey mark is the probability before the data.";
    let story = vec![
        Part::Lead(conclusion(selection)),
        verdict,
        Part::Heading("Terms"),
        Part::Figures(vec![chart(selection.terms())], Size::Full, caption.into()),
        terms,
        Part::Heading("Models"),
        models,
        facts,
        Part::Heading("Methods"),
        Part::Paragraph(methods(selection)),
    ];
    let spent = format!(
        "The subsets' runs together may fail with a chance of {}, of the {} allowed.",
        number(search.mu_spent),
        request.mu
    );
    Page {
        title: format!("Selection among the terms of {}", search.model.name()),
        parts: [&text[..], &assumed].concat(),
        is_wrapped: true,
        story,
        details: [&assumed[..], &[Part::Paragraph(spent)]].concat(),
    }
}
