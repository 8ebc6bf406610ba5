"""Prices a row and its edits from its timetable, a pair at a time. Each lane takes a position."""

import numpy as np

from shopbeam.cpu_fallback.rows.candidates import (
    INSERTIONS,
    MOVES,
    Rows,
    length_of,
    must_stay,
    pair_at,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine
from shopbeam.cpu_fallback.runtime.cost import DUE, EARLY_WEIGHT, LATE_WEIGHT, SPAN, add_cost
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    filled,
    lane_numbers,
    load,
    maximum,
    store,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.cpu_fallback.sequences.insertion import price_positions, price_spans, stand_at
from shopbeam.cpu_fallback.sequences.recurrence import append_jobs
from shopbeam.cpu_fallback.sequences.tables import FAMILIES, Ruled, gather_setups
from shopbeam.cpu_fallback.sequences.timetable import (
    PRICES,
    RELEASED,
    SO_FAR,
    SPANS,
    Timetable,
    refresh,
)
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.rows.batch import BARRED
from shopbeam.model.arrays import Jobs, Times


@routine
def _take_version(timetable: Timetable, rows: Rows, first_time: int) -> None:
    """Writes over the timetable's times, which are a copy of its own."""
    for job in range(rows.blank):
        own, given = timetable.shop.times[job], rows.times[first_time + job * rows.machines :]
        for machine in range(rows.machines):
            own[machine] = given[machine]


@inlined
def _take_row(timetable: Timetable, order: Jobs, length: int) -> int:
    value = refresh(timetable, timetable.shop.ruled, order, length, 0)
    return 0 if length == 0 and timetable.shop.form == SPAN else value


@routine
def _price_job(
    timetable: Timetable, length: int, value: int, job: int, fixed: int, prices: Times
) -> None:
    """Writes the value with a job at each position, and bars those that are not free."""
    block = timetable.lane_jobs[:1]
    block[0] = job
    if timetable.shop.form == SPAN:
        price_spans(timetable, timetable.shop.ruled, length, block)
        for position in range(length + 1):
            prices[position] = timetable.spans[SPANS, position]
    else:
        price_positions(timetable, length, value, block, -1, -1)
        for position in range(length + 1):
            prices[position] = timetable.values[PRICES, position]
    _bar(prices[:fixed])
    _bar(prices[length + 1 :])


@inlined
def _bar(prices: Times) -> None:
    for position in range(len(prices)):
        prices[position] = BARRED


@kernel
def price_rows(
    workspace: Parked[Timetable], batch: Parked[Rows], answer: Times, first: int, stop: int
) -> None:
    """Finds values, completions, insertions or moves. A unit is a pair, or one job's moves."""
    timetable, rows = unparked(workspace), unparked(batch)
    units_each, width, taken = max(1, rows.moved), rows.width, -1
    for unit in range(first, stop):
        row, first_time, place = pair_at(rows, unit // units_each)
        if rows.has_versions and first_time != taken:
            _take_version(timetable, rows, first_time)
        order, length, taken = rows.cells[row], length_of(rows, row), first_time
        job, moved = rows.blank, rows.first_moved + unit % units_each
        if rows.operation == MOVES and not must_stay(rows, moved, length):
            job, length = np.int64(order[moved]), length - 1
            for position in range(length):
                timetable.spare[position] = order[position + 1 if position >= moved else position]
            order = timetable.spare
        value = _take_row(timetable, order, length)
        if rows.operation == INSERTIONS:
            prices = answer[place * (width + 1) : (place + 1) * (width + 1)]
            _price_job(timetable, length, value, rows.jobs[row], rows.fixed, prices)
        elif rows.operation == MOVES:
            prices = answer[(place * units_each + unit % units_each) * width :][:width]
            if job == rows.blank:
                _bar(prices)
            else:
                _price_job(timetable, length, value, job, rows.fixed, prices)
            prices[moved] = value if job == rows.blank else BARRED
        elif rows.gives_ends:
            for position in range(length):
                end = timetable.heads[rows.machines - 1, position + 1]
                answer[place * rows.blank + order[position]] = end
        else:
            answer[place] = value


@inlined
def _join(timetable: Timetable, ruled: Ruled, before: int, column: int) -> None:
    """Readies the lanes to go from one column to another that is not the next.

    That column holds the setup from its old neighbour. So the fronts take the difference, and may
    wrap around until that is added.
    """
    setups, fronts = timetable.lane_times[ruled.setup_row :], timetable.lane_fronts
    families = load(ruled.scratch, FAMILIES, before), load(ruled.scratch, FAMILIES, column)
    gather_setups(ruled, families[0], families[1], setups)
    for machine in range(timetable.shop.machines):
        change = load(setups, machine, 0) - load(timetable.times, ruled.setup_row + machine, column)
        store(fronts, machine, 0, load(fronts, machine, 0) + change)


@inlined
def _span_from(timetable: Timetable, ruled: Ruled | None, column: int) -> Vector:
    """Joins the lanes' fronts to the tails from a column on."""
    span = filled(timetable.spans, 0)
    if ruled is not None:
        span = load(timetable.spans, RELEASED, column)
    for machine in range(timetable.shop.machines):
        free = load(timetable.lane_fronts, machine, 0)
        if ruled is not None:
            free += load(timetable.times, ruled.setup_row + machine, column)
        span = maximum(span, free + load(timetable.tails, machine, column))
    return span


@routine
def _price_swaps(
    timetable: Timetable, ruled: Ruled | None, first: int, distance: int, length: int
) -> None:
    """Prices the swap of each position from `first` with the one so far after it, in `PRICES`.

    The lanes stay one column apart, so one load gives each its next job.
    """
    shop, values, lanes = timetable.shop, timetable.values, lane_numbers(timetable.values)
    near, far, before = first + 1, first + 1 + distance, first
    stand_at(timetable, first)
    prices = load(values, SO_FAR, first)
    for place in range(near, far + 1 if shop.form == SPAN else length + 1):
        column = far if place == near else near if place == far else place
        if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
            if column != before + 1:
                _join(timetable, ruled, before, column)
        ends = append_jobs(shop, ruled, timetable.lane_fronts, timetable.times, column)
        before = column
        if shop.form != SPAN:
            due, late = load(values, DUE, column), load(values, LATE_WEIGHT, column)
            terms = due, late, load(values, EARLY_WEIGHT, column)
            added = add_cost(shop.form, shop.horizon, prices, to_wide(ends), terms)
            prices = where(lanes <= length - place, added, prices)
    if shop.form == SPAN:
        if ruled is not None:
            _join(timetable, ruled, before, far + 1)
        prices = to_wide(_span_from(timetable, ruled, far + 1))
    store(values, PRICES, 0, prices)


@kernel
def price_swaps(
    workspace: Parked[Timetable], batch: Parked[Rows], answer: Times, first: int, stop: int
) -> None:
    """Finds the swaps under a cost that is not mixed.

    A unit is a pair, a block of distances and a block of positions.
    """
    timetable, rows = unparked(workspace), unparked(batch)
    width, blocks = rows.width, (rows.width + LANES - 1) // LANES
    value = length = 0
    for unit in range(first, stop):
        pair, square = divmod(unit, blocks * blocks)
        row, first_time, place = pair_at(rows, pair)
        if unit == first or square == 0:
            if rows.has_versions:
                _take_version(timetable, rows, first_time)
            length = length_of(rows, row)
            value = _take_row(timetable, rows.cells[row], length)
        prices, start = answer[place * width * width :], square % blocks * LANES
        nearest = square // blocks * LANES
        for distance in range(nearest, min(nearest + LANES, width - start)):
            if distance and start + distance < length:
                _price_swaps(timetable, timetable.shop.ruled, start, distance, length)
            for one in range(start, min(start + LANES, width - distance)):
                other, price = one + distance, timetable.values[PRICES, one - start]
                if distance == 0:
                    price = value
                elif one < rows.fixed or other >= length:
                    price = BARRED
                prices[one * width + other] = prices[other * width + one] = price
