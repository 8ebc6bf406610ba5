"""`auto` for parallel machines: annealing steered by the LP's duals, beside HiGHS."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shopbeam.algorithms.auto.parallel.exact_models import ExactModels
from shopbeam.algorithms.auto.parallel.relaxation import (
    Prices,
    counting_bound,
    first_prices,
    pairs_of,
    relax,
)
from shopbeam.algorithms.search.chains import iterate
from shopbeam.algorithms.search.search import AssignmentSearch
from shopbeam.evaluator.assignment_rules import AnnealingRules
from shopbeam.evaluator.chain_rules import NO_VALUE, Counter
from shopbeam.model.arrays import Jobs

_LP_SHARE, _TRIAL_SHARE, _ROUND_SHARE = 0.3, 0.012, 0.12
_COOLING = 8
_REPEATABLE_CHAINS = 2
_LOOK_EVERY = 0.02


@dataclass(frozen=True)
class _Style:
    """One way to anneal. No one suits every kind of times, so they are tried in turn."""

    pairs_a_job: float
    heat: float
    penalty: int


_STYLES = (
    *(_Style(6, 2, 4), _Style(2, 0.5, 2), _Style(6, 0.5, 1), _Style(15, 4, 3)),
    *(_Style(4, 1, 8), _Style(1.5, 0.2, 1), _Style(6, 5, 12), _Style(15, 1.5, 1)),
)


def parallel_auto(search: AssignmentSearch) -> None:
    """An iteration is one temperature's steps on each chain."""
    problem, best = search.problem, search.best
    best.offer(problem.fastest())
    best.prove(counting_bound(problem))
    if search.is_over:
        return
    with search.clock.compiling():
        import highspy  # noqa: F401

    until = search.clock.seconds + _LP_SHARE * search.seconds_left
    prices, rounded = relax(problem, lambda: search.is_cut_short or search.clock.seconds > until)
    start = (
        first_prices(problem).excess.argmin(axis=1).astype(np.int32) if rounded is None else rounded
    )
    best.prove(prices.bound)
    best.offer(start)
    exact = ExactModels(search, prices)
    try:
        _Annealing(search, prices, exact).run(start)
    finally:
        exact.abandon()


class _Annealing:
    """Tries each style briefly, then gives ever longer rounds to those that did best."""

    def __init__(self, search: AssignmentSearch, prices: Prices, exact: ExactModels) -> None:
        self._search, self._prices, self._exact = search, prices, exact
        self._steps = max(8192, 8 * search.problem.jobs)
        self._seconds, self._left = search.seconds_left, search.iterations
        self._rate = 0.0
        alternatives = np.partition(prices.excess, 1, axis=1)[:, 1]
        gap = alternatives[alternatives < 2**61].mean() if (alternatives < 2**61).any() else 0
        self._unit = gap + 0.3 * search.problem.time_step * prices.total / search.problem.machines

    def run(self, start: Jobs) -> None:
        search = self._search
        reached: dict[Any, int] = {}
        for style in _STYLES:
            reached[style] = self._round(style, start, _TRIAL_SHARE, len(reached) > 0)
        share, number = 2 * _TRIAL_SHARE, 0
        while not search.is_over and self._left > 0:
            ranking = sorted(_STYLES, key=reached.__getitem__)
            style = ranking[(0, 1, 0, 2, 0, 1, 3)[number % 7]]
            if number % 3 == 2:
                self._round(style, search.best.solution, share, True)
            else:
                reached[style] = min(reached[style], self._round(style, start, share, True))
            share, number = min(1.4 * share, _ROUND_SHARE), number + 1
        if not search.is_timed:
            self._exact.finish()

    def _round(self, style: _Style, start: Jobs, share: float, asks: bool) -> int:
        """Anneals for a share of the budget, and returns the value that this reached."""
        search = self._search
        if search.is_over or self._left <= 0:
            return NO_VALUE
        count, levels = _REPEATABLE_CHAINS, max(1, round(share * search.iterations))
        is_beside = search.is_timed and search.engine.busy_chains > 1
        if asks and search.is_timed and not is_beside:
            self._exact.finish()
        if search.is_timed:
            count = search.engine.busy_chains - (asks and is_beside and self._exact.tend())
            levels = min(
                levels, max(4, int(self._rate * min(share * self._seconds, search.seconds_left)))
            )
        levels = min(levels, self._left)
        self._left -= levels
        chains = search.engine.annealings(
            np.tile(start, (count, 1)), self._rules(style, start, levels)
        )
        started = search.clock.seconds
        while not search.is_over and chains.counters()[:, Counter.ITERATION].min() < levels:
            iterate(
                search, chains, levels, search.clock.seconds + _LOOK_EVERY if is_beside else np.inf
            )
            if count < search.engine.busy_chains and is_beside:
                self._exact.tend()
        self._rate = levels / max(search.clock.seconds - started, 1e-6)
        return int(chains.counters()[:, Counter.BEST_VALUE].min())

    def _rules(self, style: _Style, start: Jobs, levels: int) -> AnnealingRules:
        search, prices = self._search, self._prices
        chosen = prices.cheapest(int(style.pairs_a_job * len(start))) & prices.possible(
            search.best.value
        )
        chosen[np.arange(len(start)), start] = True
        # A machine that the LP leaves free must still pay for being overloaded.
        weights = np.maximum(prices.of_machine, 1 + prices.total // (50 * search.problem.machines))
        temperatures = self._unit * style.heat * np.geomspace(1, 1 / _COOLING, min(levels, 2**20))
        seed = int(search.random.integers(NO_VALUE))
        whole = np.minimum(temperatures, 2.0**50).astype(np.int64)
        return AnnealingRules(pairs_of(chosen), weights, style.penalty, whole, self._steps, seed)
