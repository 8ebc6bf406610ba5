"""Shares a set of chains among the threads."""

from collections.abc import Callable

import numpy as np

from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.workers import Workers
from shopbeam.evaluator.chain_params import Counter, Row
from shopbeam.model.arrays import Jobs, Times

_CHAINS_A_CALL = 32
_COUNTER_CELLS = 16  # keeps the chains' rows in separate cache lines


class CpuChains:
    """Implements `Chains` for any kernel that takes a workspace, the state and then its params.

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
        self._workers, self._kernel, self._params, self._effort = workers, kernel, params, effort
        self._solutions, counters = state
        self._counters = aligned_zeros((len(counters), _COUNTER_CELLS), np.int64)
        self._counters[:, : len(Counter)] = counters
        self._spaces = [new_workspace() for _ in range(min(workers.count, len(self._counters)))]
        self._turn = 0

    def advance(self, iterations: int) -> bool:
        behind = np.flatnonzero(self._counters[:, Counter.ITERATION] < iterations)
        if len(behind) == 0:
            return True
        # Chains take turns, a few at a time, so that a turn outweighs picking a chain up.
        behind = np.roll(behind, -np.searchsorted(behind, self._turn))
        size = self._solutions.shape[2]
        at_once = max(1, min(self._effort // (size * 64), _CHAINS_A_CALL + 20_000 // size))
        chosen = behind[: at_once * len(self._spaces)]
        self._turn = int(chosen[-1]) + 1
        state = self._solutions, self._counters, *self._params
        shares = np.array_split(chosen, min(len(self._spaces), len(chosen)))
        calls = [
            (space, *state, share, iterations, self._effort // len(share) + 1)
            for space, share in zip(self._spaces, shares, strict=False)
        ]
        self._workers.run(*self._kernel, calls)
        return bool(self._counters[:, Counter.ITERATION].min() >= iterations)

    def counters(self) -> Times:
        return self._counters[:, : len(Counter)].copy()

    def best(self, chains: slice) -> Jobs:
        return self._solutions[chains, Row.BEST].copy()
