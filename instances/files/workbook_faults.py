"""Finds what the workbook reader does not show: faulty cells, and hidden rows and columns."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from shopbeam.instances.limits import MOST_UNPACKED_BYTES, require_grid
from shopbeam.model.errors import InputError

_ERROR = "holds an error"
_UNSAVED = "has a formula with no saved value; open the workbook and save it again"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_FAULTS = {
    _ERROR: re.compile(rb'\bt="e"'),
    _UNSAVED: re.compile(
        rb"</(?:\w+:)?f>(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
    ),
}
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*?\bhidden="(?:1|true)"[^>]*)>')
_MOST_COLUMNS, _MOST_ROWS = 2**14, 2**20


@dataclass
class Findings:
    """What one sheet holds besides its values. Rows and columns count from 1."""

    fault: str | None = None
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def blame(self, row: int, column: int, problem: str) -> None:
        """Records a faulty cell, if it is the first."""
        self.fault = self.fault or f"row {row}, column {column}: the cell {problem}"


def inspect(content: bytes) -> dict[str, Findings]:
    """Looks through each sheet of an xlsx, ods or xls file, and refuses one past the limits."""
    if not content.startswith(b"PK"):
        return _inspect_xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MB")
    if "content.xml" in archive.namelist():
        return _inspect_ods(archive)
    return {name: _inspect_xlsx(archive, part) for name, part in _sheet_parts(archive).items()}


def _inspect_xls(content: bytes) -> dict[str, Findings]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
    except Exception as error:  # it raises many kinds for a damaged file
        raise ValueError(f"it may have a password: {error}") from None
    found = {}
    for sheet in book.sheets():
        rows, columns = (
            {at + 1 for at, info in infos.items() if info.hidden}
            for infos in (sheet.rowinfo_map, sheet.colinfo_map)
        )
        found[sheet.name] = findings = Findings(None, rows, columns)
        for row in range(sheet.nrows):
            if xlrd.XL_CELL_ERROR in (kinds := list(sheet.row_types(row))):
                findings.blame(row + 1, kinds.index(xlrd.XL_CELL_ERROR) + 1, _ERROR)
    return found


def _inspect_ods(archive: zipfile.ZipFile) -> dict[str, Findings]:
    found, findings = {}, Findings()
    rows = columns = declared = widest = 0
    is_filled = False
    with archive.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            tag = element.tag.rpartition("}")[2]
            given = {name.rpartition("}")[2]: value for name, value in element.items()}
            repeats = int(given.get(f"number-{'rows' if 'row' in tag else 'columns'}-repeated", 1))
            is_hidden = given.get("visibility") in ("collapse", "filter")
            if event == "start":
                if tag == "table":
                    found[given.get("name", "")] = findings = Findings()
                    rows = declared = widest = 0
            elif tag == "table-column":
                span = range(declared + 1, min(_MOST_COLUMNS, declared := declared + repeats) + 1)
                findings.hidden_columns.update(span if is_hidden else ())
            elif tag in ("table-cell", "covered-table-cell"):
                if any(key.endswith("value-type") and x == "error" for key, x in element.items()):
                    findings.blame(rows + 1, columns + 1, _ERROR)
                elif "formula" in given and "value-type" not in given and not len(element):
                    findings.blame(rows + 1, columns + 1, _UNSAVED)
                columns += repeats
                if "value-type" in given:
                    widest, is_filled = max(widest, columns), True
            elif tag == "table-row":
                span = range(rows + 1, min(_MOST_ROWS, rows := rows + repeats) + 1)
                if is_filled:
                    require_grid(rows, widest, rows * widest)
                    findings.hidden_rows.update(span if is_hidden else ())
                columns, is_filled = 0, False
                element.clear()
    return found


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


def _inspect_xlsx(archive: zipfile.ZipFile, part: str) -> Findings:
    findings, rest, rows, columns = Findings(), b"", 0, 0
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
                        findings.blame(int(cell[2]), _column_number(cell[1]), problem)
                        break
            for tag, attributes in _HIDDEN.findall(text) if b"hidden=" in text else []:
                at = {k: int(v) for k, v in re.findall(rb'\b(r|min|max)="(\d{1,9})"', attributes)}
                if tag == b"row":
                    findings.hidden_rows.add(at.get(b"r", 0))
                else:
                    last = min(at.get(b"max", 0), _MOST_COLUMNS)
                    findings.hidden_columns.update(range(at.get(b"min", 1), last + 1))
    return findings


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))
