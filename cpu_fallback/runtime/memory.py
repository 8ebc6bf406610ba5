"""Arrays laid out for kernels."""

import ctypes
import math
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from shopbeam.cpu_fallback.runtime.compiler import routine
from shopbeam.cpu_fallback.runtime.lanes import primitive
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs

_CACHE_LINE = 128  # processors fetch lines in pairs


def padded(count: int, multiple: int = LANES) -> int:
    """Rounds up to a multiple."""
    return -(-count // multiple) * multiple


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any = np.float64) -> Array:
    """Zeros that have their cache lines to themselves, so no other thread's writes slow them."""
    return _aligned(np.zeros, shape, dtype)


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> Array:
    """The same, for an array that a kernel fills."""
    return _aligned(np.empty, shape, dtype)


def address_of(array: Array) -> int:
    """Where an array begins. `array.ctypes` says the same, in three times as long."""
    if array.size and array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    return array.ctypes.data


def _aligned(new: Any, shape: int | tuple[int, ...], dtype: Any) -> Array:
    size = (shape if isinstance(shape, int) else math.prod(shape)) * np.dtype(dtype).itemsize
    memory = new(size + 2 * _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, -address_of(memory) % _CACHE_LINE)


@routine
def copy_jobs(source: Jobs, target: Jobs) -> None:
    """Copies jobs to the start of another array.

    Unlike a slice assignment, this never allocates.
    """
    for index in range(len(source)):
        target[index] = source[index]


@primitive
def move_cells(_: Any, cells: Any, first: Any, stop: Any, target: Any) -> Any:
    """Copies a stretch of a flat array to another place in it. The two may overlap."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data, (first, stop, target) = (
            context.make_array(cells)(context, builder, values[0]).data,
            values[1:],
        )
        ends = builder.gep(data, [target]), builder.gep(data, [first])
        cgutils.raw_memmove(builder, *ends, builder.sub(stop, first), cells.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none(cells, types.intp, types.intp, types.intp), emit
