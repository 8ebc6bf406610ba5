"""The machines' closed spans in ticks, and when work ends among them."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Times
from shopbeam.model.clock.hours import MachineHours, Pattern
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import MOST_TICKS

NEVER = 2**63 - 1
_MOST_SPANS = 10_000_000


def closed_spans(pattern: Pattern, end: int) -> Times:
    """[span, from or to]: all the time before `end` in which a machine is closed."""
    weekly = np.array([[0, end]])
    if pattern.weekly_openings != [math.inf]:
        if (end // pattern.week + 1) * len(pattern.weekly) > _MOST_SPANS:
            raise InputError("this plan could run for thousands of years; check the unit of time")
        weekly = np.arange(0, end + 1, pattern.week)[:, None, None] + np.array(pattern.weekly)
    kinds = [np.ravel(weekly)]
    kinds += [
        np.array([min(at, end) for span in own for at in span], np.int64) for own in pattern[2:]
    ]
    edges = np.unique(np.concatenate([[0, end], *kinds]).clip(0, end))
    is_weekly, is_shut, is_extra, is_down = (
        np.searchsorted(own, edges[:-1], side="right") % 2 == 1 for own in kinds
    )
    is_closed = is_down | ~(is_extra | (is_weekly & ~is_shut))
    spans: Times = edges[np.diff(is_closed, prepend=False, append=False)].reshape(-1, 2)
    return spans


def longest_openings(pattern: Pattern) -> tuple[float, float]:
    """The longest that comes every week, and the longest of all."""
    weekly = max(pattern.weekly_openings)
    if weekly == math.inf or not pattern.extra:
        return weekly, weekly
    end = pattern.extra[-1][1] + 2 * pattern.week
    edges = np.concatenate([[0], closed_spans(pattern, end).ravel(), [end]])
    return weekly, max(weekly, int(np.diff(edges)[::2].max()))


def done_by(pattern: Pattern, start: int, work: int, longest_unbroken: int) -> int:
    """A moment by which a machine has done this much work, if all of it is there from the start."""
    openings = pattern.weekly_openings
    needed = work
    if openings != [math.inf]:
        # What an operation leaves unused of an opening that it fits is less than its own time.
        fitting = sum(one for one in openings if one >= min(longest_unbroken, max(openings)))
        needed = ((2 if longest_unbroken else 1) * work // int(fitting) + 2) * pattern.week
    end = start + needed
    spoiled = longest_unbroken if openings == [math.inf] else 2 * pattern.week
    for first, stop in sorted((*pattern.closed, *pattern.downtime)):
        if first < end and stop > start:
            end += stop - first + spoiled
    return min(end, max(start, pattern.last_exception) + needed)


class _Machine(NamedTuple):
    """Its closed spans, and a last one that never comes."""

    closes: Times
    opens: Times
    worked: Times
    """The open time before each span."""


@dataclass(frozen=True, eq=False)
class ClosedTime:
    """Every machine's closed spans up to `end`. No plan of the shop runs past that."""

    machines: list[_Machine]
    fits: list[int]
    """[machine]: 0 if its work may pause. Otherwise an operation starts only where it fits.

    In a scenario, one may be longer than any opening. It then starts where this much of it fits.
    """
    end: int

    def finish(self, machine: int, moment: Any, length: Any, may_pause: bool = True) -> Any:
        """When work ends that can begin at a moment. These are numbers, or arrays of one shape."""
        fit = 0 if may_pause else self.fits[machine]
        if isinstance(moment, np.ndarray):
            return self._finish_many(self.machines[machine], moment, length, fit)
        closes, opens, _ = self.machines[machine]
        at, whole = bisect_right(opens.data, moment), min(fit, length)
        while length > 0 and moment + length > (close := closes.item(at)):
            if (done := max(0, close - moment)) >= whole:
                length, whole = length - done, 0
            moment, at = opens.item(at), at + 1
        return moment + length

    def open_time(self, machine: int, moments: Any) -> Any:
        """For how long a machine has been open by some moments."""
        closes, opens, worked = self.machines[machine]
        at = np.searchsorted(opens, moments, side="right")
        return worked[at] - np.maximum(0, closes[at] - moments)

    def start_of(self, machine: int, ends: Times, lengths: Times) -> Times:
        """When the work began that ends at these moments."""
        closes, _, worked = self.machines[machine]
        before = self.open_time(machine, ends) - lengths
        at = np.searchsorted(worked, before, side="right")
        return np.where(lengths > 0, closes[at] - (worked[at] - before), ends)

    def _finish_many(self, own: _Machine, moments: Times, lengths: Any, fit: int) -> Times:
        at = np.searchsorted(own.opens, moments, side="right")
        starts, whole = moments, np.minimum(fit, lengths)
        while (must_wait := (starts + whole > own.closes[at]) & (whole > 0)).any():
            starts, at = np.where(must_wait, own.opens[at], starts), at + must_wait
        done = own.worked[at] - np.maximum(0, own.closes[at] - starts) + lengths
        at = np.searchsorted(own.worked, done)
        ends: Times = own.closes[at] - (own.worked[at] - done)
        return np.where(lengths > 0, ends, np.asarray(moments + lengths, np.int64))


@lru_cache(maxsize=2)  # a search prices many schedules of one shop
def closed_time(hours: MachineHours, scale: int, end: int, has_one_offs: bool) -> ClosedTime:
    """Lists the spans. With `has_one_offs`, an operation may need more than a weekly opening."""
    if end >= MOST_TICKS:
        raise InputError("this plan could pass 2^62 in its finest unit; use fewer decimals")
    machines, fits, tables = [], [], dict[str, _Machine]()
    for machine, is_unbroken in enumerate(hours.unbroken):
        pattern = hours.pattern(machine, scale)
        if (key := repr(pattern)) not in tables:
            closes, opens = np.vstack([closed_spans(pattern, end), [NEVER, NEVER]]).T.copy()
            lost: Array = np.append(0, np.cumsum(opens - closes)[:-1])
            tables[key] = _Machine(closes, opens, closes - lost)
        machines.append(tables[key])
        longest = math.inf if has_one_offs else max(pattern.weekly_openings)
        fits.append(int(min(longest, NEVER)) if is_unbroken else 0)
    return ClosedTime(machines, fits, end)
