"""A shop whose times vary, on the CPU."""

from itertools import count

import numpy as np

from shopbeam.cpu_fallback.rows.scenarios import CpuDrawing
from shopbeam.cpu_fallback.runtime.chain_driver import CpuChains
from shopbeam.cpu_fallback.runtime.memory import aligned_empty, aligned_zeros
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.scenarios.chains import advance_scenarios
from shopbeam.cpu_fallback.scenarios.tables import ScenarioTables, Space, new_space
from shopbeam.evaluator.chain_params import LANES, initial_state
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.evaluator.scenarios.params import ScenarioParams, blocks_of
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.scenarios.tables import scenario_hours, scenario_tables
from shopbeam.model.arrays import Jobs, Times

_OPERATIONS_WALKED = 12_000_000  # of a block, in about 30 ms


class CpuScenarioEngine(CpuDrawing):
    """Implements `ScenarioEngine`."""

    def __init__(self, workers: Workers, problem: ScenarioProblem) -> None:
        super().__init__(workers, problem.time_type)
        tables = scenario_tables(problem)
        own = aligned_empty((*problem.times.shape, LANES), self.time_type)
        own[:] = np.asarray(tables["own_times"])[:, :, None]
        self._shop = ScenarioTables(**tables | {"own_times": own}, hours=scenario_hours(problem))  # type: ignore[arg-type]
        self._spaces: dict[int, Space] = {}

    def scenario_values(self, solutions: Jobs, table: VersionTable) -> Times:
        chains, values = self._started(solutions, table, ScenarioParams.idle(len(table.times)))
        while not chains.advance(0):
            pass
        return values.reshape(len(solutions), -1)[:, : len(table.times)]

    def scenario_chains(
        self, solutions: Jobs, table: VersionTable, params: ScenarioParams
    ) -> CpuChains:
        return self._started(solutions, table, params)[0]

    def _started(
        self, solutions: Jobs, table: VersionTable, params: ScenarioParams
    ) -> tuple[CpuChains, Times]:
        blocks, size, threads = blocks_of(params.scenarios), solutions.shape[1], count()
        values = aligned_zeros((len(solutions), blocks, LANES), np.int64)
        chains = CpuChains(
            self._workers,
            (advance_scenarios, (self.time_type, self._shop.hours is None)),
            lambda: self._space(next(threads), size, blocks),
            initial_state(solutions, size),
            (*params.packed(), params.margins(), table.by_block, values),
            _OPERATIONS_WALKED,
        )
        return chains, values

    def _space(self, thread: int, size: int, blocks: int) -> Space:
        """Gives a thread's workspace. A search starts many short chains, so it is kept."""
        if thread not in self._spaces or len(self._spaces[thread].tried) < blocks:
            self._spaces[thread] = new_space(self._shop, size, blocks)
        return self._spaces[thread]
