"""Opens the tables that a reading names, and keeps account of their cells.

Whatever the builder takes is marked. Every other filled cell is reported.
"""

from collections.abc import Iterable
from dataclasses import replace

from shopbeam.instances.options import Draft
from shopbeam.instances.reading.model import (
    ANY,
    FILTERS,
    LEFT_OUT,
    ROLES,
    UNSETTLED,
    ColumnReading,
    Filter,
    Reading,
    TableReading,
)
from shopbeam.instances.tables.cells import Cell, folded, is_blank, is_quantity, parse_number
from shopbeam.instances.tables.frame import Cut, cut_out, require_even_rows
from shopbeam.instances.tables.grid import Column, Grid, Sheet, columns_of, filled, in_runs
from shopbeam.model.errors import InputError
from shopbeam.model.text.wording import in_a_list

_UNLISTED = ColumnReading("unlisted")
_ROWS_SEARCHED = 100


class OpenTable:
    """The rows that are kept, in columns that know their roles. `place` may be empty."""

    def __init__(self, sheet: Sheet, place: str, reading: TableReading, draft: Draft) -> None:
        self.place, self.reading, self._draft = place, reading, draft
        self.cut = cut = cut_out(sheet.grid, reading)
        self._keys = {folded(key): number for number, key in cut.table.keys.items()}
        self._uses = self._matched(sheet.grid)
        self._columns = self._columns_of(cut.table.body)
        self._marks: dict[int, set[int] | None] = {}
        """By column number: the rows that are used, or None for all."""
        gone = self._dropped_rows()
        self.dropped = self._columns_of(cut.table.body.take(gone))
        """The columns of the rows that the reading leaves out."""
        self.body = cut.table.body
        if gone:
            self.body = self.body.take(sorted(set(range(len(self.body.cells))) - set(gone)))
            self._columns = self._columns_of(self.body)
        if not self.body.cells:
            raise InputError("every row is left out" if gone else "it has a header but no rows")
        require_even_rows(self.body, cut.table.header)

    def seen(self, *roles: str) -> list[Column]:
        """Gives the columns with these roles, and marks none of their cells."""
        return [column for column in self._columns if column.use.role in roles]

    def take_all(self, *roles: str) -> list[Column]:
        """The same, and marks them as used."""
        self._marks |= {column.number: None for column in self.seen(*roles)}
        return self.seen(*roles)

    def take(self, role: str) -> Column | None:
        """Gives the column with a role that only one can have, and marks it as used."""
        return next(iter(self.take_all(role)), None)

    def mark(self, column: Column, row: int | None = None) -> None:
        """Marks one cell as used, or a whole column."""
        if row is None:
            self._marks[column.number] = None
        elif (rows := self._marks.setdefault(column.number, set())) is not None:
            rows.add(row)

    def picked(self, rule: Filter) -> set[int]:
        """Finds the rows that a rule picks, and marks the cells that it picks them by."""
        found = set()
        for column, values in self._ruled(rule):
            for row in _rows_with(column, values):
                found.add(row)
                self.mark(column, row)
        return found

    def leave_rows(self, rows: Iterable[int], why: str) -> None:
        """Reports rows that were read, but have no bearing on this shop."""
        if rows := list(rows):
            self._draft.notes.append(f"not used, {why}: {self.body.rows_in_words(rows)}")

    def report_the_rest(self) -> None:
        """Names every filled cell that is not marked."""
        left_out = []
        for column in self._columns:
            role, marks = column.use.role, self._marks.get(column.number, set())
            if marks is None:
                continue
            rows = [at for at, cell in enumerate(column.cells) if at not in marks and cell != ""]
            if role == _UNLISTED.role and rows:
                self._draft.warnings.append(
                    f"{column.title} is not in the reading, and is left out"
                )
            elif role in ("label", *LEFT_OUT):
                left_out.append(column.title)
            elif rows := [at for at in rows if not is_blank(column.cells[at])]:
                where = f"{self.body.rows_in_words(rows)}, {column.title}"
                self._draft.warnings.append(
                    f"{where}: {str(column.cells[rows[0]])[:40]!r} is not used"
                )
        self._draft.notes += [f"left out: {', '.join(left_out)}"] if left_out else []

    def _matched(self, grid: Grid) -> dict[int, ColumnReading]:
        """Finds each column that the reading names. Raises an error for all that are missing."""
        reading, keys, numbers = self.reading, self._keys, self.cut.table.grid.column_numbers
        noun = "row" if reading.is_turned else "column"
        keys |= {f"{noun} {number}": number for number in numbers if f"{noun} {number}" not in keys}
        ruled = [key for name in FILTERS for key in getattr(reading, name)]
        missing = [
            key
            for key in {**reading.columns, **dict.fromkeys(ruled)}
            if folded(key) not in (*keys, ANY)
        ]
        idle = [
            key
            for key in missing
            if key not in ruled and reading.columns[key].role in ("ignore", "label", "unmodelled")
        ]
        if needed := [key for key in missing if key not in idle]:
            raise InputError(_lacking(needed, self.cut, grid))
        if idle:
            self._draft.warnings.append(
                f"the reading's {in_a_list(list(map(repr, idle)))} is missing"
            )
        uses = dict.fromkeys(numbers, reading.columns.get(ANY, _UNLISTED))
        return uses | {
            keys[folded(key)]: use for key, use in reading.columns.items() if folded(key) in keys
        }

    def _columns_of(self, body: Grid) -> list[Column]:
        columns = []
        for column in columns_of(body, self.cut.table.header):
            use, cells = self._uses[column.number], column.cells
            if meant := {folded(cell): own for cell, own in use.values.items()}:
                cells = [meant.get(folded(cell), cell) for cell in cells]
            columns.append(replace(column, cells=cells, use=use))
        # The reading gives the order of the line, even if an export moves its columns.
        places = {id(use): place for place, use in enumerate(self.reading.columns.values())}
        return sorted(columns, key=lambda column: places.get(id(column.use), len(places)))

    def _ruled(self, rule: Filter) -> list[tuple[Column, list[str]]]:
        by_number = {column.number: column for column in self._columns}
        return [(by_number[self._keys[folded(key)]], values) for key, values in rule.items()]

    def _dropped_rows(self) -> list[int]:
        """Applies `drop` and `keep`. If a column has both, a value in neither is kept in doubt."""
        gone, drop = (
            set[int](),
            {column.number: own for column, own in self._ruled(self.reading.drop)},
        )
        keep = {column.number: own for column, own in self._ruled(self.reading.keep)}
        for column in (one for one in self._columns if one.number in drop or one.number in keep):
            rows, others = _rows_with(column, drop.get(column.number, [])), set[int]()
            if column.number in keep:
                others = (
                    set(range(len(column.cells))) - _rows_with(column, keep[column.number]) - rows
                )
            if column.number not in drop:
                rows, others = others, set()
            if rows:
                self._draft.notices.append(f"left out, as {_having(column, rows)}")
            if others:
                self._draft.warnings.append(
                    "kept, though the reading does not know what it means that "
                    + _having(column, others)
                )
            gone |= rows
        return sorted(gone)


