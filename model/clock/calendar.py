"""Working hours, and the change of clock between them and the wall's."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from itertools import accumulate
from typing import TypeVar

from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.errors import InputError

# Moments here are microseconds on the wall's clock since `datetime.min`, which is a Monday.
_MICROSECOND, _SECOND = timedelta(microseconds=1), 10**6
_DAY = 86400 * _SECOND
_WEEK = 7 * _DAY
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_HOURS = re.compile(r"(\d{1,2}):([0-5]\d)-(\d{1,2}):([0-5]\d)", re.ASCII)
_EXAMPLE = "write a shift as 'Mon-Fri 06:00-22:00'"

Span = tuple[int, int]
Edge = TypeVar("Edge", int, Fraction)


class Calendar:
    """The hours in which a plant works. Immutable.

    Parameters
    ----------
    shifts
        Each repeats weekly, as in `"Mon-Fri 06:00-22:00"` or `"Sat,Sun 06:00-10:00,11:00-14:00"`.
        With no days it is daily. `22:00-06:00` ends on the next day.
    closed
        Dates on which the plant is shut, from midnight to midnight, and pairs of datetimes. A
        pair of dates includes both.
    extra
        Pairs of datetimes between which it works besides, even on a closed date.

    Raises
    ------
    InputError
        If there is no shift, or one cannot be read.
    """

    __slots__ = (
        *("_closed", "_exceptions", "_extra", "_lost", "_shifts", "_week", "_worked"),
        "_worked_before",
    )

    def __init__(
        self,
        *shifts: str,
        closed: Iterable[date | tuple[date, date]] | None = None,
        extra: Iterable[tuple[datetime, datetime]] | None = None,
    ) -> None:
        if not shifts:
            raise InputError(f"the calendar is empty, so it is never open; {_EXAMPLE}")
        self._week = merged(span for shift in shifts for span in _weekly_spans(shift))
        self._worked = [0, *accumulate(stop - first for first, stop in self._week)]
        self._shifts = tuple(shift.strip() for shift in shifts)
        self._closed, self._extra = _dated_spans(closed, "closed"), _dated_spans(extra, "extra")
        # The spans that differ from the week, each with whether it is open.
        shut = [(*part, False) for span in self._closed for part in _outside(span, self._extra)]
        self._exceptions = sorted([*shut, *((*span, True) for span in self._extra)])
        lengths = [
            self._by_week(stop) - self._by_week(first) - (stop - first if is_open else 0)
            for first, stop, is_open in self._exceptions
        ]
        # The working time that those before each one take away, and the work done by its start.
        self._lost = [0, *accumulate(lengths)]
        self._worked_before = [
            self._by_week(own[0]) - lost
            for own, lost in zip(self._exceptions, self._lost, strict=False)
        ]

    @property
    def shifts(self) -> tuple[str, ...]:
        """The weekly shifts, as they were written."""
        return self._shifts

    @property
    def closed(self) -> tuple[tuple[datetime, datetime], ...]:
        """The spans in which the plant is shut, in order."""
        return tuple((_on_the_wall(first), _on_the_wall(stop)) for first, stop in self._closed)

    @property
    def extra(self) -> tuple[tuple[datetime, datetime], ...]:
        """The spans in which it works besides its shifts, in order."""
        return tuple((_on_the_wall(first), _on_the_wall(stop)) for first, stop in self._extra)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Calendar):
            return NotImplemented
        return (self._week, self._closed, self._extra) == (other._week, other._closed, other._extra)

    def __hash__(self) -> int:
        return hash((*self._week, *self._closed, *self._extra))

    def __repr__(self) -> str:
        dated = {"closed": list(self.closed), "extra": list(self.extra)}
        others = "".join(f", {name}={spans}" for name, spans in dated.items() if spans)
        return f"Calendar({', '.join(map(repr, self._shifts))}{others})"

    def _by_week(self, moment: int) -> int:
        """The shifts' time up to a moment, were the plant never shut."""
        weeks, within = divmod(moment, _WEEK)
        begun = bisect_right(self._week, (within, _WEEK))
        to_come = max(0, self._week[begun - 1][1] - within) if begun else 0
        return weeks * self._worked[-1] + self._worked[begun] - to_come

    def _work_until(self, moment: int) -> int:
        """The working time up to a moment."""
        begun = bisect_left(self._exceptions, (moment, 0, False))
        if begun and moment < self._exceptions[begun - 1][1]:
            first, _, is_open = self._exceptions[begun - 1]
            return self._worked_before[begun - 1] + (moment - first if is_open else 0)
        return self._by_week(moment) - self._lost[begun]

    def _moment_of(self, work: int, is_start: bool) -> int:
        """The moment at which so much work is done, or at which the next begins."""
        if not is_start:
            return self._moment_of(work - 1, True) + 1
        if begun := bisect_right(self._worked_before, work):
            first, stop, is_open = self._exceptions[begun - 1]
            if is_open and (moment := first + work - self._worked_before[begun - 1]) < stop:
                return moment
        weeks, within = divmod(work + self._lost[begun], self._worked[-1])
        shift = bisect_right(self._worked, within) - 1
        return weeks * _WEEK + self._week[shift][0] + within - self._worked[shift]

    def _pauses(self, first: int, stop: int) -> Iterator[Span]:
        """Each pause between two amounts of work: the work done by then, and its length."""
        moment = self._moment_of(first, True)
        while True:
            weeks, within = divmod(moment, _WEEK)
            # Work may pause at the next of these, and at no moment before.
            ends = [weeks * _WEEK + next((end for _, end in self._week if end > within), _WEEK)]
            at = max(0, bisect_left(self._exceptions, (moment, 0, False)) - 1)
            ends += [
                end for own in self._exceptions[at : at + 2] for end in own[:2] if end > moment
            ]
            if (work := self._work_until(min(ends))) >= stop:
                return
            if (moment := self._moment_of(work, True)) > min(ends):
                yield work, moment - min(ends)


