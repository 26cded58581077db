//! The page of a comparison.

use super::chart::{Axis, Chart, Marks};
use super::labels::{label, on_jacobians};
use super::page::{Page, Part};
use super::run::{charges, estimate, model_facts, rows_in_words};
use crate::Comparison;
use crate::units::{confidence, decimals, interval};

pub fn page(comparison: &Comparison) -> Page {
    let (runs, ranking) = (comparison.certificates(), comparison.ranking());
    let name = |index: usize| label(runs, index);
    let overlaps = ranking.windows(2).filter(|pair| !comparison.separates(pair[0], pair[1]));
    let overlaps: Vec<String> = overlaps.map(|pair| format!("{} and {}", pair[0] + 1, pair[1] + 1)).collect();
    let undecided =
        format!("the intervals of models {} overlap. A smaller --eps may separate them", overlaps.join(", and of "));
    let verdict = match comparison.best() {
        Some(best) if comparison.decided() => format!("The ranking is decided, and the best is model {}", name(best)),
        Some(best) => format!("The best is model {}. Below it the ranking is not decided: {undecided}.", name(best)),
        None => format!("The ranking is not decided: {undecided}."),
    };
    let rows = ranking.iter().map(|&index| {
        let ((factor, factors), (probability, probabilities)) =
            (comparison.log_bayes_factor(index, ranking[0]), comparison.probability(index));
        let against_first = if index == ranking[0] {
            "0".into()
        } else {
            format!("{factor:.*} {}", decimals(factors), interval(factors))
        };
        let probability = format!("{probability:.*} {}", decimals(probabilities), interval(probabilities));
        vec![
            name(index),
            estimate(&runs[index].claim),
            runs[index].interval().map(interval).unwrap_or_default(),
            against_first,
            probability,
        ]
    });
    let header = vec!["model", "log Z", "interval", "log Bayes factor to the top", "probability"];
    let first = &runs[0].job.model;
    let on_rows =
        first.rows.map(|rows| format!(" Rows: {}.", rows_in_words(rows, first.dropped_rows))).unwrap_or_default();
    let jointly = format!(
        "All intervals hold together with probability at least {}. Probabilities are for equal prior odds.{on_rows}",
        confidence(comparison.mu())
    );
    let mut parts = vec![
        Part::Verdict(verdict, comparison.decided()),
        Part::Table { header, words: 1, rows: rows.collect() },
        Part::Paragraph(jointly),
    ];
    parts.extend(on_jacobians(comparison).map(Part::Paragraph));
    let (mut details, mut assumptions) = (vec![Part::Heading("Where ε and μ went")], Vec::new());
    for (index, run) in runs.iter().enumerate() {
        let mut facts = model_facts(&run.job.model);
        facts[0].1.insert_str(0, &format!("{}: ", index + 1));
        facts.retain(|(what, _)| *what != "rows");
        facts.extend(run.claim.remark.clone().map(|remark| ("not certified", remark)));
        parts.push(Part::Facts(facts));
        details.push(Part::Paragraph(format!("Model {}, by the {} method.", name(index), run.method())));
        details.extend(charges(&run.claim));
        run.assumptions()
            .iter()
            .for_each(|text| assumptions.extend((!assumptions.contains(text)).then(|| text.clone())));
    }
    details.splice(0..0, [Part::Heading("Assumed"), Part::List(assumptions)]);

    // The best model is at the top, and at most 20 are drawn.
    let shown: Vec<usize> = ranking.iter().copied().take(20).rev().collect();
    let positions = || shown.iter().enumerate().map(|(position, &index)| (position as f64, comparison.evidence(index)));
    let bars = positions().map(|(y, (_, ends))| ends.map(|end| (end, y))).collect();
    let dots = positions().map(|(y, (log_z, _))| (log_z, y)).collect();
    let series = vec![(String::new(), Marks::Segments(bars)), (String::new(), Marks::Dots(dots))];
    let chart = Chart {
        title: "The models' intervals".into(),
        x: Axis::Linear("log Z"),
        y: Axis::Names(shown.into_iter().map(name).collect()),
        series,
    };
    Page { title: "Comparison of models".into(), parts, charts: vec![chart], details }
}
