"""The sheets of an xlsx, ods or xls workbook, and the CSV files of a folder, as grids."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from shopbeam.instances.files.decoding import GUESSED, decode, read_bytes
from shopbeam.instances.files.delimited import read_delimited
from shopbeam.instances.files.workbook_faults import Findings, inspect
from shopbeam.instances.limits import MOST_BYTES, MOST_TABLES
from shopbeam.instances.options import Reading
from shopbeam.instances.tables.cells import Cell, as_cell, is_quantity
from shopbeam.instances.tables.grid import Grid
from shopbeam.model.errors import InputError
from shopbeam.model.text.wording import in_a_list

_SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError, SyntaxError


@dataclass(eq=False)
class Sheet:
    """One of several grids in a source."""

    title: str
    place: str
    """How a message names it."""
    grid: Grid
    fault: str | None = None
    notices: list[str] = field(default_factory=list)

    @property
    def holds_numbers(self) -> bool:
        """Whether its first rows hold a number."""
        return any(any(map(is_quantity, row)) for row in self.grid.cells[:100])

    def put_to_use(self, reading: Reading) -> None:
        """Raises its fault, or gives its notices. An unused sheet's do not matter."""
        if self.fault:
            raise InputError(f"{self.place}, {self.fault}")
        reading.notices += [f"{self.place}: {notice}" for notice in self.notices]


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as a workbook does."""
    return content.startswith(_SIGNATURES)


def read_sheets(content: bytes, wanted: str | None) -> list[Sheet]:
    """Reads the sheet with this name or number, or else all of them."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        findings = inspect(content)
        if not findings:
            raise InputError("the workbook has no sheet")
        names = list(findings) if wanted is None else [_sheet_named(wanted, list(findings))]
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        found = {name: book.get_sheet_by_name(name) for name in names}
    except InputError:
        raise
    except (*_DAMAGE, CalamineError) as error:
        raise InputError(f"this is no readable xlsx, ods or xls workbook ({error})") from None
    grids = {name: Grid.of(_rows(x.to_python(), *(x.start or (0, 0)))) for name, x in found.items()}
    return [
        Sheet(name, f"sheet {name!r}", grid, findings[name].fault, _hidden(grid, findings[name]))
        for name, grid in grids.items()
    ]


def only_table(sheets: list[Sheet]) -> Sheet:
    """Picks the one sheet that holds numbers."""
    tables = [sheet for sheet in sheets if len(sheets) == 1 or sheet.holds_numbers]
    if len(tables) != 1:
        titles = ", ".join(sheet.title for sheet in tables or sheets)
        raise InputError(f"choose a sheet with --sheet from {titles}")
    return tables[0]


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
        with Reading().within(path.name):
            text, guess = decode(read_bytes(path), encoding)
            notices = [GUESSED.format(guess)] if guess else []
            sheets.append(Sheet(path.stem, path.name, read_delimited(text), None, notices))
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
