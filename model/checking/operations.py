"""Works out each operation's start and end from a result's sequences, one at a time."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

from shopbeam.model.checking.openings import Openings
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.rules import MOMENTS
from shopbeam.model.shop import (
    Shop,
    has_setups,
    hours_of,
    is_a_plain_line,
    moment_scale,
    numbers_of,
    stage_sizes,
)

Sequences: TypeAlias = Sequence[Sequence[int]]
Passage: TypeAlias = tuple[int, list[int], list[int]]
"""A job, with the starts and the ends of its operations in ticks of `moment_scale`."""


def plain_operations(shop: Shop, sequences: Sequences) -> Iterator[Passage]:
    """Yields each job's passage through the shop."""
    if is_a_plain_line(shop):
        return _on_lines(shop, sequences)
    return _on_stages(
        shop, [sequences[0]] * shop.machines if isinstance(shop, FlowShop) else sequences
    )


def plain_setups(shop: Shop, sequences: Sequences) -> int:
    """Adds up all the setups, in the same ticks."""
    numbers, total = _Numbers(shop), 0
    for number, sequence in enumerate(sequences):
        for before, job in zip([None, *sequence], sequence, strict=False):
            if isinstance(shop, FlowShop):
                total += sum(numbers.setups(before, job))
            else:
                total += numbers.setup(number, before, job)
    return total


class _Numbers:
    """Looks up a shop's numbers as it was given them."""

    def __init__(self, shop: Shop) -> None:
        scale, self._machines = moment_scale(shop), shop.machines
        self._ticks = {
            name: exact.at(scale) for name, exact in numbers_of(shop).items() if name in MOMENTS
        }
        self._families = shop.families or range(shop.jobs)
        self.times = self._ticks["times"]
        self.ready = self._row("machine_ready", (), shop.machines)

    def release(self, job: int) -> int:
        """When a job can start."""
        return self._ticks["release_dates"].item(job) if "release_dates" in self._ticks else 0

    def waits(self, job: int, stages: int) -> list[int]:
        """A job's wait after each stage but the last."""
        is_by_job = "min_waits" in self._ticks and self._ticks["min_waits"].ndim == 2
        return self._row("min_waits", (job,) if is_by_job else (), stages - 1)

    def setups(self, before: int | None, job: int) -> list[int]:
        """Each machine's setup for a job, after another or as its first."""
        name, jobs = ("first_setups", [job]) if before is None else ("setup_times", [before, job])
        return self._row(name, (..., *(self._families[one] for one in jobs)), self._machines)

    def setup(self, machine: int, before: int | None, job: int) -> int:
        """One machine's setup."""
        name, jobs = ("first_setups", [job]) if before is None else ("setup_times", [before, job])
        if (table := self._ticks.get(name)) is None:
            return 0
        return table.item(*(machine, *(self._families[one] for one in jobs))[-table.ndim :])

    def wait(self, job: int, stage: int) -> int:
        """A job's wait after one stage."""
        table = self._ticks.get("min_waits")
        if table is None or stage == table.shape[-1]:
            return 0
        return table.item(*(job, stage)[-table.ndim :])

    def _row(self, name: str, index: tuple[Any, ...], length: int) -> list[int]:
        found = self._ticks[name][index].tolist() if name in self._ticks else 0
        return found if isinstance(found, list) else [found] * length


def _on_lines(shop: FlowShop, sequences: Sequences) -> Iterator[Passage]:
    numbers, needs_setups = _Numbers(shop), has_setups(shop)
    for sequence in sequences:
        front, before = numbers.ready, None
        for job in sequence:
            times, end = numbers.times[job].tolist(), numbers.release(job)
            waits = [0, *numbers.waits(job, shop.machines)]
            if needs_setups:
                setups = numbers.setups(before, job)
                front = [free + setup for free, setup in zip(front, setups, strict=True)]
            if shop.no_wait:  # it starts so late that it finds every machine free
                alone = accumulate(wait + time for wait, time in zip(waits, times, strict=True))
                steps = zip(front, times, alone, strict=True)
                end = max(end, *(free + time - own for free, time, own in steps))
            ends, leaves = [], []
            for free, wait, time in zip(front, waits, times, strict=True):
                end += wait
                if free > end:
                    end = free
                leaves.append(end)  # under blocking, that is when it leaves the machine before
                end += time
                ends.append(end)
            front, before = [*leaves[1:], end] if shop.blocking else ends, job
            yield job, leaves, ends


def _on_stages(shop: Shop, sequences: Sequences) -> Iterator[Passage]:
    numbers, sizes = _Numbers(shop), stage_sizes(shop)
    stage_of = [stage for stage, size in enumerate(sizes) for _ in range(size)]
    passages: dict[int, Passage] = {}
    arrivals: dict[int, int] = {}
    hours, scale = hours_of(shop), moment_scale(shop)
    for machine, sequence in enumerate(sequences):
        own = hours and Openings(hours.pattern(machine, scale), hours.unbroken[machine])
        end, before, stage = numbers.ready[machine], None, stage_of[machine]
        for job in sequence:
            if job not in passages:
                passages[job], arrivals[job] = (job, [], []), numbers.release(job)
            time = numbers.times.item(job, machine)
            setup = numbers.setup(machine, before, job)
            if own:
                start, end = own.operation(max(own.end_of_setup(end, setup), arrivals[job]), time)
            else:
                start = max(end + setup, arrivals[job])
                end = start + time
            arrivals[job], before = end + numbers.wait(job, stage), job
            passages[job][1].append(start)
            passages[job][2].append(end)
    yield from passages.values()
