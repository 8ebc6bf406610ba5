"""The makespans of a user's assignments, or of lists."""

from typing import Any, NamedTuple

import numpy as np

from shopbeam.cpu_fallback.rows.candidates import Rows, pair_at
from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.model.arrays import Array, Jobs, Times

_GROUP = 4
"""Rows that are added up side by side, since each sum must wait for the one before."""


class Scales(NamedTuple):
    """A thread's workspace."""

    times: Array
    """[job, machine], flat and narrow, so that it stays in the cache."""
    loads: Times
    """[row of a group, machine]"""


def time_type(problem: AssignmentProblem) -> Any:
    """The type of the times in `Scales`."""
    return np.dtype(np.uint16 if problem.times.max() < 2**16 else np.int64)


def new_scales(problem: AssignmentProblem, _: int) -> Scales:
    """Makes a workspace for any rows."""
    times = problem.times.astype(time_type(problem)).ravel()
    return Scales(times, aligned_zeros((_GROUP, problem.machines), np.int64))


@inlined
def _add_assignments(times: Array, machines: Jobs, count: int, loads: Times) -> None:
    for job in range(machines.shape[1]):
        own = times[job * loads.shape[1] :]
        for row in range(count):
            machine = np.uint32(machines[row, job])
            loads[row, machine] += own[machine]


@inlined
def _add_lists(times: Array, cells: Jobs, blank: int, loads: Times) -> None:
    machine = 0
    for job in cells:
        if job == blank:
            machine += 1
        else:
            loads[machine] += times[job * len(loads) + machine]


@kernel
def evaluate(
    workspace: Parked[Scales], batch: Parked[Rows], answer: Times, first: int, stop: int
) -> None:
    """Finds the values of the pairs from `first` to `stop`."""
    (own_times, loads), rows = unparked(workspace), unparked(batch)
    pair = first
    while pair < stop:
        row, first_time, place = pair_at(rows, pair)
        times, count = rows.times[first_time:] if rows.has_versions else own_times, 1
        if rows.takes_lists:
            _add_lists(times, rows.cells[row], rows.blank, loads[0])
        elif min(stop - pair, rows.each - pair % rows.each) >= _GROUP:
            count = _GROUP
            _add_assignments(times, rows.cells[row:], _GROUP, loads)
        else:
            _add_assignments(times, rows.cells[row:], 1, loads)
        for member in range(count):
            highest = 0
            for machine in range(rows.machines):
                highest, loads[member, machine] = max(highest, loads[member, machine]), 0
            answer[place + member] = highest
        pair += count