@dataclass(frozen=True)
class PlantClock:
    """Converts between a shop's moments, which count working time, and the time on the wall."""

    start: datetime
    unit: str
    calendar: Calendar | None = None

    def moment(self, when: datetime) -> Fraction:
        """Counts the working time from the start to a datetime, in the shop's unit."""
        if when.tzinfo is not None and self.start.tzinfo is None:
            raise InputError(f"{when} has a time zone, but the start has none")
        if when.tzinfo is not None:
            when = when.astimezone(self.start.tzinfo)
        length = self._work_until(when) - self._work_until(self.start)
        return Fraction(length, _SECOND * SECONDS_IN[self.unit])

    def time_of(self, moment: float, is_start: bool = False) -> datetime:
        """Finds a moment on the wall. At a pause, an end falls before it and a start after it."""
        try:
            length = round(moment * SECONDS_IN[self.unit] * 1000) * 1000
            if self.calendar is None:
                return self.start + length * _MICROSECOND
            work = self._work_until(self.start) + length
            wall = self.calendar._moment_of(work, is_start or length == 0)
            return _on_the_wall(wall).replace(tzinfo=self.start.tzinfo)
        except OverflowError:
            raise InputError(f"{moment} {self.unit} from the start is off the calendar") from None

    def span_of(self, start: float, end: float, release: float = 0) -> tuple[datetime, datetime]:
        """Finds a stretch of work on the wall. One that takes no time does not cross a pause.

        It stands before the pause, unless its job may have been released within that.
        """
        waits = end == release
        return self.time_of(start, is_start=end > start or waits), self.time_of(end, waits)

    def pauses(self, stop: float) -> Iterator[tuple[float, float]]:
        """Yields the closed hours up to a moment: where each begins, and its length in the unit."""
        if self.calendar is None:
            return
        origin, each = self._work_until(self.start), _SECOND * SECONDS_IN[self.unit]
        if wait := self.calendar._moment_of(origin, True) - _moment(self.start):
            yield 0.0, wait / each
        for work, length in self.calendar._pauses(origin, origin + round(stop * each)):
            yield (work - origin) / each, length / each

    def _work_until(self, when: datetime) -> int:
        return self.calendar._work_until(_moment(when)) if self.calendar else _moment(when)


def _moment(when: date) -> int:
    wall = when if isinstance(when, datetime) else datetime.combine(when, time())
    plain = datetime.combine(wall.date(), wall.time())  # no time zone, and no subclass's range
    return (plain - datetime.min) // _MICROSECOND


def _on_the_wall(moment: int) -> datetime:
    return datetime.min + moment * _MICROSECOND


def merged(spans: Iterable[tuple[Edge, Edge]]) -> list[tuple[Edge, Edge]]:
    """Sorts spans, and joins those that touch."""
    merged: list[tuple[Edge, Edge]] = []
    for first, stop in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(stop, merged[-1][1])
        else:
            merged.append((first, stop))
    return merged


