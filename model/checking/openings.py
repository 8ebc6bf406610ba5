"""When work ends on the wall clock, found by going from one opening to the next."""

import math
from bisect import bisect_right

from shopbeam.model.clock.hours import Pattern

NO_END = 2**200
"""The end of an unbroken operation that no later opening is long enough for."""


class Openings:
    """One machine's."""

    def __init__(self, pattern: Pattern, is_unbroken: bool) -> None:
        self._pattern, self._is_unbroken = pattern, is_unbroken
        self._weekly, self._closed, self._extra, self._downtime = (
            [edge for span in spans for edge in span] for spans in pattern[1:]
        )
        if pattern.weekly_openings == [math.inf]:
            self._weekly = []
        self._last_exception, self._last = pattern.last_exception, (0, 0.0)

    def end_of_setup(self, moment: int, length: int) -> int:
        """It pauses while the machine is closed."""
        while length > 0 and moment < NO_END:
            first, stop = self._next_opening(moment)
            done = int(min(length, stop - first))
            moment, length = first + done, length - done
        return moment

    def operation(self, moment: int, length: int) -> tuple[int, int]:
        """Gives the start and the end of one that can begin at a moment."""
        if length <= 0 or moment >= NO_END:
            return moment, moment
        hopeless = max(moment, self._last_exception) + 2 * self._pattern.week
        first, stop = self._next_opening(moment)
        while self._is_unbroken and stop - first < length:
            if first > hopeless:
                return NO_END, NO_END
            first, stop = self._next_opening(int(stop))
        return first, self.end_of_setup(first, length)

    def _next_opening(self, moment: int) -> tuple[int, float]:
        """The first open moment from this one on, and when the machine then closes."""
        if not self._last[0] <= moment < self._last[1]:
            while not self._is_open(moment):
                moment = int(self._next_edge(moment))
            stop = self._next_edge(moment)
            while stop < math.inf and self._is_open(int(stop)):
                stop = self._next_edge(int(stop))
            self._last = moment, stop
        return moment, self._last[1]

    def _is_open(self, moment: int) -> bool:
        is_shift = not self._weekly or _is_within(self._weekly, moment % self._pattern.week)
        is_usual = is_shift and not _is_within(self._closed, moment)
        is_planned = is_usual or _is_within(self._extra, moment)
        return is_planned and not _is_within(self._downtime, moment)

    def _next_edge(self, moment: int) -> float:
        week, within = self._pattern.week, moment % self._pattern.week
        edges = [_after(own, moment) for own in (self._closed, self._extra, self._downtime)]
        if self._weekly:
            edges.append(moment - within + min(week, _after(self._weekly, within)))
        return min(edges)


def _is_within(edges: list[int], moment: int) -> bool:
    return bisect_right(edges, moment) % 2 == 1


def _after(edges: list[int], moment: int) -> float:
    at = bisect_right(edges, moment)
    return edges[at] if at < len(edges) else math.inf
