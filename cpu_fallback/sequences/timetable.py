"""One order's heads and tails, with a lane for each position.

Tables are [machine, column], and position p is column p + 1. Column 0, the separators and the
columns past the end hold the blank job, so no end of a line is a special case.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    FORMS,
    MIXED,
    SETUPS,
    SPAN,
    SUM,
    add_cost,
    part_count,
    terms_of,
    value_of_tally,
)
from shopbeam.cpu_fallback.runtime.lanes import filled, load, maximum, spread, store
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, copy_jobs, padded
from shopbeam.cpu_fallback.runtime.shuffles import (
    running_maximum,
    running_maximum_backward,
    running_sum,
)
from shopbeam.cpu_fallback.sequences.tables import (
    FAMILIES,
    PAIRS,
    Ruled,
    Tables,
    gather_rows,
    tile_rows,
    with_workspace,
)
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.cost import Term
from shopbeam.model.arrays import Array, Jobs, Times

# Rows of `Timetable.values`, after the terms of the column's job.
SO_FAR = len(Term)
"""The value of the column's line, up to and including the column."""
WHOLE_LINE = SO_FAR + 1
PRICES = SO_FAR + 2
"""By position: the price of an insertion."""
MOVE_VALUE, MOVE_POSITION, SUMMARY = SO_FAR + 3, SO_FAR + 4, SO_FAR + 5
# Cells of the row `SUMMARY`: the order's value, and its second highest line's. A tally follows.
WHOLE_ORDER, RUNNER_UP, TALLY = range(3)

# Rows of `Timetable.spans`.
SPANS, REMOVED, RELEASED = range(3)
_MOST_KEPT_FAMILIES = 64  # past this their junctions would not stay in the cache


class Timetable(NamedTuple):
    """A thread's workspace for one order at a time."""

    shop: Tables
    unreachable: int
    """A value above every moment."""
    jobs: Jobs
    times: Array
    work: Array
    """The machine's times and setups, summed up to and including the column."""
    heads: Array
    """When the column's job leaves the machine."""
    tails: Array
    """From when the column's job starts on the machine to the end of its line."""
    spans: Array
    """`SPANS`: an insertion's makespan by position. `REMOVED`: the column that each lane moves.
    `RELEASED`: with rules, the longest path from the release of a job in this column or later."""
    values: Times
    lane_jobs: Jobs
    lane_times: Array
    lane_fronts: Array
    spare: Jobs
    verdicts: Jobs
    """[job]: what a descent knows of its moves in this order."""


