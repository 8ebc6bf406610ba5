"""The guides that `auto` can use on a shop, behind one way to plan a pass."""

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np

from shopbeam.algorithms.beam import soft_path
from shopbeam.algorithms.beam.forward_guides import blocking_guide, pch_guide
from shopbeam.algorithms.beam.pace import pass_work, work_left
from shopbeam.algorithms.beam.pass_runner import widest_pass
from shopbeam.algorithms.beam.priced_guide import STEPS, PricedGuide, moved
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.beam_plan import BeamPlan
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.model.arrays import Array, Jobs


class GuideSet:
    """Plans passes under any of the guides that suit a shop, and keeps what they have learnt.

    `vary` moves a fitted guide's constants by about that many steps, for another outcome.
    """

    def __init__(self, search: FlowSearch) -> None:
        self._search, problem = search, search.problem
        self._priced = None if problem.is_classic else PricedGuide(problem)
        self._biases: Array = np.zeros(problem.jobs)
        self.wide_levels, self._thinning = 0, 1
        """If not 0, whole passes are wider for so many levels, and then thin out."""
        self.ranking = ["priced"]
        """The guides' names, with the likeliest to win first."""
        if problem.is_classic:
            # On a huge shop there may be time for one narrow pass only, where gap is poor.
            is_long = problem.machines**2 / 2 <= problem.jobs <= 1000
            self.ranking = (
                ["gap", "soft-path", "walpha"] if is_long else ["soft-path", "gap", "walpha"]
            )
        elif not problem.rules and problem.cost.is_flowtime:
            self.ranking.append("thesis")

    @property
    def best(self) -> str:
        """The guide that ranks first."""
        return self.ranking[0]

    def rank_by(self, values: dict[str, int]) -> None:
        """Puts first the guides whose passes did best."""
        self.ranking.sort(key=values.__getitem__)

    def take_lessons(self, other: "GuideSet") -> None:
        """Starts from all that another search's guides have learnt."""
        self.ranking, self._biases = list(other.ranking), other._biases
        self.wide_levels, self._thinning = other.wide_levels, other._thinning
        self._priced = deepcopy(other._priced)

    def taper(self, wide_levels: int, thin_share: float) -> None:
        """From now on, whole passes spend only about this share of their time past some levels."""
        jobs = self._search.problem.jobs
        thin_work = pass_work(jobs - wide_levels)
        thinning = (1 / thin_share - 1) * thin_work / (pass_work(jobs) - thin_work)
        self.wide_levels, self._thinning = wide_levels, math.ceil(thinning)

    def upper_bound(self) -> int:
        """The value at which a whole pass prunes. A forward pass has no bound worth pruning by."""
        return self._search.best.value if self._search.problem.is_classic else NO_VALUE

    def whole(
        self, guide: str, width: int, upper_bound: int, vary: float = 0, is_lesson: bool = False
    ) -> BeamPlan:
        """A pass over all the jobs. A lesson's outcome is meant for `learn`.

        One that tapers takes as long as it would at an even `width`.
        """
        problem = self._search.problem
        if guide == "thesis":
            return (blocking_guide if problem.blocking else pch_guide)(problem).plan(
                width, upper_bound
            )
        everything = self._search.best.solution, slice(0, problem.jobs)
        plan = self.window(guide, width, upper_bound, *everything, vary, is_lesson)
        plan = replace(
            plan, biases=self._biases, wide_levels=self.wide_levels, thinning=self._thinning
        )
        if not self.wide_levels:
            return plan
        widened = int(width * pass_work(plan.levels) / work_left(plan, 0))
        return replace(plan, width=min(widened, widest_pass(self._search)))

    def window(
        self,
        guide: str,
        width: int,
        upper_bound: int,
        sequence: Jobs,
        part: slice,
        vary: float = 0,
        is_lesson: bool = False,
    ) -> BeamPlan:
        """A pass over one stretch of a sequence."""
        random = self._search.random
        if self._priced is None:
            ends = sequence[: part.start], sequence[part.stop :]
            nudge = vary * random.standard_normal(len(soft_path.STEPS))
            return plan_pass(self._search.problem, guide, width, upper_bound, *ends, nudge)
        steps = vary * random.standard_normal(len(STEPS))
        self._priced.constants = moved(self._priced.fitted, steps)
        return self._priced.plan(sequence, width, upper_bound, part.start, part.stop, is_lesson)

    def learn(self, guide: str, sequence: Jobs) -> None:
        """Notes from a whole pass's sequence which jobs the guide should hurry."""
        if self._priced is not None and guide == "priced" and len(sequence):
            self._priced.learn(sequence)
        elif guide == "soft-path" and len(sequence):
            self._biases = soft_path.hurried(self._biases, self._search.times, sequence)
