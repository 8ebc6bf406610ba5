"""The machines' lists of one chain, and what a visit to one stage knows of them.

`evaluator.stages.list_params` has the words, and the layout of the columns.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import index, inlined, routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    DUE,
    FORMS,
    SETUPS,
    SUM,
    add_cost,
    part_count,
    terms_of,
)
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.stages import tables
from shopbeam.cpu_fallback.stages.step import latest_start, step
from shopbeam.cpu_fallback.stages.tables import StageTables
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.stages.hours import HourTables
from shopbeam.evaluator.stages.list_params import Column, column_count
from shopbeam.model.arrays import Array, Jobs, Times

JOB, MACHINE, FAMILY, SETUP, TIME, WAIT, END, OVERSHOOT, START_BY, OVERSHOOT_AHEAD = map(
    int, Column
)
# Rows of `Lists.moments`, by job. A job's leaving includes its wait.
ARRIVALS, LATEST_LEAVINGS, COMPLETIONS = range(3)
# Cells of `Lists.facts`. `CAP` is the makespan to reach, and `ELSEWHERE` the overshoot that no
# machine of the visited stage accounts for.
STAGE, CAP, ELSEWHERE, ALL_SETUPS, ALL_CHANGES = range(5)


class Lists(NamedTuple):
    """A thread's workspace."""

    shop: StageTables
    columns: Array
    heads: Times
    """[machine]: its head's column. Then come the last list's stop, and the spare list's head."""
    so_far: Times
    """[part, column]: the tally of a list's jobs up to there, at the last stage."""
    passing: Times
    """[part]: the tally of the jobs that skip that stage."""
    moments: Array
    facts: Times
    leavings: Array
    """[job, lane]: after each lane's move."""
    tallies: Times
    """[part, lane]"""
    added_changes: Times
    """[0, lane]: by each lane's move."""
    lifted: Jobs
    """The jobs of the run that moves."""
    column_of: Jobs
    """[stage, job]: 0 if it skips the stage. Only a visit to all the stages keeps this."""
    followers: Times
    """[column]: a bit for each lane whose run goes after it. It is all zeros between moves."""
    anchors: Jobs
    """[lane]"""
    hosted: Times
    """[machine]: a bit for each lane whose anchor runs on it."""
    routes: Times
    """[job of the run]: a bit for each lane in which it goes to the machine at hand."""


def new_lists(shop: StageTables, size: int) -> Lists:
    """Makes a workspace for solutions of a size."""
    jobs, parts, dtype = len(shop.releases), len(shop.terms), shop.steps.dtype
    return Lists(
        shop,
        columns=aligned_zeros((len(Column), column_count(size, jobs)), dtype),
        heads=aligned_zeros(len(shop.times) + 2, np.int64),
        so_far=aligned_zeros((parts, column_count(size, jobs)), np.int64),
        passing=aligned_zeros(parts, np.int64),
        moments=aligned_zeros((COMPLETIONS + 1, jobs), dtype),
        facts=aligned_zeros(ALL_CHANGES + 1, np.int64),
        leavings=aligned_zeros((jobs, LANES), dtype),
        tallies=aligned_zeros((parts, LANES), np.int64),
        added_changes=aligned_zeros((1, LANES), np.int64),
        lifted=aligned_zeros(jobs, np.int32),
        column_of=aligned_zeros((len(shop.edges) - 1, jobs), np.int32),
        followers=aligned_zeros(size + 2, np.int64),
        anchors=aligned_zeros(LANES, np.int32),
        hosted=aligned_zeros(len(shop.times), np.int64),
        routes=aligned_zeros(LANES, np.int64),
    )


@inlined
def has_closed_time(hours: HourTables | None) -> bool:
    """Whether a delay can grow or vanish along a list, so that only walking it prices a move."""
    return hours is not None


@inlined
def is_last_stage(lists: Lists) -> bool:
    """Whether the visited stage's ends are completions."""
    return bool(lists.facts[STAGE] + 2 == len(lists.shop.edges))


@inlined
def first_free(lists: Lists, machine: int, head: int) -> int:
    """The column after a list's fixed jobs."""
    edges = lists.shop.fixed_edges
    return head + 1 + widened(edges[machine + 1] - edges[machine])


@inlined
def change_between(lists: Lists, machine: int, before: int, after: int) -> int:
    """1 if it is a change that one column's job follows another's on a machine."""
    jobs = lists.columns[JOB]
    return tables.change(lists.shop.leaders, machine, jobs[index(before)], jobs[index(after)])


