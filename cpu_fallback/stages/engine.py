"""A shop with stages on the CPU."""

from functools import cached_property, partial

import numpy as np

from shopbeam.cpu_fallback.rows.pricing import CpuRowPricing, Work
from shopbeam.cpu_fallback.runtime.chain_driver import CpuChains
from shopbeam.cpu_fallback.runtime.shuffles import STRIP
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.stages.decoding import decode_orders, new_decoder, new_decoder_lanes
from shopbeam.cpu_fallback.stages.evaluate import evaluate, new_single
from shopbeam.cpu_fallback.stages.list_moves import advance_lists
from shopbeam.cpu_fallback.stages.lists import new_lists
from shopbeam.cpu_fallback.stages.order_moves import advance_orders
from shopbeam.cpu_fallback.stages.ruins import advance_ruins, new_ruins
from shopbeam.cpu_fallback.stages.tables import StageTables
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.cooling_params import starting_state
from shopbeam.evaluator.rows.batch import Batch, Operation
from shopbeam.evaluator.stages.hours import hour_tables
from shopbeam.evaluator.stages.list_params import ListChainParams
from shopbeam.evaluator.stages.params import OrderChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.stages.ruin_params import RuinParams, load_tables
from shopbeam.evaluator.stages.tables import stage_tables
from shopbeam.model.arrays import Array, Jobs, Times

# Each about 20 ms.
_OPERATIONS_DECODED = 250_000
_COLUMNS_WALKED = 8_000_000
_LINKS_RUINED, _RUIN_OVERHEAD = 2_000_000, 24
_CELLS_A_CHOICE, _CLOSED_TIME_COST = 16, 3
_FEW_ORDERS = 6  # these leave so many lanes empty that one at a time is quicker


class CpuStageEngine(CpuRowPricing):
    """Implements `StageEngine`."""

    def __init__(self, workers: Workers, problem: StageProblem) -> None:
        self._problem, self.busy_orders = problem, LANES * workers.count
        # With narrow edges, each routine that takes a machine would be compiled for two types.
        tables = stage_tables(problem, STRIP) | {"edges": problem.stages.edges.astype(np.int64)}
        dtype = np.asarray(tables["steps"]).dtype
        hours = hour_tables(problem.stages, dtype)
        self._shop = StageTables(**tables, hours=hours)  # type: ignore[arg-type]
        self._slowing = 1 if hours is None else _CLOSED_TIME_COST
        super().__init__(workers, problem, dtype, (dtype, hours is None))

    def evaluate(self, orders: Jobs) -> Times:
        batch = Batch(Operation.VALUES, orders)
        return self._run(self._in_lanes(batch), batch, np.empty(len(orders), np.int64))

    def order_chains(self, order: Jobs, count: int, params: OrderChainParams) -> CpuChains:
        return CpuChains(
            self._workers,
            (advance_orders, self._variant),
            lambda: new_decoder(self._shop),
            starting_state(order, NO_VALUE, count),
            params.packed(),
            1
            + _OPERATIONS_DECODED
            // self._slowing
            // (self._problem.machines + len(self._shop.edges)),
        )

    def list_chains(self, solution: Jobs, count: int, params: ListChainParams) -> CpuChains:
        return CpuChains(
            self._workers,
            (advance_lists, self._variant),
            lambda: new_lists(self._shop, len(solution)),
            starting_state(solution, self._problem.value(solution), count),
            params.packed(),
            _COLUMNS_WALKED // self._slowing // len(self._problem.cost.parts),
        )

    def ruin_chains(self, solution: Jobs, count: int, params: RuinParams) -> CpuChains:
        tables, choices = self._load_tables, params.choices(self._problem)
        links = self._problem.jobs // self._problem.machines + _RUIN_OVERHEAD
        return CpuChains(
            self._workers,
            (advance_ruins, self._variant),
            lambda: new_ruins(tables, choices, params),
            starting_state(solution, self._problem.value(solution), count),
            params.packed()[1:],
            1 + _LINKS_RUINED // links,
        )

    @cached_property
    def _load_tables(self) -> dict[str, Array]:
        tables = load_tables(self._problem, self._shop.steps.dtype)
        return tables | {"links_into": tables["links"].transpose(0, 2, 1).copy()}

    def _work(self, batch: Batch) -> Work:
        work = self._in_lanes(batch)
        gives_values = not (batch.operation.takes_lists or batch.operation.gives_ends)
        if batch.is_plain and gives_values and work.units > _FEW_ORDERS:
            return work
        cells = _FEW_ORDERS * work.cells_each
        return Work(evaluate, partial(new_single, self._shop), work.units, cells)

    def _in_lanes(self, batch: Batch) -> Work:
        cells = _CELLS_A_CHOICE * batch.rows.shape[1] * self._problem.machines
        new = partial(new_decoder_lanes, self._shop)
        return Work(decode_orders, new, batch.pairs * batch.edits, cells, LANES)
