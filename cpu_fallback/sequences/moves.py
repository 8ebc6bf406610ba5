"""All insertion moves of an order. For a makespan, a lane removes one job and tries it everywhere.

Behind the removed job the tails are unchanged, and ahead of it the heads are. So a sweep in
each direction with one running front prices every move, with no matrix for each job.
"""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    filled,
    lane_numbers,
    load,
    mask_of,
    maximum,
    spread,
    store,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.sequences.insertion import price_positions
from shopbeam.cpu_fallback.sequences.tables import gather_rows
from shopbeam.cpu_fallback.sequences.timetable import (
    MOVE_POSITION,
    MOVE_VALUE,
    PRICES,
    WHOLE_LINE,
    Timetable,
    refresh,
)
from shopbeam.evaluator.chain_rules import LANES, NO_VALUE
from shopbeam.evaluator.flow_problem import Cost
from shopbeam.model.arrays import Array, Jobs, Times

REMOVED = 1
"""The row of `Timetable.spans` with the column that each lane moves."""

_ALL_LANES = 2**LANES - 1


@inlined
def _pass_job(
    timetable: Timetable, ends: Array, column: int, step: int, skipping: int, blocking: bool
) -> Vector:
    """Moves each lane's front past a column, and prices the lane's job just beyond it."""
    times, fronts, own, machines = (
        timetable.times,
        timetable.lane_fronts,
        timetable.lane_times,
        timetable.shop.machines,
    )
    is_removed = mask_of(skipping)
    front = end = span = tail = filled(times, 0)
    machine = 0 if step > 0 else machines - 1
    for count in range(machines):
        old = load(fronts, machine, 0)
        front = maximum(front, old) + spread(times, machine, column)
        if blocking and count < machines - 1:
            front = maximum(front, load(fronts, machine + step, 0))
        front = where(is_removed, old, front)
        store(fronts, machine, 0, front)
        start = maximum(end, front)
        if blocking:
            span = maximum(span, start + tail)
        end, tail = start + load(own, machine, 0), spread(ends, machine, column + step)
        span = maximum(span, end + tail)
        machine += step
    return span


@inlined
def _pass_column(timetable: Timetable, near: Array, far: Array, column: int, step: int) -> Vector:
    """Takes the sweep past one column.

    Each call of `_pass_job` compiles to a loop with no more than its case needs.
    """
    skipping = bits_of(load(timetable.spans, REMOVED, 0) == column)
    if timetable.shop.factories > 1 and timetable.jobs[column] == len(timetable.shop.times) - 1:
        _load_fronts(timetable, near, column)
        skipping = _ALL_LANES
    if timetable.shop.blocking:
        return _pass_job(timetable, far, column, step, skipping, True)
    if skipping:
        return _pass_job(timetable, far, column, step, skipping, False)
    return _pass_job(timetable, far, column, step, 0, False)


@inlined
def _load_fronts(timetable: Timetable, ends: Array, column: int) -> None:
    for machine in range(timetable.shop.machines):
        store(timetable.lane_fronts, machine, 0, spread(ends, machine, column))


@routine
def _sweep(timetable: Timetable, length: int, lanes: int) -> None:
    spans = timetable.spans
    lowest, highest = length, 0
    for lane in range(lanes):
        column = spans[REMOVED, lane]
        timetable.lane_jobs[lane] = timetable.jobs[column]
        lowest, highest = min(lowest, column), max(highest, column)
    gather_rows(timetable.shop.times, timetable.lane_jobs, 0, timetable.lane_times, 0)
    removed = load(spans, REMOVED, 0)
    best, position = filled(spans, timetable.unreachable), removed - 1

    _load_fronts(timetable, timetable.tails, highest + 1)
    for column in range(highest, 0, -1):
        span = _pass_column(timetable, timetable.tails, timetable.heads, column, -1)
        better = (filled(spans, column) < removed) & (span <= best)
        best, position = where(better, span, best), where(better, column - 1, position)

    _load_fronts(timetable, timetable.heads, lowest - 1)
    for column in range(lowest, length + 1):
        span = _pass_column(timetable, timetable.heads, timetable.tails, column, 1)
        better = (removed < column) & (span < best)
        best, position = where(better, span, best), where(better, column - 1, position)
    store(timetable.values, MOVE_VALUE, 0, to_wide(best))
    store(timetable.values, MOVE_POSITION, 0, to_wide(position))


@inlined
def value_to_beat(timetable: Timetable, column: int, value: int) -> int:
    """What a move of the column's job must get below. No move of a separator does."""
    if timetable.shop.factories == 1:
        return value
    if timetable.jobs[column] == len(timetable.shop.times) - 1:
        return 0
    return value if timetable.shop.cost == Cost.SUM else timetable.values[WHOLE_LINE, column]


@routine
def _lift_each(timetable: Timetable, order: Jobs, length: int, lanes: int, value: int) -> None:
    """Prices the moves for a cost that has no tails.

    Each job is taken out in turn, and priced with a lane a position.
    """
    values, rest = timetable.values, timetable.spare
    for lane in range(lanes):
        source = widened(timetable.spans[REMOVED, lane]) - 1
        limit = NO_VALUE if value < 0 else value_to_beat(timetable, source + 1, value) - 1
        values[MOVE_VALUE, lane], values[MOVE_POSITION, lane] = NO_VALUE, source
        if limit < 0:
            continue
        copy_jobs(order[source + 1 : length], rest[source:])
        without = refresh(timetable, rest, length - 1, source)
        lowest = price_positions(timetable, length - 1, without, order[source] + 0, source, limit)
        if lowest < NO_VALUE:
            position = 0
            while values[PRICES, position] != lowest:
                position += 1
            values[MOVE_VALUE, lane], values[MOVE_POSITION, lane] = lowest, position
        refresh(timetable, order, length, source)


@routine
def price_moves(timetable: Timetable, order: Jobs, length: int, lanes: int, value: int) -> None:
    """For the columns in `spans[REMOVED, :lanes]`, finds the best other position and its price.

    Given the order's `value`, rather than −1, it may pass over moves that do not improve.
    """
    if timetable.shop.cost == Cost.SPAN:
        _sweep(timetable, length, lanes)
    else:
        _lift_each(timetable, order, length, lanes, value)


@routine
def price_block(timetable: Timetable, order: Jobs, length: int, first: int, value: int) -> int:
    """Prices the moves of the block of positions from `first`, and returns how many it holds."""
    lanes = min(LANES, length - first)
    store(timetable.spans, REMOVED, 0, lane_numbers(timetable.spans) + (first + 1))
    price_moves(timetable, order, length, lanes, value)
    return lanes


@kernel
def best_moves(
    timetable: Timetable, sequences: Jobs, values: Times, positions: Times, blocks: Times
) -> None:
    """Fills in the blocks from `blocks[0]` to `blocks[1]`, counted through the whole batch."""
    length = sequences.shape[1]
    blocks_a_row = (length + LANES - 1) // LANES
    value = 0
    for block in range(blocks[0], blocks[1]):
        row, first = block // blocks_a_row, block % blocks_a_row * LANES
        if first == 0 or block == blocks[0]:
            value = refresh(timetable, sequences[row], length, 0)
        for lane in range(price_block(timetable, sequences[row], length, first, -1)):
            values[row, first + lane] = timetable.values[MOVE_VALUE, lane] if length > 1 else value
            positions[row, first + lane] = timetable.values[MOVE_POSITION, lane]
