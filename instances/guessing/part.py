"""A sheet's table while it is being guessed at."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from shopbeam.instances.reading.model import ANY, UNSETTLED, ColumnReading, TableReading
from shopbeam.instances.tables.cells import Cell, folded, is_quantity
from shopbeam.instances.tables.frame import Table, cut_out
from shopbeam.instances.tables.grid import Column, Sheet, columns_of
from shopbeam.model.errors import InputError

BY_HEADER, BY_CELLS, BY_FLAG = "by its header", "by its cells", "as a flag says"


@dataclass(eq=False)
class Part:
    """A table, and the reading that is being filled in for it."""

    sheet: Sheet
    reading: TableReading
    table: Table
    uses: dict[int, ColumnReading] = field(default_factory=dict)
    """By column number."""
    gone: set[int] = field(default_factory=set)
    """The body's rows that are totals."""
    is_sized: bool = False
    """Whether a row above it gives its size as jobs and machines."""

    @property
    def title(self) -> str:
        """The sheet's or file's name."""
        return self.sheet.title or ""

    @property
    def header(self) -> list[str]:
        """The headers, as text."""
        return [" ".join(str(cell).split()) for cell in self.table.header or []]

    def columns(self, ignored: Iterable[str] = ()) -> list[Column]:
        """Gives the columns, and leaves out those with these headers."""
        body, left_out = self.table.body, set(map(folded, ignored))
        if self.gone:
            body = body.take(row for row in range(len(body.cells)) if row not in self.gone)
        columns = columns_of(body, self.table.header)
        for column in columns:
            if folded(column.header) in left_out:
                self.give(column, "ignore", BY_FLAG)
        return [column for column in columns if folded(column.header) not in left_out]

    def give(self, column: Column, role: str, reason: str = BY_HEADER, **more: Any) -> None:
        """Sets a column's role, and other entries of its `ColumnReading`."""
        self.uses[column.number] = ColumnReading(role, reason=reason, **more)

    def leave_out(self, columns: Iterable[Column]) -> None:
        """Says that these columns are not used, with a warning where they hold numbers."""
        for column in columns:
            doubt = f"{column.title} holds numbers of no known kind, and is left out"
            has_numbers = any(map(is_quantity, column.cells))
            self.give(column, "ignore", "of no known kind", doubt=doubt if has_numbers else "")

    def pick(self, rule: str, column: Column, cells: Iterable[Cell]) -> None:
        """Adds cells to one of the reading's rules that pick rows, such as `drop`."""
        if texts := list(map(str, cells)):
            known = getattr(self.reading, rule).setdefault(self._keys()[column.number], [])
            known += [text for text in dict.fromkeys(texts) if text not in known]

    def lines_above(self) -> Iterator[str]:
        """Yields the titles above the table."""
        grid = self.sheet.grid
        for number, row in zip(grid.row_numbers, grid.cells, strict=True):
            if number >= self.reading.first_row:
                return
            yield from (str(cell) for cell in row if cell != "")

    @contextmanager
    def guessed_as(self, kind: str, reason: str) -> Iterator[None]:
        """Sets the table's kind. An error meanwhile leaves it in doubt, and the others go on."""
        self.reading.kind, self.reading.reason = kind, reason
        try:
            yield
        except InputError as error:
            self.reading.kind, self.reading.doubts = UNSETTLED, [str(error)]

    def finished(self) -> TableReading:
        """Gives the reading, with its columns in the file's order."""
        reading = self.reading
        try:
            keys = self._keys()
        except InputError as error:
            reading.kind, reading.doubts = UNSETTLED, [str(error)]
            return reading
        is_open = reading.kind == UNSETTLED
        listed = {
            key: self.uses.get(number) or ColumnReading(UNSETTLED)
            for number, key in keys.items()
            if number in self.uses or is_open
        }
        for key, use in listed.items():
            use.machine = None if use.machine == key and use.role == "time" else use.machine
        reading.columns = listed | {key: use for key, use in reading.columns.items() if key == ANY}
        return reading

    def _keys(self) -> dict[int, str]:
        return cut_out(self.sheet.grid, self.reading).table.keys
