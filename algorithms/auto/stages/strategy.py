"""`auto` on stages: a first schedule, a proof if the shop is small, and then annealing."""

from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np

from shopbeam.algorithms.auto.budget import Budget, budget_for
from shopbeam.algorithms.auto.cooling import ResamplingParams
from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.auto.portfolio import Portfolio, RotationParams
from shopbeam.algorithms.auto.stages.annealing import ListParams, Lists, OrderParams, Orders
from shopbeam.algorithms.exact.stages.line import LineSearch
from shopbeam.algorithms.exact.stages.search import ListSearch
from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Jobs


@dataclass(frozen=True)
class StageProofParams:
    """When stages are searched completely."""

    most_jobs_on_one_stage: int = 15
    most_jobs_on_a_line: int = 14
    most_jobs: int = 9
    most_choices: int = 120
    """On several stages, jobs × machines is limited too. Past these the search seldom ends."""
    quick_seconds: float = 0.3
    share: float = 0.6
    """It first gets these nominal seconds under any budget, since a proof spares compiling. Once
    annealing has given it a better incumbent, it gets this share."""
    most_bytes: int = 300_000_000
    bytes_a_node: int = 750
    """For the nodes of one machine, unless the user gives the memory."""

    def is_within_reach(self, problem: StageProblem) -> bool:
        """Whether a proof is worth trying."""
        if problem.cost.counts_changes:
            return False
        if problem.stages.keeps_order:
            return problem.jobs <= self.most_jobs_on_a_line
        if len(problem.stages.edges) == 2:
            return problem.jobs <= self.most_jobs_on_one_stage
        return problem.jobs <= self.most_jobs and problem.times.size <= self.most_choices


@dataclass(frozen=True)
class StageParams:
    """All the settings of `auto` on stages."""

    proofs: StageProofParams = StageProofParams()
    orders: OrderParams = OrderParams()
    lists: ListParams = ListParams()
    resampling: ResamplingParams = ResamplingParams()
    order_share: float = 1
    list_share: float = 1
    resampled_share: float = 1
    mirror_share: float = 1
    """The kinds of round. One with a share of 0 is never tried."""
    trial_share: float = 0.03
    rival_lead: float = 1.005
    """Each kind gets this share, and those within this factor of the best take turns. Orders win on
    identical machines, and lists where setups or dates matter, mostly by far more."""
    finish_share: float = 0.1
    finish_share_for_families: float = 0.7
    finish_heat: float = 0.22
    """A round on orders ends on the lists, with this share of its time and of their temperature.
    The dispatch rule breaks up families, which the lists mend. Warmer lists forget the order."""
    heats_again: tuple[float, ...] = (0.5, 3, 8, 30)
    share_again: float = 0.2
    rotation_again: RotationParams = RotationParams()
    """Where changes cost, rounds at these heats take turns to go on from the best. Small shops gain
    from the hot ones, and large ones from the cool."""
    enough_seconds: float = 4e-5
    warm_share: float = 0.01
    """One cooling gains less than several once it has this long for each job times each operation.
    With less than this share of that, it cannot recover from the full temperature."""


def stage_auto(search: StageSearch, params: StageParams) -> None:
    """Tries each kind of annealing for a moment, and gives the rest to those that did well.

    An iteration is as much work as decoding a few hundred orders.
    """
    budget, proofs = budget_for(search, WorkSeconds.of_stages(search.problem)), params.proofs
    search.best.offer(search.problem.dispatched())
    may_prove = proofs.is_within_reach(search.problem) and not search.is_helper
    most_nodes = search.host_memory(proofs.most_bytes) // proofs.bytes_a_node
    complete = LineSearch if search.problem.stages.keeps_order else ListSearch
    if may_prove:
        budget.charge(complete(search, most_nodes).run(proofs.quick_seconds))
    if search.is_over:
        return
    rounds = _Rounds(search, budget, params)
    if search.problem.cost.counts_changes:
        return rounds.mend_the_earlier_plan()
    portfolio = rounds.portfolio()
    portfolio.try_each(
        min(params.trial_share * budget.left, rounds.enough), lambda: budget.left > 0
    )
    if may_prove and budget.left > 0:
        budget.charge(complete(search, most_nodes).run(proofs.share * budget.left))
    for member in cycle(portfolio.ranking(params.rival_lead)):
        if budget.left <= 0:
            break
        member.take_turn(budget.left / max(1, int(budget.left / rounds.enough)))


