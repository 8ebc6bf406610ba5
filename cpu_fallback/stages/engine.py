"""A shop with stages on the CPU."""

from functools import cached_property

import numpy as np

from shopbeam.cpu_fallback.runtime.chain_driver import CpuChains
from shopbeam.cpu_fallback.runtime.shuffles import STRIP
from shopbeam.cpu_fallback.runtime.workers import Workers
from shopbeam.cpu_fallback.runtime.workplace import CpuWorkplace
from shopbeam.cpu_fallback.stages.decoding import Decoder, decode_orders, new_decoder
from shopbeam.cpu_fallback.stages.list_moves import advance_lists
from shopbeam.cpu_fallback.stages.lists import new_lists
from shopbeam.cpu_fallback.stages.order_moves import advance_orders
from shopbeam.cpu_fallback.stages.tables import StageTables
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.cooling_params import starting_state
from shopbeam.evaluator.stages.params import StageChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.stages.tables import stage_tables
from shopbeam.model.arrays import Jobs, Times

# Each about 20 ms.
_OPERATIONS_DECODED = 250_000
_OPERATIONS_WALKED = 10_000_000
_CELLS_A_CHOICE, _MOVE_OVERHEAD = 16, 60


class CpuStageEngine(CpuWorkplace):
    """Implements `StageEngine`."""

    def __init__(self, workers: Workers, problem: StageProblem) -> None:
        super().__init__(workers)
        self._problem, self.busy_orders = problem, LANES * workers.count
        # With narrow edges, each routine that takes a machine would be compiled for two types.
        tables = stage_tables(problem, STRIP) | {"edges": problem.stages.edges.astype(np.int64)}
        self._shop = StageTables(**tables)  # type: ignore[arg-type]
        self._variant = self._shop.steps.dtype

    def evaluate(self, solutions: Jobs) -> Times:
        values = np.empty(len(solutions), np.int64)
        cells = _CELLS_A_CHOICE * solutions.shape[1] * self._problem.machines
        for turn in self._turns(len(solutions), cells, LANES):
            calls = [
                (decoder, solutions[rows], values[rows])
                for decoder, rows in zip(self._decoders, turn, strict=False)
            ]
            self._workers.run(decode_orders, self._variant, calls)
        return values

    def order_chains(self, order: Jobs, count: int, params: StageChainParams) -> CpuChains:
        return CpuChains(
            self._workers,
            (advance_orders, self._variant),
            lambda: new_decoder(self._shop),
            starting_state(order, NO_VALUE, count),
            params.packed(),
            1 + _OPERATIONS_DECODED // (self._problem.machines + len(self._shop.edges)),
        )

    def list_chains(self, solution: Jobs, count: int, params: StageChainParams) -> CpuChains:
        walks_on = self._shop.sums_jobs and len(self._shop.edges) > 2
        walked = len(solution) * (1 / 4 if walks_on else 3 / self._problem.machines)
        walked *= len(self._problem.cost.parts)
        return CpuChains(
            self._workers,
            (advance_lists, self._variant),
            lambda: new_lists(self._shop),
            starting_state(solution, self._problem.value(solution), count),
            params.packed(),
            int(_OPERATIONS_WALKED / (walked + _MOVE_OVERHEAD)),
        )

    @cached_property
    def _decoders(self) -> list[Decoder]:
        return [new_decoder(self._shop) for _ in range(self._workers.count)]
