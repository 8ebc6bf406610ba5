"""Children under the guides that are built on the bound. A lane is a job.

The GPU does the same float32 operations in the same order: change both or neither.
"""

import numpy as np

from shopbeam.cpu_fallback.beam.pool import guide_bits, pool_children
from shopbeam.cpu_fallback.beam.state import (
    BACK,
    DEPTH,
    FRONT,
    FRONT_SLACK,
    FRONT_WORK,
    SLOTS,
    Beam,
    Worker,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.lanes import (
    bit_count,
    bits_of,
    filled,
    fused,
    load,
    mask_of,
    maximum,
    spread,
    store,
    to_float,
    total,
    where,
)
from shopbeam.cpu_fallback.runtime.threads.pools import CUT_OFF
from shopbeam.evaluator.chain_params import LANES

# Float tiles: two each, one a side.
ENDS, WORK, IDLE_SHARE = 0, 2, 4


@routine
def _weigh_nodes(beam: Beam, worker: Worker) -> None:
    """Converts the tile's nodes to floats, and sums each side's shares of idle time."""
    weights = worker.weights
    for side in range(2):
        share = filled(weights, 0)
        for machine in range(beam.shop.machines):
            end = to_float(load(worker.parts[FRONT + side], machine, 0))
            work = to_float(load(worker.parts[FRONT_WORK + side], machine, 0))
            share += 1 - work / maximum(end, 1)  # an empty side is all idle
            store(weights[ENDS + side], machine, 0, end)
            store(weights[WORK + side], machine, 0, work)
        store(weights[IDLE_SHARE + side], 0, 0, share)


@inlined
def _choose_side(beam: Beam, worker: Worker, node: int, lane: int, blocks: int) -> int:
    """Bounds the children on both sides. The side with fewer alive wins, then higher bounds."""
    machines, parts = beam.shop.machines, worker.parts
    free = beam.free[beam.status[DEPTH] % 2, node]
    surplus = advantage = 0
    for block in range(blocks):
        early = late = early_bound = late_bound = filled(parts, 0)
        for machine in range(machines):
            early = maximum(early, spread(parts[FRONT], machine, lane))
            early_bound = maximum(early_bound, early + spread(parts[FRONT_SLACK], machine, lane))
            early += load(beam.slot_times, block * machines + machine, 0)
            mirrored = machines - 1 - machine
            late = maximum(late, spread(parts[BACK], mirrored, lane))
            late_bound = maximum(late_bound, late + spread(parts[FRONT_SLACK + 1], mirrored, lane))
            late += load(beam.slot_times, block * machines + mirrored, 0)
        early_alive = bits_of(early_bound < beam.upper_bound) & np.int64(free[block])
        late_alive = bits_of(late_bound < beam.upper_bound) & np.int64(free[block])
        surplus += bit_count(early_alive) - bit_count(late_alive)
        advantage += total(where(mask_of(early_alive), early_bound, 0))
        advantage -= total(where(mask_of(late_alive), late_bound, 0))
        store(worker.bounds, 0, block * LANES, early_bound)
        store(worker.bounds, 1, block * LANES, late_bound)
        worker.alive[0, block], worker.alive[1, block] = early_alive, late_alive
    return 1 if surplus > 0 or (surplus == 0 and advantage < 0) else 0


@routine
def expand_bound(beam: Beam, worker: Worker, first: int, count: int) -> None:
    """Prices the children of the tile's nodes, each on the side that it chooses."""
    depth, machines, weights = beam.status[DEPTH], beam.shop.machines, worker.weights
    blocks = (beam.status[SLOTS] + LANES - 1) // LANES
    floor, bound_weight = spread(beam.constants, depth, 0), spread(beam.constants, depth, 1)
    idle_weight, joint_weight = spread(beam.constants, depth, 2), spread(beam.constants, depth, 3)
    weighs_idle = beam.constants[depth, 2] > 0 or beam.constants[depth, 3] > 0
    if weighs_idle:
        _weigh_nodes(beam, worker)
    for lane in range(count):
        side = _choose_side(beam, worker, first + lane, lane, blocks)
        ends, work = weights[ENDS + side], weights[WORK + side]
        for block in range(blocks):
            bound = to_float(load(worker.bounds, side, block * LANES))
            guides = (bound - floor) * bound_weight
            # Idle time only adds to a guide, so a block that has lost skips the divisions.
            hopeful = bits_of(guide_bits(guides) < beam.pools.progress[worker.number, CUT_OFF])
            hopeful &= np.int64(worker.alive[side, block])
            if hopeful and weighs_idle:
                share, end = spread(weights[IDLE_SHARE + 1 - side], 0, lane), filled(ends, 0)
                for step in range(machines):
                    machine = machines - 1 - step if side else step
                    time = load(beam.slot_floats, block * machines + machine, 0)
                    end = maximum(end, spread(ends, machine, lane)) + time
                    share += 1 - (spread(work, machine, lane) + time) / maximum(end, 1)
                guides = fused(share, fused(joint_weight, bound, idle_weight), guides)
            pool_children(beam, worker, guide_bits(guides), hopeful, first + lane, block, side)