@inlined
def _describe(lists: Lists, stage: int, machine: int, first: int, stop: int) -> None:
    """Fills in what follows from the jobs of some columns of one list."""
    shop, columns = lists.shop, lists.columns
    for column in range(first, stop):
        job = columns[JOB, column]
        row = shop.steps[stage * len(shop.releases) + job]
        columns[MACHINE, column], columns[FAMILY, column] = machine, row[tables.FAMILY]
        columns[TIME, column], columns[WAIT, column] = shop.times[machine, job], row[tables.WAIT]
        before = columns[FAMILY, column - 1]
        columns[SETUP, column] = shop.setups[machine, before, row[tables.FAMILY]]


@routine
def take_in(lists: Lists, solution: Jobs) -> None:
    """Lays out a solution's lists."""
    shop, columns, heads = lists.shop, lists.columns, lists.heads
    jobs, machine = len(shop.releases), 0
    for column in range(len(solution) + 2):
        job = solution[column - 1] if 0 < column <= len(solution) else jobs
        columns[JOB, column] = job
        if job == jobs:
            columns[FAMILY, column] = shop.setups.shape[2]
            columns[SETUP, column] = columns[END, column] = 0
            heads[machine], machine = column, machine + 1
    heads[machine], setups, changes = len(solution) + 2, 0, 0
    for stage in range(len(shop.edges) - 1):
        for machine in range(shop.edges[stage], shop.edges[stage + 1]):
            first, stop = heads[machine] + 1, heads[machine + 1]
            _describe(lists, stage, machine, first, stop)
            setups -= shop.ready[machine] if first < stop else 0  # which a first setup has in it
            for column in range(first, stop):
                setups += columns[SETUP, column]
                if shop.counts_changes:
                    changes += change_between(lists, machine, column - 1, column)
    lists.facts[ALL_SETUPS], lists.facts[ALL_CHANGES] = setups, changes


@routine
def write_out(lists: Lists, solution: Jobs) -> None:
    """Turns the lists into a solution."""
    for position in range(len(solution)):
        solution[position] = lists.columns[JOB, position + 1]


@routine
def run_stages(lists: Lists, stop: int, moments: Array) -> None:
    """Writes the ends at the stages before `stop`, and when each job is then free to go on."""
    shop, columns = lists.shop, lists.columns
    for each in range(len(moments)):
        moments[each] = shop.releases[each]
    for machine in range(shop.edges[stop]):
        end = 0
        for column in range(index(lists.heads[machine] + 1), index(lists.heads[machine + 1])):
            job = index(columns[JOB, column])
            setup, time = columns[SETUP, column], columns[TIME, column]
            columns[END, column] = end = step(shop.hours, machine, end, setup, moments[job], time)
            moments[job] = end + columns[WAIT, column]


@routine
def span_value(lists: Lists) -> int:
    """Works out the value of a makespan, which the visits do not keep."""
    shop, ends, value = lists.shop, lists.moments[COMPLETIONS], 0
    run_stages(lists, len(shop.edges) - 1, ends)
    for job in range(len(ends)):
        value = add_cost(shop.form, shop.horizon, value, ends[job], terms_of(shop.terms[0], job))
    return value


@routine
def _find_latest_leavings(lists: Lists, stage: int, target: int) -> None:
    """Works back from a value to reach. Past the horizon, it allows so much past each deadline."""
    shop, columns, latest = lists.shop, lists.columns, lists.moments[LATEST_LEAVINGS]
    cap, overrun = min(target, shop.horizon), max(0, target - shop.horizon)
    overshoot = -cap
    for each in range(len(latest)):
        latest[each] = max(-1, min(cap, shop.terms[0, DUE, each] + overrun))
    for machine in range(len(shop.times) - 1, shop.edges[stage + 1] - 1, -1):
        free_by = cap
        for column in range(lists.heads[machine + 1] - 1, lists.heads[machine], -1):
            job = index(columns[JOB, index(column)])
            end_by = min(free_by, latest[job] - columns[WAIT, index(column)])
            time, setup = columns[TIME, index(column)], columns[SETUP, index(column)]
            latest[job] = start_by = latest_start(shop.hours, machine, end_by, time, False)
            free_by = latest_start(shop.hours, machine, start_by, setup, True)
        overshoot = max(overshoot, -free_by)
    lists.facts[CAP], lists.facts[ELSEWHERE] = cap, overshoot


