"""Finds the rows that sum up the others."""

import re

from shopbeam.instances.guessing.part import Part
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.tables.cells import Cell, parse_number
from shopbeam.instances.tables.grid import Grid
from shopbeam.instances.tables.names import stem
from shopbeam.instances.vocabulary import Meaning, meaning
from shopbeam.model.errors import InputError

TELLING_TOTAL = 20
"""Smaller numbers add up by chance."""
_LABEL_COLUMNS = 3


def leave_out_totals(part: Part, options: ReadOptions) -> None:
    """Drops the rows that are called totals, or else a last row that is the sum of the others."""
    if options.totals is False:
        return
    drop_called_totals(part)
    body, reading = part.table.body, part.reading
    if len(part.gone) == len(body.cells):
        raise InputError("every row is a total; if they are jobs, give --no-totals")
    if part.gone or len(body.cells) < 3 or not _sums_the_rest(body, options):
        return
    part.gone = {last := len(body.cells) - 1}
    reading.notices.append(f"{body.row_name(last)} is a total, and was left out")
    if reading.is_turned:
        reading.beside.append(body.row_numbers[last])
    else:
        numbers = part.sheet.grid.without_columns(reading.beside).row_numbers
        reading.footer_rows = sum(number >= body.row_numbers[last] for number in numbers)


def drop_called_totals(part: Part) -> None:
    """Drops the rows whose first cell says that they are totals."""
    rows = list(range(len(part.table.body.cells)))
    for column in part.columns()[:_LABEL_COLUMNS]:
        labels = dict.fromkeys(column.cells[row] for row in rows)
        if totals := [label for label in labels if _says_total(label)]:
            part.pick("drop", column, totals)
            part.gone |= {row for row in rows if column.cells[row] in totals}
        rows = [row for row in rows if column.cells[row] == ""]


def _says_total(label: Cell) -> bool:
    is_a_word = isinstance(label, str) and not re.search(r"\d", label)
    return is_a_word and meaning(label) == Meaning.TOTAL


def _sums_the_rest(body: Grid, options: ReadOptions) -> bool:
    last, matches, weight = body.cells[-1], 0, 0.0
    for column, cell in enumerate(last):
        if (total := _value(cell)) is None:
            continue
        above = sum(_value(row[column]) or 0 for row in body.cells[:-1])
        if abs(above - total) <= 1e-9 * total:
            matches, weight = matches + 1, weight + total
        elif column - matches > 1:  # the first columns may hold ids
            return False
    label = last[0]
    is_sibling = label != "" and _value(label) is None and stem(label) == stem(body.cells[-2][0])
    is_sibling |= [str(row[0]) for row in body.cells] == ["1", "2", "3"]  # and 1 + 2 is 3
    if options.totals or not matches or is_sibling:
        return bool(options.totals)
    is_named = _value(label) is None
    if matches > 1 and weight >= TELLING_TOTAL and (is_named or matches > 2):
        return True
    if matches + 1 < sum(_value(cell) is not None for cell in last) + is_named or not weight:
        return False
    raise InputError(
        f"{body.row_name(len(body.cells) - 1)} is the sum of the others; say what it is with "
        "--totals or --no-totals"
    )


def _value(cell: Cell) -> float | None:
    number = parse_number(str(cell).replace(",", "."))
    return None if number is None else float(number)
