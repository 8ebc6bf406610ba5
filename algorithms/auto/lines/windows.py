"""The method of windows."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.backend import FlowEngine
from shopbeam.model.arrays import Jobs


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
    """For each thread. Past it, another window elsewhere gains more than a wider one here."""
    most_at_once: int = 8
    """Python plans each window, and could not keep more of them busy."""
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
        self._lock = threading.Lock()

    def take_turn(self, seconds: float) -> None:
        """Solves windows side by side, each on some of the threads, unless work is counted."""
        search, until = self._search, self._budget.spent + seconds
        is_counted = self._budget.deadline_in(seconds) == math.inf
        first, *others = search.engine.divided(1 if is_counted else self._params.most_at_once)
        with ThreadPoolExecutor(1 + len(others), "shopbeam-windows") as threads:
            running = [threads.submit(self._keep_solving, one, until, seconds) for one in others]
            self._keep_solving(first, until, seconds, may_offer=True)
            for one in running:
                one.result()
        search.best.offer(self._sequence)

    def _keep_solving(
        self, engine: FlowEngine, until: float, seconds: float, may_offer: bool = False
    ) -> None:
        """Only the search's own thread may offer, since an offer calls the user's callback."""
        best, budget, own = self._search.best, self._budget, replace(self._search)
        own.engine = engine
        is_timed = budget.deadline_in(seconds) < math.inf
        threads = engine.busy_chains if is_timed and engine.busy_width else 1  # a GPU has a floor
        widest = widest_pass(own) // self._params.most_at_once
        while budget.left > budget.nominal.planning and budget.spent < until:
            self._solve(own, threads, widest, seconds)
            if may_offer and self._value < best.value:
                best.offer(self._sequence)

    def _random_window(self) -> slice:
        """Draws the window's middle evenly, so that the two ends are not neglected."""
        random, jobs = self._search.random, self._search.problem.jobs
        shortest = min(self._params.shortest, jobs // 2)
        length = int(random.integers(shortest, min(self._params.longest, jobs)))
        first = int(np.clip(random.integers(-length // 2, jobs - length // 2), 0, jobs - length))
        return slice(first, first + length)

    def _solve(self, own: FlowSearch, threads: int, widest: int, seconds: float) -> None:
        search, budget, params = self._search, self._budget, self._params
        with self._lock:
            if search.best.value < self._value:
                self._sequence, self._value = search.best.solution, search.best.value
            window, sequence, value = self._random_window(), self._sequence, self._value
            length = window.stop - window.start
            guide = "gap" if search.random.random() < params.gap_share else "soft-path"
            width = threads * min(params.widest, budget.width_for(seconds, length))
            width = max(min(width, widest), budget.least_width)
            # Equal values pass too, so that the sequence drifts across plateaus.
            plan = self._guides.window(guide, width, value + 1, sequence, window, params.variation)
        outcome = run_pass(own, plan, offers=False)
        budget.charge(budget.nominal.of_pass(width, length))
        if outcome.value is not None and outcome.value <= value:
            with self._lock:
                self._take(outcome.sequence, outcome.value, window, sequence)

    def _take(self, found: Jobs, value: int, window: slice, start: Jobs) -> None:
        """Keeps what a window found. If another has ended meanwhile, it tries both together."""
        own = np.sort(found[window])
        if self._sequence is not start and np.array_equal(own, np.sort(self._sequence[window])):
            both = self._sequence.copy()
            both[window] = found[window]
            if (joint := self._search.problem.value(both)) <= value:
                found, value = both, joint
        if value <= self._value:
            self._sequence, self._value = found, value
