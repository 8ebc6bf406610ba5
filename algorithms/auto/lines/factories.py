"""The method of solving each factory again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.search.search import FlowSearch


@dataclass(frozen=True)
class FactoryParams:
    """The settings for solving each factory again."""

    share_a_job: float = 1 / 150
    """For each job of a factory, since a beam's lead over moves grows with the line."""
    least_jobs: int = 30
    """Up to this many jobs a factory, moves solve each line as well as a beam would."""
    turns: float = 3
    """It lasts this many turns, so that each factory has time for its own race."""


class Factories:
    """Solves each factory's jobs again as a shop of their own."""

    def __init__(
        self,
        search: FlowSearch,
        budget: Budget,
        params: FactoryParams,
        solve: Callable[[FlowSearch], None],
    ) -> None:
        self._search, self._budget, self._params, self._solve = search, budget, params, solve

    def take_turn(self, seconds: float) -> None:
        search, budget = self._search, self._budget
        sequences = search.problem.sequences(search.best.solution)
        seconds = min(self._params.turns * seconds, budget.left)
        for factory, jobs in enumerate(sequences):
            if len(jobs) < 2 or search.is_over:
                continue
            side = search.aside(search.problem.on_one_line(jobs, factory))
            budget.limit(side, seconds / len(sequences))
            side.best.offer(np.arange(len(jobs), dtype=np.int32))
            self._solve(side)
            sequences[factory] = jobs[side.best.solution]
            search.best.count_candidates(side.best.candidates)
        search.best.offer(search.problem.solution(sequences))
        budget.charge(seconds)
