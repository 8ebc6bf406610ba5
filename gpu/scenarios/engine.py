"""A shop whose times vary, on a GPU."""

import cupy
import numpy as np

from shopbeam.evaluator.chain_params import LANES, initial_state
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.evaluator.scenarios.params import ScenarioParams, blocks_of
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.scenarios.tables import scenario_hours, scenario_tables
from shopbeam.gpu.rows.scenarios import GpuDrawing
from shopbeam.gpu.runtime.chain_driver import ChainKernel, GpuChains
from shopbeam.gpu.runtime.device import Device, on_device, upload
from shopbeam.gpu.runtime.module import Module, Struct
from shopbeam.gpu.runtime.sources import Build
from shopbeam.gpu.runtime.workplace import hour_members
from shopbeam.model.arrays import BackendArray, Jobs, Times

_KERNEL = "advance_scenarios"


class GpuScenarioEngine(GpuDrawing):
    """Implements `ScenarioEngine`."""

    def __init__(self, device: Device, problem: ScenarioProblem) -> None:
        tables, self._problem = scenario_tables(problem), problem
        hours = scenario_hours(problem)
        is_unrolled = problem.is_line and not (tables["blocking"] or tables["no_wait"] or hours)
        build = Build.of(problem.horizon, problem.machines if is_unrolled else 0)._replace(
            is_span=bool(tables.pop("has_tails")),
            has_rules=bool(tables.pop("has_delays")),
            has_hours=bool(hours),
        )
        super().__init__(device, build)
        self._module = Module(device, "scenarios", build)
        self._shop = self._module.struct(
            "Uncertain",
            **{key: x if isinstance(x, int) else upload(x, x.dtype) for key, x in tables.items()},
            **hour_members(hours, build.time_type),
            parts=len(problem.slowest.cost.parts),
            mix_rows=len(problem.slowest.cost.packed()),
            stages=len(problem.stages.edges) - 1,
            family_count=problem.stages.setups.shape[1],
        )
        self._last_chains: GpuChains | None = None

    def module_for(self, operation: str) -> Module:
        """Gives the kernels of an operation of `Algorithm.operations`."""
        return self._module

    @property
    @on_device
    def busy_chains(self) -> int:
        kernel = self._module[_KERNEL]
        return self._device.processors * max(1, kernel.warps_a_processor * LANES // kernel.threads)

    @on_device
    def scenario_values(self, solutions: Jobs, table: VersionTable) -> Times:
        chains, values = self._started(solutions, table, ScenarioParams.idle(len(table.times)))
        while not chains.advance(0):
            pass
        return self.download(values)[:, : len(table.times)]

    @on_device
    def scenario_chains(
        self, solutions: Jobs, table: VersionTable, params: ScenarioParams
    ) -> GpuChains:
        steps, self._last_chains = self._last_chains.steps if self._last_chains else 1, None
        self._last_chains = self._started(solutions, table, params)[0]
        self._last_chains.steps = max(1, steps // 4)  # there may be more scenarios now
        return self._last_chains

    def _started(
        self, solutions: Jobs, table: VersionTable, params: ScenarioParams
    ) -> tuple[GpuChains, BackendArray]:
        launch, blocks, size = (
            self._module[_KERNEL],
            blocks_of(params.scenarios),
            solutions.shape[1],
        )
        threads, times = min(launch.threads, LANES * blocks), table.by_block
        values = cupy.empty((len(solutions), blocks * LANES), np.int64)
        bytes_each = LANES * blocks * self._problem.bytes_a_scenario
        at_once = self._workspaces(launch, len(solutions), bytes_each)
        kernel = ChainKernel(launch, self._shop, self._spaces(at_once, threads, blocks, size))
        packed = *(upload(part, np.int64) for part in params.packed()), len(params.temperatures)
        arguments = *packed, upload(params.margins(), np.int64), times, values
        state = initial_state(solutions, size)
        return GpuChains(
            self._device, kernel._replace(threads=threads), state, arguments, at_once
        ), values

    def _spaces(self, chains: int, threads: int, blocks: int, size: int) -> Struct:
        problem, scenarios = self._problem, chains * blocks * LANES
        jobs, machines = problem.times.shape
        tails = (size + 1) * (machines + 1) if problem.has_tails else 0
        return self._module.struct(
            "ScenarioSpaces",
            ends=cupy.empty(chains * threads * jobs, self.time_type),
            fronts=cupy.empty(chains * threads * machines, self.time_type),
            heads=cupy.empty(scenarios * machines, self.time_type),
            head_tallies=cupy.empty(scenarios * len(problem.slowest.cost.parts), np.int64),
            tails=cupy.empty(scenarios * tails, self.time_type),
            tried=cupy.empty(scenarios, np.int64),
            moments=cupy.empty((chains, size), np.int64),
            machine_at=cupy.empty((chains, size), np.int32),
            list_starts=cupy.empty((chains, machines + 1), np.int32),
            places=cupy.empty((chains, len(problem.stages.edges) - 1, jobs), np.int32),
            blocks=blocks,
        )
