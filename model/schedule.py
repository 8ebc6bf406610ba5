"""When each operation starts and ends."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shopbeam.model.arguments.tables import is_list
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.checking.value import Outcome
from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.shop import (
    Shop,
    is_a_plain_line,
    misfits_in,
    moment_scale,
    numbers_of,
    past_of,
    require_shop,
)
from shopbeam.model.ticks import Exact
from shopbeam.model.timing.lines import Delays, Plant, leaving_times, no_wait_starts, start_times
from shopbeam.model.timing.stages import Stages
from shopbeam.model.timing.step import step

SKIPPED = -1


class _Fields(NamedTuple):
    job: int
    machine: int
    start: float
    end: float
    blocked: float
    """How long the job stays after its end, waiting for the next machine."""
    factory: int


class Operation(_Fields):
    """One job on one machine. Indices start at 0, and times are in the user's unit.

    It unpacks as `job, machine, start, end, blocked, factory`.
    """

    setup: float = 0
    """How long the machine was set up for it. Programs unpack the tuple, so this is outside."""


class Schedule:
    """Every operation, as early as the sequences allow. Iterating gives `Operation`s.

    Attributes
    ----------
    machines, starts, ends, durations, blocked, setups, setup_starts, setup_ends
        Read-only arrays with a row a job and a column for each of its operations: m in a flow
        shop, one on parallel machines, and one a stage in a hybrid shop. At a stage that the job
        skips, its machine is −1 and it takes no time. A setup starts once its machine is free.
        On the wall clock, a setup or an operation may pause between its start and its end.
    factories, completions
        For each job, its factory and when it ends.
    lateness
        For each job, its completion less its due date, or NaN. None without due dates.

    Raises
    ------
    InputError
        If a job is repeated, unknown, on a machine that it cannot use, or at only some of its
        stages, or if a sequence does not begin with its fixed jobs. Jobs may be left out whole.
    """

    def __init__(self, shop: Shop, sequences: Sequence[Sequence[int]]) -> None:
        require_shop(shop)
        if not is_list(sequences) or not all(map(is_list, sequences := list(sequences))):
            raise InputError("sequences must hold a list of jobs for each factory or machine")
        sequences = list(map(list, sequences))
        if isinstance(shop, FlowShop):  # the last factories may be left out
            sequences += [[]] * (shop.factories - len(sequences))
        if fault := sequence_fault(shop, sequences, may_be_partial=True):
            raise InputError(fault)
        scale, arrays = moment_scale(shop), [np.array(jobs, np.int32) for jobs in sequences]
        self._jobs = list(dict.fromkeys(np.concatenate(arrays).tolist()))
        ticks = _timed(shop, arrays, scale)
        if fault := _stranding(shop, ticks, scale):
            raise InputError(fault)
        self.machines, self.factories = _frozen(ticks.machines, 1), _frozen(ticks.factories, 1)
        self.starts, self.ends = _frozen(ticks.starts, scale), _frozen(ticks.ends, scale)
        self.blocked, self.completions = _frozen(ticks.blocked, scale), self.ends[:, -1]
        self.setups, self.durations = _frozen(ticks.setups, scale), _frozen(ticks.durations, scale)
        self.setup_starts = _frozen(ticks.setup_starts, scale)
        self.setup_ends = _frozen(ticks.setup_ends, scale)
        self.lateness: Array | None = None
        if due := numbers_of(shop).get("due_dates"):
            finer = math.lcm(scale, due.scale)
            late = Exact.of(ticks.ends[:, -1], scale).at(finer) - due.at(finer)
            self.lateness = replace(Exact.of(late, finer), blanks=due.blanks).values

    def __len__(self) -> int:
        return int((self.machines != SKIPPED).sum())

    def __iter__(self) -> Iterator[Operation]:
        columns = self.machines, self.starts, self.ends, self.blocked, self.setups
        for job in self._jobs:
            factory = int(self.factories[job])
            rows = (column[job].tolist() for column in columns)
            for machine, start, end, blocked, setup in zip(*rows, strict=True):
                operation = Operation(job, machine, start, end, blocked, factory)
                if setup:
                    operation.setup = setup
                if machine != SKIPPED:
                    yield operation

    def __repr__(self) -> str:
        return f"Schedule({len(self)} operations)"


def outcome_of(shop: Shop, sequences: Sequence[Sequence[int] | Jobs]) -> Outcome:
    """Computes what the measures of a schedule are made of."""
    arrays = [np.array(jobs, np.int32) for jobs in sequences]
    ticks = _timed(shop, arrays, moment_scale(shop))
    ends = dict(enumerate(ticks.ends[:, -1].tolist()))
    return Outcome(ends, sum(ticks.setups.sum(axis=0).tolist()), ticks.changes)


def stranding(shop: Shop, sequences: Sequence[Jobs]) -> str | None:
    """Says so if an unbroken operation comes after the last opening that is long enough for it."""
    if not misfits_in(shop).has_one_offs:
        return None
    return _stranding(shop, _timed(shop, list(sequences), moment_scale(shop)), moment_scale(shop))


def _stranding(shop: Shop, ticks: "_Ticks", scale: int) -> str | None:
    closed = Stages.of(shop, scale).closed if misfits_in(shop).has_one_offs else None
    if closed is None or ticks.ends.max() <= closed.end:
        return None
    # Any others that end so late only wait for the first.
    first = np.where(ticks.ends > closed.end, ticks.ends, np.iinfo(np.int64).max).argmin()
    job, stage = divmod(int(first), ticks.ends.shape[1])
    machine = shop.machine_names[ticks.machines[job, stage]]
    return (
        f"job {shop.job_names[job]} may not pause on machine {machine}, and misses the last "
        "opening that is long enough for it"
    )


class _Ticks:
    """A schedule's arrays, while they are filled in."""

    def __init__(self, jobs: int, operations: int) -> None:
        self.factories = np.zeros(jobs, np.int64)
        tables = np.zeros((8, jobs, operations), np.int64)
        self.machines, self.starts, self.ends, self.blocked = tables[:4]
        self.setups, self.setup_starts, self.setup_ends, self.durations = tables[4:]
        self.changes = 0


