//! How the data of a replay differ, and results whose data today's rules would read otherwise.

use crate::*;

#[test]
fn last_digits_are_told_from_another_order_and_from_other_values() {
    let folder = Folder::new();
    let x = |k: usize| 1e-3 * noise(k + 5000);
    let table = |row: &dyn Fn(usize) -> (usize, f64, usize)| {
        let line = |(k, x, level): (usize, f64, usize)| format!("{},{x},{}", noise(k), ["a", "b"][level % 2]);
        csv("y,x,g", (0..5000).map(row).map(line))
    };
    let swapped = |k: usize| if k < 2 { 1 - k } else { k };
    folder.write("t.csv", table(&|k| (k, x(k), k)));
    folder.json(&format!("run --data t.csv --formula 'y ~ .' {UNIT_LINEAR} --out c.json"));
    for (changed, cause) in [
        (table(&|k| (k, if k == 7 { x(k).next_up() } else { x(k) }, k)), "only in the last digits"),
        (table(&|k| (k, format!("{:.14e}", x(k)).parse().unwrap(), k)), "float_precision=\"round_trip\""),
        (table(&|k| (swapped(k), x(swapped(k)), swapped(k))), "same rows in another order"),
        (table(&|k| (k, x(swapped(k)), k)), "other values"),
        (table(&|k| (k, if k == 7 { x(k) * 1.000_001 } else { x(k) }, k)), "other values"),
        (table(&|k| (k, x(k).next_up(), swapped(k))), "other values"),
        (table(&|k| (k, if k == 7 { f64::NAN } else { x(k) }, k)), "it used 5000 rows, and this table gives 4999"),
    ] {
        folder.write("t.csv", changed);
        folder.zbound("verify c.json --data t.csv").exits(1).says(&["not for this data", cause]);
    }
}

/// These files were written by a release. They must never be regenerated.
#[test]
fn results_that_name_no_factors_replay_and_resume_by_their_own_rules() {
    let folder = Folder::with_samples(&["tables", "unnamed-factors"]);
    for name in ["accents", "dates", "excel-error-level", "factor-15-digits"] {
        assert_eq!(folder.json(&format!("verify {name}.json --data {name}.csv"))["replayed"], true);
    }
    folder.json(&format!("run --data dates.csv --formula 'y ~ factor(day)' {UNIT_LINEAR} --out new.json"));
    assert_eq!(folder.json("compare dates.json new.json")["pairs"][0]["log_bayes_factor"], 0.0);
    let run = "run --data accents.csv --formula 'I(y > 1) ~ town' --family logistic --prior-sd 1 --eps 0.00007";
    let resumed = folder.zbound(&format!("{run} --checkpoint checkpoint.json --json")).exits(0).says(&["Resuming"]);
    assert_eq!(resumed.json()["dim"], 3);
}

#[test]
fn shards_merge_whether_or_not_they_name_their_factors() {
    let folder = Folder::new();
    let run =
        "run --data warpbreaks.csv --formula 'I(breaks > 25) ~ wool' --family logistic --prior-sd 1 --method practical";
    let mut older = folder.json(&format!("{run} --shard 1/2"));
    for field in ["factors", "outcome", "trials_hash", "sketch"] {
        older["model"].as_object_mut().unwrap().remove(field).unwrap();
    }
    older["digest"] = zbound::__internal::digest(&older).into();
    folder.write("1.json", older.to_string());
    folder.json(&format!("{run} --shard 2/2 --out 2.json"));
    assert_eq!(folder.json("merge 1.json 2.json")["log_z"], folder.json(run)["log_z"]);
}
