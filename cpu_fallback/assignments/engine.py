"""Parallel machines on the CPU."""

from functools import cached_property, partial

from shopbeam.cpu_fallback.assignments.annealing import advance_annealings, new_annealer
from shopbeam.cpu_fallback.assignments.descents import advance_descents
from shopbeam.cpu_fallback.assignments.evaluate import evaluate, new_scales, time_type
from shopbeam.cpu_fallback.assignments.loads import job_table, new_loads
from shopbeam.cpu_fallback.rows.pricing import CpuRowPricing, Work
from shopbeam.cpu_fallback.runtime.chain_driver import CpuChains
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.evaluator.assignments.params import AnnealingParams, DescentParams, starting_state
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.rows.batch import Batch
from shopbeam.model.arrays import Array, Jobs

# Each about 20 ms.
_MACHINES_PRICED = 60_000_000
_ANNEALING_STEPS = 600_000

_CELLS_A_JOB = 8


class CpuAssignmentEngine(CpuRowPricing):
    """Implements `AssignmentEngine`."""

    def __init__(self, workers: Workers, problem: AssignmentProblem) -> None:
        super().__init__(workers, problem, time_type(problem), time_type(problem))
        self._problem = problem

    @cached_property
    def _table(self) -> Array:
        return job_table(self._problem)

    def _work(self, batch: Batch) -> Work:
        new = partial(new_scales, self._problem)
        return Work(evaluate, new, batch.pairs, _CELLS_A_JOB * self._problem.jobs)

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
