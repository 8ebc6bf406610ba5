"""The method of windows."""

from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.search.search import FlowSearch


@dataclass(frozen=True)
class WindowParams:
    """The settings of the windows."""

    share: float = 0.6
    many_machines: int = 40
    many_machines_factor: float = 1 / 6
    """From so many machines the share is cut: a window is slow, and its ends bind it tightly."""
    shortest: int = 20
    longest: int = 100
    """In positions. Moves already solve shorter stretches, and longer ones cost as much as a
    pass."""
    widest: int = 512
    """Past this width, another window elsewhere gains more than a wider one here."""
    gap_share: float = 0.7
    """So many take the guide `gap`, which suits fixed ends. The rest take the soft path."""
    variation: float = 1
    """How far a window moves the guide's constants, in their steps, so that no two are alike."""


class Windows:
    """Solves a stretch of the sequence again with a beam, between its prefix and suffix."""

    def __init__(
        self, search: FlowSearch, budget: Budget, guides: GuideSet, params: WindowParams
    ) -> None:
        self._search, self._budget, self._guides, self._params = search, budget, guides, params
        has_many = search.problem.machines >= params.many_machines
        self.share = params.share * (params.many_machines_factor if has_many else 1)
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
        shortest = min(self._params.shortest, jobs // 2)
        length = int(random.integers(shortest, min(self._params.longest, jobs)))
        first = int(np.clip(random.integers(-length // 2, jobs - length // 2), 0, jobs - length))
        return slice(first, first + length)

    def _solve(self, window: slice, seconds: float) -> None:
        search, budget, length = self._search, self._budget, window.stop - window.start
        guide = "gap" if search.random.random() < self._params.gap_share else "soft-path"
        width = max(min(self._params.widest, budget.width_for(seconds, length)), budget.least_width)
        # Equal values pass too, so that the sequence drifts across plateaus.
        plan = self._guides.window(
            guide, width, self._value + 1, self._sequence, window, self._params.variation
        )
        outcome = run_pass(search, plan)
        budget.charge(budget.nominal.of_pass(width, length))
        if outcome.value is not None and outcome.value <= self._value:
            self._sequence, self._value = outcome.sequence, outcome.value
