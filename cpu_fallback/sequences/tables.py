"""A shop's numbers in the layout that vector loads want."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import routine
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.shuffles import STRIP, gather_strip
from shopbeam.evaluator.chain_rules import LANES
from shopbeam.evaluator.flow_problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs, Times


class Tables(NamedTuple):
    """A `FlowProblem` for kernels."""

    times: Array
    """A row a job, padded with zeros. The last row is the blank job."""
    ready: Array
    """[1, machine]"""
    terms: Times
    machines: int
    cost: int
    counts_earliness: bool
    blocking: bool
    factories: int
    horizon: int


def new_tables(problem: FlowProblem) -> Tables:
    """Lays a problem out for the kernels.

    The type of the times holds every moment and position, and keeps its largest for "none".
    """
    jobs, machines = problem.times.shape
    largest = max(problem.horizon, jobs + problem.factories + 2 * LANES)
    dtype = next(kind for kind in (np.uint16, np.int32, np.int64) if largest < np.iinfo(kind).max)
    times = aligned_zeros((jobs + 1, padded(machines, STRIP)), dtype)
    times[:, :machines], terms = problem.with_blank_job()
    ready = problem.ready[None].astype(dtype)
    costs = int(problem.cost), problem.counts_earliness
    lines = problem.factories, problem.horizon
    return Tables(times, ready, terms, machines, *costs, problem.blocking, *lines)


@routine
def gather_rows(table: Array, rows: Jobs, at: int, out: Array, column: int) -> None:
    """Gives each lane a row: `out[:, column + lane] = table[rows[at + lane]]`."""
    for strip in range(0, table.shape[1], STRIP):
        gather_strip(table, rows, at, strip, out, column)
