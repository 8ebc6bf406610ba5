"""A flow shop on the CPU."""

import copy
from typing import Self

from shopbeam.cpu_fallback.beam import state as beam_state
from shopbeam.cpu_fallback.beam.driver import CpuBeamPass
from shopbeam.cpu_fallback.beam.guided import CpuNodes
from shopbeam.cpu_fallback.beam.tree import CpuTree
from shopbeam.cpu_fallback.runtime.chain_driver import CpuChains
from shopbeam.cpu_fallback.sequences.block_moves import advance_block_moves
from shopbeam.cpu_fallback.sequences.chains import advance_chains
from shopbeam.cpu_fallback.sequences.pricing import CpuLinePricing
from shopbeam.cpu_fallback.sequences.timetable import new_timetable
from shopbeam.evaluator.beam_plan import MOST_CHOICES, BeamPlan, GuidedRoot
from shopbeam.evaluator.chain_params import LANES, ChainParams, initial_state
from shopbeam.evaluator.cooling_params import starting_state
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.model.arrays import Jobs

_CHAIN_CELLS = 40_000_000  # about 20 ms
_RULES_COST = 2  # rules about double a step's work


class CpuEngine(CpuLinePricing):
    """Implements `FlowEngine`."""

    busy_width = 2
    block_lanes = LANES
    guide_cells = 2**17  # a megabyte, which the guide then finds in the cache

    def chains(self, orders: Jobs, placed: int, params: ChainParams) -> CpuChains:
        return CpuChains(
            self._workers,
            (advance_chains, self._variant),
            lambda: new_timetable(self._shop, orders.shape[1]),
            initial_state(orders, placed),
            (params.settings(), params.allowances()),
            self._chain_effort,
        )

    def block_chains(self, order: Jobs, count: int, params: BlockParams) -> CpuChains:
        return CpuChains(
            self._workers,
            (advance_block_moves, self._variant),
            lambda: new_timetable(self._shop, len(order)),
            starting_state(order, self._problem.value(order), count),
            params.packed(),
            self._chain_effort,
        )

    def divided(self, most: int) -> list[Self]:
        engines = []
        for workers in self._workers.divided(most):
            engines.append(engine := copy.copy(self))
            engine._workers, engine.busy_chains = workers, workers.count
        return engines

    def beam(self, plan: BeamPlan) -> CpuBeamPass:
        return CpuBeamPass(self._workers, self._shop, self._problem, plan)

    def guided_root(self, prefix: Jobs) -> CpuNodes:
        return CpuNodes.at_root(self._workers, self._shop, GuidedRoot.of(self._problem, prefix))

    def tree(self, plan: BeamPlan) -> CpuTree:
        return CpuTree(self._workers, self._shop, self._problem, plan)

    def widest_beam(self, memory: int) -> int:
        fitting = memory // beam_state.bytes_a_node(self._shop, self._workers.count)
        return max(1, min(fitting, MOST_CHOICES // self._problem.jobs))

    @property
    def _chain_effort(self) -> int:
        return _CHAIN_CELLS // (self._machines + 4) // (_RULES_COST if self._problem.rules else 1)
