"""Finds what the workbook reader does not give: faults, formats, and merged or hidden cells."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from shopbeam.instances.files.number_formats import Shown, shown_by, shown_in
from shopbeam.instances.limits import MOST_UNPACKED_BYTES, require_grid
from shopbeam.model.errors import InputError

FAILED_LOOKUP = "#N/A"
_ERROR = "holds an error"
_UNSAVED = "has a formula with no saved value; open the workbook and save it again"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_FAULTS = {
    _ERROR: re.compile(
        rb'\bt="e"(?![^>]*>(?:<(?:\w+:)?f[ >][^<]*(?:</(?:\w+:)?f>)?)?<(?:\w+:)?v>#N/A<)'
    ),
    _UNSAVED: re.compile(
        rb"</(?:\w+:)?f>(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
    ),
}
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*?\bhidden="(?:1|true)"[^>]*)>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d{1,9}):([A-Z]+)(\d{1,9})"')
_FORMULA_VALUE = re.compile(rb"f>(?:<(?:\w+:)?v>)([^<]+)<")
_STYLE = re.compile(rb'\bs="(\d+)"')
_BUILT_IN_FORMATS: dict[str | None, str] = {"9": "0%", "10": "0.00%"}
_MOST_COLUMNS, _MOST_ROWS = 2**14, 2**20


@dataclass
class Findings:
    """What one sheet holds besides its values. Rows and columns count from 1."""

    fault: str | None = None
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    formats: dict[tuple[int, int], Shown] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """Each range's first row and column, and its last."""
    failed_lookups: list[tuple[int, int]] = field(default_factory=list)
    """The cells with #N/A, which may say that a job cannot use a machine."""
    zero_formulas: tuple[int, int] | None = None
    """The first formula, if the saved value of every one is 0."""

    def take_error(self, row: int, column: int, text: str) -> None:
        """Records a cell that holds an error."""
        if text.strip() == FAILED_LOOKUP:
            self.failed_lookups.append((row, column))
        else:
            self.blame(row, column, _ERROR)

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
    styles = _xlsx_styles(archive)
    found = {
        name: _inspect_xlsx(archive, part, styles) for name, part in _sheet_parts(archive).items()
    }
    # A library that writes formulas saves 0 for each, and asks for them to be calculated.
    if re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")):
        for findings in found.values():
            if findings.zero_formulas:
                findings.blame(*findings.zero_formulas, _UNSAVED)
    return found


def _inspect_xls(content: bytes) -> dict[str, Findings]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
    except Exception as error:  # it raises many kinds for a damaged file
        raise ValueError(f"it may have a password: {error}") from None
    codes = [book.format_map.get(style.format_key) for style in book.xf_list]
    found, styles = {}, [code and shown_by(code.format_str or "") for code in codes]
    for sheet in book.sheets():
        rows, columns = (
            {at + 1 for at, info in infos.items() if info.hidden}
            for infos in (sheet.rowinfo_map, sheet.colinfo_map)
        )
        found[sheet.name] = findings = Findings(None, rows, columns)
        findings.merged = [
            (top + 1, left + 1, end, right) for top, end, left, right in sheet.merged_cells
        ]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row), 1):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    findings.take_error(
                        row + 1, column, xlrd.error_text_from_code.get(cell.value, "")
                    )
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (shown := styles[cell.xf_index]):
                    findings.formats[row + 1, column] = shown
    return found


def _inspect_ods(archive: zipfile.ZipFile) -> dict[str, Findings]:
    found, findings = {}, Findings()
    rows = columns = declared = widest = 0
    is_filled, row_formats = False, dict[int, Shown]()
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
                    for step in range(min(repeats, _MOST_COLUMNS)):
                        findings.take_error(
                            rows + 1, columns + 1 + step, "".join(element.itertext())
                        )
                elif "formula" in given and "value-type" not in given and not len(element):
                    findings.blame(rows + 1, columns + 1, _UNSAVED)
                elif given.get("value-type") in ("float", "percentage", "currency"):
                    shown = shown_in(
                        "".join(text for own in element.iterfind("{*}p") for text in own.itertext())
                    )
                    span = range(columns + 1, min(_MOST_COLUMNS, columns + repeats) + 1)
                    row_formats |= dict.fromkeys(span, shown) if shown else {}
                down, across = (
                    int(given.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")
                )
                if down * across > 1:
                    findings.merged.append((rows + 1, columns + 1, rows + down, columns + across))
                columns += repeats
                if "value-type" in given:
                    widest, is_filled = max(widest, columns), True
            elif tag == "table-row":
                span = range(rows + 1, min(_MOST_ROWS, rows := rows + repeats) + 1)
                if is_filled:
                    require_grid(rows, widest, rows * widest)
                    findings.hidden_rows.update(span if is_hidden else ())
                    findings.formats |= {
                        (row, at): own for row in span for at, own in row_formats.items()
                    }
                columns, is_filled, row_formats = 0, False, {}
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


def _xlsx_styles(archive: zipfile.ZipFile) -> dict[bytes, Shown]:
    """Gives the styles whose format says something, by their number."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {
        own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")
    }
    codes = _BUILT_IN_FORMATS | codes
    found = (
        shown_by(codes.get(own.get("numFmtId"), "")) for own in styles.iterfind("{*}cellXfs/*")
    )
    return {str(number).encode(): shown for number, shown in enumerate(found) if shown}


def _inspect_xlsx(archive: zipfile.ZipFile, part: str, styles: dict[bytes, Shown]) -> Findings:
    findings, rest, rows, columns = Findings(), b"", 0, 0
    is_calculated = False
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
            _take_xlsx_cells(text, styles, findings)
            for formula in [] if is_calculated else _FORMULA_VALUE.finditer(text):
                cell = _FILLED_CELL.match(text, text.rfind(b"<c ", 0, formula.start()))
                if is_calculated := formula[1] != b"0":
                    findings.zero_formulas = None
                    break
                if cell and not findings.zero_formulas:
                    findings.zero_formulas = int(cell[2]), _column_number(cell[1])
            for tag, attributes in _HIDDEN.findall(text) if b"hidden=" in text else []:
                at = {k: int(v) for k, v in re.findall(rb'\b(r|min|max)="(\d{1,9})"', attributes)}
                if tag == b"row":
                    findings.hidden_rows.add(at.get(b"r", 0))
                else:
                    last = min(at.get(b"max", 0), _MOST_COLUMNS)
                    findings.hidden_columns.update(range(at.get(b"min", 1), last + 1))
    return findings


def _take_xlsx_cells(text: bytes, styles: dict[bytes, Shown], findings: Findings) -> None:
    """Finds the formats, the failed lookups and the merged cells in a part of a sheet."""
    for cell in _FILLED_CELL.finditer(text) if styles or b"#N/A" in text else []:
        if (style := _STYLE.search(cell[0])) and style[1] in styles:
            findings.formats[int(cell[2]), _column_number(cell[1])] = styles[style[1]]
        if b't="e"' in cell[0]:  # any other error is a fault
            findings.failed_lookups.append((int(cell[2]), _column_number(cell[1])))
    for left, top, right, end in _MERGED.findall(text) if b"mergeCell " in text else []:
        findings.merged.append((int(top), _column_number(left), int(end), _column_number(right)))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))
