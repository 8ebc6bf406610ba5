"""The method of iterated greedy."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.published.iterated_greedy import from_incumbent, scaled_temperature
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import NO_VALUE, ChainParams, Descent, Ties
from shopbeam.evaluator.objective import Cost


class Greedy:
    """Runs chains of iterated greedy, which start afresh when another method has done better."""

    def __init__(self, search: FlowSearch, budget: Budget) -> None:
        self._search, self._budget, self._count = search, budget, budget.chain_count()
        self._chains: Chains | None = None
        self._value = NO_VALUE

    def take_turn(self, seconds: float) -> None:
        search = self._search
        if self._chains is None or search.best.value < self._value:
            self._chains = from_incumbent(search, self._count, self._params())
        self._budget.run_chains(search, self._chains, seconds)
        self._value = search.best.value

    def _params(self) -> ChainParams:
        problem = self._search.problem
        has_tails = problem.cost == Cost.SPAN  # which price a whole block of moves at once
        return ChainParams(
            ties=Ties.RANDOM,
            descent=Descent.SWEEP if has_tails else Descent.REFERENCED,
            descend_partial=has_tails,
            remove=settings.greedy_removals(problem),
            seed=int(self._search.random.integers(NO_VALUE)),
            temperature=scaled_temperature(problem, settings.greedy_temperature(problem)),
        )
