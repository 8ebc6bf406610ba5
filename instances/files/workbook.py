"""The sheets of an xlsx, ods or xls workbook, and the CSV files of a folder, as grids."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from shopbeam.instances.files.decoding import GUESSED, decode, read_bytes
from shopbeam.instances.files.delimited import read_delimited
from shopbeam.instances.files.workbook_findings import FAILED_LOOKUP, Findings, inspect
from shopbeam.instances.limits import MOST_BYTES, MOST_TABLES
from shopbeam.instances.options import Draft
from shopbeam.instances.tables.cells import Cell, as_cell, is_quantity
from shopbeam.instances.tables.grid import Grid, Sheet, filled
from shopbeam.model.errors import InputError
from shopbeam.model.text.wording import in_a_list

_SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError, SyntaxError


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as a workbook does."""
    return content.startswith(_SIGNATURES)


def read_sheets(content: bytes, wanted: str | None) -> list[Sheet]:
    """Reads the sheet with this name or number, or else all of them."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        findings = inspect(content)
        if not findings:
            raise InputError("the workbook has no sheet")
        names = list(findings) if wanted is None else [_sheet_named(wanted, list(findings))]
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        found = {name: book.get_sheet_by_name(name) for name in names}
        shown = {
            own.name for own in book.sheets_metadata if own.visible == SheetVisibleEnum.Visible
        }
    except InputError:
        raise
    except (*_DAMAGE, CalamineError) as error:
        raise InputError(f"this is no readable xlsx, ods or xls workbook ({error})") from None
    sheets = [
        _sheet(name, _rows(x.to_python(), *(x.start or (0, 0))), findings[name])
        for name, x in found.items()
    ]
    for sheet in sheets:
        sheet.is_hidden = sheet.title not in shown
    return sheets


def _sheet(name: str, values: Iterable[tuple[int, list[Cell]]], findings: Findings) -> Sheet:
    """Makes a sheet of the cells as they are seen."""
    rows, units, doubts = dict(values), dict[int, str](), []
    for number, column in findings.failed_lookups:
        row = rows.setdefault(number, [])
        row += [""] * (column - len(row))
        row[column - 1] = FAILED_LOOKUP
    for (number, column), shown in findings.formats.items():
        row = rows.get(number, [])
        if column <= len(row) and isinstance(value := row[column - 1], int | Decimal):
            row[column - 1], unit = shown.apply(value)
            units |= {column: unit} if unit else {}
    _fill_merged(rows, findings.merged)
    grid = replace(Grid.of(sorted(rows.items())), shown_units=units)
    notices = _hidden(grid, findings)
    for row_number, column in findings.failed_lookups[:1]:
        notices.append(f"cells hold {FAILED_LOOKUP}, first in row {row_number}, column {column}")
    if place := findings.zero_formulas:
        doubts.append(
            f"every formula gives 0, first in row {place[0]}, column {place[1]}; if they were "
            "never calculated, open the workbook and save it again"
        )
    return Sheet(name, f"sheet {name!r}", grid, findings.fault, notices, doubts)


def _fill_merged(rows: dict[int, list[Cell]], merged: list[tuple[int, int, int, int]]) -> None:
    """Gives a merged cell's value to each row that it spans, and a number to each column too.

    A text across columns is a title. Rows and columns that hold nothing else stay empty.
    """
    if not merged:
        return
    used = {at for row in rows.values() for at, cell in enumerate(row) if cell != ""}
    last = max(rows, default=0)
    for top, left, bottom, right in merged:
        if left > len(rows.get(top, [])):
            continue
        value = rows[top][left - 1]
        columns = (
            [at for at in used if left <= at + 1 <= right] if is_quantity(value) else [left - 1]
        )
        for row in (rows.get(number, []) for number in range(top, min(bottom, last) + 1)):
            for at in columns if filled(row) else []:
                row += [""] * (at + 1 - len(row))
                row[at] = value if row[at] == "" else row[at]


def table_files(folder: Path) -> list[Path]:
    """Lists the files of a folder that are read as its tables."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    named = (path for path in paths if path.suffix.lower() in (".csv", ".tsv"))
    return [path for path in named if path.is_file() and not path.name.startswith((".", "~"))]


def read_folder(folder: Path, encoding: str | None) -> list[Sheet]:
    """Reads a folder's CSV files."""
    paths, sheets = table_files(folder), []
    if not 0 < len(paths) <= MOST_TABLES:
        raise InputError(f"a plant's folder holds 1 to {MOST_TABLES} CSV files, not {len(paths)}")
    if sum(path.stat().st_size for path in paths) > MOST_BYTES:
        raise InputError(f"its CSV files are larger than the limit of {MOST_BYTES // 2**20} MB")
    for path in paths:
        with Draft().within(path.name):
            text, guess = decode(read_bytes(path), encoding)
            notices = [GUESSED.format(guess)] if guess else []
            sheets.append(
                Sheet(
                    path.stem, path.name, read_delimited(text, may_have_spaces=False), None, notices
                )
            )
    return sheets


def _rows(
    values: Sequence[Sequence[object]], top: int, left: int
) -> Iterator[tuple[int, list[Cell]]]:
    known: dict[float, Cell] = {}
    for number, row in enumerate(values, top + 1):
        for value in row:
            if type(value) is float and value not in known:
                known[value] = as_cell(value)
        cells = [known[value] if type(value) is float else as_cell(value) for value in row]
        yield number, [*[""] * left, *cells]


def _hidden(grid: Grid, findings: Findings) -> list[str]:
    return [
        f"hidden {noun} were read like the others: {in_a_list(list(map(str, used)))}"
        for noun, numbers, hidden in (
            ("rows", grid.row_numbers, findings.hidden_rows),
            ("columns", grid.column_numbers, findings.hidden_columns),
        )
        if (used := [number for number in numbers if number in hidden])
    ]


def _sheet_named(wanted: str, names: list[str]) -> str:
    matches = [name for name in names if name.casefold() == wanted.casefold()]
    matches = matches or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not matches:
        raise InputError(f"it has no sheet {wanted!r}; choose with --sheet from {', '.join(names)}")
    return matches[0]
