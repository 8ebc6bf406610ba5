"""Reads a shop's dates, weights and waits. Dates may be given as datetimes."""

from dataclasses import replace
from datetime import date, datetime, time
from typing import Any

import numpy as np

from shopbeam.model.arguments.tables import Axes, Axis, as_array, as_column, shape_of
from shopbeam.model.arrays import Array
from shopbeam.model.clock.calendar import PlantClock
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact, to_ticks

_BLANKS = ("None", "nan", "NaN", "<NA>", "NaT")
_NOUNS = {
    "due_dates": "due date",
    "deadlines": "deadline",
    "release_dates": "release date",
    "machine_ready": "ready time",
}


def latest_ends(given: Any, name: str, axes: Axes) -> Exact:
    """Reads dates that may be past, and that some jobs may lack."""
    column = as_column(given, name, axes.jobs)
    if isinstance(column, Exact) or column.dtype.kind == "i":
        return _moments(column, name, axes.jobs, axes.clock, may_be_past=True)
    blanks = tuple(job for job, cell in enumerate(column) if _is_blank(cell))
    column[list(blanks)] = 0
    return replace(_moments(column, name, axes.jobs, axes.clock, may_be_past=True), blanks=blanks)


def release_dates(given: Any, name: str, axes: Axes) -> Exact:
    """Reads when each job can start. A datetime before the start counts as the start."""
    return _moments(as_column(given, name, axes.jobs), name, axes.jobs, axes.clock)


def ready_times(given: Any, name: str, axes: Axes) -> Exact:
    """Reads the same for each machine."""
    return _moments(as_column(given, name, axes.machines), name, axes.machines, axes.clock)


def weights(given: Any, name: str, axes: Axes) -> Exact:
    """Reads how much each job counts."""
    column = as_column(given, name, axes.jobs)
    return to_ticks(column, lambda job: f"job {axes.jobs.names[job]}: the weight")


def limit(given: Any, name: str, _: Axes) -> Exact:
    """Reads one number."""
    listed = given if isinstance(given, Exact) else [given]
    return to_ticks(as_column(listed, name, Axis("shop", ("",))), lambda _: name)


def waits(given: Any, name: str, axes: Axes) -> Exact | None:
    """Reads a wait after each stage but the last. A shop with one stage has none."""
    jobs, gaps = axes.jobs, Axis("gap between stages", axes.stages[:-1])
    shape, by_job = shape_of(given), (len(jobs.names), len(gaps.names))
    if shape not in (by_job[1:], by_job):
        raise InputError(
            f"{name} is shaped {shape}, but must be {by_job[1:]} or {by_job}: "
            "a wait after each stage but the last, for all jobs or for each"
        )

    def place(*indices: int) -> str:
        job = f"job {jobs.names[indices[0]]}, " if len(indices) == 2 else ""
        return f"{job}after stage {gaps.names[indices[-1]]}: the wait"

    if not gaps.names:
        return None
    return to_ticks(as_array(given, name, *(jobs, gaps)[-len(shape) :]), place)


def _is_blank(cell: object) -> bool:
    return not isinstance(cell, str) and str(cell) in _BLANKS


def _moments(
    column: Array | Exact,
    name: str,
    axis: Axis,
    clock: PlantClock | None,
    may_be_past: bool = False,
) -> Exact:
    def place(index: int) -> str:
        return f"{axis.kind} {axis.names[index]}: the {_NOUNS[name]}"

    if not isinstance(column, Exact) and column.dtype == object:
        for index, cell in enumerate(column):
            if _is_blank(cell) or not isinstance(cell, date | np.datetime64):
                continue
            if clock is None:
                raise InputError(f"{place(index)} is a datetime, so the shop needs start and unit")
            when = cell.astype("datetime64[us]").item() if isinstance(cell, np.datetime64) else cell
            when = when if isinstance(when, datetime) else datetime.combine(when, time())
            column[index] = clock.moment(when) if may_be_past else max(0, clock.moment(when))
    return to_ticks(column, place, signed=may_be_past)
