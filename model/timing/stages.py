"""When the operations of a shop with stages start, given each machine's list."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.clock.hours import MachineHours
from shopbeam.model.shop import (
    Shop,
    hours_of,
    is_a_plain_line,
    kind_of,
    misfits_in,
    past_of,
    stage_sizes,
)
from shopbeam.model.timing.closed_time import ClosedTime, closed_time, done_by
from shopbeam.model.timing.lines import Plant
from shopbeam.model.timing.remaining import UNPLANNED, remaining
from shopbeam.model.timing.step import step

FORBIDDEN = -1
"""The ticks of a job on a machine that it cannot use."""


class Worked(NamedTuple):
    """One machine's list, with each operation's setup and end."""

    stage: int
    machine: int
    jobs: Jobs
    setups: Times
    ends: Times


@dataclass(frozen=True, eq=False)
class Stages:
    """A shop with stages, in ticks. Tables of what was not given take no memory."""

    times: Times
    """[job, machine], or `FORBIDDEN`."""
    edges: Times
    """Each stage's first machine, and then the number of machines."""
    releases: Times
    waits: Times
    """[job, stage]: after the stage. It is 0 where the job skips it or has no later operation."""
    families: Jobs
    setups: Times
    """[machine, from, to]"""
    first_setups: Times
    """[machine, to]"""
    ready: Times
    fixed: tuple[Sequence[int], ...]
    """[machine]"""
    keeps_order: bool = False
    """Whether it is a line, whose machines all take the jobs in one order."""
    closed: ClosedTime | None = None
    line_leads: Sequence[int] = ()
    """The jobs that a line's order begins with."""
    begun: tuple[Sequence[int], ...] = ()
    """[machine]: the jobs that stand before its list in a result, if the shop has a past."""
    leaders: Jobs | None = None
    """[machine, job or blank]: the job that it followed there in an earlier plan, or the blank."""

    @classmethod
    def of(cls, shop: Shop, scale: int) -> "Stages":
        """Puts a shop's numbers into ticks of that scale."""
        edges = np.append(0, np.cumsum(stage_sizes(shop)))
        plant = Plant(shop, scale, len(edges) - 1)
        visits = np.maximum.reduceat(plant.times, edges[:-1], axis=1) >= 0
        goes_on = np.cumsum(visits[:, ::-1], axis=1)[:, ::-1] > 1
        times, fixed = np.maximum(plant.times, FORBIDDEN), shop.fixed or [[]] * shop.machines
        if barred := misfits_in(shop).barred:
            times[*np.transpose(barred)] = FORBIDDEN
        keeps_order = kind_of(shop) == "flowshop" and not is_a_plain_line(shop)
        stages = cls(
            times=times,
            edges=edges,
            releases=plant.lags[:, 0],
            waits=np.roll(plant.lags, -1, axis=1) * (visits & goes_on),
            families=plant.families,
            setups=plant.setups,
            first_setups=plant.first_setups,
            ready=plant.ready,
            fixed=tuple([fixed[0]] * shop.machines if keeps_order else fixed),
            keeps_order=keeps_order,
            line_leads=fixed[0] if keeps_order else (),
        )
        if past := past_of(shop):
            stages = remaining(
                stages, past, scale, np.roll(plant.lags * (edges[:-1] > 0), -1, axis=1)
            )
        if (hours := hours_of(shop)) is None:
            return stages
        has_one_offs = misfits_in(shop).has_one_offs
        end = stages._latest_end(hours, scale, has_one_offs)
        return replace(stages, closed=closed_time(hours, scale, end, has_one_offs))

    def _latest_end(self, hours: MachineHours, scale: int, has_one_offs: bool) -> int:
        """Starts each stage when all jobs are there, and lets any machine do all that it can."""
        patterns = [hours.pattern(machine, scale) for machine in range(len(self.ready))]
        moment = int(max(self.releases.max(), self.ready.max()))
        if has_one_offs:
            moment = max(moment, *(own.last_exception + own.week for own in patterns))
        work, longest = self.longest_steps.sum(axis=0), self.times.max(axis=0) * hours.unbroken
        work += self.first_setups.max(axis=1)
        for machines, wait in zip(self.machines_by_stage, self.waits.max(axis=0), strict=True):
            ends = (done_by(patterns[m], moment, int(work[m]), int(longest[m])) for m in machines)
            moment = max(ends) + int(wait)
        return moment

    @property
    def longest_steps(self) -> Times:
        """[job, machine]: the time with the longest setup after a job, or 0 if it is barred."""
        into = self.setups.max(axis=1).T[self.families]
        return np.where(self.times < 0, 0, self.times + into)

    def lists_of(self, sequences: Sequence[Jobs]) -> list[Jobs]:
        """Gives each machine's list, from a result's sequences."""
        if self.keeps_order:
            return [sequences[0][visits[sequences[0]]] for visits in self.visits.T]
        begun = self.begun or [()] * len(sequences)
        return [own[len(first) :] for own, first in zip(sequences, begun, strict=True)]

    def sequences_of(self, lists: Sequence[Jobs]) -> list[Jobs]:
        """The other way."""
        if self.keeps_order:
            rest = lists[0][len(self.fixed[0]) :]
            return [np.append(self.line_leads, rest).astype(np.int32)]
        pairs = zip(self.begun or [()] * len(lists), lists, strict=True)
        return [np.append(first, own).astype(np.int32) for first, own in pairs]

    def changes_in(self, worked: Worked) -> Array:
        """Says which of a list's jobs an earlier plan had on another machine, or after another."""
        assert self.leaders is not None
        leaders = self.leaders[worked.machine, worked.jobs]
        befores = np.append(len(self.times), worked.jobs[:-1])
        changes: Array = (leaders != befores) & (leaders != UNPLANNED)
        return changes

    def starts_of(self, worked: Worked) -> Times:
        """When a list's operations start."""
        times: Times = self.times[worked.jobs, worked.machine]
        if self.closed is None:
            return worked.ends - times
        return self.closed.start_of(worked.machine, worked.ends, times)

    @property
    def machines_by_stage(self) -> list[range]:
        """Lists each stage's machines."""
        return [range(*pair) for pair in pairwise(self.edges.tolist())]

    @cached_property
    def visits(self) -> Array:
        """[job, stage]: whether the job has an operation there."""
        visits: Array = np.maximum.reduceat(self.times, self.edges[:-1], axis=1) >= 0
        return visits

    def work_through(self, sequences: Sequence[Jobs], arrivals: Times) -> Iterator[Worked]:
        """Runs every list, stage by stage. `arrivals` go from release dates to completions."""
        for stage, machines in enumerate(self.machines_by_stage):
            for machine in machines:
                if len(jobs := sequences[machine]) == 0:
                    continue
                own, times = self.families[jobs], self.times[jobs, machine]
                later = self.setups[machine, own[:-1], own[1:]]
                setups = np.append(self.first_setups[machine, own[0]], later)
                free, moments = self.ready.item(machine), []
                for operation in zip(
                    setups.tolist(), arrivals[jobs].tolist(), times.tolist(), strict=True
                ):
                    moments.append(free := step(self.closed, machine, free, *operation))
                ends = np.array(moments, np.int64)
                arrivals[jobs] = ends + self.waits[jobs, stage]
                yield Worked(stage, machine, jobs, setups, ends)
