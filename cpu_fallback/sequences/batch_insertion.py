"""Taillard's method for a batch: the makespan with each row's job at every position.

Each lane carries one sequence.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine
from shopbeam.cpu_fallback.runtime.lanes import (
    filled,
    load,
    load_row,
    maximum,
    spread,
    store,
    store_row,
)
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.shuffles import STRIP, gather_strip, scatter_strip
from shopbeam.cpu_fallback.sequences.tables import Tables, gather_rows, tile_rows
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs, Times


class Block(NamedTuple):
    """A thread's workspace for one block of rows."""

    room: int
    flat_times: Array
    jobs: Jobs
    """[position, lane]: where the job's times begin in those."""
    lanes: Jobs
    """[2, lane]: each lane's row, and the job to insert."""
    times: Array
    heads: Array
    tails: Array
    """A row for each position and machine."""
    spans: Array
    """[position, lane]"""
    prices: Array
    """[lane, position]: the same."""


ROWS, NEW_JOBS = range(2)


def new_block(shop: Tables, positions: int) -> Block:
    """A workspace for up to this many positions."""
    dtype, room = shop.times.dtype, padded(positions)
    times, heads = aligned_zeros((2, tile_rows(shop), LANES), dtype)
    return Block(
        room=positions,
        flat_times=shop.times.reshape(-1),
        jobs=aligned_zeros((room, LANES), np.int32),
        lanes=aligned_zeros((2, LANES), np.int32),
        times=times,
        heads=heads,
        tails=aligned_zeros(((positions + 1) * shop.machines + 1, LANES), dtype),
        spans=aligned_zeros((room, LANES), dtype),
        prices=aligned_zeros((LANES, room | LANES), dtype),  # so that rows differ in cache set
    )


@routine
def take_rows(block: Block, sequences: Jobs, first: int, length: int) -> int:
    """Transposes the starts of the rows from `first`, and counts them. Spare lanes repeat one."""
    jobs, rows = block.jobs, block.lanes[ROWS]
    count, whole = min(LANES, len(sequences) - first), length - length % STRIP
    for lane in range(LANES):
        rows[lane] = first + min(lane, count - 1)
    for strip in range(0, whole, STRIP):
        gather_strip(sequences, rows, 0, strip, jobs, 0)
    for position in range(whole, length):
        for lane in range(LANES):
            jobs[position, lane] = sequences[rows[lane], position]
    for position in range(length):
        store(jobs, position, 0, load(jobs, position, 0) * len(block.times))
    return count


@inlined
def _fill_tails(shop: Tables, block: Block, length: int) -> None:
    machines, tails, zero = shop.machines, block.tails, filled(shop.times, 0)
    for row in range(length * machines, (length + 2) * machines):
        store_row(tails, row, zero)
    for position in range(length - 1, -1, -1):
        for strip in range(0, machines, STRIP):
            gather_strip(block.flat_times, block.jobs, position * LANES, strip, block.times, 0)
        tail, row = zero, position * machines
        for machine in range(machines - 1, -1, -1):
            later = load_row(tails, row + machines + machine)
            tail = maximum(tail, later) + load_row(block.times, machine)
            store_row(tails, row + machine, tail)


@routine
def price_rows(shop: Tables, block: Block, length: int) -> None:
    """Fills in the spans, with each lane's new job at every position.

    The jobs' times follow from the tails, which is quicker than gathering them again.
    """
    _fill_tails(shop, block, length)
    machines, heads, tails, zero = shop.machines, block.heads, block.tails, filled(shop.times, 0)
    gather_rows(shop.times, block.lanes[NEW_JOBS], 0, block.times, 0)
    for machine in range(machines):
        store_row(heads, machine, spread(shop.ready, 0, machine))
    for position in range(length + 1):
        row = position * machines
        end = passed = span = zero
        tail = load_row(tails, row)
        for machine in range(machines - 1):
            head = load_row(heads, machine)
            end = maximum(end, head) + load_row(block.times, machine)
            span = maximum(span, end + tail)
            onward = load_row(tails, row + machine + 1)
            time = tail - maximum(onward, load_row(tails, row + machines + machine))
            passed, tail = maximum(passed, head) + time, onward
            store_row(heads, machine, passed)
        last = machines - 1
        head = load_row(heads, last)
        end = maximum(end, head) + load_row(block.times, last)
        store_row(
            heads, last, maximum(passed, head) + (tail - load_row(tails, row + machines + last))
        )
        store_row(block.spans, position, maximum(span, end + tail))


@routine
def turn_spans(spans: Array, prices: Array, length: int) -> None:
    """Fills in the prices."""
    for strip in range(0, length + 1, STRIP):
        scatter_strip(spans, strip, prices, 0)


@kernel
def classic_insertions(
    shop: Tables, block: Block, sequences: Jobs, jobs: Jobs, values: Times
) -> None:
    """Writes the makespan with each row's job at every position."""
    length = sequences.shape[1]
    for first in range(0, len(sequences), LANES):
        count = take_rows(block, sequences, first, length)
        for lane in range(count):
            block.lanes[NEW_JOBS, lane] = jobs[first + lane]
        price_rows(shop, block, length)
        turn_spans(block.spans, block.prices, length)
        for lane in range(count):
            row, prices = values[first + lane], block.prices[lane]
            for position in range(length + 1):
                row[position] = prices[position]
