"""Prices a block of jobs at every position of one order. Each lane takes a position.

On a plain line, a block is one job.
"""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    filled,
    lane_numbers,
    least,
    load,
    lowest_bit,
    mask_of,
    maximum,
    spread,
    store,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.random import mix
from shopbeam.cpu_fallback.sequences.recurrence import add_cost, add_costs, append_jobs
from shopbeam.cpu_fallback.sequences.tables import FAMILIES, Ruled, gather_setups
from shopbeam.cpu_fallback.sequences.timetable import (
    PRICES,
    RELEASED,
    SO_FAR,
    SPANS,
    WHOLE_LINE,
    Timetable,
    refresh,
)
from shopbeam.evaluator.chain_params import LANES, NO_VALUE, Ties
from shopbeam.evaluator.cost import Form
from shopbeam.model.arrays import Jobs, Times


@inlined
def _stand_at(timetable: Timetable, first: int) -> None:
    """Gives each lane the front before its position."""
    for machine in range(timetable.shop.machines):
        store(timetable.lane_fronts, machine, 0, load(timetable.heads, machine, first))


@inlined
def _enter(
    timetable: Timetable, ruled: Ruled | None, first: int, block: Jobs, member: int
) -> Vector:
    """Moves the lanes' fronts past one job of the block, and returns its end."""
    shop, tile, job = timetable.shop, timetable.lane_times, block[member]
    for machine in range(shop.machines):
        store(tile, machine, 0, spread(shop.times, job, machine))
    if ruled is not None:
        for row in range(ruled.lag_row, min(shop.times.shape[1], ruled.lag_row + shop.machines)):
            store(tile, row, 0, spread(shop.times, job, row))
        if member:
            pair = ruled.families[block[member - 1]] * ruled.stride + ruled.families[job]
            for machine in range(shop.machines):
                store(tile, ruled.setup_row + machine, 0, spread(ruled.setups, pair, machine))
        else:
            before, own = (
                load(ruled.scratch, FAMILIES, first),
                filled(ruled.scratch, ruled.families[job]),
            )
            gather_setups(ruled, before, own, tile[ruled.setup_row :])
    return append_jobs(shop, ruled, timetable.lane_fronts, tile, 0)


@inlined
def _leave(timetable: Timetable, ruled: Ruled, first: int, block: Jobs) -> None:
    """Gathers the setups from the block to the job after each lane's position."""
    own = filled(ruled.scratch, ruled.families[block[len(block) - 1]])
    after = load(ruled.scratch, FAMILIES, first + 1)
    gather_setups(ruled, own, after, timetable.lane_times[ruled.setup_row :])


@routine
def price_spans(timetable: Timetable, ruled: Ruled | None, length: int, block: Jobs) -> int:
    """Prices the makespan at every position by Taillard's method, and returns the least."""
    shop, spans, job = timetable.shop, timetable.spans, block[0]
    shortest = filled(spans, timetable.unreachable)
    for first in range(0, length + 1, LANES):
        if ruled is not None:
            _stand_at(timetable, first)
            for member in range(len(block)):
                _enter(timetable, ruled, first, block, member)
            _leave(timetable, ruled, first, block)
            span = load(spans, RELEASED, first + 1)
            for machine in range(shop.machines):
                free = load(timetable.lane_fronts, machine, 0)
                free += load(timetable.lane_times, ruled.setup_row + machine, 0)
                span = maximum(span, free + load(timetable.tails, machine, first + 1))
        else:  # one job needs no tile, and stays in registers
            end = span = tail = filled(spans, 0)
            for machine in range(shop.machines):
                start = maximum(end, load(timetable.heads, machine, first))
                if shop.blocking:  # the job leaves the last machine only now
                    span = maximum(span, start + tail)
                end = start + spread(shop.times, job, machine)
                tail = load(timetable.tails, machine, first + 1)
                span = maximum(span, end + tail)
        span = where(lane_numbers(spans) + first <= length, span, timetable.unreachable)
        store(spans, SPANS, first, span)
        shortest = where(span < shortest, span, shortest)
    return least(shortest)  # type: ignore[no-any-return]


@inlined
def _rejoin(timetable: Timetable, ruled: Ruled, first: int, block: Jobs) -> int:
    """Readies the lanes for the timetable's own jobs. Returns those that delay them everywhere.

    The next column still holds the setup from its old neighbour. So the fronts take the
    difference, and may wrap around until that is added.
    """
    _leave(timetable, ruled, first, block)
    fronts, delaying = timetable.lane_fronts, -1
    for machine in range(timetable.shop.machines):
        free = load(fronts, machine, 0) + load(timetable.lane_times, ruled.setup_row + machine, 0)
        old_setup = load(timetable.times, ruled.setup_row + machine, first + 1)
        delaying &= bits_of(load(timetable.heads, machine, first) + old_setup <= free)
        store(fronts, machine, 0, free - old_setup)
    return delaying


