"""Collects the children that beat the running cut-off."""

import numpy as np

from shopbeam.cpu_fallback.beam.state import Beam, Worker
from shopbeam.cpu_fallback.runtime.compiler import inlined, widened
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    float_bits,
    lowest_bit,
    maximum,
    store,
)
from shopbeam.cpu_fallback.runtime.threads.pools import CUT_OFF, POOLED, TRIM_AT, add_key, trim
from shopbeam.evaluator.chain_params import LANES


@inlined
def guide_bits(guides: Vector) -> Vector:
    """Integers that rank as the guides do, with those below 0 tied."""
    return float_bits(maximum(guides, 0))


@inlined
def pool_children(
    beam: Beam, worker: Worker, ranks: Vector, alive: int, node: int, block: int, side: int
) -> None:
    """Adds the live children that beat the cut-off to the worker's pool."""
    progress, pool = beam.pools.progress[worker.number], beam.pools.keys[worker.number]
    hopeful = bits_of(ranks < progress[CUT_OFF]) & alive
    if not hopeful:
        return
    store(worker.ranks, 0, 0, ranks)
    first_choice = node * (len(beam.shop.times) - 1)
    while hopeful:
        lane = lowest_bit(hopeful)
        hopeful &= hopeful - 1
        choice = (first_choice + beam.slot_jobs[np.uint64(block * LANES + lane)]) * 2 + side
        add_key(progress, pool, widened(worker.ranks[0, np.uint64(lane)]) << 32 | choice)
    if progress[POOLED] > progress[TRIM_AT]:
        trim(beam.pools, worker.number)
