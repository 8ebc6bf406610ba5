"""Parallel machines in whole numbers. A solution gives each job's machine."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shopbeam.evaluator.problem import Problem
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.objective import MAKESPAN, Level
from shopbeam.model.shop import Shop, numbers_of
from shopbeam.model.ticks import MOST_TICKS
from shopbeam.model.timing.stages import FORBIDDEN

if TYPE_CHECKING:
    from shopbeam.evaluator.backend import AssignmentEngine, Backend


@dataclass(frozen=True, eq=False)
class AssignmentProblem(Problem["AssignmentEngine"]):
    """The makespan of unrelated parallel machines."""

    kind = "parallel"
    prices_assignments = True

    times: Times
    """A row a job. `FORBIDDEN` where the job cannot use the machine."""
    scale: int = 1
    objective: Level = Level.of(MAKESPAN)
    has_calendar: bool = False

    @cached_property
    def horizon(self) -> int:
        """A load that no machine exceeds."""
        return int(self.times.max(axis=1).sum())

    @cached_property
    def time_step(self) -> int:
        """The greatest time that divides every load."""
        return max(1, int(np.gcd.reduce(self.times.clip(0), axis=None)))

    @cached_property
    def priced_times(self) -> Times:
        """The times, with more than the horizon for a forbidden machine."""
        return np.where(self.times == FORBIDDEN, self.horizon + 1, self.times)

    def sequences(self, solution: Jobs) -> list[Jobs]:
        """Lists each machine's jobs."""
        jobs = np.argsort(solution, kind="stable").astype(np.int32)
        return np.split(jobs, np.cumsum(np.bincount(solution, minlength=self.machines))[:-1])

    def solution(self, sequences: list[Jobs]) -> Jobs:
        """Finds each job's machine."""
        assignment = np.zeros(self.jobs, np.int32)
        for machine, jobs in enumerate(sequences):
            assignment[jobs] = machine
        return assignment

    def loads(self, assignment: Jobs) -> Times:
        """When each machine ends."""
        loads = np.zeros(self.machines, np.int64)
        np.add.at(loads, assignment, self.priced_times[np.arange(self.jobs), assignment])
        return loads

    def value(self, solution: Jobs) -> int:
        """Computes the makespan."""
        return int(self.loads(solution).max())

    def dispatched(self) -> Jobs:
        """Puts each job on its fastest machine, the first on ties."""
        return np.asarray(self.priced_times.argmin(axis=1), np.int32)

    def lower_bound(self, thorough: bool = True) -> int:
        """Takes the longest job, or all the work shared evenly, each at its least time."""
        least = self.priced_times.min(axis=1)
        return max(int(least.max()), -(-int(least.sum()) // self.machines))

    def load(self, backend: "Backend") -> "AssignmentEngine":
        return backend.load_assignment(self)

    def _identity(self) -> list[Array]:
        return [self.times, np.ones(1)] if self.has_calendar else [self.times]


def assignment_problem(shop: Shop) -> AssignmentProblem:
    """Puts parallel machines whose order does not matter into whole numbers."""
    times = numbers_of(shop)["times"]
    # Rules that are all zeros have no scale of their own, so this is the shop's.
    problem = AssignmentProblem(times.ticks, times.scale, has_calendar=bool(shop.calendar))
    if problem.horizon >= MOST_TICKS // 128:
        raise InputError("the times add up to more than 2^55; use a larger unit of time")
    return problem
