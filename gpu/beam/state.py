"""Allocates the arrays that `state.cu` describes."""

from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.beam_plan import BeamPlan, Growth, Part
from shopbeam.evaluator.flow_problem import FlowProblem
from shopbeam.gpu.runtime.device import Module, Struct, upload
from shopbeam.gpu.runtime.sources import DIGIT_BITS, DIGITS, STATUS, STATUS_CELLS

CHUNK, NODES_A_BLOCK = 128, 32
LEAST_POOL = 2**20
_POOL_WIDTHS = 16
_WEIGHT_ROWS = {Growth.SOFT_PATH: 8, Growth.BOUND: 2, Growth.FORWARD: 2}


def pool_size(width: int, levels: int) -> int:
    """Room for the survivors and for all the children of one slice of nodes."""
    slice_children = min(width * levels, max(LEAST_POOL, _POOL_WIDTHS * width))
    return width + max(slice_children, levels)


def widest(problem: FlowProblem, time_type: np.dtype[Any], memory: int) -> int:
    """The width whose arrays fit in this many bytes."""
    jobs, machines = problem.times.shape
    by_machine = 2 * len(Part) * time_type.itemsize + 4 * max(_WEIGHT_ROWS.values())
    by_job = 4 * (jobs + 1) + 3 * 4 * -(-jobs // 32)
    fixed = 16 * LEAST_POOL + 48 * problem.times.size + 2**17
    by_node: int = by_machine * machines + by_job + 84 + 16 * (1 + _POOL_WIDTHS)
    return int((memory - fixed) // by_node)


def new_beam(
    module: Module, problem: FlowProblem, plan: BeamPlan, time_type: np.dtype[Any]
) -> Struct:
    """A pass whose root waits as the only parent."""
    (jobs, machines), width, guide = problem.times.shape, plan.width, plan.forward
    words, pooled = -(-jobs // 32), pool_size(width, plan.levels)
    nodes = cupy.empty((2, len(Part), machines, width), time_type)
    nodes[1, :, :, 0] = upload(plan.root(problem), time_type)
    free = cupy.empty((2, words, width), np.uint32)
    is_free = np.pad(plan.free_jobs(jobs), (0, 32 * words - jobs))
    free[1, :, 0] = upload(np.packbits(is_free, bitorder="little").view("<u4"), np.uint32)
    values = cupy.empty((2, width), np.int64)
    values[1, :1] = upload(np.array([problem.value(plan.prefix)]), np.int64)
    status = np.zeros(STATUS_CELLS, np.uint64)
    status[STATUS["NODES"]] = 1
    return module.struct(
        "Beam",
        nodes=nodes,
        weights=cupy.empty((_WEIGHT_ROWS[plan.growth], machines, width), np.float32),
        values=values,
        sums=cupy.zeros((2, 3, width), np.float64),
        tallies=cupy.empty((2, width), np.uint64),
        free=free,
        chosen=cupy.zeros((words, width), np.uint32),
        choices=cupy.empty((plan.levels + 1, width), np.uint32),
        seen=cupy.zeros(words, np.uint32),
        slot_jobs=cupy.empty(jobs, np.int32),
        pools=cupy.empty((2, pooled), np.uint64),
        histograms=cupy.zeros((DIGITS + 1, 2**DIGIT_BITS), np.uint32),
        chunk_counts=cupy.empty(-(-width // CHUNK), np.uint32),
        status=upload(status, np.uint64),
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
