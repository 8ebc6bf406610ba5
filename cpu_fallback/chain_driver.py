"""Shares a set of chains among the threads."""

import numpy as np

from shopbeam.cpu_fallback.chains import advance_chains
from shopbeam.cpu_fallback.line import new_line
from shopbeam.cpu_fallback.workers import Workers
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.chain_rules import ChainRules, Counter, Row, initial_state

_CELLS_A_CALL = 40_000_000  # about 20 ms
_CHAINS_A_CALL = 32


class CpuChains:
    """Implements `Chains`."""

    def __init__(
        self,
        workers: Workers,
        table: Array,
        machines: int,
        orders: Jobs,
        placed: int,
        rules: ChainRules,
    ) -> None:
        self._workers = workers
        self._sequences, self._counters = initial_state(orders, placed, rules)
        self._rules = rules.packed(), rules.allowances()
        threads = min(workers.count, len(orders))
        self._lines = [new_line(table, machines, orders.shape[1]) for _ in range(threads)]
        self._effort = _CELLS_A_CALL // (machines + 4)
        self._turn = 0

    def advance(self, iterations: int) -> bool:
        behind = np.flatnonzero(self._counters[:, Counter.ITERATION] < iterations)
        if len(behind) == 0:
            return True
        # Chains take turns, a few at a time, so that a turn outweighs picking a chain up.
        behind = np.roll(behind, -np.searchsorted(behind, self._turn))
        size = self._sequences.shape[2]
        at_once = max(1, min(self._effort // (size * 64), _CHAINS_A_CALL + 20_000 // size))
        chosen = behind[: at_once * len(self._lines)]
        self._turn = int(chosen[-1]) + 1
        state = self._sequences, self._counters, *self._rules
        shares = np.array_split(chosen, min(len(self._lines), len(chosen)))
        calls = [
            (line, *state, share, iterations, self._effort // len(share) + 1)
            for line, share in zip(self._lines, shares, strict=False)
        ]
        self._workers.run(advance_chains, self._lines[0].table.dtype, calls)
        return bool(self._counters[:, Counter.ITERATION].min() >= iterations)

    def counters(self) -> Times:
        return self._counters.copy()

    def best(self, chains: slice) -> Jobs:
        return self._sequences[chains, Row.BEST].copy()
