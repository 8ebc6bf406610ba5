"""When each operation starts and ends."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Times
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.shop import Shop, numbers_of
from shopbeam.model.ticks import Exact
from shopbeam.model.timing import start_times


class Operation(NamedTuple):
    """One job on one machine. Indices start at 0, and times are in the user's unit."""

    job: int
    machine: int
    start: float
    end: float
    blocked: float
    """How long the job stays after its end, waiting for the next machine."""
    factory: int


class Schedule:
    """Every operation, as early as the sequences allow. Iterating gives `Operation`s.

    Attributes
    ----------
    machines, starts, ends, blocked
        Read-only arrays with a row a job and a column for each of its operations: m in a flow
        shop, and one on parallel machines.
    factories, completions
        For each job, its factory and when it ends.
    lateness
        For each job, its completion less its due date. None without due dates.
    """

    def __init__(self, shop: Shop, sequences: Sequence[Sequence[int]]) -> None:
        numbers = numbers_of(shop)
        scale = moment_scale(shop)
        lines = [np.array(sequence, np.int32) for sequence in sequences]
        self._jobs = np.concatenate(lines).tolist()
        times, line_of = numbers["times"].at(scale), np.zeros(shop.jobs, np.int64)
        for number, jobs in enumerate(lines):
            line_of[jobs] = number

        ready, blocking = np.zeros(1, np.int64), False
        if isinstance(shop, FlowShop):
            given, blocking = numbers.get("machine_ready"), shop.blocking
            ready = given.at(scale) if given else np.zeros(shop.machines, np.int64)
            machines = np.broadcast_to(np.arange(shop.machines), times.shape)
        else:
            machines, line_of = line_of[:, None], np.zeros_like(line_of)
            times = np.take_along_axis(times, machines, axis=1)
        starts, blocked = np.zeros_like(times), np.zeros_like(times)
        for jobs in filter(len, lines):
            starts[jobs] = start_times(times, jobs, ready, blocking)
        ends = starts + times
        if blocking:
            blocked[:, :-1] = starts[:, 1:] - ends[:, :-1]

        self.machines, self.factories = _frozen(machines, 1), _frozen(line_of, 1)
        self.starts, self.ends = _frozen(starts, scale), _frozen(ends, scale)
        self.blocked, self.completions = _frozen(blocked, scale), self.ends[:, -1]
        self.lateness: Array | None = None
        if due := numbers.get("due_dates"):
            finer = math.lcm(scale, due.scale)
            self.lateness = _frozen(Exact.of(ends[:, -1], scale).at(finer) - due.at(finer), finer)

    def __len__(self) -> int:
        return int(self.ends.size)

    def __iter__(self) -> Iterator[Operation]:
        for job in self._jobs:
            columns = self.machines, self.starts, self.ends, self.blocked
            factory = int(self.factories[job])
            for machine, start, end, blocked in zip(
                *(c[job].tolist() for c in columns), strict=True
            ):
                yield Operation(job, machine, start, end, blocked, factory)

    def __repr__(self) -> str:
        return f"Schedule({len(self)} operations)"


def moment_scale(shop: Shop) -> int:
    """The ticks in a unit that make every start and end whole."""
    numbers = numbers_of(shop)
    return math.lcm(
        *(numbers[name].scale for name in ("times", "machine_ready") if name in numbers)
    )


def _frozen(ticks: Times, scale: int) -> Array:
    return Exact.of(ticks, scale).values
