"""All insertion moves of an order. For a makespan, a lane removes one job and tries it everywhere.

Behind the removed job the tails are unchanged, and ahead of it the heads are. So a sweep in
each direction with one running front prices every move, with no matrix for each job.
"""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cost import SPAN, SUM
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    filled,
    lane_numbers,
    load,
    load_row,
    mask_of,
    maximum,
    spread,
    store,
    store_row,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.sequences.insertion import price_positions
from shopbeam.cpu_fallback.sequences.tables import (
    FAMILIES,
    LANE_FAMILIES,
    TAGS,
    Ruled,
    gather_rows,
    gather_setups,
)
from shopbeam.cpu_fallback.sequences.timetable import (
    MOVE_POSITION,
    MOVE_VALUE,
    PRICES,
    RELEASED,
    REMOVED,
    WHOLE_LINE,
    Timetable,
    refresh,
)
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.model.arrays import Array, Jobs, Times

_ALL_LANES = 2**LANES - 1


@inlined
def _junction(ruled: Ruled, family: int, is_into_lanes: bool) -> int:
    """Finds the tile of setups between a family and the lanes' jobs, and returns its first row.

    The lanes keep their jobs through a sweep, so each family's two tiles are gathered once.
    """
    tiles = len(ruled.junctions) // ruled.lag_row
    tile = (2 * family if tiles > 2 else 0) + (1 if is_into_lanes else 0)
    if ruled.scratch[TAGS, tile] != family:
        ruled.scratch[TAGS, tile] = family
        own, other = load(ruled.scratch, LANE_FAMILIES, 0), filled(ruled.scratch, family)
        before, after = (other, own) if is_into_lanes else (own, other)
        gather_setups(ruled, before, after, ruled.junctions[tile * ruled.lag_row :])
    return tile * ruled.lag_row


@inlined
def _pass_job(
    timetable: Timetable,
    ruled: Ruled | None,
    ends: Array,
    column: int,
    step: int,
    skipping: int,
    blocking: bool,
) -> Vector:
    """Moves each lane's front past a column, and prices the lane's job just beyond it.

    Backward, a lag comes after its operation, and the last one is the path from the release.
    """
    times, fronts, own = timetable.times, timetable.lane_fronts, timetable.lane_times
    machines, is_removed = timetable.shop.machines, mask_of(skipping)
    passed = end = span = tail = filled(times, 0)
    if ruled is not None:
        near = _junction(ruled, widened(ruled.scratch[FAMILIES, column]), step > 0)
        far = _junction(ruled, widened(ruled.scratch[FAMILIES, column + step]), step < 0)
        later = column if step > 0 else column + 1  # holds the setup between this job and the last
    machine = 0 if step > 0 else machines - 1
    for count in range(machines):
        free = old = load_row(fronts, machine)
        if ruled is not None:
            free += spread(times, ruled.setup_row + machine, later)
            if step > 0 and machine < ruled.lagged:
                passed += spread(times, ruled.lag_row + machine, column)
                end += load_row(own, ruled.lag_row + machine)
        passed = maximum(passed, free) + spread(times, machine, column)
        if blocking and count < machines - 1:
            free = load_row(fronts, machine + step)
            if ruled is not None:
                free += spread(times, ruled.setup_row + machine + step, later)
            passed = maximum(passed, free)
        free = passed = where(is_removed, old, passed)
        store_row(fronts, machine, free)
        if ruled is not None:
            free += load_row(ruled.junctions, near + machine)
        start = maximum(end, free)
        if blocking:
            span = maximum(span, start + tail)
        end, tail = start + load_row(own, machine), spread(ends, machine, column + step)
        if ruled is not None:
            tail += load_row(ruled.junctions, far + machine)
        span = maximum(span, end + tail)
        if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
            if step < 0 and machine < ruled.lagged:
                passed += spread(times, ruled.lag_row + machine, column)
                end += load_row(own, ruled.lag_row + machine)
        machine += step
    if ruled is not None:
        if step > 0:
            return maximum(span, spread(timetable.spans, RELEASED, column + 1))
        released = load_row(fronts, ruled.lag_row)
        released = where(is_removed, released, maximum(released, passed))
        store_row(fronts, ruled.lag_row, released)
        return maximum(maximum(span, end), released)
    return span


@inlined
def _bridge(timetable: Timetable, ruled: Ruled, column: int, step: int, skipping: int) -> None:
    """Gives the lanes that skip a column the setup between its two neighbours.

    The next column will add the setup from the skipped job, so the fronts take the difference,
    and may wrap around until then.
    """
    families, fronts = ruled.scratch[FAMILIES], timetable.lane_fronts
    pair = families[column - 1] * ruled.stride + families[column + 1]
    later, is_removed = column + 1 if step > 0 else column, mask_of(skipping)
    for machine in range(timetable.shop.machines):
        old_setup = spread(timetable.times, ruled.setup_row + machine, later)
        change = where(is_removed, spread(ruled.setups, pair, machine) - old_setup, 0)
        store_row(fronts, machine, load_row(fronts, machine) + change)