@inlined
def _mend_overshoots(lists: Lists, head: int, stop: int, first: int) -> None:
    columns, latest, cap = lists.columns, lists.moments[LATEST_LEAVINGS], lists.facts[CAP]
    columns[OVERSHOOT, head] = columns[OVERSHOOT_AHEAD, stop] = -cap
    columns[START_BY, stop] = cap
    overshoot = widened(columns[OVERSHOOT, first - 1])
    for column in range(index(first), index(stop)):
        leaving = columns[END, column] + columns[WAIT, column]
        overshoot = max(overshoot, leaving - latest[index(columns[JOB, column])])
        columns[OVERSHOOT, column] = overshoot


@inlined
def _mend_latest_starts(lists: Lists, head: int, last: int) -> None:
    columns, arrivals, latest = (
        lists.columns,
        lists.moments[ARRIVALS],
        lists.moments[LATEST_LEAVINGS],
    )
    free_by = widened(columns[START_BY, last + 1] - columns[SETUP, last + 1])
    overshoot = widened(columns[OVERSHOOT_AHEAD, last + 1])
    for place in range(last, head, -1):
        column = index(place)
        job = index(columns[JOB, column])
        end_by = min(free_by, latest[job] - columns[WAIT, column])
        start_by = end_by - columns[TIME, column]
        overshoot = max(overshoot, arrivals[job] - start_by)
        columns[START_BY, column], columns[OVERSHOOT_AHEAD, column] = start_by, overshoot
        free_by = start_by - columns[SETUP, column]


@inlined
def _mend_tallies(lists: Lists, head: int, stop: int, first: int) -> None:
    shop, columns = lists.shop, lists.columns
    for part in range(part_count(shop.mix)):
        form, so_far = shop.mix[FORMS, part], lists.so_far[part]
        so_far[head] = 0
        value = so_far[first - 1]
        for column in range(index(first), index(stop if form < SETUPS else first)):
            terms = terms_of(shop.terms[part], index(columns[JOB, column]))
            so_far[column] = value = add_cost(
                form, shop.horizon, value, columns[END, column], terms
            )


@inlined
def mend(lists: Lists, machine: int, head: int, stop: int, first: int, after: int) -> None:
    """Brings a list up to date, whose columns from `first` to just before `after` have new jobs."""
    columns, arrivals = lists.columns, lists.moments[ARRIVALS]
    last = min(after, stop - 1)  # the next job has a new setup
    _describe(lists, lists.facts[STAGE], machine, first, last + 1)
    end = widened(columns[END, first - 1])
    for column in range(index(first), index(stop)):
        arrival = arrivals[index(columns[JOB, column])]
        setup, time = columns[SETUP, column], columns[TIME, column]
        columns[END, column] = end = step(lists.shop.hours, machine, end, setup, arrival, time)
    if lists.shop.form < SUM:
        _mend_overshoots(lists, head, stop, first)
        if not has_closed_time(lists.shop.hours):
            _mend_latest_starts(lists, head, last)
    elif is_last_stage(lists):
        _mend_tallies(lists, head, stop, first)


@routine
def visit(lists: Lists, stage: int, target: int) -> None:
    """Readies a stage for moves."""
    shop, heads, arrivals = lists.shop, lists.heads, lists.moments[ARRIVALS]
    lists.facts[STAGE] = stage
    run_stages(lists, stage, arrivals)
    if shop.form < SUM:
        _find_latest_leavings(lists, stage, target)
    for machine in range(shop.edges[stage], shop.edges[stage + 1]):
        head, stop = heads[machine], heads[machine + 1]
        mend(lists, machine, head, stop, head + 1, stop)
    for part in range(part_count(shop.mix)):
        form, value = shop.mix[FORMS, part], 0
        for job in range(len(arrivals)):
            if shop.visits[stage, job]:
                continue
            if shop.form < SUM:
                overshoot = arrivals[job] - lists.moments[LATEST_LEAVINGS, job]
                lists.facts[ELSEWHERE] = max(lists.facts[ELSEWHERE], overshoot)
            elif form < SETUPS:
                terms = terms_of(shop.terms[part], job)
                value = add_cost(form, shop.horizon, value, arrivals[job], terms)
        lists.passing[part] = value


@inlined
def overshoot_of(lists: Lists, machine: int) -> int:
    """That of a machine of the visited stage. An empty list has its head's."""
    return widened(lists.columns[OVERSHOOT, lists.heads[machine + 1] - 1])


@inlined
def meets_target(lists: Lists) -> bool:
    """Whether a makespan has beaten the chain's best."""
    edges, stage = lists.shop.edges, lists.facts[STAGE]
    for machine in range(edges[stage], edges[stage + 1]):
        if overshoot_of(lists, machine) > 0:
            return False
    return bool(lists.facts[ELSEWHERE] <= 0)
