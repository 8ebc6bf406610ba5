"""Expands the nodes of a complete search, with the beam's kernels."""

from collections.abc import Callable
from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.beam_plan import BeamPlan
from shopbeam.evaluator.chain_params import LANES
from shopbeam.gpu.runtime.device import Device, on_device
from shopbeam.gpu.runtime.module import Module, Struct
from shopbeam.gpu.runtime.sources import STATUS
from shopbeam.model.arrays import BackendArray

_NODES_A_BLOCK = 16


class GpuTree:
    """Implements `Tree`. It waits for the device once an expansion, for the count of children.

    The kernels take every depth but the root's for depth 1 of a beam, on a view of two layers.
    """

    def __init__(
        self,
        device: Device,
        module: Module,
        shop: Struct,
        beam: Struct,
        plan: BeamPlan,
        plant: Callable[[Struct], None],
    ) -> None:
        self._device, self._module, self._shop, self._plant = device, module, shop, plant
        self._slot_blocks, children = -(-plan.levels // LANES), plan.width * plan.levels
        self._layers = {
            name: cupy.empty(
                (plan.levels + 1, *beam.fields[name].shape[1:]), beam.fields[name].dtype
            )
            for name in ("nodes", "free")
        }
        self._fields: dict[str, Any] = beam.fields | {
            "pools": cupy.empty(children, np.uint64),
            "pool_size": children,
        }

    @on_device
    def expand(self, depth: int, keys: BackendArray | None, upper_bound: int) -> BackendArray:
        module, above = self._module, max(0, depth - 1)
        views = {name: table[above : above + 2] for name, table in self._layers.items()}
        beam = module.struct("Beam", **self._fields | views | {"upper_bound": upper_bound})
        count, state = 1 if keys is None else len(keys), (self._shop, beam, min(1, depth))
        if keys is None:
            self._plant(beam)
        else:
            module["take_nodes"].over(count, beam, keys, count)
        blocks, share = self._slot_blocks * -(-count // _NODES_A_BLOCK), (0, count, _NODES_A_BLOCK)
        module["build_bound"].over(count, *state)
        module["choose_sides"](blocks, *state, *share)
        module["expand_bound"](blocks, *state, *share, 0)
        pooled = int(self._fields["status"].get()[STATUS["POOLED"]])
        return cupy.sort(self._fields["pools"][:pooled].view(np.int64))
