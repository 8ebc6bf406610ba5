"""Host memory: how much a search may take, and arrays laid out for kernels."""

import math
from typing import Any

import numpy as np
import psutil

from shopbeam.cpu_fallback.runtime.compiler import routine
from shopbeam.evaluator.chain_rules import LANES
from shopbeam.evaluator.cores import memory_left
from shopbeam.model.arrays import Array, Jobs

_CACHE_LINE = 128  # processors fetch lines in pairs


def free_memory() -> int:
    """Four fifths of the bytes that are available to this process."""
    return int(max(0, min(psutil.virtual_memory().available, memory_left()))) * 4 // 5


def padded(count: int, multiple: int = LANES) -> int:
    """Rounds up to a multiple."""
    return -(-count // multiple) * multiple


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any = np.float64) -> Array:
    """Zeros that have their cache lines to themselves, so no other thread's writes slow them."""
    size = (shape if isinstance(shape, int) else math.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 2 * _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    zeros: Array = memory[start : start + size].view(dtype).reshape(shape)
    return zeros


@routine
def copy_jobs(source: Jobs, target: Jobs) -> None:
    """Copies jobs to the start of another array.

    Unlike a slice assignment, this never allocates.
    """
    for index in range(len(source)):
        target[index] = source[index]
