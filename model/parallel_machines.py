"""Unrelated parallel machines."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop
from shopbeam.model.ticks import Exact

FORBIDDEN = -1
"""The ticks of a job on a machine that it cannot use."""

FORBIDDEN_WORDS = frozenset(("", "-", "–", "—", "inf", "+inf", "infinity", "nan", "none", "<na>"))


class ParallelMachines(Shop):
    """Jobs that each run on one machine, whose choice sets their time. Immutable.

    Parameters
    ----------
    times
        A row a job and a column a machine, as for `FlowShop`. None, NaN, infinity, `"-"` or an
        empty text marks a machine that the job cannot use.
    job_names, machine_names, name, start, unit
        As for `FlowShop`.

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
        job_names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
        name: str = "shop",
        start: datetime | None = None,
        unit: str | None = None,
        **others: object,
    ) -> None:
        if others:
            raise InputError(f"parallel machines take no {', '.join(others)}; a FlowShop may")
        super().__init__(
            times,
            job_names=job_names,
            machine_names=machine_names,
            name=name,
            start=start,
            unit=unit,
        )

    @property
    def times(self) -> Array:
        """The times, a row a job, and infinity where a job cannot use a machine. Read-only."""
        times = super().times
        if times.min() < 0:
            times = np.where(times < 0, np.inf, times)
            times.flags.writeable = False
        return times

    def _exact_times(self, table: Array | Exact) -> Exact:
        scale = None
        if isinstance(table, Exact):
            scale, table = table.scale, table.ticks
            forbidden = table == FORBIDDEN
        elif table.dtype.kind in "iuf":
            forbidden = np.isnan(table) | np.isposinf(table)
        else:
            marks = [type(cell) is not int and _is_mark(cell) for cell in table.flat]
            forbidden, table = np.reshape(marks, table.shape), table.astype(object)
        if (stranded := forbidden.all(axis=1)).any():
            name = self.job_names[stranded.argmax()]
            raise InputError(f"job {name} can use no machine; give it a time on at least one")
        table = np.where(forbidden, 0, table)
        allowed = super()._exact_times(Exact.of(table, scale) if scale else table)
        return Exact.of(np.where(forbidden, FORBIDDEN, allowed.ticks), allowed.scale)


def _is_mark(cell: object) -> bool:
    return str(cell).strip().lower() in FORBIDDEN_WORDS
