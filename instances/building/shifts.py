"""The tables of shifts, breaks and closed dates, as a calendar."""

import re
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from shopbeam.instances.building.moments import dates_in
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import ANY
from shopbeam.instances.tables.cells import Cell, folded, is_blank, read_clock, ticked
from shopbeam.instances.tables.dates import is_dated
from shopbeam.instances.tables.grid import Column
from shopbeam.model.clock.calendar import Calendar, without_breaks
from shopbeam.model.errors import InputError
from shopbeam.model.text.wording import in_a_list

_ALWAYS = "00:00-24:00"
_LONGEST_NIGHT = timedelta(hours=14)
_DAY = timedelta(days=1)
_MOST_COMPARED = 60  # rows, to find those that others cover


class _Span(NamedTuple):
    """Weekly hours as a `Calendar` takes them, and the row that they came from."""

    text: str
    place: str
    owner: str


@dataclass
class _Hours:
    shifts: list[_Span] = field(default_factory=list)
    breaks: list[_Span] = field(default_factory=list)
    closed: list[date | tuple[date, date]] = field(default_factory=list)


def read_calendar(tables: list[OpenTable], options: ReadOptions, draft: Draft) -> Calendar | None:
    """Reads work, breaks and closed dates. With no shifts, the plant works around the clock."""
    hours, said = _Hours(), len(draft.stops)
    for table in tables:
        with draft.attempt(), draft.within(table.place):
            rows = _Rows(table, options, draft)
            for row in range(len(table.body.cells)):
                rows.read(row, hours)
    shifts = _of_the_plant(hours.shifts, draft)
    _warn_of_the_covered(shifts, draft)
    texts = list(dict.fromkeys(shift.text for shift in shifts)) or [_ALWAYS]
    for pause in _of_the_plant(hours.breaks, draft, may_stand_in=False):
        rest = without_breaks(texts, [pause.text])
        if rest and Calendar(*rest) == Calendar(*texts):
            draft.notes.append(f"{pause.place}: not used, as no shift holds this break")
        texts = rest
    if len(draft.stops) > said or not (shifts or hours.breaks or hours.closed):
        return None
    spans = "; ".join(texts) if texts != [_ALWAYS] else "around the clock"
    draft.notes.append(
        f"shifts: {spans}" + (f"; closures: {len(hours.closed)}" if hours.closed else "")
    )
    return Calendar(*texts, closed=hours.closed)


def _of_the_plant(spans: list[_Span], draft: Draft, may_stand_in: bool = True) -> list[_Span]:
    """Leaves out machines' own hours, with a warning. With no others, they stand for all."""
    shared = [span for span in spans if span.owner == ANY]
    own = [span for span in spans if span.owner != ANY]
    by_owner = {span.owner: {one.text for one in own if one.owner == span.owner} for span in own}
    are_alike = len(by_owner) > 1 and len({Calendar(*texts) for texts in by_owner.values()}) == 1
    if not own or (are_alike and not shared):
        return spans
    stand_in = may_stand_in and not shared
    outcome = (
        "every machine is taken to work whenever any does" if stand_in else "they are left out"
    )
    places = in_a_list(list(dict.fromkeys(span.place for span in own)), 3)
    draft.warnings.append(
        f"{places}: a machine's own hours would change the plan, but are not modelled, so {outcome}"
    )
    return spans if stand_in else shared


def _warn_of_the_covered(shifts: list[_Span], draft: Draft) -> None:
    texts = {shift.text: shift for shift in shifts[:_MOST_COMPARED] if shift.owner == ANY}
    for text, shift in texts.items():
        others = [other for other in texts if other != text]
        if others and Calendar(*others) == Calendar(*texts):
            draft.warnings.append(
                f"{shift.place}: {text} adds nothing, as other shifts overlap it; if it is a "
                "break, write the word 'break' in its row"
            )


