"""Admits a user's rows, and shares a batch's work among the threads."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from shopbeam.cpu_fallback.rows.admission import FULL, Gate, admit_rows, new_gate
from shopbeam.cpu_fallback.rows.candidates import rows_of
from shopbeam.cpu_fallback.rows.scenarios import CpuDrawing
from shopbeam.cpu_fallback.runtime.parking import Parked
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.evaluator.backend import Shortcut
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.rows.admission import Admission, Verdict
from shopbeam.evaluator.rows.batch import Batch
from shopbeam.model.arrays import Array, Jobs, Times

_SLICE_CELLS_A_THREAD = 2**20
_CELLS_AN_INDEX = 8  # checking one takes as long as so many cells of a vectorised kernel
_SHORTCUT_CELLS = 2**14
_NO_JOBS = np.zeros(0, np.int64)


class Work(NamedTuple):
    """How a batch is priced, in units that threads can share."""

    kernel: Callable[[Any, Any, Times, int, int], None]
    """Takes a parked workspace, the parked rows, the answer, and the first unit and the stop."""
    new_workspace: Callable[[int], Any]
    """Takes the most cells in a candidate."""
    units: int
    cells_each: int
    grain: int = 1


class CpuRowPricing(CpuDrawing, ABC):
    """Implements `Workplace`. An engine chooses the kernel for each batch.

    `variant` settles the types of those kernels' arguments.
    """

    def __init__(
        self, workers: Workers, problem: AnyProblem, time_type: Any, variant: object
    ) -> None:
        super().__init__(workers, time_type)
        self._variant = variant
        self.slice_cells = _SLICE_CELLS_A_THREAD * workers.count
        self._layout = problem.jobs, problem.machines, time_type
        self._workspaces: dict[tuple[object, int], tuple[int, Parked[Any]]] = {}
        self._gates: dict[tuple[int, int], Parked[Gate]] = {}
        self._desk = np.empty(_SHORTCUT_CELLS, np.int32)

    def admit(
        self, admission: Admission, rows: Array, jobs: Array | None
    ) -> tuple[Verdict, Jobs, Times | None]:
        given, admitted = _signed(rows), np.empty(rows.shape, np.int32)
        column = _NO_JOBS if jobs is None else _signed(jobs).astype(np.int64, copy=False)
        verdicts = [FULL]
        for turn in self._turns(len(rows), _CELLS_AN_INDEX * rows.shape[1]):
            calls = [
                (
                    *(self._gate(admission, thread), given[some].ravel(), len(given[some])),
                    *(admitted[some].ravel(), column[some]),
                )
                for thread, some in enumerate(turn)
            ]
            verdicts += self._workers.run(admit_rows, given.dtype, calls)
        return Verdict(max(verdicts)), admitted, None if jobs is None else column

    def price(self, batch: Batch, answer: Times) -> None:
        self._run(self._work(batch), batch, answer)

    def shortcut(self, admission: Admission, batch: Batch, cells: int) -> Shortcut | None:
        count, size = len(batch.rows), batch.rows.size
        if not count or not cells or size > _SHORTCUT_CELLS:
            return None
        admitted, jobs = self._desk[:size], np.empty(0 if batch.jobs is None else count, np.int64)
        batch = batch._replace(rows=admitted.reshape(batch.rows.shape), jobs=jobs)
        work = self._work(batch)
        turns = self._turns(work.units, work.cells_each, work.grain)
        if len(turns) > 1 or len(turns[0]) > 1 or self._is_tuned_elsewhere(batch):
            return None
        gate, workspace = self._gate(admission, 0), self._workspace(work, batch, 0)
        rows, units, empty = Parked(rows_of(batch, *self._layout)), work.units, np.empty
        wide = np.dtype(np.int64)
        admit = self._workers.compiled(admit_rows, wide, (gate, _NO_JOBS, count, admitted, jobs))
        price = self._workers.compiled(work.kernel, self._variant, (workspace, rows, jobs, 0, 0))

        def priced(given: Array, new_jobs: Any) -> Times | None:
            if new_jobs is not None:
                try:
                    jobs[...] = new_jobs
                except OverflowError:
                    return None
            if given.dtype is not wide:
                given = given.astype(wide)
            if admit(gate, given.ravel(), count, admitted, jobs) != FULL:
                return None
            answer = empty(cells, wide)
            price(workspace, rows, answer, 0, units)
            return answer

        return priced

    @abstractmethod
    def _work(self, batch: Batch) -> Work: ...

    def _is_tuned_elsewhere(self, batch: Batch) -> bool:
        """Whether `price` has a quicker way for this batch than `_work`."""
        return False

    def _run(self, work: Work, batch: Batch, answer: Times) -> Times:
        rows = Parked(rows_of(batch, *self._layout))
        for turn in self._turns(work.units, work.cells_each, work.grain):
            calls = [
                (
                    *(self._workspace(work, batch, thread), rows, answer),
                    *(some.start, min(some.stop, work.units)),
                )
                for thread, some in enumerate(turn)
            ]
            self._workers.run(work.kernel, self._variant, calls)
        return answer

    def _workspace(self, work: Work, batch: Batch, thread: int) -> Parked[Any]:
        """Gives a thread's workspace. Searches make many small calls, so it is kept."""
        key, room = (work.kernel, thread), max(self._layout[0], batch.rows.shape[1]) + 1
        if key not in self._workspaces or self._workspaces[key][0] < room:
            self._workspaces[key] = room, Parked(work.new_workspace(room))
        return self._workspaces[key][1]

    def _gate(self, admission: Admission, thread: int) -> Parked[Gate]:
        # The gate keeps the admission alive, so its id is not used again.
        if (key := (id(admission), thread)) not in self._gates:
            self._gates[key] = new_gate(admission)
        return self._gates[key]


def _signed(indices: Array) -> Array:
    """Gives indices a type that the kernel takes, so that none passes for another."""
    if indices.dtype.kind == "u" and indices.dtype.itemsize == 8:
        indices = np.minimum(indices, 2**62)
    dtype = np.int32 if np.can_cast(indices.dtype, np.int32) else np.int64
    return np.require(indices, dtype, ["C_CONTIGUOUS", "WRITEABLE", "ALIGNED"])
