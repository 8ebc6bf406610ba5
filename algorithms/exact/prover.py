"""Raises the lower bound, by complete searches that prune at ever higher thresholds.

A search that finds nothing below its threshold has proved it. The last threshold is the incumbent.
"""

import math
from collections.abc import Callable
from typing import Protocol

from shopbeam.algorithms.search.search import FlowSearch

GROWTH = 4
"""Each search is planned this many times as long as the last, so all before it add a third."""

LAST_LEAP = 40
"""A search of up to this many times the last may go straight to the incumbent."""

_MARGIN = 0.8  # of the time left, since a search that is cut short proves nothing
_MOMENT = 0.01  # until about this many seconds have passed, the nominal pace counts
_FIRST_STEPS = 64  # the first step is this share of the gap


class CompleteSearch(Protocol):
    """A search of all the schedules, in a fixed amount of memory."""

    def exhaust(self, threshold: int, spend: Callable[[float], bool]) -> bool:
        """Offers the best schedule below the threshold, if it beats the incumbent.

        Before each step it tells `spend` its nominal seconds, and gives up if the answer is no.
        Returns whether it came to the end.
        """


class Meter:
    """Counts a search's nominal seconds, and stops it at a limit on those, or on the clock."""

    def __init__(
        self, search: FlowSearch, nominal: float = math.inf, until: float = math.inf
    ) -> None:
        self._search, self._limit, self._until = search, nominal, until
        self._started, self.spent = search.clock.seconds, 0.0

    def __call__(self, seconds: float) -> bool:
        """Reports a step that is about to be made, and says whether it may be."""
        if self._search.is_over or self.left <= 0:
            return False
        self.spent += seconds
        return True

    @property
    def pace(self) -> float:
        """The nominal seconds that have passed in each second of the limit's own kind."""
        elapsed = self._search.clock.seconds - self._started
        return (self.spent + _MOMENT) / (elapsed + _MOMENT) if self._until < math.inf else 1.0

    @property
    def left(self) -> float:
        """The nominal seconds to go, at the pace so far."""
        return min(self._limit - self.spent, (self._until - self._search.clock.seconds) * self.pace)


class Prover:
    """Learns from each search how fast the tree grows with the threshold."""

    def __init__(self, search: FlowSearch, complete: CompleteSearch) -> None:
        self._best, self._complete = search.best, complete
        self._step = max(1, (search.best.value - search.best.lower_bound) // _FIRST_STEPS)
        self._effort = self._slope = 0.0

    @property
    def effort_to_prove(self) -> float:
        """Estimates the nominal seconds of a proof. Growth slows, so this errs on the long side."""
        gap = self._best.value - self._best.lower_bound
        return self._effort * math.exp(min(100, self._slope * gap)) if self._slope else math.inf

    def raise_bound(self, meter: Meter) -> None:
        """Searches until the optimum is proved, or the next search would not end in time."""
        best = self._best
        while best.lower_bound < best.value:
            room = _MARGIN * meter.left / self._effort if self._effort else math.inf
            step = 2 * self._step
            if self._slope:
                growth = room if room < LAST_LEAP / 2 else GROWTH
                step = min(step, int(math.log(max(1, growth)) / self._slope))
                if self.effort_to_prove < min(room, LAST_LEAP) * self._effort:
                    step = best.value - best.lower_bound
            if room < 1 or (step == 0 and room < math.exp(self._slope)):
                return
            self._step, before = max(1, step), meter.spent
            if not self.exhaust(best.lower_bound + self._step, meter):
                return
            effort = meter.spent - before
            if self._effort:
                self._slope = max(0, math.log(effort / self._effort)) / self._step
            self._effort = effort

    def exhaust(self, threshold: int, meter: Meter) -> bool:
        """Makes one search, and records what it proves."""
        if is_done := self._complete.exhaust(threshold, meter):
            self._best.prove(min(threshold, self._best.value))
        return is_done
