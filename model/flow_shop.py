"""The permutation flow shop."""

from collections.abc import Iterable
from datetime import datetime
from numbers import Integral
from typing import Any, Literal

import numpy as np

from shopbeam.model.arguments.fixed import fixed_jobs
from shopbeam.model.arrays import Array
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop

MOST_FACTORIES = 10_000


class FlowShop(Shop):
    """Jobs that visit every machine in the same order. Immutable.

    Parameters
    ----------
    times
        A row a job and a column a machine: lists, a NumPy array or a DataFrame, whose labels
        become the names. Decimals are scaled to integers exactly.
    due_dates
        One for each job, in the unit of the times. An overdue job's is negative, and None or NaN
        means that it has none. With `start` and `unit`, any date may be a datetime.
    weights
        One for each job. They apply to every measure but the makespan and the setups.
    machine_ready
        When each machine can start, in every factory.
    blocking
        There are no buffers: a job stays on its machine until the next one is free.
    factories
        The number of identical lines. Each job runs on one of them.
    deadlines
        One for each job, written as due dates are. No job may end after its own.
    max_tardiness
        No job may end later than this after its due date, which is another way to give deadlines.
    release_dates
        When each job can start.
    families, family_names
        Each job's family, from 0, and what people see of them. By default each job is one.
    setup_times
        The changeovers between two jobs by family: [machine, from, to], or [from, to] for all
        machines. One starts when the first job has left, also before the second has arrived.
    first_setups
        The setups before a machine's first job: [machine, to] or [to].
    min_waits
        Transport, cooling or drying after each machine but the last: one row, or a row a job.
    no_wait
        A job goes on at once, or after exactly `min_waits`.
    fixed
        The jobs that come first, in order. With several factories, a list for each.
    calendar
        The working hours. All numbers are then in working time, unless the clock is the wall's.
    clock
        `working`, or `wall`, on which every number is the time since the start. Any of the next
        three makes it the wall's. Each may also be a dictionary by machines' or stages' names.
    machine_calendars
        For each machine, its own `Calendar`, or None for the plant's.
    downtime
        For each machine, a list of (from, to) in which it is closed, whatever its calendar says.
    unbroken
        For all machines or for each: an operation starts only if it fits before the next closing.
    spread
        How much the times vary, as `scenarios` takes it. `solve` then plans for that.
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

    __slots__ = ("_blocking", "_factories", "_no_wait")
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
        release_dates: Any = None,
        families: Any = None,
        family_names: Iterable[object] | None = None,
        setup_times: Any = None,
        first_setups: Any = None,
        min_waits: Any = None,
        no_wait: bool = False,
        fixed: Any = None,
        calendar: Calendar | None = None,
        deadlines: Any = None,
        spread: Any = None,
        machine_calendars: Any = None,
        downtime: Any = None,
        unbroken: Any = None,
        clock: Literal["working", "wall"] | None = None,
    ) -> None:
        super().__init__(locals())
        for key, flag in ("blocking", blocking), ("no_wait", no_wait):
            if not isinstance(flag, bool | np.bool_):
                raise InputError(f"{key} must be True or False, not {flag!r}")
        if blocking and min_waits is not None:
            raise InputError(
                "min_waits are spent off the machines, and blocking leaves no room there"
            )
        is_count = isinstance(factories, Integral) and not isinstance(factories, bool)
        if not is_count or not 1 <= factories <= MOST_FACTORIES:
            raise InputError(
                f"factories must be a whole number from 1 to {MOST_FACTORIES}, not {factories!r}"
            )
        self._blocking, self._factories = bool(blocking), int(factories)
        self._no_wait = bool(no_wait)
        others = {"blocking": blocking, "no_wait": no_wait, "factories": factories > 1}
        if self.clock == "wall" and (refused := next(filter(others.get, others), None)):
            raise InputError(
                f"{refused} does not go with the wall clock, which machines' own hours, downtime "
                "and unbroken work need; leave out the one or the others"
            )
        if fixed is not None:
            self._fixed = fixed_jobs(fixed, self.job_names, [0] * self._factories, "factory")

    @property
    def min_waits(self) -> Array | None:
        """The waits after each machine but the last: one row, or a row a job. Read-only."""
        return self._values("min_waits")

    @property
    def no_wait(self) -> bool:
        """Whether a job must go on at once."""
        return self._no_wait

    @property
    def blocking(self) -> bool:
        """Whether the line has no buffers."""
        return self._blocking

    @property
    def factories(self) -> int:
        """The number of identical lines."""
        return self._factories

    def _content(self) -> tuple[object, ...]:
        return *super()._content(), self._blocking, self._factories, self._no_wait

    def _sequence_count(self) -> int:
        return self._factories
