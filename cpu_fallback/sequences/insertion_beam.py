"""The steps of the insertion beams for a classic makespan, many in one call.

Prices stay in a thread's block, in the times' own type, and a row is copied only if it survives.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import (
    bits_of,
    filled,
    load,
    lowest_bit,
    store,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.selection import BUCKETS
from shopbeam.cpu_fallback.runtime.threads.pools import (
    CHOICE_BITS,
    CUT_OFF,
    LISTING,
    POOLED,
    PRICING,
    SURVIVORS,
    TRIM_AT,
    WIDTH,
    Pools,
    add_key,
    do_selection_task,
    empty_pools,
    new_pools,
    open_selection_phase,
    trim,
)
from shopbeam.cpu_fallback.runtime.threads.tasks import (
    BEGINNING,
    PHASE,
    clear_board,
    finish_task,
    open_phase,
    take_task,
)
from shopbeam.cpu_fallback.sequences.batch_insertion import (
    NEW_JOBS,
    Block,
    price_rows,
    take_rows,
    turn_spans,
)
from shopbeam.cpu_fallback.sequences.tables import Tables
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs, Times

PLACED, LENGTH, COUNT = range(3)
_DIGIT_BITS = BUCKETS.bit_length() - 1


class Growing(NamedTuple):
    """What the threads share."""

    pools: Pools
    status: Times
    """The jobs placed in this call, and the rows' length and count."""
    jobs: Jobs
    given: Jobs
    rows: Jobs
    """[parity of the jobs still to place, row, position]"""
    keys: Times
    """[2, row]: the survivors' keys, and room to sort them."""


def new_growing(sequences: Jobs, jobs: Jobs, count: int, threads: int) -> Growing:
    """The state for one call."""
    pools, (rows, length) = new_pools(max(count, len(sequences)), threads), sequences.shape
    pools.status[WIDTH] = count
    clear_board(pools.board)
    grown = np.empty((min(2, len(jobs)), count, length + len(jobs)), np.int32)
    status, keys = np.array([0, length, rows], np.int64), np.empty((2, count), np.int64)
    return Growing(pools, status, jobs, sequences, grown, keys)


@routine
def _sort_by_rank(keys: Times, count: int, starts: Times) -> None:
    """A stable radix sort. The survivors' values are close, so one digit is usually enough."""
    low = high = keys[0, 0] >> 32
    for index in range(count):
        low, high = min(low, keys[0, index] >> 32), max(high, keys[0, index] >> 32)
    shift = 0
    while (high - low) >> shift:
        for bucket in range(BUCKETS):
            starts[bucket] = 0
        for index in range(count):
            keys[1, index] = keys[0, index]
            starts[((keys[0, index] >> 32) - low >> shift) & (BUCKETS - 1)] += 1
        place = 0
        for bucket in range(BUCKETS):
            starts[bucket], place = place, place + starts[bucket]
        for index in range(count):
            bucket = ((keys[1, index] >> 32) - low >> shift) & (BUCKETS - 1)
            keys[0, starts[bucket]] = keys[1, index]
            starts[bucket] += 1
        shift += _DIGIT_BITS


