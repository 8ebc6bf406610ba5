"""The method of iterated greedy."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.published.iterated_greedy import from_incumbent, scaled_temperature
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import NO_VALUE, ChainParams, Descent, Ties
from shopbeam.evaluator.lines.problem import FlowProblem


@dataclass(frozen=True)
class GreedyParams:
    """The settings of iterated greedy."""

    share: float = 1.0
    """The other methods are measured against this."""
    removals: int = 4
    span_removals: int = 2
    """The jobs that a step removes: Ruiz and Stützle's number, and fewer for a makespan, which also
    descends on the partial sequence (Fernandez-Viagas and Framinan, 2019)."""
    least_jobs_to_remove_one: int = 300
    """A beam leaves so long a sequence hard to rebuild."""
    swaps: int = 0
    """The pairs that a step swaps, in place of any removals."""
    temperature: float = 0.5
    cool_temperature: float = 0.22
    """In tenths of the mean time. Factories run cool, since a worse line hides behind the
    longest."""
    most_warm_jobs: int = 60
    """A longer sequence from a beam is better than a warm chain would keep it."""


def suits_swapping(problem: FlowProblem) -> bool:
    """Whether it is one machine with due dates, on which no job waits or needs a setup."""
    is_one_machine = problem.machines == 1 and problem.rules is None
    return is_one_machine and problem.cost.uses_dates and problem.can_price_swaps


class Greedy:
    """Runs chains of iterated greedy, which start afresh when another method has done better."""

    def __init__(self, search: FlowSearch, budget: Budget, params: GreedyParams) -> None:
        self._params = params
        self._search, self._budget, self._count = search, budget, budget.chain_count()
        self._chains: Chains | None = None
        self._value = NO_VALUE

    def take_turn(self, seconds: float) -> None:
        search = self._search
        if self._chains is None or search.best.value < self._value:
            self._chains = from_incumbent(search, self._count, self._chain_params())
        self._budget.run_chains(search, self._chains, seconds)
        self._value = search.best.value

    def _chain_params(self) -> ChainParams:
        problem, params = self._search.problem, self._params
        has_tails = problem.cost.is_pure_span  # which price a whole block of moves at once
        removals = params.span_removals if has_tails else params.removals
        if problem.is_classic and problem.jobs >= params.least_jobs_to_remove_one:
            removals = 1
        is_long = problem.is_classic and problem.jobs > params.most_warm_jobs
        runs_cool = is_long or (has_tails and problem.factories > 1)
        temperature = params.cool_temperature if runs_cool else params.temperature
        return ChainParams(
            ties=Ties.RANDOM,
            descent=Descent.SWEEP if has_tails else Descent.REFERENCED,
            descend_partial=has_tails,
            remove=removals,
            swaps=params.swaps,
            seed=int(self._search.random.integers(NO_VALUE)),
            temperature=scaled_temperature(problem, temperature),
        )
