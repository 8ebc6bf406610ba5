"""A table's cells, with the place in the file that each came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from shopbeam.instances.limits import require_grid
from shopbeam.instances.tables.cells import Cell


@dataclass(frozen=True)
class Grid:
    """Rows of equal length."""

    cells: Sequence[Sequence[Cell]]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    is_transposed: bool = False
    decimal: str | None = None
    """The mark before decimals that the file's kind implies."""
    lengths: dict[int, int] | None = None
    """For a text file, by row number: how many cells were written."""

    @classmethod
    def of(
        cls,
        rows: Iterable[tuple[int, list[Cell]]],
        is_text: bool = False,
        decimal: str | None = None,
    ) -> "Grid":
        """Makes a grid.

        From numbered rows, which may be ragged. Empty rows and columns are dropped.
        """
        kept, lengths, width, cells = [], {}, 0, 0
        for number, row in rows:
            lengths[number], cells = len(row), cells + len(row)
            while row and row[-1] == "":
                row.pop()
            if row:
                kept.append((number, row))
                width = max(width, len(row))
            require_grid(len(kept), width, max(cells, len(kept) * width))
        for _, row in kept:
            row.extend([""] * (width - len(row)))
        numbers, table = [number for number, _ in kept], [row for _, row in kept]
        grid = cls(
            table, numbers, range(1, width + 1), False, decimal, lengths if is_text else None
        )
        return grid.without_empty_columns()

    def without_empty_columns(self) -> "Grid":
        """Only the columns that hold something."""
        width = range(len(self.column_numbers))
        used = [column for column in width if any(row[column] != "" for row in self.cells)]
        return self if len(used) == len(width) else self.transposed().take(used).transposed()

    def take(self, rows: Iterable[int]) -> "Grid":
        """Some of the rows."""
        rows = list(rows)
        cells, numbers = [self.cells[row] for row in rows], [self.row_numbers[row] for row in rows]
        return replace(self, cells=cells, row_numbers=numbers)

    def transposed(self) -> "Grid":
        """With rows for columns."""
        return replace(
            self,
            cells=list(zip(*self.cells, strict=True)),
            row_numbers=self.column_numbers,
            column_numbers=self.row_numbers,
            is_transposed=not self.is_transposed,
        )

    def row_name(self, row: int) -> str:
        """Names a row as the file has it."""
        return f"{'column' if self.is_transposed else 'row'} {self.row_numbers[row]}"

    def column_name(self, column: int) -> str:
        """Names a column as the file has it."""
        return f"{'row' if self.is_transposed else 'column'} {self.column_numbers[column]}"


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a grid's body. With a row a machine, that is a row of the file."""

    grid: Grid
    index: int
    header: str
    cells: Sequence[Cell]

    @property
    def title(self) -> str:
        """The column's place and header, for messages."""
        return self.grid.column_name(self.index) + (
            f" ({self.header[:40]!r})" if self.header else ""
        )

    def place(self, row: int) -> str:
        """The row and then the column of a cell."""
        parts = self.grid.row_name(row), self.title
        return ", ".join(parts[::-1] if self.grid.is_transposed else parts)

    def place_of(self, cell: Cell) -> str:
        """Where such a cell first stands."""
        return self.place(self.cells.index(cell))

    @property
    def flag_value(self) -> str:
        """How an option names this column."""
        return repr(self.header) if self.header else str(self.grid.column_numbers[self.index])


def columns_of(body: Grid, header: Sequence[Cell] | None) -> list[Column]:
    """The body's columns, under their headers."""
    headers = [" ".join(str(cell).split()) for cell in header or [""] * len(body.column_numbers)]
    columns = zip(headers, body.transposed().cells, strict=True)
    return [Column(body, index, name, cells) for index, (name, cells) in enumerate(columns)]