@routine
def _open_next_phase(growing: Growing) -> None:
    pools, status, phase = growing.pools, growing.status, growing.pools.board[PHASE]
    if phase == LISTING:
        status[PLACED], status[LENGTH] = status[PLACED] + 1, status[LENGTH] + 1
        status[COUNT] = pools.status[SURVIVORS]
        _sort_by_rank(growing.keys, status[COUNT], pools.histograms[0])
    if phase in (BEGINNING, LISTING):
        empty_pools(pools, status[COUNT], status[LENGTH] + 1)
        open_phase(pools.board, PRICING, (status[COUNT] + LANES - 1) // LANES)
    elif status[PLACED] < len(growing.jobs):
        open_selection_phase(pools)
    else:
        open_phase(pools.board, PRICING, 0)


@routine
def _build_rows(growing: Growing, first: int) -> None:
    """Makes the insertions that a tile's keys stand for."""
    placed, length, count = growing.status[PLACED], growing.status[LENGTH], growing.status[COUNT]
    parity = (len(growing.jobs) - placed) % 2
    parents = growing.given if placed == 1 else growing.rows[1 - parity]
    for node in range(first, min(count, first + LANES)):
        parent, position = divmod(growing.keys[0, node] & CHOICE_BITS, length)
        row = growing.rows[parity, node]
        copy_jobs(parents[parent, :position], row)
        row[position] = growing.jobs[placed - 1]
        copy_jobs(parents[parent, position : length - 1], row[position + 1 :])


@routine
def _pool_rows(
    pools: Pools, thread: int, prices: Array, rows: tuple[int, int], positions: int, highest: int
) -> None:
    progress, pool = pools.progress[thread], pools.keys[thread]
    for row in range(rows[0], rows[1]):
        lane = row - rows[0]
        for first in range(0, positions, LANES):
            hopeful = bits_of(load(prices, lane, first) < min(highest, progress[CUT_OFF]))
            hopeful &= (1 << min(LANES, positions - first)) - 1
            while hopeful:
                position = first + lowest_bit(hopeful)
                hopeful &= hopeful - 1
                key = widened(prices[lane, position]) << 32 | row * positions + position
                add_key(progress, pool, key)
            if progress[POOLED] > progress[TRIM_AT]:
                trim(pools, thread)


@inlined
def _do_tile(shop: Tables, block: Block, growing: Growing, thread: int, first: int) -> None:
    placed, length, rows = growing.status[PLACED], growing.status[LENGTH], growing.given
    if placed:
        _build_rows(growing, first)
        rows = growing.rows[(len(growing.jobs) - placed) % 2, : growing.status[COUNT]]
    if placed < len(growing.jobs):
        stop = first + take_rows(block, rows, first, length)
        store(block.lanes, NEW_JOBS, 0, filled(block.lanes, growing.jobs[placed]))
        price_rows(shop, block, length)
        turn_spans(block.spans, block.prices, length)
        _pool_rows(growing.pools, thread, block.prices, (first, stop), length + 1, shop.horizon + 1)


@kernel
def grow_beam(shop: Tables, block: Block, growing: Growing, thread: int) -> None:
    """Implements `LinePricing.grow`, with any other threads. The rows end in `growing.rows[0]`."""
    board = growing.pools.board
    task = take_task(board)
    while task >= 0:
        if board[PHASE] == PRICING:
            _do_tile(shop, block, growing, thread, task * LANES)
        elif board[PHASE] != BEGINNING:
            do_selection_task(growing.pools, task, growing.keys[0])
        if finish_task(board):
            _open_next_phase(growing)
        task = take_task(board)


@kernel
def reinsert(shop: Tables, block: Block, sequences: Jobs, jobs: Jobs, moved: Jobs) -> None:
    """Implements `LinePricing.reinsert`. A block of rows stays in its lanes for all the jobs."""
    length, placed = sequences.shape[1] - 1, block.jobs
    for first in range(0, len(sequences), LANES):
        count = take_rows(block, sequences, first, length + 1)
        for job in jobs:
            store(block.lanes, NEW_JOBS, 0, filled(placed, job))
            own = filled(placed, job * len(block.times))
            # `here` is carried along, or LLVM would make masked stores, which are slow on AMD.
            is_past, here = own < 0, load(placed, 0, 0)
            for position in range(length):
                is_past |= here == own
                following = load(placed, position + 1, 0)
                store(placed, position, 0, where(is_past, following, here))
                here = following
            price_rows(shop, block, length)
            least, place = load(block.spans, 0, 0), filled(placed, 0)
            for position in range(1, length + 1):
                span = load(block.spans, position, 0)
                place = where(span < least, position, place)
                least = where(span < least, span, least)
            before = own
            for position in range(length + 1):
                here = load(placed, position, 0)
                unmoved = where(place == position, own, here)
                store(placed, position, 0, where(place < position, before, unmoved))
                before = here
        for lane in range(count):
            for position in range(length + 1):
                moved[first + lane, position] = placed[position, lane] // len(block.times)
