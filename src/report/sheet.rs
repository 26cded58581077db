//! Results as one table each, for a CSV file or a data frame.

use crate::{Certificate, Comparison, Draws, Selection};
use serde::Serialize;
use serde_json::{Value, json};

/// A cell is a text, a number, or null for what is not proven.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Sheet {
    header: Vec<String>,
    rows: Vec<Vec<Value>>,
}

/// In quotes. A spreadsheet would still run a text that starts as a formula does, so that gets an apostrophe first.
fn quoted(text: &str) -> String {
    let text = super::printable(text).replace('\n', " ");
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(",") + "\n"
}

fn row(name: &str, numbers: impl IntoIterator<Item = f64>) -> Vec<Value> {
    [json!(name)].into_iter().chain(numbers.into_iter().map(Value::from)).collect()
}

impl Sheet {
    fn new(header: &str, rows: impl IntoIterator<Item = Vec<Value>>) -> Self {
        Self { header: header.split(' ').map(String::from).collect(), rows: rows.into_iter().collect() }
    }

    pub fn to_csv(&self) -> String {
        let cell = |cell: &Value| match cell {
            Value::String(text) => quoted(text),
            Value::Null => String::new(),
            number => number.to_string(),
        };
        let rows = self.rows.iter().map(|row| line(row.iter().map(cell)));
        [line(self.header.iter().map(|name| quoted(name)))].into_iter().chain(rows).collect()
    }
}

impl Certificate {
    pub(crate) fn sheet(&self) -> Sheet {
        if self.posterior().is_empty() {
            let numbers = [self.log_z()].into_iter().chain(self.interval().unwrap_or([f64::NAN; 2]));
            return Sheet::new("model log_z lower upper", [row(&self.job.model.name(), numbers)]);
        }
        let rows = self.posterior().iter().map(|estimate| {
            let pairs =
                [[estimate.mean(), estimate.sd()]].into_iter().chain(estimate.quantiles()).chain([estimate.positive()]);
            row(estimate.name(), pairs.flatten())
        });
        Sheet::new(
            "name mean sd q025_lower q025_upper median_lower median_upper q975_lower q975_upper positive_lower positive_upper",
            rows,
        )
    }

    /// What `--csv` writes: the summary if there is one, and otherwise log Z.
    pub fn to_csv(&self) -> String {
        self.sheet().to_csv()
    }
}

impl Comparison {
    pub(crate) fn sheet(&self) -> Sheet {
        let others =
            self.sensitivity().iter().filter(|(factor, _)| *factor != 1.0).map(|(factor, scaled)| (*factor, scaled));
        let mut entries: Vec<(f64, &Self)> = [(1.0, self)].into_iter().chain(others).collect();
        entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        let rows = entries.into_iter().flat_map(|(factor, scaled)| {
            scaled.certificates().iter().enumerate().map(move |(index, run)| {
                let to_first = if index == 0 { (0.0, [0.0; 2]) } else { scaled.log_bayes_factor(index, 0) };
                let answers =
                    [(run.log_z(), run.interval().unwrap_or([f64::NAN; 2])), to_first, scaled.probability(index)];
                let numbers = answers.into_iter().flat_map(|(estimate, [lower, upper])| [estimate, lower, upper]);
                row(&super::labels::label(self.certificates(), index), [factor].into_iter().chain(numbers))
            })
        });
        let header = "model factor log_z log_z_lower log_z_upper log_bayes_factor log_bayes_factor_lower log_bayes_factor_upper \
                      probability probability_lower probability_upper";
        Sheet::new(header, rows)
    }

    /// What `--csv` writes: each model at each factor, with its Bayes factor against the first model.
    pub fn to_csv(&self) -> String {
        self.sheet().to_csv()
    }
}

impl Selection {
    pub(crate) fn sheet(&self) -> Sheet {
        let rows = self
            .terms()
            .iter()
            .map(|term| row(&term.name, [term.prior, term.inclusion, term.interval[0], term.interval[1]]));
        Sheet::new("name prior inclusion lower upper", rows)
    }

    /// What `--csv` writes: each term's inclusion probability.
    pub fn to_csv(&self) -> String {
        self.sheet().to_csv()
    }
}

impl Draws {
    /// What `--draws` writes.
    pub fn to_csv(&self) -> String {
        let rows = self.rows.iter().map(|row| line(row.iter().map(|value| format!("{value:?}"))));
        [line(self.names.iter().map(|name| quoted(name)))].into_iter().chain(rows).collect()
    }
}
