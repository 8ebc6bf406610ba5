"""Small tables and workbooks for the readers' tests."""

import csv
import io
import json
import re
import shutil

import numpy as np
import openpyxl

from shopbeam.model.saved_shop import arguments_of
from shopbeam.model.shop import kind_of

TIMES = [[54, 79, 16], [83, 3, 89], [15, 11, 49], [71, 99, 15]]
PLAIN = "job,Cut,Weld,Paint\nA,54,79,16\nB,83,3,89\nC,15,11,49\nD,71,99,15\n"
ROWS = [line.split(",") for line in PLAIN.splitlines()]
LONG = [
    (job, machine, TIMES[j][m])
    for j, job in enumerate("ABCD")
    for m, machine in enumerate(ROWS[0][1:])
]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def with_column(header, cells, at=4):
    return text(
        [*row[:at], cell, *row[at:]] for row, cell in zip(ROWS, [header, *cells], strict=True)
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def rows_of(content):
    """The cells of a text whose rows end in a line break or a bar, with numbers as numbers."""
    lines = content.replace("|", "\n").splitlines()
    return [[_typed(cell) for cell in row] for row in csv.reader(lines)]


def _typed(cell):
    return json.loads(cell) if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", cell) else cell or None


def saved(place, tables, as_workbook=False):
    """Writes a lone table, or several by their titles, and gives the path."""
    if as_workbook:
        tables = {"Sheet": tables} if isinstance(tables, str) else tables
        content = workbook(**{title: rows_of(own) for title, own in tables.items()})
        (path := place / "plant.xlsx").write_bytes(content)
    elif isinstance(tables, str):
        (path := place / "orders.csv").write_text(tables.replace("|", "\n"))
    else:
        shutil.rmtree(path := place / "plant", ignore_errors=True)
        path.mkdir()
        for title, own in tables.items():
            (path / f"{title}.csv").write_text(own.replace("|", "\n"))
    return path


def warnings_in(caplog):
    return [line for line in caplog.messages if line.startswith("warning")]


def facts(shop):
    """All that a shop holds but its name, as plain values."""
    given = {name: getattr(shop, name) for name in arguments_of(shop) if name != "name"}
    plain = {
        name: np.where(np.isfinite(own), own, None).tolist() if isinstance(own, np.ndarray) else own
        for name, own in given.items()
    }
    plain = {name: list(own) if isinstance(own, tuple) else own for name, own in plain.items()}
    if shop.downtime:
        plain["downtime"] = [np.asarray(own).tolist() for own in shop.downtime]
    return plain | {"kind": kind_of(shop)}
