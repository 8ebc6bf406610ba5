"""The method of offspring: passes that two members of the population guide.

A pass places jobs from both ends toward the middle. Here it hurries those that its parents have
near an end, and holds back those that they have in the middle. So it searches between the two.
"""

from dataclasses import dataclass, replace

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.greedy import Greedy, GreedyParams
from shopbeam.algorithms.auto.nominal import WIDTH_OVERHEAD
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.beam.soft_path import depths
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.beam_plan import BeamPlan
from shopbeam.evaluator.chain_params import NO_VALUE


@dataclass(frozen=True)
class OffspringParams:
    """The settings of that method."""

    share: float = 1.5
    many_machines: int = 30
    many_machines_factor: float = 6
    """From so many machines on, the other methods gain little after a pass."""
    least_width: float = 100_000
    """It needs the time of one pass that is this wide. With less, that pass does better."""
    most_short_jobs: int = 70
    """On a sequence so short, chains soon stall, and it earns its place in any time."""
    wide_share: float = 0.15
    """The most that is then left to the wide pass."""
    children_a_turn: int = 5
    founders: int = 30
    """So many passes come first, without parents."""
    variation: float = 0.3
    """In steps of the guide's constants: enough to reach another valley that is about as deep."""
    pull: float = 0.15
    """A job's bias for being in the middle of both parents, in deviations of the times."""
    pass_to_polish: float = 4
    """How many times longer a child's turn is than its iterated greedy."""
    greedy: GreedyParams = GreedyParams()

    def suit(self, guides: GuideSet, jobs: int, affordable_width: float) -> bool:
        """Whether the method is worth its time."""
        if "soft-path" not in guides.ranking or not self.share:
            return False
        if jobs <= self.most_short_jobs:
            return guides.best == "soft-path"
        return affordable_width >= self.least_width and not guides.wide_levels


class Offspring:
    """Makes narrow soft-path passes, and improves each before it joins the population."""

    def __init__(
        self, search: FlowSearch, budget: Budget, guides: GuideSet, params: OffspringParams
    ) -> None:
        self._search, self._budget, self._guides, self._params = search, budget, guides, params
        has_many = search.problem.machines >= params.many_machines
        self.share = params.share * (params.many_machines_factor if has_many else 1)
        self._children = 0

    def take_turn(self, seconds: float) -> None:
        count = self._params.children_a_turn
        for _ in range(count):
            if self._budget.left > 0:
                self._make_child(seconds / count)

    def _make_child(self, seconds: float) -> None:
        search, budget, jobs = self._search, self._budget, self._search.problem.jobs
        width = budget.width_for(seconds, jobs) * min(budget.least_width, WIDTH_OVERHEAD)
        plan = self._plan(min(width, widest_pass(search)))
        with search.branch() as child:
            outcome = run_pass(child, plan, budget.deadline_in(2 * seconds))
            budget.charge(budget.nominal.of_pass(plan.width, jobs))
            if outcome.value is not None:
                polish = seconds / self._params.pass_to_polish
                Greedy(child, budget, self._params.greedy).take_turn(polish)

    def _plan(self, width: int) -> BeamPlan:
        search, params = self._search, self._params
        plan = self._guides.whole("soft-path", width, NO_VALUE, params.variation)
        self._children += 1
        if self._children <= params.founders or plan.biases is None:
            return plan
        depth = np.mean([depths(one) for one in search.best.parents(search.random)], 0)
        return replace(plan, biases=plan.biases + params.pull * search.times.std() * (depth - 0.5))
