"""Shares each level of a beam pass among the threads."""

import numpy as np

from shopbeam.cpu_fallback.beam import state
from shopbeam.cpu_fallback.beam.forward import advance_forward, new_forward
from shopbeam.cpu_fallback.beam.levels import NODE_COST, advance_beam
from shopbeam.cpu_fallback.runtime.workers import Workers
from shopbeam.cpu_fallback.sequences.tables import Tables, variant_of
from shopbeam.evaluator.beam_plan import BeamPlan, Growth
from shopbeam.evaluator.flow_problem import FlowProblem
from shopbeam.model.arrays import Jobs, Times

_CELLS_A_CALL = 40_000_000  # about 10 ms
_CELLS_A_THREAD = 600_000  # less than this is done before another thread wakes


class CpuBeamPass:
    """Implements `BeamPass`."""

    def __init__(
        self, workers: Workers, shop: Tables, problem: FlowProblem, plan: BeamPlan
    ) -> None:
        self._workers, self._plan = workers, plan
        self._jobs, self._machines = problem.times.shape
        threads = self._useful_threads(plan.width, plan.levels)
        self._beam = state.new_beam(shop, problem, plan, threads)
        self._scratch = [state.new_worker(self._beam, number) for number in range(threads)]
        self._kernel: object = advance_beam
        self._guides: list[object] = [plan.growth == Growth.SOFT_PATH] * threads
        if plan.growth == Growth.FORWARD:
            self._kernel = advance_forward
            self._guides = [*new_forward(self._beam, problem, plan, threads)]

    @property
    def depth(self) -> float:
        status = self._beam.status
        waiting = self._waiting().sum() / max(1, status[state.NODES])
        return float(min(self._plan.levels, status[state.DEPTH] + 1 - waiting))

    def advance(self, width: int) -> bool:
        status = self._beam.status
        status[state.WIDTH] = min(self._plan.width, width)
        effort = _CELLS_A_CALL // (self._machines + 4)
        while effort > 0 and not self._is_over():
            waiting = self._waiting().tolist()
            if any(waiting[1:]):
                busy = [number for number, nodes in enumerate(waiting) if nodes]
                seconds = self._run(busy, effort, 0)
                self._note_paces(busy, waiting, seconds)
                effort -= max(waiting) * int(status[state.SLOTS] + NODE_COST)
                continue
            threads = self._useful_threads(int(status[state.WIDTH]), int(status[state.SLOTS]))
            threads = min(threads, len(self._scratch))
            self._run([0], effort, threads)
            effort -= effort if threads == 1 else waiting[0] * int(status[state.SLOTS] + NODE_COST)
        return self._is_over()

    def best(self) -> Jobs | None:
        beam, node = self._beam, 0
        if beam.status[state.NODES] == 0:
            return None
        if self._is_over():
            leader = beam.progress[:, state.LEAF_VALUE].argmin()
            node = int(beam.progress[leader, state.LEAF])
        path = []
        for depth in range(beam.status[state.DEPTH], 0, -1):
            path.append(beam.choices.item(depth, node))
            node = path[-1] // (2 * self._jobs)
        return self._plan.sequence(np.array(path[::-1], np.int64), self._jobs)

    def leaves(self) -> Jobs:
        nodes = np.arange(self._beam.status[state.NODES])
        return self._plan.leaves(self._beam.choices, nodes, self._jobs)

    def dropped_nodes(self) -> bool:
        return bool(self._beam.status[state.DROPPED])

    def _note_paces(self, busy: list[int], before: list[int], seconds: list[float]) -> None:
        """Updates how quick each worker has been.

        Cores differ, and a level waits for the slowest. No result depends on the shares.
        """
        left, paces = self._waiting().tolist(), self._beam.paces
        rates = [
            (before[n] - left[n]) / max(taken, 1e-9) for n, taken in zip(busy, seconds, strict=True)
        ]
        for number, rate in zip(busy, rates, strict=True):
            paces[number] += 0.2 * (max(0.3, rate * len(busy) / sum(rates)) - paces[number])

    def _useful_threads(self, nodes: int, slots: int) -> int:
        cells = nodes * (slots + NODE_COST) * (self._machines + 4)
        return max(1, min(self._workers.count, nodes // 32, cells // _CELLS_A_THREAD))

    def _waiting(self) -> Times:
        return self._beam.progress[:, state.STOP] - self._beam.progress[:, state.CURSOR]

    def _is_over(self) -> bool:
        status = self._beam.status
        at_leaves = status[state.DEPTH] == self._plan.levels
        return bool(status[state.NODES] == 0 or (at_leaves and not self._waiting().any()))

    def _run(self, numbers: list[int], effort: int, workers: int) -> list[float]:
        calls = [
            (self._beam, self._scratch[number], self._guides[number], effort, workers)
            for number in numbers
        ]
        return self._workers.run(self._kernel, variant_of(self._beam.shop), calls)
