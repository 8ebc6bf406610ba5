"""What flow shops and parallel machines have in common."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, ClassVar

import numpy as np

from shopbeam.model.arguments.tables import as_table, axis_labels, frame_cells, unique_names
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import MOST_TICKS, Exact, to_ticks
from shopbeam.model.units import unit_name

OBJECTIVES = ("makespan", "flowtime", "tardiness", "earliness-tardiness")
KINDS = {"flowshop": "flow shops", "parallel": "parallel machines"}
"""Each kind of shop, as files and flags name it, and in words."""


class Shop:
    """Named jobs and machines, with a time for each pair. Immutable."""

    __slots__ = ("_job_names", "_machine_names", "_name", "_numbers", "_start", "_unit")
    _kind: ClassVar[str]

    def __init__(
        self,
        times: Any,
        job_names: Iterable[object] | None,
        machine_names: Iterable[object] | None,
        name: str,
        start: datetime | None,
        unit: str | None,
    ) -> None:
        if hasattr(times, "columns") and hasattr(times, "index"):
            job_names = axis_labels(times.index) if job_names is None else job_names
            machine_names = axis_labels(times.columns) if machine_names is None else machine_names
            times = frame_cells(times)
        table = times if isinstance(times, Exact) else as_table(times)
        self._name = str(name)
        self._job_names = unique_names(job_names, table.shape[0], "job")
        self._machine_names = unique_names(machine_names, table.shape[1], "machine")
        self._numbers = {"times": self._exact_times(table)}
        if self._numbers["times"].ticks.sum(dtype=np.float64) >= MOST_TICKS:
            raise InputError("the times add up to more than 2^62; use a larger unit of time")
        if start is not None and not isinstance(start, datetime):
            raise InputError(f"start must be a datetime, not {start!r}")
        if start is not None and unit is None:
            raise InputError("a start needs the unit of the times; give it with --unit")
        self._start, self._unit = start, None if unit is None else unit_name(unit)

    @property
    def name(self) -> str:
        """What results call the shop."""
        return self._name

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self._job_names)

    @property
    def machines(self) -> int:
        """The number of machines."""
        return len(self._machine_names)

    @property
    def job_names(self) -> tuple[str, ...]:
        """The jobs' names, by index."""
        return self._job_names

    @property
    def machine_names(self) -> tuple[str, ...]:
        """The machines' names, by index."""
        return self._machine_names

    @property
    def times(self) -> Array:
        """The times in the user's unit, a row a job. Read-only."""
        return self._numbers["times"].values

    @property
    def start(self) -> datetime | None:
        """The clock time of moment 0."""
        return self._start

    @property
    def unit(self) -> str | None:
        """`seconds`, `minutes`, `hours` or `days`, if it is known."""
        return self._unit

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shop) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {self.jobs} jobs × {self.machines} machines)"

    def _content(self) -> tuple[object, ...]:
        labels = self._job_names, self._machine_names, self._start, self._unit
        return type(self), *self._numbers.items(), *labels

    def _sequence_count(self) -> int:
        return self.machines

    def _exact_times(self, table: Array | Exact) -> Exact:
        def place(job: int, machine: int) -> str:
            return f"job {self._job_names[job]}, machine {self._machine_names[machine]}: the time"

        return to_ticks(table, place)


def kind_of(shop: Shop) -> str:
    """Names the shop's kind, as a key of `KINDS`."""
    return shop._kind


def sequence_count(shop: Shop) -> int:
    """How many sequences a result has: one for each factory, or for each machine."""
    return shop._sequence_count()


def numbers_of(shop: Shop) -> dict[str, Exact]:
    """The shop's times, and those of its other numbers that were given, by argument name."""
    return dict(shop._numbers)


def require_shop(shop: object) -> None:
    """Refuses anything that is no shop."""
    if not isinstance(shop, Shop):
        raise InputError(
            f"expected a shop, not {type(shop).__name__}; "
            "make one with FlowShop(times), ParallelMachines(times) or read(path)"
        )
