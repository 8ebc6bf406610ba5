"""Walks candidates along a line, from their first job to their last. Each lane carries one."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.rows.candidates import (
    EDIT,
    FIRST_TIME,
    FRONTS,
    INSERTIONS,
    LANE_FACTS,
    PLACE,
    ROW,
    Rows,
    aim_lanes,
    put_value,
    write_candidate,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine
from shopbeam.cpu_fallback.runtime.cost import (
    DUE,
    EARLY_WEIGHT,
    FORMS,
    LATE_WEIGHT,
    MIXED,
    SETUPS,
    SPAN,
    add_cost,
    part_count,
    value_of_tally,
)
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    filled,
    load,
    maximum,
    picked,
    spread,
    store,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.cpu_fallback.runtime.shuffles import STRIP, gather_strip
from shopbeam.cpu_fallback.sequences.recurrence import append_jobs, hold_back
from shopbeam.cpu_fallback.sequences.tables import (
    LANE_PAIRS,
    Ruled,
    Tables,
    gather_setups,
    tile_rows,
    with_workspace,
)
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs, Times

ROWS, FIRST_TIMES = range(2)


class Walker(NamedTuple):
    """A thread's workspace. The last axis is the lane."""

    shop: Tables
    lanes: Times
    indices: Jobs
    """The lanes' `ROWS` and `FIRST_TIMES` as gathers take them."""
    jobs: Jobs
    """[position, lane]"""
    flat_jobs: Jobs
    cells: Jobs
    """[position, lane]: where the job's times begin among the versions'."""
    times: Array
    fronts: Array
    ends: Array
    """[position, lane]"""
    tallies: Times
    """[part, lane]"""
    tally: Times
    all_times: Array
    """[job · rows of a tile + machine, lane], if the lanes are versions."""


def new_walker(shop: Tables, positions: int, keeps_times: bool = False) -> Walker:
    """Makes a workspace for rows of up to so many cells."""
    dtype, rows = shop.times.dtype, tile_rows(shop)
    jobs, parts = aligned_zeros((positions, LANES), np.int32), 1
    if shop.ruled:
        parts = len(shop.ruled.part_terms)
    return Walker(
        shop=with_workspace(shop, LANES, 0),
        lanes=aligned_zeros((LANE_FACTS, LANES), np.int64),
        indices=aligned_zeros((FIRST_TIMES + 1, LANES), np.int32),
        jobs=jobs,
        flat_jobs=jobs.reshape(-1),
        cells=aligned_zeros((positions, LANES), np.int32),
        times=aligned_zeros((rows, LANES), dtype),
        fronts=aligned_zeros((rows, LANES), dtype),
        ends=aligned_zeros((positions, LANES), dtype),
        tallies=aligned_zeros((parts, LANES), np.int64),
        tally=aligned_zeros(parts, np.int64),
        all_times=aligned_zeros((len(shop.times) * rows if keeps_times else 0, LANES), dtype),
    )


@inlined
def _take_candidates(walker: Walker, rows: Rows) -> None:
    lanes, jobs, width = walker.lanes, walker.jobs, rows.width
    for lane in range(LANES):
        walker.indices[ROWS, lane] = lanes[ROW, lane]
        walker.indices[FIRST_TIMES, lane] = lanes[FIRST_TIME, lane]
    if rows.operation >= INSERTIONS or width < STRIP:
        for lane in range(LANES):
            write_candidate(
                rows, lanes[ROW, lane], lanes[EDIT, lane], walker.flat_jobs[lane:], LANES
            )
        return
    for strip in range(0, width, STRIP):  # the last may overlap the one before
        gather_strip(rows.cells, walker.indices[ROWS], 0, min(strip, width - STRIP), jobs, 0)


@inlined
def _aim_at_version(walker: Walker, rows: Rows, position: int, jobs: Vector) -> None:
    store(walker.cells, position, 0, load(walker.indices, FIRST_TIMES, 0) + jobs * rows.machines)


