"""The functions. Each runs the command of the same meaning, so its result is the command's."""

import json
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import InputError, OutOfReachError, notice
from ._executor import spread
from ._frames import Frame, columns, original_columns
from ._keywords import Comparing, Evidence, Path, Planning, Running, Selecting, Verifying, flags
from ._results import Certificate, Comparison, Forecast, Result, Selection, Verification
from ._subject import Potential, Subject, ValueAndGradient

R = TypeVar("R", bound=Result)
Saved = Mapping[str, Any] | Path


def evidence(
    formula: str, data: Frame | Path, *, executor: Executor | None = None, **keywords: Unpack[Evidence]
) -> Certificate:
    """The evidence of a regression, as `zbound run` computes it.

    `formula` reads as in R. `data` is a data frame of pandas or polars, an Arrow table, a record array, a dict of
    columns, or the path of a table. The keywords are the command's flags: `family` and a prior (`prior`,
    `prior_sd` or `g_prior`) are required; `eps`, `mu` and `seed` default to 0.05, 0.05 and 1. `summary=True` adds the
    posterior, and `draws=N` draws from it. An `executor` runs the work elsewhere, with the same result.

    If the accuracy is out of reach, the result has a wider interval, and `certified` is False.
    """
    return _run(Certificate, ["run", f"--formula={formula}"], data, keywords, executor)


def integrate(
    value_and_gradient: ValueAndGradient,
    x0: ArrayLike,
    *,
    convexity: ArrayLike,
    batched: bool = False,
    lipschitz: float | None = None,
    hessian_lipschitz: float | None = None,
    rho1: float | None = None,
    rho2: float | None = None,
    executor: Executor | None = None,
    **keywords: Unpack[Running],
) -> Certificate:
    """The log of the integral of exp(-U) over all x, for a convex U.

    `value_and_gradient` maps x to (U(x), its gradient); with `batched`, it maps an (n, d) array to arrays of shapes
    (n,) and (n, d). It may return +inf where the density is zero, and whatever it raises is raised here. `x0` is any
    point where U is finite. `convexity` is a number m or a matrix F such that U(x) - x'Fx/2 is convex; 0 is allowed.
    Only the `paper` and `tuned` methods need the other constants; `rho1` and `rho2` are measured from `x0`.

    The certificate rests on this declaration. A run that meets a NaN, a wrong gradient, or a point that contradicts
    the declaration raises RefutedError. The callable runs on one thread unless `threads` says otherwise.
    """
    start, floor = np.atleast_1d(np.asarray(x0, dtype=float)), np.asarray(convexity, dtype=float)
    if start.ndim != 1 or floor.shape not in ((), (start.size, start.size)):
        raise InputError(
            "x0 must be a vector, and convexity a number or a square matrix of its size, "
            f"not of shapes {start.shape} and {floor.shape}"
        )
    if (rho1 is None) != (rho2 is None):
        raise InputError("rho1 and rho2 go together")
    growth = None if rho1 is None or rho2 is None else (rho1, rho2)
    potential = Potential(
        value_and_gradient, batched, start.tolist(), floor.ravel().tolist(), lipschitz, hessian_lipschitz, growth
    )
    return _run(Certificate, ["run"], Subject(potential=potential), {"threads": 1, **keywords}, executor)


def plan(formula: str | None = None, data: Frame | Path | None = None, **keywords: Unpack[Planning]) -> Forecast:
    """What a guarantee costs by each method, as `zbound plan` predicts it.

    Give a regression as for `evidence`, a built-in `target` with `dim`, or bare constants: `dim`, `lipschitz` and
    `convexity`. Lists for `dim`, `eps` and `mu` make a sweep.
    """
    return _run(Forecast, ["plan"], data, {"formula": formula, **keywords})


def compare(
    models: Iterable[Saved],
    data: Frame | Path | None = None,
    *,
    executor: Executor | None = None,
    **keywords: Unpack[Comparing],
) -> Comparison:
    """Ranks models of the same data, with intervals that hold jointly, as `zbound compare` does.

    With `data`, `models` are formulas, and they are fitted on the rows that are complete for all of them. Each is also
    fitted under each `hypothesis`, and `sensitivity` repeats it all with scaled priors. Without `data`, they are
    earlier results or the paths of saved ones.
    """
    if isinstance(models, str) and keywords.get("hypothesis"):
        models = [models]
    if isinstance(models, str | Mapping):
        raise InputError("compare takes a list of formulas, or a list of results")
    if data is not None:
        return _run(Comparison, ["compare", *(f"--formula={formula}" for formula in models)], data, keywords, executor)
    return _run(Comparison, ["compare"], None, keywords, saved=models)


def select(formula: str, data: Frame | Path, **keywords: Unpack[Selecting]) -> Selection:
    """Inclusion probabilities over all subsets of the formula's terms, and the best models, as `zbound select` does.

    `keep` names terms that every subset has. `model_prior` is `uniform`, or `beta-binomial(a, b)`.
    """
    return _run(Selection, ["select", f"--formula={formula}"], data, keywords)


def verify(
    certificate: Saved, data: Frame | Path | None = None, *, replay: bool = False, **keywords: Unpack[Verifying]
) -> Verification:
    """Recomputes the claim of a result, or of a saved file, from its contents. Raises RefutedError if it differs.

    With `data`, or with `replay` for a built-in target, the run is also repeated.
    """
    given: Subject | Frame | Path | None = data
    if data is not None and not isinstance(data, str | os.PathLike) and _has_original_rules(certificate):
        given = Subject(original_columns(data))
    return _run(Verification, ["verify"], given, {"replay": replay, **keywords}, saved=[certificate])


def _has_original_rules(saved: Saved) -> bool:
    """Whether it is of a regression that does not name its factors. A damaged file is left for `verify` to report."""
    try:
        document = json.loads(_text(saved))
        model = (document["models"][0] if "models" in document else document)["model"]
        return model["regression"] is not None and "factors" not in model
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def _text(saved: Saved) -> str:
    if isinstance(saved, Mapping):
        return json.dumps(saved)
    try:
        with open(saved, "rb") as file:
            raw = file.read()
        return raw.decode(json.detect_encoding(raw))
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read the saved result {os.fspath(saved)!r}: {error}") from error


def _run(
    kind: type[R],
    command: list[str],
    data: Subject | Frame | Path | None,
    keywords: Mapping[str, Any],
    executor: Executor | None = None,
    saved: Iterable[Saved] = (),
) -> R:
    if isinstance(data, str | os.PathLike):
        if executor is not None:
            raise InputError("an executor's workers may not see the file; read it into a data frame first")
        subject, keywords = Subject(), {"data": data, **keywords}
    else:
        subject = Subject() if data is None else data if isinstance(data, Subject) else Subject(columns(data))
    workers = keywords.get("threads") or 1
    remote = None if executor is None else partial(spread, executor, subject, workers)
    *shown, failure = _native.execute(command + flags(keywords), subject, [_text(one) for one in saved], remote)
    result = kind._from_native(*shown)
    if isinstance(failure, OutOfReachError):
        notice(f"not certified: {failure}")
    elif failure is not None:
        # A file could not be written, but the computation is not lost.
        failure.__dict__["result"] = result
        raise failure
    return result
