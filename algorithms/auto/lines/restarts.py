"""The method of restarts."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import NO_VALUE


class Restarts:
    """Makes soft-path passes with varied constants, and improves each before it is offered."""

    def __init__(self, search: FlowSearch, budget: Budget, guides: GuideSet) -> None:
        self._search, self._budget, self._guides = search, budget, guides

    def take_turn(self, seconds: float) -> None:
        search, budget, jobs = self._search, self._budget, self._search.problem.jobs
        fresh, until = search.aside(search.problem), budget.deadline_in(seconds)
        width = budget.width_for(seconds, jobs) * min(budget.least_width, settings.WIDTH_OVERHEAD)
        width = min(width, widest_pass(search))
        plan = self._guides.whole("soft-path", width, NO_VALUE, settings.RESTART_VARIATION)
        outcome = run_pass(fresh, plan, until)
        budget.charge(budget.nominal.of_pass(width, jobs))
        if outcome.value is not None:
            Greedy(fresh, budget).take_turn(seconds / settings.RESTART_POLISH)
            search.best.offer(fresh.best.solution)
        search.best.count_candidates(fresh.best.candidates)
