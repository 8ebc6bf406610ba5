"""Takes a set of chains through short launches."""

import time
from typing import Any, NamedTuple

import numpy as np

from shopbeam.evaluator.chain_params import VALUE_COUNTERS, Counter, Row
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import Kernel, Module, Struct
from shopbeam.gpu.runtime.sources import ANY_SHOP
from shopbeam.model.arrays import Jobs, Times

_SECONDS_A_LAUNCH = 0.025


class ChainKernel(NamedTuple):
    """A kernel that takes a shop, a workspace, the state, its params and a chain for each block."""

    launch: Kernel
    shop: Struct
    workspace: Struct
    threads: int = 0
    """In a block, if fewer than the kernel's most."""


class GpuChains:
    """Implements `Chains`. Up to `at_once` chains run in a launch, and the rest take turns."""

    def __init__(
        self,
        device: Device,
        kernel: ChainKernel,
        state: tuple[Jobs, Times],
        params: tuple[Any, ...],
        at_once: int,
    ) -> None:
        self._device, self._kernel, self._params, self._at_once = device, kernel, params, at_once
        solutions, self._counters = state
        self._state = (
            upload(solutions, np.int32),
            upload(self._counters, np.int64),
            solutions.shape[2],
        )
        self._turn = 0
        self.steps = 1
        """In the next launch."""

    @on_device
    def advance(self, iterations: int) -> bool:
        behind = np.flatnonzero(self._counters[:, Counter.ITERATION] < iterations)
        if len(behind) == 0:
            return True
        chosen = np.roll(behind, -np.searchsorted(behind, self._turn))[: self._at_once]
        self._turn = int(chosen[-1]) + 1
        started = time.perf_counter()
        launch, shop, workspace, threads = self._kernel
        work = upload(chosen, np.int32), len(chosen), iterations, self.steps
        launch(len(chosen), shop, workspace, *self._state, *self._params, *work, threads=threads)
        self._counters = self._state[1].get()
        seconds = time.perf_counter() - started
        is_done = self._counters[:, Counter.ITERATION] >= iterations
        # A launch that ended early says nothing of how long its steps would take.
        growth = 1 if is_done[chosen].all() else 3
        factor = min(growth, _SECONDS_A_LAUNCH / max(seconds, 1e-6))
        self.steps = max(1, round(self.steps * factor))
        return bool(is_done.all())

    def counters(self) -> Times:
        return self._counters.copy()

    @on_device
    def best(self, chains: slice) -> Jobs:
        solutions: Jobs = self._state[0][chains].get()[:, Row.BEST]
        return solutions

    @on_device
    def current(self, chain: int) -> Jobs:
        solution: Jobs = self._state[0][chain : chain + 1].get()[0, Row.WORKING]
        return solution

    @on_device
    def go_on_from(self, sources: Jobs) -> None:
        resample = Module(self._device, "batches", ANY_SHOP)["resample_chains"]
        resample(len(sources), *self._state, upload(sources, np.int32))
        self._counters[:, VALUE_COUNTERS] = self._counters[sources][:, VALUE_COUNTERS]
