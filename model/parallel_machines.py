"""Unrelated parallel machines."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal

from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import StagedShop


class ParallelMachines(StagedShop):
    """Jobs that each run on one machine, whose choice sets their time. Immutable.

    Parameters
    ----------
    times
        A row a job and a column a machine, as for `FlowShop`. None, NaN, infinity, `"-"` or an
        empty text marks a machine that the job cannot use.
    fixed
        The jobs that come first: a list for each machine, or one list, whose jobs each go to the
        machine that ends them first.

    Every other argument is as for `FlowShop`.

    Raises
    ------
    InputError
        If a time is negative or no number, or a job can use no machine.
    """

    __slots__ = ()
    _kind = "parallel"

    def __init__(
        self,
        times: Any,
        *,
        due_dates: Any = None,
        weights: Any = None,
        machine_ready: Any = None,
        release_dates: Any = None,
        families: Any = None,
        family_names: Iterable[object] | None = None,
        setup_times: Any = None,
        first_setups: Any = None,
        fixed: Any = None,
        calendar: Calendar | None = None,
        job_names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
        name: str = "shop",
        start: datetime | None = None,
        unit: str | None = None,
        deadlines: Any = None,
        max_tardiness: Any = None,
        spread: Any = None,
        machine_calendars: Any = None,
        downtime: Any = None,
        unbroken: Any = None,
        clock: Literal["working", "wall"] | None = None,
        **others: object,
    ) -> None:
        if others:
            raise InputError(f"parallel machines take no {', '.join(others)}; a FlowShop may")
        super().__init__(locals())
        self._take_fixed(fixed)

    def _stage_sizes(self) -> tuple[int, ...]:
        return (self.machines,)
