"""Prices for parallel machines, from the linear relaxation.

Under any prices, a schedule's priced loads add up to at least each job's cheapest priced time.
That gives a bound which is computed in whole numbers, so no rounding in the LP can make it wrong.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.highs import Solving
from shopbeam.algorithms.auto.parallel.programs import least_load
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.model.arrays import Array, Jobs, Times

_FINEST_PRICE = 2**24


@dataclass(frozen=True)
class RelaxationParams:
    """The LP starts small, and grows by the pairs that it wants."""

    share: float = 0.3
    """The most that it may take. It is usually done far sooner."""
    rounds: int = 40
    pairs_a_job: int = 3
    most_new_pairs: int = 3000
    """Its most rounds, and a round's pairs. A job seldom needs more than its few cheapest."""


class Prices:
    """A whole price for each machine."""

    def __init__(self, problem: AssignmentProblem, weights: Array) -> None:
        self._problem = problem
        top = max(1, min(_FINEST_PRICE, 2**55 // (problem.horizon + 1)))
        self.of_machine: Times = np.rint(weights / weights.max() * top).astype(np.int64)
        self.total = int(self.of_machine.sum())
        priced = np.where(problem.times < 0, 2**62, problem.times * self.of_machine)
        cheapest = priced.min(axis=1)
        self.excess: Times = priced - cheapest[:, None]
        """[job, machine]: the reduced cost."""
        self._least = int(cheapest.sum())
        self.level = self._least / self.total

    @property
    def bound(self) -> int:
        """The lower bound on the makespan that these prices prove."""
        step = self._problem.time_step
        return -(-self._least // (self.total * step)) * step

    def slack(self, makespan: int) -> int:
        """What the reduced costs of a schedule this short can add up to."""
        return makespan * self.total - self._least

    def possible(self, makespan: int) -> Array:
        """[job, machine]: every schedule this short uses only these pairs."""
        times = self._problem.priced_times
        fits: Array = (times <= makespan) & (self.excess <= min(self.slack(makespan), 2**61))
        return fits

    def cheapest(self, count: int) -> Array:
        """[job, machine]: each job's cheapest pair, and the `count` cheapest of the others."""
        rank = min(self._problem.jobs + count, self.excess.size) - 1
        ceiling = min(int(np.partition(self.excess, rank, axis=None)[rank]), 2**61)
        chosen: Array = self.excess < ceiling
        tied = np.flatnonzero(self.excess == ceiling)
        room = max(0, rank + 1 - int(chosen.sum()))
        chosen.flat[tied[np.linspace(0, len(tied) - 1, min(room, len(tied))).astype(int)]] = True
        chosen[np.arange(len(chosen)), self.excess.argmin(axis=1)] = True
        return chosen


def pairs_of(chosen: Array) -> Jobs:
    """Lists the chosen jobs and machines of a table of booleans, as [2, pair]."""
    return np.array(np.nonzero(chosen), np.int32)


def first_prices(problem: AssignmentProblem) -> Prices:
    """Guesses prices in next to no time. Slow machines are cheap."""
    times = np.where(problem.times < 0, 0.0, problem.times + 1e-9)
    allowed = times > 0
    relative = times / (times.sum(axis=1) / allowed.sum(axis=1))[:, None]
    guess = Prices(problem, (allowed.sum(axis=0) + 1e-6) / (relative.sum(axis=0) + 1))
    return max(guess, Prices(problem, np.ones(problem.machines)), key=lambda prices: prices.level)


def relax(
    problem: AssignmentProblem,
    is_over: Callable[[], bool],
    params: RelaxationParams = RelaxationParams(),
) -> tuple[Prices, Jobs | None]:
    """The best prices found, and the LP's solution rounded. The LP grows by the pairs it wants."""
    best, rounded = first_prices(problem), None
    count = min(params.pairs_a_job * problem.jobs, params.most_new_pairs)
    chosen = best.cheapest(count)
    for _ in range(params.rounds):
        if is_over():
            break
        pairs = pairs_of(chosen)
        answer = Solving(least_load(problem.times, pairs)).wait(is_over)
        if answer.duals is None or answer.columns is None:
            break
        shares, duals = answer.columns[:-1], np.abs(answer.duals[: problem.machines])
        if not duals.max() > 0:
            break
        rounded = assignment_from(pairs, shares, np.zeros(problem.jobs, np.int32))
        reached = np.bincount(pairs[1], shares * problem.times[*pairs]).max()
        found = Prices(problem, duals)
        best = max(best, found, key=lambda prices: prices.level)
        if best.level >= reached * (1 - 1e-6):
            break
        # The duals of a small LP swing widely, so pairs are also priced halfway to the best.
        between = Prices(problem, found.of_machine / found.total + best.of_machine / best.total)
        chosen |= between.cheapest(count // 2) | found.cheapest(0)
        best = max(best, between, key=lambda prices: prices.level)
    return best, rounded


def assignment_from(pairs: Jobs, shares: Array, others: Jobs) -> Jobs:
    """Rounds a model's solution.

    Each job of the pairs goes where most of it is. The other jobs stay as given.
    """
    assignment, order = others.copy(), np.lexsort((-shares, pairs[0]))
    firsts = order[np.unique(pairs[0, order], return_index=True)[1]]
    assignment[pairs[0, firsts]] = pairs[1, firsts]
    return assignment


def counting_bound(problem: AssignmentProblem) -> int:
    """The least makespan in which the machines could hold n jobs, each taking its shortest."""
    shortest = np.sort(problem.priced_times, axis=0)
    ends = np.where(
        shortest > problem.horizon,
        2**62,
        np.cumsum(shortest * (shortest <= problem.horizon), axis=0),
    )
    return int(np.partition(ends, problem.jobs - 1, axis=None)[problem.jobs - 1])
