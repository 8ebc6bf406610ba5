"""Prices and edits batches of one line's sequences."""

from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.lines import insertion_steps
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import Kernel, Module, Struct
from shopbeam.gpu.runtime.sources import Build
from shopbeam.gpu.runtime.workplace import GpuWorkplace
from shopbeam.model.arrays import BackendArray, Jobs

_BLOCK = 128  # the threads of `evaluate`
_ROWS, _ROWS_WITH_RULES = (len(Term) + 2, 2), (len(Term) + 5, 3)  # of values, and of jobs


class GpuLinePricing(GpuWorkplace):
    """Implements `LinePricing`."""

    def __init__(self, device: Device, problem: FlowProblem) -> None:
        build = Build.of(problem.horizon, problem.machines)
        is_span, has_rules = problem.cost.is_pure_span, problem.rules is not None
        super().__init__(device, build._replace(is_span=is_span, has_rules=has_rules))
        self._problem = problem
        (times, terms), mix = problem.with_blank_job(), problem.cost.packed()
        self._shop = self._module("evaluate").struct(
            "Shop",
            times=upload(times, self.build.time_type),
            by_machine=upload(times.T, self.build.time_type),
            ready=upload(problem.ready, self.build.time_type),
            terms=upload(terms, np.int64),
            **_uploaded_rules(problem, self.build.time_type),
            horizon=problem.horizon,
            jobs=problem.jobs,
            machines=problem.machines,
            form=problem.cost.form,
            mix=upload(mix, np.int64),
            parts=len(terms),
            mix_rows=len(mix),
            is_regular=problem.cost.is_regular,
            blocking=problem.blocking,
            factories=problem.factories,
        )
        self._batch_timetables: tuple[int, Struct] | None = None

    @property
    @on_device
    def busy_chains(self) -> int:
        return self._resident_warps(self._module("chains")["advance_chains"])

    @on_device
    def evaluate(self, solutions: BackendArray) -> BackendArray:
        if not self._problem.cost.mix:
            return self._evaluate(solutions, 0)[0]
        (count, length), values = solutions.shape, cupy.empty(len(solutions), np.int64)
        for rows in self._launches(count, 16 * length * self._problem.machines):
            size = rows.stop - rows.start
            blocks, timetables = self._timetables_for_batch(size)
            arguments = timetables, solutions[rows], size, length, values[rows]
            self._module("moves")["evaluate_mixed"](blocks, self._shop, *arguments)
        return values

    def fronts(self, sequences: BackendArray) -> BackendArray:
        return self._evaluate(sequences, self._problem.machines)[1]

    @on_device
    def insertions(self, sequences: BackendArray, jobs: BackendArray) -> BackendArray:
        count, length = sequences.shape
        values = cupy.empty((count, length + 1), np.int64)
        for rows in self._launches(count, 16 * self._insertion_cells(length + 1)):
            size = rows.stop - rows.start
            blocks, timetables = self._timetables_for_batch(size)
            arguments = sequences[rows], jobs[rows], size, length, values[rows]
            self._module("moves")["insertions"](blocks, self._shop, timetables, *arguments)
        return values

    @on_device
    def best_moves(self, sequences: BackendArray) -> tuple[BackendArray, BackendArray]:
        count, length = sequences.shape
        values, positions = (cupy.empty((count, length), np.int64) for _ in range(2))
        for part in self._launches(
            count * -(-length // LANES), 2 * LANES * self._insertion_cells(length)
        ):
            blocks, timetables = self._timetables_for_batch(part.stop - part.start)
            arguments = sequences, length, part.start, part.stop, values, positions
            self._module("moves")["best_moves"](blocks, self._shop, timetables, *arguments)
        return values, positions

    @on_device
    def least(self, values: BackendArray, count: int, axis: int | None) -> BackendArray:
        rows, columns = values.shape
        if axis is None:
            return cupy.argsort(values.reshape(-1))[:count]
        if axis == 1 and count == 1:
            cells = cupy.empty(rows, np.int64)
            self._batches["least_of_rows"](rows, values, columns, cells)
            return cells
        lines, steps = values, (columns, 1)
        if axis == 0:
            lines, steps = cupy.empty((columns, rows), np.int64), (1, columns)
            self._batches["transpose"].over(values.size, values, rows, columns, lines)
        count = min(count, lines.shape[1])
        places, cells = cupy.argsort(lines, axis=1), cupy.empty(len(lines) * count, np.int64)
        self._batches["take_first"].over(len(cells), places, *lines.shape, count, *steps, cells)
        return cells

    @on_device
    def splice(
        self, sequences: BackendArray, jobs: BackendArray, cells: BackendArray
    ) -> BackendArray:
        length = sequences.shape[1]
        grown = cupy.empty((len(cells), length + 1), np.int32)
        self._batches["splice"](len(cells), sequences, length, jobs, cells, grown)
        return grown

    @on_device
    def without(self, sequences: BackendArray, job: int) -> BackendArray:
        count, length = sequences.shape
        rest = cupy.empty((count, length - 1), np.int32)
        self._batches["without"](count, sequences, length, job, rest)
        return rest

    def grow(self, sequences: BackendArray, jobs: Jobs, count: int) -> BackendArray:
        return insertion_steps.grow(self, sequences, jobs, count)

    def reinsert(self, sequences: BackendArray, jobs: Jobs) -> BackendArray:
        return insertion_steps.reinsert(self, sequences, jobs)

    def _module(self, name: str) -> Module:
        is_span = self.build.is_span or name in ("evaluate", "beam")
        return Module(self._device, name, self.build._replace(is_span=is_span))

    @on_device
    def _evaluate(
        self, sequences: BackendArray, front_cells: int
    ) -> tuple[BackendArray, BackendArray]:
        (count, length), machines = sequences.shape, self._problem.machines
        values, fronts = cupy.empty(count, np.int64), cupy.empty((count, front_cells), np.int64)
        spilled, most = (0, 2**30) if self.build.machines else (machines, max(1, 2**25 // machines))
        for rows in self._launches(count, length * machines, most):
            size = rows.stop - rows.start
            spill = cupy.empty((spilled, size + -size % _BLOCK), self.build.time_type)
            arguments = (
                sequences[rows],
                size,
                length,
                values[rows],
                fronts[rows],
                front_cells,
                spill,
            )
            self._module("evaluate")["evaluate"].over(size, self._shop, *arguments)
        return values, fronts

    def _insertion_cells(self, positions: int) -> int:
        passes = 1 if self._problem.cost.is_pure_span else 1 + positions // 8
        return positions * self._problem.machines * passes

    def _timetables_for_batch(self, wanted: int) -> tuple[int, Struct]:
        """Gives the number of workspaces for a batch, and the workspaces.

        Searches make many calls, so they are kept.
        """
        kernel, kept = self._module("moves")["best_moves"], self._batch_timetables
        if kept is None or kept[0] < min(wanted, self._resident_warps(kernel)):
            self._batch_timetables = kept = None  # which frees their memory for the new ones
            self._batch_timetables = kept = self._new_timetables(kernel, wanted)
        return min(wanted, kept[0]), kept[1]

    def _new_timetables(self, kernel: Kernel, wanted: int) -> tuple[int, Struct]:
        problem, time_type = self._problem, self.build.time_type
        columns = problem.jobs + problem.factories + 2
        columns += -columns % LANES
        value_rows, job_rows = _ROWS_WITH_RULES if problem.rules else _ROWS
        value_rows *= len(problem.cost.parts)
        column_bytes = 3 * problem.machines * time_type.itemsize + 8 * value_rows + 4 * job_rows
        count = self._workspaces(kernel, wanted, columns * column_bytes)
        return count, self._module("moves").struct(
            "Timetables",
            tables=cupy.empty((count, 3, problem.machines, columns), time_type),
            values=cupy.empty((count, value_rows, columns), np.int64),
            jobs=cupy.empty((count, job_rows, columns), np.int32),
            spill=cupy.empty(
                (count, 0 if self.build.machines else problem.machines, LANES), time_type
            ),
            columns=columns,
        )


def _uploaded_rules(problem: FlowProblem, time_type: np.dtype[Any]) -> dict[str, Any]:
    """The members of `Shop` that hold the line's rules. A plain line's are empty."""
    if (rules := problem.rules) is None:
        times, jobs = cupy.empty(0, time_type), cupy.empty(0, np.int32)
        tables = {"setups": times, "lags": times, "changeovers": cupy.empty(0, np.int64)}
        return tables | {"families": jobs, "starts": jobs, "family_count": 0}
    return {
        "setups": upload(rules.setups, time_type),
        "lags": upload(np.pad(rules.lags, (0, 1)), time_type),
        "changeovers": upload(rules.changeovers, np.int64),
        "families": upload(rules.families_with_blank, np.int32),
        "starts": upload(rules.starts, np.int32),
        "family_count": len(rules.setups),
    }
