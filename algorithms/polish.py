"""Improves the incumbent with several methods in turn, favouring those that have paid."""

import math
from typing import Protocol

import numpy as np

from shopbeam.algorithms.beam import run_pass
from shopbeam.algorithms.budget import Budget
from shopbeam.algorithms.chains import iterate
from shopbeam.algorithms.guides import plan_pass
from shopbeam.algorithms.iterated_greedy import from_incumbent, scaled_temperature
from shopbeam.algorithms.orders import by_slope
from shopbeam.algorithms.search import Search
from shopbeam.model.backend import Chains
from shopbeam.model.beam_plan import MOST_CHOICES
from shopbeam.model.chain_rules import NO_VALUE, ChainRules, Descent, Ties

_TURNS = 40
_REPEATABLE_CHAINS = 2
_REPEATABLE_CELLS = 2**24


class Method(Protocol):
    """One way to improve the incumbent."""

    def take_turn(self, seconds: float) -> None:
        """Works for about this much of the budget."""


def polish(search: Search, budget: Budget, guides: list[str]) -> None:
    """Spends the rest of the budget. `guides` are the beam's, best first."""
    if not search.best.exists:
        search.best.offer(by_slope(search.times))
    random = np.random.default_rng([search.seed, search.share])
    methods: list[Method] = [
        _Greedy(search, budget, random),
        _Windows(search, budget, random),
        _Passes(search, budget, guides),
    ]
    jobs, machines = search.times.shape
    # Few machines or jobs make the bound tight, and then a whole pass can prove the optimum.
    shares = np.array(
        [1.0, 0.6 if machines < 40 else 0.1, 0.5 if jobs * machines <= 1000 else 0.05]
    )
    credit, used = np.zeros(len(methods)), np.zeros(len(methods))
    seconds = max(budget.left / _TURNS, budget.iteration_seconds)
    while budget.left:
        weights = shares + credit
        chosen = int(np.argmin((used + seconds) / weights))
        before, value = budget.spent, search.best.value
        methods[chosen].take_turn(min(seconds, budget.left))
        used *= 0.95
        used[chosen] += budget.spent - before
        credit[chosen] = 0.6 * credit[chosen] + (search.best.value < value)


def widest_pass(search: Search) -> int:
    """Half of free memory; without a time limit, a width that fits on any backend."""
    jobs, machines = search.times.shape
    if search.is_timed:
        return search.engine.widest_beam(search.engine.free_memory() // 2)
    return max(1, min(_REPEATABLE_CELLS // (jobs + 16 * machines), MOST_CHOICES // jobs))


class _Greedy:
    """Iterated greedy with a descent on the partial sequence too."""

    def __init__(self, search: Search, budget: Budget, random: np.random.Generator) -> None:
        self._search, self._budget, self._random = search, budget, random
        self._count = search.engine.busy_chains if budget.is_real else _REPEATABLE_CHAINS
        self._chains: Chains | None = None
        self._value, self._iterations = NO_VALUE, 0

    def take_turn(self, seconds: float) -> None:
        search, budget = self._search, self._budget
        if self._chains is None or search.best.value < self._value:
            rules = ChainRules(
                ties=Ties.RANDOM,
                descent=Descent.SWEEP,
                descend_partial=True,
                remove=2,
                seed=int(self._random.integers(NO_VALUE)),
                temperature=scaled_temperature(search, 0.5),
            )
            self._chains, self._iterations = from_incumbent(search, self._count, rules), 0
        self._value = search.best.value
        if budget.is_real:
            iterate(search, self._chains, NO_VALUE, search.clock.seconds + seconds)
        else:
            steps = math.ceil(seconds / budget.iteration_seconds / self._count)
            self._iterations += steps
            iterate(search, self._chains, self._iterations)
            budget.charge(steps * self._count * budget.iteration_seconds)


class _Windows:
    """Solves a stretch of the sequence again with a beam, between its prefix and suffix."""

    def __init__(self, search: Search, budget: Budget, random: np.random.Generator) -> None:
        self._search, self._budget, self._random = search, budget, random
        self._sequence, self._value = search.best.sequence, search.best.value

    def take_turn(self, seconds: float) -> None:
        search, budget, random = self._search, self._budget, self._random
        jobs, until = len(search.times), budget.spent + seconds
        while budget.left and budget.spent < until:
            if search.best.value < self._value:
                self._sequence, self._value = search.best.sequence, search.best.value
            length = int(random.integers(min(20, jobs // 2), min(100, jobs)))
            first = int(
                np.clip(random.integers(-length // 2, jobs - length // 2), 0, jobs - length)
            )
            guide = "gap" if random.random() < 0.7 else "soft-path"
            width = int(min(512, 1 + seconds / budget.pass_seconds(0, length)))
            if budget.is_real:
                width = max(width, search.engine.busy_width)
            # Equal values pass too, so that the sequence drifts across plateaus.
            prefix, suffix = self._sequence[:first], self._sequence[first + length :]
            plan = plan_pass(search.times, guide, width, self._value + 1, prefix, suffix)
            outcome = run_pass(search, plan)
            budget.charge(budget.pass_seconds(width, length))
            if outcome.value is not None and outcome.value <= self._value:
                self._sequence, self._value = outcome.sequence, outcome.value


class _Passes:
    """Ever wider passes over the whole shop, pruned by the incumbent."""

    def __init__(self, search: Search, budget: Budget, guides: list[str]) -> None:
        self._search, self._budget = search, budget
        self._guides = [guide for guide in guides if guide != "soft-path"]
        self._turns = 0

    def take_turn(self, seconds: float) -> None:
        search, budget, jobs = self._search, self._budget, len(self._search.times)
        seconds = min(seconds * 1.5**self._turns, budget.left)
        width = int(min(1 + 2 * seconds / budget.pass_seconds(0, jobs), widest_pass(search)))
        guide = self._guides[self._turns % 3 == 2]
        run_pass(search, plan_pass(search.times, guide, width, search.best.value))
        budget.charge(budget.pass_seconds(width, jobs))
        self._turns += 1
