"""The machines' lists of one chain, and what a visit to one stage needs to know of them.

A list is linked. Node j is job j, and node `jobs + machine` both heads and ends a machine's list.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.stages.tables import FAMILY, WAIT, StageTables, add_cost
from shopbeam.model.arrays import Array, Jobs, Times

# Rows of `Lists.moments`, by node. A job's leaving includes its wait.
ARRIVALS, LEAVINGS, TAILS, TRIAL = range(4)
# Rows of `Lists.machines`.
PATH, WORK = range(2)

index = np.uint64
"""Marks an index as not negative, which spares numba's test for that."""


class Lists(NamedTuple):
    """A thread's workspace."""

    shop: StageTables
    following: Jobs
    """[stage, node]"""
    preceding: Jobs
    """[node], at the visited stage."""
    machine_of: Jobs
    movable: Jobs
    families: Jobs
    """[node]"""
    moments: Times
    machines: Times
    """A machine's value with the tails, and its times and setups."""


def new_lists(shop: StageTables) -> Lists:
    """Makes a workspace."""
    jobs, machines = len(shop.releases), len(shop.times)
    preceding, machine_of, movable, families = aligned_zeros((4, jobs + machines), np.int32)
    families[:jobs], families[jobs:] = shop.steps[:jobs, FAMILY], shop.setups.shape[2]
    following = aligned_zeros((len(shop.edges) - 1, jobs + machines), np.int32)
    moments, tallies = (aligned_zeros(shape, np.int64) for shape in ((4, jobs), (2, machines)))
    return Lists(shop, following, preceding, machine_of, movable, families, moments, tallies)


@routine
def take_in(lists: Lists, solution: Jobs) -> None:
    """Links a solution's lists."""
    jobs, stage, machine = len(lists.shop.releases), 0, 0
    last = jobs
    for job in solution:
        lists.following[stage, last], last = (jobs + machine if job == jobs else job), job
        if job == jobs:
            machine += 1
            stage, last = stage + (machine == lists.shop.edges[stage + 1]), jobs + machine
    lists.following[stage, last] = jobs + machine


@routine
def write_out(lists: Lists, solution: Jobs) -> None:
    """Turns the lists into a solution."""
    jobs, edges, at = len(lists.shop.releases), lists.shop.edges, 0
    for stage in range(len(edges) - 1):
        for machine in range(edges[stage], edges[stage + 1]):
            job = lists.following[stage, jobs + machine]
            while job < jobs:
                solution[at], at, job = job, at + 1, lists.following[stage, job]
            if at < len(solution):
                solution[at], at = jobs, at + 1


@inlined
def run_list(lists: Lists, stage: int, machine: int, arrivals: Array, leavings: Array) -> None:
    """Writes when each job leaves a machine."""
    shop, jobs = lists.shop, len(lists.shop.releases)
    following, setups, times = lists.following[stage], shop.setups[machine], shop.times[machine]
    steps, end, last = shop.steps[stage * jobs :], 0, index(setups.shape[1])
    job = index(following[jobs + machine])
    while job < index(jobs):
        family = index(lists.families[job])
        end = max(end + setups[last, family], arrivals[job]) + times[job]
        leavings[job], last, job = end + steps[job, WAIT], family, index(following[job])


@routine
def price_list(lists: Lists, stage: int, machine: int) -> tuple[int, int]:
    """Gives a machine's `PATH` and `WORK`."""
    shop, jobs = lists.shop, len(lists.shop.releases)
    following, setups, times = lists.following[stage], shop.setups[machine], shop.times[machine]
    arrivals, tails = lists.moments[ARRIVALS], lists.moments[TAILS]
    end = path = work = 0
    last, job = index(setups.shape[1]), index(following[jobs + machine])
    while job < index(jobs):
        family = index(lists.families[job])
        setup, time = setups[last, family], times[job]
        end, work = max(end + setup, arrivals[job]) + time, work + setup + time
        path = add_cost(shop, path, end + tails[job], job)  # type: ignore[arg-type]
        last, job = family, index(following[job])
    return path, work


@routine
def run_stages(lists: Lists, first: int, stop: int, moments: Array) -> None:
    """Takes each job's arrival through some stages."""
    for stage in range(first, stop):
        for machine in range(lists.shop.edges[stage], lists.shop.edges[stage + 1]):
            run_list(lists, stage, machine, moments, moments)


@routine
def value_onward(lists: Lists, stage: int) -> int:
    """Takes the leavings in `TRIAL` through the later stages, and gives the value."""
    trial, value = lists.moments[TRIAL], 0
    run_stages(lists, stage + 1, len(lists.following), trial)
    for job in range(len(trial)):
        value = add_cost(lists.shop, value, trial[job], job)
    return value


@routine
def _link_backward(lists: Lists, stage: int, machine: int) -> None:
    head = node = len(lists.shop.releases) + machine
    while True:
        job = widened(lists.following[stage, node])
        lists.preceding[job], lists.machine_of[job], node = node, machine, job
        if job == head:
            return


@routine
def _find_longest_tails(lists: Lists, visited: int) -> int:
    """Writes the longest path from each job's leaving. Gives that from a later machine's start."""
    shop, jobs, tails, longest = lists.shop, len(lists.shop.releases), lists.moments[TAILS], 0
    for job in range(jobs):
        tails[job] = 0
    for stage in range(len(lists.following) - 1, visited, -1):
        for machine in range(shop.edges[stage], shop.edges[stage + 1]):
            _link_backward(lists, stage, machine)
            job, onward = widened(lists.preceding[jobs + machine]), 0
            while job < jobs:
                own = tails[job] + shop.steps[stage * jobs + job, WAIT]
                tails[job] = max(onward, own) + shop.times[machine, job]
                before = widened(lists.preceding[job])
                setup = shop.setups[machine, lists.families[before], lists.families[job]]
                onward, job = tails[job] + setup, before
            longest = max(longest, onward)
    return longest


@routine
def visit(lists: Lists, stage: int) -> tuple[int, int, int]:
    """Readies a stage for moves.

    Returns the value, the longest path that skips the stage, and the number of movable jobs.
    """
    shop, jobs, moments = lists.shop, len(lists.shop.releases), lists.moments
    for job in range(jobs):
        moments[ARRIVALS, job] = shop.releases[job]
    run_stages(lists, 0, stage, moments[ARRIVALS])
    for job in range(jobs):
        moments[LEAVINGS, job] = moments[ARRIVALS, job]
    run_stages(lists, stage, stage + 1, moments[LEAVINGS])
    for job in range(jobs):
        moments[TRIAL, job] = moments[LEAVINGS, job]
    value, passing, count = value_onward(lists, stage), 0, 0
    if shop.is_span:
        passing = _find_longest_tails(lists, stage)
    for job in range(jobs):
        if not shop.is_span:
            moments[TAILS, job] = moments[TRIAL, job] - moments[LEAVINGS, job]
        moments[TAILS, job] += shop.steps[stage * jobs + job, WAIT]
        lists.machine_of[job], lists.movable[count] = -1, job
        count += shop.choices[stage * jobs + job, 0] > 0
    for machine in range(shop.edges[stage], shop.edges[stage + 1]):
        _link_backward(lists, stage, machine)
        tally = price_list(lists, stage, machine)
        lists.machines[PATH, machine], lists.machines[WORK, machine] = tally
    for job in range(jobs):
        if lists.machine_of[job] < 0:
            passing = max(passing, moments[ARRIVALS, job] + moments[TAILS, job])
    return value, passing, count
