"""Reads columns of due dates, release dates and ready times, as time after the start."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta

from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import DAY_NUMBERS
from shopbeam.instances.tables.cells import Cell, Number, is_blank, parse_number, read_seconds
from shopbeam.instances.tables.dates import date_order, is_date, read_date, without_compact_dates
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.model.clock.calendar import PlantClock
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import FORBIDDEN_WORDS

_DAY_ZERO = datetime(1899, 12, 30)
_DAY_NUMBERS = range(40179, 54789)  # a spreadsheet's days from 2010 to 2049
_LAST_DAY = 2_000_000
_NEAR_DAYS = 1000
_FAR_PAST_THE_WORK = 100


def read_moments(
    column: Column,
    noun: str,
    quantities: Quantities,
    work: float,
    options: ReadOptions,
    draft: Draft,
) -> list[Number | None]:
    """Gives each row's moment, which is negative before the start, or None for an empty cell.

    `work` is the sum of all times. Numbers far past it are likely to be dates in some code.
    """
    cells = [c for c in dict.fromkeys(column.cells) if str(c).lower() not in FORBIDDEN_WORDS]
    dates: dict[Cell, Cell] = {cell: cell for cell in cells} if any(map(is_date, cells)) else {}
    dates = dates or dict(without_compact_dates(cells))
    dates = dates or _from_day_numbers(column, cells, work, options, draft)
    if dates:
        values = _after_the_start(column, noun, dates, quantities.unit, options, draft)
        return list(map(values.get, column.cells))
    for cell in cells:
        if options.start and read_seconds(cell) is not None:
            raise InputError(f"{column.place_of(cell)}: the {noun} is {cell}; write its date too")
    values = {cell: quantities.time(column, cell, noun) for cell in cells}
    if values and min(map(float, values.values())) > _FAR_PAST_THE_WORK * max(work, 100):
        draft.warnings.append(
            f"{column.title} is taken as time after the start, which is far past all the work; "
            "if it holds dates, write them as 2026-03-02"
        )
    return list(map(values.get, column.cells))


def from_the_start(moments: list[Number | None]) -> list[Number]:
    """Puts release dates or ready times that are empty, or before the start, at the start."""
    return [moment if moment is not None and moment > 0 else 0 for moment in moments]


def dates_in(
    column: Column, noun: str, options: ReadOptions, draft: Draft
) -> list[datetime | None]:
    """Reads a column of dates, with None for an empty cell."""
    cells = [cell for cell in dict.fromkeys(column.cells) if not is_blank(cell)]
    written: dict[Cell, Cell] = {cell: cell for cell in cells} | without_compact_dates(cells)
    return list(map(_dates(column, noun, written, options, draft).get, column.cells))


def _from_day_numbers(
    column: Column, cells: Iterable[Cell], work: float, options: ReadOptions, draft: Draft
) -> dict[Cell, Cell]:
    """Turns a spreadsheet's day numbers into dates, if they cannot well be anything else."""
    days = {cell: float(parse_number(str(cell).replace(",", ".")) or 0) for cell in cells}
    if column.use.unit == DAY_NUMBERS:
        return _dates_of_days(column, days, options)
    if not days or column.use.unit:
        return {}
    first, last = min(days.values()), max(days.values())
    if not _DAY_NUMBERS.start <= first <= last < min(_DAY_NUMBERS.stop, first + _NEAR_DAYS):
        return {}
    is_past_the_work = first > 2 * work and not (first == last and first % 1000 == 0)
    start, doubt = options.start, "looks like a spreadsheet's day numbers"
    if start is None and is_past_the_work:
        raise InputError(f"{column.title} {doubt}; as dates they need --start DATETIME")
    if start is None or abs(first - (start.replace(tzinfo=None) - _DAY_ZERO).days) > _NEAR_DAYS:
        return {}
    if not is_past_the_work:
        draft.warnings.append(
            f"{column.title} is taken as time after the start, but {doubt}; if it is, format it "
            "as dates"
        )
        return {}
    draft.notices.append(f"{column.title} {doubt}, and was read as dates")
    column.use.unit = DAY_NUMBERS
    return _dates_of_days(column, days, options)


def _dates_of_days(
    column: Column, days: dict[Cell, float], options: ReadOptions
) -> dict[Cell, Cell]:
    for cell, day in days.items():
        if not 1 <= day < _LAST_DAY:
            raise InputError(f"{column.place_of(cell)}: {str(cell)[:40]!r} is no day number")
    zero = _DAY_ZERO.replace(tzinfo=options.start.tzinfo if options.start else None)
    return {cell: zero + timedelta(minutes=round(day * 1440)) for cell, day in days.items()}


def _after_the_start(
    column: Column,
    noun: str,
    written: dict[Cell, Cell],
    unit: str | None,
    options: ReadOptions,
    draft: Draft,
) -> dict[Cell, Number]:
    if (start := options.start) is None or unit is None:
        flags = [
            flag for flag, given in (("--start DATETIME", start), ("--unit", unit)) if not given
        ]
        with draft.attempt():  # so that the same run also says if the dates themselves are unclear
            _dates(column, noun, written, options, draft)
        raise InputError(f"{column.title} holds dates, which need {' and '.join(flags)}")
    dates = _dates(column, noun, written, options, draft)
    for cell, date in dates.items():
        if (date.tzinfo is None) != (start.tzinfo is None):
            raise InputError(
                f"{column.place_of(cell)}: the {noun} {str(cell)[:40]!r} and the start must both "
                "have a time zone, or neither"
            )
    bare = [
        cell for cell, date in dates.items() if date.time() == time() and ":" not in _text(cell)
    ]
    takes_the_hour = column.use.role in ("due", "deadline")
    if options.due_time is not None and takes_the_hour:
        dates |= {cell: dates[cell] + options.due_time for cell in bare}
    elif bare:
        other = "; --due-time 17:00 gives another hour" if takes_the_hour else ""
        draft.notes.append(f"a {noun} with no time of day means 00:00 on that day{other}")
    clock = PlantClock(start, unit, options.calendar)
    return {cell: clock.moment(date) for cell, date in dates.items()}


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else ""


def _dates(
    column: Column, noun: str, written: dict[Cell, Cell], options: ReadOptions, draft: Draft
) -> dict[Cell, datetime]:
    order, dates = options.date_order or date_order(written.values()), {}
    if order is not None:
        draft.proved.setdefault("date_order", set()).add(order)
    for cell, text in written.items():
        try:
            if not is_date(text):
                raise ValueError("is no date, as the others are")
            dates[cell] = read_date(text, order)
        except ValueError as fault:
            raise InputError(
                f"{column.place_of(cell)}: the {noun} {str(cell)[:40]!r} {fault}"
            ) from None
    return dates
