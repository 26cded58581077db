//! The page of a comparison.

use super::accounts::charges;
use super::chart::{Axis, Chart, Marks, Size};
use super::labels::{label, on_jacobians, short_labels};
use super::page::{Page, Part};
use super::words::{
    CITATION, GRADES, SCALE, computed_with, estimate, grade, method, model_facts, rows_in_words, setting, surely,
    times, with_interval,
};
use super::{posterior, sensitivity};
use crate::Comparison;
use crate::units::interval;
use zbound_bounds::Elementary;

/// The most models in a plot.
const MOST_ROWS: usize = 20;

fn verdict(comparison: &Comparison) -> Part {
    let (ranking, name) = (comparison.ranking(), |index: usize| label(comparison.certificates(), index));
    let overlaps = ranking.windows(2).filter(|pair| !comparison.separates(pair[0], pair[1]));
    let overlaps: Vec<String> = overlaps.map(|pair| format!("{} and {}", pair[0] + 1, pair[1] + 1)).collect();
    let undecided =
        format!("the intervals of models {} overlap. A smaller --eps may separate them", overlaps.join(", and of "));
    let text = match comparison.best() {
        Some(best) if comparison.decided() => format!("The ranking is decided, and the best is model {}", name(best)),
        Some(best) => format!("The best is model {}. Below it the ranking is not decided: {undecided}.", name(best)),
        None => format!("The ranking is not decided: {undecided}."),
    };
    Part::Verdict(text, comparison.decided())
}

fn conclusion(comparison: &Comparison) -> String {
    let ranking = comparison.ranking();
    let ((factor, ends), others) =
        (comparison.log_bayes_factor(ranking[0], ranking[1]), if ranking.len() > 2 { "the next best, " } else { "" });
    format!(
        "The data are about {} times as probable under model {} as under {others}model {}, which is {} evidence.",
        times(factor),
        ranking[0] + 1,
        ranking[1] + 1,
        grade(ends)
    )
}

/// With `grades`, it has a column for the strength of the evidence against each model.
fn table(comparison: &Comparison, grades: bool) -> Part {
    let (runs, ranking) = (comparison.certificates(), comparison.ranking());
    let row = |&index: &usize| {
        let factor = Some(comparison.log_bayes_factor(index, ranking[0])).filter(|_| index != ranking[0]);
        let mut row = vec![
            label(runs, index),
            factor.map_or("0".into(), with_interval),
            with_interval(comparison.probability(index)),
        ];
        row.extend(
            grades.then(|| factor.map(|(log, ends)| format!("{} ({})", times(-log), grade(ends))).unwrap_or_default()),
        );
        row
    };
    let header = ["model", "log Bayes factor to the top", "probability", "Bayes factor against it"];
    Part::Table { header: header[..3 + usize::from(grades)].into(), words: 1, rows: ranking.iter().map(row).collect() }
}

/// The best model is at the top.
fn chart(comparison: &Comparison) -> Chart {
    let (ranking, labels) = (comparison.ranking(), short_labels(comparison.certificates()));
    let shown: Vec<usize> = ranking.iter().copied().take(MOST_ROWS).rev().collect();
    let factor = |index: usize| {
        if index == ranking[0] { (0.0, [0.0; 2]) } else { comparison.log_bayes_factor(index, ranking[0]) }
    };
    let rows = || shown.iter().zip(0..).map(|(&index, y)| (f64::from(y), factor(index)));
    let farthest = rows().map(|(_, (_, [lower, _]))| lower).fold(0.0, f64::min);
    let grades = GRADES.iter().map(|(_, end)| -end.ln_rn()).filter(|&x| x.is_finite() && x > farthest - 1.2);
    let series = [
        Marks::Rules(grades.map(|x| [(x, -0.6), (x, shown.len() as f64 - 0.4)]).collect()),
        Marks::Bars(rows().map(|(y, (log, _))| [(log, y), (0.0, y)]).collect()),
        Marks::Segments(rows().map(|(y, (_, ends))| ends.map(|end| (end, y))).collect()),
        Marks::Dots(rows().map(|(y, (log, _))| (log, y)).collect()),
    ];
    Chart {
        title: "Evidence against each model".into(),
        x: Axis::Linear("log Bayes factor to the top"),
        y: Axis::Names(shown.iter().map(|&index| labels[index].clone()).collect()),
        series: series.map(|marks| (String::new(), marks)).into(),
    }
}

