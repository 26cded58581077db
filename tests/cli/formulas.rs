//! Formulas read as in R. The expected columns are those of R 4.2's `model.matrix`.

use crate::*;

fn folder() -> Folder {
    let folder = Folder::new();
    let row = |k: usize| {
        format!(
            "{},{},{},{},{},{}",
            noise(k),
            2.0 + noise(k + 50),
            ["b", "B", "a"][k % 3].repeat(1 + usize::from(k % 3 == 1)),
            ["u", "v"][k % 2],
            [10, 9][k / 9],
            noise(k + 99)
        )
    };
    folder.write("t.csv", csv("y,x,f,g,n,my z", (0..18).map(row)));
    folder
}

fn fit(formula: &str) -> String {
    format!("run --data t.csv --formula '{formula}' --family gaussian --noise-sd 1 --prior-sd 2")
}

#[test]
fn columns_have_the_names_and_order_of_r() {
    let folder = folder();
    for (right, expected) in [
        ("1", "(Intercept)"),
        (".", "(Intercept) x fa fb gv n my z"),
        (". - f - n", "(Intercept) x gv my z"),
        ("0 + f + g", "fBB fa fb gv"),
        ("x + g - 1", "x gu gv"),
        ("-1 + x", "x"),
        ("x:n + g", "(Intercept) gv x:n"),
        ("f * g", "(Intercept) fa fb gv fa:gv fb:gv"),
        ("x:g", "(Intercept) x:gu x:gv"),
        ("x + x:g", "(Intercept) x x:gv"),
        ("g / x", "(Intercept) gv gu:x gv:x"),
        ("f:g", "(Intercept) fBB:gu fa:gu fb:gu fBB:gv fa:gv fb:gv"),
        ("(x + n + g)^2", "(Intercept) x n gv x:n x:gv n:gv"),
        ("x * n - x:n + n:x", "(Intercept) x n x:n"),
        ("factor(n) + log(x) + I(x^2) + offset(x)", "(Intercept) factor(n)10 log(x) I(x^2)"),
        ("I(n >= 10) + I(x**2)", "(Intercept) I(n >= 10)TRUE I(x^2)"),
        ("`my z`", "(Intercept) my z"),
    ] {
        let run = folder.json(&fit(&format!("y ~ {right}")));
        let names: Vec<&str> =
            run["model"]["coefficients"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
        assert_eq!(names.join(" "), expected, "{right}");
    }
}

#[test]
fn terms_equal_the_columns_computed_by_hand() {
    let folder = folder();
    let (x, v) = (|k: usize| 2.0 + noise(k + 50), |k: usize| (k % 2) as f64);
    let mean = (0..18).map(x).sum::<f64>() / 18.0;
    let sd = ((0..18).map(|k| (x(k) - mean).powi(2)).sum::<f64>() / 17.0).sqrt();
    let row = |k: usize| {
        format!(
            "{},{},{},{},{},{}",
            noise(k),
            noise(k) - x(k).ln(),
            v(k),
            (x(k) - mean) / sd,
            x(k) - mean,
            1.0 - x(k) * x(k) / 2.0
        )
    };
    folder.write(
        "h.csv",
        csv("y,less,v,scaled,centred,curve,early", (0..18).map(|k| format!("{},{}", row(k), u8::from(k < 9)))),
    );
    for (formula, flags, by_hand) in [
        ("y ~ g + offset(log(x))", "", "less ~ v"),
        ("y ~ x * g", "--standardize", "y ~ scaled + v + I(scaled * v)"),
        ("y ~ I(x > 2) + I(n != 9)", "", "y ~ I(curve < -1) + early"),
        ("y ~ x", "--center", "y ~ centred"),
        ("y ~ I(-x^2 / 2 + 1)", "", "y ~ curve"),
    ] {
        let found = number(&folder.json(&format!("{} {flags}", fit(formula)))["log_z"]);
        assert!(
            (found - number(&folder.json(&fit(by_hand).replace("t.csv", "h.csv"))["log_z"])).abs() < 1e-10,
            "{formula}"
        );
    }
}

/// The false-alarm rate is 4e-6.
#[test]
fn binomial_counts_are_their_trials_times_the_binomial_coefficients() {
    let folder = Folder::new();
    folder.write("counts.csv", "x,s,n\n-1,1,4\n0,2,5\n2,3,3\n");
    folder.write("trials.csv", "x,s\n-1,1\n-1,0\n-1,0\n-1,0\n0,1\n0,1\n0,0\n0,0\n0,0\n2,1\n2,1\n2,1\n");
    for family in ["logistic", "probit"] {
        let [counts, trials] = [("counts", "cbind(s, n - s)"), ("trials", "s")].map(|(file, response)| {
            let run = folder.json(&format!(
                "run --data {file}.csv --formula '{response} ~ x' --family {family} --prior-sd 2 --mu 1e-6"
            ));
            [0, 1].map(|end| number(&run["interval"][end]))
        });
        assert!(counts[0] < trials[1] + 40.0_f64.ln() && trials[0] + 40.0_f64.ln() < counts[1]);
    }
}

#[test]
fn what_cannot_be_meant_is_explained() {
    let folder = folder();
    for (formula, cause) in [
        ("y", "`~`"),
        ("y ~", "found the end"),
        ("y ~ x +", "found the end"),
        ("y ~ (x", "`)`"),
        ("y ~ x + (1 | g)", "--scale-prior"),
        ("y ~ my z", "no column `my`"),
        ("y ~ x^2", "I(x^2)"),
        ("y ~ 2 * x", "I(…)"),
        ("y ~ s(x)", "`s`"),
        ("y ~ poly(n, 2)", "distinct values in the rows used, which is 2"),
        ("y ~ poly(x, n)", "whole number"),
        ("y ~ poly(x, 2, raw = 1)", "TRUE or FALSE"),
        ("y ~ log(poly(x, 2))", "cannot be used in arithmetic"),
        ("y ~ bs(x, 2)", "at least 3"),
        ("y ~ bs(x, 5, knots = 2)", "not both"),
        ("y ~ ns(n, 4)", "strictly between"),
        ("y ~ ns(x, Boundary.knots = 2)", "two numbers"),
        ("y ~ cut(n, c(9, 10))", "line 11"),
        ("y ~ cut(x, c(0, 5, 5))", "all different"),
        ("y ~ cut(x, 2, labels = \"a\")", "a different label for each"),
        ("y ~ scale(n > 0)", "constant"),
        ("y ~ I(g %in% c(\"u\", \"w\"))", "no level `w`"),
        ("y ~ I(x > 2 || n > 9)", "one bar"),
        ("y ~ x & n", "inside I("),
        ("y ~ !x", "inside I("),
        ("y ~ log(f)", "holds text"),
        ("y ~ log(x - 2)", "line "),
        ("y ~ y", "cannot also be a predictor"),
        ("y ~ x:offset(n)", "cannot stand there"),
        ("g ~ x", "is text"),
        ("cbind(n, n) ~ x", "logistic and probit"),
    ] {
        folder.refuses(&fit(formula), &[cause]);
    }
}

#[test]
fn what_would_silently_be_another_model_is_refused() {
    let (folder, run) = (Folder::new(), "run --prior-sd 1 --family logistic --data");
    folder.refuses(
        &format!("{run} pima.csv --formula 'type ~ I(0.3 < ped < 0.8)'"),
        &["chained", "0.3 < ped & ped < 0.8"],
    );
    folder.refuses(
        &format!("{run} toothgrowth.csv --formula 'cbind(supp, I(2 * dose)) ~ len'"),
        &["`supp` must be numeric"],
    );
    let row = |k: usize| format!("{},123456789012345670{},1e{}", k % 2, k % 6, 20 + k % 3);
    folder.write("t.csv", csv("y,id,dose", (0..24).map(row)));
    for term in ["(1 | id)' --scale-prior 'exponential(1)", "factor(id)"] {
        folder.refuses(&format!("{run} t.csv --formula 'y ~ {term}'"), &["line 2", "more digits"]);
    }
    assert_eq!(folder.json(&format!("{run} t.csv --formula 'y ~ factor(dose)'"))["dim"], 3);
}

#[test]
fn what_may_be_another_model_gets_a_note() {
    let folder = Folder::new();
    let row =
        |k: usize| format!("{},{},{},{}", noise(k), ["Leeds", "leeds", "York"][k % 3], k % 2, 1.5 + noise(k + 30));
    folder.write("t.csv", csv("y,town,true,se", (0..30).map(row)));
    for (flags, note) in [
        (format!("'y ~ (1 | town)' {UNIT_LINEAR} --scale-prior 'fixed(1)'"), "`Leeds` and `leeds` are two levels"),
        (format!("'y ~ I((se > 1.5) == TRUE)' {UNIT_LINEAR}"), "TRUE is read as the column `true`"),
        ("'y ~ . - town' --family gaussian --prior-sd 1 --noise-sd se".into(), "write . - se"),
        ("'y ~ factor(true)/se' --family gaussian --prior jzs".into(), "in common, add se"),
    ] {
        folder.zbound(&format!("run --data t.csv --formula {flags}")).exits(0).says(&[note]);
    }
    let without_intercept =
        "run --data t.csv --formula 'I(y + 50) ~ 0 + se' --family gaussian --noise-sd 1 --g-prior 30";
    assert_eq!(folder.zbound(without_intercept).exits(0).err, "");
}
