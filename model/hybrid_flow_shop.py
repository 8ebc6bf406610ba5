"""The flow shop with several machines at a stage."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal

import numpy as np

from shopbeam.model.arguments.setups import is_index
from shopbeam.model.arguments.tables import Axis, axis_labels, is_list, shape_of, unique_names
from shopbeam.model.arrays import Array
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import StagedShop
from shopbeam.model.ticks import Exact

_MOST_MACHINES = 10_000


class HybridFlowShop(StagedShop):
    """Jobs that pass stages in one order, on one machine of each. They may overtake. Immutable.

    Parameters
    ----------
    times
        A row a job, and a column for each stage (whose machines are then alike) or for each
        machine. None or NaN marks one that the job cannot use. With none at a stage, it skips that.
    stages
        The number of machines at each stage.
    min_waits
        Transport, cooling or drying after each stage but the last: one row, or a row a job. It
        counts after a stage that the job has run on, if the job has a later one.
    fixed
        The jobs that come first: a list for each machine, or one list, whose jobs each go to the
        machines that end them first.
    stage_names
        What people see. By default 1 and so on.

    Every other argument is as for `FlowShop`.

    Raises
    ------
    InputError
        If the stages do not fit the times, a job can use no machine, or a fixed job cannot use its.
    """

    __slots__ = ("_stage_names", "_stages")
    _kind = "hybrid"

    def __init__(
        self,
        times: Any,
        stages: Iterable[int],
        *,
        min_waits: Any = None,
        stage_names: Iterable[object] | None = None,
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
    ) -> None:
        self._stages = stage_list(stages)
        has_stage_columns = shape_of(times)[1:2] == (len(self._stages),)
        if stage_names is None and has_stage_columns and hasattr(times, "columns"):
            stage_names = axis_labels(times.columns)
        self._stage_names = unique_names(stage_names, len(self._stages), "stage")
        super().__init__(locals())
        self._take_fixed(fixed)

    @property
    def stages(self) -> tuple[int, ...]:
        """The number of machines at each stage."""
        return self._stages

    @property
    def stage_names(self) -> tuple[str, ...]:
        """The stages' names, by index."""
        return self._stage_names

    @property
    def min_waits(self) -> Array | None:
        """The waits after each stage but the last: one row, or a row a job. Read-only."""
        return self._values("min_waits")

    def _take_times(self, times: Any, job_names: Any, machine_names: Any) -> tuple[Axis, Axis]:
        """Reads the times, and gives each machine of a stage the stage's column if need be."""
        sizes, names = self._stages, self._stage_names
        columns = shape_of(times)[1:2] or (sum(sizes),)
        if columns == (sum(sizes),):
            if machine_names is None and max(sizes) == 1 and not hasattr(times, "columns"):
                machine_names = names
            return super()._take_times(times, job_names, machine_names)
        if columns != (len(sizes),):
            raise InputError(
                f"stages {list(sizes)} need times with {len(sizes)} columns, one a stage, or with "
                f"{sum(sizes)}, one a machine, but there are {columns[0]}"
            )
        jobs, _ = super()._take_times(times, job_names, names)
        own = [
            name if size == 1 else f"{name}.{number + 1}"
            for name, size in zip(names, sizes, strict=True)
            for number in range(size)
        ]
        given = own if machine_names is None else machine_names
        self._machine_names, exact = (
            unique_names(given, len(own), "machine"),
            self._numbers["times"],
        )
        self._numbers["times"] = Exact.of(np.repeat(exact.ticks, sizes, axis=1), exact.scale)
        return jobs, Axis("machine", self._machine_names)

    def _stage_labels(self) -> tuple[str, ...]:
        return self._stage_names

    def _stage_sizes(self) -> tuple[int, ...]:
        return self._stages

    def _content(self) -> tuple[object, ...]:
        return *super()._content(), self._stages, self._stage_names


def stage_list(stages: Any) -> tuple[int, ...]:
    """Checks the number of machines at each stage."""
    sizes = list(stages) if is_list(stages) else []
    if not sizes or not all(is_index(size) and size > 0 for size in sizes):
        raise InputError(
            f"stages must list the number of machines at each, such as [2, 3, 1], not {stages!r}"
        )
    if sum(sizes) > _MOST_MACHINES:
        raise InputError(f"{sum(sizes):,} machines is past the limit of {_MOST_MACHINES:,}")
    return tuple(map(int, sizes))
