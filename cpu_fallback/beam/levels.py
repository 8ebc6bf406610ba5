"""Takes a beam pass from level to level. `evaluator.beam_plan` says what a pass does."""

from shopbeam.cpu_fallback.beam.bound import expand_bound
from shopbeam.cpu_fallback.beam.nodes import build_nodes
from shopbeam.cpu_fallback.beam.pool import NO_CUT_OFF
from shopbeam.cpu_fallback.beam.soft_path import expand_soft_path
from shopbeam.cpu_fallback.beam.state import (
    CURSOR,
    CUT_OFF,
    DEPTH,
    DROPPED,
    LEAF,
    LEAF_VALUE,
    NODES,
    POOLED,
    REPACKED,
    SLOTS,
    STOP,
    WIDTH,
    Beam,
    Worker,
)
from shopbeam.cpu_fallback.runtime.compiler import kernel, routine
from shopbeam.cpu_fallback.runtime.lanes import bit_count
from shopbeam.cpu_fallback.runtime.selection import keep_least
from shopbeam.evaluator.chain_rules import LANES
from shopbeam.model.arrays import Array

NODE_COST = 64  # in children


@routine
def _select_survivors(beam: Beam, worker: Worker) -> None:
    """Keeps the best children as the next level's nodes.

    The workers' stretches of nodes are in order, so their pools join in order of choice.
    """
    keys, count = beam.merged, 0
    for number in range(len(beam.pools)):
        pool = beam.pools[number]
        for index in range(beam.progress[number, POOLED]):
            keys[count + index] = pool[index]
        count += beam.progress[number, POOLED]
    if count > beam.status[WIDTH]:
        keep_least(keys, count, beam.status[WIDTH], worker.spare, worker.histogram)
        count = beam.status[WIDTH]
        beam.status[DROPPED] = 1
    choices = beam.choices[beam.status[DEPTH] + 1]
    for node in range(count):
        choices[node] = keys[node] & 0xFFFFFFFF
    beam.status[NODES] = count


@routine
def _pack_slots(beam: Beam) -> None:
    blocks, seen = (beam.status[SLOTS] + LANES - 1) // LANES, beam.seen_free
    used = 0
    for block in range(blocks):
        for number in range(1, len(seen)):
            seen[0, block] |= seen[number, block]
        used += bit_count(seen[0, block])
    beam.status[REPACKED] = beam.status[DEPTH] < 0 or used <= (blocks - 1) * LANES
    if beam.status[REPACKED]:
        slot = 0
        for old in range(beam.status[SLOTS]):
            if seen[0, old >> 5] >> (old & 31) & 1:
                job = beam.slot_jobs[old]
                beam.slot_jobs[slot], beam.slot_of[job], beam.old_slots[slot] = job, slot, old
                beam.slot_biases[0, slot] = beam.job_biases[job]
                for machine in range(beam.shop.machines):
                    row = (slot >> 5) * beam.shop.machines + machine
                    beam.slot_times[row, slot & 31] = beam.shop.times[job, machine]
                    beam.slot_floats[row, slot & 31] = beam.shop.times[job, machine]
                slot += 1
        beam.status[SLOTS] = slot
    for number in range(len(seen)):
        for block in range(blocks):
            seen[number, block] = 0


@routine
def _open_level(beam: Beam, worker: Worker, workers: int) -> None:
    """Closes the level that is done, and shares the next one among the first `workers`."""
    if beam.status[DEPTH] >= 0:
        _select_survivors(beam, worker)
    _pack_slots(beam)
    beam.status[DEPTH] += 1
    nodes = beam.status[NODES]
    tiles = (nodes + LANES - 1) // LANES
    whole, so_far, stop = 0.0, 0.0, 0
    for number in range(workers):
        whole += beam.paces[number]
    for number in range(len(beam.progress)):
        progress = beam.progress[number]
        so_far += beam.paces[number]
        progress[CURSOR] = stop
        stop = (
            nodes
            if number + 1 >= workers
            else min(nodes, int(tiles * so_far / whole + 0.5) * LANES)
        )
        progress[STOP] = stop
        progress[POOLED], progress[CUT_OFF] = 0, NO_CUT_OFF


@routine
def next_nodes(beam: Beam, worker: Worker, workers: int) -> int:
    """How many nodes the worker builds next, from its cursor.

    With `workers` above 0 no other thread is running, and it goes on to open the next level.
    """
    progress, status = beam.progress[worker.number], beam.status
    is_open = status[DEPTH] < len(beam.constants) and status[NODES]
    if progress[CURSOR] == progress[STOP] and workers and is_open:
        _open_level(beam, worker, workers)
        if workers > 1:
            return 0
    return min(LANES, progress[STOP] - progress[CURSOR])


@routine
def finish_nodes(beam: Beam, worker: Worker, values: Array, count: int) -> int:
    """Moves the cursor on, noting the best leaf of `values`. Returns the work, in children."""
    progress = beam.progress[worker.number]
    if beam.status[DEPTH] == len(beam.constants):
        for lane in range(count):
            if values[lane] < progress[LEAF_VALUE]:
                progress[LEAF_VALUE], progress[LEAF] = values[lane], progress[CURSOR] + lane
    progress[CURSOR] += count
    return (count + 2) * beam.status[SLOTS] + LANES * NODE_COST  # type: ignore[no-any-return]


@kernel
def advance_beam(beam: Beam, worker: Worker, soft_path: bool, effort: int, workers: int) -> None:
    """Works through the worker's two-sided nodes for about `effort` children."""
    while effort > 0:
        count = next_nodes(beam, worker, workers)
        if count == 0:
            return
        first = beam.progress[worker.number, CURSOR]
        build_nodes(beam, worker, first, count)
        if beam.status[DEPTH] < len(beam.constants):
            if soft_path:
                expand_soft_path(beam, worker, first, count)
            else:
                expand_bound(beam, worker, first, count)
        effort -= finish_nodes(beam, worker, worker.node_bounds[0], count)
