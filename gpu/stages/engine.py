"""A shop with stages on a GPU."""

import cupy
import numpy as np

from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.cooling_params import starting_state
from shopbeam.evaluator.rows.batch import Batch, Operation
from shopbeam.evaluator.stages.params import StageChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.stages.tables import stage_tables
from shopbeam.gpu.rows.pricing import GpuRowPricing
from shopbeam.gpu.runtime.chain_driver import ChainKernel, GpuChains
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import MOST_WARPS, Module, Struct
from shopbeam.gpu.runtime.sources import Build
from shopbeam.model.arrays import BackendArray, Jobs, Times

_MOST_MACHINES_IN_REGISTERS = 16
_CELLS_A_CHOICE = 64
_JOB_ROWS, _TALLY_ROWS = 4, 5  # a chain of lists' numbers, beside its tails and its machines'


class GpuStageEngine(GpuRowPricing):
    """Implements `StageEngine`."""

    def __init__(self, device: Device, problem: StageProblem) -> None:
        self._problem, self._widest = problem, int(np.diff(problem.stages.edges).max())
        self.busy_orders = LANES * MOST_WARPS * device.processors
        tables = stage_tables(problem)
        time_type = np.asarray(tables["steps"]).dtype
        in_registers = self._widest if self._widest <= _MOST_MACHINES_IN_REGISTERS else 0
        super().__init__(device, Build(time_type, in_registers), problem)
        self._module = Module(device, "stages", self.build)
        self._shop = self._module.struct(
            "Stages",
            **{key: x if isinstance(x, int) else upload(x, x.dtype) for key, x in tables.items()},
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
        return self._resident_warps(self._module["advance_orders"])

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
    def order_chains(self, order: Jobs, count: int, params: StageChainParams) -> GpuChains:
        warps = self._decoding_warps("advance_orders", count)
        decoders = self._decoders(LANES * warps)
        kernel = ChainKernel(self._module["advance_orders"], self._shop, decoders)
        return self._chains(kernel, starting_state(order, NO_VALUE, count), params, warps)

    @on_device
    def list_chains(self, solution: Jobs, count: int, params: StageChainParams) -> GpuChains:
        problem = self._problem
        nodes, rows = problem.jobs + problem.machines, len(problem.stages.edges) + 3
        parts = len(problem.cost.parts)
        numbers = (_JOB_ROWS + parts) * problem.jobs + (_TALLY_ROWS + problem.machines) * (
            parts + 1
        )
        launch = self._module["advance_lists"]
        warps = self._workspaces(launch, count, LANES * (4 * rows * nodes + 8 * numbers))
        threads = min(count, LANES * warps)
        spaces = self._module.struct(
            "ListSpaces",
            links=cupy.empty((threads, rows, nodes), np.int32),
            numbers=cupy.empty((threads, numbers), np.int64),
            nodes=nodes,
            cells=numbers,
        )
        kernel = ChainKernel(launch, self._shop, spaces, LANES)
        state = starting_state(solution, problem.value(solution), count)
        return self._chains(kernel, state, params, threads)

    def _chains(
        self, kernel: ChainKernel, state: tuple[Jobs, Times], params: StageChainParams, at_once: int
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
        bytes_a_warp = LANES * 16 * (self._problem.jobs + self._widest)
        return self._workspaces(self._module[kernel], wanted, bytes_a_warp)

    def _decoders(self, threads: int) -> Struct:
        shape = self._problem.jobs, threads
        return self._module.struct(
            "Decoders",
            orders=cupy.empty(shape, np.int32),
            keys=cupy.empty(shape, self.time_type),
            turns=cupy.empty(shape, np.int32),
            of_machines=cupy.empty((2 * self._widest, threads), self.time_type),
            stride=threads,
        )
