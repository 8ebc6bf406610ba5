"""Takes a beam pass from level to level. `evaluator.beam_plan` says what a pass does."""

from shopbeam.cpu_fallback.beam.bound import expand_bound
from shopbeam.cpu_fallback.beam.nodes import build_nodes
from shopbeam.cpu_fallback.beam.soft_path import expand_soft_path
from shopbeam.cpu_fallback.beam.state import (
    CURSOR,
    DEPTH,
    EFFORT,
    IS_TREE,
    LEAF,
    LEAF_VALUE,
    NODES,
    REPACKED,
    SLOTS,
    STOP,
    THIN_WIDTH,
    WIDE_LEVELS,
    Beam,
    Worker,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine
from shopbeam.cpu_fallback.runtime.lanes import bit_count
from shopbeam.cpu_fallback.runtime.threads.pools import (
    COUNTING,
    GATHERING,
    HIGHEST,
    LISTING,
    LOWEST,
    POOLED,
    PRICING,
    SURVIVORS,
    WIDTH,
    do_selection_task,
    empty_pools,
    open_selection_phase,
)
from shopbeam.cpu_fallback.runtime.threads.tasks import (
    BEGINNING,
    PHASE,
    finish_task,
    open_phase,
    take_task,
)
from shopbeam.evaluator.beam_plan import Trace
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.model.arrays import Array

NODE_COST = 64  # in children
KEPT, BEST, WORST = map(int, Trace)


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


@inlined
def _trace(beam: Beam) -> None:
    lowest, highest = NO_VALUE, 0
    for progress in beam.pools.progress:
        lowest, highest = min(lowest, progress[LOWEST]), max(highest, progress[HIGHEST])
    row = beam.trace[beam.status[DEPTH]]
    row[KEPT], row[BEST], row[WORST] = beam.status[NODES], lowest >> 32, highest >> 32


@routine
def _open_next_phase(beam: Beam) -> None:
    status, pools, phase = beam.status, beam.pools, beam.pools.board[PHASE]
    is_inner = status[DEPTH] < len(beam.constants) and not status[IS_TREE]
    if phase == PRICING:
        status[CURSOR] = status[STOP]
    if phase in (COUNTING, GATHERING) or (
        phase == PRICING and status[STOP] == status[NODES] and is_inner
    ):
        open_selection_phase(pools)
        return
    if phase == LISTING:
        status[NODES], status[CURSOR] = pools.status[SURVIVORS], 0
        _trace(beam)
    if phase == LISTING or status[DEPTH] < 0:
        _pack_slots(beam)
        status[DEPTH] += 1
        if status[DEPTH] == status[WIDE_LEVELS]:
            pools.status[WIDTH] = status[THIN_WIDTH]
        empty_pools(pools, status[NODES], 2 * (len(beam.shop.times) - 1))
    each = LANES * (status[SLOTS] + NODE_COST)
    tiles = max(
        0, min(status[EFFORT] // each, (status[NODES] - status[CURSOR] + LANES - 1) // LANES)
    )
    status[STOP] = min(status[NODES], status[CURSOR] + tiles * LANES)
    status[EFFORT] -= (status[STOP] - status[CURSOR] + 2) * status[
        SLOTS
    ] + tiles * LANES * NODE_COST
    open_phase(pools.board, PRICING, tiles)


@routine
def next_nodes(beam: Beam, worker: Worker, has_task: bool) -> tuple[int, int]:
    """Ends the worker's task, and helps to select, until it gets a tile to build.

    Gives its first node and their count, which is 0 when the call is over.
    """
    status, pools = beam.status, beam.pools
    while True:
        if has_task and finish_task(pools.board):
            _open_next_phase(beam)
        # A tree's pools are never trimmed. Between them they have room for all the children.
        room = pools.keys.shape[1] - pools.progress[worker.number, POOLED]
        task = -1 if status[IS_TREE] and room < LANES * status[SLOTS] else take_task(pools.board)
        if task < 0:
            return 0, 0
        if pools.board[PHASE] == PRICING:
            first = status[CURSOR] + task * LANES
            return first, min(LANES, status[STOP] - first)
        if pools.board[PHASE] != BEGINNING:
            do_selection_task(pools, task, beam.choices[status[DEPTH] + 1])
        has_task = True


@routine
def note_leaves(worker: Worker, values: Array, first: int, count: int) -> None:
    """Keeps the first of the worker's best leaves."""
    for lane in range(count):
        if values[lane] < worker.best_leaf[LEAF_VALUE]:
            worker.best_leaf[LEAF_VALUE], worker.best_leaf[LEAF] = values[lane], first + lane


@kernel
def advance_beam(beam: Beam, worker: Worker, soft_path: bool) -> None:
    """Works through two-sided nodes, with any other workers, until the effort is spent."""
    first, count = next_nodes(beam, worker, False)
    while count:
        build_nodes(beam, worker, first, count)
        if beam.status[DEPTH] == len(beam.constants):
            note_leaves(worker, worker.node_bounds[0], first, count)
        elif soft_path:
            expand_soft_path(beam, worker, first, count)
        else:
            expand_bound(beam, worker, first, count)
        first, count = next_nodes(beam, worker, True)
