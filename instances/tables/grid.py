"""A table's cells, with the place in the file that each came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter

from shopbeam.instances.limits import require_grid
from shopbeam.instances.reading.model import ColumnReading
from shopbeam.instances.tables.cells import Cell, is_quantity
from shopbeam.model.text.wording import in_a_list

_MOST_RUNS = 20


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
    shown_units: dict[int, str] = field(default_factory=dict)
    """By column number: a unit that only the cells' number format shows, and is not one of time."""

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
        # Not zip, whose iterator for each row sets the garbage collector going.
        columns = range(len(self.column_numbers) if self.cells else 0)
        return replace(
            self,
            cells=[tuple(map(itemgetter(at), self.cells)) for at in columns],
            row_numbers=self.column_numbers,
            column_numbers=self.row_numbers,
            is_transposed=not self.is_transposed,
        )

    def without_columns(self, numbers: Iterable[int]) -> "Grid":
        """Without these columns of the file, and without the rows that are then empty."""
        if not (gone := set(numbers)):
            return self
        kept = [at for at, number in enumerate(self.column_numbers) if number not in gone]
        cells = [[row[at] for at in kept] for row in self.cells]
        grid = replace(self, cells=cells, column_numbers=[self.column_numbers[at] for at in kept])
        return grid.take(at for at, row in enumerate(cells) if filled(row))

    def rows_in_words(self, rows: Iterable[int]) -> str:
        """Names some rows, as in `row 2, 5 to 9`."""
        numbers = in_runs(self.row_numbers[row] for row in rows)
        return f"{'column' if self.is_transposed else 'row'} {numbers}"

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
    use: ColumnReading = field(default_factory=lambda: ColumnReading("ignore"))

    @property
    def number(self) -> int:
        """Its place in the file, from 1."""
        return self.grid.column_numbers[self.index]

    @property
    def described(self) -> str:
        """The header, with a unit that only its cells' format shows."""
        unit = None if self.grid.is_transposed else self.grid.shown_units.get(self.number)
        return f"{self.header} ({unit})" if unit and unit not in self.header else self.header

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
        return repr(self.header) if self.header else str(self.number)


@dataclass(eq=False)
class Sheet:
    """A grid of a workbook or a folder, or the only one of a file."""

    title: str | None
    place: str
    """How a message names it."""
    grid: Grid
    fault: str | None = None
    notices: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """These three matter only if it is used."""
    is_hidden: bool = False

    @property
    def holds_numbers(self) -> bool:
        """Whether its first rows hold a number."""
        return any(any(map(is_quantity, row)) for row in self.grid.cells[:100])


def filled(row: Sequence[Cell]) -> int:
    """Counts a row's cells that hold something."""
    return len(row) - row.count("")


def first_cell(row: Sequence[Cell]) -> Cell:
    """The first of those."""
    return next(cell for cell in row if cell != "")


def in_runs(numbers: Iterable[int]) -> str:
    """Lists numbers briefly, as in `2, 5 to 9`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return in_a_list(parts, _MOST_RUNS)


def columns_of(body: Grid, header: Sequence[Cell] | None) -> list[Column]:
    """The body's columns, under their headers."""
    headers = [" ".join(str(cell).split()) for cell in header or [""] * len(body.column_numbers)]
    columns = zip(headers, body.transposed().cells or [()] * len(headers), strict=True)
    return [Column(body, index, name, cells) for index, (name, cells) in enumerate(columns)]
