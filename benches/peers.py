"""The peers, each on a logistic model with a compiled density. Imports and compilation are never timed."""

import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dynesty
import numba
import numpy as np
import nutpie
from numpy.typing import ArrayLike, NDArray
from nutpie.compiled_pyfunc import from_pyfunc
from scipy.special import ndtri

from measure import timed

Array = NDArray[np.float64]
# Of the normal priors on a mixed model's coefficients.
MIXED_SD = 2.5


@dataclass(frozen=True)
class Logistic:
    """The rows of X times y = ±1, and the precision of a centred normal prior."""

    signed: Array
    precision: Array


@dataclass(frozen=True)
class Mixed:
    """The same with random intercepts. Their sd is `scale` times a half Student, or at `freedom` 0 exponential."""

    signed: Array
    signs: Array
    weights: Array
    groups: NDArray[np.intp]
    freedom: float
    scale: float
    # The log of the binomial coefficients.
    constant: float


def _log_posterior(theta: Array, signed: Array, precision: Array) -> tuple[float, Array]:
    """One fused pass over the rows, with one exp and one log each. The prior's constant is left out."""
    dim, value = len(theta), 0.0
    gradient = np.zeros(dim)
    for k in range(dim):
        pull = 0.0
        for other in range(dim):
            pull += precision[k, other] * theta[other]
        gradient[k] = -pull
        value -= 0.5 * pull * theta[k]
    for row in range(signed.shape[0]):
        x, eta = signed[row], 0.0
        for k in range(dim):
            eta += x[k] * theta[k]
        small = np.exp(-abs(eta))
        value += min(eta, 0.0) - np.log(1.0 + small)
        slope = (small if eta > 0 else 1.0) / (1.0 + small)
        for k in range(dim):
            gradient[k] += slope * x[k]
    return value, gradient


log_posterior: Callable[[Array, Array, Array], tuple[float, Array]] = numba.njit(fastmath=True, error_model="numpy")(
    _log_posterior
)


def _log_likelihood(theta: Array, signed: Array) -> float:
    total = 0.0
    for eta in signed @ theta:
        total += min(eta, 0.0) - np.log(1.0 + np.exp(-abs(eta)))
    return total


log_likelihood: Callable[[Array, Array], float] = numba.njit(fastmath=True, error_model="numpy")(_log_likelihood)


def _repeat(points: Array, signed: Array, precision: Array) -> float:
    total = 0.0
    for index in range(len(points)):
        value, gradient = log_posterior(points[index], signed, precision)
        total += value + gradient[0]
    return total


repeat: Callable[[Array, Array, Array], float] = numba.njit(_repeat)


def numba_nanoseconds(model: Logistic) -> float:
    """Of one value and gradient, in a compiled loop, so that no call from Python is counted."""
    points = 0.3 * np.random.default_rng(1).standard_normal((2000, model.signed.shape[1]))
    timings = []
    for _ in range(15):
        started = time.perf_counter()
        repeat(points, model.signed, model.precision)
        timings.append(time.perf_counter() - started)
    return min(timings) * 1e9 / len(points)


def _mixed_posterior(theta: Array, *model: Any) -> tuple[float, Array]:
    """Of the coefficients, the log of the sd and the standardized effects. Constants are left out."""
    signed, signs, weights, groups, freedom, scale = model
    count, gradient = signed.shape[1], -theta
    sd = np.exp(theta[count])
    ratio, value = sd / scale, theta[count] - 0.5 * np.sum(theta[count + 1 :] ** 2)
    value -= 0.5 * np.sum(theta[:count] ** 2) / MIXED_SD**2
    value -= (freedom + 1) / 2 * np.log1p(ratio**2 / freedom) if freedom > 0 else ratio
    gradient[:count] /= MIXED_SD**2
    gradient[count] = 1 - ((freedom + 1) * ratio**2 / (freedom + ratio**2) if freedom > 0 else ratio)
    for row in range(signed.shape[0]):
        place = count + 1 + groups[row]
        eta = effect = signs[row] * sd * theta[place]
        for k in range(count):
            eta += signed[row, k] * theta[k]
        small = np.exp(-abs(eta))
        value += weights[row] * (min(eta, 0.0) - np.log(1.0 + small))
        pull = weights[row] * (small if eta > 0 else 1.0) / (1.0 + small)
        for k in range(count):
            gradient[k] += pull * signed[row, k]
        gradient[count] += pull * effect
        gradient[place] += pull * signs[row] * sd
    return value, gradient


mixed_posterior: Callable[..., tuple[float, Array]] = numba.njit(fastmath=True, error_model="numpy")(_mixed_posterior)


def _bridged(
    density: Callable[[Array], tuple[float, Array]], dim: int, model: dict[str, ArrayLike], seed: int
) -> tuple[float, float]:
    """log Z and CPU seconds, of R's bridgesampling on 4 × 5,000 NUTS draws. `model` is for bridge.R."""
    density(np.zeros(dim))
    compiled = from_pyfunc(
        dim,
        lambda: density,
        lambda *_: lambda theta: {"theta": theta.copy()},
        [np.dtype("float64")],
        [(dim,)],
        ["theta"],
    )
    nutpie.sample(compiled, draws=10, tune=50, chains=1, cores=1, seed=seed, progress_bar=False)
    started = time.process_time()
    trace = nutpie.sample(compiled, draws=5000, chains=4, cores=1, seed=seed, progress_bar=False, save_warmup=False)
    sampling = time.process_time() - started
    with tempfile.TemporaryDirectory() as folder:
        for name, matrix in {**model, "draws": trace.posterior["theta"].values.reshape(-1, dim)}.items():
            np.append(float(np.atleast_2d(matrix).shape[1]), matrix).tofile(Path(folder, name))
        log_z, bridging = map(float, timed("Rscript", "benches/bridge.R", folder, seed).output.split())
    return log_z, sampling + bridging


def bridge_sampling(model: Logistic, seed: int) -> tuple[float, float]:
    constant = np.linalg.slogdet(model.precision / (2 * np.pi))[1] / 2
    matrices = {**vars(model), "constant": constant}
    return _bridged(
        lambda theta: log_posterior(theta, model.signed, model.precision), len(model.precision), matrices, seed
    )


def mixed_bridge_sampling(model: Mixed, seed: int) -> tuple[float, float]:
    parts = (model.signed, model.signs, model.weights, model.groups, float(model.freedom), float(model.scale))
    matrices = {**vars(model), "groups": model.groups + 1, "sd": MIXED_SD}
    dim = model.signed.shape[1] + int(model.groups.max()) + 2
    return _bridged(lambda theta: mixed_posterior(theta, *parts), dim, matrices, seed)


def nested_sampling(model: Logistic, seed: int) -> tuple[float, float]:
    """log Z and CPU seconds, of dynesty's static sampler with its defaults."""
    factor = np.linalg.cholesky(np.linalg.inv(model.precision))
    log_likelihood(np.zeros(len(factor)), model.signed)
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        sampler = dynesty.NestedSampler(
            lambda theta: log_likelihood(theta, model.signed),
            lambda cube: factor @ ndtri(cube),
            len(factor),
            rstate=np.random.default_rng(seed),
        )
        sampler.run_nested(print_progress=False)
    return float(sampler.results.logz[-1]), time.process_time() - started
