"""Anneals parallel machines in rounds, while HiGHS works beside."""

import math

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.parallel.exact_models import ExactModels
from shopbeam.algorithms.auto.parallel.relaxation import Prices, pairs_of
from shopbeam.algorithms.auto.settings import Style
from shopbeam.algorithms.search.chains import iterate
from shopbeam.algorithms.search.search import AssignmentSearch
from shopbeam.evaluator.assignments.params import AnnealingParams
from shopbeam.evaluator.chain_params import NO_VALUE, Counter
from shopbeam.model.arrays import Jobs

_FORBIDDEN_EXCESS = 2**61  # reduced costs from here on mark machines that a job cannot use
_MOST_TEMPERATURES, _HOTTEST = 2**20, 2.0**50  # for memory, and against overflow


class Annealing:
    """Tries each style briefly, then gives ever longer rounds to those that did best."""

    def __init__(self, search: AssignmentSearch, prices: Prices, exact: ExactModels) -> None:
        self._search, self._prices, self._exact = search, prices, exact
        problem = search.problem
        self._steps = max(settings.LEAST_STEPS, settings.STEPS_A_JOB * problem.jobs)
        self._seconds, self._levels_left = search.seconds_left, search.iterations
        self._levels_a_second = 0.0
        losses = np.partition(prices.excess, 1, axis=1)[:, 1]
        losses = losses[losses < _FORBIDDEN_EXCESS]
        tied = settings.TIED_LOSS * problem.time_step * prices.total / problem.machines
        self._typical_loss = (losses.mean() if len(losses) else 0) + tied

    def run(self, start: Jobs) -> None:
        """Spends the whole budget."""
        search, reached = self._search, dict[Style, int]()
        for style in settings.STYLES:
            # HiGHS needs a good incumbent to ask about, so it waits for the first round.
            reached[style] = self._round(style, start, settings.STYLE_TRIAL_SHARE, bool(reached))
        share, number = settings.FIRST_ROUND_SHARE, 0
        while not search.is_over and self._levels_left > 0:
            ranking = sorted(settings.STYLES, key=reached.__getitem__)
            style = ranking[settings.STYLE_RANKS[number % len(settings.STYLE_RANKS)]]
            if (number + 1) % settings.RESUME_EVERY == 0:
                self._round(style, search.best.solution, share)
            else:
                reached[style] = min(reached[style], self._round(style, start, share))
            share = min(settings.ROUND_GROWTH * share, settings.LONGEST_ROUND_SHARE)
            number += 1
        if not search.is_timed:
            self._exact.finish()

    def _round(self, style: Style, start: Jobs, share: float, asks_highs: bool = True) -> int:
        """Anneals for a share of the budget, and returns the value that this reached."""
        search = self._search
        if search.is_over or self._levels_left <= 0:
            return NO_VALUE
        count, levels = settings.REPEATABLE_CHAINS, max(1, round(share * search.iterations))
        if search.is_timed:
            count = self._free_chains(asks_highs)
            affordable = self._levels_a_second * min(share * self._seconds, search.seconds_left)
            levels = min(levels, max(settings.LEAST_TEMPERATURES, int(affordable)))
        levels = min(levels, self._levels_left)
        self._levels_left -= levels
        params = self._params(style, start, levels)
        chains = search.engine.annealings(np.tile(start, (count, 1)), params)
        is_highs_beside = search.is_timed and count < search.engine.busy_chains
        started = search.timer.seconds
        while not search.is_over and chains.counters()[:, Counter.ITERATION].min() < levels:
            pause = search.timer.seconds + settings.LOOK_EVERY if is_highs_beside else math.inf
            iterate(search, chains, levels, pause)
            if is_highs_beside:
                self._exact.tend()
        self._levels_a_second = levels / max(search.timer.seconds - started, 1e-6)
        return int(chains.counters()[:, Counter.BEST_VALUE].min())

    def _free_chains(self, asks_highs: bool) -> int:
        """Gives HiGHS its turn, and counts the chains that fit beside it."""
        busy = self._search.engine.busy_chains
        if asks_highs and busy == 1:
            self._exact.finish()
        elif asks_highs and self._exact.tend():
            return busy - 1
        return busy

    def _params(self, style: Style, start: Jobs, levels: int) -> AnnealingParams:
        search, prices = self._search, self._prices
        chosen = prices.cheapest(int(style.pairs_a_job * len(start)))
        chosen &= prices.possible(search.best.value)
        chosen[np.arange(len(start)), start] = True
        least_price = 1 + prices.total // (settings.LEAST_PRICE_DIVISOR * search.problem.machines)
        weights = np.maximum(prices.of_machine, least_price)
        cooling = np.geomspace(1, 1 / settings.COOLING, min(levels, _MOST_TEMPERATURES))
        temperatures = np.minimum(self._typical_loss * style.heat * cooling, _HOTTEST)
        seed = int(search.random.integers(NO_VALUE))
        return AnnealingParams(
            temperatures, self._steps, seed, pairs_of(chosen), weights, style.penalty
        )
