"""The rounds in which `auto` spends its time on stages."""

from functools import partial
from itertools import cycle, islice

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.portfolio import Member, Portfolio, RotationParams
from shopbeam.algorithms.auto.stages.annealing import Lists, Orders
from shopbeam.algorithms.auto.stages.breeding import Breeding
from shopbeam.algorithms.auto.stages.params import StageParams
from shopbeam.algorithms.auto.stages.ruins import Ruins, suits_ruins
from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Jobs


def favours_lists(problem: StageProblem) -> bool:
    """For a sum with families, the lists end far ahead, though a short trial says otherwise."""
    return not problem.cost.is_span and problem.has_families


class Rounds:
    """The ways to spend a round. Each works aside, so that it is judged by itself."""

    def __init__(self, search: StageSearch, budget: Budget, params: StageParams) -> None:
        self._search, self._budget, self._params, problem = search, budget, params, search.problem
        self._orders = Orders(problem, budget, params.orders)
        self._lists, self._mirror = Lists(problem, budget, params.lists), problem.mirrored()
        self._resampled = Lists(problem, budget, params.lists, params.resampling)
        self.ruins = Ruins(search, budget, params.ruins) if suits_ruins(problem) else None
        self.enough = params.enough_seconds * problem.jobs * int(problem.stages.visits.sum())
        """The longest that one cooling should last."""
        self.enough *= params.through_factor if problem.takes_through_moves else 1
        self._to_recover = params.warm_share * self.enough
        if self.ruins:
            self.enough *= max(1, problem.jobs / problem.machines) ** params.list_length_power
        orders = np.array(list(search.problem.simple_orders()))
        self._first = search.problem.decoded(orders[values_of(search.engine, orders).argmin()])
        search.best.offer(self._first)

    @property
    def trial_seconds(self) -> float:
        """How long each kind is tried for."""
        return min(self._params.trial_share * self._budget.left, self.enough)

    def portfolio(self) -> Portfolio:
        """Gathers the kinds that are worth a trial.

        On one stage the lists are no harder than an order, and reach more. Where they are
        favoured, orders are tried only if the lists have no time to cool.
        """
        problem, has_time = self._search.problem, self._heat(self._budget.left) == 1
        params, portfolio = self._params, Portfolio(self._search)
        if problem.stages.keeps_order:
            portfolio.add(self._on_a_line)
            return portfolio
        if self.ruins:
            portfolio.add(self._on_ruins, params.ruin_share)
        lists_win = favours_lists(problem) and has_time
        tries_orders = len(problem.stages.edges) > 2 and not lists_win
        if tries_orders:
            portfolio.add(self._on_orders, params.order_share)
            if params.order_share and self._trial_misleads():
                return portfolio
        portfolio.add(partial(self._on_lists, self._lists), params.list_share)
        if self._resampled.resamples:
            portfolio.add(partial(self._on_lists, self._resampled), params.resampled_share)
        if tries_orders and self._mirror:
            portfolio.add(self._on_mirrored_orders, params.mirror_share)
        return portfolio

    def _trial_misleads(self) -> bool:
        """Whether the lists would win their trial, and then end far behind the orders.

        In too short a trial the lists go on from the orders' result, so any gain wins it. Under a
        makespan with closed time, their long cooling then often gains nothing more.
        """
        problem, is_short = self._search.problem, self._heat(self.trial_seconds) < 1
        return problem.cost.is_span and bool(problem.stages.closed) and is_short

    def mend_the_earlier_plan(self) -> None:
        """Anneals the incumbent, and never starts afresh: no chain would find that plan again."""
        search, portfolio = self._search, Portfolio(self._search)

        improve = self._cool_order if search.problem.stages.keeps_order else self._lists.cool
        for heat in self._params.heats_again:
            portfolio.add(partial(improve, search, heat=heat), self._params.share_again)
        portfolio.rotate(self._budget, self._params.rotation_again)

    def spend_the_rest(self, tried: Portfolio) -> None:
        """Makes one long cooling of the best kind. With time for several, it breeds from them."""
        budget, params = self._budget, self._params
        if not (best_kinds := tried.ranking(params.rival_lead)):
            return
        if budget.left > params.coolings_to_breed * self.enough:
            seconds = min(self.enough, params.founding_share * budget.left / params.founders)
        else:
            best_kinds, seconds = best_kinds[:1], budget.left
        for kind in islice(cycle(best_kinds), params.founders):
            if budget.left >= seconds / 2 > 0:
                kind.take_turn(min(seconds, budget.left))
        turns = max(1, int(budget.left / (params.child_share * self.enough)))
        self._methods(tried.ranking()).rotate(budget, RotationParams(turns, least_turns=turns))

    def _methods(self, kinds: list[Member]) -> Portfolio:
        """Gathers what goes on from a population. Breeding comes first."""
        search, params, portfolio = self._search, self._params, Portfolio(self._search)
        if self.ruins and kinds[0].method == self._on_ruins:
            breeding = Breeding(search, self.ruins.cool, params.breeding, self.ruins.by_machine)
        else:
            improve = self._cool_order if search.problem.stages.keeps_order else self._lists.cool
            breeding = Breeding(search, improve, params.breeding)
        portfolio.add(breeding.take_turn, params.breeding.share)
        for kind in kinds:
            share = params.fresh_shares[0 if kind is kinds[0] else 1]
            portfolio.add(partial(self._afresh, kind, breeding), share)
        return portfolio

    def _afresh(self, kind: Member, breeding: Breeding, seconds: float) -> None:
        """A cooling from full heat gains nothing unless it has time to end."""
        if self._budget.left > self.enough or not self._params.breeding.share:
            kind.take_turn(min(self.enough, self._budget.left))
        else:
            breeding.take_turn(seconds)

    def _on_ruins(self, seconds: float) -> int:
        assert self.ruins is not None
        return self._on_lists(self.ruins, seconds)

    def _cool_order(self, search: StageSearch, seconds: float, heat: float) -> None:
        self._orders.cool(search, search.problem.order_of(search.best.solution), seconds, heat)

    def _on_lists(self, lists: Lists | Ruins, seconds: float) -> int:
        search, problem, heat = self._search, self._search.problem, self._heat(seconds)
        # A fresh start could be far from any schedule that keeps the deadlines and caps.
        starts_afresh = heat == 1 and problem.is_feasible(problem.value(self._first))
        with search.branch() as side:
            side.best.offer(self._first if starts_afresh else search.best.solution)
            lists.cool(side, seconds, heat)
        return side.best.value

    def _on_a_line(self, seconds: float) -> int:
        order = self._search.problem.order_of(self._search.best.solution)
        with self._search.branch() as side:
            self._orders.cool(side, order, seconds, self._heat(seconds))
        return side.best.value

    def _on_orders(self, seconds: float) -> int:
        with self._search.branch() as side:
            self._order_then_lists(side, self._search.best.solution, seconds)
        return side.best.value

    def _on_mirrored_orders(self, seconds: float) -> int:
        assert self._mirror is not None
        with self._search.branch() as side:
            turned = side.aside(self._mirror)
            turned.limits.target = side.limits.target
            turned.best.on_improvement = lambda: side.best.offer(turned.best.solution[::-1])
            self._order_then_lists(turned, self._search.best.solution[::-1], seconds)
            side.best.count_candidates(turned.best.candidates)
        return side.best.value

    def _order_then_lists(self, side: StageSearch, start: Jobs, seconds: float) -> None:
        params, has_families = self._params, side.problem.has_families
        finish = seconds * (
            params.finish_share_for_families if has_families else params.finish_share
        )
        heat = self._heat(seconds)
        if seconds >= self.enough:
            heat = params.most_order_heat ** self._search.random.random()
        self._orders.cool(side, side.problem.order_of(start), seconds - finish, heat)
        if side.best.exists and self._budget.left > 0:
            self._lists.cool(side, finish, params.finish_heat * self._heat(seconds))

    def _heat(self, seconds: float) -> float:
        """The share of the full temperature that a cooling of this length can afford."""
        return min(1.0, float((seconds / self._to_recover) ** 0.5))
