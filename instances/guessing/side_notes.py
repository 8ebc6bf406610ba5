"""Finds notes and small tables that stand beside a table."""

from collections.abc import Sequence

from shopbeam.instances.tables.cells import Cell, is_quantity
from shopbeam.instances.tables.grid import Grid

_SAMPLE = 300
_FULL = 0.8
"""Columns that fill this share of the table's rows belong to it."""


def is_caption(cell: Cell) -> bool:
    """Whether a cell introduces the value beside it, as "Machines =" does."""
    return isinstance(cell, str) and cell.endswith(("=", ":"))


def side_notes(grid: Grid) -> list[int]:
    """Numbers each block of columns that stands apart, and does not follow the table's rows."""
    rows = grid.cells[:_SAMPLE]
    blocks = _blocks(grid, rows)
    if len(blocks) < 2:
        return []
    main = max(blocks, key=lambda block: sum(row[at] != "" for row in rows for at in block))
    body = [n for n, row in enumerate(rows) if any(is_quantity(row[at]) for at in main)]
    notes = [block for block in blocks if block != main and body and _is_note(block, rows, body)]
    return [grid.column_numbers[at] for block in notes for at in block]


def _blocks(grid: Grid, rows: Sequence[Sequence[Cell]]) -> list[list[int]]:
    """Cuts the columns at each empty one, and before each that holds only captions."""
    blocks: list[list[int]] = []
    for at, number in enumerate(grid.column_numbers):
        filled = [row[at] for row in rows if row[at] != ""]
        has_captions = at > 1 and 0 < len(filled) < len(rows) and all(map(is_caption, filled))
        if not blocks or has_captions or number > grid.column_numbers[at - 1] + 1:
            blocks.append([])
        blocks[-1].append(at)
    return blocks


def _is_note(block: list[int], rows: Sequence[Sequence[Cell]], body: list[int]) -> bool:
    firsts = [row[block[0]] for row in rows if row[block[0]] != ""]
    if block[0] > 0 and len(block) > 1 and firsts and all(map(is_caption, firsts)):
        return True
    if sum(any(rows[n][at] != "" for at in block) for n in body) >= _FULL * len(body):
        return False
    # A machine that few jobs visit has a header in the table's row, and only numbers below it.
    header = rows[max(0, body[0] - 1)]
    is_headed = all(header[at] != "" and not is_quantity(header[at]) for at in block)
    kinds = {is_quantity(rows[n][at]) for n in body for at in block if rows[n][at] != ""}
    is_alone = len(block) == 1 and block[0] > 0
    return (len(kinds) > 1 and not (is_alone and is_headed)) or not (is_headed or body[0] == 0)
