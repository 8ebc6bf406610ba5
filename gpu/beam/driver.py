"""Queues the levels of a beam pass. The counts of nodes stay on the device."""

import time

import cupy
import numpy as np

from shopbeam.evaluator.beam_plan import BeamPlan, Growth
from shopbeam.evaluator.chain_rules import LANES
from shopbeam.gpu.beam.state import CHUNK, NODES_A_BLOCK
from shopbeam.gpu.runtime.device import Device, Module, Struct, on_device
from shopbeam.gpu.runtime.sources import DIGITS, STATUS
from shopbeam.gpu.runtime.workplace import CELLS_A_PROCESSOR
from shopbeam.model.arrays import Jobs

SECONDS_AN_ADVANCE = 0.05
_NODE_COST = 100  # in children
_THREADS_A_PROCESSOR = 1024


class GpuBeamPass:
    """Implements `BeamPass`. It waits for the device once an `advance`, however many levels."""

    def __init__(
        self, device: Device, module: Module, shop: Struct, beam: Struct, plan: BeamPlan
    ) -> None:
        self._device, self._module, self._plan = device, module, plan
        self._shop, self._beam = shop, beam
        self._jobs, self._machines = shop.fields["jobs"], shop.fields["machines"]
        self._level, self._nodes, self._width = 0, 1, plan.width
        self._is_over, self._dropped, self.depth = False, False, 0.0
        self._kind = plan.growth.name.lower()
        self._first_node, self._most_nodes, self._pool = 0, 1, 0

    @on_device
    def advance(self, width: int) -> bool:
        self._width = min(width, self._plan.width)
        cells, started = 4 * CELLS_A_PROCESSOR * self._device.processors, time.perf_counter()
        while (
            not self._is_over and cells > 0 and time.perf_counter() < started + SECONDS_AN_ADVANCE
        ):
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

    def _sequences(self, first: int, count: int) -> Jobs:
        paths = cupy.empty((count, self._level), np.int64)
        self._module.launch_threads(
            "trace_paths", count, self._shop, self._beam, self._level, first, count, paths
        )
        sequences = [self._plan.sequence(path, self._jobs) for path in paths.get()]
        return np.array(sequences, np.int32).reshape(count, self._jobs)

    def _queue_slice(self) -> int:
        """As many nodes as the pool has room for, with what opens or closes their level."""
        module, plan, first = self._module, self._plan, self._first_node
        state, left = (self._shop, self._beam, self._level), plan.levels - self._level
        if first == 0:
            module.launch_threads(f"build_{self._kind}", self._most_nodes, *state)
            if left == 0:
                self._is_over = True
                return 0
            module.launch("open_level", 1, *state)
            self._pool = 0

        room = self._beam.fields["pool_size"] - plan.width
        is_one_each = plan.forward.one_child_each and self._level > 0
        stop = self._most_nodes if is_one_each else min(self._most_nodes, first + room // left)
        slot_blocks = -(-plan.levels // LANES)
        blocks, share = (
            slot_blocks * -(-(stop - first) // NODES_A_BLOCK),
            (first, stop, slot_blocks),
        )
        if plan.growth == Growth.BOUND:
            module.launch("choose_sides", blocks, *state, *share)
        module.launch(f"expand_{self._kind}", blocks, *state, *share, self._pool)
        keys = min(first * left, plan.width) + max(1, stop - first) * left
        threads = min(keys // 8 + 1, _THREADS_A_PROCESSOR * self._device.processors)
        for digit in range(DIGITS + 1):
            module.launch_threads("narrow", threads, self._beam, self._pool, self._width, digit)
        self._pool, self._first_node = 1 - self._pool, stop

        if stop >= self._most_nodes:
            module.launch_threads("mark_survivors", threads, self._shop, self._beam, self._pool)
            module.launch("list_survivors", -(-self._most_nodes // CHUNK), *state)
            self._level, self._first_node = self._level + 1, 0
            self._most_nodes = min(self._width, self._most_nodes * left)
        return int((stop - first) * (left + _NODE_COST) * self._machines)
