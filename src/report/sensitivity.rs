//! How a comparison's conclusion changes with the priors' scales.

use super::chart::{Axis, Chart, Marks, Size};
use super::labels::short_labels;
use super::page::Part;
use super::words::{grade, with_interval};
use crate::{Certificate, Comparison};

/// The most curves in the plot.
const MOST_CURVES: usize = 5;

/// The least log Bayes factor of a model against any other, with its interval.
fn lead(comparison: &Comparison, model: usize) -> (f64, [f64; 2]) {
    let factors = (0..comparison.certificates().len())
        .filter(|&other| other != model)
        .map(|other| comparison.log_bayes_factor(model, other));
    factors.fold((f64::MAX, [f64::MAX; 2]), |(least, ends), (log, [lower, upper])| {
        (least.min(log), [ends[0].min(lower), ends[1].min(upper)])
    })
}

/// Nothing is proven between the factors, so it speaks of those that were tried.
pub fn conclusion(comparison: &Comparison) -> Option<String> {
    let (top, entries) = (comparison.ranking()[0], comparison.sensitivity());
    let span = format!("from {} to {}", entries.first()?.0, entries.last()?.0);
    if entries.iter().all(|(_, scaled)| scaled.best() == Some(top)) {
        let opening = if comparison.best().is_some() {
            "The conclusion survives"
        } else {
            "Though the priors as given do not decide it"
        };
        let ends = entries
            .iter()
            .map(|(_, scaled)| lead(scaled, top).1)
            .fold([f64::MAX, 0.0], |all, ends| [all[0].min(ends[0]), all[1].max(ends[1])]);
        return Some(format!(
            "{opening}: model {} is the best at every factor tried on the priors' scales, {span}, with {} evidence.",
            top + 1,
            grade(ends)
        ));
    }
    let mut others: Vec<Option<usize>> =
        entries.iter().map(|(_, scaled)| scaled.best()).filter(|best| *best != Some(top)).collect();
    others.sort_by_key(|best| (best.is_none(), *best));
    others.dedup();
    let is_overturned = entries.iter().any(|(_, scaled)| lead(scaled, top).1[1] < 0.0);
    let change = |best: &Option<usize>| {
        let factors: Vec<String> =
            entries.iter().filter(|(_, scaled)| scaled.best() == *best).map(|(factor, _)| factor.to_string()).collect();
        let which = best.map_or("no model is proven the best".into(), |best| format!("model {} is the best", best + 1));
        format!("{which} with the priors' scales times {}", factors.join(", "))
    };
    let verdict = if is_overturned { "does not survive" } else { "is not proven to survive" };
    Some(format!("The conclusion {verdict}: {}.", others.iter().map(change).collect::<Vec<_>>().join("; ")))
}

pub fn table(comparison: &Comparison) -> Option<Part> {
    let top = comparison.ranking()[0];
    let row = |(factor, scaled): &(f64, Comparison)| {
        let (best, lead) = (scaled.best().map_or("undecided".into(), |best| (best + 1).to_string()), lead(scaled, top));
        let side = if lead.0 < 0.0 { "against" } else { "for" };
        vec![format!("× {factor}"), best, with_interval(lead), format!("{} {side} it", grade(lead.1))]
    };
    let header = vec!["prior scales", "best model", "the top's log Bayes factor to its rival", "evidence"];
    let rows: Vec<Vec<String>> = comparison.sensitivity().iter().map(row).collect();
    (!rows.is_empty()).then_some(Part::Table { header, words: 1, rows })
}

pub fn figure(comparison: &Comparison) -> Part {
    let (ranking, labels, entries) =
        (comparison.ranking(), short_labels(comparison.certificates()), comparison.sensitivity());
    let factors: Vec<f64> = entries.iter().map(|(factor, _)| *factor).collect();
    let zero = factors.first().zip(factors.last()).map(|(&first, &last)| [(first, 0.0), (last, 0.0)]);
    let mut series = vec![(String::new(), Marks::Rules(zero.into_iter().collect()))];
    for &other in ranking[1..].iter().take(MOST_CURVES) {
        let curve = || entries.iter().map(|(factor, scaled)| (*factor, scaled.log_bayes_factor(ranking[0], other)));
        let points: Vec<(f64, f64)> = curve().map(|(factor, (log, _))| (factor, log)).collect();
        let bars = curve().map(|(factor, (_, ends))| ends.map(|end| (factor, end))).collect();
        let marks = [Marks::Line(points.clone()), Marks::Segments(bars), Marks::Dots(points)];
        series.extend(marks.map(|marks| (format!("against {}", labels[other]), marks)));
    }
    let title = format!("Evidence for model {}", ranking[0] + 1);
    let chart = Chart {
        title,
        x: Axis::At("factor on the priors' scales", factors),
        y: Axis::Linear("log Bayes factor"),
        series,
    };
    let has_g_prior =
        |run: &Certificate| run.job.model.regression.as_ref().is_some_and(|own| own.priors().g_prior.is_some());
    let unscaled = match comparison.certificates().iter().any(has_g_prior) {
        true => "A g-prior is scaled as a whole, with its intercept.",
        false => "The priors of the intercept and the noise are not scaled.",
    };
    let caption = format!(
        "Each point has a proven interval, and the lines only join them. Above 0 the data favour the top model. {unscaled}"
    );
    Part::Figures(vec![chart], Size::Full, caption)
}