@inlined
def _pass_column(
    timetable: Timetable, ruled: Ruled | None, near: Array, far: Array, column: int, step: int
) -> Vector:
    """Takes the sweep past one column.

    Each call of `_pass_job` compiles to a loop with no more than its case needs.
    """
    removing = skipping = bits_of(load(timetable.spans, REMOVED, 0) == column)
    if timetable.shop.factories > 1 and timetable.jobs[column] == len(timetable.shop.times) - 1:
        _load_fronts(timetable, ruled, near, column)
        removing, skipping = 0, _ALL_LANES
    if timetable.shop.blocking:
        span = _pass_job(timetable, ruled, far, column, step, skipping, True)
    elif skipping:
        span = _pass_job(timetable, ruled, far, column, step, skipping, False)
    else:
        span = _pass_job(timetable, ruled, far, column, step, 0, False)
    if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
        if removing:
            _bridge(timetable, ruled, column, step, removing)
    return span


@inlined
def _load_fronts(timetable: Timetable, ruled: Ruled | None, ends: Array, column: int) -> None:
    for machine in range(timetable.shop.machines):
        store(timetable.lane_fronts, machine, 0, spread(ends, machine, column))
    if ruled is not None:  # a spare row carries the longest path from a release
        store(timetable.lane_fronts, ruled.lag_row, 0, spread(timetable.spans, RELEASED, column))


@routine
def _sweep(timetable: Timetable, ruled: Ruled | None, length: int, lanes: int) -> None:
    spans = timetable.spans
    lowest, highest = length, 0
    for lane in range(lanes):
        column = spans[REMOVED, lane]
        timetable.lane_jobs[lane] = timetable.jobs[column]
        lowest, highest = min(lowest, column), max(highest, column)
    gather_rows(timetable.shop.times, timetable.lane_jobs, 0, timetable.lane_times, 0)
    if ruled is not None:
        for lane in range(lanes):
            ruled.scratch[LANE_FAMILIES, lane] = ruled.families[timetable.lane_jobs[lane]]
        for tile in range(len(ruled.junctions) // ruled.lag_row):
            ruled.scratch[TAGS, tile] = -1
    removed = load(spans, REMOVED, 0)
    best, position = filled(spans, timetable.unreachable), removed - 1

    _load_fronts(timetable, ruled, timetable.tails, highest + 1)
    for column in range(highest, 0, -1):
        span = _pass_column(timetable, ruled, timetable.tails, timetable.heads, column, -1)
        better = (filled(spans, column) < removed) & (span <= best)
        best, position = where(better, span, best), where(better, column - 1, position)

    _load_fronts(timetable, ruled, timetable.heads, lowest - 1)
    for column in range(lowest, length + 1):
        span = _pass_column(timetable, ruled, timetable.heads, timetable.tails, column, 1)
        better = (removed < column) & (span < best)
        best, position = where(better, span, best), where(better, column - 1, position)
    store(timetable.values, MOVE_VALUE, 0, to_wide(best))
    store(timetable.values, MOVE_POSITION, 0, to_wide(position))


@routine
def _saves_a_setup(timetable: Timetable, ruled: Ruled | None, column: int) -> bool:
    """Whether some machine would take longer between the column's neighbours without its job."""
    if ruled is not None:
        families, times = ruled.scratch[FAMILIES], timetable.times
        pair = families[column - 1] * ruled.stride + families[column + 1]
        for machine in range(timetable.shop.machines):
            setups = times[ruled.setup_row + machine]
            if (
                ruled.setups[pair, machine]
                > setups[column] + times[machine, column] + setups[column + 1]
            ):
                return True
    return False


@inlined
def value_to_beat(timetable: Timetable, column: int, value: int) -> int:
    """What a move of the column's job must get below. No move of a separator does."""
    if timetable.shop.factories == 1:
        return value
    if timetable.jobs[column] == len(timetable.shop.times) - 1:
        return 0
    if timetable.shop.form >= SUM:
        return value
    stays = _saves_a_setup(timetable, timetable.shop.ruled, column)
    return 0 if stays else timetable.values[WHOLE_LINE, column]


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
        without = refresh(timetable, timetable.shop.ruled, rest, length - 1, source)
        lowest = price_positions(
            timetable, length - 1, without, order[source : source + 1], source, limit
        )
        if lowest < NO_VALUE:
            position = 0
            while values[PRICES, position] != lowest:
                position += 1
            values[MOVE_VALUE, lane], values[MOVE_POSITION, lane] = lowest, position
        refresh(timetable, timetable.shop.ruled, order, length, source)


@routine
def price_moves(timetable: Timetable, order: Jobs, length: int, lanes: int, value: int) -> None:
    """For the columns in `spans[REMOVED, :lanes]`, finds the best other position and its price.

    Given the order's `value`, rather than −1, it may pass over moves that do not improve.
    """
    if timetable.shop.form == SPAN:
        _sweep(timetable, timetable.shop.ruled, length, lanes)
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
            value = refresh(timetable, timetable.shop.ruled, sequences[row], length, 0)
        for lane in range(price_block(timetable, sequences[row], length, first, -1)):
            values[row, first + lane] = timetable.values[MOVE_VALUE, lane] if length > 1 else value
            positions[row, first + lane] = timetable.values[MOVE_POSITION, lane]
