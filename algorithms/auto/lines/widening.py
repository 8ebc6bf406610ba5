"""The method of widening passes."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.aiming import aimed_pass
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch


class Widening:
    """Makes ever wider passes over the whole shop. One that drops no node proves the optimum."""

    def __init__(self, search: FlowSearch, budget: Budget, guides: GuideSet) -> None:
        self._search, self._budget, self._guides = search, budget, guides
        self._turns = 0

    def take_turn(self, seconds: float) -> None:
        search, budget, guides = self._search, self._budget, self._guides
        guide, growth = self._next_guide()
        seconds = settings.WIDENING_TURNS * min(seconds * growth**self._turns, budget.left)
        jobs = search.problem.jobs
        width = min(budget.width_for(seconds, jobs), widest_pass(search))
        until = budget.deadline_in(seconds)
        if guide == "soft-path":
            aimed_pass(search, guides, width, settings.RESTART_VARIATION, until)
        else:
            plan = guides.whole(guide, width, guides.upper_bound(), settings.FULL_VARIATION)
            guides.learn(guide, run_pass(search, plan, until).sequence)
        budget.charge(budget.nominal.of_pass(width, jobs))
        self._turns += 1

    def _next_guide(self) -> tuple[str, float]:
        """Chooses a guide that the incumbent can prune, and says how fast its passes grow."""
        if not self._search.problem.is_classic:
            return "priced", settings.PRICED_WIDENING
        is_runner_up_s_turn = (self._turns + 1) % settings.RUNNER_UP_EVERY == 0
        if self._guides.wide_levels or not settings.has_a_tight_bound(self._search.problem):
            return "gap" if is_runner_up_s_turn else "soft-path", settings.AIMED_WIDENING
        best, runner_up = (guide for guide in self._guides.ranking if guide != "soft-path")
        return runner_up if is_runner_up_s_turn else best, settings.BOUND_WIDENING
