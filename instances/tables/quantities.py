"""Turns a table's columns into exact numbers in one unit."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import PERCENT
from shopbeam.instances.tables.cells import (
    Cell,
    Number,
    amounts,
    decimal_marks,
    is_blank,
    read_number,
    read_seconds,
)
from shopbeam.instances.tables.grid import Column
from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import FORBIDDEN_WORDS
from shopbeam.model.ticks import KEPT_DECIMALS, MOST_DECIMALS, ROUNDED, Exact, to_ticks
from shopbeam.model.timing.stages import FORBIDDEN

EMPTY = FORBIDDEN
"""The ticks of an empty cell, until the kind of shop says what that means."""

BARRED_WORDS = FORBIDDEN_WORDS | {"#n/a", "#nv", "#n/d"}
"""What people write for a machine that a job cannot use. A failed lookup gives the last three."""


class Quantities:
    """Reads columns with one decimal mark and one unit, which the whole table decides."""

    def __init__(
        self, times: list[Column], others: list[Column], options: ReadOptions, draft: Draft
    ) -> None:
        self._options, self._draft = options, draft
        self._distinct = {column: dict.fromkeys(column.cells) for column in [*times, *others]}
        marks = decimal_marks(set[Cell]().union(*self._distinct.values()))
        self._decimal = options.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        self._is_mark_open = not marks and not self._decimal
        if options.decimal and marks - {options.decimal}:
            column, cell = next(
                (c, x)
                for c, all_ in self._distinct.items()
                for x in all_
                if decimal_marks([x]) - {options.decimal}
            )
            raise InputError(f"{column.place_of(cell)}: {cell!r} does not fit --decimal")

        if len(marks) == 1:
            draft.proved.setdefault("decimal", set()).update(marks)
        uses = [column.use for column in times]
        headed = {use.unit for use in uses if use.unit and use.per != "rate"}
        self._plain_unit = options.unit or (next(iter(headed)) if len(headed) == 1 else None)
        time_cells = set[Cell]().union(*(self._distinct[column] for column in times))
        written = {unit for cell in time_cells for _, unit in amounts(cell)}
        self._knows_units = bool(options.unit) or any(
            amounts(c) and not _is_bare_m(c) for c in time_cells
        )
        self._needs_unit = (
            len(headed) > 1
            or bool(written)
            or any(use.per == "rate" for use in uses)
            or any(read_seconds(cell) is not None for cell in time_cells)
        )
        self.unit = options.unit or min(headed or written, key=SECONDS_IN.__getitem__, default=None)
        self.unit = self.unit or ("minutes" if self._needs_unit else None)

    def times(self, columns: list[Column], noun: str = "time") -> Exact:
        """Reads columns of times, as [row, column], with `EMPTY` for an empty cell.

        Rates are left as they are written.
        """
        values: list[Number] = [0]
        places: list[tuple[Column, Cell]] = [(columns[0], "")]
        codes: dict[tuple[object, Cell], int] = {}
        table = np.zeros((len(columns), len(columns[0].cells)), np.int32)
        for row, column in zip(table, columns, strict=True):
            is_rate = column.use.per == "rate"
            kind, own = "rate" if is_rate else column.use.unit, {}
            for cell in self._distinct[column]:
                if (kind, cell) not in codes and not self._is_empty(cell):
                    codes[kind, cell] = len(values)
                    values.append(
                        self.number(column, cell, "rate")
                        if is_rate
                        else self.time(column, cell, noun, self._needs_unit)
                    )
                    places.append((column, cell))
                own[cell] = codes.get((kind, cell), 0)
            row[:] = list(map(own.__getitem__, column.cells))
        exact = to_ticks(
            np.array(values, object),
            lambda at: f"{places[at][0].place_of(places[at][1])}: the {noun}",
        )
        ticks = exact.ticks.copy()
        ticks[0] = EMPTY
        return Exact.of(ticks[table.T], exact.scale)

    def numbers(self, column: Column, noun: str, default: int | None = None) -> list[Number]:
        """Reads plain numbers, none of them negative. An empty cell is the default, if any."""
        values: dict[Cell, Number] = {}
        for cell in dict.fromkeys(column.cells):
            if default is not None and is_blank(cell):
                values[cell] = default
                continue
            in_percent = isinstance(cell, str) and cell.endswith("%") and len(cell) > 1
            number = self.number(column, cell, noun, str(cell)[:-1].strip() if in_percent else None)
            is_share = in_percent or column.use.unit == PERCENT
            values[cell] = Fraction(number) / 100 if is_share and 0 <= number < 10**18 else number
            if not 0 <= number < 10**18:
                fault = "negative" if number < 0 else "too large"
                raise InputError(f"{column.place_of(cell)}: the {noun} {cell} is {fault}")
        return list(map(values.__getitem__, column.cells))

    def time(self, column: Column, cell: Cell, noun: str, needs_unit: bool = False) -> Number:
        """Reads one cell as a length of time, in the table's unit."""
        seconds = read_seconds(cell)
        if parts := amounts(cell):
            if _is_bare_m(cell) and not self._knows_units:
                raise InputError(
                    f"{column.place_of(cell)}: {cell} could be metres or minutes; give --unit "
                    f"minutes or --ignore-column {column.flag_value}"
                )
            numbers = [(self.number(column, cell, noun, text), unit) for text, unit in parts]
            seconds = sum((Fraction(x) * SECONDS_IN[unit] for x, unit in numbers), Fraction())
        if seconds is not None and self.unit is None:
            raise InputError(
                f"{column.place_of(cell)}: the {noun} is {cell}; give the times' unit with --unit"
            )
        if seconds is not None:
            return seconds / SECONDS_IN[str(self.unit)]
        number = self.number(column, cell, noun)
        unit = column.use.unit or self._plain_unit
        if unit is None and needs_unit and number:
            raise InputError(
                f"{column.place_of(cell)}: the unit of {cell} is unclear beside the other times; "
                "give --unit"
            )
        if unit is None or self.unit in (None, unit) or not 1e-20 < abs(float(number)) < 1e20:
            return number
        return Fraction(number) * SECONDS_IN[unit] / SECONDS_IN[self.unit]

    def number(self, column: Column, cell: Cell, noun: str, part: str | None = None) -> Number:
        """Reads one cell, or that part of its text, as a number."""
        try:
            if isinstance(cell, str):
                implied = column.grid.decimal if self._is_mark_open else None
                mark = self._decimal or (implied if implied and implied in cell else None)
                number = read_number(part or cell, mark)
            else:
                number = cell if isinstance(cell, int | Decimal) else None
            if number is None:
                raise ValueError("is missing" if cell == "" else "is not a number")
        except ValueError as fault:
            raise InputError(
                f"{column.place_of(cell)}: the {noun} {str(cell)[:40]!r} {fault}"
            ) from None
        if isinstance(number, int) or not number.is_finite() or abs(number) >= 10**15:
            return number
        if number != round(number, MOST_DECIMALS):  # as a formula's thirds
            self._draft.notice(ROUNDED)
            return round(number, KEPT_DECIMALS)
        return number

    def _is_empty(self, cell: Cell) -> bool:
        return str(cell).lower() in BARRED_WORDS if self._options.allows_gaps else is_blank(cell)


def _is_bare_m(cell: Cell) -> bool:
    return len(amounts(cell)) == 1 and str(cell).endswith("m")
