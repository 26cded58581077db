from collections.abc import Callable, Iterator

from ._subject import Subject

VERSION: str

def execute(
    args: list[str],
    subject: Subject,
    certificates: list[str],
    spread: Callable[[str, list[int]], Iterator[str | None]] | None,
) -> tuple[str, str, str, str, BaseException | None]: ...
def work(subject: Subject, job: str, units: list[int]) -> list[str]: ...
def main(args: list[str]) -> int: ...
