//! Families and weights: what they accept, refuse and compare. Each interval that is held to a value has μ = 1e-7.

use crate::*;

const WINE: &str = "--data wine.csv --formula 'rating ~ temp + contact' --prior 'normal(0, 2.5)'";
const VETERAN: &str = "--data veteran.csv --family cox --standardize --prior-sd 1";

#[test]
fn bad_input_names_its_line_and_cause() {
    let folder = Folder::new();
    folder.write(
        "t.csv",
        "y,x,t,e,w,g,one,none,p\n1,0.5,3,1,2,a,u,0,0.5\n2,1.5,-1,2,-1,b,u,0,0.3\n3,0.1,2,0,1,c,u,0,1\n",
    );
    for (family, formula, flags, words) in [
        ("poisson", "y ~ x", "--weights w", &["line 3", "`w` is -1", "negative"][..]),
        ("poisson", "y ~ x", "--weights none", &["0 in every row"]),
        ("poisson", "y ~ x", "--weights g", &["`g` must be numeric"]),
        ("poisson", "y ~ x", "--weights weight", &["no column `weight`"]),
        ("logistic", "p ~ x", "--weights y", &["line 2", "0.5 of 1"]),
        ("cloglog", "p ~ x", "", &["line 2", "--weights"]),
        ("cox", "Surv(t, x > 0) ~ x", "", &["line 3", "not negative"]),
        ("cox", "Surv(y, e) ~ x", "", &["line 3", "0 or 1"]),
        ("cox", "Surv(y, g) ~ x", "", &["line 2", "I(g == \"a\")"]),
        ("cox", "Surv(y, none) ~ x", "", &["no events"]),
        ("cox", "y ~ x", "", &["Surv(time, event)"]),
        ("poisson", "Surv(y, none) ~ x", "", &["only the cox family"]),
        ("cox", "Surv(y, x > 0) ~ (1 | g)", "--scale-prior 'fixed(1)'", &["no random effects"]),
        ("cox", "Surv(y, x > 0) ~ x", "--prior 'x=cauchy(0, 1)'", &["not log-concave"]),
        ("cox", "Surv(y, x > 0) ~ x", "--noise-sd 1", &["only the gaussian"]),
        ("ordinal", "g ~ x", "", &["no order", "factor(g, levels ="]),
        ("ordinal", "none ~ x", "", &["single level `0`"]),
        ("ordinal", "cbind(y, y) ~ x", "", &["cbind"]),
        ("ordinal", "y ~ x", "--prior '1|2=normal(0, 9)'", &["share a prior"]),
        ("ordinal", "y ~ x", "--prior 'cutpoints=cauchy(0, 9)'", &["log-concave"]),
        ("multinomial", "one ~ x", "", &["single level `u`"]),
        ("multinomial", "y ~ (1 | g)", "--scale-prior 'fixed(1)'", &["no random effects"]),
        ("multinomial", "g ~ offset(x)", "", &["no offset"]),
        ("gaussian", "t ~ x", "--weights y --noise-shape 1 --noise-rate 1", &["--noise-prior"]),
    ] {
        folder
            .refuses(&format!("run --data t.csv --family {family} --formula '{formula}' --prior-sd 1 {flags}"), words);
    }
    for flags in ["gaussian --prior jzs", "gaussian --noise-sd 1 --g-prior 3", "poisson --g-prior 3"] {
        folder.refuses(
            &format!("run --data t.csv --formula 'y ~ x' --weights x --family {flags}"),
            &["--weights goes with neither"],
        );
    }
    folder.refuses("run --data t.csv --formula 'y ~ x' --family ordinal --g-prior 3", &["neither a g-prior"]);
}

#[test]
fn whole_weights_repeat_their_rows() {
    let (folder, weight) = (Folder::new(), |k: usize| k % 4);
    let row = |k: usize| format!("{},{},{}", k * k % 5 % 3, noise(k), weight(k));
    folder.write("weighted.csv", csv("y,x,w", (0..14).map(row)));
    folder.write("repeated.csv", csv("y,x,w", (0..14).flat_map(|k| vec![row(k); weight(k)])));
    for (family, response) in [
        ("gaussian --noise-sd 2", "y"),
        ("gaussian --noise-prior 'exponential(1)'", "y"),
        ("poisson", "I(3 * y)"),
        ("probit", "cbind(y, 2)"),
        ("multinomial", "y"),
    ] {
        let [weighted, repeated] = ["weighted.csv --weights w", "repeated.csv"].map(|data| {
            folder
                .json(&format!("run --data {data} --formula '{response} ~ x' --family {family} --prior-sd 1 --mu 1e-7"))
        });
        let end = |run: &Value, end: usize| number(&run["interval"][end]);
        assert!(end(&weighted, 0) <= end(&repeated, 1) && end(&repeated, 0) <= end(&weighted, 1), "{family}");
        assert!(weighted["rows"] == 14 && weighted["format"] == 2 && weighted["certified"] == true);
    }
}

#[test]
fn a_proportion_with_its_weights_is_its_counts() {
    let folder = Folder::new();
    folder.write("t.csv", "x,s,n,p\n-1,1,3,0.333333\n0,2,5,0.4\n2,3,3,1\n1,0,0,0\n");
    let run = |rest: &str| folder.json(&format!("run --data t.csv --family cloglog --prior-sd 2 --formula {rest}"));
    assert_eq!(
        run("'p ~ x' --weights n --out a.json")["interval"],
        run("'cbind(s, n - s) ~ x' --out b.json")["interval"]
    );
    folder.json("compare a.json b.json");
}

