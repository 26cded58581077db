#!/usr/bin/env python3
"""Writes the licence texts of all that zbound links, from the sources that Cargo.lock names.

With --check it writes nothing, and fails if a file is out of date or if a wheel or crate named after it lacks one.
"""

import json
import re
import subprocess
import sys
import tarfile
import zipfile
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
NOTICE_NAME = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
GNU_CRATES = ("gmp-mpfr-sys", "rug")
RULE = "=" * 100

PREFACE = """\
zbound itself is under LICENSE-MIT or LICENSE-APACHE, at your choice. Its binaries also hold the code named below,
and Rust's standard library, which is under the same two licences. .ci/licences.py writes this file.

{gnu}

These are linked statically, under the GNU Lesser General Public License, version 3 or later. It is in LICENSE-LGPL,
and adds to the GNU General Public License in LICENSE-GPL. The sources of GMP and MPFR are part of the crate
gmp-mpfr-sys. To link another version of any of them, change it in zbound's sources and build those again.
"""


def cargo(*args: str) -> str:
    return subprocess.run(["cargo", *args, "--locked"], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def linked() -> list[dict[str, Any]]:
    """On any platform. Build scripts, macros and tests leave no code of their own in a binary."""
    tree = cargo("tree", "--workspace", "--target=all", "--edges=normal,no-proc-macro", "--prefix=none")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    found = [one for one in packages if one["source"] and (one["name"], f"v{one['version']}") in used]
    return sorted(found, key=lambda one: (one["name"], one["version"]))


def read(path: Path) -> str:
    return "\n".join(line.rstrip() for line in path.read_text(encoding="utf-8").splitlines()).strip("\n") + "\n"


def title(package: dict[str, Any]) -> str:
    return f"{package['name']} {package['version']} ({package['license']})"


def notice_files(package: dict[str, Any]) -> list[Path]:
    folder = Path(package["manifest_path"]).parent
    named = sorted(path for path in folder.iterdir() if NOTICE_NAME.match(path.name))
    return [file for path in named for file in (sorted(path.iterdir()) if path.is_dir() else [path])]


def notices(package: dict[str, Any], packages: list[dict[str, Any]]) -> list[str]:
    """Its own, or else those of a crate with the same repository and licence."""
    siblings = [
        one for one in packages if all(one[key] and one[key] == package[key] for key in ("repository", "license"))
    ]
    files = next(filter(None, map(notice_files, [package, *siblings])), None)
    if files:
        return [read(file) for file in files]
    if "Apache-2.0" in re.split(r" OR |/", package["license"]):
        return ["These come without a licence file, and are used under the licence in LICENSE-APACHE.\n"]
    sys.exit(f"{title(package)} comes without its licence text")


def copyright_line(source: Path) -> str:
    found = re.search(r"Copyright [^\n]*(\n[^\n]+)?", source.read_text(encoding="utf-8"))
    if found is None:
        sys.exit(f"{source} has no copyright line")
    return " ".join(found[0].replace("//", " ").split())


def texts() -> dict[str, str]:
    """The contents of each file."""
    packages = linked()
    gnu = {one["name"]: one for one in packages if one["name"] in GNU_CRATES}
    folders = {name: Path(one["manifest_path"]).parent for name, one in gnu.items()}
    gmp, mpfr = (next(folders["gmp-mpfr-sys"].glob(f"{name}-*-c")) for name in ("gmp", "mpfr"))
    sources = {
        gmp.name.removesuffix("-c"): gmp / "gmp-h.in",
        mpfr.name.removesuffix("-c"): mpfr / "src" / "mpfr.h",
        **{title(gnu[name]): folders[name] / "src" / "lib.rs" for name in GNU_CRATES},
    }
    sections = [PREFACE.format(gnu="\n".join(f"{name}: {copyright_line(path)}" for name, path in sources.items()))]
    # Texts that differ only in layout are given once.
    users, layouts = defaultdict(list), dict[str, str]()
    for package in packages:
        for text in [] if package["name"] in gnu else notices(package, packages):
            users[layouts.setdefault(" ".join(text.split()), text)].append(title(package))
    sections += ["\n".join([RULE, *titles, RULE, "", text]) for text, titles in users.items()]
    return {
        "LICENSE-GPL": read(gmp / "COPYINGv3"),
        "LICENSE-LGPL": read(gmp / "COPYING.LESSERv3"),
        "LICENSE-THIRD-PARTY": "\n".join(sections),
    }


def packaged(archive: str) -> set[tuple[str, bytes]]:
    """The name and contents of each file in a wheel, a crate or an R package."""
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as wheel:
            return {(PurePosixPath(name).name, wheel.read(name)) for name in wheel.namelist()}
    with tarfile.open(archive) as crate:
        return {(PurePosixPath(one.name).name, file.read()) for one in crate if (file := crate.extractfile(one))}


def check(archives: list[str]) -> None:
    for name, text in texts().items():
        if not (ROOT / name).exists() or (ROOT / name).read_bytes() != text.encode():
            sys.exit(f"{name} is out of date; run .ci/licences.py")
    needed = {(path.name, path.read_bytes()) for path in ROOT.glob("LICENSE-*")}
    for archive in archives:
        if lacking := needed - packaged(archive):
            sys.exit(f"{archive} lacks {', '.join(sorted(name for name, _ in lacking))}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            for name, text in texts().items():
                (ROOT / name).write_bytes(text.encode())
        case ["--check", *archives]:
            check(archives)
        case _:
            sys.exit("usage: .ci/licences.py [--check [ARCHIVE…]]")
