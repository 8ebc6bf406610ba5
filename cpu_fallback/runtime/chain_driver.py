"""Shares a set of chains among the threads."""

from collections.abc import Callable
from concurrent.futures import Future

import numpy as np

from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.threads.rota import new_rotas, plan_slice
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.evaluator.chain_params import VALUE_COUNTERS, Counter, Row
from shopbeam.model.arrays import Jobs, Times

_CHAINS_A_CALL = 32
_COUNTER_CELLS = 16  # keeps the chains' rows in separate cache lines


class CpuChains:
    """Implements `Chains`. The kernel takes a workspace, the state, params and a rota.

    `effort` is about 20 ms of that kernel's work, in units of one job's share of a step.
    """

    def __init__(
        self,
        workers: Workers,
        kernel: tuple[object, object],
        new_workspace: Callable[[], object],
        state: tuple[Jobs, Times],
        params: tuple[object, ...],
        effort: int,
    ) -> None:
        self._workers, self._kernel, self._effort = workers, kernel, effort
        self._solutions, counters = state
        self._counters = aligned_zeros((len(counters), _COUNTER_CELLS), np.int64)
        self._counters[:, : len(Counter)] = counters
        self._rotas = new_rotas(len(counters), min(workers.count, len(counters)))
        self._calls = [
            (new_workspace(), self._solutions, self._counters, *params, rota)
            for rota in self._rotas
        ]
        self._helpers: dict[int, Future[None]] = {}
        self._turn = 0

    def advance(self, iterations: int) -> bool:
        behind = np.flatnonzero(self._counters[:, Counter.ITERATION] < iterations)
        if len(behind) == 0:
            return True
        # Chains take turns, a few at a time, so that a turn outweighs picking a chain up.
        behind = np.roll(behind, -np.searchsorted(behind, self._turn))
        size = self._solutions.shape[2]
        at_once = max(1, min(self._effort // (size * 64), _CHAINS_A_CALL + 20_000 // size))
        chosen = behind[: at_once * len(self._calls)]
        self._turn = int(chosen[-1]) + 1
        each = -(-len(chosen) // len(self._calls))
        plan_slice(self._rotas[0], chosen, iterations, self._effort // each + 1)
        compiled = self._workers.compiled(*self._kernel, self._calls[0])
        for thread in range(1, len(self._calls)):
            threads = self._workers.keep_at(self._rotas[0].board)
            if thread not in self._helpers or self._helpers[thread].done():
                self._helpers[thread] = threads.submit(compiled, *self._calls[thread])
        compiled(*self._calls[0])
        return bool(self._counters[:, Counter.ITERATION].min() >= iterations)

    def counters(self) -> Times:
        return self._counters[:, : len(Counter)].copy()

    def best(self, chains: slice) -> Jobs:
        return self._solutions[chains, Row.BEST].copy()

    def current(self, chain: int) -> Jobs:
        return self._solutions[chain, Row.WORKING, :].copy()

    def go_on_from(self, sources: Jobs) -> None:
        self._solutions[:] = self._solutions[sources]
        self._counters[:, VALUE_COUNTERS] = self._counters[sources][:, VALUE_COUNTERS]
