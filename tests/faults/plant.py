"""Plants each mistake of faults.toml in a copy of the checkout, and fails unless its test then does.

Any arguments select the mistakes whose names contain them. `--check` only sees that each still fits the code.
"""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COPY = ROOT / "target" / "faults"


def passes(test: str) -> bool:
    target, name = test.split()
    package = "zbound-bounds" if target == "bounds" else "zbound"
    command = ["cargo", "test", "--package", package, "--test", target, "--", name]
    done = subprocess.run(command, cwd=COPY, capture_output=True, text=True)
    if "running 1 test" not in done.stdout:
        sys.exit(f"{test} did not run:\n{done.stderr}")
    return done.returncode == 0


def is_caught(fault: dict[str, str]) -> bool:
    file = COPY / fault["file"]
    text = file.read_text()
    file.write_text(text.replace(fault["right"], fault["wrong"]))
    try:
        return not passes(fault["test"])
    finally:
        file.write_text(text)


def main() -> int:
    faults = tomllib.loads(Path(__file__).with_name("faults.toml").read_text())
    for name, fault in faults.items():
        if (ROOT / fault["file"]).read_text().count(fault["right"]) != 1:
            sys.exit(f"{name}: {fault['file']} must have exactly one {fault['right']!r}")
    if sys.argv[1:] == ["--check"]:
        return 0
    ignored = shutil.ignore_patterns("target", ".git", "corpus")
    shutil.copytree(ROOT, COPY, ignore=ignored, copy_function=shutil.copy, dirs_exist_ok=True)
    chosen = {name: fault for name, fault in faults.items() if any(word in name for word in sys.argv[1:] or [""])}
    if not all(passes(test) for test in {fault["test"] for fault in chosen.values()}):
        sys.exit("a test fails with no mistake planted")
    missed = 0
    for name, fault in chosen.items():
        caught = is_caught(fault)
        missed += not caught
        print("caught" if caught else "MISSED", name, flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
