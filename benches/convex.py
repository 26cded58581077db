"""Densities that are far from any Gaussian, each beside what `plan` predicts for it."""

from pathlib import Path

from measure import seconds, table, timed, with_memory, zbound

SONAR = ("--data=examples/sonar.csv", "--formula=Class ~ .", "--family=logistic", "--standardize")
PROBIT = ("--family=probit", "--standardize", "--prior-sd=2.5")


def measure(data: Path) -> None:
    cases: dict[str, tuple[str, ...]] = {
        f"log-cosh, d = {dim}": ("--target=log-cosh", f"--dim={dim}") for dim in (30, 100, 300)
    }
    cases |= {f"sonar, prior sd {sd}": (*SONAR, f"--prior-sd={sd}") for sd in (2.5, 10)}
    for name, response in {"bdims": "sex", "driving": "d89"}.items():
        if (file := data / f"{name}.csv").exists():
            cases[f"{name}, probit"] = (f"--data={file}", f"--formula={response} ~ .", *PROBIT)
    rows = []
    for name, flags in cases.items():
        planned = zbound("plan", *flags, "--method=sandwich")["plans"][0]
        run, memory = with_memory("run", *flags, "--method=sandwich")
        counts = [f"{count:.1e}".replace("e+0", "e") for count in (planned["steps"], run["evaluations"])]
        rows.append([name, planned["route"], *counts, seconds(run.wall), memory])
    table("density|route|predicted|evaluations|wall time|peak memory", rows)
    for example, size in (("absolute_values", 50), ("cox_process", 10), ("cox_process", 30)):
        run = timed(f"target/release/examples/{example}", size)
        print(f"{example}: {run.output.strip()}, {seconds(run.wall)}", flush=True)
