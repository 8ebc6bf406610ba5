"""The method of windows."""

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.search.search import FlowSearch


class Windows:
    """Solves a stretch of the sequence again with a beam, between its prefix and suffix."""

    def __init__(self, search: FlowSearch, budget: Budget, guides: GuideSet) -> None:
        self._search, self._budget, self._guides = search, budget, guides
        self._sequence, self._value = search.best.solution, search.best.value

    def take_turn(self, seconds: float) -> None:
        search, budget = self._search, self._budget
        until = budget.spent + seconds
        while budget.left > budget.nominal.planning and budget.spent < until:
            if search.best.value < self._value:
                self._sequence, self._value = search.best.solution, search.best.value
            self._solve(self._random_window(), seconds)

    def _random_window(self) -> slice:
        """Draws the window's middle evenly, so that the two ends are not neglected."""
        random, jobs = self._search.random, self._search.problem.jobs
        shortest = min(settings.SHORTEST_WINDOW, jobs // 2)
        length = int(random.integers(shortest, min(settings.LONGEST_WINDOW, jobs)))
        first = int(np.clip(random.integers(-length // 2, jobs - length // 2), 0, jobs - length))
        return slice(first, first + length)

    def _solve(self, window: slice, seconds: float) -> None:
        search, budget, length = self._search, self._budget, window.stop - window.start
        guide = "gap" if search.random.random() < settings.GAP_WINDOWS else "soft-path"
        width = max(
            min(settings.WIDEST_WINDOW, budget.width_for(seconds, length)), budget.least_width
        )
        # Equal values pass too, so that the sequence drifts across plateaus.
        plan = self._guides.window(
            guide, width, self._value + 1, self._sequence, window, settings.FULL_VARIATION
        )
        outcome = run_pass(search, plan)
        budget.charge(budget.nominal.of_pass(width, length))
        if outcome.value is not None and outcome.value <= self._value:
            self._sequence, self._value = outcome.sequence, outcome.value
