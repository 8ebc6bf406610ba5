"""When each operation starts and ends."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from shopbeam.model.shop import FlowShop, in_user_unit, ticks_of
from shopbeam.model.timing import completion_times


class Operation(NamedTuple):
    """One job on one machine. Indices start at 0, and times are in the user's unit."""

    job: int
    machine: int
    start: float
    end: float


class Schedule:
    """Every operation, as early as the sequence allows. Iterating gives `Operation`s.

    Attributes
    ----------
    starts, ends
        Read-only arrays shaped like the shop's times: a row a job, a column a machine.
    """

    def __init__(self, shop: FlowShop, sequences: Sequence[Sequence[int]]) -> None:
        times = ticks_of(shop)
        ends = np.zeros_like(times)
        for sequence in sequences:
            jobs = np.array(sequence, np.int32)
            ends[jobs] = completion_times(times, jobs)
        self._jobs = [job for sequence in sequences for job in sequence]
        self.starts, self.ends = in_user_unit(shop, ends - times), in_user_unit(shop, ends)
        self.starts.flags.writeable = self.ends.flags.writeable = False

    def __len__(self) -> int:
        return int(self.ends.size)

    def __iter__(self) -> Iterator[Operation]:
        for job in self._jobs:
            spans = zip(self.starts[job].tolist(), self.ends[job].tolist(), strict=True)
            for machine, (start, end) in enumerate(spans):
                yield Operation(job, machine, start, end)

    def __repr__(self) -> str:
        return f"Schedule({len(self)} operations)"
