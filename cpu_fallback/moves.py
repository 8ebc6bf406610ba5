"""All insertion moves of a sequence. Each lane removes one job and tries it everywhere.

Behind the removed job the tails are unchanged, and ahead of it the heads are. So a sweep in
each direction with one running front prices every move, with no matrix for each job.
"""

from shopbeam.cpu_fallback.compiler import inlined, kernel, routine
from shopbeam.cpu_fallback.lanes import (
    Vector,
    bits_of,
    filled,
    lane_numbers,
    load,
    mask_of,
    maximum,
    spread,
    store,
    where,
)
from shopbeam.cpu_fallback.line import Line, refresh
from shopbeam.cpu_fallback.tables import gather_rows
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.chain_rules import LANES

# Rows of `Line.prices`, with a cell a lane.
REMOVED, VALUE, POSITION = 1, 2, 3


@inlined
def _pass_job(line: Line, ends: Array, column: int, step: int, skipping: int) -> Vector:
    """Moves each lane's front past a column, and prices the lane's job just beyond it."""
    times, fronts, own = line.times, line.lane_fronts, line.lane_times
    is_removed = mask_of(skipping)
    front = end = span = filled(times, 0)
    machine = 0 if step > 0 else line.machines - 1
    for _ in range(line.machines):
        # A job of no length leaves the front as it is, which is how a lane skips its own.
        time = where(is_removed, 0, spread(times, machine, column))
        front = maximum(front, load(fronts, machine, 0)) + time
        store(fronts, machine, 0, front)
        end = maximum(end, front) + load(own, machine, 0)
        span = maximum(span, end + spread(ends, machine, column + step))
        machine += step
    return span


@routine
def price_moves(line: Line, length: int, lanes: int) -> None:
    """For the columns in `prices[REMOVED, :lanes]`, finds the best other position and its value."""
    prices = line.prices
    lowest, highest = length, 0
    for lane in range(lanes):
        column = prices[REMOVED, lane]
        line.lane_jobs[lane] = line.jobs[column]
        lowest, highest = min(lowest, column), max(highest, column)
    gather_rows(line.table, line.lane_jobs, 0, line.lane_times, 0)
    removed = load(prices, REMOVED, 0)
    best, position = filled(prices, line.unreachable), removed - 1

    for machine in range(line.machines):
        store(line.lane_fronts, machine, 0, spread(line.tails, machine, highest + 1))
    for column in range(highest, 0, -1):
        skipping = bits_of(removed == column)
        if skipping:
            span = _pass_job(line, line.heads, column, -1, skipping)
        else:  # compiles to a shorter loop
            span = _pass_job(line, line.heads, column, -1, 0)
        better = (filled(prices, column) < removed) & (span <= best)
        best, position = where(better, span, best), where(better, column - 1, position)

    for machine in range(line.machines):
        store(line.lane_fronts, machine, 0, spread(line.heads, machine, lowest - 1))
    for column in range(lowest, length + 1):
        skipping = bits_of(removed == column)
        if skipping:
            span = _pass_job(line, line.tails, column, 1, skipping)
        else:
            span = _pass_job(line, line.tails, column, 1, 0)
        better = (removed < column) & (span < best)
        best, position = where(better, span, best), where(better, column - 1, position)
    store(prices, VALUE, 0, best)
    store(prices, POSITION, 0, position)


@routine
def price_block(line: Line, length: int, first: int) -> int:
    """Prices the moves of the block of positions from `first`, and returns how many it holds."""
    lanes = min(LANES, length - first)
    store(line.prices, REMOVED, 0, lane_numbers(line.prices) + (first + 1))
    price_moves(line, length, lanes)
    return lanes


@kernel
def best_moves(line: Line, sequences: Jobs, values: Times, positions: Times, blocks: Times) -> None:
    """Fills in the blocks from `blocks[0]` to `blocks[1]`, counted through the whole batch."""
    length = sequences.shape[1]
    blocks_a_row = (length + LANES - 1) // LANES
    span = 0
    for block in range(blocks[0], blocks[1]):
        row, first = block // blocks_a_row, block % blocks_a_row * LANES
        if first == 0 or block == blocks[0]:
            span = refresh(line, sequences[row], length, 0)
        for lane in range(price_block(line, length, first)):
            values[row, first + lane] = line.prices[VALUE, lane] if length > 1 else span
            positions[row, first + lane] = line.prices[POSITION, lane]
