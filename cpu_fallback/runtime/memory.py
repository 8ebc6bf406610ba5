"""Host memory: how much a search may take, and arrays laid out for kernels."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from shopbeam.cpu_fallback.runtime.compiler import routine
from shopbeam.evaluator.chain_rules import LANES
from shopbeam.model.arrays import Array, Jobs

_CACHE_LINE = 128  # processors fetch lines in pairs

# A container's limit and usage, under cgroups 2 and 1. psutil sees only the host's.
_CGROUP_FILES = (
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon"),
    (
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
        "/sys/fs/cgroup/memory/memory.stat",
        "total_rss",
    ),
)


def free_memory() -> int:
    """Four fifths of the bytes that are available to this process."""
    available = int(psutil.virtual_memory().available)
    for limit, statistics, used in _CGROUP_FILES:
        try:
            usage = dict(line.split() for line in Path(statistics).read_text().splitlines())
            available = min(available, int(Path(limit).read_text()) - int(usage[used]))
        except (OSError, ValueError, KeyError):  # no such cgroup, or a limit of "max"
            continue
    return max(0, available) * 4 // 5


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