@inlined
def _gather_version(walker: Walker, rows: Rows, position: int, tile: Array) -> None:
    for strip in range(0, rows.machines, STRIP):
        gather_strip(rows.times, walker.cells[position], 0, strip, tile, 0)


@inlined
def _restart(shop: Tables, fronts: Array, is_new_line: Vector) -> None:
    for machine in range(shop.machines):
        ready = spread(shop.ready, 0, machine)
        store(fronts, machine, 0, where(is_new_line, ready, load(fronts, machine, 0)))


@inlined
def _walk(walker: Walker, ruled: Ruled | None, rows: Rows, length: int) -> None:
    """Fills in the ends. A blank job in a user's row ends at 0, and begins the next line."""
    shop, times, fronts = walker.shop, walker.times, walker.fronts
    has_gaps = rows.is_padded + rows.takes_lists > 0
    first_own = -(-shop.machines // STRIP) * STRIP if rows.has_versions else 0
    _restart(shop, fronts, filled(fronts, 0) == 0)
    if ruled is not None:
        families, changeovers = filled(ruled.scratch, ruled.starts[0]), filled(walker.tallies, 0)
    for position in range(length if rows.has_versions else 0):
        _aim_at_version(walker, rows, position, load(walker.jobs, position, 0))
    for position in range(length):
        jobs = load(walker.jobs, position, 0)
        if rows.has_versions:
            _gather_version(walker, rows, position, times)
        for strip in range(first_own, shop.times.shape[1], STRIP):
            gather_strip(shop.times, walker.flat_jobs, position * LANES, strip, times, 0)
        if ruled is not None:
            before, families = families, picked(ruled.families, jobs)
            gather_setups(ruled, before, families, times[ruled.setup_row :])
            if len(ruled.changeovers):
                changeovers += picked(ruled.changeovers, load(ruled.scratch, LANE_PAIRS, 0))
            if ruled.no_wait:
                hold_back(shop, ruled, fronts, times)
        ends = append_jobs(shop, ruled, fronts, times, 0)
        if has_gaps:
            ends = where(jobs == rows.blank, 0, ends)
            _restart(shop, fronts, jobs == rows.blank)
        store(walker.ends, position, 0, ends)
    if ruled is not None:
        for part in range(len(walker.tallies)):  # only the part of the setups keeps this
            store(walker.tallies, part, 0, changeovers)


@inlined
def _take_latest(walker: Walker, part: int, length: int) -> None:
    latest = filled(walker.ends, 0)
    for position in range(length):
        latest = maximum(latest, load(walker.ends, position, 0))
    store(walker.tallies, part, 0, to_wide(latest))


@routine
def _tally(walker: Walker, part: int, form: int, terms: Times, length: int) -> None:
    values = walker.tallies[part]
    for lane in range(LANES):
        values[lane] = 0
    for position in range(length):
        for lane in range(LANES):
            job, end = np.uint32(walker.jobs[position, lane]), np.int64(walker.ends[position, lane])
            own = terms[DUE, job], terms[LATE_WEIGHT, job], terms[EARLY_WEIGHT, job]
            values[lane] = add_cost(form, walker.shop.horizon, values[lane], end, own)


@routine
def mix_tallies(walker: Walker, ruled: Ruled) -> None:
    """Makes a value of each lane's tally, in the first row."""
    for lane in range(LANES):
        for part in range(len(walker.tally)):
            walker.tally[part] = walker.tallies[part, lane]
        walker.tallies[0, lane] = value_of_tally(ruled.mix, walker.tally)


@inlined
def _find_values(walker: Walker, ruled: Ruled | None, length: int) -> None:
    """Leaves the values in the first row of the tallies."""
    if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
        if walker.shop.form == MIXED:
            for part in range(part_count(ruled.mix)):
                if ruled.mix[FORMS, part] == SPAN:
                    _take_latest(walker, part, length)
                elif ruled.mix[FORMS, part] != SETUPS:
                    _tally(walker, part, ruled.mix[FORMS, part], ruled.part_terms[part], length)
            mix_tallies(walker, ruled)
            return
    if walker.shop.form == SPAN:
        _take_latest(walker, 0, length)
    else:
        _tally(walker, 0, walker.shop.form, walker.shop.terms, length)


@kernel
def evaluate(
    workspace: Parked[Walker], batch: Parked[Rows], answer: Times, first: int, stop: int
) -> None:
    """Does any operation, for the candidates from `first` to `stop`."""
    walker, rows = unparked(workspace), unparked(batch)
    lanes, ruled = walker.lanes, walker.shop.ruled
    length = rows.width + 1 if rows.operation == INSERTIONS else rows.width
    for candidate in range(first, stop, LANES):
        count = min(LANES, stop - candidate)
        aim_lanes(rows, candidate, count, lanes)
        _take_candidates(walker, rows)
        _walk(walker, ruled, rows, length)
        if rows.operation == FRONTS:
            for lane in range(count):
                for machine in range(rows.machines):
                    answer[lanes[PLACE, lane] * rows.machines + machine] = walker.fronts[
                        machine, lane
                    ]
        elif rows.gives_ends:
            for lane in range(count):
                ends = answer[lanes[PLACE, lane] * rows.blank :]
                for position in range(length):
                    if walker.jobs[position, lane] != rows.blank:
                        ends[walker.jobs[position, lane]] = walker.ends[position, lane]
        else:
            _find_values(walker, ruled, length)
            for lane in range(count):
                row, place, edit = lanes[ROW, lane], lanes[PLACE, lane], lanes[EDIT, lane]
                put_value(rows, answer, row, place, edit, walker.tallies[0, lane])


@inlined
def _walk_versions(walker: Walker, rows: Rows, row: int) -> None:
    """Leaves one row's values in the tallies, and fills in the ends."""
    shop, fronts, terms, band = walker.shop, walker.fronts, walker.shop.terms, len(walker.times)
    latest, values = filled(fronts, 0), filled(walker.tallies, 0)
    _restart(shop, fronts, latest == 0)
    for position in range(rows.width):
        job = np.int64(rows.cells[row, position])
        if job == rows.blank:
            _restart(shop, fronts, latest == latest)
            continue
        ends = append_jobs(shop, None, fronts, walker.all_times[job * band :], 0)
        store(walker.ends, position, 0, ends)
        if shop.form == SPAN:
            latest = maximum(latest, ends)
        else:
            due, late = spread(terms, DUE, job), spread(terms, LATE_WEIGHT, job)
            own = due, late, spread(terms, EARLY_WEIGHT, job)
            values = add_cost(shop.form, shop.horizon, values, to_wide(ends), own)
    store(walker.tallies, 0, 0, values + to_wide(latest))


@kernel
def evaluate_versions(
    workspace: Parked[Walker], batch: Parked[Rows], answer: Times, first: int, stop: int
) -> None:
    """Finds values or completions on a line without rules, where the versions share the rows.

    A lane is a version, so the times are gathered once for all the rows. A unit of work is one row
    on one block of versions.
    """
    walker, rows = unparked(workspace), unparked(batch)
    for unit in range(first, stop):
        block, row = divmod(unit, rows.each)
        count = min(LANES, rows.versions - block * LANES)
        if unit == first or row == 0:
            for lane in range(LANES):
                version = rows.first_version + block * LANES + min(lane, count - 1)
                walker.indices[FIRST_TIMES, lane] = version * (rows.blank + 1) * rows.machines
            for job in range(rows.blank):
                _aim_at_version(walker, rows, job, filled(walker.cells, job))
            for job in range(rows.blank):
                _gather_version(walker, rows, job, walker.all_times[job * len(walker.times) :])
        _walk_versions(walker, rows, row)
        for lane in range(count):
            place = (block * LANES + lane) * rows.stride + row
            if not rows.gives_ends:
                answer[place] = walker.tallies[0, lane]
                continue
            for position in range(rows.width):
                if rows.cells[row, position] != rows.blank:
                    answer[place * rows.blank + rows.cells[row, position]] = walker.ends[
                        position, lane
                    ]