def _on_lines(shop: FlowShop, sequences: list[Jobs], scale: int) -> _Ticks:
    plant, ticks = Plant(shop, scale, shop.machines), _Ticks(shop.jobs, shop.machines)
    ticks.machines[:] = np.arange(shop.machines)
    for factory, jobs in enumerate(sequences):
        if len(jobs) == 0:
            continue
        rows, delays = plant.times[jobs], Delays(plant.setups_along(jobs), plant.lags[jobs])
        if shop.no_wait:
            starts = no_wait_starts(rows, plant.ready, delays)
        else:
            starts = start_times(rows, plant.ready, shop.blocking, delays)
        leaves = leaving_times(starts, rows, shop.blocking)
        ticks.factories[jobs], ticks.starts[jobs], ticks.ends[jobs] = factory, starts, starts + rows
        ticks.blocked[jobs], ticks.setups[jobs] = leaves - starts - rows, delays.setups
        ticks.setup_starts[jobs] = np.vstack([plant.ready, leaves[:-1]])
    return ticks


def _on_stages(shop: Shop, sequences: list[Jobs], scale: int) -> _Ticks:
    stages = Stages.of(shop, scale)
    ticks = _Ticks(*stages.visits.shape)
    ticks.machines[:] = SKIPPED
    for worked in stages.work_through(stages.lists_of(sequences), stages.releases.copy()):
        stage, machine, jobs, setups, ends = worked
        ticks.machines[jobs, stage], ticks.setups[jobs, stage] = machine, setups
        ticks.starts[jobs, stage], ticks.ends[jobs, stage] = stages.starts_of(worked), ends
        ticks.setup_starts[jobs, stage] = free = np.append(stages.ready[machine], ends[:-1])
        ticks.setup_ends[jobs, stage] = step(stages.closed, machine, free, setups, 0, 0)
        ticks.durations[jobs, stage] = stages.times[jobs, machine]
        ticks.changes += 0 if stages.leaders is None else int(stages.changes_in(worked).sum())
    visits, past = stages.visits.copy(), past_of(shop)
    for one in past.begun if past else ():
        at, (began, setup, start, end, work) = one[:2], (int(x * scale) for x in one[3:])
        visits[at], ticks.machines[at], ticks.durations[at] = True, one.machine, work
        ticks.setup_starts[at], ticks.setups[at] = began, setup
        ticks.starts[at], ticks.ends[at] = start, end
        ticks.setup_ends[at] = min(start, step(stages.closed, one.machine, began, setup, 0, 0))
    # A stage that is skipped passes at the job's last end, or at its first start.
    firsts = ticks.starts[np.arange(shop.jobs), visits.argmax(axis=1), None]
    passing = np.maximum(np.maximum.accumulate(ticks.ends, axis=1), firsts)
    for table in ticks.starts, ticks.ends, ticks.setup_starts, ticks.setup_ends:
        np.copyto(table, passing, where=~visits)
    return ticks


def _timed(shop: Shop, sequences: list[Jobs], scale: int) -> _Ticks:
    if is_a_plain_line(shop):
        ticks = _on_lines(shop, sequences, scale)
        ticks.setup_ends[:] = ticks.setup_starts + ticks.setups
        ticks.durations[:] = ticks.ends - ticks.starts
        return ticks
    return _on_stages(shop, sequences, scale)


def _frozen(ticks: Times, scale: int) -> Array:
    return Exact.of(ticks, scale).values
