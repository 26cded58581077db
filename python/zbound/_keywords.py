"""The keywords, which are the command's flags. Rust checks their values."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

from ._errors import InputError
from ._frames import is_series

Path = str | os.PathLike[str]
Numbers = float | Iterable[float]
PerCoefficient = Numbers | Mapping[str, float]
Family = Literal[
    "gaussian",
    "logistic",
    "binomial",
    "probit",
    "cloglog",
    "poisson",
    "ordinal",
    "ordinal-probit",
    "multinomial",
    "cox",
]

Route = Literal["auto", "dilation", "chain"]
Named = str | Iterable[str] | Mapping[str, str]

REPEATABLE = ("prior", "scale_prior", "hypothesis", "keep")
# In a dict of priors, the key of the one for all that are not named.
OTHERS = ("", "*", None)
PER_COEFFICIENT = ("prior_sd", "prior_precision", "prior_mean")


class Common(TypedDict, total=False):
    """For every function that computes."""

    seed: int
    threads: int
    max_time: float
    precision: int
    out: Path
    report: Path
    plot: Path


class Answering(Common, total=False):
    """For every function that proves something."""

    eps: float
    mu: float
    csv: Path
    checkpoint: Path


class Goal(Answering, total=False):
    """How to certify an evidence."""

    route: Route
    method: Literal["auto", "sandwich", "exact", "tuned", "paper", "practical"]
    kernel: Literal["ula", "mala"]


class Running(Goal, total=False):
    """For a single run."""

    plan: Path
    summary: bool
    draws: int
    draws_out: Path


class Reading(TypedDict, total=False):
    """For data given as a path."""

    separator: str
    decimal: Literal["point", "comma"]
    encoding: str
    na: str | float | Iterable[str | float]
    sheet: str | int


class Regression(Reading, total=False):
    """The likelihood and the prior."""

    family: Family
    weights: str
    center: bool
    standardize: bool
    prior_sd: PerCoefficient
    prior_precision: PerCoefficient
    prior_mean: PerCoefficient
    g_prior: float
    prior: Named
    scale_prior: Named
    noise_sd: float | str
    noise_prior: str
    noise_shape: float
    noise_rate: float


class Evidence(Regression, Running, total=False):
    """For `evidence`."""

    hypothesis: str


class Comparing(Regression, Goal, total=False):
    """For `compare`."""

    hypothesis: str | Iterable[str]
    sensitivity: Numbers


class Selecting(Regression, Answering, total=False):
    """For `select`."""

    keep: str | Iterable[str]
    model_prior: str


class Verifying(Reading, total=False):
    """For `verify`."""

    threads: int


class Planning(Regression, Common, total=False):
    """For `plan`."""

    eps: Numbers
    mu: Numbers
    method: str | Iterable[str]
    route: Route
    hypothesis: str
    phases: bool
    target: Literal["gaussian", "log-cosh"]
    dim: int | Iterable[int]
    lipschitz: float
    convexity: float
    hessian_lipschitz: float
    rho1: float
    rho2: float


def flags(keywords: Mapping[str, object]) -> list[str]:
    """Each value is joined to its flag, so none can be read as a flag itself."""
    words = []
    for name, value in keywords.items():
        flag = "--" + name.replace("_", "-")
        plain = value.tolist() if hasattr(value, "tolist") else value
        if name in PER_COEFFICIENT and _has_names(value):
            words.append(f"{flag}={_by_name(name, value)}")
        elif name in REPEATABLE and plain is not None:
            words.extend(f"{flag}={one}" for one in _each(value))
        elif plain is True:
            words.append(flag)
        elif isinstance(plain, str | os.PathLike):
            words.append(f"{flag}={os.fspath(plain)}")
        elif isinstance(plain, Iterable):
            words.append(f"{flag}={','.join(map(str, plain))}")
        elif plain is not None and plain is not False:
            words.append(f"{flag}={plain}")
    return words


def _each(values: Any) -> list[str]:
    if _has_names(values):
        return [str(value) if name in OTHERS else f"{name}={value}" for name, value in values.items()]
    return [
        str(value) for value in ([values] if isinstance(values, str) or not isinstance(values, Iterable) else values)
    ]


def _has_names(value: Any) -> bool:
    """A Series that is merely numbered is a list."""
    return isinstance(value, Mapping) or (is_series(value) and any(isinstance(label, str) for label in value.index))


def _by_name(keyword: str, values: Any) -> str:
    named = {str(name): str(value) for name, value in values.items()}
    if not named or len(named) != len(values):
        raise InputError(f"{keyword} must name each coefficient once")
    return json.dumps(named)
