"""Lists, arrays and DataFrames as tables of cells."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.clock.calendar import PlantClock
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
    return _own_cells(frame)


def _own_cells(frame: Any) -> Any:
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


class Axis(NamedTuple):
    """A shop's jobs, machines or families, for matching other arguments to."""

    kind: str
    names: tuple[str, ...]
    labels: tuple[str, ...] | None = None
    """The labels of the DataFrame that the times came in, if they did."""

    def positions(self, index: Any, name: str) -> list[int] | None:
        """Finds each member in a pandas index. None if the index is to be taken by position."""
        given = {str(label): position for position, label in enumerate(index)}
        only_counts = axis_labels(index) is None
        for own in self.labels, None if only_counts or self._only_counts else self.names:
            if own and len(given) == len(index) and all(label in given for label in own):
                return [given[label] for label in own]
        has_named_labels = self.labels and self.labels != tuple(map(str, range(len(self.labels))))
        if only_counts or not self.labels or not has_named_labels:
            return None
        if missing := [label for label in self.labels if label not in given]:
            raise InputError(
                f"{name} has no label for {self.kind} {missing[0]}; "
                "give it the same labels as the times, or give a plain list"
            )
        raise InputError(f"{name} has a label twice; give each {self.kind} one value")

    @property
    def _only_counts(self) -> bool:
        return self.names == unique_names(None, len(self.names), self.kind)


class Axes(NamedTuple):
    """All that a shop's other arguments are matched to."""

    jobs: Axis
    machines: Axis
    families: Axis
    stages: tuple[str, ...]
    clock: PlantClock | None
    is_allowed: Array
    """[job, machine]"""


def by_labels(given: Any, name: str, *axes: Axis) -> Any:
    """Puts a Series or DataFrame in the order of the shop's own. Anything else is left as it is."""
    if not hasattr(given, "iloc") or given.ndim != len(axes):
        return given
    for dimension, (axis, index) in enumerate(zip(axes, given.axes, strict=True)):
        if (positions := axis.positions(index, name)) is not None:
            given = given.take(positions, axis=dimension)
    return given


def as_column(given: Any, name: str, axis: Axis) -> Array | Exact:
    """Checks that there is one value for each job or machine, and returns them as an array."""
    count = len(axis.names)
    if isinstance(given, Exact) and given.shape == (count,):
        return given
    if not is_list(given):
        raise InputError(f"{name} must be a list with a number for each {axis.kind}")
    cells = by_labels(given, name, axis)
    is_dated = getattr(getattr(cells, "dtype", None), "kind", None) == "M"
    if hasattr(cells, "to_numpy") and not is_dated:  # NumPy's dates have no time zone
        cells = cells.to_numpy()
    cells = cells.tolist() if np.ma.is_masked(cells) else list(cells)
    if len(cells) != count:
        raise InputError(f"{name} has {len(cells)} values for {count} {axis.kind}s")
    column: Array = _stack_rows([cells])[0]
    return column


def shape_of(given: Any) -> tuple[int, ...]:
    """Reads the shape of nested lists from their first members, and copies nothing."""
    if hasattr(given, "shape"):
        return tuple(given.shape)
    if not is_list(given) or not hasattr(given, "__len__"):
        return ()
    return (len(given), *shape_of(next(iter(given), None)))


def as_array(given: Any, name: str, *axes: Axis) -> Array | Exact:
    """Checks that nested lists have these axes all through, and returns them as one array."""
    wanted = tuple(len(axis.names) for axis in axes)
    if isinstance(given, Exact) and given.shape == wanted:
        return given
    if type(given) is np.ndarray and given.shape == wanted:
        return given
    if len(axes) == 1:
        return as_column(given, name, axes[0])
    given = by_labels(given, name, *axes)
    if hasattr(given, "iloc"):
        given = _own_cells(given)
    if not is_list(given) or len(given := list(given)) != wanted[0]:
        raise InputError(f"{name} must have {wanted[0]} rows, one for each {axes[0].kind}")
    rows: list[Any] = [as_array(row, f"{name}[{at}]", *axes[1:]) for at, row in enumerate(given)]
    # One common type would round large integers and lengthen float32 decimals.
    is_mixed = len({row.dtype for row in rows}) > 1
    return np.stack([row.astype(object) for row in rows] if is_mixed else rows)


def _stack_rows(times: Any) -> Array:
    if not is_list(times):
        raise InputError("times must be a table with a row a job and a column a machine")
    rows: list[list[object]] = []
    for job, row in enumerate(times):
        if not is_list(row):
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


def is_list(value: object) -> bool:
    """Whether a value holds others in order."""
    if isinstance(value, str | bytes | dict | set) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def unique_names(given: Iterable[object] | None, count: int, kind: str) -> tuple[str, ...]:
    """Checks the jobs' or machines' names, or numbers them from 1."""
    if given is None:
        return tuple(map(str, range(1, count + 1)))
    if not is_list(given):
        raise InputError(f"{kind}_names must be a list of names")
    names = tuple(map(str, given))
    if len(names) != count:
        raise InputError(f"{kind}_names has {len(names)} names for {count} {kind}s")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {kind}s are named {name!r}; give each its own name")
    return names
