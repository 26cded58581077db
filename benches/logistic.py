"""Logistic regressions: against other tools, the kernels, threads, and large files."""

import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from measure import ROOT, Run, table, timed, with_memory, zbound
from peers import Logistic, bridge_sampling, nested_sampling, numba_nanoseconds

SLOW_SEEDS = range(1, 6)
QUICK_SEEDS = range(1, 22)


@dataclass(frozen=True)
class Case:
    """A logistic regression on standardized predictors. `truth` is from 2e6 draws of a separate importance sampler."""

    name: str
    file: Path
    response: str
    predictors: list[str] | None
    prior: tuple[str, float]
    truth: float

    def formula(self) -> str:
        return f"{self.response} ~ {' + '.join(self.predictors or ['.'])}"

    def flags(self) -> list[str]:
        return ["--data", str(self.file), "--formula", self.formula(), "--standardize", *map(str, self.prior)]

    def model(self) -> Logistic:
        table = pd.read_csv(self.file)
        signs = np.where(table[self.response] == table[self.response].max(), 1.0, -1.0)
        columns = table[self.predictors] if self.predictors else table.drop(columns=self.response)
        design = np.column_stack([np.ones(len(table)), (columns - columns.mean()) / columns.std()])
        kind, size = self.prior
        precision = design.T @ design / size if kind == "--g-prior" else np.eye(design.shape[1]) / size**2
        return Logistic(np.ascontiguousarray(design * signs[:, None]), precision)


def certify(flags: list[str]) -> Run:
    return zbound("run", "--family=logistic", *flags)


def errors(estimates: list[float], truth: float) -> str:
    """The root mean square error, which includes the reference's own, and the scatter, which does not."""
    return f"{statistics.mean((one - truth) ** 2 for one in estimates) ** 0.5:.5f} ({statistics.stdev(estimates):.5f})"


def tightest_within(case: Case, seconds: float) -> list[Run]:
    """Runs at the smallest eps, in steps of a fifth, whose mean CPU time stays below `seconds`."""
    eps = 0.05
    while (spent := certify([*case.flags(), "--eps", str(eps)]).cpu) < seconds / 2:
        eps *= max(0.5, min(0.8, (2 * spent / seconds) ** 0.5))
    while True:
        runs = [certify([*case.flags(), "--eps", str(eps), "--seed", str(seed)]) for seed in SLOW_SEEDS]
        if statistics.mean(run.cpu for run in runs) <= seconds:
            return runs
        eps /= 0.8


def against_peers(cases: list[Case]) -> None:
    speed, accuracy = [], []
    for case in cases:
        ours = [certify([*case.flags(), "--seed", str(seed)]) for seed in QUICK_SEEDS]
        cpu, evaluations = statistics.mean(run.cpu for run in ours), statistics.mean(run["evaluations"] for run in ours)
        peers = {"bridgesampling": bridge_sampling} | ({"dynesty": nested_sampling} if case is cases[0] else {})
        for name, peer in peers.items():
            estimates, times = zip(*(peer(case.model(), seed) for seed in SLOW_SEEDS), strict=True)
            theirs = statistics.mean(times)
            speed.append(
                [
                    case.name,
                    name,
                    f"{theirs:.2f} s",
                    f"{cpu * 1e3:.0f} ms",
                    f"{evaluations:,.0f}",
                    f"{theirs / cpu:.0f}×",
                ]
            )
            quick = errors([run["log_z"] for run in ours], case.truth)
            if peer is bridge_sampling:
                equal = tightest_within(case, theirs)
                spent = f" in {statistics.mean(run.cpu for run in equal):.1f} s"
                accuracy.append(
                    [
                        case.name,
                        name,
                        errors(list(estimates), case.truth),
                        errors([run["log_z"] for run in equal], case.truth) + spent,
                        quick,
                    ]
                )
            else:
                accuracy.append([case.name, name, errors(list(estimates), case.truth), "", quick])
    table("model|peer|peer's CPU time|zbound's|evaluations|ratio", speed)
    table("model|peer|peer's error (scatter)|zbound's, in no more time|zbound's at ε = 0.05", accuracy)


