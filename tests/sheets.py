"""Small tables and workbooks for the readers' tests."""

import io

import openpyxl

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
