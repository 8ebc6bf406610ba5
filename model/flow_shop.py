"""The permutation flow shop."""

from collections.abc import Iterable
from datetime import datetime
from numbers import Integral
from typing import Any

import numpy as np

from shopbeam.model.arguments.tables import as_column
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop
from shopbeam.model.ticks import Exact, to_ticks

MOST_FACTORIES = 10_000


class FlowShop(Shop):
    """Jobs that visit every machine in the same order. Immutable.

    Parameters
    ----------
    times
        A row a job and a column a machine: lists, a NumPy array or a DataFrame, whose labels
        become the names. Decimals are scaled to integers exactly.
    due_dates
        One for each job, in the unit of the times. An overdue job's is negative.
    weights
        One for each job. They apply to every objective but the makespan.
    machine_ready
        When each machine can start, in every factory.
    blocking
        There are no buffers: a job stays on its machine until the next one is free.
    factories
        The number of identical lines. Each job runs on one of them.
    max_tardiness
        No job may end later than this after its due date. A constraint on the makespan.
    job_names, machine_names
        What people see. By default 1 to n and 1 to m.
    name
        What results call the shop.
    start, unit
        The clock time of moment 0 and the unit of the times, for clock times in reports.

    Raises
    ------
    InputError
        If a time is negative, missing or no number, lengths differ, or names repeat.
    """

    __slots__ = ("_blocking", "_factories")
    _kind = "flowshop"

    def __init__(
        self,
        times: Any,
        *,
        due_dates: Any = None,
        weights: Any = None,
        machine_ready: Any = None,
        blocking: bool = False,
        factories: int = 1,
        max_tardiness: Any = None,
        job_names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
        name: str = "shop",
        start: datetime | None = None,
        unit: str | None = None,
    ) -> None:
        super().__init__(times, job_names, machine_names, name, start, unit)
        self._add_column("due_dates", due_dates, "job", "due date")
        self._add_column("weights", weights, "job", "weight")
        self._add_column("machine_ready", machine_ready, "machine", "ready time")
        if max_tardiness is not None:
            if due_dates is None:
                raise InputError("max_tardiness needs due dates, and this shop has none")
            listed = max_tardiness if isinstance(max_tardiness, Exact) else [max_tardiness]
            limit = as_column(listed, "max_tardiness", 1, "shop")
            self._numbers["max_tardiness"] = to_ticks(limit, lambda _: "max_tardiness")
        if not isinstance(blocking, bool | np.bool_):
            raise InputError(f"blocking must be True or False, not {blocking!r}")
        is_count = isinstance(factories, Integral) and not isinstance(factories, bool)
        if not is_count or not 1 <= factories <= MOST_FACTORIES:
            raise InputError(
                f"factories must be a whole number from 1 to {MOST_FACTORIES}, not {factories!r}"
            )
        self._blocking, self._factories = bool(blocking), int(factories)

    @property
    def due_dates(self) -> Array | None:
        """When each job is due. Read-only."""
        return self._column("due_dates")

    @property
    def weights(self) -> Array | None:
        """How much each job counts in a sum. Read-only."""
        return self._column("weights")

    @property
    def machine_ready(self) -> Array | None:
        """When each machine can start. Read-only."""
        return self._column("machine_ready")

    @property
    def max_tardiness(self) -> float | None:
        """The most that a job may be late."""
        limit = self._column("max_tardiness")
        return None if limit is None else limit.item()

    @property
    def blocking(self) -> bool:
        """Whether the line has no buffers."""
        return self._blocking

    @property
    def factories(self) -> int:
        """The number of identical lines."""
        return self._factories

    def _content(self) -> tuple[object, ...]:
        return *super()._content(), self._blocking, self._factories

    def _sequence_count(self) -> int:
        return self._factories

    def _column(self, name: str) -> Array | None:
        return self._numbers[name].values if name in self._numbers else None

    def _add_column(self, name: str, given: Any, kind: str, noun: str) -> None:
        if given is not None:
            names = self.job_names if kind == "job" else self.machine_names
            self._numbers[name] = to_ticks(
                as_column(given, name, len(names), kind),
                lambda index: f"{kind} {names[index]}: the {noun}",
                signed=name == "due_dates",
            )
