"""Arrays laid out for kernels."""

import math
from typing import Any

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import routine
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs

_CACHE_LINE = 128  # processors fetch lines in pairs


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
