"""A flow shop on a GPU."""

from functools import partial
from typing import Any, Self

import numpy as np

from shopbeam.evaluator.beam_plan import MOST_CHOICES, BeamPlan, GuidedRoot
from shopbeam.evaluator.chain_params import LANES, ChainParams, initial_state
from shopbeam.evaluator.cooling_params import starting_state
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.gpu.beam import state as beam_state
from shopbeam.gpu.beam.driver import GpuBeamPass
from shopbeam.gpu.beam.guided import GpuNodes
from shopbeam.gpu.beam.tree import GpuTree
from shopbeam.gpu.runtime.chain_driver import ChainKernel, GpuChains
from shopbeam.gpu.runtime.device import on_device, upload
from shopbeam.gpu.runtime.module import Module, Struct
from shopbeam.gpu.sequences.pricing import GpuLinePricing
from shopbeam.model.arrays import Jobs, Times


class GpuEngine(GpuLinePricing):
    """Implements `FlowEngine`."""

    busy_width = None
    block_lanes = 256  # the threads of `advance_block_moves`
    guide_cells = 2**25

    @on_device
    def chains(self, orders: Jobs, placed: int, params: ChainParams) -> GpuChains:
        packed = upload(params.settings(), np.int64), upload(params.allowances(), np.int64)
        return self._chains("chains", "advance_chains", initial_state(orders, placed), packed)

    @on_device
    def block_chains(self, order: Jobs, count: int, params: BlockParams) -> GpuChains:
        state = starting_state(order, self._problem.value(order), count)
        packed = *(upload(part, np.int64) for part in params.packed()), len(params.temperatures)
        positions = len(order) if self._problem.cost.is_pure_span else params.reach
        threads = min(self.block_lanes, -(-positions // LANES) * LANES)
        return self._chains("blocks", "advance_block_moves", state, packed, threads)

    @on_device
    def beam(self, plan: BeamPlan) -> GpuBeamPass:
        module, beam = self._new_beam(plan)
        self._plant(plan, beam)
        return GpuBeamPass(self._device, module, self._shop, beam, plan)

    @on_device
    def guided_root(self, prefix: Jobs) -> GpuNodes:
        root = GuidedRoot.of(self._problem, prefix)
        return GpuNodes.at_root(self._device, self._module("guided"), self._shop, root)

    @on_device
    def tree(self, plan: BeamPlan) -> GpuTree:
        module, beam = self._new_beam(plan)
        return GpuTree(self._device, module, self._shop, beam, plan, partial(self._plant, plan))

    def divided(self, most: int) -> list[Self]:
        return [self]

    def module_for(self, operation: str) -> Module:
        """Gives the kernels of an operation of `Algorithm.operations`."""
        return self._module({"chains": "chains", "block_chains": "blocks"}.get(operation, "beam"))

    def widest_beam(self, memory: int) -> int:
        fitting = beam_state.widest(self._problem, self.build.time_type, memory)
        return max(1, min(fitting, MOST_CHOICES // self._problem.jobs))

    def _new_beam(self, plan: BeamPlan) -> tuple[Module, Struct]:
        module, time_type = self._module("beam"), self.build.time_type
        return module, beam_state.new_beam(self._device, module, self._problem, plan, time_type)

    def _plant(self, plan: BeamPlan, beam: Struct) -> None:
        root = upload(plan.root(self._problem), self.build.time_type)
        value = self._problem.value(plan.prefix)
        self._module("beam")["plant_root"](1, self._shop, beam, root, value)

    def _chains(
        self,
        module: str,
        kernel: str,
        state: tuple[Jobs, Times],
        params: tuple[Any, ...],
        threads: int = LANES,
    ) -> GpuChains:
        launch = self._module(module)[kernel]
        at_once, timetables = self._new_timetables(launch, len(state[0]), threads)
        advance = ChainKernel(launch, self._shop, timetables, threads)
        return GpuChains(self._device, advance, state, params, at_once)