def kernels_of_stage_auto(problem: StageProblem) -> list[str]:
    """Names the operations that `auto` goes on to use, the slowest to compile first."""
    if problem.stages.keeps_order:
        return ["order_chains", "evaluate"]
    if len(problem.stages.edges) == 2 or _favours_lists(problem) or problem.cost.counts_changes:
        return ["list_chains", "evaluate"]
    return ["list_chains", "order_chains", "evaluate"]


def _favours_lists(problem: StageProblem) -> bool:
    """For a sum with families, the lists end far ahead, though a short trial says otherwise."""
    return not problem.cost.is_span and problem.has_families


class _Rounds:
    """The ways to spend a round. Each works aside, so that it is judged by itself."""

    def __init__(self, search: StageSearch, budget: Budget, params: StageParams) -> None:
        self._search, self._budget, self._params, problem = search, budget, params, search.problem
        self._orders = Orders(problem, budget, params.orders)
        self._lists, self._mirror = Lists(problem, budget, params.lists), problem.mirrored()
        self._resampled = Lists(problem, budget, params.lists, params.resampling)
        self.enough = params.enough_seconds * problem.jobs * int(problem.stages.visits.sum())
        """The longest that one cooling should last."""
        orders = np.array(list(search.problem.simple_orders()))
        self._first = search.problem.decoded(orders[values_of(search.engine, orders).argmin()])
        search.best.offer(self._first)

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
        lists_win = _favours_lists(problem) and has_time
        tries_orders = len(problem.stages.edges) > 2 and not lists_win
        if tries_orders:
            portfolio.add(self._on_orders, params.order_share)
        portfolio.add(partial(self._on_lists, self._lists), params.list_share)
        if self._resampled.resamples:
            portfolio.add(partial(self._on_lists, self._resampled), params.resampled_share)
        if tries_orders and self._mirror:
            portfolio.add(self._on_mirrored_orders, params.mirror_share)
        return portfolio

    def mend_the_earlier_plan(self) -> None:
        """Anneals the incumbent, and never starts afresh: no chain would find that plan again."""
        search, portfolio = self._search, Portfolio(self._search)

        def cool(heat: float, seconds: float) -> None:
            if search.problem.stages.keeps_order:
                order = search.problem.order_of(search.best.solution)
                self._orders.cool(search, order, seconds, heat)
            else:
                self._lists.cool(search, seconds, heat)

        for heat in self._params.heats_again:
            portfolio.add(partial(cool, heat), self._params.share_again)
        portfolio.rotate(self._budget, self._params.rotation_again)

    def _on_lists(self, lists: Lists, seconds: float) -> int:
        side, heat = self._aside(self._search.problem), self._heat(seconds)
        # A fresh start could be far from any schedule that keeps the deadlines and caps.
        starts_afresh = heat == 1 and side.problem.is_feasible(side.problem.value(self._first))
        side.best.offer(self._first if starts_afresh else self._search.best.solution)
        lists.cool(side, seconds, heat)
        return self._closed(side)

    def _on_a_line(self, seconds: float) -> int:
        side, problem = self._aside(self._search.problem), self._search.problem
        order = problem.order_of(self._search.best.solution)
        self._orders.cool(side, order, seconds, self._heat(seconds))
        return self._closed(side)

    def _on_orders(self, seconds: float) -> int:
        return self._order_then_lists(self._aside(self._search.problem), seconds)

    def _on_mirrored_orders(self, seconds: float) -> int:
        assert self._mirror is not None
        return self._order_then_lists(self._aside(self._mirror), seconds)

    def _order_then_lists(self, side: StageSearch, seconds: float) -> int:
        order = side.problem.order_of(self._facing(side, self._search.best.solution))
        params, has_families = self._params, side.problem.has_families
        finish = seconds * (
            params.finish_share_for_families if has_families else params.finish_share
        )
        self._orders.cool(side, order, seconds - finish, self._heat(seconds))
        if side.best.exists and self._budget.left > 0:
            self._lists.cool(side, finish, params.finish_heat * self._heat(seconds))
        return self._closed(side)

    def _heat(self, seconds: float) -> float:
        """The share of the full temperature that a cooling of this length can afford."""
        return min(1.0, float((seconds / self.enough / self._params.warm_share) ** 0.5))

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
