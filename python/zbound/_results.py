"""Results: the command's JSON, with its fields as attributes."""

import json
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError


class Record(dict[str, Any]):
    """A JSON object whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no field {name!r}; the fields are {', '.join(self)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Result(Record):
    """What a command returned. It prints as the command does, and shows as tables in a notebook."""

    _json: str
    _text: str
    _html: str
    _tables: dict[str, Any]

    @classmethod
    def _from_native(cls, document: str, text: str, html: str, tables: str) -> Self:
        result = cls(json.loads(document, object_hook=Record))
        result._json, result._text, result._html, result._tables = document, text, html, json.loads(tables)
        return result

    def to_json(self) -> str:
        """The bytes that the command prints with --json."""
        return self._json

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return self._html


class Answer(Result):
    """A result that is also a table."""

    def to_frame(self) -> Any:
        """The table that `csv=` writes, as a pandas DataFrame. An end that is not proven is NaN."""
        import pandas

        sheet = self._tables["sheet"]
        rows = [[np.nan if cell is None else cell for cell in row] for row in sheet["rows"]]
        return pandas.DataFrame(rows, columns=sheet["header"])


class Certificate(Answer):
    """An estimate of log Z, and what is proven about it."""

    log_z: float
    std_error: float | None
    interval: list[float] | None
    """Holds log Z with probability at least 1 - mu. None when nothing is proven."""
    certified: bool
    """Whether the interval also puts exp(log_z) within a factor 1 ± eps of Z."""
    method: str
    eps: float
    mu: float
    seed: int
    dim: int
    rows: int | None
    evaluations: int
    assumptions: list[str]
    remark: str | None
    """Why it is not certified."""
    posterior: list[Record]
    """With `summary`: each has a `name`, estimates of `mean` and `sd`, and proven `quantiles` and `positive`."""
    total_variation: float
    """With `summary`: a bound on the distance between the law of each draw and the posterior."""

    @property
    def draws(self) -> dict[str, NDArray[np.float64]]:
        """With `draws=N`: independent draws by name, as `pandas.DataFrame` and `arviz.from_dict` take them."""
        drawn = self._tables["draws"]
        if drawn is None:
            raise InputError("this result has no draws; ask for them with draws=N")
        if len(set(drawn["names"])) < len(drawn["names"]):
            raise InputError("two coefficients have the same name; rename a column, or save the draws with draws_out")
        return dict(zip(drawn["names"], np.array(drawn["rows"], dtype=float).T, strict=True))


class Verification(Certificate):
    """A claim that was found to follow from its contents. That of a comparison or a selection has their fields."""

    verified: bool
    replayed: bool


class Comparison(Answer):
    """Models of the same data. All its intervals hold together with probability at least 1 - mu."""

    models: list[Record]
    """Each with a certificate's fields, `probability` and `probability_interval`."""
    pairs: list[Record]
    """Each with `a`, `b`, `log_bayes_factor`, `interval` and `decided`."""
    ranking: list[int]
    decided: bool
    best: int | None
    mu: float
    sensitivity: list[Record]
    """With `sensitivity`: each has a `factor`, and the fields above under it."""


class Selection(Answer):
    """The subsets of a formula's terms. All its intervals hold together with probability at least 1 - mu."""

    terms: list[Record]
    """Each with `name`, `inclusion`, `interval` and `prior`."""
    models: list[Record]
    """The best few, each with `terms`, `log_z`, `interval`, `probability` and `probability_interval`."""
    certified: bool
    """Whether every interval for a probability is at most eps wide."""
    remark: str | None
    eps: float
    mu: float
    subsets: int


class Forecast(Result):
    """What a guarantee costs."""

    plans: list[Record]
    """One for each setting and method, with `phases`, `steps`, `theorem_bound` and `seconds`."""
    notes: list[str]