class _Rows:
    """Each row is days with hours, or dates. A cell is marked only if it is used."""

    def __init__(self, table: OpenTable, options: ReadOptions, draft: Draft) -> None:
        self._table, self._draft, reading = table, draft, table.reading
        every = set(range(len(table.body.cells)))
        self._closed = every if reading.kind == "closed" else table.picked(reading.closed)
        self._breaks = every if reading.kind == "breaks" else table.picked(reading.breaks)
        self._dates: dict[str, list[datetime | None]] = {}
        for column in table.seen("days", "date", "from", "to", "closed"):
            dated = replace(column, cells=[cell if is_dated(cell) else "" for cell in column.cells])
            self._dates[column.use.role] = dates_in(dated, "date", options, draft)

    def read(self, row: int, hours: _Hours) -> None:
        """Adds what one row says."""
        owner = self._cell(row, "machine")
        owner, where = ANY if is_blank(owner) else folded(owner), self._table.body.row_name(row)
        closures, is_weekly = self._closures(row, where)
        if closures and owner != ANY:
            self._draft.warnings.append(
                f"{where}: a machine's own hours would change the plan, but are not modelled, so "
                "this row is left out"
            )
        hours.closed += closures if owner == ANY else []
        if not is_weekly:
            return
        days, span = self._days(row), self._hours(row)
        is_pause = row in self._breaks or row in self._closed
        if span is None and days and row in self._closed:
            span = timedelta(), _DAY
        if days == "" and self._table.seen("tick"):
            return self._table.leave_rows([row], "as it has no day")
        if span is None or (days == "" and not is_pause):
            raise InputError(
                f"{where} needs days, from and to, or a date on which the plant is shut"
            )
        place = f"{self._table.place}, {where}"
        (hours.breaks if is_pause else hours.shifts).append(
            _Span(self._weekly(days, span, where), place, owner)
        )
        if span[1] <= span[0] and span[1] + _DAY - span[0] > _LONGEST_NIGHT and span[1]:
            self._draft.warnings.append(
                f"{where}: {self._weekly(days, span, where)} is taken to end on the next day"
            )
        for pause in self._own_breaks(row):
            on_days = _next_days(days or "daily") if pause[0] < span[0] else days
            hours.breaks.append(_Span(self._weekly(on_days, pause, where), place, owner))

    def _closures(self, row: int, where: str) -> tuple[list[date | tuple[date, date]], bool]:
        """Gives the row's closed dates and spans, and whether it has weekly hours beside them."""
        is_closed = row in self._closed
        if (first := self._date(row, "from")) is not None:
            if (last := self._date(row, "to")) is None or last < first:
                raise InputError(f"{where} needs a later date on which the closure ends")
            _require_closed(is_closed or bool(self._table.seen("closed")), where)
            return [(first, last.date() if first.time() == last.time() == time() else last)], False
        beside = self._date(row, "closed")
        day = self._date(row, "days") or self._date(row, "date")
        closures: list[date | tuple[date, date]] = [beside.date()] if beside else []
        if day is None and (beside is None or self._days(row)):
            return closures, True
        if day is None:
            day, is_closed, closures = beside, True, []
        assert day is not None
        if (span := self._hours(row)) is None:
            return [*closures, day.date()], False
        _require_closed(is_closed or row in self._breaks, where)
        return [*closures, (day + span[0], day + span[1] + _DAY * (span[1] <= span[0]))], False

    def _days(self, row: int) -> str | None:
        """Gives the row's days, which are empty if it has none. None if no column says."""
        if ticks := self._table.seen("tick"):
            for column in ticks:
                if ticked(column.cells[row]) is None:
                    raise InputError(
                        f"{column.place(row)}: {column.cells[row]!r} is neither x nor empty"
                    )
                self._table.mark(column, row)
            return ",".join(one.use.day or one.header for one in ticks if ticked(one.cells[row]))
        if not self._table.seen("days"):
            return None
        cell = self._cell(row, "days")
        return (
            ""
            if is_blank(cell)
            else re.sub(r"(?<=\w)(?:\s*[/;&+]\s*| +)(?=\w)", ",", str(cell).replace(".", ""))
        )

    def _hours(self, row: int) -> tuple[timedelta, timedelta] | None:
        ends = self._table.seen("from") + self._table.seen("to")
        if len(ends) < 2 or any(is_blank(column.cells[row]) for column in ends):
            return None
        return self._clock(ends[0], row), self._clock(ends[1], row)

    def _own_breaks(self, row: int) -> list[tuple[timedelta, timedelta]]:
        table, found = self._table, []
        for first, last in zip(table.seen("break_from"), table.seen("break_to"), strict=False):
            if not (is_blank(first.cells[row]) and is_blank(last.cells[row])):
                found.append((self._clock(first, row), self._clock(last, row)))
        for column in table.seen("break"):
            for part in (
                [] if is_blank(column.cells[row]) else re.split("[,;]", str(column.cells[row]))
            ):
                ends = [read_clock(end.strip()) for end in re.split("[-–]", part)]
                if len(ends) != 2 or ends[0] is None or ends[1] is None:
                    raise InputError(
                        f"{column.place(row)}: {part!r} is no break such as 12:00-12:30"
                    )
                found.append((ends[0], ends[1]))
                table.mark(column, row)
        return found

    def _weekly(self, days: str | None, span: tuple[timedelta, timedelta], where: str) -> str:
        hours = ("{:02}:{:02}".format(*divmod(int(end.total_seconds()) // 60, 60)) for end in span)
        text = f"{days or ''} {'-'.join(hours)}".strip()
        with self._draft.within(where):
            Calendar(text)
        return text

    def _clock(self, column: Column, row: int) -> timedelta:
        if (moment := read_clock(column.cells[row])) is None:
            raise InputError(
                f"{column.place(row)}: {str(column.cells[row])[:40]!r} is no time such as 06:00"
            )
        self._table.mark(column, row)
        return moment

    def _cell(self, row: int, role: str) -> Cell:
        for column in self._table.seen(role):
            self._table.mark(column, row)
            return column.cells[row]
        return ""

    def _date(self, row: int, role: str) -> datetime | None:
        if role in self._dates and (found := self._dates[role][row]) is not None:
            self._cell(row, role)
            return found
        return None


def _next_days(days: str) -> str:
    """The days after these, for a break after midnight."""
    nights = without_breaks([f"{days} 23:00-01:00"], ["12:00-24:00"])
    return ",".join(night.partition(" ")[0] for night in nights)


def _require_closed(is_closed: bool, where: str) -> None:
    if not is_closed:
        raise InputError(
            f"{where} gives hours on a date, which could be extra work or a closure; only "
            "closures can be given, with the word 'closed' in the row"
        )
