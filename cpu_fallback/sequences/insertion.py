"""Prices one job at every position of one order. Each lane takes a position."""

from shopbeam.cpu_fallback.runtime.compiler import kernel, routine
from shopbeam.cpu_fallback.runtime.lanes import (
    bits_of,
    filled,
    lane_numbers,
    least,
    load,
    lowest_bit,
    maximum,
    spread,
    store,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.random import mix
from shopbeam.cpu_fallback.sequences.recurrence import add_cost, add_costs, append_jobs
from shopbeam.cpu_fallback.sequences.timetable import PRICES, SO_FAR, WHOLE_LINE, Timetable, refresh
from shopbeam.evaluator.chain_rules import LANES, NO_VALUE, Ties
from shopbeam.evaluator.flow_problem import Cost
from shopbeam.model.arrays import Jobs, Times


@routine
def _price_spans(timetable: Timetable, length: int, job: int) -> int:
    """Prices a job's makespan at every position, by Taillard's method.

    It fills in row 0 of `spans`, and returns the least.
    """
    shop, spans = timetable.shop, timetable.spans
    shortest = filled(spans, timetable.unreachable)
    for first in range(0, length + 1, LANES):
        end = span = tail = filled(spans, 0)
        for machine in range(shop.machines):
            start = maximum(end, load(timetable.heads, machine, first))
            if shop.blocking:  # the job leaves the last machine only now
                span = maximum(span, start + tail)
            end, tail = (
                start + spread(shop.times, job, machine),
                load(timetable.tails, machine, first + 1),
            )
            span = maximum(span, end + tail)
        span = where(lane_numbers(spans) + first <= length, span, timetable.unreachable)
        store(spans, 0, first, span)
        shortest = where(span < shortest, span, shortest)
    return least(shortest)  # type: ignore[no-any-return]


@routine
def _price_block(
    timetable: Timetable, first: int, stop: int, job: int, others: int, limit: int
) -> int:
    """Prices the positions from `first` in the line that ends before column `stop`.

    The lanes stay one column apart, so one load gives each its next job. `others` is the value
    of the other lines. If no lane can stay within `limit`, all get `NO_VALUE`.
    """
    shop, values, fronts = timetable.shop, timetable.values, timetable.lane_fronts
    for machine in range(shop.machines):
        store(fronts, machine, 0, load(timetable.heads, machine, first))
        store(timetable.lane_times, machine, 0, spread(shop.times, job, machine))
    append_jobs(shop, fronts, timetable.lane_times, 0)
    for lane in range(LANES):
        end, before = fronts[shop.machines - 1, lane] + 0, values[SO_FAR, first + lane]
        values[PRICES, first + lane] = add_cost(shop, before, end, job)
    lanes = lane_numbers(values)
    prices = where(lanes < stop - first, load(values, PRICES, first) + others, NO_VALUE)
    # An insertion only delays later jobs, so unless earliness counts they cost no less.
    only_rises = shop.cost == Cost.SUM and not shop.counts_earliness
    for column in range(first + 1, stop):
        ends, is_live = (
            to_wide(append_jobs(shop, fronts, timetable.times, column)),
            lanes < stop - column,
        )
        prices = where(is_live, add_costs(shop, prices, ends, values, column), prices)
        if column % 4 == 0:
            floor = prices
            if only_rises:
                floor += where(is_live, values[WHOLE_LINE, first] - load(values, SO_FAR, column), 0)
            if not bits_of(floor <= limit):
                prices = filled(values, NO_VALUE)
                break
    store(values, PRICES, first, prices)
    return least(prices)  # type: ignore[no-any-return]


@routine
def price_positions(
    timetable: Timetable, length: int, value: int, job: int, skip: int, limit: int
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
        others = value - values[WHOLE_LINE, start] if timetable.shop.cost == Cost.SUM else 0
        for first in range(start, stop, LANES):
            within = NO_VALUE if limit < 0 else min(limit, lowest)
            found = _price_block(timetable, first, stop, job, others, within)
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
    timetable: Timetable, length: int, value: int, job: int, ties: int, draw: int
) -> int:
    """Where the job has the least price. `draw` settles random ties."""
    is_span = timetable.shop.cost == Cost.SPAN
    if is_span:
        lowest = _price_spans(timetable, length, job)
    else:
        lowest = price_positions(timetable, length, value, job, -1, NO_VALUE)
    best, best_score = 0, NO_VALUE
    for first in range(0, length + 1, LANES):
        if is_span:
            tied = bits_of(load(timetable.spans, 0, first) == lowest)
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
                score = _added_idle_time(timetable, job, position)
            else:
                score = mix(draw, position) >> 1
            if score < best_score:
                best, best_score = position, score
    return best


@kernel
def insertions(timetable: Timetable, sequences: Jobs, jobs: Jobs, values: Times) -> None:
    """The value with each row's job at every position, a row at a time."""
    length = sequences.shape[1]
    for row in range(len(sequences)):
        value, job = refresh(timetable, sequences[row], length, 0), jobs[row] + 0
        if timetable.shop.cost == Cost.SPAN:
            _price_spans(timetable, length, job)
            for position in range(length + 1):
                values[row, position] = timetable.spans[0, position]
        else:
            price_positions(timetable, length, value, job, -1, -1)
            for position in range(length + 1):
                values[row, position] = timetable.values[PRICES, position]
