"""Turns a table's columns into exact numbers in one unit."""

from datetime import datetime
from fractions import Fraction

import numpy as np

from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.cells import Cell, Number, decimal_marks, read_number, read_seconds
from shopbeam.instances.tables.dates import date_order, is_date, read_date
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.vocabulary import unit_in
from shopbeam.model.calendar import PlantClock
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import FORBIDDEN_WORDS
from shopbeam.model.ticks import Exact, to_ticks
from shopbeam.model.timing.stages import FORBIDDEN
from shopbeam.model.units import SECONDS_IN

EMPTY = FORBIDDEN
"""The ticks of an empty cell, until the kind of shop says what that means."""


class Quantities:
    """Reads columns with one decimal mark and one unit, which the whole table decides."""

    def __init__(self, times: list[Column], others: list[Column], options: ReadOptions) -> None:
        self._options = options
        self._distinct = {column: dict.fromkeys(column.cells) for column in [*times, *others]}
        cells = set[Cell]().union(*self._distinct.values())
        marks = decimal_marks(cells)
        self._decimal = options.decimal or (marks.pop() if len(marks) == 1 else None)
        self._default_mark = times[0].grid.decimal if not marks and not self._decimal else None
        if options.decimal and marks - {options.decimal}:
            column, cell = next(
                (c, x)
                for c, all_ in self._distinct.items()
                for x in all_
                if decimal_marks([x]) - {options.decimal}
            )
            raise InputError(f"{column.place_of(cell)}: {cell!r} does not fit --decimal")

        headed = {unit for column in times if (unit := unit_in(column.header))}
        self._plain_unit = options.unit or (next(iter(headed)) if len(headed) == 1 else None)
        self.unit = options.unit or min(headed, key=SECONDS_IN.__getitem__, default=None)
        time_cells = set[Cell]().union(*(self._distinct[column] for column in times))
        self._needs_unit = len(headed) > 1 or any(
            read_seconds(cell) is not None for cell in time_cells
        )
        self.unit = self.unit or ("minutes" if self._needs_unit else None)

    def times(self, columns: list[Column]) -> Exact:
        """Reads the columns of times. A row a job, and `EMPTY` for an empty cell."""
        values: list[Number] = [0]
        places: list[tuple[Column, Cell]] = [(columns[0], "")]
        codes: dict[tuple[str | None, Cell], int] = {}
        table = np.zeros((len(columns), len(columns[0].cells)), np.int32)
        blanks = FORBIDDEN_WORDS if self._options.allows_gaps else ("", "-", "–", "—")
        for row, column in zip(table, columns, strict=True):
            unit, own = unit_in(column.header), {}
            for cell in self._distinct[column]:
                if (unit, cell) not in codes and str(cell).lower() not in blanks:
                    codes[unit, cell] = len(values)
                    values.append(self._time(column, cell, "time", self._needs_unit))
                    places.append((column, cell))
                own[cell] = codes.get((unit, cell), 0)
            row[:] = list(map(own.__getitem__, column.cells))
        exact = to_ticks(
            np.array(values, object),
            lambda at: f"{places[at][0].place_of(places[at][1])}: the time",
        )
        ticks = exact.ticks.copy()
        ticks[0] = EMPTY
        return Exact.of(ticks[table.T], exact.scale)

    def due_dates(self, column: Column, reading: Reading) -> Exact:
        """Reads a column of due dates. Dates count from the start, and are negative before it."""
        cells, start = self._distinct[column], self._options.start
        if not any(map(is_date, cells)):
            for cell in cells:
                if read_seconds(cell) is not None and (start or not self.unit):
                    cure = "write its date too" if start else "give the times' unit with --unit"
                    raise InputError(f"{column.place_of(cell)}: the due date is {cell}; {cure}")
            values = {cell: self._time(column, cell, "due date", False) for cell in cells}
            if start and all(_is_serial_near(start, value) for value in values.values()):
                reading.notices.append(
                    f"{column.title} is taken as time after the start, but looks like a "
                    "spreadsheet's day numbers; if it is, format it as dates"
                )
            return self._exact(column, values, "due date", signed=True)
        if start is None or self.unit is None:
            flags = (["--start DATETIME"] if start is None else []) + (
                ["--unit"] if self.unit is None else []
            )
            raise InputError(f"{column.title} holds dates, which need {' and '.join(flags)}")
        order = self._options.date_order or date_order(cells)
        dates = {cell: self._date(column, cell, order, start) for cell in cells}
        if all(date.time() == datetime.min.time() for date in dates.values()):
            reading.notes.append("a due date with no time of day means 00:00 on that day")
        clock = PlantClock(start, self.unit, self._options.calendar)
        values = {cell: clock.moment(date) for cell, date in dates.items()}
        return self._exact(column, values, "due date", signed=True)

    def weights(self, column: Column) -> Exact:
        """Reads a column of weights, which are plain numbers."""
        values = {cell: self._number(column, cell, "weight") for cell in self._distinct[column]}
        return self._exact(column, values, "weight", signed=False)

    def _exact(self, column: Column, values: dict[Cell, Number], noun: str, signed: bool) -> Exact:
        table = np.array([values[cell] for cell in column.cells], object)
        return to_ticks(table, lambda row: f"{column.place(row)}: the {noun}", signed)

    def _date(self, column: Column, cell: Cell, order: str | None, start: datetime) -> datetime:
        try:
            if not is_date(cell):
                raise ValueError("is missing" if cell == "" else "is no date, as the others are")
            date = read_date(cell, order)
            if (date.tzinfo is None) != (start.tzinfo is None):
                raise ValueError("and the start must both have a time zone, or neither")
        except ValueError as fault:
            raise InputError(
                f"{column.place_of(cell)}: the due date {str(cell)[:40]!r} {fault}"
            ) from None
        return date

    def _time(self, column: Column, cell: Cell, noun: str, needs_unit: bool) -> Number:
        if (seconds := read_seconds(cell)) is not None:
            return seconds / SECONDS_IN[str(self.unit)]
        number, unit = self._number(column, cell, noun), unit_in(column.header) or self._plain_unit
        if unit is None and needs_unit and number:
            raise InputError(
                f"{column.place_of(cell)}: the unit of {cell} is unclear beside the other times; "
                "give --unit"
            )
        if unit is None or self.unit in (None, unit) or not 1e-20 < abs(float(number)) < 1e20:
            return number
        return Fraction(number) * SECONDS_IN[unit] / SECONDS_IN[self.unit]

    def _number(self, column: Column, cell: Cell, noun: str) -> Number:
        try:
            if isinstance(cell, str):
                default = (
                    self._default_mark
                    if self._default_mark and self._default_mark in cell
                    else None
                )
                number = read_number(cell, self._decimal or default)
            else:
                number = cell if isinstance(cell, Number) else None
            if number is None:
                raise ValueError("is missing" if cell == "" else "is not a number")
        except ValueError as fault:
            raise InputError(
                f"{column.place_of(cell)}: the {noun} {str(cell)[:40]!r} {fault}"
            ) from None
        return number


def _is_serial_near(start: datetime, number: Number) -> bool:
    return abs(float(number) - (start - datetime(1899, 12, 30)).days) < 1000
