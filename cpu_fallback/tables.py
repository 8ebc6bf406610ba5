"""A shop's times in the layout that vector loads want."""

from typing import Any

import numpy as np

from shopbeam.cpu_fallback.compiler import routine
from shopbeam.cpu_fallback.shuffles import STRIP, gather_strip
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.chain_rules import LANES
from shopbeam.model.timing import horizon

_CACHE_LINE = 64


def padded(count: int, multiple: int = LANES) -> int:
    """Rounds up to a multiple."""
    return -(-count // multiple) * multiple


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def job_table(times: Times) -> Array:
    """The times with a row a job, padded with zeros. The last row is a blank job.

    The type holds every makespan and position, and keeps its largest value for "none".
    """
    jobs, machines = times.shape
    largest = max(horizon(times), jobs + 2 * LANES)
    dtype = next(kind for kind in (np.uint16, np.int32, np.int64) if largest < np.iinfo(kind).max)
    table = aligned_zeros((jobs + 1, padded(machines, STRIP)), dtype)
    table[:jobs, :machines] = times
    return table


@routine
def gather_rows(table: Array, rows: Jobs, at: int, out: Array, column: int) -> None:
    """Gives each lane a row: `out[:, column + lane] = table[rows[at + lane]]`."""
    for strip in range(0, table.shape[1], STRIP):
        gather_strip(table, rows, at, strip, out, column)
