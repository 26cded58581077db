//! Formulas against R's `model.matrix`, whose results columns.R has stored.

use zbound::__internal::model_matrix;
use zbound::Table;

const FOLDER: &str = "tests/samples/model-matrix";

#[test]
fn columns_have_the_names_order_and_values_of_r() {
    let table = Table::read(format!("{FOLDER}/data.csv")).unwrap();
    let read = |name: &str| std::fs::read_to_string(format!("{FOLDER}/{name}")).unwrap();
    let (stored, formulas) = (read("columns.tsv"), read("formulas.txt"));
    let lines: Vec<Vec<&str>> = stored.lines().map(|line| line.split('\t').collect()).collect();
    let cases: Vec<&[Vec<&str>]> = lines.chunk_by(|_, next| next.len() > 1).collect();
    assert!(cases.iter().map(|case| case[0][0]).eq(formulas.lines()), "run columns.R again");
    for case in cases {
        let (formula, expected) = (case[0][0], &case[1..]);
        let found = model_matrix(&table, formula).unwrap_or_else(|error| panic!("{formula}: {error}"));
        // Beside a -Inf, R pads an Inf with a space.
        let names = expected.iter().map(|column| column[0].replace(", Inf]", ",Inf]"));
        assert_eq!(Vec::from_iter(found.iter().map(|(name, _)| name.clone())), Vec::from_iter(names), "{formula}");
        for ((name, values), expected) in found.iter().zip(expected) {
            for (value, expected) in values.iter().zip(expected[1..].iter().map(|text| text.parse::<f64>().unwrap())) {
                assert!(
                    (value - expected).abs() < 1e-10 * (1.0 + expected.abs()),
                    "{formula}: {name} has {value}, not {expected}"
                );
            }
        }
    }
}
