"""When the operations of a shop with stages start, given each machine's list."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.shop import Shop, stage_sizes
from shopbeam.model.timing.lines import Plant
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

    @classmethod
    def of(cls, shop: Shop, scale: int) -> "Stages":
        """Puts a shop's numbers into ticks of that scale."""
        edges = np.append(0, np.cumsum(stage_sizes(shop)))
        plant = Plant(shop, scale, len(edges) - 1)
        visits = np.maximum.reduceat(plant.times, edges[:-1], axis=1) >= 0
        goes_on = np.cumsum(visits[:, ::-1], axis=1)[:, ::-1] > 1
        return cls(
            times=np.maximum(plant.times, FORBIDDEN),
            edges=edges,
            releases=plant.lags[:, 0],
            waits=np.roll(plant.lags, -1, axis=1) * (visits & goes_on),
            families=plant.families,
            setups=plant.setups,
            first_setups=plant.first_setups,
            ready=plant.ready,
            fixed=tuple(shop.fixed or [[]] * shop.machines),
        )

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
                    moments.append(free := step(free, *operation))
                ends = np.array(moments, np.int64)
                arrivals[jobs] = ends + self.waits[jobs, stage]
                yield Worked(stage, machine, jobs, setups, ends)