@routine
def price_lanes(
    timetable: Timetable,
    ruled: Ruled | None,
    first: int,
    stop: int,
    block: Jobs,
    others: int,
    limit: int,
) -> int:
    """Prices the positions from `first` in the line that ends before column `stop`.

    The lanes stay one column apart, so one load gives each its next job. `others` is the value
    of the other lines. If no lane can stay within `limit`, all get `NO_VALUE`.
    """
    shop, values, fronts = timetable.shop, timetable.values, timetable.lane_fronts
    _stand_at(timetable, first)
    store(values, PRICES, first, load(values, SO_FAR, first))
    for member in range(len(block)):
        _enter(timetable, ruled, first, block, member)
        for lane in range(LANES):
            end, before = widened(fronts[shop.machines - 1, lane]), values[PRICES, first + lane]
            values[PRICES, first + lane] = add_cost(shop, before, end, widened(block[member]))
    lanes = lane_numbers(values)
    prices = where(lanes < stop - first, load(values, PRICES, first) + others, NO_VALUE)
    # Jobs that are delayed cost no less, unless earliness counts. An insertion delays them all,
    # unless it saves a setup.
    only_rises = shop.form == Form.SUM and shop.is_regular
    if ruled is not None:
        delays = mask_of(_rejoin(timetable, ruled, first, block))
    for column in range(first + 1, stop):
        ends = to_wide(append_jobs(shop, ruled, fronts, timetable.times, column))
        is_live = lanes < stop - column
        prices = where(is_live, add_costs(shop, prices, ends, values, column), prices)
        if column % 4 == 0:
            floor = prices
            if only_rises:
                if ruled is not None:
                    is_live &= delays
                floor += where(is_live, values[WHOLE_LINE, first] - load(values, SO_FAR, column), 0)
            if not bits_of(floor <= limit):
                prices = filled(values, NO_VALUE)
                break
    store(values, PRICES, first, prices)
    return least(prices)  # type: ignore[no-any-return]


@routine
def price_positions(
    timetable: Timetable, length: int, value: int, block: Jobs, skip: int, limit: int
) -> int:
    """Fills in `PRICES` for any cost but a plain makespan. Returns the least, but for `skip`.

    `value` is the order's. Prices above `limit` or above the least may be left at `NO_VALUE`,
    unless `limit` is negative.
    """
    values, blank = timetable.values, len(timetable.shop.times) - 1
    lowest, start = NO_VALUE, 0
    while start <= length:
        stop = start + 1
        while timetable.jobs[stop] != blank:
            stop += 1
        others = value - values[WHOLE_LINE, start] if timetable.shop.form == Form.SUM else 0
        for first in range(start, stop, LANES):
            within = NO_VALUE if limit < 0 else min(limit, lowest)
            found = price_lanes(timetable, timetable.shop.ruled, first, stop, block, others, within)
            if first <= skip < min(stop, first + LANES):
                values[PRICES, skip] = NO_VALUE
                found = least(load(values, PRICES, first))
            lowest = min(lowest, found)
        start = stop
    return lowest


@routine
def _added_idle_time(timetable: Timetable, job: int, position: int) -> int:
    """How much the job delays the next one, summed over the machines.

    Up to a constant, this is the estimate in chapter 6 of Fernandez-Viagas's thesis.
    """
    end = following = idle = 0
    for machine in range(timetable.shop.machines):
        end = max(end, timetable.heads[machine, position]) + timetable.shop.times[job, machine]
        following = max(end, following) + timetable.times[machine, position + 1]
        idle += following - timetable.heads[machine, position + 1]
    return idle


@routine
def best_position(
    timetable: Timetable, length: int, value: int, block: Jobs, ties: int, draw: int
) -> int:
    """Finds where the block has the least price. `draw` settles random ties."""
    is_span = timetable.shop.form == Form.SPAN
    if is_span:
        lowest = price_spans(timetable, timetable.shop.ruled, length, block)
    else:
        lowest = price_positions(timetable, length, value, block, -1, NO_VALUE)
    best, best_score = 0, NO_VALUE
    for first in range(0, length + 1, LANES):
        if is_span:
            tied = bits_of(load(timetable.spans, SPANS, first) == lowest)
        else:
            tied = bits_of(load(timetable.values, PRICES, first) == lowest)
            tied &= (1 << min(LANES, length + 1 - first)) - 1
        while tied:
            position = first + lowest_bit(tied)
            tied &= tied - 1
            if ties == Ties.FIRST:
                return position  # type: ignore[no-any-return]
            if ties == Ties.LAST:
                score = -position
            elif ties == Ties.IDLE:
                score = _added_idle_time(timetable, widened(block[0]), position)
            else:
                score = mix(draw, position) >> 1
            if score < best_score:
                best, best_score = position, score
    return best


@kernel
def insertions(timetable: Timetable, sequences: Jobs, jobs: Jobs, values: Times) -> None:
    """The value with each row's job at every position, a row at a time."""
    length, ruled = sequences.shape[1], timetable.shop.ruled
    for row in range(len(sequences)):
        value, block = refresh(timetable, ruled, sequences[row], length, 0), jobs[row : row + 1]
        if timetable.shop.form == Form.SPAN:
            price_spans(timetable, ruled, length, block)
            for position in range(length + 1):
                values[row, position] = timetable.spans[SPANS, position]
        else:
            price_positions(timetable, length, value, block, -1, -1)
            for position in range(length + 1):
                values[row, position] = timetable.values[PRICES, position]
