"""Raises the lower bound, by complete searches that prune at ever higher thresholds.

A search that finds nothing below its threshold has proved it. The last threshold is the incumbent.
"""

import math
from collections.abc import Callable
from typing import Protocol

from shopbeam.algorithms.search.search import AnySearch

MOST_BYTES = 2**30
"""The default memory of a complete search: the nodes at all depths, and the children that wait."""

GROWTH = 4
"""Each search is planned this many times as long as the last, so all before it add a third."""

LAST_LEAP = 25
"""A search of up to this many times the last may go straight to the incumbent, or use all the time.
Any other that takes so long is given up for a lower threshold, since trees can grow in bursts."""

_MARGIN = 0.75  # of the time left, since a search that is cut short proves nothing
_MOMENT = 0.01  # until about this many seconds have passed, the nominal pace counts
_TELLING_SECONDS = 0.01  # a smaller tree may not have begun to branch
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
        self, search: AnySearch, nominal: float = math.inf, until: float = math.inf
    ) -> None:
        self._search, self._limit, self._until = search, nominal, until
        self._started, self.spent = search.timer.seconds, 0.0

    def __call__(self, seconds: float) -> bool:
        """Reports a step that is about to be made, and says whether it may be."""
        if self._search.is_over or self.left <= 0:
            return False
        self.spent += seconds
        return True

    @property
    def pace(self) -> float:
        """The nominal seconds that have passed in each second of the limit's own kind."""
        elapsed = self._search.timer.seconds - self._started
        return (self.spent + _MOMENT) / (elapsed + _MOMENT) if self._until < math.inf else 1.0

    @property
    def left(self) -> float:
        """The nominal seconds to go, at the pace so far."""
        return min(self._limit - self.spent, (self._until - self._search.timer.seconds) * self.pace)


class Prover:
    """Learns from each search how fast the tree grows with the threshold."""

    def __init__(self, search: AnySearch, complete: CompleteSearch) -> None:
        self._best, self._complete = search.best, complete
        # The longest step to take next, the last search's effort, and its growth for each tick.
        self._step = max(1, (search.best.value - search.best.lower_bound) // _FIRST_STEPS)
        self._effort = self._slope = 0.0

    @property
    def effort_to_prove(self) -> float:
        """Estimates the nominal seconds of a proof, if the last search was large enough to tell."""
        gap = self._best.value - self._best.lower_bound
        is_telling = self._slope > 0 and self._effort > _TELLING_SECONDS
        return self._effort * math.exp(min(100, self._slope * gap)) if is_telling else math.inf

    def raise_bound(self, meter: Meter) -> None:
        """Searches until the optimum is proved, or the next search would not end in time."""
        while self._best.lower_bound < self._best.value and (step := self._next_step(meter.left)):
            planned = self._effort * math.exp(min(100, self._slope * step))
            most = max(_TELLING_SECONDS, LAST_LEAP * self._effort, GROWTH * planned)
            is_last = step == 1 or most > meter.left
            before = meter.spent
            is_done = self.exhaust(
                self._best.lower_bound + step, meter, math.inf if is_last else most
            )
            effort = meter.spent - before
            if not is_done and (is_last or effort < most):
                return
            if self._effort:
                self._slope = max(0, math.log(effort / self._effort)) / step
            if is_done:
                self._effort, self._step = effort, 2 * step
            else:
                self._step = step // 2

    def exhaust(self, threshold: int, meter: Meter, most: float = math.inf) -> bool:
        """Makes one search, of up to `most` nominal seconds, and records what it proves."""
        until = meter.spent + most
        if is_done := self._complete.exhaust(
            threshold, lambda seconds: meter.spent < until and meter(seconds)
        ):
            self._best.prove(min(threshold, self._best.value))
        return is_done

    def _next_step(self, left: float) -> int:
        """How far to raise the threshold with so many nominal seconds left, which may be 0."""
        gap = self._best.value - self._best.lower_bound
        room = _MARGIN * left / self._effort if self._effort else math.inf
        if room < 1:
            return 0
        if self.effort_to_prove < min(room, LAST_LEAP) * self._effort and gap <= 2 * self._step:
            return gap
        growth = room if room < LAST_LEAP else GROWTH
        fitting = math.log(growth) / self._slope if self._slope else math.inf
        return int(min(gap, self._step, max(fitting, math.log(room) > self._slope)))
