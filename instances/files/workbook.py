"""A sheet of an xlsx workbook, as a grid."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from xml.etree import ElementTree

from shopbeam.instances.limits import MOST_UNPACKED_BYTES, require_grid
from shopbeam.instances.options import Reading
from shopbeam.instances.tables.cells import Cell, as_cell, is_quantity
from shopbeam.instances.tables.grid import Grid
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import MOST_DECIMALS

_KEPT_DECIMALS = 6
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_FAULTS = {
    "holds an error": re.compile(rb'\bt="e"'),
    "has a formula with no saved value; open the workbook and save it again": re.compile(
        rb"</(?:\w+:)?f>(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
    ),
}


def read_workbook(content: bytes, sheet: str | None, reading: Reading) -> Grid:
    """The named sheet, or else the only one that holds a table of numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MB"
            )
        parts = _sheet_parts(archive)
        names = list(parts) if sheet is None else [_sheet_named(sheet, list(parts))]
        faults = {name: _inspect(archive, parts[name]) for name in names}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        ValueError,
        RuntimeError,
        EOFError,
        SyntaxError,
        CalamineError,
    ) as error:
        raise InputError(f"this is no readable xlsx workbook ({error})") from None

    if len(names) > 1:
        tables = [name for name in names if _holds_numbers(sheets[name].to_python(nrows=100))]
        if len(tables) != 1:
            raise InputError(f"choose a sheet with --sheet from {', '.join(tables or names)}")
        names = tables
    if fault := faults[names[0]]:
        raise InputError(f"sheet {names[0]!r}, {fault}")
    reading.notes.append(f"sheet {names[0]!r}")
    top, left = sheets[names[0]].start or (0, 0)
    return Grid.of(_rows(sheets[names[0]].to_python(), top, left, reading))


def _rows(
    values: Sequence[Sequence[object]], top: int, left: int, reading: Reading
) -> Iterator[tuple[int, list[Cell]]]:
    known: dict[float, Cell] = {}
    for number, row in enumerate(values, top + 1):
        for value in row:
            if type(value) is float and value not in known:
                known[value] = _rounded(as_cell(value), reading)
        cells = [known[value] if type(value) is float else as_cell(value) for value in row]
        yield number, [*[""] * left, *cells]


def _rounded(cell: Cell, reading: Reading) -> Cell:
    """Rounds a cell to the decimals that are kept.

    Formulas give thirds, which have no exact decimals.
    """
    if not isinstance(cell, Decimal) or cell == round(cell, MOST_DECIMALS):
        return cell
    notice = f"numbers with endless decimals were rounded to {_KEPT_DECIMALS} places"
    reading.notices += [notice] if notice not in reading.notices else []
    return round(cell, _KEPT_DECIMALS)


def _holds_numbers(rows: Sequence[Sequence[object]]) -> bool:
    return sum(any(is_quantity(as_cell(value)) for value in row) for row in rows) > 0


def _sheet_named(wanted: str, names: list[str]) -> str:
    matches = [name for name in names if name.casefold() == wanted.casefold()]
    matches = matches or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not matches:
        raise InputError(f"it has no sheet {wanted!r}; choose with --sheet from {', '.join(names)}")
    return matches[0]


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    def elements(part: str, tag: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(archive.read(part)).findall(f".//{{*}}{tag}")

    links = {
        link.get("Id"): link.get("Target", "")
        for link in elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    parts = {}
    for sheet in elements("xl/workbook.xml", "sheet"):
        target = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if "chartsheets" not in target:
            parts[sheet.get("name", "")] = posixpath.normpath(posixpath.join("/xl", target))[1:]
    if not parts:
        raise InputError("the workbook has no sheet")
    return parts


def _inspect(archive: zipfile.ZipFile, part: str) -> str | None:
    """Finds what the reader would get wrong: it takes faulty cells as empty, and fills gaps."""
    fault, rest, rows, columns = None, b"", 0, 0
    with archive.open(part) as stream:
        while block := stream.read(2**22):
            text, _, rest = (rest + block).rpartition(b"</row>")
            if len(rest) > 2**23 or len(block) < 2**22:
                text, rest = text + rest, b""
            if places := _FILLED_CELL.findall(text):
                letters, numbers = map(set, zip(*places, strict=True))
                rows = max(rows, *(int(number[:12]) for number in numbers))
                columns = max(columns, *map(_column_number, letters))
                require_grid(rows, columns, rows * columns)
            for problem, pattern in _FAULTS.items():
                for found in pattern.finditer(text):
                    cell = _FILLED_CELL.match(text, text.rfind(b"<c ", 0, found.start()))
                    if cell and b't="str"' not in cell[0]:  # a formula may give an empty text
                        place = f"row {int(cell[2])}, column {_column_number(cell[1])}"
                        fault = fault or f"{place}: the cell {problem}"
                        break
    return fault


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))
