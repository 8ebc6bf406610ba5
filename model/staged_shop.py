"""What hybrid flow shops and parallel machines share: stages whose machines a job chooses among."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from shopbeam.model.arguments.fixed import fixed_jobs
from shopbeam.model.arguments.tables import is_list
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop, moment_scale
from shopbeam.model.ticks import Exact
from shopbeam.model.timing.dispatch import dispatch
from shopbeam.model.timing.stages import FORBIDDEN, Stages

BLANK_WORDS = frozenset(("", "-", "–", "—", "n/a", "n.a.", "n.a", "na"))
"""What people write for nothing."""
FORBIDDEN_WORDS = BLANK_WORDS | {"inf", "+inf", "infinity", "nan", "none", "null", "<na>"}


class StagedShop(Shop):
    """A shop in which each machine has a list of its own, and may be barred to a job."""

    __slots__ = ()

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

    def _take_fixed(self, given: Any) -> None:
        """Reads a list for each machine, or one list, which the dispatch rule then places."""
        if given is None:
            return
        entries = list(given) if is_list(given) else given
        if is_list(entries) and not any(map(is_list, entries)):
            for order in fixed_jobs(entries, self.job_names, [0], "machine"):
                self._fixed = tuple(
                    map(tuple, dispatch(Stages.of(self, moment_scale(self)), order))
                )
            return
        edges = pairwise([0, *accumulate(self._stage_sizes())])
        stage_of = [stage for stage, edge in enumerate(edges) for _ in range(*edge)]
        self._fixed = fixed_jobs(entries, self.job_names, stage_of, "machine")
        for machine, jobs in enumerate(self._fixed):
            for job in jobs:
                is_too_long = (job, machine) in self._misfits.barred
                if is_too_long or self._numbers["times"].ticks[job, machine] == FORBIDDEN:
                    raise InputError(
                        f"fixed[{machine}] holds job {self.job_names[job]}, which cannot use "
                        f"machine {self.machine_names[machine]}"
                    )


def _is_mark(cell: object) -> bool:
    return str(cell).strip().lower() in FORBIDDEN_WORDS
