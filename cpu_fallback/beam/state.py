"""The arrays of a beam pass."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.shuffles import STRIP
from shopbeam.cpu_fallback.runtime.threads.pools import BYTES_A_THREAD, Pools, new_pools
from shopbeam.cpu_fallback.sequences.tables import Tables, tile_rows
from shopbeam.evaluator.beam_plan import BeamPlan, Growth, Part, Soft, Trace
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs, Times

FRONT, BACK, FRONT_WORK, BACK_WORK = map(int, Part)
# Two more blocks of a worker's tile: what the bound adds to a start on either side.
FRONT_SLACK = len(Part)

# Cells of `Beam.status`. A call builds the nodes from `CURSOR` to `STOP`, and goes on to the next
# level while it has `EFFORT` left, in children. At the depth `WIDE_LEVELS` it takes `THIN_WIDTH`.
DEPTH, NODES, SLOTS, REPACKED, CURSOR, STOP, EFFORT, WIDE_LEVELS, THIN_WIDTH, IS_TREE = range(10)
LEAF_VALUE, LEAF = range(2)


class Beam(NamedTuple):
    """What the workers share. Arrays that start with 2 are indexed by the parity of the depth.

    The jobs that are free in some node stand in slots, in order, and a lane prices a slot.
    Slots are packed again whenever that saves a block of lanes.
    """

    shop: Tables
    upper_bound: int
    is_bounded: bool
    """Whether the soft path needs its children's bounds."""
    constants: Array
    loads: Array
    """[1, machine]: all the jobs' times, summed."""
    status: Times
    nodes: Array
    """[2, part, node, machine]"""
    free: Array
    """[2, node, block]: a bit a slot."""
    choices: Array
    """[depth, node]: how the node came from its parent. The root's job is the blank one."""
    slot_jobs: Jobs
    slot_of: Jobs
    old_slots: Jobs
    """Each slot's place before the last packing."""
    slot_times: Array
    """[block · machines + machine, lane]"""
    slot_floats: Array
    pools: Pools
    seen_free: Array
    """[worker, block]: the slots that are free in any of the worker's nodes."""
    job_biases: Array
    slot_biases: Array
    node_biases: Array
    """[2, node]: the sum over its placed jobs."""
    trace: Times
    """[level, `Trace`]"""


class Worker(NamedTuple):
    """One thread's scratch space. A tile is [machine, lane], with a lane a node."""

    number: int
    parents: Jobs
    jobs: Jobs
    times: Array
    parts: Array
    """A tile for each part, then the slack on each side."""
    node_bounds: Array
    weights: Array
    """Float tiles, for the guide."""
    bounds: Array
    """[side, slot]"""
    guides: Array
    """[node of a pair, slot]"""
    ranks: Array
    alive: Array
    """[side, block]"""
    best_leaf: Times


def bytes_a_node(shop: Tables, threads: int) -> int:
    """The memory that each unit of width takes."""
    jobs = len(shop.times) - 1
    state = 2 * (
        len(Part) * padded(shop.machines, STRIP) * shop.times.itemsize
        + padded(jobs) // 8
        + 3 * 8
        + 4
    )
    return int(state + 4 * (jobs + 1) + threads * BYTES_A_THREAD)


def new_beam(shop: Tables, problem: FlowProblem, plan: BeamPlan, threads: int) -> Beam:
    """A pass at its root, whose slots the first level packs."""
    table, jobs, machines = shop.times, problem.jobs, problem.machines
    highest = NO_VALUE if plan.growth == Growth.FORWARD else int(np.iinfo(table.dtype).max)
    width, slots = plan.width, padded(jobs)
    nodes = aligned_zeros((2, len(Part), padded(width), padded(machines, STRIP)), table.dtype)
    nodes[1, :, 0, :machines] = plan.root(problem)
    is_free = np.zeros(slots, bool)
    is_free[:jobs] = plan.free_jobs(jobs)
    free = aligned_zeros((2, width + 1, slots // LANES), np.uint32)
    free[1, 0] = np.packbits(is_free, bitorder="little").view("<u4")
    seen_free = aligned_zeros((threads, padded(slots // LANES)), np.uint32)
    seen_free[0, : slots // LANES] = free[1, 0]
    status = aligned_zeros(IS_TREE + 1, np.int64)
    status[[DEPTH, NODES, SLOTS, WIDE_LEVELS]] = -1, 1, slots, -1
    return Beam(
        shop=shop,
        upper_bound=min(plan.upper_bound, highest),
        is_bounded=plan.upper_bound < NO_VALUE or bool(plan.constants[:, Soft.EXCESS_PRICE].any()),
        constants=np.ascontiguousarray(plan.constants),
        loads=problem.times.sum(axis=0, keepdims=True).astype(table.dtype),
        status=status,
        nodes=nodes,
        free=free,
        choices=aligned_zeros((plan.levels + 1, width), np.uint32),
        slot_jobs=np.minimum(np.arange(slots), jobs).astype(np.int32),
        slot_of=aligned_zeros(jobs, np.int32),
        old_slots=aligned_zeros(slots, np.int32),
        slot_times=aligned_zeros((slots // LANES * machines, LANES), table.dtype),
        slot_floats=aligned_zeros((slots // LANES * machines, LANES), np.float32),
        pools=new_pools(width, threads),
        seen_free=seen_free,
        job_biases=plan.job_biases(jobs),
        slot_biases=aligned_zeros((1, slots), np.float32),
        node_biases=aligned_zeros((2, width), np.float32),
        trace=np.zeros((plan.levels, len(Trace)), np.int64),
    )


def new_worker(beam: Beam, number: int) -> Worker:
    """Scratch space for a thread."""
    tile, dtype = (beam.nodes.shape[3], LANES), beam.shop.times.dtype
    slots = len(beam.slot_jobs)
    return Worker(
        number=number,
        parents=aligned_zeros(LANES, np.int32),
        jobs=aligned_zeros(LANES, np.int32),
        times=aligned_zeros((tile_rows(beam.shop), LANES), dtype),
        parts=aligned_zeros((len(Part) + 2, *tile), dtype),
        node_bounds=aligned_zeros((1, LANES), dtype),
        weights=aligned_zeros((10, *tile), np.float32),
        bounds=aligned_zeros((2, slots), dtype),
        guides=aligned_zeros((1, slots), np.float32),
        ranks=aligned_zeros((1, LANES), np.int32),
        alive=aligned_zeros((2, slots // LANES), np.uint32),
        best_leaf=np.array([NO_VALUE, 0]),
    )
