"""The two kinds of annealing on stages: of job orders, and of the machines' own lists."""

from functools import partial

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.cooling import Cooling
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.stages.params import StageChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Jobs, Times


class _Decoded:
    """Chains of orders, seen as chains of solutions."""

    def __init__(self, search: StageSearch, orders: Chains, budget: Budget) -> None:
        self._search, self._orders, self._budget = search, orders, budget
        self._decoding_seconds = 0.0

    def advance(self, iterations: int) -> bool:
        # Each report is decoded in Python, so on a large shop there are few.
        search, seconds = self._search, settings.WORK_A_REPORT * self._decoding_seconds
        until = self._budget.deadline_in(seconds)
        while not (reached := self._orders.advance(iterations)):
            if search.is_over or search.timer.seconds >= until:
                break
        return reached

    def counters(self) -> Times:
        return self._orders.counters()

    def best(self, chains: slice) -> Jobs:
        search, started = self._search, self._search.timer.seconds
        solutions = np.array(list(map(search.problem.decoded, self._orders.best(chains))))
        self._decoding_seconds = search.timer.seconds - started
        return solutions


class Annealing:
    """Cools orders or lists for a number of seconds. A search gets what they find."""

    def __init__(self, problem: StageProblem, budget: Budget) -> None:
        self._budget, self._units = budget, settings.StageUnits.of(problem)
        self._moves = settings.moves_a_visit(problem, budget.nominal.move)
        self._of_orders = Cooling(budget, budget.nominal.insertion)
        self._of_lists = Cooling(budget, budget.nominal.move * self._moves)

    def cool_order(self, search: StageSearch, order: Jobs, seconds: float, heat: float = 1) -> None:
        """Anneals an order, from this share of the full temperature."""
        hot, cold = self._units.order_temperatures
        start = partial(self._order_chains, search, order)
        self._of_orders.run(search, start, heat * hot, min(cold, heat * hot / 2), seconds)

    def cool_lists(self, search: StageSearch, seconds: float, heat: float = 1) -> None:
        """Anneals the search's incumbent, in the same way."""
        hot, cold = self._units.list_temperatures
        start = partial(self._list_chains, search)
        self._of_lists.run(search, start, heat * hot, min(cold, heat * hot / 2), seconds)

    def _order_chains(
        self, search: StageSearch, order: Jobs, count: int, temperatures: Times, steps: int
    ) -> Chains:
        params = StageChainParams(
            temperatures,
            steps,
            seed=int(search.random.integers(NO_VALUE)),
            weight=settings.SPAN_WEIGHT * search.problem.machines,
            nearby=settings.NEARBY_POSITIONS,
            swaps=settings.ORDER_SWAPS,
            runs=settings.ORDER_RUNS,
        )
        return _Decoded(search, search.engine.order_chains(order, count, params), self._budget)

    def _list_chains(
        self, search: StageSearch, count: int, temperatures: Times, steps: int
    ) -> Chains:
        params = StageChainParams(
            temperatures,
            steps,
            seed=int(search.random.integers(NO_VALUE)),
            weight=settings.PENALTY,
            nearby=self._units.nearby,
            swaps=settings.LIST_SWAPS,
            runs=settings.LIST_RUNS,
            moves=self._moves,
            bias=self._units.bias,
        )
        return search.engine.list_chains(search.best.solution, count, params)
