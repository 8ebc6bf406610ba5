"""Cuts a table out of its sheet, where a reading says that it stands."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from shopbeam.instances.reading.model import TableReading
from shopbeam.instances.tables.cells import Cell, is_blank
from shopbeam.instances.tables.grid import Grid, first_cell
from shopbeam.model.errors import InputError


@dataclass(frozen=True)
class Table:
    """A grid whose first row is its header, if it has one."""

    grid: Grid
    has_header: bool

    @property
    def header(self) -> Sequence[Cell] | None:
        """The header's cells, or None if there is none."""
        return self.grid.cells[0] if self.has_header else None

    @cached_property
    def body(self) -> Grid:
        """The rows below the header."""
        return self.grid.take(range(self.has_header, len(self.grid.cells)))

    @property
    def keys(self) -> dict[int, str]:
        """What a reading calls each column, by its number."""
        headers = [" ".join(str(cell).split()) for cell in self.header or []]
        uses, grid = Counter(map(str.casefold, headers)), self.grid
        return {
            number: headers[at]
            if headers and headers[at] not in ("", "*") and uses[headers[at].casefold()] == 1
            else grid.column_name(at)
            for at, number in enumerate(grid.column_numbers)
        }


class Cut(NamedTuple):
    """A table, and the rows of its sheet that are no part of it."""

    table: Table
    skipped: list[int]
    footer: Grid


def cut_out(grid: Grid, reading: TableReading) -> Cut:
    """Leaves out the titles, notes and comments, and turns the rest as the reading says."""
    grid = grid.without_columns(reading.beside)
    rows = [at for at, number in enumerate(grid.row_numbers) if number >= reading.first_row]
    stop, marks = max(0, len(rows) - reading.footer_rows), tuple(reading.comments)
    rows, footer = rows[:stop], rows[stop:]
    if marks:
        rows[1:] = [at for at in rows[1:] if not str(first_cell(grid.cells[at])).startswith(marks)]
    if not rows:
        raise InputError(f"it has no table from row {reading.first_row} on")
    skipped = sorted(set(grid.row_numbers) - {grid.row_numbers[at] for at in rows})
    own = grid.take(rows).without_empty_columns() if skipped else grid
    own = _with_units_in_the_header(own) if reading.has_units_row and len(rows) > 1 else own
    if reading.is_turned:
        require_even_rows(own.take(range(1, len(own.cells))), own.cells[0])
    table = Table(own.transposed() if reading.is_turned else own, reading.has_header)
    return Cut(table, skipped, grid.take(footer))


def require_even_rows(body: Grid, header: Sequence[Cell] | None) -> None:
    """Refuses a text with a short row. It has lost a cell, and nothing says which."""
    if body.lengths is None or body.is_transposed:
        return
    headed = zip(body.column_numbers, header or body.column_numbers, strict=True)
    needed = max((number for number, cell in headed if cell != ""), default=0)
    for number in body.row_numbers:
        if body.lengths[number] < needed:
            raise InputError(
                f"row {number} has {body.lengths[number]} cells, but the table has {needed} columns"
            )


def _with_units_in_the_header(grid: Grid) -> Grid:
    """Makes the units a part of the headers, so that a reading no longer fits if they change."""
    header = [
        name if is_blank(unit) or unit == name else f"{name} ({str(unit).strip('()[] ')})".strip()
        for name, unit in zip(*grid.cells[:2], strict=True)
    ]
    rest = grid.take([0, *range(2, len(grid.cells))])
    return replace(rest, cells=[header, *rest.cells[1:]])
