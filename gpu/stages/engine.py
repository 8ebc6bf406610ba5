"""A shop with stages on a GPU."""

from functools import cached_property

import cupy
import numpy as np

from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.cooling_params import CoolingParams, starting_state
from shopbeam.evaluator.rows.batch import Batch, Operation
from shopbeam.evaluator.stages.hours import hour_tables
from shopbeam.evaluator.stages.list_params import Column, ListChainParams, column_count
from shopbeam.evaluator.stages.params import OrderChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.stages.ruin_params import RuinParams, load_tables
from shopbeam.evaluator.stages.tables import stage_tables
from shopbeam.gpu.rows.pricing import GpuRowPricing
from shopbeam.gpu.runtime.chain_driver import ChainKernel, GpuChains
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import MOST_WARPS, Module, Struct
from shopbeam.gpu.runtime.sources import Build
from shopbeam.gpu.runtime.workplace import hour_members
from shopbeam.model.arrays import BackendArray, Jobs, Times

_MOST_MACHINES_IN_REGISTERS = 16
_CELLS_A_CHOICE = 64
_MOMENT_ROWS = 3  # of a chain of lists


class GpuStageEngine(GpuRowPricing):
    """Implements `StageEngine`."""

    def __init__(self, device: Device, problem: StageProblem) -> None:
        self._problem, self._widest = problem, int(np.diff(problem.stages.edges).max())
        self.busy_orders = LANES * MOST_WARPS * device.processors
        tables = stage_tables(problem)
        time_type = np.asarray(tables["steps"]).dtype
        in_registers = self._widest if self._widest <= _MOST_MACHINES_IN_REGISTERS else 0
        hours = hour_tables(problem.stages, time_type)
        build = Build(time_type, in_registers, has_hours=bool(hours))
        build = build._replace(counts_changes=bool(tables.pop("counts_changes")))
        super().__init__(device, build, problem)
        self._module = Module(device, "stages", self.build)
        self._lists = Module(device, "lists", self.build._replace(machines=0))
        self._shop = self._module.struct(
            "Stages",
            **{key: x if isinstance(x, int) else upload(x, x.dtype) for key, x in tables.items()},
            **hour_members(hours, time_type),
            parts=len(problem.cost.parts),
            mix_rows=len(problem.cost.packed()),
            jobs=problem.jobs,
            stages=len(problem.stages.edges) - 1,
            machines=self._widest,
            families=problem.stages.setups.shape[1],
        )
        self._batch_decoders: tuple[int, Struct] | None = None

    @property
    @on_device
    def busy_chains(self) -> int:
        return self._resident_warps(self._lists["advance_lists"])

    @on_device
    def evaluate(self, orders: BackendArray) -> BackendArray:
        values = cupy.empty(len(orders), np.int64)
        self.price(Batch(Operation.VALUES, orders), values)
        return values

    @on_device
    def price(self, batch: Batch, answer: BackendArray) -> None:
        count, rows = batch.pairs * batch.edits, self._rows(self._module, batch)
        threads, decoders = self._decoders_for_batch(-(-count // LANES))
        cells = _CELLS_A_CHOICE * batch.rows.shape[1] * self._problem.machines
        for some in self._launches(count, cells, threads):
            arguments = self._shop, decoders, rows, some.start, some.stop, answer
            self._module["evaluate_on_stages"].over(some.stop - some.start, *arguments)

    @on_device
    def order_chains(self, order: Jobs, count: int, params: OrderChainParams) -> GpuChains:
        warps = self._decoding_warps("advance_orders", count)
        decoders = self._decoders(LANES * warps)
        kernel = ChainKernel(self._module["advance_orders"], self._shop, decoders)
        return self._chains(kernel, starting_state(order, NO_VALUE, count), params, warps)

    @on_device
    def list_chains(self, solution: Jobs, count: int, params: ListChainParams) -> GpuChains:
        problem, module = self._problem, self._lists
        columns = column_count(len(solution), problem.jobs)
        cells = len(Column) * columns + (_MOMENT_ROWS + LANES) * (problem.jobs + 1)
        numbers = len(problem.cost.parts) * (columns + LANES + 1)
        indices = problem.machines + 2 + len(problem.stages.edges) * problem.jobs
        bytes_each = self.time_type.itemsize * cells + 8 * numbers + 4 * indices
        warps = self._workspaces(module["advance_lists"], count, bytes_each)
        spaces = module.struct(
            "ListSpaces",
            # Whole columns are copied, with the rows that a cost leaves unused.
            cells=cupy.zeros((warps, cells), self.time_type),
            numbers=cupy.zeros((warps, numbers), np.int64),
            indices=cupy.empty((warps, indices), np.int32),
            columns=columns,
        )
        kernel = ChainKernel(module["advance_lists"], self._shop, spaces)
        state = starting_state(solution, problem.value(solution), count)
        return self._chains(kernel, state, params, warps)

    @on_device
    def ruin_chains(self, solution: Jobs, count: int, params: RuinParams) -> GpuChains:
        problem, module = self._problem, self.module_for("ruin_chains")
        jobs, machines = problem.times.shape
        tables = module.struct(
            "LoadTables",
            **self._load_tables,
            choices=upload(params.choices(problem), np.int32),
            prices=upload(params.prices, np.int64),
            jobs=jobs,
            machines=machines,
            stride=problem.stages.setups.shape[1] + 1,
        )
        warps = self._workspaces(module["advance_ruins"], count, 8 * machines * (jobs + 4))
        spaces = module.struct(
            "RuinSpaces",
            lists=cupy.empty((warps, 2, machines, jobs + 2), np.int32),
            facts=cupy.empty((warps, 2, machines), np.int64),
        )
        kernel = ChainKernel(module["advance_ruins"], tables, spaces)
        state = starting_state(solution, problem.value(solution), count)
        return self._chains(kernel, state, params, warps)

    @cached_property
    def _load_tables(self) -> dict[str, BackendArray]:
        tables = load_tables(self._problem, self.time_type)
        return {name: upload(table, table.dtype) for name, table in tables.items()}

    def module_for(self, operation: str) -> Module:
        """Gives the kernels of an operation of `Algorithm.operations`."""
        if operation == "ruin_chains":
            return Module(self._device, "ruins", self.build._replace(machines=0))
        return self._lists if operation == "list_chains" else self._module

    def _chains(
        self, kernel: ChainKernel, state: tuple[Jobs, Times], params: CoolingParams, at_once: int
    ) -> GpuChains:
        packed = *(upload(part, np.int64) for part in params.packed()), len(params.temperatures)
        return GpuChains(self._device, kernel, state, packed, at_once)

    def _decoders_for_batch(self, warps: int) -> tuple[int, Struct]:
        """Gives the number of threads for a batch, and their workspaces, which are kept."""
        kernel, kept = "evaluate_on_stages", self._batch_decoders
        if kept is None or kept[0] < LANES * min(warps, self._resident_warps(self._module[kernel])):
            self._batch_decoders = kept = None  # which frees their memory for the new ones
            threads = LANES * self._decoding_warps(kernel, warps)
            self._batch_decoders = kept = threads, self._decoders(threads)
        return kept

    def _decoding_warps(self, kernel: str, wanted: int) -> int:
        bytes_a_warp = LANES * (16 * self._problem.jobs + 20 * self._widest)
        return self._workspaces(self._module[kernel], wanted, bytes_a_warp)

    def _decoders(self, threads: int) -> Struct:
        shape = self._problem.jobs, threads
        return self._module.struct(
            "Decoders",
            orders=cupy.empty(shape, np.int32),
            keys=cupy.empty(shape, self.time_type),
            turns=cupy.empty(shape, np.int32),
            of_machines=cupy.empty((2 * self._widest, threads), self.time_type),
            last_jobs=cupy.empty((self._widest, threads), np.int32),
            stride=threads,
        )
