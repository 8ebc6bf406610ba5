"""Parallel machines on the CPU."""

import numpy as np

from shopbeam.cpu_fallback.assignments.annealing import advance_annealings, new_annealer
from shopbeam.cpu_fallback.assignments.descents import advance_descents
from shopbeam.cpu_fallback.assignments.loads import evaluate, job_table, new_loads
from shopbeam.cpu_fallback.runtime.chain_driver import CpuChains
from shopbeam.cpu_fallback.runtime.workers import Workers
from shopbeam.cpu_fallback.runtime.workplace import CpuWorkplace
from shopbeam.evaluator.assignments.params import AnnealingParams, DescentParams, starting_state
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.model.arrays import Jobs, Times

# Each about 20 ms.
_MACHINES_PRICED = 60_000_000
_ANNEALING_STEPS = 600_000


class CpuAssignmentEngine(CpuWorkplace):
    """Implements `AssignmentEngine`."""

    def __init__(self, workers: Workers, problem: AssignmentProblem) -> None:
        super().__init__(workers)
        self._problem, self._table = problem, job_table(problem)

    def evaluate(self, solutions: Jobs) -> Times:
        values = np.empty(len(solutions), np.int64)
        for turn in self._turns(len(solutions), 16 * self._problem.jobs):
            calls = [
                (
                    self._table,
                    solutions[rows],
                    values[rows],
                    np.empty_like(values, shape=self._problem.machines),
                )
                for rows in turn
            ]
            self._workers.run(evaluate, self._table.dtype, calls)
        return values

    def descents(self, assignments: Jobs, params: DescentParams) -> CpuChains:
        return CpuChains(
            self._workers,
            (advance_descents, self._table.dtype),
            lambda: new_loads(self._problem, self._table),
            starting_state(self._problem, assignments, -1),
            (params.settings(),),
            _MACHINES_PRICED // (self._table.shape[1] + 32),
        )

    def annealings(self, assignments: Jobs, params: AnnealingParams) -> CpuChains:
        tables = params.tables(self._problem)
        return CpuChains(
            self._workers,
            (advance_annealings, self._table.dtype),
            lambda: new_annealer(self._table, tables),
            starting_state(self._problem, assignments, 0),
            (),
            _ANNEALING_STEPS,
        )
