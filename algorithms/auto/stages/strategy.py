"""`auto` on stages: a first schedule, a proof if the shop is small, and then annealing."""

from collections.abc import Callable
from itertools import cycle

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget, WorkSeconds, budget_for
from shopbeam.algorithms.auto.stages.annealing import Annealing
from shopbeam.algorithms.auto.stages.complete import CompleteSearch, is_small
from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.objective import Cost
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Jobs

Round = Callable[[float], int]
"""Anneals for so many seconds, and gives the value that it reached."""


def stage_auto(search: StageSearch) -> None:
    """Tries each kind of annealing for a moment, and gives the rest to those that did well.

    An iteration is as much work as decoding a few hundred orders.
    """
    budget = budget_for(search, WorkSeconds.of_stages(search.problem))
    search.best.offer(search.problem.dispatched())
    may_prove = is_small(search) and not search.is_helper
    if may_prove:
        CompleteSearch(search, budget).run(settings.QUICK_PROOF_SECONDS)
    if search.is_over:
        return
    rounds, enough = _Rounds(search, budget), settings.enough_seconds(search.problem)
    trial = min(settings.STAGE_TRIAL_SHARE * budget.left, enough)
    reached = {kind: kind(trial) for kind in rounds.kinds() if budget.left > 0}
    if may_prove and budget.left > 0:
        CompleteSearch(search, budget).run(settings.PROOF_SHARE * budget.left)
    rivals = [
        kind
        for kind in sorted(reached, key=reached.__getitem__)
        if reached[kind] <= settings.RIVAL_LEAD * min(reached.values())
    ]
    for kind in cycle(rivals):
        if budget.left <= 0:
            break
        kind(budget.left / max(1, int(budget.left / enough)))


def kernels_of_stage_auto(problem: StageProblem) -> list[str]:
    """Names the operations that `auto` goes on to use, the slowest to compile first."""
    return ["list_chains", *["order_chains"] * (len(problem.stages.edges) > 2), "evaluate"]


class _Rounds:
    """The ways to spend a round. Each works aside, so that it is judged by itself."""

    def __init__(self, search: StageSearch, budget: Budget) -> None:
        self._search, self._budget = search, budget
        self._annealing, self._mirror = Annealing(search.problem, budget), search.problem.mirrored()
        orders = np.array(list(search.problem.simple_orders()))
        self._first = search.problem.decoded(orders[values_of(search.engine, orders).argmin()])
        search.best.offer(self._first)

    def kinds(self) -> list[Round]:
        """Lists the kinds that are worth a trial.

        On one stage the lists are no harder than an order, and reach more. For a sum with families
        they end far ahead if they have time to cool, though a short trial says otherwise.
        """
        problem, has_time = self._search.problem, self._heat(self._budget.left) == 1
        if len(problem.stages.edges) == 2 or (
            problem.cost == Cost.SUM and problem.has_families and has_time
        ):
            return [self._on_lists]
        return [self._on_orders, self._on_lists, *[self._on_mirrored_orders] * bool(self._mirror)]

    def _on_lists(self, seconds: float) -> int:
        side, heat = self._aside(self._search.problem), self._heat(seconds)
        side.best.offer(self._search.best.solution if heat < 1 else self._first)
        self._annealing.cool_lists(side, seconds, heat)
        return self._closed(side)

    def _on_orders(self, seconds: float) -> int:
        return self._order_then_lists(self._aside(self._search.problem), seconds)

    def _on_mirrored_orders(self, seconds: float) -> int:
        assert self._mirror is not None
        return self._order_then_lists(self._aside(self._mirror), seconds)

    def _order_then_lists(self, side: StageSearch, seconds: float) -> int:
        order = side.problem.order_of(self._facing(side, self._search.best.solution))
        shares = settings.FINISH_SHARE, settings.FINISH_SHARE_FOR_FAMILIES
        finish = shares[side.problem.has_families] * seconds
        self._annealing.cool_order(side, order, seconds - finish, self._heat(seconds))
        if side.best.exists and self._budget.left > 0:
            self._annealing.cool_lists(side, finish, settings.FINISH_HEAT * self._heat(seconds))
        return self._closed(side)

    def _heat(self, seconds: float) -> float:
        return settings.heat_for(self._search.problem, seconds)

    def _aside(self, problem: StageProblem) -> StageSearch:
        search, side = self._search, self._search.aside(problem)
        side.limits.target = max(search.limits.target, search.best.lower_bound)

        def pass_on() -> None:
            if side.best.value < search.best.value:
                search.best.offer(self._facing(side, side.best.solution))

        side.best.on_improvement = pass_on
        return side

    def _facing(self, side: StageSearch, solution: Jobs) -> Jobs:
        return solution[::-1] if side.problem is self._mirror else solution

    def _closed(self, side: StageSearch) -> int:
        self._search.best.count_candidates(side.best.candidates)
        return side.best.value
