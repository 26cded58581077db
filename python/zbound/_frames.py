"""Data frames of any library, as the plain columns that cross to Rust and to other processes."""

import datetime
import decimal
import numbers
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError


class HasItems(Protocol):
    """A pandas data frame, or a dict of columns."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


class ArrowStream(Protocol):
    """A polars data frame, or an Arrow table."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Frame = HasItems | ArrowStream | NDArray[np.void]


@dataclass(frozen=True)
class Categories:
    """Indices into labels, which keep their order."""

    codes: list[int | None]
    labels: list[str]
    is_ranked: bool


@dataclass(frozen=True)
class Dates:
    """Dates or durations, which are a factor only where a formula asks for one."""

    dates: list[str | None]


Cells = bytes | list[str | None] | Categories | Dates


def columns(frame: Frame) -> list[tuple[str, Cells]]:
    """Numeric columns stay numbers, categorical ones keep their order, and all others become text."""
    named = _named(_aligned(frame) if isinstance(frame, Mapping) else frame)
    return [(str(name), _categories(column) or _cells(_decoded(name, _array(name, column)))) for name, column in named]


def original_columns(frame: Frame) -> list[tuple[str, Cells]]:
    """For results that do not name their factors: these were made with rows by position, and categories as text."""
    return [(str(name), _cells(_array(name, column), _is_pandas_categorical(column))) for name, column in _named(frame)]


def _named(frame: Any) -> Iterable[tuple[object, Any]]:
    # On the type, since a column's name is also an attribute of some frames.
    kind = type(frame)
    if hasattr(kind, "items"):
        return list(frame.items())
    if hasattr(kind, "get_columns"):
        return [(column.name, column) for column in frame.get_columns()]
    if hasattr(kind, "column_names") and hasattr(kind, "columns"):
        return zip(frame.column_names, frame.columns, strict=True)
    if hasattr(kind, "read_all"):
        return _named(frame.read_all())
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        return [(name, frame[name]) for name in frame.dtype.names]
    remedy = "; call its collect() first" if hasattr(kind, "collect") else ""
    raise InputError(
        "data must be a data frame of pandas or polars, an Arrow table, a record array, a dict of columns or a path, "
        f"not a {kind.__name__}{remedy}"
    )


def is_series(value: object) -> bool:
    """Whether it is a pandas Series. pandas need not be installed."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)


def _aligned(frame: Mapping[Any, Any]) -> Any:
    """Series are matched by their index, as pandas.DataFrame matches them."""
    indexes = [column.index for column in frame.values() if is_series(column)]
    if all(index.equals(indexes[0]) for index in indexes):
        return frame
    for name, column in frame.items():
        if not is_series(column):
            raise InputError(f"the Series have different indexes, and column `{name}` has none to align it by")
        if not column.index.is_unique:
            raise InputError(f"the Series have different indexes, and that of column `{name}` repeats a label")
    try:
        return sys.modules["pandas"].DataFrame(dict(frame))
    except (TypeError, ValueError) as error:
        raise InputError(f"the indexes of the Series cannot be aligned: {error}") from error


def _is_pandas_categorical(column: Any) -> bool:
    return str(getattr(column, "dtype", "")) == "category"


def _categories(column: Any) -> Categories | None:
    polars_type = type(getattr(column, "dtype", None)).__name__
    if _is_pandas_categorical(column):
        values = getattr(column, "array", column)
        return _coded(values.codes.tolist(), values.categories.tolist(), bool(values.ordered))
    if polars_type in ("Enum", "Categorical"):
        # Only an Enum has an order of its own.
        words = column.to_list()
        labels = list(column.dtype.categories) if polars_type == "Enum" else sorted(set(words) - {None})
        positions = {label: position for position, label in enumerate(labels)}
        return _coded([positions.get(word) for word in words], labels, polars_type == "Enum")
    if type(getattr(column, "type", None)).__name__ == "DictionaryType":
        whole = column.unify_dictionaries().combine_chunks() if hasattr(column, "chunks") else column
        return _coded(whole.indices.to_pylist(), whole.dictionary.to_pylist(), column.type.ordered)
    return None


def _coded(codes: list[int | None], categories: list[object], is_ranked: bool) -> Categories:
    labels = [_label(category) or "" for category in categories]
    present = [code if code is not None and code >= 0 and labels[code] else None for code in codes]
    return Categories(present, labels, is_ranked)


def _array(name: object, column: Any) -> NDArray[Any]:
    # Without a type of its own, numpy would turn a list of words and NaNs into words.
    array = np.asanyarray(column) if hasattr(column, "__array__") else np.array(column, dtype=object)
    if array.ndim != 1:
        raise InputError(f"column `{name}` must be one-dimensional, but has shape {array.shape}")
    return array


def _decoded(name: object, array: NDArray[Any]) -> NDArray[Any]:
    """Bytes as text, and decimals as numbers."""
    if array.dtype.kind not in "OS":
        return array
    decoded = array.astype(object)
    for row, value in enumerate(array.tolist()):
        if isinstance(value, decimal.Decimal):
            decoded[row] = None if value.is_nan() else float(value)
        elif isinstance(value, bytes):
            try:
                decoded[row] = value.decode()
            except UnicodeDecodeError as error:
                raise InputError(f"row {row + 1}, column `{name}`: the bytes are not UTF-8; decode them") from error
    return decoded


def _cells(array: NDArray[Any], as_text: bool = False) -> Cells:
    if array.dtype.kind in "fiu" and not as_text:
        return np.ma.asarray(array, dtype=np.float64).filled(np.nan).tobytes()
    if array.dtype.kind in "mM":
        return Dates([_label(value) for value in array.astype(str).tolist()])
    values = [None if _is_missing(value) else value for value in array.tolist()]
    if not as_text and all(value is None or _is_number(value) for value in values):
        return np.array(values, dtype=np.float64).tobytes()
    labels = [_label(value) for value in values]
    return Dates(labels) if any(map(_is_temporal, set(map(type, values)))) else labels


def _label(value: object) -> str | None:
    return None if _is_missing(value) else str(value).strip() or None


def _is_temporal(kind: type) -> bool:
    kinds = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
    return issubclass(kind, kinds) or kind.__name__ == "Period"


def _is_number(value: object) -> bool:
    # numpy counts its durations among the integers.
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def _is_missing(value: object) -> bool:
    if isinstance(value, str | np.datetime64 | np.timedelta64):
        return str(value) == "NaT"
    return value is None or type(value).__name__ in ("NAType", "NaTType") or (_is_number(value) and value != value)
