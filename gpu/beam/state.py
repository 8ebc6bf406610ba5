"""Allocates the arrays that `state.cu` describes."""

from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.beam_plan import BeamPlan, Growth, Part
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.gpu.runtime.device import Device, upload
from shopbeam.gpu.runtime.module import Module, Struct
from shopbeam.gpu.runtime.sources import DIGIT_BITS, DIGITS, STATUS_CELLS
from shopbeam.gpu.runtime.workplace import CELLS_A_PROCESSOR

CHUNK = 128
LEAST_ROOM, _MOST_ROOM = 2**20, 2**27
_ROOM_A_NODE = 16
_KEY_BYTES = 8
_WEIGHT_ROWS = {Growth.SOFT_PATH: 8, Growth.BOUND: 2, Growth.FORWARD: 8}


def _room(device: Device, plan: BeamPlan, machines: int) -> int:
    """How many children one slice of nodes may have.

    More room means fewer launches, so it takes a quarter of what memory the nodes have left.
    """
    children, least = plan.width * plan.levels, max(LEAST_ROOM, _ROOM_A_NODE * plan.width)
    if children <= least:
        return children
    brief = CELLS_A_PROCESSOR * device.processors // machines
    spare = device.free_memory() // 4 // _KEY_BYTES
    return max(least, plan.levels, min(children, _MOST_ROOM, brief, spare))


def widest(problem: FlowProblem, time_type: np.dtype[Any], memory: int) -> int:
    """The width whose arrays fit in this many bytes."""
    jobs, machines = problem.times.shape
    by_machine = 2 * len(Part) * time_type.itemsize + 4 * max(_WEIGHT_ROWS.values())
    by_job = 4 * (jobs + 1) + 3 * 4 * -(-jobs // 32)
    fixed = _KEY_BYTES * LEAST_ROOM + 48 * problem.times.size + 2**17
    by_node: int = by_machine * machines + by_job + 84 + _KEY_BYTES * (2 + _ROOM_A_NODE)
    return int((memory - fixed) // by_node)


def new_beam(
    device: Device, module: Module, problem: FlowProblem, plan: BeamPlan, time_type: np.dtype[Any]
) -> Struct:
    """A pass that waits for `plant_root`."""
    (jobs, machines), width, guide = problem.times.shape, plan.width, plan.forward
    words = -(-jobs // 32)
    is_free = np.pad(plan.free_jobs(jobs), (0, 32 * words - jobs))
    by_node = {
        "nodes": cupy.empty((2, len(Part), machines, width), time_type),
        "weights": cupy.empty((_WEIGHT_ROWS[plan.growth], machines, width), np.float32),
        "values": cupy.empty((2, width), np.int64),
        "sums": cupy.zeros((2, 3, width), np.float64),
        "tallies": cupy.empty((2, width), np.uint64),
        "free": cupy.empty((2, words, width), np.uint32),
        "chosen": cupy.zeros((words, width), np.uint32),
        "choices": cupy.empty((plan.levels + 1, width), np.uint32),
    }
    pooled = 2 * width + _room(device, plan, machines)  # survivors stand at either end
    return module.struct(
        "Beam",
        **by_node,
        seen=upload(np.packbits(is_free, bitorder="little").view("<u4"), np.uint32),
        slot_jobs=cupy.empty(jobs, np.int32),
        pools=cupy.empty(pooled, np.uint64),
        histograms=cupy.zeros((DIGITS + 1, 2**DIGIT_BITS), np.uint32),
        chunk_counts=cupy.empty(-(-width // CHUNK), np.uint32),
        status=cupy.zeros(STATUS_CELLS, np.uint64),
        trace=upload(np.tile([0, 2**32 - 1, 2**32 - 1], (plan.levels, 1)), np.uint32),
        loads=upload(problem.times.sum(axis=0), time_type),
        constants=upload(plan.constants, np.float32),
        biases=upload(plan.job_biases(jobs), np.float32),
        prices=upload(guide.prices, np.float64),
        factors=upload(guide.factors, np.float64),
        charges=upload(guide.charges, np.float64),
        suffix=upload(plan.suffix, np.int32),
        upper_bound=plan.upper_bound,
        pool_size=pooled,
        width=width,
        levels=plan.levels,
        words=words,
        growth=plan.growth,
        one_child_each=guide.one_child_each,
        suffix_length=len(plan.suffix),
        root_family=plan.root_family(problem),
    )
