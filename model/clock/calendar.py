"""Working hours, and the change of clock between them and the wall's."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from itertools import accumulate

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

    Raises
    ------
    InputError
        If there is no shift, or one cannot be read.
    """

    __slots__ = ("_closed", "_closures", "_lost", "_shifts", "_week", "_worked")

    def __init__(
        self, *shifts: str, closed: Iterable[date | tuple[date, date]] | None = None
    ) -> None:
        if not shifts:
            raise InputError(f"the calendar is empty; {_EXAMPLE}")
        self._week = _merged(span for shift in shifts for span in _weekly_spans(shift))
        self._worked = [0, *accumulate(stop - first for first, stop in self._week)]
        self._shifts = tuple(shift.strip() for shift in shifts)
        if closed is not None and (isinstance(closed, str) or not isinstance(closed, Iterable)):
            raise InputError("closed must be a list of dates, and of pairs of datetimes")
        entries = enumerate(() if closed is None else closed)
        self._closed = _merged(_closed_span(entry, index) for index, entry in entries)
        lengths = [self._by_week(stop) - self._by_week(first) for first, stop in self._closed]
        # The shifts' time that the closures before each one take, and the work done by its start.
        self._lost = [0, *accumulate(lengths)]
        self._closures = [
            self._by_week(first) - lost
            for (first, _), lost in zip(self._closed, self._lost, strict=False)
        ]

    @property
    def shifts(self) -> tuple[str, ...]:
        """The weekly shifts, as they were written."""
        return self._shifts

    @property
    def closed(self) -> tuple[tuple[datetime, datetime], ...]:
        """The spans in which the plant is shut, in order."""
        return tuple((_on_the_wall(first), _on_the_wall(stop)) for first, stop in self._closed)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Calendar):
            return NotImplemented
        return (self._week, self._closed) == (other._week, other._closed)

    def __hash__(self) -> int:
        return hash((*self._week, *self._closed))

    def __repr__(self) -> str:
        closed = f", closed={list(self.closed)}" if self._closed else ""
        return f"Calendar({', '.join(map(repr, self._shifts))}{closed})"

    def _by_week(self, moment: int) -> int:
        """The shifts' time up to a moment, were the plant never shut."""
        weeks, within = divmod(moment, _WEEK)
        begun = bisect_right(self._week, (within, _WEEK))
        to_come = max(0, self._week[begun - 1][1] - within) if begun else 0
        return weeks * self._worked[-1] + self._worked[begun] - to_come

    def _work_until(self, moment: int) -> int:
        """The working time up to a moment."""
        begun = bisect_left(self._closed, (moment, 0))
        reopened = max(moment, self._closed[begun - 1][1]) if begun else moment
        return self._by_week(reopened) - self._lost[begun]

    def _moment_of(self, work: int, is_start: bool) -> int:
        """The moment at which so much work is done, or at which the next begins."""
        if not is_start:
            return self._moment_of(work - 1, True) + 1
        weeks, within = divmod(
            work + self._lost[bisect_right(self._closures, work)], self._worked[-1]
        )
        shift = bisect_right(self._worked, within) - 1
        return weeks * _WEEK + self._week[shift][0] + within - self._worked[shift]

    def _pauses(self, first: int, stop: int) -> Iterator[Span]:
        """Each pause between two amounts of work: the work done by then, and its length."""
        moment = self._moment_of(first, True)
        while True:
            weeks, within = divmod(moment, _WEEK)
            ends = [weeks * _WEEK + self._week[bisect_right(self._week, (within, _WEEK)) - 1][1]]
            ends += [shut for shut, _ in self._closed[bisect_left(self._closed, (moment, 0)) :][:1]]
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

    def span_of(self, start: float, end: float) -> tuple[datetime, datetime]:
        """Finds a stretch of work on the wall. One that takes no time does not cross a pause."""
        return self.time_of(start, is_start=end > start), self.time_of(end)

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


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for first, stop in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(stop, merged[-1][1])
        else:
            merged.append((first, stop))
    return merged


def without_breaks(shifts: Iterable[str], breaks: Iterable[str]) -> list[str]:
    """Takes breaks out of weekly shifts. Both are written as a `Calendar` takes them."""
    pauses = _merged(span for one in breaks for span in _weekly_spans(one))
    days_by_hours: dict[str, list[str]] = {}
    for first, stop in sorted({span for shift in shifts for span in _weekly_spans(shift)}):
        inside = [
            moment for span in pauses if span[0] < stop and first < span[1] for moment in span
        ]
        edges = [first, *inside, stop]
        for begin, end in zip(edges[::2], edges[1::2], strict=True):
            if begin < end:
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


def _closed_span(entry: object, index: int) -> Span:
    is_day = isinstance(entry, date) and not isinstance(entry, datetime)
    pair = (entry, entry) if is_day else entry
    if not isinstance(pair, tuple | list) or [isinstance(x, date) for x in pair] != [True, True]:
        raise InputError(f"closed[{index}] must be a date or a pair of datetimes, not {entry!r}")
    if any(getattr(when, "tzinfo", None) for when in pair):
        raise InputError(f"closed[{index}] has a time zone; give the time on the plant's clock")
    first, stop = _moment(pair[0]), _moment(pair[1])
    if not isinstance(pair[1], datetime):
        stop += _DAY
    if stop <= first:
        raise InputError(f"closed[{index}] must end after it begins")
    return first, stop
