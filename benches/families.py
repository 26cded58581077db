"""Each family, on made-up tables of 20 predictors and growing length."""

import statistics
import tempfile
from pathlib import Path

import numpy as np

from measure import seconds, table, zbound

ROWS = (10_000, 100_000)
PREDICTORS = 20
# The flags of each case, after the response of its formula.
CASES = {
    "logistic": ("binary", "--family=logistic"),
    "logistic, weighted": ("binary", "--family=logistic", "--weights=weight"),
    "logistic, Laplace prior": ("binary", "--family=logistic", "--prior=x1=laplace(0, 1)"),
    "cloglog": ("binary", "--family=cloglog"),
    "ordinal, 5 levels": ("rating", "--family=ordinal"),
    "ordinal-probit, 5 levels": ("rating", "--family=ordinal-probit"),
    "multinomial, 3 levels": ("kind", "--family=multinomial"),
    "cox, few ties": ("Surv(time, event)", "--family=cox"),
    "cox, many ties": ("Surv(month, event)", "--family=cox"),
}


def write_table(path: Path, rows: int) -> None:
    random = np.random.default_rng(rows)
    design = random.normal(size=(rows, PREDICTORS))
    eta, other = (design @ np.random.default_rng(0).normal(scale=0.2, size=(PREDICTORS, 2))).T
    latent = eta + random.logistic(size=rows)
    death, censoring = random.exponential(np.exp(-eta)), random.exponential(3, size=rows)
    columns = {f"x{index + 1}": column for index, column in enumerate(design.T)} | {
        "binary": latent > 0,
        "rating": np.digitize(latent, [-1.5, -0.5, 0.5, 1.5]),
        "kind": np.argmax(np.stack([np.zeros(rows), eta, other]) + random.gumbel(size=(3, rows)), axis=0),
        "time": np.minimum(death, censoring),
        "month": np.ceil(12 * np.minimum(death, censoring)),
        "event": death < censoring,
        "weight": random.uniform(0.5, 1.5, size=rows),
    }
    np.savetxt(path, np.column_stack(list(columns.values())), "%.7g", ",", header=",".join(columns), comments="")


def wall_time(file: Path, response: str, *flags: str) -> float:
    formula = f"{response} ~ " + " + ".join(f"x{index + 1}" for index in range(PREDICTORS))
    command = ("run", f"--data={file}", f"--formula={formula}", "--prior-sd=2.5", *flags)
    return statistics.median(zbound(*command, f"--seed={seed}").wall for seed in range(1, 4))


def measure(_: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{rows}.csv") for rows in ROWS]
        for file, rows in zip(files, ROWS, strict=True):
            write_table(file, rows)
        walls = {name: [wall_time(file, *case) for file in files] for name, case in CASES.items()}
    lines = [[name, seconds(few), seconds(many), f"{many / few:.1f}"] for name, (few, many) in walls.items()]
    table("|".join(["family", *(f"{rows:,} rows" for rows in ROWS), "ratio"]), lines)
