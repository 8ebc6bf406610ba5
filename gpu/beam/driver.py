"""Queues the levels of a beam pass. The counts of nodes stay on the device."""

import math
import time

import cupy
import numpy as np

from shopbeam.evaluator.beam_plan import WIDEST_AT_ONCE, BeamPlan, Growth, Kept, Trace
from shopbeam.evaluator.chain_params import LANES
from shopbeam.gpu.beam.state import CHUNK
from shopbeam.gpu.runtime.device import Device, on_device
from shopbeam.gpu.runtime.module import Module, Struct
from shopbeam.gpu.runtime.sources import DIGITS, STATUS
from shopbeam.gpu.runtime.workplace import CELLS_A_PROCESSOR
from shopbeam.model.arrays import Jobs

SECONDS_AN_ADVANCE = 0.05
_NODE_COST = 100  # in children
_THREADS_A_PROCESSOR, _KEYS_A_THREAD = 1024, 8
_FEW_NODES_A_BLOCK, _NODES_A_BLOCK = 8, 32  # few, where the blocks would not fill the device

FEW_CHILDREN = 2**13
"""Past this many, a first slice sets a cut-off, which spares the pool most of the rest."""


class GpuBeamPass:
    """Implements `BeamPass`. It waits for the device once an `advance`, however many levels."""

    def __init__(
        self, device: Device, module: Module, shop: Struct, beam: Struct, plan: BeamPlan
    ) -> None:
        self._device, self._module, self._plan = device, module, plan
        self._shop, self._beam = shop, beam
        self._jobs, self._machines = int(shop.fields["jobs"]), int(shop.fields["machines"])
        self._level, self._nodes, self._width = 0, 1, plan.width
        self._is_over, self._dropped, self.depth = False, False, 0.0
        kind = plan.growth.name.lower()
        self._build, self._expand = module[f"build_{kind}"], module[f"expand_{kind}"]
        self._select = module["select_at_once"]
        self._room = beam.fields["pool_size"] - 2 * plan.width
        self._slot_blocks = -(-plan.levels // LANES)
        self._first_node, self._most_nodes, self._pool = 0, 1, 0

    @on_device
    def advance(self, width: int) -> bool:
        cells, started = 4 * CELLS_A_PROCESSOR * self._device.processors, time.perf_counter()
        while (
            not self._is_over and cells > 0 and time.perf_counter() < started + SECONDS_AN_ADVANCE
        ):
            self._width = self._plan.width_at(self._level, width)
            cells -= self._queue_slice()
        status = self._beam.fields["status"].get()
        self._nodes = self._most_nodes = int(status[STATUS["NODES"] + self._level % 2])
        self._dropped = bool(status[STATUS["DROPPED"]])
        self._is_over |= self._nodes == 0
        self.depth = self._level + min(1, self._first_node / max(1, self._nodes))
        return self._is_over

    @on_device
    def best(self) -> Jobs | None:
        if self._nodes == 0:
            return None
        values = self._beam.fields["values"][self._level % 2, : self._nodes]
        sequence: Jobs = self._sequences(int(values.get().argmin()) if self._is_over else 0, 1)[0]
        return sequence

    @on_device
    def leaves(self) -> Jobs:
        return self._sequences(0, self._nodes)

    def dropped_nodes(self) -> bool:
        return self._dropped

    @on_device
    def kept(self) -> list[Kept]:
        trace = self._beam.fields["trace"].get()[: self._level]
        trace[:, Trace.WORST] = ~trace[:, Trace.WORST]
        return self._plan.kept(trace)

    def _sequences(self, first: int, count: int) -> Jobs:
        paths = cupy.empty((count, self._level), np.int64)
        self._module["trace_paths"].over(
            count, self._shop, self._beam, self._level, first, count, paths
        )
        sequences = [self._plan.sequence(path, self._jobs) for path in paths.get()]
        return np.array(sequences, np.int32).reshape(count, self._jobs)

    def _queue_slice(self) -> int:
        """As many nodes as the pool has room for, with what opens or closes their level."""
        plan, first, nodes = self._plan, self._first_node, self._most_nodes
        state, left = (self._shop, self._beam, self._level), plan.levels - self._level
        if first == 0:
            self._build.over(nodes, *state)
            if left == 0:
                self._is_over = True
                return 0
            if plan.growth == Growth.BOUND:
                blocks, nodes_a_block = self._blocks(nodes)
                self._module["choose_sides"](blocks, *state, 0, nodes, nodes_a_block)
            self._pool = 0

        stop = min(nodes, first + self._room // left)
        if plan.forward.one_child_each and self._level > 0:
            stop = nodes
        elif first == 0 and nodes * left > FEW_CHILDREN:
            # Both slices then pool about width · √left keys.
            stop = min(stop, self._width // math.isqrt(left) + 1)
        blocks, nodes_a_block = self._blocks(stop - first)
        self._expand(blocks, *state, first, stop, nodes_a_block, self._pool)
        keys = min(first * left, plan.width) + (stop - first) * left
        self._queue_selection(keys // _KEYS_A_THREAD + 1, stop >= nodes)
        self._pool, self._first_node = 1 - self._pool, stop
        if stop >= nodes:
            self._level, self._first_node = self._level + 1, 0
            self._most_nodes = min(self._width, nodes * left)
        return (stop - first) * (left + _NODE_COST) * self._machines

    def _blocks(self, nodes: int) -> tuple[int, int]:
        """The blocks that price the children of so many nodes, and the nodes in each."""
        fills = self._slot_blocks * nodes >= _THREADS_A_PROCESSOR * self._device.processors
        each = _NODES_A_BLOCK if fills else _FEW_NODES_A_BLOCK
        return self._slot_blocks * -(-nodes // each), each

    def _queue_selection(self, threads: int, is_done: bool) -> None:
        """Keeps the best of the pool, and lists them if the level is done."""
        shop, beam, level, pool = self._shop, self._beam, self._level, self._pool
        if max(self._most_nodes, self._width) <= WIDEST_AT_ONCE:
            threads = min(self._select.threads, threads + -threads % LANES)
            self._select(1, shop, beam, level, pool, self._width, is_done, threads=threads)
            return
        narrow = self._module["narrow"]
        threads = min(threads, _THREADS_A_PROCESSOR * self._device.processors)
        for digit in range(DIGITS + 1):
            narrow.over(threads, beam, pool, self._width, digit)
        if is_done:
            self._module["mark_survivors"].over(threads, shop, beam, level, 1 - pool)
            self._module["list_survivors"](-(-self._most_nodes // CHUNK), shop, beam, level)
