"""When each machine of a shop on the wall clock is open."""

import math
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from shopbeam.model.clock.calendar import Calendar, Span, merged, seen_from
from shopbeam.model.clock.units import SECONDS_IN

Moments = tuple[tuple[Fraction, Fraction], ...]
"""Spans in the shop's unit since its start, in order and apart."""


class Pattern(NamedTuple):
    """One machine's hours, in ticks since the start. A kind of span overrules those before it."""

    week: int
    weekly: list[Span]
    """Open, within the first week. None is given for a machine that has no calendar."""
    closed: list[Span]
    extra: list[Span]
    downtime: list[Span]

    @property
    def weekly_openings(self) -> list[float]:
        """The lengths of the openings that come every week. One may run on into the next."""
        lengths: list[float] = [stop - first for first, stop in self.weekly]
        if not lengths or lengths == [self.week]:
            return [math.inf]
        if self.weekly[0][0] == 0 and self.weekly[-1][1] == self.week:
            return [lengths[0] + lengths[-1], *lengths[1:-1]]
        return lengths

    @property
    def last_exception(self) -> int:
        """From here on, every week is the same."""
        return max((stop for _, stop in (*self.closed, *self.extra, *self.downtime)), default=0)


@dataclass(frozen=True)
class MachineHours:
    """A shop's arguments that say so, checked. Each has an entry for every machine."""

    start: datetime | None
    unit: str | None
    calendars: tuple[Calendar | None, ...]
    """With the plant's in place of those that were not given."""
    downtime: tuple[Moments, ...]
    unbroken: tuple[bool, ...]

    @cached_property
    def scale(self) -> int:
        """The ticks in a unit that make every opening and closing whole."""
        spans = [span for own in self._of_calendars.values() for kind in own for span in kind]
        spans += [span for own in self.downtime for span in own]
        return math.lcm(*(moment.denominator for span in spans for moment in span))

    @cached_property
    def is_ever_closed(self) -> bool:
        """If not, the shop runs as one without a clock does."""
        patterns = (self.pattern(machine, self.scale) for machine in range(len(self.calendars)))
        return any(
            one.closed or one.downtime or one.weekly_openings != [math.inf] for one in patterns
        )

    def pattern(self, machine: int, scale: int) -> Pattern:
        """Gives a machine's hours, at a multiple of `scale`."""

        def in_ticks(spans: Moments) -> list[Span]:
            return merged((max(0, int(a * scale)), int(b * scale)) for a, b in spans if b > 0)

        if (calendar := self.calendars[machine]) is None:
            return Pattern(1, [], [], [], in_ticks(self.downtime[machine]))
        (week,), *spans = map(in_ticks, self._of_calendars[calendar])
        weekly, closed, extra = spans
        return Pattern(week[1], weekly, closed, extra, in_ticks(self.downtime[machine]))

    @cached_property
    def _of_calendars(self) -> dict[Calendar, list[Moments]]:
        """Each one's first week, and its weekly, closed and extra spans."""
        found = {}
        for calendar in filter(None, set(self.calendars)):
            assert self.start is not None
            each = 10**6 * SECONDS_IN[str(self.unit)]
            found[calendar] = [
                tuple((Fraction(first, each), Fraction(stop, each)) for first, stop in spans)
                for spans in seen_from(calendar, self.start)
            ]
        return found
