"""Prices a block of jobs at every position of one order. Each lane takes a position.

On a plain line, a block is one job.
"""

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.cost import (
    DUE,
    EARLY_WEIGHT,
    FORMS,
    LATE_WEIGHT,
    MIXED,
    SETUPS,
    SPAN,
    SUM,
    add_cost,
    most_of_part,
    part_count,
    terms_of,
    value_of_tally,
)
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
from shopbeam.cpu_fallback.sequences.recurrence import append_jobs
from shopbeam.cpu_fallback.sequences.tables import FAMILIES, Ruled, gather_setups
from shopbeam.cpu_fallback.sequences.timetable import (
    PRICES,
    RELEASED,
    RUNNER_UP,
    SO_FAR,
    SPANS,
    SUMMARY,
    TALLY,
    WHOLE_LINE,
    WHOLE_ORDER,
    Timetable,
)
from shopbeam.evaluator.chain_params import LANES, NO_VALUE, Ties
from shopbeam.model.arrays import Jobs, Times


@inlined
def stand_at(timetable: Timetable, first: int) -> None:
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
            stand_at(timetable, first)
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
def _price_part(
    timetable: Timetable,
    ruled: Ruled | None,
    values: Times,
    form: int,
    terms: Times,
    positions: tuple[int, int],
    block: Jobs,
    value: int,
    limit: int,
) -> int:
    """Does `price_lanes` for one form, in its table of values.

    The lanes stay one column apart, so one load gives each its next job.
    """
    shop, fronts, (first, stop) = timetable.shop, timetable.lane_fronts, positions
    others = value - values[WHOLE_LINE, first] if form >= SUM else 0
    stand_at(timetable, first)
    store(values, PRICES, first, load(values, SO_FAR, first))
    for member in range(len(block)):
        _enter(timetable, ruled, first, block, member)
        own = terms_of(terms, block[member])
        for lane in range(LANES):
            end, before = widened(fronts[shop.machines - 1, lane]), values[PRICES, first + lane]
            values[PRICES, first + lane] = add_cost(form, shop.horizon, before, end, own)
    lanes = lane_numbers(values)
    prices = where(lanes < stop - first, load(values, PRICES, first) + others, NO_VALUE)
    # Jobs that are delayed cost no less, unless earliness counts. An insertion delays them all,
    # unless it saves a setup.
    only_rises = form >= SUM and shop.is_regular
    if ruled is not None:
        delays = mask_of(_rejoin(timetable, ruled, first, block))
    for column in range(first + 1, stop):
        ends = to_wide(append_jobs(shop, ruled, fronts, timetable.times, column))
        is_live = lanes < stop - column
        theirs = (
            load(values, DUE, column),
            load(values, LATE_WEIGHT, column),
            load(values, EARLY_WEIGHT, column),
        )
        prices = where(is_live, add_cost(form, shop.horizon, prices, ends, theirs), prices)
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


@inlined
def _price_setups(ruled: Ruled, values: Times, first: int, block: Jobs) -> None:
    """Gives each lane the order's setups with the block at its position."""
    families, stride, table = ruled.scratch[FAMILIES], ruled.stride, ruled.changeovers
    head = last = widened(ruled.families[block[0]])
    total = values[SUMMARY, WHOLE_ORDER]
    for member in range(1, len(block)):
        total += table[last * stride + ruled.families[block[member]]]
        last = widened(ruled.families[block[member]])
    for column in range(first, first + LANES):
        row, after = families[column] * stride, families[column + 1]
        values[PRICES, column] = (
            total + table[row + head] + table[last * stride + after] - table[row + after]
        )


@routine
def _price_parts(
    timetable: Timetable, ruled: Ruled, first: int, stop: int, block: Jobs, limit: int
) -> int:
    """Does `price_lanes` for a mixed cost: part by part, and then their value lane by lane."""
    mix, prices, tally = ruled.mix, timetable.values, timetable.values[SUMMARY, TALLY:]
    store(prices, PRICES, first, filled(prices, NO_VALUE))
    for part in range(part_count(mix)):
        values, form, terms = ruled.part_values[part], mix[FORMS, part], ruled.part_terms[part]
        whole, most = values[SUMMARY, WHOLE_ORDER], most_of_part(mix, part, limit)
        if form == SETUPS:
            _price_setups(ruled, values, first, block)
        elif (
            _price_part(timetable, ruled, values, form, terms, (first, stop), block, whole, most)
            == NO_VALUE
        ):
            return NO_VALUE
        elif form < SUM:  # the price was one line's
            others = values[SUMMARY, RUNNER_UP] if values[WHOLE_LINE, first] == whole else whole
            store(values, PRICES, first, maximum(load(values, PRICES, first), others))
    for position in range(first, min(stop, first + LANES)):
        for part in range(part_count(mix)):
            tally[part] = ruled.part_values[part, PRICES, position]
        prices[PRICES, position] = value_of_tally(mix, tally)
    return least(load(prices, PRICES, first))  # type: ignore[no-any-return]


@inlined
def price_lanes(
    timetable: Timetable,
    ruled: Ruled | None,
    first: int,
    stop: int,
    block: Jobs,
    value: int,
    limit: int,
) -> int:
    """Prices the positions from `first` in the line that ends before column `stop`.

    `value` is the order's. Returns the least price. If none is within `limit`, all may be left at
    `NO_VALUE`.
    """
    shop, values = timetable.shop, timetable.values
    if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
        if shop.form == MIXED:
            return _price_parts(timetable, ruled, first, stop, block, limit)
    return _price_part(
        timetable, ruled, values, shop.form, shop.terms, (first, stop), block, value, limit
    )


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
        for first in range(start, stop, LANES):
            within = NO_VALUE if limit < 0 else min(limit, lowest)
            found = price_lanes(timetable, timetable.shop.ruled, first, stop, block, value, within)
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
    is_span = timetable.shop.form == SPAN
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
