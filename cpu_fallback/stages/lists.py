"""The machines' lists of one chain, and what a visit to one stage needs to know of them.

A list is linked. Node j is job j, and node `jobs + machine` both heads and ends a machine's list.
"""

from typing import Any, NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    DUE,
    FORMS,
    LIMITED_SPAN,
    SETUPS,
    SUM,
    add_cost,
    part_count,
    terms_of,
    value_of_tally,
)
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.cpu_fallback.stages.tables import FAMILY, WAIT, StageTables
from shopbeam.model.arrays import Array, Jobs, Times

# Rows of `Lists.moments`, by job. A job's leaving includes its wait. Each part of the cost has
# its own tails, and `DUES` are the deadlines as those of a span see them.
ARRIVALS, LEAVINGS, TRIAL, DUES, TAILS = range(5)
# Rows of `Lists.tallies`. The first two are a move's machines, the next what no machine of the
# stage accounts for, and then come the whole shop's. From `MACHINES` on, each machine has one.
THERE, HERE, PASSING, NOW, AFTER_THE_MOVE, EXACT, MACHINES = range(7)
_NO_PATH = -(2**62)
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
    tallies: Times
    """A number for each part of the cost, going by the tails. A machine's work follows those."""


def new_lists(shop: StageTables) -> Lists:
    """Makes a workspace."""
    jobs, machines = len(shop.releases), len(shop.times)
    preceding, machine_of, movable, families = aligned_zeros((4, jobs + machines), np.int32)
    families[:jobs], families[jobs:] = shop.steps[:jobs, FAMILY], shop.setups.shape[2]
    following = aligned_zeros((len(shop.edges) - 1, jobs + machines), np.int32)
    moments = aligned_zeros((TAILS + len(shop.terms), jobs), np.int64)
    tallies = aligned_zeros((MACHINES + machines, len(shop.terms) + 1), np.int64)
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
        end = step(end, setups[last, family], arrivals[job], times[job])
        leavings[job], last, job = end + steps[job, WAIT], family, index(following[job])


@routine
def _setups_on(lists: Lists, stage: int, machine: int) -> int:
    """Adds up a machine's setups. The first has the ready time in it."""
    shop, jobs, following = lists.shop, len(lists.shop.releases), lists.following[stage]
    setups, total, last = shop.setups[machine], 0, index(shop.setups.shape[2])
    job = index(following[jobs + machine])
    while job < index(jobs):
        family = index(lists.families[job])
        total, last, job = total + setups[last, family], family, index(following[job])
    return max(0, total - shop.ready[machine])


@inlined
def _add_job(lists: Lists, part: int, form: int, value: int, job: Any, end: int) -> int:
    """A part's value after a job that ends here, and then takes as long as its tail."""
    due, late, early = terms_of(lists.shop.terms[part], job)
    terms = lists.moments[DUES, job] if form == LIMITED_SPAN else due, late, early
    end += lists.moments[TAILS + part, job]
    return add_cost(form, lists.shop.horizon, value, end, terms)  # type: ignore[no-any-return]


@inlined
def _price_part(lists: Lists, stage: int, machine: int, part: int, form: int) -> tuple[int, int]:
    """Gives a machine's share of one part, and its times and setups."""
    shop, jobs, arrivals = lists.shop, len(lists.shop.releases), lists.moments[ARRIVALS]
    following, setups, times = lists.following[stage], shop.setups[machine], shop.times[machine]
    end = value = work = 0
    last, job = index(setups.shape[1]), index(following[jobs + machine])
    while job < index(jobs):
        family = index(lists.families[job])
        setup, time = setups[last, family], times[job]
        end, work = step(end, setup, arrivals[job], time), work + setup + time
        value = _add_job(lists, part, form, value, job, end)
        last, job = family, index(following[job])
    return value, work


@routine
def price_list(lists: Lists, stage: int, machine: int, row: int) -> None:
    """Writes a machine's tally in a row."""
    mix, tally = lists.shop.mix, lists.tallies[row]
    for part in range(part_count(mix)):
        form = mix[FORMS, part]
        if form == SETUPS:
            tally[part] = _setups_on(lists, stage, machine)
        else:
            tally[part], tally[part_count(mix)] = _price_part(lists, stage, machine, part, form)


@routine
def run_stages(lists: Lists, first: int, stop: int, moments: Array) -> None:
    """Takes each job's arrival through some stages."""
    for stage in range(first, stop):
        for machine in range(lists.shop.edges[stage], lists.shop.edges[stage + 1]):
            run_list(lists, stage, machine, moments, moments)


