"""Measures zbound beside its peers in one run, and prints the tables of docs/performance.md."""

import argparse
from pathlib import Path

import convex
import families
import logistic
import questions
import scales

PARTS = {
    "logistic": logistic.measure,
    "families": families.measure,
    "scales": scales.measure,
    "questions": questions.measure,
    "convex": convex.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} [default: all]")
    parser.add_argument("--data", type=Path, default=Path(), help="a folder with the tables that may not be shipped")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.data.resolve())


if __name__ == "__main__":
    main()