def open_tables(sheets: list[Sheet], reading: Reading, draft: Draft) -> list[OpenTable]:
    """Opens the tables that are read. Gives the reading's doubts, and names what is left out."""
    tables, named = list[OpenTable](), set[Sheet]()
    is_one = sum(table.kind in ROLES for table in reading.tables) < 2
    for table in reading.tables:
        with draft.attempt():
            if (sheet := _sheet_of(table, sheets)) is None:
                continue
            named.add(sheet)
            place = "" if is_one and table.kind in ROLES else sheet.place
            with draft.within(place):
                _say_doubts(table, sheet, draft)
                if table.kind in ROLES and sheet.fault:
                    raise InputError(f"{'' if place else f'{sheet.place}, '}{sheet.fault}")
                if table.kind in ROLES:
                    tables.append(OpenTable(sheet, place, table, draft))
                    _say_surroundings(tables[-1], sheet, reading.is_saved, draft)
    for sheet in sheets:
        if sheet not in named and sheet.grid.cells:
            draft.warnings.append(f"{sheet.place} is not in the reading, and is left out")
    return tables


def _sheet_of(table: TableReading, sheets: list[Sheet]) -> Sheet | None:
    titles = [str(sheet.title) for sheet in sheets]
    if len(sheets) == 1 and None in (table.sheet, sheets[0].title):
        return sheets[0]
    for key in str, folded:
        for sheet, title in zip(sheets, titles, strict=True):
            if table.sheet is not None and key(table.sheet) in (key(title), key(sheet.place)):
                return sheet
    if table.kind not in ROLES:
        return None
    fault = (
        f"the sheet {table.sheet!r} is missing" if table.sheet else f"the {table.kind} need a sheet"
    )
    raise InputError(f"{fault}, so the reading does not fit; there are {in_a_list(titles)}")


