"""Reads the rows of the tables of shifts, breaks, closed dates, overtime and downtime."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from itertools import chain
from typing import Any, NamedTuple

from shopbeam.instances.building.moments import dates_in
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import ANY
from shopbeam.instances.tables.cells import (
    Cell,
    is_blank,
    is_quantity,
    read_clock,
    read_seconds,
    ticked,
)
from shopbeam.instances.tables.dates import is_dated
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.model.clock.calendar import Calendar, without_breaks
from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.errors import InputError

_LONGEST_NIGHT = timedelta(hours=14)
_DAY = timedelta(days=1)
_EVERY_MACHINE = "", ANY


class Owner(NamedTuple):
    """Whom a row is about, as it is written. With no name, a note may say; or else the plant."""

    name: str
    note: str
    place: str


class Entry(NamedTuple):
    """Weekly hours as a `Calendar` takes them, or two moments."""

    span: Any
    owner: Owner
    adds: bool = True
    """Otherwise it is one of the shifts that replace those of a wider owner, or a break in one."""


@dataclass
class Hours:
    """What the rows of all those tables say."""

    shifts: list[Entry] = field(default_factory=list)
    breaks: list[Entry] = field(default_factory=list)
    closed: list[Entry] = field(default_factory=list)
    extra: list[Entry] = field(default_factory=list)
    in_numbers: list[OpenTable] = field(default_factory=list)
    """Tables of downtime that count from the start. They wait for the unit of the times."""

    @property
    def first_place(self) -> str | None:
        """That of a row which needs a start."""
        entries = chain(self.shifts, self.breaks, self.closed, self.extra)
        return next((entry.owner.place for entry in entries), None)


def read_hours(tables: list[OpenTable], options: ReadOptions, draft: Draft) -> Hours:
    """Reads each table. A fault in one becomes a stop, and the others go on."""
    hours = Hours()
    for table in tables:
        with draft.attempt(), draft.within(table.place):
            if table.reading.kind == "machines":
                hours.shifts += _shifts_of_machines(table, draft)
            elif _is_in_numbers(table):
                hours.in_numbers.append(table)
            else:
                rows = _Rows(table, options, draft)
                for row in range(len(table.body.cells)):
                    rows.read(row, hours)
    return hours


def owner_of(table: OpenTable, row: int) -> Owner:
    """Reads the row's machine, or else the table's."""
    cells = [column.cells[row] for column in table.take_all("machine")]
    name = next((str(cell) for cell in cells if not is_blank(cell)), table.reading.applies_to or "")
    note = " ; ".join(str(column.cells[row]) for column in table.take_all("note"))
    place = f"{table.place}, {table.body.row_name(row)}"
    return Owner("" if name in _EVERY_MACHINE else name, note, place)


def _shifts_of_machines(table: OpenTable, draft: Draft) -> Iterator[Entry]:
    names = table.seen("machine") or table.seen("stage")
    for column in table.take_all("shifts") if names else []:
        for row, cell in enumerate(column.cells):
            owner = Owner(str(names[0].cells[row]), "", f"{table.place}, {column.place(row)}")
            for text in [] if is_blank(cell) else str(cell).split(";"):
                with draft.within(column.place(row)):
                    Calendar(text)
                yield Entry(text.strip(), owner, adds=False)


def _is_in_numbers(table: OpenTable) -> bool:
    firsts = table.seen("from")
    if table.reading.kind != "downtime" or table.seen("days", "date", "tick"):
        return False
    cells = [cell for column in firsts for cell in column.cells]
    are_numbers = all(is_quantity(c) and not is_dated(c) and read_seconds(c) is None for c in cells)
    return are_numbers and bool(firsts and table.seen("to", "length"))


class _Rows:
    """Each row is days with hours, or dates. A cell is marked only if it is used."""

    def __init__(self, table: OpenTable, options: ReadOptions, draft: Draft) -> None:
        self._table, self._draft, reading = table, draft, table.reading
        every, kind = set(range(len(table.body.cells))), reading.kind
        self._closed = every if kind in ("closed", "downtime") else table.picked(reading.closed)
        self._breaks = every if kind == "breaks" else table.picked(reading.breaks)
        self._extra = every - self._closed if kind == "overtime" else table.picked(reading.overtime)
        self._dates: dict[str, list[datetime | None]] = {}
        for column in table.seen("days", "date", "last_date", "from", "to", "closed"):
            dated = replace(column, cells=[cell if is_dated(cell) else "" for cell in column.cells])
            self._dates[column.use.role] = dates_in(dated, "date", options, draft)
        self._lengths = Quantities(table.seen("length"), [], replace(options, unit=None), draft)

    def read(self, row: int, hours: Hours) -> None:
        """Adds what one row says."""
        owner, where = owner_of(self._table, row), self._table.body.row_name(row)
        if not self._read_dates(row, owner, hours):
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
        # A note cannot say that a machine has no other shifts.
        adds = is_pause or row in self._extra or bool(owner.note.strip(" ;") and not owner.name)
        entry = Entry(self._weekly(days, span, where), owner, adds)
        (hours.breaks if is_pause else hours.shifts).append(entry)
        if span[1] <= span[0] and span[1] + _DAY - span[0] > _LONGEST_NIGHT and span[1]:
            self._draft.warnings.append(f"{where}: {entry.span} is taken to end on the next day")
        for pause in self._own_breaks(row):
            on_days = _next_days(days or "daily") if pause[0] < span[0] else days
            hours.breaks.append(Entry(self._weekly(on_days, pause, where), owner, adds=False))

    def _read_dates(self, row: int, owner: Owner, hours: Hours) -> bool:
        """Adds the row's dates and spans. Says whether it has weekly hours beside them."""
        where, is_closed = self._table.body.row_name(row), row in self._closed
        if (first := self._date(row, "from")) is not None:
            span, is_clear = self._between(first, row), bool(self._table.seen("closed"))
            is_clear |= is_closed
        else:
            beside = self._date(row, "closed")
            day = self._date(row, "days") or self._date(row, "date")
            if beside and (day or self._days(row)):
                hours.closed.append(Entry((beside.date(), beside.date()), owner))
            elif beside:
                day, is_closed = beside, True
            if day is None:
                return True
            span = self._on(day, row)
            is_clear = is_closed or row in self._breaks or not isinstance(span[0], datetime)
        if row in self._extra and not is_closed:
            if not isinstance(span[1], datetime):
                raise InputError(f"{where} needs the hours of its overtime, from and to")
            hours.extra.append(Entry(span, owner))
        elif is_clear:
            hours.closed.append(Entry(span, owner))
        else:
            raise InputError(
                f"{where} gives hours on a date, which could be extra work or a closure; write "
                "'overtime' or 'closed' in the row"
            )
        return False

    def _between(self, first: datetime, row: int) -> tuple[date, date]:
        """Reads the end of a row that begins with a date. Two bare dates include both days."""
        where, last = self._table.body.row_name(row), self._date(row, "to")
        ends = [column for column in self._table.seen("to") if not is_blank(column.cells[row])]
        if last is None and ends and first.time() != time():
            last = datetime.combine(first, time()) + self._clock(ends[0], row)
            last += _DAY * (last <= first)
        elif last is None and (length := self._length(row)) is not None:
            return first, first + length
        if last is None:
            raise InputError(f"{where} needs a later date on which it ends")
        if first.time() == last.time() == time() and first <= last:
            return first, last.date()
        if last <= first:
            raise InputError(f"{where} ends before it starts; it needs a later date to end on")
        return first, last

    def _on(self, day: datetime, row: int) -> tuple[date, date]:
        """Reads the hours of a row that has a day, or two."""
        where, last = self._table.body.row_name(row), self._date(row, "last_date")
        if (span := self._hours(row)) is not None:
            stop = (last or day) + span[1] + _DAY * (last is None and span[1] <= span[0])
            found: tuple[date, date] = day + span[0], stop
        elif day.time() != time() and (length := self._length(row)) is not None:
            found = day, day + length
        else:
            found = day.date(), (last or day).date()
        if found[1] < found[0] or (span and found[1] == found[0]):
            raise InputError(f"{where} ends before it starts")
        return found

    def _length(self, row: int) -> timedelta | None:
        if is_blank(cell := self._cell(row, "length")):
            return None
        (column,), unit = self._table.seen("length"), self._lengths.unit
        if unit is None:
            raise InputError(f"{column.title} needs a unit, as in '{column.header} (h)'")
        if not 0 < (seconds := self._lengths.time(column, cell, "length") * SECONDS_IN[unit]) < 1e9:
            raise InputError(f"{column.place(row)}: {cell} is no length of time")
        return timedelta(seconds=float(seconds))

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
        given = [column for column in ends if not is_blank(column.cells[row])]
        if len(given) == 2:
            return self._clock(ends[0], row), self._clock(ends[1], row)
        if given and given[0].use.role == "from" and (length := self._length(row)) is not None:
            return (first := self._clock(given[0], row)), first + length
        return None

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
