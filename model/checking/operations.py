"""Works out each operation's start and end from a result's sequences, one at a time."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, TypeAlias

from shopbeam.model.checking.openings import Openings
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.past import NO_FAMILY, NO_MACHINE, UNKNOWN_FAMILY, Mounting
from shopbeam.model.rules import MOMENTS
from shopbeam.model.shop import (
    Shop,
    has_setups,
    hours_of,
    is_a_plain_line,
    lists_by_machine,
    moment_scale,
    numbers_of,
    past_of,
    stage_of_machines,
)

Sequences: TypeAlias = Sequence[Sequence[int]]
Passage: TypeAlias = tuple[int, list[int], list[int]]
"""A job, with the starts and the ends of its operations in ticks of `moment_scale`."""


def plain_operations(shop: Shop, sequences: Sequences) -> Iterator[Passage]:
    """Yields each job's passage through the shop."""
    if is_a_plain_line(shop):
        return _on_lines(shop, sequences)
    return _on_stages(shop, _to_come(shop, sequences))


def plain_changes(shop: Shop, sequences: Sequences) -> int:
    """Counts the changes from an earlier plan."""
    past = past_of(shop)
    return (
        len(past.changes(lists_by_machine(shop, sequences), stage_of_machines(shop))) if past else 0
    )


def _to_come(shop: Shop, sequences: Sequences) -> Sequences:
    """Each machine's jobs that have not begun."""
    lists, past = lists_by_machine(shop, sequences), past_of(shop)
    return past.to_come(lists, stage_of_machines(shop)) if past else lists


def plain_setups(shop: Shop, sequences: Sequences) -> int:
    """Adds up all the setups, in the same ticks."""
    numbers, total = _Numbers(shop), 0
    if past := past_of(shop):
        total, sequences = (
            sum(numbers.ticks(one.setup) for one in past.begun),
            _to_come(shop, sequences),
        )
    for number, sequence in enumerate(sequences):
        for before, job in zip([None, *sequence], sequence, strict=False):
            if isinstance(shop, FlowShop) and not past:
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
        self._family_count = len(shop.family_names or shop.job_names)
        self.times = self._ticks["times"]
        self.ready = self._row("machine_ready", (), shop.machines)
        self._scale, self._past = scale, past_of(shop)

    def ticks(self, moment: Fraction) -> int:
        """One of the past's numbers."""
        return int(moment * self._scale)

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
        family = self._families[job]
        if before is not None:
            return self._change(machine, self._families[before], family)
        last, coming, left = self._past.mountings[machine] if self._past else Mounting()
        if coming == family:
            return self.ticks(left)
        sources = set(range(self._family_count)) if last == UNKNOWN_FAMILY else {last}
        sources |= {coming} - {NO_FAMILY}
        return max(self._change(machine, source, family) for source in sources)

    def _change(self, machine: int, source: int, family: int) -> int:
        is_first = source == NO_FAMILY
        if (table := self._ticks.get("first_setups" if is_first else "setup_times")) is None:
            return 0
        return table.item(
            *((machine, family) if is_first else (machine, source, family))[-table.ndim :]
        )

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
    numbers, stage_of, past = _Numbers(shop), stage_of_machines(shop), past_of(shop)
    passages: dict[int, Passage] = {}
    arrivals: dict[int, int] = {}
    hours, scale = hours_of(shop), moment_scale(shop)
    free = [max(own, numbers.ticks(past.now)) if past else own for own in numbers.ready]
    for one in past.begun if past else ():
        _, starts, ends = passages.setdefault(one.job, (one.job, [], []))
        starts.append(numbers.ticks(one.start))
        ends.append(numbers.ticks(one.end))
        arrivals[one.job] = ends[-1] + numbers.wait(one.job, one.stage)
        if one.machine != NO_MACHINE:
            free[one.machine] = max(free[one.machine], ends[-1])
    for machine, sequence in enumerate(sequences):
        own = hours and Openings(hours.pattern(machine, scale), hours.unbroken[machine])
        end, before, stage = free[machine], None, stage_of[machine]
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
