//! Selections against sums over their subsets, each run by itself. There are under 100 intervals at μ = 1e-7.

use crate::quadrature::{assert_holds, strict};
use crate::*;
use statrs::function::beta::ln_beta;
use zbound::{Selection, Subsets};

fn select(file: &str, regression: &Regression, subsets: Subsets) -> (Table, Selection) {
    let table = Table::read(format!("examples/{file}.csv")).unwrap();
    let selection = zbound::select(&table, regression, &subsets, &strict(0.05, seeds(1).start)).unwrap();
    assert!(selection.certified() && selection.terms().iter().all(|term| term.interval[1] - term.interval[0] <= 0.05));
    (table, selection)
}

/// `models` are the right sides, each with its log prior weight. Their own errors are far below the selection's widths.
#[track_caller]
fn assert_sums(
    table: &Table,
    selection: &Selection,
    regression: impl Fn(&str) -> Regression,
    models: &[(String, f64)],
) {
    let log_z = |terms: &str| {
        zbound::run(&Model::regression(table, &regression(terms)).unwrap(), &strict(0.004, 1)).unwrap().log_z()
    };
    let logs: Vec<f64> = models.iter().map(|(terms, weight)| log_z(terms) + weight).collect();
    let share = |chosen: &dyn Fn(Vec<&str>) -> bool| {
        let masses = || logs.iter().map(|log| (log - logs[0]).exp()).zip(models);
        masses().filter(|(_, model)| chosen(model.0.split(" + ").skip(1).collect())).map(|pair| pair.0).sum::<f64>()
            / masses().map(|pair| pair.0).sum::<f64>()
    };
    assert_eq!(serde_json::from_str::<Value>(&selection.to_json()).unwrap()["subsets"], models.len());
    selection
        .terms()
        .iter()
        .for_each(|term| assert_holds(term.interval, share(&|terms| terms.contains(&term.name.as_str()))));
    selection
        .models()
        .iter()
        .for_each(|model| assert_holds(model.probability_interval, share(&|terms| terms == model.terms)));
    Selection::from_json(&selection.to_json()).unwrap().replay(table).unwrap();
}

fn all_subsets(terms: &[&str], weight: impl Fn(f64) -> f64) -> Vec<(String, f64)> {
    let model = |bits: usize| {
        let chosen =
            terms.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1).map(|(_, term)| format!(" + {term}"));
        (format!("1{}", String::from_iter(chosen)), weight(bits.count_ones().into()))
    };
    (0..1 << terms.len()).map(model).collect()
}

#[test]
fn logistic_subsets_are_sampled_or_dismissed_and_add_up() {
    let regression =
        |terms: &str| Regression::new(&format!("type ~ {terms}"), "logistic").standardize().prior_sd(&[1.0]);
    let (table, selection) = select("pima", &regression("glu + bp + skin + npreg"), Subsets::default());
    assert_sums(&table, &selection, regression, &all_subsets(&["glu", "bp", "skin", "npreg"], |_| 0.0));
    // No subset without glu is worth a draw, and every ceiling is above its evidence.
    let saved: Value = serde_json::from_str(&selection.to_json()).unwrap();
    let search = &saved["search"];
    assert!(search["runs"].as_object().unwrap().keys().all(|index| index.parse::<usize>().unwrap() % 2 == 1));
    for (index, (terms, _)) in all_subsets(&["glu", "bp", "skin", "npreg"], |_| 0.0).iter().enumerate() {
        let log_z =
            zbound::run(&Model::regression(&table, &regression(terms)).unwrap(), &strict(0.05, 1)).unwrap().log_z();
        assert_holds([0.05, 4.0], search["upper"][index].as_f64().unwrap() * search["unit"].as_f64().unwrap() - log_z);
    }
}

#[test]
fn the_sweep_under_jzs_agrees_with_the_pool_under_a_beta_binomial_prior() {
    let regression = |terms: &str| Regression::new(&format!("rating ~ {terms}"), "gaussian").prior("jzs");
    let (table, selection) = select(
        "attitude",
        &regression("learning + raises + poly(advance, 2)"),
        Subsets::default().model_prior("beta-binomial(1, 3)"),
    );
    assert_sums(
        &table,
        &selection,
        regression,
        &all_subsets(&["learning", "raises", "poly(advance, 2)"], |size| ln_beta(1.0 + size, 6.0 - size)),
    );
    assert!(selection.terms().iter().all(|term| (term.prior - 0.25).abs() < 1e-12));
}

#[test]
fn an_interaction_needs_its_parts_and_a_kept_term_is_in_every_subset() {
    let models = ["1", "1 + wool", "1 + tension", "1 + wool + tension", "1 + wool + tension + wool:tension"]
        .map(|terms| (terms.to_string(), 0.0));
    type Priors = fn(Regression) -> Regression;
    let priors: [Priors; 2] = [
        |model| model.prior_sd(&[20.0]).noise_sd(11.0),
        |model| model.prior_sd(&[20.0]).noise_prior("half-normal(20)"),
    ];
    for priors in priors {
        let regression = |terms: &str| priors(Regression::new(&format!("breaks ~ {terms}"), "gaussian"));
        let (table, selection) = select("warpbreaks", &regression("wool * tension"), Subsets::default());
        assert_sums(&table, &selection, regression, &models);
        let (_, selection) = select("warpbreaks", &regression("wool * tension"), Subsets::default().keep("tension"));
        assert_sums(&table, &selection, regression, &models[2..]);
    }
}

#[test]
fn a_list_of_priors_follows_its_coefficients_into_the_subsets() {
    let named = |terms: &str| {
        let wide = Regression::new(&format!("rating ~ {terms}"), "gaussian").noise_sd(9.0).prior("normal(0, 50)");
        [("raises", 0.1), ("advance", 2.0)]
            .iter()
            .filter(|(name, _)| terms.contains(name))
            .fold(wide, |model, (name, sd)| model.prior(&format!("{name}=normal(0, {sd})")))
    };
    let listed = Regression::new("rating ~ raises + advance", "gaussian").noise_sd(9.0).prior_sd(&[50.0, 0.1, 2.0]);
    let (table, selection) = select("attitude", &listed, Subsets::default());
    assert_sums(&table, &selection, named, &all_subsets(&["raises", "advance"], |_| 0.0));
}
