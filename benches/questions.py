"""Summaries, hypotheses and selections."""

import statistics
from pathlib import Path

from measure import seconds, table, timed, zbound

LOGISTIC = ("--family=logistic", "--standardize", "--prior=normal(0, 2.5)")
PIMA = ("--data=examples/pima.csv", "--formula=type ~ .", *LOGISTIC)
CRIME = ("--data=examples/uscrime.csv", "--formula=log(y) ~ .", "--family=gaussian", "--prior=jzs")


def measure(data: Path) -> None:
    cases = {
        "Pima, 8 coefficients: `--summary`": ("run", *PIMA, "--summary"),
        "the same: `--hypothesis 'glu < 0'`, 8 sds against the data": ("run", *PIMA, "--hypothesis=glu < 0"),
        "the same: `select`, 128 models": ("select", *PIMA),
        "uscrime under `jzs`: `select`, 32,768 models": ("select", *CRIME),
    }
    if (heart := data / "heart.csv").exists():
        cases["heart: `select`, 8,192 logistic models"] = ("select", f"--data={heart}", "--formula=y ~ .", *LOGISTIC)
    walls = {
        name: statistics.median(zbound(*args, f"--seed={seed}").wall for seed in range(1, 4))
        for name, args in cases.items()
    }
    table("question|wall time", [[name, seconds(wall)] for name, wall in walls.items()])
    theirs, ours = float(timed("Rscript", "benches/bayes_factor.R", "subsets").output), zbound("select", *CRIME).wall
    print(f"BayesFactor's regressionBF takes {seconds(theirs)} on uscrime, {theirs / ours:.0f} times as long.\n")
