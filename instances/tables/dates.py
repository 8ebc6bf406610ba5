"""Dates as people write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from shopbeam.instances.tables.cells import Cell
from shopbeam.model.errors import InputError

DATE_ORDERS = ("dmy", "mdy")

_NUMERIC = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?![\d:])(.*)", re.ASCII)
_MONTH_NAME = re.compile(r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b", re.I)
_COMPACT = re.compile(
    r"(19[7-9]\d|20\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])(?:[T _-]?([0-2]\d):?([0-5]\d):?(\d\d)?)?",
    re.ASCII,
)


def without_compact_dates(cells: Iterable[Cell]) -> dict[Cell, str]:
    """Writes dates such as 20260302 with dashes, if every cell is one. Else it gives nothing."""
    found = {}
    for cell in cells:
        if not (match := _COMPACT.fullmatch(str(cell))):
            return {}
        found[cell] = "{}-{}-{} {}:{}:{}".format(*match.groups("00"))
    return found


def is_date(cell: Cell) -> bool:
    """Whether a cell looks like a date."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime)
    if match := _NUMERIC.fullmatch(cell):
        return len(match[1]) == 4 or len(match[4]) in (2, 4)
    return bool(_MONTH_NAME.search(cell)) and len(re.findall(r"\d+", cell)) >= 2


def is_dated(cell: Cell) -> bool:
    """The same, where a number such as 20260302 can only be a date."""
    return is_date(cell) or bool(without_compact_dates([cell]))


def date_order(cells: Iterable[Cell]) -> str | None:
    """Whether the day or the month comes first, if these dates show it."""
    for cell in cells:
        match = _NUMERIC.fullmatch(cell) if isinstance(cell, str) else None
        if match and len(match[1]) <= 2:
            if int(match[3]) > 12:
                return "mdy"
            if int(match[1]) > 12 or match[2] == ".":  # nobody writes month.day.year
                return "dmy"
    return None


def read_date(cell: Cell, order: str | None) -> datetime:
    """Reads a date. Raises ValueError, with what is wrong."""
    from dateutil import parser

    if isinstance(cell, datetime):
        return cell
    text = str(cell)
    if re.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?", text):
        with suppress(ValueError):  # the usual form, which this reads a hundred times as fast
            return datetime.fromisoformat(text)
    if (match := _NUMERIC.fullmatch(text)) and len(match[1]) <= 2:
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if order is None and first != second:
            raise ValueError(
                "could be day first or month first; say which with --date-order dmy or mdy"
            )
        day, month = (second, first) if order == "mdy" else (first, second)
        text = f"{year + 2000 * (year < 100)}-{month:02}-{day:02} {match[5]}"
        if month > 12:
            raise ValueError(f"is no date in the order {order}")
    elif match and int(match[3]) > 12:
        raise ValueError("is no date")
    try:
        # Two defaults show up any part that the text leaves out.
        readings = {parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3)}
    except (ValueError, OverflowError):
        raise ValueError("is no date") from None
    if len(readings) > 1:
        raise ValueError("lacks its day, month or year")
    return readings.pop()


def read_start(given: object, order: str | None) -> datetime | None:
    """Reads the `start` option as a date."""
    if given is None or isinstance(given, datetime):
        return given
    try:
        if not is_date(str(given).strip()):
            raise ValueError("is no date")
        return read_date(str(given).strip(), order or date_order([str(given).strip()]))
    except ValueError as fault:
        raise InputError(f"the start {given!r} {fault}; write it as 2026-03-02 06:00") from None
