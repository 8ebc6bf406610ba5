"""Prices a user's candidates on stages one at a time, for what `decoding` cannot do in lanes.

A candidate has a key for each of its jobs, as there: its arrival, and below that its position.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.rows.candidates import (
    Rows,
    pair_at,
    put_value,
    write_candidate,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    CHANGES,
    FORMS,
    SETUPS,
    add_cost,
    part_count,
    terms_of,
    value_of_tally,
)
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.cpu_fallback.stages.step import step
from shopbeam.cpu_fallback.stages.tables import FAMILY, TIMES, WAIT, StageTables, change
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.model.arrays import Jobs, Times

FREE, LAST_FAMILY, SPENT, LAST_JOB, CHANGED = range(5)
_SORTING_GAPS = 1750, 301, 57, 10, 1  # every other one of Ciura's: arrivals are nearly in turn


class Single(NamedTuple):
    """A thread's workspace."""

    shop: StageTables
    order: Jobs
    keys: Times
    turn_of: Jobs
    """[job]: where its key is."""
    machines: Times
    """[`FREE`, `LAST_FAMILY`, `SPENT` on setups, `LAST_JOB` or `CHANGED`, machine]"""
    tally: Times


def new_single(shop: StageTables, positions: int) -> Single:
    """Makes a workspace for rows of up to so many cells."""
    return Single(
        shop=shop,
        order=aligned_zeros(positions, np.int32),
        keys=aligned_zeros(positions, np.int64),
        turn_of=aligned_zeros(positions, np.int32),
        machines=aligned_zeros((CHANGED + 1, len(shop.ready)), np.int64),
        tally=aligned_zeros(len(shop.terms), np.int64),
    )


@inlined
def _sort(keys: Times, length: int) -> None:
    """Shell's sort."""
    for gap in _SORTING_GAPS:
        for index in range(gap, length):
            key, place = keys[np.uint64(index)], index
            while place >= gap and keys[np.uint64(place - gap)] > key:
                keys[np.uint64(place)] = keys[np.uint64(place - gap)]
                place -= gap
            keys[np.uint64(place)] = key


@inlined
def _job_at(single: Single, turn: int) -> int:
    position = single.keys[np.uint64(turn)] & (1 << single.shop.position_bits) - 1
    return widened(single.order[np.uint64(position)])


@inlined
def _setup(single: Single, machine: int, family: int) -> int:
    at = np.uint64(machine)
    last = np.uint64(single.machines[LAST_FAMILY, at])
    return widened(single.shop.setups[at, last, np.uint64(family)])


@inlined
def _time(single: Single, rows: Rows, first_time: int, job: int, machine: int) -> int:
    if rows.has_versions:
        return widened(rows.times[np.uint64(first_time + job * rows.machines + machine)])
    return widened(single.shop.times[np.uint64(machine), np.uint64(job)])


@inlined
def _finish(single: Single, turn: int, row: Times, machine: int, end: int) -> None:
    """Books an operation that ends then. `row` is the job's in `steps`."""
    bits, at, machines = single.shop.position_bits, np.uint64(machine), single.machines
    if single.shop.counts_setups:
        machines[SPENT, at] += _setup(single, machine, row[FAMILY])
    if single.shop.counts_changes:
        before, machines[LAST_JOB, at] = machines[LAST_JOB, at], _job_at(single, turn)
        machines[CHANGED, at] += change(
            single.shop.leaders, machine, before, machines[LAST_JOB, at]
        )
    machines[FREE, at], machines[LAST_FAMILY, at] = end, row[FAMILY]
    position = single.keys[np.uint64(turn)] & (1 << bits) - 1
    single.keys[np.uint64(turn)] = (end + row[WAIT]) << bits | position


@routine
def _run_list(
    single: Single, rows: Rows, first_time: int, stage: int, machine: int, jobs: Jobs
) -> None:
    shop = single.shop
    for job in jobs:
        row, turn = shop.steps[stage * rows.blank + job], single.turn_of[job]
        setup, time = (
            _setup(single, machine, row[FAMILY]),
            _time(single, rows, first_time, job, machine),
        )
        arrival = single.keys[turn] >> shop.position_bits
        end = step(shop.hours, machine, single.machines[FREE, machine], setup, arrival, time)
        _finish(single, turn, row, machine, end)


