"""The tables of shifts and closed dates, as a calendar."""

import re
from datetime import date, datetime, time, timedelta

from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.plant_tables.kinds import Part, by_kind
from shopbeam.instances.tables.cells import Cell, is_blank, is_quantity, read_seconds
from shopbeam.instances.tables.dates import is_date, without_compact_dates
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.moments import dates_in
from shopbeam.model.calendar import Calendar
from shopbeam.model.errors import InputError

_ALWAYS = "00:00-24:00"
_DAY_WORDS = {"weekdays": "Mon-Fri", "weekends?": "Sat-Sun", "every ?day|all( days)?": "daily"}
_CLOSED = re.compile(r"closed|holiday|shut ?down|\boff\b", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h]([0-5]\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)


def read_calendar(parts: list[Part], options: ReadOptions, reading: Reading) -> Calendar:
    """Reads spans of work and closed dates. With no spans, the plant works around the clock."""
    shifts: list[str] = []
    closed: list[date | tuple[date, date]] = []
    for part in parts:
        with reading.within(part.sheet.place):
            table = _ShiftTable(part, options)
            for row in range(len(part.table.body.cells)):
                shifts += table.shifts(row)
                closed += table.closures(row)
    if not shifts and not closed:
        raise InputError(f"{parts[0].sheet.place} holds no shift and no closed date")
    spans = "; ".join(shifts or ["around the clock"])
    reading.notes.append(f"shifts: {spans}" + (f"; closures: {len(closed)}" if closed else ""))
    return Calendar(*(shifts or [_ALWAYS]), closed=closed)


class _ShiftTable:
    """Each row is days with hours, or a date."""

    def __init__(self, part: Part, options: ReadOptions) -> None:
        self._all = part.columns(options.ignore_columns)
        self._found, rest = by_kind(self._all)
        self._says_closed = bool(_CLOSED.search(" ".join([part.sheet.title, *part.header])))
        for column in rest:
            if any(map(is_quantity, column.cells)) and not _is_numbering(column):
                raise InputError(
                    f"{column.title} holds numbers of no known kind; write a break as two spans, "
                    f"or give --ignore-column {column.flag_value}"
                )
        if owners := self._found.get("machine") or self._found.get("stage"):
            raise InputError(
                f"{owners.title} names machines, but the whole plant has one calendar; to use "
                f"every row for all, give --ignore-column {owners.flag_value}"
            )
        self._dates: dict[str, list[datetime | None]] = {}
        for kind, column in self._found.items():
            only_dates = [cell if _is_dated(cell) else "" for cell in column.cells]
            dated = Column(column.grid, column.index, column.header, only_dates)
            self._dates[kind] = dates_in(dated, "date", options)

    def shifts(self, row: int) -> list[str]:
        """Gives the row's span of work, if it is one."""
        if self._date(row, "days", "from", "date") is not None or self._is_marked_closed(row):
            return []
        days, hours = self._cell(row, "days"), self._hours(row)
        if hours is None and is_blank(days) and self._date(row, "closed") is not None:
            return []
        where = self._all[0].grid.row_name(row)
        if hours is None or ("days" in self._found and is_blank(days)):
            raise InputError(
                f"{where} needs days, from and to, or a date on which the plant is shut"
            )
        text = re.sub(r" (to|through|thru) ", "-", str(days), flags=re.IGNORECASE)
        text = re.sub(r"(?<=\w)(?:\s*[/;&+]\s*| and | +)(?=\w)", ",", _plain_days(text))
        shift = f"{text} {'-'.join(map(_on_a_clock, hours))}".strip()
        with Reading().within(where):
            Calendar(shift)
        return [shift]

    def closures(self, row: int) -> list[date | tuple[date, date]]:
        """Gives the row's closed date or span, if it has one."""
        where, first = self._all[0].grid.row_name(row), self._date(row, "from")
        if first is not None:
            if (last := self._date(row, "to")) is None or last < first:
                raise InputError(f"{where} needs a later date on which the closure ends")
            self._require_closed(row, where)
            return [(first, last.date() if first.time() == last.time() == time() else last)]
        if (day := self._date(row, "days", "date")) is None:
            day = self._date(row, "closed")
            if day is None or not is_blank(self._cell(row, "days")):
                return [day.date()] if day else []
        if (hours := self._hours(row)) is None:
            return [day.date()]
        self._require_closed(row, where)
        return [(day + hours[0], day + hours[1] + timedelta(days=hours[1] <= hours[0]))]

    def _require_closed(self, row: int, where: str) -> None:
        if not (self._says_closed or self._is_marked_closed(row)):
            raise InputError(
                f"{where} gives hours on a date, which could be extra work or a closure; only "
                "closures can be given, with the word 'closed' in the row"
            )

    def _is_marked_closed(self, row: int) -> bool:
        is_ticked = str(self._cell(row, "closed")).lower() in ("yes", "x", "true", "1")
        return is_ticked or any(_CLOSED.search(str(column.cells[row])) for column in self._all)

    def _cell(self, row: int, kind: str) -> Cell:
        return self._found[kind].cells[row] if kind in self._found else ""

    def _date(self, row: int, *kinds: str) -> datetime | None:
        return next(filter(None, (self._dates[k][row] for k in kinds if k in self._dates)), None)

    def _hours(self, row: int) -> tuple[timedelta, timedelta] | None:
        if any(is_blank(self._cell(row, kind)) for kind in ("from", "to")):
            return None
        return _time_of_day(self._found["from"], row), _time_of_day(self._found["to"], row)


def _is_dated(cell: Cell) -> bool:
    return is_date(cell) or bool(without_compact_dates([cell]))


def _is_numbering(column: Column) -> bool:
    return column.header.casefold() in ("shift", "no", "no.", "#", "id")


def _plain_days(text: str) -> str:
    for pattern, days in _DAY_WORDS.items():
        text = re.sub(rf"\b({pattern})\b", days, text, flags=re.IGNORECASE)
    return text.replace(".", "")


def _time_of_day(column: Column, row: int) -> timedelta:
    cell = column.cells[row]
    if isinstance(cell, timedelta) and (seconds := read_seconds(cell)) is not None:
        return timedelta(minutes=round(seconds / 60))
    match = _CLOCK.fullmatch(str(cell)) if isinstance(cell, str | int) else None
    if not match or (match[1] == "0" and "." in str(cell)):  # 0.25 may be a share of a day
        raise InputError(f"{column.place(row)}: {str(cell)[:40]!r} is no time such as 06:00")
    hour = int(match[1]) % 12 + 12 * (match[3] in "pP") if match[3] else int(match[1])
    return timedelta(hours=hour, minutes=int(match[2] or 0))


def _on_a_clock(length: timedelta) -> str:
    return "{:02}:{:02}".format(*divmod(int(length.total_seconds()) // 60, 60))
