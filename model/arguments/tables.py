"""Lists, arrays and DataFrames as tables of cells."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact

_NO_MACHINE = re.compile(
    r"(?i)(job|order)([ _]?(id|no))?|id|due([ _]?dates?)?|deadline|weights?|total"
)


def axis_labels(axis: Any) -> list[object] | None:
    """A DataFrame's labels, unless they only count."""
    labels = list(axis)
    return None if labels == list(range(len(labels))) else labels


def frame_cells(frame: Any) -> Any:
    """A DataFrame's cells, each in its own column's type."""
    for label in frame.columns:
        if _NO_MACHINE.fullmatch(str(label).strip()):
            raise InputError(f"the column {label!r} is no machine; give the DataFrame to read()")
    if len(set(frame.dtypes)) == 1:
        return frame.to_numpy()
    # One common type would round large integers and lengthen float32 decimals.
    columns = [frame.iloc[:, column].to_numpy() for column in range(frame.shape[1])]
    return list(zip(*columns, strict=True))


def as_table(times: Any) -> Array:
    """A two-dimensional array that keeps every digit."""
    if np.ma.is_masked(times):
        times = times.tolist()
    if isinstance(times, np.ndarray) and times.ndim == 2:
        table = np.asarray(times)
    else:
        table = _stack_rows(times)
    if table.size == 0:
        raise InputError("times is empty; a shop needs at least one job and one machine")
    return table


def as_column(given: Any, name: str, count: int, kind: str) -> Array | Exact:
    """Checks that there is one value for each job or machine, and returns them as an array."""
    if isinstance(given, Exact) and given.shape == (count,):
        return given
    if not _is_list(given):
        raise InputError(f"{name} must be a list with a number for each {kind}")
    cells = given.to_numpy() if hasattr(given, "to_numpy") else given
    cells = cells.tolist() if np.ma.is_masked(cells) else list(cells)
    if len(cells) != count:
        raise InputError(f"{name} has {len(cells)} values for {count} {kind}s")
    column: Array = _stack_rows([cells])[0]
    return column


def _stack_rows(times: Any) -> Array:
    if not _is_list(times):
        raise InputError("times must be a table with a row a job and a column a machine")
    rows: list[list[object]] = []
    for job, row in enumerate(times):
        if not _is_list(row):
            raise InputError(f"times[{job}] must be a row with a time for each machine")
        rows.append(list(row))
        if len(rows[job]) != len(rows[0]):
            raise InputError(
                f"times[{job}] has {len(rows[job])} times, but times[0] has {len(rows[0])}"
            )
    kinds = {type(cell) for row in rows for cell in row}
    if kinds <= {int, float, np.int64, np.float64}:
        table = np.array(rows, ndmin=2)
        if table.dtype.kind == "i" or not (table >= 2**53).any():
            return table
    cells = np.fromiter((cell for row in rows for cell in row), dtype=object)
    return cells.reshape(len(rows), -1)


def _is_list(value: object) -> bool:
    if isinstance(value, str | bytes | dict | set) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def unique_names(given: Iterable[object] | None, count: int, kind: str) -> tuple[str, ...]:
    """Checks the jobs' or machines' names, or numbers them from 1."""
    if given is None:
        return tuple(map(str, range(1, count + 1)))
    if not _is_list(given):
        raise InputError(f"{kind}_names must be a list of names")
    names = tuple(map(str, given))
    if len(names) != count:
        raise InputError(f"{kind}_names has {len(names)} names for {count} {kind}s")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {kind}s are named {name!r}; give each its own name")
    return names
