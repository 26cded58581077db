//! The words that tell the models of a comparison apart.

use super::chart::{NAME_LENGTH, shorten};
use crate::model::Description;
use crate::{Certificate, Comparison};

/// A model's number and formula. Where another has that formula too, it adds what differs.
pub fn label(runs: &[Certificate], index: usize) -> String {
    let model = &runs[index].job.model;
    let namesakes: Vec<&Description> =
        runs.iter().map(|run| &run.job.model).filter(|other| other.name() == model.name()).collect();
    let details = model.regression.as_ref().filter(|_| namesakes.len() > 1).map(|regression| {
        let is_rescaled =
            namesakes.iter().flat_map(|other| &other.regression).any(|other| other.scaling != regression.scaling);
        let mut details =
            vec![format!("{}{}", regression.family, if is_rescaled { regression.scaling.in_words() } else { "" })];
        if namesakes.iter().any(|other| other.differs_only_in_priors(model)) {
            details.extend(model.prior.clone().filter(|prior| !prior.is_empty()));
            details.extend(model.random.iter().map(|term| format!("{} with {}", term.name, term.prior)));
        }
        format!(" ({})", details.join("; "))
    });
    format!("{}: {}{}", index + 1, model.name(), details.unwrap_or_default())
}

/// Says that Jacobians were added, if they were.
pub fn on_jacobians(comparison: &Comparison) -> Option<String> {
    let response = comparison.original_response()?;
    let added = comparison.certificates().iter().enumerate().filter(|(_, run)| run.job.model.jacobian.is_some());
    let added: Vec<String> = added
        .map(|(index, run)| format!("{:+.3} for model {}", comparison.evidence(index).0 - run.log_z(), index + 1))
        .collect();
    Some(format!(
        "Each log Z is that of the model's own response. The Bayes factors and probabilities are for `{response}`, so they \
         add the log of the Jacobian: {}.",
        added.join(", ")
    ))
}

/// Labels that fit an axis. What all formulas start with is left out, so that what differs is seen.
pub fn short_labels(runs: &[Certificate]) -> Vec<String> {
    let labels: Vec<String> = (0..runs.len()).map(|index| label(runs, index)).collect();
    if labels.iter().all(|label| label.chars().count() <= NAME_LENGTH) {
        return labels;
    }
    let words: Vec<Vec<&str>> =
        labels.iter().map(|label| label.split_inclusive([' ', ',']).skip(1).collect()).collect();
    let bare = |word: &str| word.trim_end_matches([' ', ',']).to_string();
    let is_shared =
        |&at: &usize| words.iter().all(|own| own.get(at).is_some_and(|word| bare(word) == bare(words[0][at])));
    let shared = (0..words[0].len()).take_while(is_shared).count();
    let short = |(index, own): (usize, &Vec<&str>)| {
        let rest = match (shared, own[shared..].concat().trim()) {
            (0, rest) => rest.to_string(),
            (_, "") => format!("… {}", own[shared - 1]),
            (_, rest) => format!("… {rest}"),
        };
        let number = format!("{}: ", index + 1);
        format!("{number}{}", shorten(&rest, NAME_LENGTH - number.len()))
    };
    words.iter().enumerate().map(short).collect()
}
