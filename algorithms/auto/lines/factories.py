"""The method of solving each factory again."""

from collections.abc import Callable

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.search.search import FlowSearch


class Factories:
    """Solves each factory's jobs again as a shop of their own."""

    def __init__(
        self, search: FlowSearch, budget: Budget, solve: Callable[[FlowSearch], None]
    ) -> None:
        self._search, self._budget, self._solve = search, budget, solve

    def take_turn(self, seconds: float) -> None:
        search, budget = self._search, self._budget
        sequences = search.problem.sequences(search.best.solution)
        seconds = min(settings.FACTORY_TURNS * seconds, budget.left)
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
