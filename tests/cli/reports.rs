//! Pages and plots. tests/browser looks at them in a real browser.

use crate::*;

const NAME: &str = "<img src=x onerror=alert(1)>&amp;]]>\u{1b}[2J";

#[test]
fn every_report_is_self_contained_and_keeps_names_as_text() {
    let folder = Folder::new();
    folder.write("<b>.csv", folder.read("pima.csv").replace("glu", NAME));
    let model = format!("--data '<b>.csv' --family logistic --standardize --prior-sd 2 --formula 'type ~ `{NAME}`'");
    for (command, charts) in [
        ("run", 5),
        ("run --summary", 5),
        ("plan", 1),
        ("check --samples 20", 3),
        ("compare --formula 'type ~ bmi' --sensitivity 1,2", 2),
        ("select", 1),
    ] {
        let done = folder.zbound(&format!("{command} {model} --report r.html --plot p.svg")).exits(0);
        let (page, plot) = (folder.read("r.html"), folder.read("p.svg"));
        assert!(
            page.contains("&lt;img src=x") && page.contains("&amp;amp;") && page.contains("&lt;b&gt;.csv"),
            "{command}"
        );
        assert!(
            ["<img", "<b>", "<script", "<link", "href=", "NaN"].iter().all(|markup| !page.contains(markup)),
            "{command}"
        );
        assert_eq!(page.matches("<svg").count(), charts);
        assert!(!done.out.contains('\u{1b}') && !page.contains('\u{1b}'));
        let drawing = roxmltree::Document::parse(&plot).unwrap();
        assert!(
            drawing.descendants().any(|node| node.has_tag_name("circle"))
                && !drawing.descendants().any(|node| node.has_tag_name("img"))
        );
    }
}

#[test]
fn a_single_plan_still_draws_cost_against_d_and_eps() {
    let folder = Folder::new();
    folder.json("plan --dim 3 --lipschitz 2 --convexity 1 --plot p.svg");
    let plot = folder.read("p.svg");
    // Two panels of four curves with four points.
    assert!(plot.contains("against d") && plot.contains("against ε") && plot.matches("<circle").count() == 32);
    assert!(["0.025", "0.05", "0.1", "0.2"].iter().all(|tick| plot.contains(&format!("\n{tick}\n"))));
}

#[test]
fn printed_intervals_are_rounded_outwards() {
    let folder = Folder::new();
    for seed in 1..8 {
        let run = format!("run {PIMA} --seed {seed}");
        let (text, exact) = (folder.zbound(&run).out, folder.json(&run));
        let shown: Value = serde_json::from_str(&text[text.find('[').unwrap()..=text.find(']').unwrap()]).unwrap();
        [0, 1].into_iter().for_each(|end| assert_holds(&shown, number(&exact["interval"][end])));
        assert!(number(&shown[1]) - number(&exact["interval"][1]) <= 1e-3);
    }
}

#[test]
fn completions_name_the_flags() {
    let folder = Folder::new();
    assert!(
        ["bash", "zsh", "fish"].iter().all(|shell| folder
            .zbound(&format!("completions {shell}"))
            .exits(0)
            .out
            .contains("prior-sd"))
    );
    folder.shell("zbound completions bash | bash -n").exits(0);
}

#[test]
fn a_report_says_what_was_computed() {
    let folder = Folder::new();
    let page = |args: &str| folder.zbound(&format!("{args} --report -")).exits(0).out;
    let weighted = "run --data housing.csv --formula 'Cont ~ Type' --family logistic --prior-sd 1 --weights Freq";
    assert!(page(weighted).contains("72 rows, weighted by Freq;") && folder.zbound(weighted).out.contains("by Freq"));
    let ordinal = page("run --data wine.csv --formula 'rating ~ temp' --family ordinal --prior-sd 5 --summary");
    assert!(ordinal.contains("lies above 0 for tempwarm."));
    let cox = "run --data veteran.csv --family cox --prior-sd 1 --standardize --formula 'Surv(time, status) ~";
    assert!(page(&format!("{cox} age' --mu 1.2344e-7 --out 1.json")).contains("at least 1 - 1.235e-7"));
    folder.zbound(&format!("{cox} karno' --seed 7 --out 2.json")).exits(0);
    let compared = page("compare 1.json 2.json");
    assert!(compared.contains("marginal partial likelihoods") && compared.contains("(seeds 1, 7)"));
}
