"""Launches the kernel of `guided.cu`."""

from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.beam_plan import Fact, GuidedRoot
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import Module, Struct
from shopbeam.model.arrays import BackendArray


class GpuNodes:
    """Implements `Nodes`."""

    def __init__(self, device: Device, module: Module, shop: Struct, **tables: Any) -> None:
        self._device, self._module, self._shop, self._tables = device, module, shop, tables
        count, left = tables["free"].shape
        self._level = module.struct("Nodes", **tables, count=count, left=left)
        self.values = tables["values"]

    @classmethod
    def at_root(cls, device: Device, module: Module, shop: Struct, root: GuidedRoot) -> "GpuNodes":
        """Makes the first level."""
        time_type = shop.fields["times"].dtype
        return cls(
            *(device, module, shop),
            fronts=upload(root.fronts.T, time_type),
            remaining=upload(root.remaining.T, time_type),
            tallies=upload(root.tallies.T, np.int64),
            values=upload(root.values, np.int64),
            families=upload(root.families, np.int32),
            free=upload(root.free, np.int32),
        )

    @on_device
    def children(self, first: int, count: int) -> BackendArray:
        facts = cupy.empty((len(Fact) + 2 * len(self._tables["fronts"]), count), np.int64)
        self._grow(None, first, count, facts, self._level)
        return facts

    @on_device
    def lowest(self, scores: BackendArray, count: int) -> BackendArray:
        return cupy.argsort(scores + 0.0)[:count]  # the sum makes −0 the same as 0

    @on_device
    def next_level(self, chosen: BackendArray) -> "GpuNodes":
        count, old = len(chosen), self._tables
        tables = {
            name: cupy.empty((*one.shape[:-1], count), one.dtype)
            for name, one in old.items()
            if name != "free"
        }
        tables["free"] = cupy.empty((count, old["free"].shape[1] - 1), np.int32)
        nodes = GpuNodes(self._device, self._module, self._shop, **tables)
        self._grow(chosen, 0, count, cupy.empty(0, np.int64), nodes._level)
        return nodes

    def _grow(self, chosen: BackendArray | None, first: int, count: int, *outputs: object) -> None:
        kernel, fronts = self._module["grow_children"], self._tables["fronts"]
        spilled = 0 if self._module.build.machines else len(fronts)
        spill = cupy.empty((spilled, count + -count % kernel.threads), fronts.dtype)
        which = (cupy.empty(0, np.int64), False) if chosen is None else (chosen, True)
        kernel.over(count, self._shop, self._level, *which, first, count, *outputs, spill)