#[test]
fn a_model_without_coefficients_is_its_likelihood() {
    let folder = Folder::new();
    folder.write("t.csv", "y,e,x\n1,1,2\n2,0,1\n3,1,4\n");
    let normal = -1.5 * std::f64::consts::TAU.ln();
    for (flags, truth) in [
        ("'y ~ 0 + offset(x)' --family gaussian --noise-sd 1", normal - 1.5),
        ("'y ~ 0' --family gaussian --noise-sd 1 --g-prior 3", normal - 7.0),
        (
            "'y ~ 0' --family gaussian --noise-shape 0.5 --noise-rate 1",
            normal - std::f64::consts::PI.ln() / 2.0 - 64.0_f64.ln(),
        ),
        ("'e ~ 0' --family probit", 0.125_f64.ln()),
        ("'y ~ 0 + offset(log(x))' --family poisson", (128.0_f64 / 12.0).ln() - 7.0),
        ("'y ~ 0' --family multinomial", -27.0_f64.ln()),
        ("'Surv(y, e) ~ offset(log(x))' --family cox", (2.0_f64 / 7.0).ln()),
    ] {
        let run = folder.json(&format!("run --data t.csv --formula {flags} --out a.json"));
        assert!(
            run["method"] == "exact" && run["format"] == 2 && (number(&run["log_z"]) - truth).abs() < 1e-12,
            "{flags}"
        );
        folder.zbound("verify a.json --data t.csv").exits(0);
    }
    folder.refuses("run --data t.csv --formula 'e ~ 0' --family probit --method sandwich", &["no coefficients"]);
}

#[test]
fn priors_find_cutpoints_and_each_levels_coefficients() {
    let folder = Folder::new();
    let run = folder.json(&format!("run {WINE} --family ordinal --prior 'cutpoints=normal(0, 5)' --mu 1e-7"));
    assert_eq!(run["model"]["coefficients"], serde_json::json!(["tempwarm", "contactyes", "1|2", "2|3", "3|4", "4|5"]));
    // From a separate importance sampler, with a standard error of 0.0007.
    assert_holds(&run["interval"], -98.71887);

    let run = |priors: &str| {
        folder.json(&format!("run --data warpbreaks.csv --formula 'tension ~ wool' --family multinomial {priors}"))
    };
    let named = run("--prior 'Intercept=normal(0, 1)' --prior 'wool=normal(0, 2)' --prior 'M:Intercept=normal(0, 3)'");
    assert_eq!(
        named["model"]["coefficients"],
        serde_json::json!(["L:(Intercept)", "L:woolB", "M:(Intercept)", "M:woolB"])
    );
    assert_eq!(named["interval"], run("--prior-sd 1,2,3,2")["interval"]);
}

#[test]
fn only_probabilities_of_the_same_data_compare() {
    let folder = Folder::new();
    let ranked = "factor(Sat, levels = c(\"Low\", \"Medium\", \"High\"))";
    let housing = "run --data housing.csv --prior-sd 2";
    folder.json(&format!("{housing} --formula '{ranked} ~ Infl' --family ordinal --weights Freq --out ranked.json"));
    folder.json(&format!("{housing} --formula 'Sat ~ Infl' --family multinomial --weights Freq --out levels.json"));
    folder.json(&format!("{housing} --formula 'Sat ~ Infl' --family multinomial --out unweighted.json"));
    folder.json("compare ranked.json levels.json");
    folder.refuses("compare levels.json unweighted.json", &["Weights are part of the data"]);

    folder
        .json(&format!("compare {VETERAN} --formula 'Surv(time, status) ~ karno' --formula 'Surv(time, status) ~ 1'"));
    let other_events = "--formula 'Surv(time, status) ~ karno' --formula 'Surv(time, time > 0) ~ karno'";
    folder.refuses(&format!("compare {VETERAN} {other_events}"), &["same rows and response"]);
    folder.json(&format!("run {VETERAN} --formula 'Surv(time, status) ~ karno' --out partial.json"));
    folder.json("run --data veteran.csv --formula 'time ~ 1' --family poisson --prior-sd 5 --out whole.json");
    folder.refuses("compare partial.json whole.json", &["partial likelihood"]);
    for (file, data) in [("ranked", "housing"), ("levels", "housing"), ("partial", "veteran")] {
        folder.zbound(&format!("verify {file}.json --data {data}.csv")).exits(0);
    }
    folder
        .shell("sed 's/,21$/,22/' housing.csv > other.csv; zbound verify ranked.json --data other.csv")
        .says(&["other values"]);
}

#[test]
fn only_what_format_1_lacks_needs_format_2() {
    let folder = Folder::new();
    for (right, format) in [
        ("log(x)", 1),
        ("log(x, 2)", 2),
        ("poly(x, 2)", 2),
        ("I(!ok)", 2),
        ("I(ok * x)", 2),
        ("I(ok == TRUE)", 1),
        ("x %in% ok", 2),
    ] {
        folder.write("t.csv", "y,x,ok\n1,1,TRUE\n2,3,FALSE\n3,4,TRUE\n");
        assert_eq!(
            folder.json(&format!("run --data t.csv --formula 'y ~ {right}' {UNIT_LINEAR}"))["format"],
            format,
            "{right}"
        );
    }
}
