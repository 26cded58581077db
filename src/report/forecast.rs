//! The page of a plan.

use super::chart::{Axis, Chart, Marks, Size};
use super::page::{Page, Part};
use super::words::model_facts;
use crate::plan::Method;
use crate::plan::forecast::{Entry, Forecast};
use crate::units::{count, duration, number};
use zbound_bounds::Problem;

pub fn constants_in_words(problem: &Problem) -> String {
    let mut words = format!("m = {}, L = {}", number(problem.m()), number(problem.lipschitz));
    words.extend(problem.hessian_lipschitz.map(|constant| format!(", L̃ = {}", number(constant))));
    words.extend(problem.growth.map(|growth| format!(", ρ₁ = {}, ρ₂ = {}", number(growth.rho1), number(growth.rho2))));
    words
}

fn row(entry: &Entry) -> Vec<String> {
    let method = match (entry.runs, entry.route) {
        (2.., _) => format!("{}, median of {}", entry.method, entry.runs),
        (_, Some(route)) => format!("{}, {route}", entry.method),
        (_, None) => entry.method.to_string(),
    };
    let bound =
        entry.theorem_bound.map_or(if entry.method == Method::Paper { "does not apply" } else { "" }.into(), count);
    let time = if entry.method == Method::Exact { "closed form".into() } else { duration(entry.seconds) };
    vec![
        method,
        entry.dim.to_string(),
        entry.eps.to_string(),
        entry.mu.to_string(),
        if entry.phases == 0 && entry.route.is_some() { String::new() } else { count(entry.phases as f64) },
        bound,
        count(entry.steps),
        time,
    ]
}

/// `curves` may hold more settings than the forecast, to give the charts something to draw.
pub fn page(forecast: &Forecast, curves: &[Entry]) -> Page {
    let first = forecast.plans.first();
    let is_one_dim = forecast.plans.iter().all(|entry| Some(entry.dim) == first.map(|first| first.dim));
    let mut facts = forecast.model.iter().filter(|_| is_one_dim).flat_map(model_facts).collect::<Vec<_>>();
    facts.extend(first.and_then(|entry| entry.constants).map(|problem| ("constants", constants_in_words(&problem))));
    let entries = forecast.plans.iter().flat_map(|entry| [Some(entry), entry.median_trick.as_deref()]).flatten();
    let header = vec!["method", "d", "ε", "μ", "phases", "theorem bound", "steps", "time here"];
    let timing = if forecast.model.is_some() { "this model" } else { "a Gaussian potential, the cheapest there is" };
    let mut parts = vec![Part::Table { header, words: 1, rows: entries.map(row).collect() }];
    parts.extend((!facts.is_empty()).then_some(Part::Facts(facts)));
    parts.push(Part::Paragraph(format!(
        "A step is one gradient. Times are predicted from a moment's run on this machine, for {timing}."
    )));
    parts.extend((!forecast.notes.is_empty()).then(|| Part::List(forecast.notes.clone())));
    for (entry, detail) in forecast.plans.iter().filter_map(|entry| Some((entry, entry.detail.as_ref()?))) {
        let rows = detail.iter().enumerate().map(|(index, detail)| {
            let (chain, optional) = (detail.phase.chain, |value: Option<f64>| value.map(number).unwrap_or_default());
            let (bias, variance) = (number(detail.bias_bound), number(detail.variance_bound));
            let lengths = [chain.samples, chain.burn_in, chain.replicas.into()].map(count);
            [
                &[index.to_string(), number(detail.phase.variance), number(chain.step)][..],
                &lengths,
                &[optional(detail.alpha), optional(detail.beta), bias, variance],
            ]
            .concat()
        });
        let header = vec!["phase", "σ²", "γ", "n", "N", "replicas", "α", "β", "bias bound", "variance bound"];
        parts.push(Part::Paragraph(format!(
            "The {} plan at d = {}, ε = {}, μ = {}:",
            entry.method, entry.dim, entry.eps, entry.mu
        )));
        parts.push(Part::Table { header, words: 0, rows: rows.collect() });
    }
    let guarantee = "Each row is the cost of an estimate within a factor 1 ± ε of Z, with probability at least 1 - μ. The paper's and \
                     the tuned plans are proven beforehand for any potential with these constants, given ideal random numbers and \
                     exact arithmetic in the sampler. The sandwich's cost is a prediction.";
    let title = forecast
        .model
        .as_ref()
        .filter(|_| is_one_dim)
        .map_or("Cost of a guarantee".into(), |model| format!("Cost of {}", model.name()));
    let charts = first.map_or_else(Vec::new, |first| charts(first, curves));
    let more = [
        Part::Figures(charts, Size::Full, String::new()),
        Part::Heading("What is guaranteed"),
        Part::Paragraph(guarantee.into()),
    ];
    Page { title, story: [&parts[..], &more].concat(), parts, ..Page::default() }
}

/// Cost against d and against ε, each with the other settings at those of `first`.
fn charts(first: &Entry, curves: &[Entry]) -> Vec<Chart> {
    let chart = |title: String, axis: &'static str, x: &dyn Fn(&Entry) -> Option<f64>| {
        let curve = |name: &str, method: Method, y: fn(&Entry) -> Option<f64>| {
            let entries = curves.iter().filter(|entry| entry.method == method && entry.mu == first.mu);
            let mut points: Vec<(f64, f64)> = entries.filter_map(|entry| x(entry).zip(y(entry))).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (!points.is_empty())
                .then(|| [(name.to_string(), Marks::Line(points.clone())), (name.to_string(), Marks::Dots(points))])
        };
        let series = [
            curve("theorem's bound", Method::Paper, |entry| entry.theorem_bound),
            curve("paper's lemmas", Method::Paper, |entry| Some(entry.steps)),
            curve("tuned", Method::Tuned, |entry| Some(entry.steps)),
            curve("sandwich", Method::Sandwich, |entry| Some(entry.steps)),
        ];
        let mut ticks: Vec<f64> = curves.iter().filter_map(x).collect();
        ticks.sort_by(f64::total_cmp);
        ticks.dedup();
        Chart {
            title,
            x: Axis::At(axis, ticks),
            y: Axis::Log("steps"),
            series: series.into_iter().flatten().flatten().collect(),
        }
    };
    let by_dim = chart(format!("Cost against d, at ε = {}", first.eps), "dimension d", &|entry| {
        (entry.eps == first.eps).then_some(entry.dim as f64)
    });
    let by_eps = chart(format!("Cost against ε, at d = {}", first.dim), "relative error ε", &|entry| {
        (entry.dim == first.dim).then_some(entry.eps)
    });
    // A regression has one dimension only.
    if curves.iter().any(|entry| entry.dim != first.dim) { vec![by_dim, by_eps] } else { vec![by_eps] }
}
