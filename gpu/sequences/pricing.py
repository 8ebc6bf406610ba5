"""Prices and edits batches of one line's sequences."""

from collections.abc import Iterator
from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.lines import insertion_steps
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.rows.batch import Batch, Operation
from shopbeam.gpu.rows.pricing import GpuRowPricing
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import Kernel, Module, Struct
from shopbeam.gpu.runtime.sources import Build
from shopbeam.model.arrays import BackendArray, Jobs

_BLOCK = 128  # the threads of a kernel that walks
_SPILLED_CELLS = 2**25
_ROWS, _ROWS_WITH_RULES = (len(Term) + 2, 2), (len(Term) + 5, 3)  # of values, and of jobs


class GpuLinePricing(GpuRowPricing):
    """Implements `LinePricing`."""

    def __init__(self, device: Device, problem: FlowProblem) -> None:
        build = Build.of(problem.horizon, problem.machines)
        is_span, has_rules = problem.cost.is_pure_span, problem.rules is not None
        super().__init__(device, build._replace(is_span=is_span, has_rules=has_rules), problem)
        self._problem, self._modules = problem, dict[str, Module]()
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
            no_wait=problem.no_wait,
            factories=problem.factories,
        )
        self._batch_timetables: tuple[int, Struct] | None = None

    @property
    @on_device
    def busy_chains(self) -> int:
        return self._resident_warps(self._module("chains")["advance_chains"])

    @on_device
    def evaluate(self, sequences: BackendArray) -> BackendArray:
        values = cupy.empty(len(sequences), np.int64)
        self.price(Batch(Operation.VALUES, sequences), values)
        return values

    @on_device
    def fronts(self, sequences: BackendArray) -> BackendArray:
        fronts = cupy.empty((len(sequences), self._problem.machines), np.int64)
        self._evaluate(sequences, cupy.empty(len(sequences), np.int64), fronts)
        return fronts

    @on_device
    def insertions(self, sequences: BackendArray, jobs: BackendArray) -> BackendArray:
        values = cupy.empty((len(sequences), sequences.shape[1] + 1), np.int64)
        self.price(Batch(Operation.INSERTIONS, sequences, jobs), values)
        return values

    @on_device
    def price(self, batch: Batch, answer: BackendArray) -> None:
        problem, operation, length = self._problem, batch.operation, batch.rows.shape[1]
        is_simple = problem.has_timetable and not problem.cost.mix
        if operation == Operation.VALUES and batch.is_plain and is_simple:
            self._evaluate(batch.rows, answer, None)
        elif operation == Operation.SWAPS and is_simple:
            squares, cells = (-(-length // LANES)) ** 2, LANES**2 * length * problem.machines
            self._on_timetables("price_swaps", batch, batch.pairs * squares, cells, answer)
        elif operation in (Operation.INSERTIONS, Operation.MOVES) and problem.has_timetable:
            units, cells = batch.pairs * max(1, len(batch.moved)), self._insertion_cells(length + 1)
            self._on_timetables("price_rows", batch, units, 16 * cells, answer)
        else:
            module = self._module("evaluate")
            rows, walked = self._rows(module, batch), length * len(problem.cost.parts)
            for some, spill in self._walks(batch.pairs * batch.edits, walked):
                arguments = self._shop, rows, some.start, some.stop, answer, spill
                module["evaluate_candidates"].over(some.stop - some.start, *arguments)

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
        if name not in self._modules:
            is_span = self.build.is_span or name in ("evaluate", "guided", "beam")
            self._modules[name] = Module(self._device, name, self.build._replace(is_span=is_span))
        return self._modules[name]

    def _evaluate(
        self, sequences: BackendArray, values: BackendArray, fronts: BackendArray | None
    ) -> None:
        count, length = sequences.shape
        outputs = values, values if fronts is None else fronts, fronts is not None
        for rows, spill in self._walks(count, length):
            arguments = self._shop, sequences, rows.start, rows.stop, length, *outputs, spill
            self._module("evaluate")["evaluate"].over(rows.stop - rows.start, *arguments)

    def _walks(self, count: int, length: int) -> Iterator[tuple[slice, BackendArray]]:
        """Cuts threads into launches, with room for their fronts where registers have none."""
        machines, is_general = self._problem.machines, self.build.machines == 0
        most = max(1, _SPILLED_CELLS // machines) if is_general else 2**30
        for some in self._launches(count, length * machines, most):
            shape = machines, -(-(some.stop - some.start) // _BLOCK) * _BLOCK
            yield some, cupy.empty(shape, self.time_type) if is_general else self._no_times

    def _on_timetables(
        self, kernel: str, batch: Batch, units: int, cells_each: int, answer: BackendArray
    ) -> None:
        module = self._module("moves")
        rows = self._rows(module, batch, is_a_thread_each=False)
        for some in self._launches(units, cells_each):
            blocks, timetables = self._timetables_for_batch(some.stop - some.start)
            module[kernel](blocks, self._shop, timetables, rows, some.start, some.stop, answer)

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

    def _new_timetables(
        self, kernel: Kernel, wanted: int, threads: int = LANES
    ) -> tuple[int, Struct]:
        problem, time_type = self._problem, self.build.time_type
        columns = problem.jobs + problem.factories + 2
        columns += -columns % LANES
        value_rows, job_rows = _ROWS_WITH_RULES if problem.rules else _ROWS
        value_rows *= len(problem.cost.parts)
        rows = 5 * problem.machines + 1 if problem.rules else 3 * problem.machines
        column_bytes = rows * time_type.itemsize + 8 * value_rows + 4 * job_rows
        wanted = min(wanted, self._resident_warps(kernel) * LANES // threads)
        count = self._workspaces(kernel, wanted, columns * column_bytes)
        return count, self._module("moves").struct(
            "Timetables",
            tables=cupy.empty((count, rows, columns), time_type),
            values=cupy.empty((count, value_rows, columns), np.int64),
            jobs=cupy.empty((count, job_rows, columns), np.int32),
            spill=cupy.empty(
                (count, 0 if self.build.machines else problem.machines, threads), time_type
            ),
            columns=columns,
        )


def _uploaded_rules(problem: FlowProblem, time_type: np.dtype[Any]) -> dict[str, Any]:
    """The members of `Shop` that hold the line's rules. A plain line's are empty."""
    if (rules := problem.rules) is None:
        times, jobs = cupy.empty(0, time_type), cupy.empty(0, np.int32)
        tables = dict.fromkeys(("setups", "lags", "setups_beside", "lags_beside"), times)
        tables["changeovers"] = cupy.empty(0, np.int64)
        return tables | {"families": jobs, "starts": jobs, "family_count": 0}
    return {
        "setups": upload(rules.setups, time_type),
        "lags": upload(np.pad(rules.lags, (0, 1)), time_type),
        "setups_beside": upload(rules.setups.transpose(0, 2, 1), time_type),
        "lags_beside": upload(np.pad(rules.lags, (0, 1)).T, time_type),
        "changeovers": upload(rules.changeovers, np.int64),
        "families": upload(rules.families_with_blank, np.int32),
        "starts": upload(rules.starts, np.int32),
        "family_count": len(rules.setups),
    }