fn each_model(comparison: &Comparison) -> Vec<Part> {
    let mut parts = Vec::new();
    for (index, run) in comparison.certificates().iter().enumerate() {
        let mut facts = model_facts(&run.job.model);
        facts[0].1.insert_str(0, &format!("{}: ", index + 1));
        facts.retain(|(what, _)| *what != "rows");
        facts.push(("log Z", format!("{} {}", estimate(&run.claim), run.interval().map(interval).unwrap_or_default())));
        facts.extend(run.claim.shortfall().map(|remark| ("not certified", remark.clone())));
        parts.push(Part::Facts(facts));
        parts.extend(posterior::table(&run.claim));
    }
    parts
}

fn methods(comparison: &Comparison) -> String {
    let (runs, mut phrases) = (comparison.certificates(), [Vec::new(), Vec::new()]);
    for run in runs {
        for (known, phrase) in phrases.iter_mut().zip([setting(&run.job.model), method(&run.job).into()]) {
            known.extend((!known.contains(&phrase)).then_some(phrase));
        }
    }
    let what = format!(
        "The {}s of {} models ({}) were",
        runs[0].job.model.evidence_in_words(),
        runs.len(),
        phrases[0].join(". Or: ")
    );
    format!(
        "{}, {}. Their numerical error is bounded, not estimated: all intervals given hold together {}. {CITATION}",
        computed_with(&what, runs.iter().map(|run| run.claim.seed)),
        phrases[1].join(", or "),
        surely(comparison.mu())
    )
}

fn accounts(comparison: &Comparison) -> Vec<Part> {
    let (mut details, mut assumptions) = (vec![Part::Heading("Where ε and μ went")], Vec::new());
    for (index, run) in comparison.certificates().iter().enumerate() {
        details.push(Part::Paragraph(format!(
            "Model {}, by the {} method.",
            label(comparison.certificates(), index),
            run.method()
        )));
        details.extend(charges(&run.claim));
    }
    for text in comparison.runs().flat_map(|run| run.assumptions()) {
        assumptions.extend((!assumptions.contains(text)).then(|| text.clone()));
    }
    [vec![Part::Heading("Assumed"), Part::List(assumptions)], details].concat()
}

pub fn page(comparison: &Comparison) -> Page {
    let first = &comparison.certificates()[0].job.model;
    let on_rows =
        first.rows.map(|rows| format!(" Rows: {}.", rows_in_words(rows, first.dropped_rows))).unwrap_or_default();
    let together = format!(
        "All intervals hold together {}. Probabilities are for equal prior odds.{on_rows}",
        surely(comparison.mu())
    );
    let notes: Vec<Part> = [together].into_iter().chain(on_jacobians(comparison)).map(Part::Paragraph).collect();
    let (survival, across) = (sensitivity::conclusion(comparison), sensitivity::table(comparison));
    let mut parts = vec![verdict(comparison), Part::Paragraph(conclusion(comparison)), table(comparison, false)];
    parts.extend(notes.iter().cloned().chain(survival.clone().map(Part::Paragraph)).chain(across.clone()));
    parts.extend(each_model(comparison));

    let named = comparison
        .ranking()
        .into_iter()
        .take(2)
        .map(|index| format!("Model {}.", label(comparison.certificates(), index).replacen(':', " is", 1)));
    let lead = [conclusion(comparison)].into_iter().chain(named).chain(survival).collect::<Vec<_>>().join(" ");
    let caption = format!("The grey lines are at Bayes factors of 3, 10, 30 and 100. {SCALE}");
    let mut story =
        vec![Part::Lead(lead), verdict(comparison), Part::Heading("Bayes factors"), table(comparison, true)];
    story.extend(notes.into_iter().chain([Part::Figures(vec![chart(comparison)], Size::Full, caption)]));
    story.extend(
        across
            .into_iter()
            .flat_map(|table| [Part::Heading("Sensitivity to the priors"), sensitivity::figure(comparison), table]),
    );
    story.push(Part::Heading("Models"));
    story.extend(
        each_model(comparison).into_iter().chain([Part::Heading("Methods"), Part::Paragraph(methods(comparison))]),
    );
    Page { title: "Comparison of models".into(), parts, is_wrapped: true, story, details: accounts(comparison) }
}
