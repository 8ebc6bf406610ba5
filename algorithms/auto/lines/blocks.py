"""The method of block moves."""

import math
from dataclasses import dataclass
from functools import partial

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.cooling import (
    Cooling,
    JumpParams,
    PacingParams,
    ResamplingParams,
    goal_temperatures,
)
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.cost import Cost
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Times


@dataclass(frozen=True)
class BlockMoveParams:
    """The settings of annealing by block moves, which lines with rules get."""

    share: float = 2.0
    turns: float = 3
    """In the rotation: its share, and the turns that one cooling lasts."""
    trial_share: float = 0.04
    beam_lead: float = 1.01
    """A trial starts from the dispatching rule. A wide pass follows only if the race came within
    this factor of it: the guide sees no runs of a family, and no late releases."""
    cooling_share: float = 0.85
    """Of what is left, for cooling from hot."""
    steps_a_pair: int = 600
    """Past so many steps for each pair of jobs, one cooling gains less than several."""
    heat_after_a_beam: float = 0.35
    """The share of the full temperature that keeps what a wide pass has found."""
    time_heat: float = 0.05
    setup_heat: float = 0.2
    """The full temperature has so much of a mean time and of a typical setup."""
    span_fall: float = 7
    sum_fall: float = 20
    """The first temperature over the last. The steps of a sum differ more in size."""
    lateness_fall: float = 200
    """Few jobs may be late, and then a delay costs little."""
    singles: int = 100
    stretches: int = 60
    longest_stretch: int = 6
    """Of 256 blocks, so many are one job and so many a stretch. The rest are runs of a family.
    Longer stretches seldom fit anywhere else."""
    reach: int = 32
    near: int = 128
    """A sum prices one vector of positions a step, and half the time those around the block.
    A backend with more lanes on a chain prices as many times more."""
    swaps: int = 100
    """Under a sum on one line, so many steps of 256 swap two jobs."""
    jumps: JumpParams = JumpParams()
    pacing: PacingParams = PacingParams()
    resampling: ResamplingParams = ResamplingParams()


def suits_blocks(problem: FlowProblem) -> bool:
    """Lines with rules need the blocks, and due dates need the swaps."""
    return problem.rules is not None or (problem.cost.uses_dates and problem.can_price_swaps)


class Blocks:
    """Anneals the incumbent by moving jobs, stretches and runs of a family."""

    def __init__(self, search: FlowSearch, budget: Budget, params: BlockMoveParams) -> None:
        self._search, self._budget, self._params = search, budget, params
        self._lanes, self._reach = LANES, params.reach
        if budget.deadline_in(0) < math.inf:  # or else nothing may depend on the backend
            self._lanes = min(search.engine.block_lanes, max(LANES, search.problem.jobs))
            self._reach = params.reach * self._lanes // LANES
        self._cooling = Cooling(
            budget, budget.nominal.move, params.pacing, params.resampling, self._lanes
        )

    def take_turn(self, seconds: float) -> None:
        heat = self._search.random.uniform(self._params.heat_after_a_beam, 1)
        self.cool(self._search, self._params.turns * seconds, heat)

    def cool(self, search: FlowSearch, seconds: float, heat: float = 1) -> None:
        """Cools from this share of the full temperature: once, or on a small shop several times."""
        budget, start = self._budget, partial(self._start, search)
        hot, cold = self._temperatures()
        enough = self._params.steps_a_pair * search.problem.jobs**2 * budget.nominal.move
        rounds = max(1, int(seconds / enough))
        for _ in range(rounds):
            if budget.left > 0:
                self._cooling.run(search, start, max(cold, heat * hot), cold, seconds / rounds)

    def _temperatures(self) -> tuple[float, float]:
        """The first and the last, in ticks."""
        return goal_temperatures(self._search.problem.cost, self._temperatures_of)

    def _temperatures_of(self, part: Cost) -> tuple[float, float]:
        problem, params, rules = self._search.problem, self._params, self._search.problem.rules
        if part.is_step or part.is_setups:
            typical = rules.typical(rules.changeovers) if rules and part.is_setups else 0
            return params.jumps.temperatures(part, typical)
        hot = params.time_heat * float(problem.times.mean())
        hot += params.setup_heat * rules.typical(rules.setups) if rules else 0
        if part.is_span:
            return hot, hot / params.span_fall
        hot *= part.total_weight / problem.factories / 2  # a delay is felt by each later job
        return hot, hot / (params.lateness_fall if part.is_lateness else params.sum_fall)

    def _start(self, search: FlowSearch, count: int, temperatures: Times, steps: int) -> Chains:
        problem = search.problem
        params = BlockParams(
            temperatures,
            steps,
            singles=self._params.singles if problem.rules else SHARES,
            stretches=self._params.stretches,
            longest=self._params.longest_stretch,
            reach=self._reach,
            near=self._params.near,
            swaps=self._params.swaps if problem.can_price_swaps else 0,
            seed=int(search.random.integers(NO_VALUE)),
        )
        return search.engine.block_chains(search.best.solution, count, params)
