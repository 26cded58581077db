"""Data and callables, in the plain forms that cross to Rust and to other processes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._frames import Cells

ValueAndGradient = Callable[[NDArray[np.float64]], tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class Potential:
    """A callable, with what is declared about it."""

    function: ValueAndGradient
    batched: bool
    start: list[float]
    floor: list[float]
    lipschitz: float | None
    hessian_lipschitz: float | None
    growth: tuple[float, float] | None

    def evaluate(self, raw: bytes) -> bytes:
        """The values and then the gradients at some points. The callable gets a copy that it may change."""
        dim = len(self.start)
        points = np.frombuffer(raw).reshape((-1, dim) if self.batched else dim).copy()
        answer = self.function(points)
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError(f"the potential must return a pair (value, gradient), not a {type(answer).__name__}")
        values, gradients = (_as_doubles(part) for part in answer)
        # With one variable there is only one way to read a flat gradient.
        fits = gradients.shape == points.shape or (dim == 1 and gradients.size == points.size)
        if values.size * dim != points.size or not fits:
            raise InputError(
                f"for points of shape {points.shape} the potential must return shapes {points.shape[:-1]} and "
                f"{points.shape}, not {values.shape} and {gradients.shape}"
            )
        return values.tobytes() + gradients.tobytes()


def _as_doubles(returned: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(returned)
    if array.dtype.kind not in "fiu" or (array.dtype.kind == "f" and array.itemsize < 8):
        raise InputError(f"the potential must return real numbers in double precision, not {array.dtype}")
    return array.astype(np.float64, copy=False)


@dataclass(frozen=True)
class Subject:
    """What a command is handed in place of a file."""

    columns: list[tuple[str, Cells]] | None = None
    potential: Potential | None = None
