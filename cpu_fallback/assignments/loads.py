"""One assignment's loads and members, with a lane for each machine."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import (
    bits_of,
    lane_numbers,
    least,
    load,
    lowest_bit,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.evaluator.assignments.params import two_fastest
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs, Times

# Rows of `Loads.by_machine`.
LOAD, CHANGED_AT = range(2)
# Cells of `Loads.scalars`.
CLOCK, MAKESPAN = range(2)


class Loads(NamedTuple):
    """A thread's workspace for one assignment at a time."""

    times: Array
    """[job, machine], padded with machines that no job can use."""
    two_fastest: Times
    machines: int
    horizon: int
    by_machine: Array
    members: Array
    """[machine, word]: a bit a job."""
    least_rise: Array
    """[target, source]: the least that a job's time rises by moving between the two."""
    rises_at: Times
    """When each source's rises were found. Times here are counts of moves."""
    checked_at: Times
    """When each job last found no swap."""
    scalars: Times
    ranking: Jobs
    removed: Jobs


def job_table(problem: AssignmentProblem) -> Array:
    """Pads the times to whole vectors. The type holds a load plus two forbidden times."""
    dtype = np.int32 if 4 * (problem.horizon + 1) < 2**31 else np.int64
    table = aligned_zeros((problem.jobs, padded(problem.machines)), dtype)
    table[:] = problem.horizon + 1
    table[:, : problem.machines] = problem.priced_times
    return table


def new_loads(problem: AssignmentProblem, table: Array) -> Loads:
    """An empty workspace."""
    jobs, columns = table.shape
    return Loads(
        times=table,
        two_fastest=two_fastest(problem),
        machines=problem.machines,
        horizon=problem.horizon,
        by_machine=aligned_zeros((2, columns), table.dtype),
        members=aligned_zeros((problem.machines, padded(jobs, 64) // 64), np.int64),
        least_rise=aligned_zeros((columns + 1, columns), table.dtype),
        rises_at=aligned_zeros(columns, np.int64),
        checked_at=aligned_zeros(jobs, np.int64),
        scalars=aligned_zeros(2, np.int64),
        ranking=aligned_zeros(problem.machines, np.int32),
        removed=aligned_zeros(jobs, np.int32),
    )


@inlined
def shift(loads: Loads, job: int, machine: int, sign: int) -> None:
    """Adds a job to a machine (1), or takes it off (−1)."""
    loads.by_machine[LOAD, machine] += sign * loads.times[job, machine]
    loads.members[machine, job >> 6] ^= 1 << (job & 63)
    loads.scalars[CLOCK] += 1
    loads.by_machine[CHANGED_AT, machine] = loads.scalars[CLOCK]


@routine
def find_makespan(loads: Loads) -> None:
    """Brings `MAKESPAN` up to date."""
    highest = 0
    for machine in range(loads.machines):
        highest = max(highest, loads.by_machine[LOAD, machine])
    loads.scalars[MAKESPAN] = highest


@routine
def move(loads: Loads, assignment: Jobs, job: int, machine: int) -> None:
    """Moves a job, and leaves `MAKESPAN` as it was."""
    shift(loads, job, widened(assignment[job]), -1)
    shift(loads, job, machine, 1)
    assignment[job] = machine


@routine
def take_in(loads: Loads, assignment: Jobs) -> None:
    """Starts afresh from an assignment."""
    loads.scalars[CLOCK] = 0
    for machine in range(loads.machines):
        loads.by_machine[LOAD, machine], loads.by_machine[CHANGED_AT, machine] = 0, 0
        loads.rises_at[machine] = -1
        for word in range(loads.members.shape[1]):
            loads.members[machine, word] = 0
    for job in range(len(assignment)):
        loads.checked_at[job] = -1
        shift(loads, job, widened(assignment[job]), 1)
    find_makespan(loads)


@inlined
def earliest_end(loads: Loads, job: int, barred: int, limit: int) -> int:
    """The first machine but `barred` where the job ends earliest, if below `limit`; else −1."""
    best = -1
    for first in range(0, loads.machines, LANES):
        ends = load(loads.by_machine, LOAD, first) + load(loads.times, job, first)
        ends = where(lane_numbers(loads.times) == barred - first, limit, ends)
        if bits_of(ends < limit):
            limit = least(ends)
            best = first + lowest_bit(bits_of(ends == limit))
    return best