def seen_from(calendar: Calendar, start: datetime) -> list[list[Span]]:
    """Gives one week, its open spans, and the closed and extra ones, in microseconds from a start.

    Fractions of a second in the start are dropped, since they would only make the ticks finer.
    """
    origin = _moment(start.replace(microsecond=0))
    shift = origin % _WEEK
    weekly = [
        (a + week - shift, b + week - shift) for week in (0, _WEEK) for a, b in calendar._week
    ]
    within = merged((max(0, a), min(_WEEK, b)) for a, b in weekly if b > 0 and a < _WEEK)
    dated = calendar._closed, calendar._extra
    return [[(0, _WEEK)], within, *([(a - origin, b - origin) for a, b in own] for own in dated)]


def _outside(span: Span, others: list[Span]) -> list[Span]:
    """What is left of a span without some others, which are in order and apart."""
    inside = [edge for one in others if one[0] < span[1] and span[0] < one[1] for edge in one]
    edges = [span[0], *inside, span[1]]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]


def without_breaks(shifts: Iterable[str], breaks: Iterable[str]) -> list[str]:
    """Takes breaks out of weekly shifts. Both are written as a `Calendar` takes them."""
    pauses = merged(span for one in breaks for span in _weekly_spans(one))
    days_by_hours: dict[str, list[str]] = {}
    for first, stop in sorted({span for shift in shifts for span in _weekly_spans(shift)}):
        for begin, end in _outside((first, stop), pauses):
            last = (end - 1) % _DAY + 1
            hours = "-".join(
                "{:02}:{:02}".format(*divmod(at // (60 * _SECOND), 60))
                for at in (begin % _DAY, last)
            )
            days_by_hours.setdefault(hours, []).append(_DAY_NAMES[begin // _DAY][:3].title())
    return [f"{','.join(days)} {hours}" for hours, days in days_by_hours.items()]


def _weekly_spans(shift: object) -> Iterator[Span]:
    """Reads a shift, as spans within the week."""
    if not isinstance(shift, str):
        raise InputError(f"the shift {shift!r} is no text; {_EXAMPLE}")
    text = re.sub(r"\s*([-,])\s*", r"\1", re.sub("[–—]", "-", shift.strip().lower()))
    days, _, hours = text.rpartition(" ")
    for part in hours.split(","):
        if not (match := _HOURS.fullmatch(part)):
            raise InputError(f"the shift {shift!r} has no hours that can be read; {_EXAMPLE}")
        first, stop = ((int(match[i]) * 60 + int(match[i + 1])) * 60 * _SECOND for i in (1, 3))
        if first >= _DAY or stop > _DAY or first == stop:
            raise InputError(
                f"the shift {shift!r} is empty or runs past 24:00; a whole day is 00:00-24:00, "
                "or two parts such as 06:00-18:00,18:00-06:00"
            )
        length = stop - first if stop > first else stop + _DAY - first
        for day in _days(days.strip(), shift):
            begin = day * _DAY + first
            yield begin, min(begin + length, _WEEK)
            if begin + length > _WEEK:  # Sunday's night shift
                yield 0, begin + length - _WEEK


def _days(text: str, shift: str) -> list[int]:
    def number(word: str) -> int:
        for day, name in enumerate(_DAY_NAMES):
            if len(word) >= 2 and name.startswith(word):
                return day
        raise InputError(f"the shift {shift!r} names the unknown day {word!r}; {_EXAMPLE}")

    if text in ("", "daily"):
        return list(range(7))
    days: list[int] = []
    for part in text.split(","):
        first, dash, last = part.partition("-")
        count = (number(last) - number(first)) % 7 + 1 if dash else 1
        days += [(number(first) + step) % 7 for step in range(count)]
    return days


def _dated_spans(entries: object, name: str) -> list[Span]:
    if entries is None:
        return []
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f"{name} must be a list of dates, and of pairs of datetimes")
    return merged(_dated_span(entry, f"{name}[{index}]") for index, entry in enumerate(entries))


def _dated_span(entry: object, place: str) -> Span:
    is_day = isinstance(entry, date) and not isinstance(entry, datetime)
    pair = (entry, entry) if is_day else entry
    if not isinstance(pair, tuple | list) or [isinstance(x, date) for x in pair] != [True, True]:
        raise InputError(f"{place} must be a date or a pair of datetimes, not {entry!r}")
    if any(getattr(when, "tzinfo", None) for when in pair):
        raise InputError(f"{place} has a time zone; give the time on the plant's clock")
    first, stop = _moment(pair[0]), _moment(pair[1])
    if not isinstance(pair[1], datetime):
        stop += _DAY
    if stop <= first:
        raise InputError(f"{place} must end after it begins")
    return first, stop
