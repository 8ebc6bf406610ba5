"""Anneals parallel machines in rounds, while HiGHS works beside."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from shopbeam.algorithms.auto.budget import REPEATABLE_CHAINS
from shopbeam.algorithms.auto.parallel.exact_models import ExactModels
from shopbeam.algorithms.auto.parallel.relaxation import Prices, pairs_of
from shopbeam.algorithms.auto.portfolio import Portfolio
from shopbeam.algorithms.search.chains import iterate
from shopbeam.algorithms.search.search import AssignmentSearch
from shopbeam.evaluator.assignments.params import AnnealingParams
from shopbeam.evaluator.chain_params import NO_VALUE, Counter
from shopbeam.model.arrays import Jobs

_FORBIDDEN_EXCESS = 2**61  # reduced costs from here on mark machines that a job cannot use
_MOST_TEMPERATURES, _HOTTEST = 2**20, 2.0**50  # for memory, and against overflow


class Style(NamedTuple):
    """One way to anneal."""

    pairs_a_job: float
    """How many machines a job may choose among, on average."""
    heat: float
    """The first temperature, as a multiple of a job's typical loss on its second machine."""
    penalty: int
    """The price of load above the target, as a multiple of the price of load."""


@dataclass(frozen=True)
class RoundParams:
    """The settings of the rounds of annealing."""

    styles: tuple[Style, ...] = (
        *(Style(6, 2, 4), Style(2, 0.5, 2), Style(6, 0.5, 1), Style(15, 4, 3)),
        *(Style(4, 1, 8), Style(1.5, 0.2, 1), Style(6, 5, 12), Style(15, 1.5, 1)),
    )
    """No one style suits every kind of times, so these span the range."""
    trial_share: float = 0.012
    """Each style's, so that all eight take a tenth."""
    first_share: float = 0.024
    growth: float = 1.4
    longest_share: float = 0.12
    """Rounds grow, since slow cooling does best, but stay short enough for several to be made."""
    ranks: tuple[int, ...] = (0, 1, 0, 2, 0, 1, 3)
    """The ranks of the styles that take the rounds in turn: mostly the best, but trials are
    noisy."""
    resume_every: int = 3
    """One round in this many starts from the incumbent; the others start afresh from the LP."""
    fall: float = 8
    """A round's first temperature over its last. By then almost no worse move is accepted."""
    least_temperatures: int = 4
    """A timed round has at least this many, also before its pace is known."""
    least_steps: int = 8192
    steps_a_job: int = 8
    """The steps at one temperature: enough to outweigh rebuilding the chain's lists."""
    tied_loss: float = 0.3
    """Steps of time added to a job's typical loss, so that a shop full of ties is not frozen."""
    least_price_divisor: int = 50
    """A machine that the LP leaves free must still pay for overload: the mean price over this."""
    look_every: float = 0.02
    """Seconds between looks at HiGHS while chains run: about one call of their kernel."""


class Annealing:
    """Tries each style briefly, then gives ever longer rounds to those that did best."""

    def __init__(
        self, search: AssignmentSearch, prices: Prices, exact: ExactModels, params: RoundParams
    ) -> None:
        self._search, self._prices, self._exact, self._params = search, prices, exact, params
        problem = search.problem
        self._steps = max(params.least_steps, params.steps_a_job * problem.jobs)
        self._seconds, self._levels_left = search.seconds_left, search.iterations
        self._levels_a_second, self._rounds = 0.0, 0
        losses = np.partition(prices.excess, 1, axis=1)[:, 1]
        losses = losses[losses < _FORBIDDEN_EXCESS]
        tied = params.tied_loss * problem.time_step * prices.total / problem.machines
        self._typical_loss = (losses.mean() if len(losses) else 0) + tied

    def run(self, start: Jobs) -> None:
        """Spends the whole budget."""
        search, params, portfolio = self._search, self._params, Portfolio(self._search)
        for style in params.styles:
            portfolio.add(partial(self._take_turn, style, start))
        portfolio.try_each(params.trial_share, self._may_go_on)
        share, ranks = params.first_share, cycle(params.ranks)
        while params.styles and self._may_go_on():
            portfolio.ranking()[next(ranks) % len(params.styles)].take_turn(share)
            share = min(params.growth * share, params.longest_share)
        if not search.is_timed:
            self._exact.finish()

    def _may_go_on(self) -> bool:
        return not self._search.is_over and self._levels_left > 0

    def _take_turn(self, style: Style, start: Jobs, share: float) -> int | None:
        self._rounds += 1
        after_trials = self._rounds - len(self._params.styles)
        if after_trials > 0 and after_trials % self._params.resume_every == 0:
            self._round(style, self._search.best.solution, share)
            return None  # with a head start, it says nothing of the style
        return self._round(style, start, share)

    def _round(self, style: Style, start: Jobs, share: float) -> int:
        """Anneals for a share of the budget, and returns the value that this reached."""
        search = self._search
        count, levels = REPEATABLE_CHAINS, max(1, round(share * search.iterations))
        if search.is_timed:
            count = self._free_chains()
            affordable = self._levels_a_second * min(share * self._seconds, search.seconds_left)
            levels = min(levels, max(self._params.least_temperatures, int(affordable)))
        levels = min(levels, self._levels_left)
        self._levels_left -= levels
        params = self._chain_params(style, start, levels)
        chains = search.engine.annealings(np.tile(start, (count, 1)), params)
        is_highs_beside = search.is_timed and count < search.engine.busy_chains
        started = search.timer.seconds
        while not search.is_over and chains.counters()[:, Counter.ITERATION].min() < levels:
            pause = search.timer.seconds + self._params.look_every if is_highs_beside else math.inf
            iterate(search, chains, levels, pause)
            if is_highs_beside:
                self._exact.tend()
        self._levels_a_second = levels / max(search.timer.seconds - started, 1e-6)
        return int(chains.counters()[:, Counter.BEST_VALUE].min())

    def _free_chains(self) -> int:
        """Gives HiGHS its turn, and counts the chains that fit beside it."""
        # HiGHS needs a good incumbent to ask about, so it waits for the first round.
        busy, asks_highs = self._search.engine.busy_chains, self._rounds > 1
        if asks_highs and busy == 1:
            self._exact.finish()
        elif asks_highs and self._exact.tend():
            return busy - 1
        return busy

    def _chain_params(self, style: Style, start: Jobs, levels: int) -> AnnealingParams:
        search, prices = self._search, self._prices
        chosen = prices.cheapest(int(style.pairs_a_job * len(start)))
        chosen &= prices.possible(search.best.value)
        chosen[np.arange(len(start)), start] = True
        least_price = 1 + prices.total // (
            self._params.least_price_divisor * search.problem.machines
        )
        weights = np.maximum(prices.of_machine, least_price)
        cooling = np.geomspace(1, 1 / self._params.fall, min(levels, _MOST_TEMPERATURES))
        temperatures = np.minimum(self._typical_loss * style.heat * cooling, _HOTTEST)
        seed = int(search.random.integers(NO_VALUE))
        return AnnealingParams(
            temperatures, self._steps, seed, pairs_of(chosen), weights, style.penalty
        )
