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
from shopbeam.cpu_fallback.runtime.cost import SPAN
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.cpu_fallback.sequences.insertion import price_positions, price_spans
from shopbeam.cpu_fallback.sequences.swaps import price_swaps_at
from shopbeam.cpu_fallback.sequences.timetable import (
    PRICES,
    SPANS,
    Timetable,
    refresh,
)
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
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
                price_swaps_at(timetable, timetable.shop.ruled, start, distance, length, NO_VALUE)
            for one in range(start, min(start + LANES, width - distance)):
                other, price = one + distance, timetable.values[PRICES, one - start]
                if distance == 0:
                    price = value
                elif one < rows.fixed or other >= length:
                    price = BARRED
                prices[one * width + other] = prices[other * width + one] = price
