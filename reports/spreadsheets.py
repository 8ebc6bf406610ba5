"""Tables as CSV and xlsx, in which a name stays text."""

import csv
import io
import re
import unicodedata
from datetime import datetime
from itertools import islice
from typing import Any

from shopbeam.reports.tables import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_A_SHEET = 2**20 - 1
_NOTE_LETTERS_A_LINE = 100
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_csv(table: Table) -> bytes:
    """Writes a table as CSV. A text that a spreadsheet would run gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    for row in table.rows:
        writer.writerow(
            [f"'{x}" if isinstance(x, str) and x.startswith(_FORMULA_STARTS) else x for x in row]
        )
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")


def to_workbook(
    sheets: dict[str, Table], notes: dict[str, str] | None = None, opens_on: str | None = None
) -> bytes:
    """Writes a sheet for each table, perhaps below a note. A long table goes on in the next."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, (columns, rows) in sheets.items():
        remaining, part = iter(rows), 1
        while (chunk := list(islice(remaining, _ROWS_A_SHEET))) or part == 1:
            sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
            sheet.sheet_view.tabSelected = sheet.title == (opens_on or book.sheetnames[0])
            _fill(sheet, columns, chunk, (notes or {}).get(title))
            part += 1
    book.active = book.sheetnames.index(opens_on) if opens_on else 0
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, columns: list[str], rows: list[list[Any]], note: str | None) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    def cell(value: Any, column: str, **style: Any) -> Any:
        if isinstance(value, datetime):
            value, style = value.replace(tzinfo=None), {"number_format": "ddd yyyy-mm-dd hh:mm"}
        elif isinstance(value, str):
            value, style = NOT_IN_XML.sub("\ufffd", value), style | {"data_type": "s"}
        elif column == "utilisation":
            style = {"number_format": "0.0%"}
        elif isinstance(value, float) and value != round(value, 3):
            style = {"number_format": "0.0##"}
        if not style:
            return value
        made = WriteOnlyCell(sheet, value)
        for name, setting in style.items():
            setattr(made, name, setting)
        return made

    _lay_out(sheet, columns, rows, 1 if note is None else 3)
    if note is not None:
        look = {
            "font": Font("Calibri", 11, italic=True),
            "alignment": Alignment(wrap_text=True, vertical="top"),
        }
        sheet.row_dimensions[1].height = 15 * (2 + len(note) // _NOTE_LETTERS_A_LINE)
        sheet.merged_cells.add("A1:I1")
        sheet.append([cell(note, "", **look)])
        sheet.append([])
    sheet.append([cell(name, name, font=Font("Calibri", 11, bold=True)) for name in columns])
    for row in rows:
        sheet.append(list(map(cell, row, columns)))


def _lay_out(sheet: Any, columns: list[str], rows: list[list[Any]], header_row: int) -> None:
    """Sets widths and filters, and makes the sheet print on a page's width."""
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    for index, name in enumerate(columns):
        cells = (row[index] for row in rows[:200])
        longest = max([len(name) + 1, *map(_width, cells)])  # the filter's button takes room
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(40, longest + 3)
    sheet.freeze_panes = f"A{header_row + 1}"
    sheet.auto_filter.ref = (
        f"A{header_row}:{get_column_letter(len(columns))}{header_row + len(rows)}"
    )
    sheet.print_title_rows = f"{header_row}:{header_row}"
    sheet.print_options.gridLines = True
    sheet.page_margins.left = sheet.page_margins.right = 0.3
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.oddHeader.left.text, sheet.oddHeader.right.text = "&A", "&P / &N"


def _width(value: Any) -> int:
    if isinstance(value, datetime):
        return len("Mon 2026-03-02 06:00")
    text = str(round(value, 3) if isinstance(value, float) else value)
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
