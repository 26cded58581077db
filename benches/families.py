"""Times each family on made-up tables of 20 predictors and growing length. Needs only numpy and a built zbound."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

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


def measure(binary: Path, table: Path, response: str, *flags: str) -> str:
    """One whole process at the default accuracy, reading the table included."""
    formula = f"{response} ~ " + " + ".join(f"x{index + 1}" for index in range(PREDICTORS))
    command = [str(binary), "run", f"--data={table}", f"--formula={formula}", "--prior-sd=2.5", "--json", *flags]
    wall, cpu = time.perf_counter(), sum(os.times()[2:4])
    result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    wall, cpu = time.perf_counter() - wall, sum(os.times()[2:4]) - cpu
    return f"{wall:.2f} s ({cpu:.2f} s of CPU, {result['evaluations']:,} evaluations)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path(__file__).parents[1] / "target/release/zbound")
    parser.add_argument("--rows", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--only", default="", help="the cases whose names have this text")
    arguments = parser.parse_args()
    print("| family |", " | ".join(f"{rows:,} rows" for rows in arguments.rows), "|")
    print("|---" * (len(arguments.rows) + 1) + "|")
    with tempfile.TemporaryDirectory() as folder:
        tables = [Path(folder, f"{rows}.csv") for rows in arguments.rows]
        for table, rows in zip(tables, arguments.rows, strict=True):
            write_table(table, rows)
        for name, case in CASES.items():
            if arguments.only in name:
                cells = [measure(arguments.binary, table, *case) for table in tables]
                print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
