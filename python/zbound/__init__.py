"""The normalizing constant of a log-concave density (a Bayesian model's evidence), with a proven error bar."""

from ._api import compare, evidence, integrate, plan, select, verify
from ._errors import InputError, OutOfReachError, RefutedError, ZboundError
from ._native import VERSION as _VERSION
from ._results import Certificate, Comparison, Forecast, Selection, Verification

__version__: str = _VERSION

__all__ = [
    "Certificate",
    "Comparison",
    "Forecast",
    "InputError",
    "OutOfReachError",
    "RefutedError",
    "Selection",
    "Verification",
    "ZboundError",
    "compare",
    "evidence",
    "integrate",
    "plan",
    "select",
    "verify",
]