def new_timetable(shop: Tables, length: int) -> Timetable:
    """A workspace for orders of up to `length` jobs."""
    # An odd number of blocks keeps a column's cells out of one cache set.
    columns = padded(length + 2 + LANES) | LANES
    rows, dtype = tile_rows(shop), shop.times.dtype
    times = aligned_zeros((rows, columns), dtype)
    work, heads, tails = aligned_zeros((3, shop.machines, columns), dtype)
    lane_times, lane_fronts = aligned_zeros((2, rows, LANES), dtype)
    families = shop.ruled.stride if shop.ruled else 0
    is_worth_keeping = families <= min(_MOST_KEPT_FAMILIES, length // 2)
    shop = with_workspace(shop, columns, 2 * families if is_worth_keeping else 2)
    if shop.ruled and shop.form == MIXED:
        tables = aligned_zeros((len(shop.ruled.part_terms), SUMMARY + 1, columns), np.int64)
        shop = shop._replace(ruled=shop.ruled._replace(part_values=tables))
    return Timetable(
        shop=shop,
        unreachable=int(np.iinfo(dtype).max),
        jobs=np.full(columns, len(shop.times) - 1, np.int32),
        times=times,
        work=work,
        heads=heads,
        tails=tails,
        spans=aligned_zeros((RELEASED + 1, columns), dtype),
        values=aligned_zeros((SUMMARY + 1, columns), np.int64),
        lane_jobs=aligned_zeros(LANES, np.int32),
        lane_times=lane_times,
        lane_fronts=lane_fronts,
        spare=aligned_zeros(max(len(shop.times), length), np.int32),
        verdicts=aligned_zeros(len(shop.times), np.int32),
    )


@routine
def _scan(timetable: Timetable, ruled: Ruled | None, start: int, stop: int) -> None:
    """Heads and tails of one line with buffers.

    Along one machine the recurrence is a scan: a head is the work so far plus the longest
    wait so far. So all the lanes of a block advance together.
    """
    times, work, heads, tails = timetable.times, timetable.work, timetable.heads, timetable.tails
    machines, zero = timetable.shop.machines, filled(times, 0)
    for machine in range(machines):
        carry = filled(times, work[machine, start - 1]) if start else zero
        for column in range(start, stop, LANES):
            busy = load(times, machine, column)
            if ruled is not None:
                busy += load(times, ruled.setup_row + machine, column)
            done, carry = running_sum(busy, carry)
            store(work, machine, column, done)

    # Heads and tails share a loop so that each fills the other's latency.
    for machine in range(machines):
        carry = spread(timetable.shop.ready, 0, machine)
        if start:
            carry = filled(times, heads[machine, start - 1] - work[machine, start - 1])
        for column in range(start, stop, LANES):
            done = load(work, machine, column)
            before = done - load(times, machine, column)
            arrival = load(heads, machine - 1, column) if machine else zero
            if ruled is not None:
                arrival += load(times, ruled.lag_row + machine, column)
            idle, carry = running_maximum(maximum(arrival, before) - before, carry)
            store(heads, machine, column, done + idle)

        mirrored, carry = machines - 1 - machine, zero
        for column in range(stop - LANES if timetable.shop.form == SPAN else -1, -1, -LANES):
            done = load(work, mirrored, column)
            onward = load(tails, mirrored + 1, column) if machine else zero
            if ruled is not None:
                onward += load(times, ruled.lag_row + mirrored + 1, column) if machine else zero
            longest, carry = running_maximum_backward(done + onward, carry)
            store(tails, mirrored, column, longest - (done - load(times, mirrored, column)))

    if ruled is not None:
        carry = zero
        for column in range(stop - LANES if timetable.shop.form == SPAN else -1, -1, -LANES):
            path = load(times, ruled.lag_row, column) + load(tails, 0, column)
            longest, carry = running_maximum_backward(path, carry)
            store(timetable.spans, RELEASED, column, longest)


@routine
def _walk(
    timetable: Timetable, ruled: Ruled | None, ends: Array, first: int, stop: int, step: int
) -> None:
    """Heads (step 1) or tails (step −1), a column at a time. Tails mirror heads exactly."""
    shop, top = timetable.shop, 0 if step > 0 else timetable.shop.machines - 1
    for column in range(first, stop, step):
        at, job = np.uint64(column), timetable.jobs[column]
        if job == len(shop.times) - 1:
            for machine in range(shop.machines):
                ends[machine, at] = shop.ready[0, machine] if step > 0 else 0
            if ruled is not None:
                timetable.spans[RELEASED, at] = 0
            continue
        end, times, before = 0, shop.times[job], np.uint64(column - step)
        for count in range(shop.machines):
            row = np.uint64(top + step * count)
            free = widened(ends[row, before])
            if ruled is not None:
                lag = timetable.times[ruled.lag_row + top + step * count, at]
                later = at if step > 0 else before
                free += timetable.times[ruled.setup_row + top + step * count, later]
                end += lag if step > 0 else 0
            start = max(end, free)
            if shop.blocking and count:
                ends[np.uint64(top + step * (count - 1)), at] = start
            ends[row, at] = end = start + times[row]
            if ruled is not None:
                end += 0 if step > 0 else lag
        if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
            if step < 0:
                timetable.spans[RELEASED, at] = max(end, timetable.spans[RELEASED, before])


@routine
def _tally(
    timetable: Timetable, values: Times, form: int, terms: Times, length: int, changed: int
) -> int:
    """Fills in the columns' values under one form, and returns the order's."""
    shop, blank = timetable.shop, len(timetable.shop.times) - 1
    for column in range(changed + 1, length + 1):
        job, end = timetable.jobs[column], widened(timetable.heads[shop.machines - 1, column])
        for term in range(SO_FAR):
            values[term, column] = terms[term, job]
        so_far = add_cost(form, shop.horizon, values[SO_FAR, column - 1], end, terms_of(terms, job))
        values[SO_FAR, column] = 0 if job == blank else so_far
    total, runner_up, whole = 0, 0, values[SO_FAR, length]
    for column in range(length, -1, -1):
        values[WHOLE_LINE, column] = whole
        if timetable.jobs[column] == blank:
            runner_up = max(runner_up, min(total, whole))
            total = total + whole if form >= SUM else max(total, whole)
            whole = values[SO_FAR, column - 1]
    values[SUMMARY, RUNNER_UP] = runner_up
    return total


@routine
def _tally_parts(timetable: Timetable, ruled: Ruled, length: int, changed: int) -> int:
    """Does that for each part of a mixed cost."""
    tally = timetable.values[SUMMARY, TALLY:]
    for part in range(part_count(ruled.mix)):
        values, form, total = ruled.part_values[part], ruled.mix[FORMS, part], 0
        if form == SETUPS:
            for column in range(1, length + 1):
                total += ruled.changeovers[ruled.scratch[PAIRS, column]]
        else:
            total = _tally(timetable, values, form, ruled.part_terms[part], length, changed)
        tally[part] = values[SUMMARY, WHOLE_ORDER] = total
    return value_of_tally(ruled.mix, tally)


@routine
def _take_setups(timetable: Timetable, ruled: Ruled, start: int, stop: int) -> None:
    """Notes each column's family, and gathers the setup into it."""
    jobs, blank = timetable.jobs, len(timetable.shop.times) - 1
    families, pairs = ruled.scratch[FAMILIES], ruled.scratch[PAIRS]
    for column in range(start, stop):
        families[np.uint64(column)] = ruled.families[np.uint64(jobs[np.uint64(column)])]
    if len(ruled.starts) > 1:
        factory = 0
        for column in range(1, stop):
            if jobs[column] == blank and factory + 1 < len(ruled.starts):
                factory += 1
                families[column] = ruled.starts[factory]
    pairs[0] = families[0] * ruled.stride + families[0]
    for column in range(max(1, start), stop):
        at = np.uint64(column)
        pairs[at] = families[np.uint64(column - 1)] * ruled.stride + families[at]
    for column in range(start, stop, LANES):
        gather_rows(ruled.setups, pairs, column, timetable.times[ruled.setup_row :], column)


@routine
def refresh(
    timetable: Timetable, ruled: Ruled | None, order: Jobs, length: int, changed: int
) -> int:
    """Takes in `order[:length]`, which is new from position `changed`. Returns its value."""
    shop, jobs = timetable.shop, timetable.jobs
    start, stop = changed & -LANES, (length + 1 + LANES) & -LANES
    copy_jobs(order[changed:length], jobs[changed + 1 :])
    for column in range(length + 1, stop):
        jobs[column] = len(shop.times) - 1
    for column in range(start, stop, LANES):
        gather_rows(shop.times, jobs, column, timetable.times, column)
    if ruled is not None:
        _take_setups(timetable, ruled, start, stop)
    if shop.blocking or shop.factories > 1:
        _walk(timetable, ruled, timetable.heads, changed, length + 1, 1)
        if shop.form == SPAN:
            _walk(timetable, ruled, timetable.tails, length + 1, 0, -1)
    else:
        _scan(timetable, ruled, start, stop)
    if shop.form == SPAN and shop.factories == 1:
        return np.int64(timetable.heads[shop.machines - 1, length])  # type: ignore[return-value]
    if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
        if shop.form == MIXED:
            return _tally_parts(timetable, ruled, length, changed)
    return _tally(timetable, timetable.values, shop.form, shop.terms, length, changed)
