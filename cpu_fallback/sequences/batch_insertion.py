"""Taillard's method for a batch: the makespan with each row's job at every position.

Each lane carries one sequence.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import kernel, routine
from shopbeam.cpu_fallback.runtime.lanes import filled, load, maximum, spread, store
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.sequences.tables import Tables, gather_rows, tile_rows
from shopbeam.evaluator.chain_rules import LANES
from shopbeam.model.arrays import Array, Jobs, Times


class Block(NamedTuple):
    """A thread's workspace for one block of rows. The last axis is the lane."""

    jobs: Jobs
    """By position and lane, flat. The job to insert comes last."""
    times: Array
    heads: Array
    tails: Array
    """A row for each position and machine."""
    spans: Array


def new_block(shop: Tables, positions: int) -> Block:
    """A workspace for up to this many positions."""
    dtype = shop.times.dtype
    times, heads = aligned_zeros((2, tile_rows(shop), LANES), dtype)
    tails = aligned_zeros(((positions + 1) * shop.machines, LANES), dtype)
    spans = aligned_zeros((positions, LANES), dtype)
    return Block(aligned_zeros(positions * LANES, np.int32), times, heads, tails, spans)


@routine
def _fill_tails(shop: Tables, block: Block, length: int) -> None:
    machines, tails, zero = shop.machines, block.tails, filled(shop.times, 0)
    for row in range(length * machines, (length + 2) * machines):
        store(tails, row, 0, zero)
    for position in range(length - 1, -1, -1):
        gather_rows(shop.times, block.jobs, position * LANES, block.times, 0)
        tail, row = zero, position * machines
        for machine in range(machines - 1, -1, -1):
            later = load(tails, row + machines + machine, 0)
            tail = maximum(tail, later) + load(block.times, machine, 0)
            store(tails, row + machine, 0, tail)


@routine
def _fill_spans(shop: Tables, block: Block, length: int) -> None:
    """Prices each lane's job at every position.

    The jobs' times follow from the tails, which is quicker than gathering them again.
    """
    machines, heads, tails, zero = shop.machines, block.heads, block.tails, filled(shop.times, 0)
    gather_rows(shop.times, block.jobs, length * LANES, block.times, 0)
    for machine in range(machines):
        store(heads, machine, 0, spread(shop.ready, 0, machine))
    for position in range(length + 1):
        row = position * machines
        end = passed = span = zero
        tail = load(tails, row, 0)
        for machine in range(machines):
            head = load(heads, machine, 0)
            end = maximum(end, head) + load(block.times, machine, 0)
            span = maximum(span, end + tail)
            onward = load(tails, row + machine + 1, 0) if machine + 1 < machines else zero
            time = tail - maximum(onward, load(tails, row + machines + machine, 0))
            passed, tail = maximum(passed, head) + time, onward
            store(heads, machine, 0, passed)
        store(block.spans, position, 0, span)


@kernel
def classic_insertions(
    shop: Tables, block: Block, sequences: Jobs, jobs: Jobs, values: Times
) -> None:
    """Writes the makespan with each row's job at every position.

    Spare lanes keep earlier jobs, to no effect.
    """
    length = sequences.shape[1]
    for first in range(0, len(sequences), LANES):
        lanes = min(LANES, len(sequences) - first)
        for lane in range(lanes):
            sequence = sequences[first + lane]
            for position in range(length):
                block.jobs[np.uint64(position * LANES + lane)] = sequence[position]
            block.jobs[length * LANES + lane] = jobs[first + lane]
        _fill_tails(shop, block, length)
        _fill_spans(shop, block, length)
        for lane in range(lanes):
            row = values[first + lane]
            for position in range(length + 1):
                row[position] = block.spans[position, lane]