def _say_doubts(table: TableReading, sheet: Sheet, draft: Draft) -> None:
    draft.notices += table.notices
    if table.kind == UNSETTLED:
        draft.stops += table.doubts or ['its kind is still "?" in the reading']
    elif table.kind == "unmodelled":
        draft.warnings += table.doubts or ["it would change the plan, but is not modelled"]
    else:
        draft.warnings += table.doubts
    if table.kind not in ROLES:
        draft.notes += ["left out"] if sheet.grid.cells else []
        return
    draft.notices += sheet.notices
    draft.warnings += sheet.doubts
    for key, column in table.columns.items():
        if column.role == UNSETTLED:
            draft.stops.append(column.doubt or f'the role of {key!r} is still "?" in the reading')
        elif column.role == "unmodelled":
            draft.warnings.append(
                column.doubt or f"{key!r} would change the plan, but is not modelled"
            )
        elif column.doubt:
            draft.warnings.append(column.doubt)


def _say_surroundings(table: OpenTable, sheet: Sheet, may_be_stale: bool, draft: Draft) -> None:
    cut, reading = table.cut, table.reading
    if table.place:
        used = [column.title for column in table.seen(*ROLES[reading.kind][: -len(LEFT_OUT)])]
        where = "" if reading.kind == "orders" else f", in {in_a_list(used)}"
        draft.notes.append(f"holds the {reading.kind}{where}")
    elif sheet.place:
        draft.notes.append(sheet.place)
    if cut.skipped:
        draft.notes.append(f"skipped as titles or notes: row {in_runs(cut.skipped)}")
    if beside := set(reading.beside) & set(sheet.grid.column_numbers):
        draft.notices.append(f"left out as notes beside the table: column {in_runs(beside)}")
    for number, row in zip(cut.footer.row_numbers, cut.footer.cells, strict=True):
        is_full = filled(row) >= max(2, filled(cut.table.grid.cells[-1]))
        if may_be_stale and is_full and not _sums_up(row, cut):
            draft.warnings.append(
                f"row {number} looks like the table's others, but footer_rows leaves it out"
            )


def _sums_up(row: Iterable[Cell], cut: Cut) -> bool:
    def value(cell: Cell) -> float:
        return float(parse_number(str(cell).replace(",", ".")) or 0)

    sums = {round(sum(map(value, cells)), 6) for cells in cut.table.body.transposed().cells}
    return all(round(value(cell), 6) in sums for cell in row if is_quantity(cell))


def _lacking(keys: list[str], cut: Cut, grid: Grid) -> str:
    """Names the missing columns, and says where their headers are if they have only moved."""
    noun, wanted = "column" if len(keys) == 1 else "columns", set(map(folded, keys))
    verb = "is" if len(keys) == 1 else "are"
    fault = f"the {noun} {in_a_list(list(map(repr, keys)))} of the reading {verb} missing"
    for number, row in zip(grid.row_numbers[:_ROWS_SEARCHED], grid.cells, strict=False):
        if number != cut.table.grid.row_numbers[0] and wanted <= set(map(folded, row)):
            return f"{fault}; if the header is now in row {number}, set header_row = {number}"
    return f"{fault}; the table has {in_a_list(list(map(repr, cut.table.keys.values())), 30)}"


def _rows_with(column: Column, values: list[str]) -> set[int]:
    wanted = set(map(folded, values))
    cells = {cell for cell in set(column.cells) if folded(cell) in wanted}
    return {row for row, cell in enumerate(column.cells) if cell in cells} if cells else set()


def _having(column: Column, rows: set[int]) -> str:
    values = dict.fromkeys(repr(str(column.cells[row])[:40]) for row in sorted(rows))
    return f"{column.title} is {in_a_list(list(values), 5)}: {column.grid.rows_in_words(rows)}"