@routine
def exact_value(lists: Lists, row: int) -> int:
    """Gives the value of the completions in `TRIAL`, with the setups of a row of tallies."""
    shop, ends, exact = lists.shop, lists.moments[TRIAL], lists.tallies[EXACT]
    for part in range(part_count(shop.mix)):
        form, terms, value = shop.mix[FORMS, part], shop.terms[part], 0
        for job in range(0 if form == SETUPS else len(ends)):
            value = add_cost(form, shop.horizon, value, ends[job], terms_of(terms, job))
        exact[part] = lists.tallies[row, part] if form == SETUPS else value
    return value_of_tally(shop.mix, exact)


@routine
def _link_backward(lists: Lists, stage: int, machine: int) -> None:
    head = node = len(lists.shop.releases) + machine
    while True:
        job = widened(lists.following[stage, node])
        lists.preceding[job], lists.machine_of[job], node = node, machine, job
        if job == head:
            return


@routine
def _lengthen_tails(lists: Lists, visited: int, tails: Times) -> int:
    """Adds to each job's tail the longest path from its end at the visited stage.

    Gives the longest from a later machine's start.
    """
    shop, jobs, longest = lists.shop, len(lists.shop.releases), 0
    for stage in range(len(lists.following) - 1, visited, -1):
        for machine in range(shop.edges[stage], shop.edges[stage + 1]):
            _link_backward(lists, stage, machine)
            job, onward = widened(lists.preceding[jobs + machine]), _NO_PATH
            while job < jobs:
                own = tails[job] + shop.steps[stage * jobs + job, WAIT]
                tails[job] = max(onward, own) + shop.times[machine, job]
                before = widened(lists.preceding[job])
                setup = shop.setups[machine, lists.families[before], lists.families[job]]
                onward, job = tails[job] + setup, before
            longest = max(longest, onward)
    for job in range(jobs):
        tails[job] += shop.steps[visited * jobs + job, WAIT]
    return longest


@routine
def _find_tails(lists: Lists, stage: int, part: int) -> int:
    """Writes a part's tails, and gives what the other stages add to it whatever this one does."""
    shop, jobs, moments = lists.shop, len(lists.shop.releases), lists.moments
    form, tails, dues, total = shop.mix[FORMS, part], moments[TAILS + part], moments[DUES], 0
    if form == SETUPS:
        for other in range(len(lists.following)):
            for machine in range(shop.edges[other], shop.edges[other + 1]):
                total += 0 if other == stage else _setups_on(lists, other, machine)
        return total
    for job in range(jobs):
        taken = moments[TRIAL, job] - moments[LEAVINGS, job] + shop.steps[stage * jobs + job, WAIT]
        tails[job] = taken if form >= SUM else 0
    if form < SUM:
        total = _lengthen_tails(lists, stage, tails)
    if form != LIMITED_SPAN:
        return total
    # From minus its deadline, a job's path is the most by which some job misses its own.
    for job in range(jobs):
        dues[job] = -shop.terms[part, DUE, job]
    overrun = _lengthen_tails(lists, stage, dues)
    for job in range(jobs):
        dues[job] = tails[job] - dues[job]
    return shop.horizon + overrun if overrun else total


@routine
def visit(lists: Lists, stage: int) -> tuple[int, int]:
    """Readies a stage for moves. Returns the value, and the number of movable jobs."""
    shop, jobs, moments, tallies = (
        lists.shop,
        len(lists.shop.releases),
        lists.moments,
        lists.tallies,
    )
    for job in range(jobs):
        moments[ARRIVALS, job] = shop.releases[job]
    run_stages(lists, 0, stage, moments[ARRIVALS])
    for job in range(jobs):
        moments[LEAVINGS, job] = moments[ARRIVALS, job]
    run_stages(lists, stage, stage + 1, moments[LEAVINGS])
    for job in range(jobs):
        moments[TRIAL, job] = moments[LEAVINGS, job]
    run_stages(lists, stage + 1, len(lists.following), moments[TRIAL])
    for part in range(part_count(shop.mix)):
        tallies[PASSING, part] = _find_tails(lists, stage, part)
    count = 0
    for job in range(jobs):
        lists.machine_of[job], lists.movable[count] = -1, job
        count += shop.choices[stage * jobs + job, 0] > 0
    for machine in range(shop.edges[stage], shop.edges[stage + 1]):
        _link_backward(lists, stage, machine)
        price_list(lists, stage, machine, MACHINES + machine)
    for part in range(part_count(shop.mix)):
        form, value = shop.mix[FORMS, part], tallies[PASSING, part]
        for job in range(0 if form == SETUPS else jobs):
            if lists.machine_of[job] < 0:
                value = _add_job(lists, part, form, value, index(job), moments[ARRIVALS, job])
        tallies[PASSING, part] = value
        for machine in range(shop.edges[stage], shop.edges[stage + 1]):
            own = tallies[MACHINES + machine, part]
            value = value + own if form >= SUM else max(value, own)
        tallies[NOW, part] = value
    return exact_value(lists, NOW), count
