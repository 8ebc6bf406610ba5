"""The method of restarts."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.greedy import Greedy, GreedyParams
from shopbeam.algorithms.auto.nominal import WIDTH_OVERHEAD
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import NO_VALUE


@dataclass(frozen=True)
class RestartParams:
    """The settings of the restarts."""

    share: float = 1.5
    """On short sequences chains soon stall, so fresh starts get more than they do."""
    most_jobs: int = 70
    """Past this, restarts gain nothing over one wide pass."""
    variation: float = 0.5
    """In steps of the guide's constants. Half a step gives another valley that is about as deep."""
    pass_to_polish: float = 3
    """How many times longer the pass is than its iterated greedy."""
    greedy: GreedyParams = GreedyParams()


class Restarts:
    """Makes soft-path passes with varied constants, and improves each before it is offered."""

    def __init__(
        self, search: FlowSearch, budget: Budget, guides: GuideSet, params: RestartParams
    ) -> None:
        self._search, self._budget, self._guides, self._params = search, budget, guides, params

    def take_turn(self, seconds: float) -> None:
        search, budget, jobs = self._search, self._budget, self._search.problem.jobs
        fresh, until = search.aside(search.problem), budget.deadline_in(seconds)
        width = budget.width_for(seconds, jobs) * min(budget.least_width, WIDTH_OVERHEAD)
        width = min(width, widest_pass(search))
        plan = self._guides.whole("soft-path", width, NO_VALUE, self._params.variation)
        outcome = run_pass(fresh, plan, until)
        budget.charge(budget.nominal.of_pass(width, jobs))
        if outcome.value is not None:
            Greedy(fresh, budget, self._params.greedy).take_turn(
                seconds / self._params.pass_to_polish
            )
            search.best.offer(fresh.best.solution)
        search.best.count_candidates(fresh.best.candidates)
