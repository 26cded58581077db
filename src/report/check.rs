//! The page of a check.

use super::chart::{Axis, Chart, Marks, Size};
use super::forecast::constants_in_words;
use super::page::{Page, Part};
use super::words::model_facts;
use crate::check::{Check, Measured};
use crate::units::{count, number};

pub fn page(check: &Check) -> Page {
    let verdict =
        if check.passed { "Passed: no bound and no constant is refuted." } else { "Failed: these claims are refuted." };
    let mut parts = vec![Part::Verdict(verdict.into(), check.passed)];
    parts.extend((!check.passed).then(|| Part::List(check.refutations.clone())));
    let rows = check.phases.iter().map(|phase| {
        let numbers = [
            phase.bias,
            phase.bias_bound,
            phase.variance,
            phase.variance_bound,
            phase.mse,
            phase.mse_bound,
            phase.slack,
        ];
        [phase.phase.to_string(), number(phase.sigma2), count(phase.chain.samples)]
            .into_iter()
            .chain(numbers.map(number))
            .collect()
    });
    let header = vec!["phase", "σ²", "n", "bias", "bound", "variance", "bound", "MSE", "bound", "slack"];
    let mut facts = model_facts(&check.model);
    facts.extend([("constants", constants_in_words(&check.constants)), ("true ratios", check.reference.into())]);
    let replicas = check.phases.first().map_or(0, |phase| phase.chain.replicas);
    let method = format!(
        "Each row is the error of one ULA chain's estimate of a ratio, measured over {replicas} chains; the slack is the MSE's bound \
         over the MSE. Bounds that hold are refuted with a chance of about {:e}. Passing proves nothing.",
        check.false_alarm
    );
    parts.extend([Part::Table { header, words: 0, rows: rows.collect() }, Part::Facts(facts), Part::Paragraph(method)]);

    let chart = |title: &'static str, of: fn(&Measured) -> [f64; 2]| {
        let points = |side: usize| check.phases.iter().map(|phase| (phase.sigma2, of(phase)[side])).collect::<Vec<_>>();
        let series = [("bound", 1), ("measured", 0)].into_iter().flat_map(|(name, side)| {
            [(name.into(), Marks::Line(points(side))), (name.into(), Marks::Dots(points(side)))]
        });
        Chart {
            title: format!("{title} of each phase"),
            x: Axis::Log("σ²"),
            y: Axis::Log(title),
            series: series.collect(),
        }
    };
    let charts = vec![
        chart("MSE", |phase| [phase.mse, phase.mse_bound]),
        chart("Bias", |phase| [phase.bias.abs(), phase.bias_bound]),
        chart("Variance", |phase| [phase.variance, phase.variance_bound]),
    ];
    let story = [parts.clone(), vec![Part::Figures(charts, Size::Full, String::new())]].concat();
    Page { title: format!("Check of {}", check.model.name()), parts, story, ..Page::default() }
}