def kernels(cases: list[Case]) -> None:
    models = (part for case in cases for part in (case.file, case.formula()))
    measured = timed("cargo", "bench", "--quiet", "--bench", "kernels", "--", *models)
    rows = []
    for case, ours in zip(cases, measured["logistic"], strict=True):
        theirs, batch, entries = numba_nanoseconds(case.model()), ours["batch_ns"], ours["rows"] * ours["dim"]
        # Two products with X, and about 19 multiplications a row for the loss.
        arithmetic = (2 * entries + 19 * ours["rows"]) * measured["multiply_add_ns"] / batch
        memory = 8 * entries / 32 * measured["memory_byte_ns"] / batch
        times = [f"{nanoseconds / 1e3:.2f} µs" for nanoseconds in (theirs, batch)]
        rows.append(
            [
                case.name,
                *times,
                f"{theirs / batch:.1f}×",
                f"{theirs / ours['alone_ns']:.1f}×",
                f"{arithmetic:.0%}",
                f"{memory:.0%}",
            ]
        )
    table(
        "logistic value and gradient|numba|zbound|ratio|for a lone point|of peak arithmetic|of peak memory",
        rows,
    )
    ula = measured["ula"]
    times = [f"{ula[name]:.1f} ns" for name in ("scalar_ns", "zbound_ns")]
    table(
        "ULA step|scalar Rust|zbound|ratio|of which normals",
        [
            [
                "d = 10",
                *times,
                f"{ula['scalar_ns'] / ula['zbound_ns']:.1f}×",
                f"{10 * ula['normal_ns'] / ula['zbound_ns']:.0%}",
            ]
        ],
    )
    peak, bandwidth = 1 / measured["multiply_add_ns"], 1 / measured["memory_byte_ns"]
    print(f"One core, {measured['path']}: {peak:.1f}e9 multiply-adds and {bandwidth:.1f} GB from memory a second.\n")


def threads(case: Case) -> None:
    rows = []
    for eps, repeats in (("0.05", 101), ("0.01", 21), ("0.002", 7)):
        flags = [*case.flags(), "--eps", eps]
        pairs = [[certify([*flags, "--threads", count]).wall for count in "12"] for _ in range(repeats)]
        one, two = (statistics.median(walls) for walls in zip(*pairs, strict=True))
        rows.append([f"ε = {eps}", f"{one:.3f} s", f"{two:.3f} s", f"{one / two:.2f}×"])
    table(f"{case.name}|one thread|two|ratio", rows)


def large_files() -> None:
    rows, random = [], np.random.default_rng(1)
    coefficients = random.standard_normal(20) / 4
    for count in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "rows.csv")
            frame = pd.DataFrame(random.standard_normal((count, 20))).add_prefix("x")
            frame.assign(y=(random.logistic(size=count) < frame @ coefficients).astype(int)).to_csv(file, index=False)
            flags = ("run", f"--data={file}", "--formula=y ~ .", "--family=logistic", "--prior-sd=2.5")
            runs = [with_memory(*flags, f"--seed={seed}") for seed in SLOW_SEEDS]
            wall = statistics.median(run.wall for run, _ in runs)
            rows.append([f"{count:,} × 20", f"{file.stat().st_size / 1e6:.0f} MB", f"{wall:.2f} s", runs[-1][1]])
    table("simulated rows|file|wall time to certify|peak memory", rows)


def measure(data: Path) -> None:
    german = data / "german.csv"
    pima = Case(
        "pima-1", ROOT / "examples/pima.csv", "type", ["npreg", "glu", "bmi", "ped"], ("--prior-sd", 10), -257.23233
    )
    sonar = Case("sonar", ROOT / "examples/sonar.csv", "Class", None, ("--prior-sd", 1), -108.352511)
    cases = [
        pima,
        *([Case("german", german, "y", None, ("--g-prior", 131.59472535), -517.930177)] if german.exists() else []),
        sonar,
    ]
    against_peers(cases)
    kernels(cases)
    if german.exists():
        threads(cases[1])
    large_files()
