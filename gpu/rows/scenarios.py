"""Draws scenarios on a GPU."""

import cupy
import numpy as np

from shopbeam.evaluator.rows.scenarios import Law
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import Struct
from shopbeam.gpu.runtime.sources import Build
from shopbeam.gpu.runtime.workplace import GpuWorkplace
from shopbeam.model.arrays import BackendArray


class GpuDrawing(GpuWorkplace):
    """Implements `Resources`, but for `busy_chains`."""

    def __init__(self, device: Device, build: Build) -> None:
        super().__init__(device, build)
        self.time_type = build.time_type
        self._law: tuple[Law, Struct] | None = None

    @on_device
    def draw(self, law: Law, numbers: range) -> BackendArray:
        if self._law is None or self._law[0] is not law:
            arrays = {
                name: upload(own, own.dtype)
                for name, own in law._asdict().items()
                if name != "seed"
            }
            self._law = law, self._batches.struct("Law", seed=law.seed, **arrays)
        times = cupy.empty((len(numbers), *law.means.shape), np.int64)
        arguments = self._law[1], numbers.start, len(numbers), law.means.size, times
        self._batches["draw_scenarios"].over(times.size, *arguments)
        return times
