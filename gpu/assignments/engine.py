"""Parallel machines on a GPU."""

import cupy
import numpy as np

from shopbeam.evaluator.assignments.params import (
    AnnealingParams,
    DescentParams,
    starting_state,
    two_fastest,
)
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.rows.batch import Batch
from shopbeam.gpu.rows.pricing import GpuRowPricing
from shopbeam.gpu.runtime.chain_driver import ChainKernel, GpuChains
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import Module
from shopbeam.gpu.runtime.sources import Build
from shopbeam.model.arrays import BackendArray, Jobs

_BLOCK = 128  # the threads of `evaluate_assignments`


class GpuAssignmentEngine(GpuRowPricing):
    """Implements `AssignmentEngine`."""

    def __init__(self, device: Device, problem: AssignmentProblem) -> None:
        build = Build(Build.of(problem.horizon + 1, 0).time_type, 0)
        super().__init__(device, build, problem)
        self._problem, self._module = problem, Module(device, "assignment", build)
        self._shop = self._module.struct(
            "Machines",
            times=upload(problem.priced_times, build.time_type),
            two_fastest=upload(two_fastest(problem), np.int64),
            horizon=problem.horizon,
            jobs=problem.jobs,
            machines=problem.machines,
        )

    def module_for(self, operation: str) -> Module:
        """Gives the kernels of an operation of `Algorithm.operations`."""
        return self._module

    @property
    @on_device
    def busy_chains(self) -> int:
        return self._resident_warps(self._module["advance_annealings"])

    @on_device
    def price(self, batch: Batch, answer: BackendArray) -> None:
        (jobs, machines), rows = self._problem.times.shape, self._rows(self._module, batch)
        for some in self._launches(batch.pairs, 64 * jobs, max(1, 2**24 // machines)):
            size = some.stop - some.start
            loads = cupy.empty((machines, size + -size % _BLOCK), np.int64)
            arguments = self._shop, rows, some.start, some.stop, answer, loads
            self._module["evaluate_assignments"].over(size, *arguments)

    @on_device
    def descents(self, assignments: Jobs, params: DescentParams) -> GpuChains:
        jobs, machines = self._problem.times.shape
        numbers, words = machines * (machines + 3) + jobs, machines * -(-jobs // 32)
        launch = self._module["advance_descents"]
        count = self._workspaces(
            launch, len(assignments), 8 * numbers + 4 * (words + machines + jobs)
        )
        spaces = self._module.struct(
            "Workspaces",
            numbers=cupy.empty((count, numbers), np.int64),
            members=cupy.empty((count, words), np.uint32),
            lists=cupy.empty((count, machines + jobs), np.int32),
        )
        state = starting_state(self._problem, assignments, -1)
        kernel = ChainKernel(launch, self._shop, spaces)
        return GpuChains(self._device, kernel, state, (upload(params.settings(), np.int64),), count)

    @on_device
    def annealings(self, assignments: Jobs, params: AnnealingParams) -> GpuChains:
        (jobs, machines), pairs = self._problem.times.shape, params.promising.shape[1]
        launch, indices = self._module["advance_annealings"], machines + pairs + jobs
        count = self._workspaces(launch, len(assignments), 8 * machines + 4 * indices)
        names = "settings temperatures allowances pairs first_pair first_place prices".split()
        annealer = self._module.struct(
            "Annealer",
            **{
                name: upload(array, array.dtype)
                for name, array in zip(names, params.tables(self._problem), strict=True)
            },
            loads=cupy.empty((count, machines), np.int64),
            lists=cupy.empty((count, indices), np.int32),
            pair_count=pairs,
            temperature_count=len(params.temperatures),
        )
        state = starting_state(self._problem, assignments, 0)
        kernel = ChainKernel(launch, self._shop, annealer)
        return GpuChains(self._device, kernel, state, (), count)
