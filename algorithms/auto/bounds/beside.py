"""Raises a search's bound on a thread of its own."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.search.search import AnySearch

THREAD_NAME = "shopbeam-bounds"


@dataclass(frozen=True)
class BesideParams:
    """How long a bound may take."""

    share: float = 0.6
    """Of the time, on one thread among the search's."""
    share_alone: float = 0.15
    """Where the search has one thread or counts its work, and so waits for the bound."""


class Allotment:
    """The seconds that a bound has. Without a time limit they are counted, so that it repeats."""

    def __init__(self, search: AnySearch, budget: Budget, seconds: float) -> None:
        self._search, self._budget, self._left = search, budget, seconds
        self._until = budget.deadline_in(seconds)
        self.called_off = threading.Event()

    @property
    def is_timed(self) -> bool:
        """Whether the clock ends it."""
        return self._until < math.inf

    def is_over(self) -> bool:
        """Whether to drop the work at hand."""
        search = self._search
        return self.called_off.is_set() or search.is_over or search.timer.seconds >= self._until

    def take(self, nominal_seconds: float) -> bool:
        """Pays for a step, and says whether there was enough for it."""
        if self.is_timed:
            self._left = self._until - self._search.timer.seconds
        if nominal_seconds > self._left or self.is_over():
            return False
        self._left -= nominal_seconds
        self._budget.charge(nominal_seconds)
        return True


@contextmanager
def beside(
    search: AnySearch,
    budget: Budget,
    bounds: Callable[[Allotment], Iterator[int]] | None,
    params: BesideParams,
) -> Iterator[None]:
    """Proves any bounds while the block runs. Only a run's first search does so."""

    def prove_all(allotment: Allotment) -> None:
        assert bounds is not None
        for bound in bounds(allotment):
            search.best.prove(bound)

    if bounds is None or search.is_over or search.is_helper or not search.team.shared("bounds")[1]:
        yield
    elif budget.deadline_in(0) == math.inf or search.engine.busy_chains == 1:
        prove_all(Allotment(search, budget, params.share_alone * budget.left))
        yield
    else:
        allotment = Allotment(search, budget, params.share * budget.left)
        with ThreadPoolExecutor(1, THREAD_NAME) as thread:
            outcome = thread.submit(prove_all, allotment)
            try:
                yield
            finally:
                allotment.called_off.set()
        outcome.result()
