"""Mixed models against bridge sampling, default Bayes factors against BayesFactor, and growing numbers of groups."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gammaln

from measure import ROOT, seconds, table, timed, with_memory, zbound
from peers import Mixed, mixed_bridge_sampling

PEER_SEEDS = range(1, 4)
SEEDS = range(1, 8)
LOGISTIC = ("--family=logistic", "--prior=normal(0, 2.5)")
JZS = {
    "t-test": ("toothgrowth", "len ~ supp"),
    "regression": ("attitude", "rating ~ complaints + learning"),
    "anova": ("toothgrowth", "len ~ supp * factor(dose)"),
    "repeated measures": ("puzzles", "RT ~ shape * color + (1 | ID)"),
}


def as_mixed(design: pd.DataFrame, counts: list[pd.Series], groups: pd.Series, freedom: float, scale: float) -> Mixed:
    """Each row stands once for its successes and once for its failures, where it has any."""
    weights, rows = np.concatenate(counts).astype(float), np.column_stack([np.ones(len(design)), design.astype(float)])
    signs, used = np.repeat([1.0, -1.0], len(design)), weights > 0
    orders = float((gammaln(counts[0] + counts[1] + 1) - gammaln(counts[0] + 1) - gammaln(counts[1] + 1)).sum())
    codes = np.tile(pd.factorize(groups)[0], 2)
    signed = np.ascontiguousarray((np.vstack([rows, rows]) * signs[:, None])[used])
    return Mixed(signed, signs[used], weights[used], codes[used], freedom, scale, orders)


def against_bridge_sampling() -> None:
    cbpp, ohio = (pd.read_csv(ROOT / f"examples/{name}.csv") for name in ("cbpp", "ohio"))
    periods = pd.get_dummies(cbpp["period"], drop_first=True)
    cases = {
        "cbpp": (
            "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)",
            "exponential(1)",
            as_mixed(periods, [cbpp["incidence"], cbpp["size"] - cbpp["incidence"]], cbpp["herd"], 0, 1),
        ),
        "ohio": (
            "resp ~ age + smoke + (1 | id)",
            "half-student(3, 2.5)",
            as_mixed(ohio[["age", "smoke"]], [ohio["resp"], 1 - ohio["resp"]], ohio["id"], 3, 2.5),
        ),
    }
    rows = []
    for name, (formula, prior, model) in cases.items():
        flags = (f"--data=examples/{name}.csv", f"--formula={formula}", f"--scale-prior={prior}", *LOGISTIC)
        ours = [zbound("run", *flags, f"--seed={seed}") for seed in SEEDS]
        estimates, times = zip(*(mixed_bridge_sampling(model, seed) for seed in PEER_SEEDS), strict=True)
        theirs, cpu = statistics.mean(times), statistics.mean(run.cpu for run in ours)
        found = [f"{min(logs):.2f} to {max(logs):.2f}" for logs in (estimates, [run["log_z"] for run in ours])]
        rows.append([name, seconds(theirs), seconds(cpu), f"{theirs / cpu:.0f}×", *found])
    table("model|bridgesampling's CPU time|zbound's|ratio|its log Z|zbound's", rows)


def against_bayes_factor() -> None:
    rows = []
    for name, (file, formula) in JZS.items():
        flags = (f"--data=examples/{file}.csv", f"--formula={formula}", "--family=gaussian", "--prior=jzs")
        wall = statistics.median(zbound("run", *flags, f"--seed={seed}").wall for seed in SEEDS)
        theirs = float(timed("Rscript", "benches/bayes_factor.R", name).output)
        rows.append([name, seconds(theirs), seconds(wall), f"{theirs / wall:.1f}×"])
    table("`jzs` model|BayesFactor's wall time|zbound's|ratio", rows)


def large_models() -> None:
    crossed = "--formula=r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)"
    run, memory = with_memory(
        "run", "--data=examples/verbagg.csv", crossed, "--standardize", "--scale-prior=exponential(1)", *LOGISTIC
    )
    rows = [["verbagg: 7,584 rows, 316 × 24 crossed", seconds(run.wall), f"{run['evaluations']:,}", memory]]
    for groups in (1_000, 10_000):
        random = np.random.default_rng(groups)
        codes, x = np.repeat(np.arange(groups), 10), random.normal(size=(2, 10 * groups))
        y = random.logistic(size=10 * groups) < 0.5 * x[0] - 0.3 * x[1] + random.normal(size=groups)[codes] - 0.5
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            pd.DataFrame({"y": y.astype(int), "a": x[0], "b": x[1], "g": codes}).to_csv(file.name, index=False)
            flags = (f"--data={file.name}", "--formula=y ~ a + b + (1 | g)", "--scale-prior=exponential(1)")
            run, memory = with_memory("run", *flags, *LOGISTIC)
        name = f"simulated: {10 * groups:,} rows in {groups:,} groups"
        rows.append([name, seconds(run.wall), f"{run['evaluations']:,}", memory])
    table("logistic model|wall time|evaluations|peak memory", rows)


def measure(_: Path) -> None:
    against_bridge_sampling()
    against_bayes_factor()
    large_models()
