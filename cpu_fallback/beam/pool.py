"""Collects the children that beat the running cut-off."""

import numpy as np

from shopbeam.cpu_fallback.beam.state import CUT_OFF, DROPPED, POOLED, WIDTH, Beam, Worker
from shopbeam.cpu_fallback.runtime.compiler import inlined
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    float_bits,
    lowest_bit,
    maximum,
    store,
)
from shopbeam.cpu_fallback.runtime.selection import keep_least
from shopbeam.evaluator.chain_rules import LANES

NO_CUT_OFF = 2**31 - 1


@inlined
def guide_bits(guides: Vector) -> Vector:
    """Integers that rank as the guides do, with those below 0 tied."""
    return float_bits(maximum(guides, 0))


@inlined
def pool_children(
    beam: Beam, worker: Worker, ranks: Vector, alive: int, node: int, block: int, side: int
) -> None:
    """Adds the live children that beat the cut-off to the worker's pool.

    Children come in order of choice, so one that ties with the cut-off has lost.
    """
    progress, pool = beam.progress[worker.number], beam.pools[worker.number]
    hopeful = bits_of(ranks < progress[CUT_OFF]) & alive
    if not hopeful:
        return
    store(worker.ranks, 0, 0, ranks)
    count, first_choice = progress[POOLED], node * (len(beam.shop.times) - 1)
    while hopeful:
        lane = lowest_bit(hopeful)
        hopeful &= hopeful - 1
        choice = (first_choice + beam.slot_jobs[np.uint64(block * LANES + lane)]) * 2 + side
        pool[np.uint64(count)] = np.int64(worker.ranks[0, np.uint64(lane)]) << 32 | choice
        count += 1
    width = beam.status[WIDTH]
    if count > 2 * width + LANES:
        progress[CUT_OFF] = keep_least(pool, count, width, worker.spare, worker.histogram) >> 32
        count = width
        beam.status[DROPPED] = 1
    progress[POOLED] = count
