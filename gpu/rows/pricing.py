"""Admits a user's rows, and lays a batch out for the kernels."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import cupy
import numpy as np

from shopbeam.evaluator.backend import Shortcut
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.rows.admission import Admission, Layout, Verdict
from shopbeam.evaluator.rows.batch import Batch
from shopbeam.gpu.rows.scenarios import GpuDrawing
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import MOST_WARPS, Module, Recording, Struct
from shopbeam.gpu.runtime.sources import Build
from shopbeam.model.arrays import BackendArray

_LIST_CELLS = 2**24  # the most in the workspace of `admit_lists`
_SHORTCUT_CELLS = 2**22
_FULL = Verdict.FULL


class GpuRowPricing(GpuDrawing, ABC):
    """Implements `Workplace`, but for `busy_chains`."""

    slice_cells = 2**24

    def __init__(self, device: Device, build: Build, problem: AnyProblem) -> None:
        super().__init__(device, build)
        self._shape = problem.jobs, problem.machines
        self._no_jobs, self._no_times = cupy.empty(0, np.int32), cupy.empty(0, build.time_type)
        self._rules: dict[int, tuple[Admission, Struct]] = {}
        self._verdicts: BackendArray | None = None

    @on_device
    def admit(
        self, admission: Admission, rows: Any, jobs: Any | None
    ) -> tuple[Verdict, BackendArray, BackendArray | None]:
        admitted = _room_for(rows, jobs)
        given = _as_given(rows), None if jobs is None else _as_given(jobs)
        self._check(admission, admitted, *given, verdicts := self._no_verdicts())
        return self._verdict(verdicts), *admitted

    @on_device
    def shortcut(self, admission: Admission, batch: Batch, cells: int) -> Shortcut | None:
        given = [array for array in (batch.rows, batch.jobs) if array is not None]
        if not all(isinstance(array, cupy.ndarray) for array in given):
            return None
        if not 0 < cells <= _SHORTCUT_CELLS or not 0 < batch.rows.size <= _SHORTCUT_CELLS:
            return None
        rows, jobs = admitted = _room_for(batch.rows, batch.jobs)
        check = partial(self._check, admission, admitted)
        checks = Recording(check, batch.rows, batch.jobs, cupy.empty(1, np.uint32))
        price = partial(self.price, batch._replace(rows=rows, jobs=jobs))
        prices = Recording(price, cupy.empty(cells, np.int64))

        def priced(given: BackendArray, new_jobs: BackendArray | None) -> BackendArray | None:
            checks.queue(given, new_jobs, verdicts := self._no_verdicts())
            if self._verdict(verdicts) != _FULL:
                return None
            prices.queue(answer := cupy.empty(cells, np.int64))
            return answer

        return priced

    @abstractmethod
    def price(self, batch: Batch, answer: BackendArray) -> None:
        """Only launches kernels, so that `shortcut` can record it."""

    def _check(
        self,
        admission: Admission,
        admitted: tuple[BackendArray, BackendArray | None],
        rows: BackendArray,
        jobs: BackendArray | None,
        verdicts: BackendArray,
    ) -> None:
        (count, length), warps = rows.shape, 2 * MOST_WARPS * self._device.processors
        given = self._uploaded(admission), rows, self._table(rows)
        if admission.layout == Layout.LISTS:
            warps = max(1, min(warps, -(-count // LANES), _LIST_CELLS // (LANES * admission.jobs)))
            stages = cupy.empty((admission.jobs, LANES * warps), np.int32)
            self._batches["admit_lists"](
                warps, *given, count, length, stages, admitted[0], verdicts
            )
            return
        column = (self._no_jobs, given[2]) if jobs is None else (jobs, self._table(jobs))
        self._batches["admit_rows"](
            *(min(count, warps), *given, *column, count, length, jobs is not None),
            *(admitted[0], self._no_jobs if jobs is None else admitted[1], verdicts),
        )

    def _no_verdicts(self) -> BackendArray:
        """Takes a cell that holds 0. One is kept for as long as it does, which saves a launch."""
        verdicts, self._verdicts = self._verdicts, None
        return cupy.zeros(1, np.uint32) if verdicts is None else verdicts

    def _verdict(self, verdicts: BackendArray) -> Verdict:
        if bits := verdicts.get().item():
            return Verdict(bits.bit_length() - 1)
        self._verdicts = verdicts
        return _FULL

    def _rows(self, module: Module, batch: Batch, is_a_thread_each: bool = True) -> Struct:
        """Lays a batch out. Its versions suit a thread to a candidate, or else a warp to a row."""
        (jobs, machines), times = self._shape, self._no_times
        steps = (jobs + 1) * machines, machines, 1
        if batch.table and batch.is_shared and is_a_thread_each:
            times = batch.table.by_job
            steps = 1, machines * times.shape[2], times.shape[2]
        elif batch.table:
            times = batch.table.by_version
        return module.struct(
            "Rows",
            cells=batch.rows,
            jobs=self._no_jobs if batch.jobs is None else batch.jobs,
            times=times,
            version_step=steps[0],
            job_step=steps[1],
            machine_step=steps[2],
            **batch.numbers(jobs, machines),
        )

    def _uploaded(self, admission: Admission) -> Struct:
        # The admission is kept alive, so its id is not used again.
        if id(admission) not in self._rules:
            fields = {
                name: field if isinstance(field, int) else upload(field, np.int32)
                for name, field in admission._asdict().items()
            }
            fields |= {"required_count": len(admission.required)}
            fields |= {"has_barred": len(admission.barred) > 0}
            self._rules[id(admission)] = admission, self._batches.struct("Admission", **fields)
        return self._rules[id(admission)][1]

    def _table(self, array: BackendArray) -> Struct:
        dtype, strides = array.dtype, array.strides
        return self._batches.struct(
            "Table",
            row_step=strides[0],
            column_step=strides[-1],
            cell_bytes=dtype.itemsize,
            is_signed=dtype.kind == "i",
        )


def _room_for(rows: Any, jobs: Any | None) -> tuple[BackendArray, BackendArray | None]:
    return cupy.empty(rows.shape, np.int32), None if jobs is None else cupy.empty(
        len(rows), np.int32
    )


def _as_given(indices: Any) -> BackendArray:
    """Uploads any that are on the host at their own width, so that none is cut unchecked."""
    if isinstance(indices, cupy.ndarray):
        return indices
    return upload(indices, indices.dtype.newbyteorder("="))
