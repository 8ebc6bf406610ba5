"""Parallel machines in whole numbers. A solution gives each job's machine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.parallel_machines import FORBIDDEN, ParallelMachines
from shopbeam.model.shop import numbers_of
from shopbeam.model.ticks import MOST_TICKS


@dataclass(frozen=True, eq=False)
class AssignmentProblem:
    """The counterpart of `Problem`."""

    times: Times
    """A row a job. `FORBIDDEN` where the job cannot use the machine."""
    scale: int = 1
    objective: str = "makespan"

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.times)

    @property
    def machines(self) -> int:
        """The number of machines."""
        return int(self.times.shape[1])

    @cached_property
    def horizon(self) -> int:
        """No machine's load is higher."""
        return int(self.times.max(axis=1).sum())

    @cached_property
    def time_step(self) -> int:
        """Every load is a multiple of this."""
        return max(1, int(np.gcd.reduce(self.times.clip(0), axis=None)))

    @cached_property
    def priced_times(self) -> Times:
        """The times, with more than the horizon for a forbidden machine."""
        return np.where(self.times == FORBIDDEN, self.horizon + 1, self.times)

    def lines(self, assignment: Jobs) -> list[Jobs]:
        """Each machine's jobs."""
        jobs = np.argsort(assignment, kind="stable").astype(np.int32)
        return np.split(jobs, np.cumsum(np.bincount(assignment, minlength=self.machines))[:-1])

    def solution(self, lines: list[Jobs]) -> Jobs:
        """The inverse of `lines`."""
        assignment = np.zeros(self.jobs, np.int32)
        for machine, jobs in enumerate(lines):
            assignment[jobs] = machine
        return assignment

    def loads(self, assignment: Jobs) -> Times:
        """When each machine ends."""
        loads = np.zeros(self.machines, np.int64)
        np.add.at(loads, assignment, self.priced_times[np.arange(self.jobs), assignment])
        return loads

    def value(self, assignment: Jobs) -> int:
        """The makespan."""
        return int(self.loads(assignment).max())

    def is_feasible(self, value: int) -> bool:
        """There is no constraint to break."""
        return True

    def fastest(self) -> Jobs:
        """Each job on its fastest machine, the first on ties."""
        return np.asarray(self.priced_times.argmin(axis=1), np.int32)


def assignment_problem(shop: ParallelMachines, objective: str) -> AssignmentProblem:
    """Raises `InputError` for any objective but the makespan."""
    if objective != "makespan":
        raise InputError(f"parallel machines are solved for the makespan only, not {objective}")
    times = numbers_of(shop)["times"]
    problem = AssignmentProblem(times.ticks, times.scale)
    if problem.horizon >= MOST_TICKS // 128:
        raise InputError("the times add up to more than 2^55; use a larger unit of time")
    return problem
