"""What the engines do alike."""

from collections.abc import Iterator
from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.stages.hours import HourTables
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import MOST_WARPS, Kernel, Module
from shopbeam.gpu.runtime.sources import ANY_SHOP, Build
from shopbeam.model.arrays import Array, BackendArray, Jobs

CELLS_A_PROCESSOR = 200_000_000
"""The work that a launch gives each multiprocessor. It is meant to take well under 0.1 s."""


class GpuWorkplace:
    """Implements `Resources`, but for drawing and `busy_chains`."""

    library = cupy

    def __init__(self, device: Device, build: Build) -> None:
        self.build = build
        """Two engines of a kind run the same kernels if this is the same."""
        self._device, self._batches = device, Module(device, "batches", ANY_SHOP)

    @on_device
    def upload(self, jobs: Jobs) -> BackendArray:
        return upload(jobs, np.int32)

    @on_device
    def download(self, array: BackendArray) -> Array:
        copy: Array = array.get()
        return copy

    @on_device
    def free_memory(self) -> int:
        return self._device.free_memory()

    def _launches(self, items: int, cells_each: int, most: int = 2**30) -> Iterator[slice]:
        """Cuts a batch into launches that are short, but fill the device."""
        fitting = CELLS_A_PROCESSOR * self._device.processors // max(1, cells_each)
        size = max(1, min(most, max(MOST_WARPS * self._device.processors, fitting)))
        return (slice(first, min(items, first + size)) for first in range(0, items, size))

    def _resident_warps(self, kernel: Kernel) -> int:
        return kernel.warps_a_processor * self._device.processors

    def _workspaces(self, kernel: Kernel, wanted: int, bytes_each: int) -> int:
        """How many warps get a workspace: no more than can run, or than fit in half the memory."""
        fitting = self._device.free_memory() // 2 // bytes_each
        return max(1, min(wanted, self._resident_warps(kernel), fitting))


def hour_members(hours: HourTables | None, time_type: Any) -> dict[str, Any]:
    """Uploads the closed time, for a shop's struct. In working time its tables are empty."""
    if hours is None:
        times = np.zeros(0, time_type)
        hours = HourTables(times, np.zeros((0, 0), np.int32), times, times, 0)
    members = hours._asdict() | {"bucket_count": hours.buckets.shape[1]}
    return {key: x if isinstance(x, int) else upload(x, x.dtype) for key, x in members.items()}