@routine
def _dispatch(single: Single, rows: Rows, first_time: int, stage: int, length: int) -> None:
    shop, first, stop = single.shop, single.shop.edges[stage], single.shop.edges[stage + 1]
    if shop.fixed_edges[first] < shop.fixed_edges[stop]:
        for turn in range(length):
            single.turn_of[_job_at(single, turn)] = turn
        for machine in range(first, stop):
            fixed = shop.fixed[shop.fixed_edges[machine] : shop.fixed_edges[machine + 1]]
            _run_list(single, rows, first_time, stage, machine, fixed)
    for turn in range(length):
        job, arrival = _job_at(single, turn), single.keys[turn] >> shop.position_bits
        row, best, chosen = shop.steps[np.uint64(stage * rows.blank + job)], NO_VALUE, -1
        for machine in range(first, stop):
            time = widened(row[np.uint64(TIMES + machine - first)])
            if time < 0:
                continue
            if rows.has_versions:
                time = _time(single, rows, first_time, job, machine)
            setup = _setup(single, machine, row[FAMILY]) if shop.has_setups else 0
            free = single.machines[FREE, np.uint64(machine)]
            end = step(shop.hours, machine, free, setup, arrival, time)
            chosen, best = (machine if end < best else chosen), min(best, end)
        if chosen >= 0:
            _finish(single, turn, row, chosen, best)


@inlined
def _release(single: Single, length: int) -> None:
    shop = single.shop
    for turn in range(length):
        single.keys[turn] = widened(shop.releases[single.order[turn]]) << shop.position_bits | turn
    for machine in range(len(shop.ready)):
        single.machines[FREE, machine] = single.machines[SPENT, machine] = 0
        single.machines[LAST_FAMILY, machine] = shop.setups.shape[2]
        single.machines[LAST_JOB, machine], single.machines[CHANGED, machine] = (
            len(shop.releases),
            0,
        )


@routine
def _run_lists(single: Single, rows: Rows, first_time: int, cells: Jobs) -> int:
    """Gives the number of jobs in the lists."""
    length = 0
    for job in cells:
        single.turn_of[job] = -1
    for job in cells:
        if job != rows.blank and single.turn_of[job] < 0:
            single.turn_of[job], single.order[length], length = length, job, length + 1
    _release(single, length)
    start = 0
    for stage in range(len(single.shop.edges) - 1):
        for machine in range(single.shop.edges[stage], single.shop.edges[stage + 1]):
            stop = start
            while stop < len(cells) and cells[stop] != rows.blank:
                stop += 1
            _run_list(single, rows, first_time, stage, machine, cells[start:stop])
            start = stop + 1
    return length


@routine
def _value(single: Single, length: int) -> int:
    shop = single.shop
    for part in range(part_count(shop.mix)):
        form, value = shop.mix[FORMS, part], 0
        if form == SETUPS:
            for machine in range(len(shop.ready)):  # a first setup has the ready time in it
                value += max(0, single.machines[SPENT, machine] - shop.ready[machine])
        elif form == CHANGES:
            for machine in range(len(shop.ready)):
                value += single.machines[CHANGED, machine]
        else:
            for turn in range(length):
                end, job = single.keys[turn] >> shop.position_bits, _job_at(single, turn)
                value = add_cost(form, shop.horizon, value, end, terms_of(shop.terms[part], job))
        single.tally[part] = value
    return value_of_tally(shop.mix, single.tally)


@kernel
def evaluate(
    workspace: Parked[Single], batch: Parked[Rows], answer: Times, first: int, stop: int
) -> None:
    """Does any operation, for the candidates from `first` to `stop`."""
    single, rows = unparked(workspace), unparked(batch)
    for candidate in range(first, stop):
        pair, edit = divmod(candidate, rows.edits)
        row, first_time, place = pair_at(rows, pair)
        if rows.takes_lists and not single.shop.keeps_order:
            length = _run_lists(single, rows, first_time, rows.cells[row])
        else:
            length = write_candidate(rows, row, edit, single.order, 1)
            _release(single, length)
            for stage in range(len(single.shop.edges) - 1):
                _sort(single.keys, length if stage and not single.shop.keeps_order else 0)
                _dispatch(single, rows, first_time, stage, length)
        if rows.gives_ends:
            for turn in range(length):
                end = single.keys[turn] >> single.shop.position_bits
                answer[place * rows.blank + _job_at(single, turn)] = end
        else:
            put_value(rows, answer, row, place, edit, _value(single, length))
