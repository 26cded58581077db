"""What the benchmarks share: timing a whole process, and printing a table."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
BINARY = ROOT / "target/release/zbound"


@dataclass(frozen=True)
class Run:
    """One whole process."""

    output: str
    cpu: float
    wall: float

    def __getitem__(self, field: str) -> Any:
        return json.loads(self.output)[field]


def timed(*command: object) -> Run:
    """Fails unless it succeeds, so every run of zbound that is timed is certified."""
    started = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, cwd=ROOT) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return Run(output, usage.ru_utime + usage.ru_stime, time.perf_counter() - started)


def zbound(*args: object) -> Run:
    return timed(BINARY, *args, "--json")


def with_memory(*args: object) -> tuple[Run, str]:
    """Also gives its peak memory. A child's starts from its parent's, so a small parent measures it."""
    with tempfile.NamedTemporaryFile("r") as memory:
        run = timed("time", "-f", "%M", "-o", memory.name, BINARY, *args, "--json")
        return run, f"{int(memory.read()) * 1024 / 1e6:.0f} MB"


def seconds(amount: float) -> str:
    return f"{amount * 1e3:.0f} ms" if amount < 0.1 else f"{amount:.2f} s" if amount < 10 else f"{amount:.0f} s"


def table(header: str, rows: list[list[str]]) -> None:
    lines = [header.split("|"), ["---"] * (header.count("|") + 1), *rows]
    print("".join(f"| {' | '.join(line)} |\n" for line in lines), flush=True)
