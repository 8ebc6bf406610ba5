"""Tables as CSV and xlsx, in which a name stays text."""

import csv
import io
import re
from datetime import datetime
from itertools import islice
from typing import Any

from shopbeam.model.result import Result
from shopbeam.reports import tables
from shopbeam.reports.tables import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_A_SHEET = 2**20 - 1
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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


def to_xlsx(result: Result) -> bytes:
    """Sheets of operations, jobs and machines, and a summary."""
    makers = tables.operations, tables.jobs, tables.machines, tables.summary
    return to_workbook({make.__name__.capitalize(): make(result) for make in makers})


def to_workbook(sheets: dict[str, Table]) -> bytes:
    """Writes a sheet for each table. A table too long for one sheet goes on in the next."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, (columns, rows) in sheets.items():
        remaining, part = iter(rows), 1
        while chunk := list(islice(remaining, _ROWS_A_SHEET)):
            _fill(book.create_sheet(title if part == 1 else f"{title} {part}"), columns, chunk)
            part += 1
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, columns: list[str], rows: list[list[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any, column: str, is_header: bool = False) -> Any:
        if isinstance(value, datetime):
            return value.replace(tzinfo=None)
        if not isinstance(value, str) and column != "utilisation":
            return value
        made = WriteOnlyCell(
            sheet, _NOT_IN_XML.sub("\ufffd", value) if isinstance(value, str) else value
        )
        if isinstance(value, str):
            made.data_type = "s"
        else:
            made.number_format = "0.0%"
        if is_header:
            made.font = Font(bold=True)
        return made

    for index, name in enumerate(columns):
        longest = max(len(name), *(len(str(row[index])) for row in rows[:200]))
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(40, longest + 3)
    sheet.freeze_panes = "A2"
    sheet.append([cell(name, name, is_header=True) for name in columns])
    for row in rows:
        sheet.append(list(map(cell, row, columns)))
