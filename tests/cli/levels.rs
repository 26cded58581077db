//! Levels, baselines and outcomes. The evidences are from R's model matrix and the closed form.

use crate::*;
use serde_json::json;

fn linear(file: &str, formula: &str) -> String {
    format!("run --data {file} --formula '{formula}' {UNIT_LINEAR}")
}

fn binary(file: &str, formula: &str) -> String {
    format!("run --data {file} --formula '{formula}' --family logistic --prior-sd 1 --eps 0.5")
}

#[track_caller]
fn assert_evidence(folder: &Folder, args: &str, expected: &str) {
    assert_eq!(format!("{:.4}", number(&folder.json(args)["log_z"])), expected, "{args}");
}

/// What a message's last sentence says to write.
fn remedy(done: &Done) -> &str {
    done.err.trim_end().rsplit_once("write ").unwrap().1.trim_end_matches('.')
}

#[test]
fn small_tables_give_the_evidence_of_r() {
    let folder = Folder::with_samples(&["tables"]);
    for (file, formula, expected) in [
        ("level-order.csv", "y ~ dose", "-17.1043"),
        ("level-order.csv", r#"y ~ relevel(dose, "control")"#, "-18.6605"),
        ("level-order.csv", r#"y ~ relevel(ref = 2, factor(dose))"#, "-18.6605"),
        ("level-order.csv", r#"y ~ factor(dose, levels = c("control", "high", "absent", "Drug"))"#, "-18.6605"),
        ("level-order.csv", r#"y ~ I(dose == "Drug") + I("high" == dose)"#, "-18.6605"),
        ("accents.csv", "y ~ town", "-8.8466"),
        ("accents.csv", "y ~ I(town != \"Metz\")", "-8.8466"),
        ("accents.csv", "y ~ I(town == \"Orle\u{301}ans\")", "-8.8466"),
        ("factor-15-digits.csv", "y ~ factor(x)", "-10.7487"),
        ("factor-15-digits.csv", "y ~ factor(x, c(0.10, 0.3))", "-10.7487"),
        ("quoted-na.csv --na NA", "y ~ status", "-8.9808"),
        ("ranges.csv", "y ~ age", "-8.4298"),
        ("rownames-first-na.csv", "y ~ g", "-8.0465"),
        ("write-table-escape.txt", "y ~ x", "-7.7703"),
        ("write-table-subset.csv", "y ~ x", "-7.9739"),
        ("trial.xlsx --sheet Größe", "y ~ x", "-7.9739"),
        ("trial.xlsx --sheet 2", "y ~ x", "-7.9739"),
    ] {
        assert_evidence(&folder, &linear(file, formula), expected);
    }
    assert_eq!(folder.json(&binary("sep-text.csv", "y ~ g"))["model"]["coefficients"], json!(["(Intercept)", "gb"]));
}

#[test]
fn text_json_and_reports_name_the_baseline_and_the_outcome() {
    let folder = Folder::new();
    folder.write("t.csv", "y,g,n\nill,<b>,2\nwell,a,3\nill,a,2\nwell,<b>,3\n");
    let model = &folder.json(&binary("t.csv", "y ~ 0 + factor(n) + g"))["model"];
    assert_eq!(model["outcome"], json!({"name": "y", "level": "well"}));
    assert_eq!(
        model["factors"],
        json!([
            {"name": "factor(n)", "baseline": null, "levels": ["2", "3"]},
            {"name": "g", "baseline": "<b>", "levels": ["<b>", "a"]}
        ])
    );
    let run = binary("t.csv", "y ~ g");
    let others = [run.replacen("run", "compare --formula 'y ~ 1'", 1), run.replacen("run", "plan", 1)];
    for args in [run].into_iter().chain(others) {
        let done = folder.zbound(&format!("{args} --report r.html")).exits(0);
        assert!(
            done.out.contains("counts as 1   y = well\nbaseline      g = <b>\n") && done.err.is_empty(),
            "{done:?}"
        );
        assert!(["y = well", "g = &lt;b&gt;"].iter().all(|fact| folder.read("r.html").contains(fact)));
    }
}

#[test]
fn a_dictionary_order_that_differs_is_noted_with_its_remedy() {
    let folder = Folder::with_samples(&["tables"]);
    let noted = folder.zbound(&linear("level-order.csv", "y ~ dose")).exits(0).says(&["is `Drug`", "with `control`"]);
    let remedied = linear("level-order.csv", &format!("y ~ {}", remedy(&noted)));
    assert_evidence(&folder, &remedied, "-18.6605");
    assert_eq!(folder.zbound(&remedied).err, "");

    let noted = folder.zbound(&binary("response-order.csv", "outcome ~ x")).exits(0).says(&["`benign` counts as 1"]);
    assert_eq!(remedy(&noted), r#"I(outcome == "Malignant")"#);
    folder.write("t.csv", "y,g\n1,Ans\n2,Zug\n3,Évry\n");
    let noted = folder.zbound(&linear("t.csv", "y ~ g")).exits(0);
    assert_eq!(remedy(&noted), r#"factor(g, levels = c("Ans", "Évry", "Zug"))"#);
}

#[test]
fn levels_that_nearly_print_alike_are_noted() {
    let folder = Folder::new();
    for twin in ["high.", "ｈｉｇｈ"] {
        folder.write("t.csv", format!("y,g\n1,high\n2,{twin}\n3,high\n"));
        folder.zbound(&linear("t.csv", "y ~ g")).exits(0).says(&[&format!("`high` and `{twin}` are two levels")]);
    }
}

#[test]
fn levels_are_found_however_a_formula_spells_them() {
    let folder = Folder::new();
    folder.write(
        "t.csv",
        "y,n,ok,flag,g,h\n1,-1,Yes,true,New\u{A0}York,x\n2,2,No,false,New York\u{200B},x\n4,3,Yes,true,x,x\n",
    );
    for (term, levels) in [
        ("factor(n, levels = 3:-1)", json!(["3", "2", "-1"])),
        (r#"relevel(n, ref = "3")"#, json!(["3", "-1", "2"])),
        (r#"factor(ok, levels = c("Yes", "No"))"#, json!(["yes", "no"])),
        ("relevel(flag, TRUE)", json!(["TRUE", "FALSE"])),
        ("g", json!(["New York", "x"])),
    ] {
        assert_eq!(folder.json(&linear("t.csv", &format!("y ~ {term}")))["model"]["factors"][0]["levels"], levels);
    }
    let log_z = |formula: &str| folder.json(&linear("t.csv", formula))["log_z"].clone();
    assert_eq!(log_z("y ~ I(g == h)"), log_z("y ~ g"));
    assert_eq!(log_z(r#"y ~ I(1 * (ok == "Yes"))"#), log_z("y ~ I(flag == TRUE)"));
    folder.write("t.csv", "y,before,after,same\n1,Yes,Yes,1\n2,No,Unsure,0\n4,No,No,1\n");
    assert_eq!(log_z("y ~ I(before == after)"), log_z("y ~ same"));
}

#[test]
fn a_level_that_is_misspelt_or_left_out_is_refused() {
    let folder = Folder::with_samples(&["tables"]);
    for (term, cause) in [
        (r#"I(dose == "drug")"#, "no level `drug`"),
        (r#"relevel(dose, ref = "low")"#, "no level `low`"),
        (r#"factor(dose, levels = c("control", "Drug"))"#, "`high`, which is not among"),
        (r#"factor(dose, levels = c("high", "high"))"#, "listed twice"),
        (r#"factor(dose, labels = c("a"))"#, "no place for the argument `labels = c(\"a\")`"),
        ("factor(dose, levels = 1:1e9)", "not a list of levels"),
        ("relevel(dose)", "lacks its argument `ref`"),
        (r#"I(dose < "high")"#, "only == and !="),
        (r#"I(dose = "high")"#, "written =="),
        (r#"I(dose == "high)"#, "closing quote"),
        (r#""dose""#, "for the column, write dose"),
    ] {
        folder.refuses(&linear("level-order.csv", &format!("y ~ {term}")), &[cause]);
    }
    folder.refuses(&linear("write-table-subset.csv", "y ~ relevel(x, 2)"), &[r#"ref = "2" or ref = "3""#]);
}

#[test]
fn errors_and_dates_are_no_levels() {
    let folder = Folder::with_samples(&["tables"]);
    for formula in ["y ~ g", "y ~ factor(g)"] {
        folder.refuses(&linear("excel-error-level.csv", formula), &["line 4, column `g`: `#DIV/0!`"]);
    }
    assert_eq!(folder.json(&linear("excel-error-level.csv --na '#DIV/0!,#VALUE!'", "y ~ g"))["rows"], 4);
    folder.refuses(&linear("dates.csv", "y ~ day"), &["line 2", "is a date", "factor(day)"]);
    assert_eq!(folder.json(&linear("dates.csv", "y ~ factor(day)"))["dim"], 3);

    let band = |k: usize| if k == 17 { "85+".into() } else { format!("{}-{}", 5 * k, 5 * k + 4) };
    folder.write("t.csv", csv("y,age", (0..36).map(|k| format!("{k},{}", band(k % 18)))));
    assert_eq!(folder.json(&linear("t.csv", "y ~ age"))["dim"], 18);
}

#[test]
fn dropped_rows_are_traced_to_their_spelling_and_column() {
    let folder = Folder::with_samples(&["tables"]);
    folder.zbound(&linear("quoted-na.csv", "y ~ status")).exits(0).says(&["2 with `N/A` in column `status`", "--na"]);
    folder.write("t.csv", "y,x\n1,2\n3,4\n9,-999.0\n4,3\n?,1\n5,7\n8,\n");
    assert_evidence(&folder, &linear("t.csv --na -999 --na '?'", "y ~ x"), "-7.9739");
}

#[test]
fn binomial_responses_compare_only_with_the_same_trials() {
    let folder = Folder::with_samples(&["tables"]);
    let against = |other: &str| binary("cbind.csv", other).replacen("run", "compare --formula 'cbind(s, f) ~ x'", 1);
    folder.refuses(&against("cbind(s, n) ~ x"), &["responses", "differ"]);
    folder.json(&against("cbind(s, n - s) ~ 1"));
    folder.json(&binary("cbind.csv --out f.json", "cbind(s, f) ~ x"));
    folder.json(&binary("cbind.csv --out n.json", "cbind(s, n) ~ x"));
    folder.refuses("compare f.json n.json", &["responses", "differ"]);
}

#[test]
fn every_remedy_can_be_pasted_into_the_formula() {
    let folder = Folder::new();
    let row = |k: usize| {
        let kind = ["a", "b", "z\"\"\\"][k % 3];
        format!("{},{},4,\"{kind}\",P{k},2024-01-0{},{}", 1 + k % 2, k % 4, 1 + k % 2, k % 5)
    };
    folder.write("t.csv", csv("the y,the s,2,the kind,the id,the day,a`b", (0..12).map(row)));
    for (formula, expected, template) in [
        ("`the y` ~ 1", "I(`the y` == 2)", "{} ~ 1"),
        ("`the s` | trials(`2`) ~ 1", "cbind(`the s`, `2` - `the s`)", "{} ~ 1"),
        ("`the kind` ~ 1", r#"I(`the kind` == "z\"\\")"#, "{} ~ 1"),
        ("I(`the y` > 1) ~ `the day`", "factor(`the day`)", "I(`the y` > 1) ~ {}"),
        ("I(`the y` > 1) ~ . - `the day`", ". - `the id`", "I(`the y` > 1) ~ {} - `the day`"),
        (r"I(`the y` > 1) ~ `a\`b`^2", r"I(`a\`b`^2)", "I(`the y` > 1) ~ {}"),
    ] {
        assert_eq!(remedy(&folder.zbound(&binary("t.csv", formula)).exits(2)), expected);
        folder.json(&binary("t.csv", &template.replace("{}", expected)));
    }
}

#[test]
fn binomial_is_logistic_and_a_repeated_prior_is_one_list() {
    let (folder, run) = (Folder::new(), binary("pima.csv", "type ~ ped"));
    assert_eq!(folder.json(&run.replace("logistic", "binomial")), folder.json(&run));
    let repeated = folder.zbound(&format!("{run} --prior-sd 3 --json")).says(&["--prior-sd is repeated", "list 1,3"]);
    let listed = folder.zbound(&format!("{} --json", run.replace("-sd 1", "-sd 1,3"))).exits(0);
    assert!(repeated.out == listed.out && listed.err.is_empty());
}
