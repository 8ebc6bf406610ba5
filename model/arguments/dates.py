"""Columns of moments, which may be given as datetimes."""

from datetime import date, datetime, time
from typing import Any

import numpy as np

from shopbeam.model.arguments.tables import Axis, as_column
from shopbeam.model.arrays import Array
from shopbeam.model.calendar import PlantClock
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact, to_ticks

_BLANKS = ("None", "nan", "NaN", "<NA>", "NaT")
_NOUNS = {"due_dates": "due date", "release_dates": "release date", "machine_ready": "ready time"}


def due_dates(given: Any, jobs: Axis, clock: PlantClock | None) -> tuple[Exact, tuple[int, ...]]:
    """Reads due dates. Also returns the jobs that have none, whose ticks are 0."""
    column = as_column(given, "due_dates", jobs)
    undated: tuple[int, ...] = ()
    if not isinstance(column, Exact) and column.dtype.kind != "i":
        undated = tuple(job for job, cell in enumerate(column) if _is_blank(cell))
        column[list(undated)] = 0
    return _exact(column, "due_dates", jobs, clock), undated


def earliest_moments(given: Any, name: str, axis: Axis, clock: PlantClock | None) -> Exact:
    """Reads release dates or ready times. A datetime before the start counts as the start."""
    return _exact(as_column(given, name, axis), name, axis, clock)


def _is_blank(cell: object) -> bool:
    return not isinstance(cell, str) and str(cell) in _BLANKS


def _exact(column: Array | Exact, name: str, axis: Axis, clock: PlantClock | None) -> Exact:
    def place(index: int) -> str:
        return f"{axis.kind} {axis.names[index]}: the {_NOUNS[name]}"

    is_due = name == "due_dates"
    if not isinstance(column, Exact) and column.dtype == object:
        for index, cell in enumerate(column):
            if _is_blank(cell) or not isinstance(cell, date | np.datetime64):
                continue
            if clock is None:
                raise InputError(f"{place(index)} is a datetime, so the shop needs start and unit")
            when = cell.astype("datetime64[us]").item() if isinstance(cell, np.datetime64) else cell
            when = when if isinstance(when, datetime) else datetime.combine(when, time())
            column[index] = clock.moment(when) if is_due else max(0, clock.moment(when))
    return to_ticks(column, place, signed=is_due)
