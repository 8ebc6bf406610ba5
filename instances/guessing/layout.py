"""Finds a table's header, body and orientation among titles, comments and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from shopbeam.instances.guessing.part import Part
from shopbeam.instances.guessing.side_notes import is_caption, side_notes
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.reading.model import UNSETTLED, TableReading
from shopbeam.instances.tables.cells import Cell, is_blank, is_quantity
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.frame import Table
from shopbeam.instances.tables.grid import Grid, Sheet, filled, first_cell
from shopbeam.instances.tables.names import stem
from shopbeam.instances.tables.quantities import BARRED_WORDS
from shopbeam.instances.vocabulary import (
    ANSWER_WORDS,
    Meaning,
    corner_axis,
    meaning,
    names_a_machine,
    words,
)
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import BLANK_WORDS
from shopbeam.model.text.headings import heading

_TITLE_ROWS = 100
_SAMPLE = 200
_COMMENT = re.compile(r"#|//|%( |$)")
_NO_UNITS = {*BLANK_WORDS, "date", "text", "name", "id"}


def find_table(sheet: Sheet, options: ReadOptions) -> Part:
    """Finds a table of times, which may have no header."""
    grid, beside = _without_clutter(sheet.grid)
    if not any(any(map(is_quantity, cells)) for cells in grid.cells):
        raise InputError("it holds no times; expected a row a job, or an `n m` header")
    width = Counter(map(filled, grid.cells[-_SAMPLE:])).most_common(1)[0][0]
    grid = grid.take(_down_to_the_footnotes(grid, _first_row(grid, width), width))
    grid = grid.without_empty_columns()
    if is_sized := options.header is None and _has_size_row(grid):
        grid = grid.take(range(1, len(grid.cells)))
    part = _framed(sheet, grid, beside)
    grid = part.table.grid
    has_header = _has_header(grid) if options.header is None else options.header
    part.table, part.reading.has_header = Table(grid, has_header), has_header
    part.is_sized = is_sized
    if len(grid.cells) <= has_header:
        raise InputError("it has a header but no rows of times")
    return part


def find_headed_table(sheet: Sheet) -> Part | None:
    """Finds a table that must have a header, and may hold no numbers. None if there is none."""
    grid, beside = _without_clutter(sheet.grid)
    width = max(map(filled, grid.cells[:_SAMPLE]), default=0)
    for first, cells in enumerate(grid.cells[:_TITLE_ROWS]):
        is_title = is_caption(first_cell(cells)) or any(map(is_date, cells))
        below = grid.cells[first + 1 : first + 2]
        # A row of groups may stand above the header.
        is_title |= any(_is_a_better_header(row, cells) for row in below)
        has_blank_corner = (
            width == 2
            and cells[0] == ""
            and any(filled(row) == 2 and is_quantity(row[-1]) for row in below)
        )
        if (filled(cells) >= max(min(2, width), 0.6 * width) or has_blank_corner) and not is_title:
            rows = _down_to_the_footnotes(grid, first, width, may_be_sparse=True)
            return _framed(sheet, grid.take(rows).without_empty_columns(), beside)
    return None


def _framed(sheet: Sheet, table: Grid, beside: list[int]) -> Part:
    """Says where in its sheet a table stands, in a way that holds for other rows too."""
    reading = TableReading(UNSETTLED, sheet.title, table.row_numbers[0], beside=beside)
    grid, kept = sheet.grid.without_columns(beside), set(table.row_numbers)
    others = {
        number: str(first_cell(row))
        for number, row in zip(grid.row_numbers, grid.cells, strict=True)
        if number > reading.first_row and number not in kept
    }
    footer = [number for number in others if number > table.row_numbers[-1]]
    if not all(_COMMENT.match(others[number]) for number in footer):
        reading.footer_rows = len(footer)
        others = {number: text for number, text in others.items() if number not in footer}
    if others:
        labels = [str(first_cell(row)) for row in table.cells[1:]]
        labels = [label for label in labels if _COMMENT.match(label)]
        reading.comments = list({_mark(text, labels): None for text in others.values()})
    without_units = _without_unit_row(table)
    reading.has_units_row = without_units is not table
    return Part(sheet, reading, Table(without_units, True))


def _mark(comment: str, labels: list[str]) -> str:
    """The shortest beginning of a comment that no row of the table shares."""
    for length in range(2 if comment.startswith("//") else 1, len(comment) + 1):
        if not any(label.startswith(comment[:length]) for label in labels):
            return comment[:length]
    raise InputError(f"{comment[:40]!r} could be a job or a comment; remove its row")


def _down_to_the_footnotes(
    grid: Grid, first: int, width: int, may_be_sparse: bool = False
) -> range:
    """Gives the rows of a table that begins at `first`."""
    last = len(grid.cells)
    while width > 1 and last > first + 1 and _is_footnote(grid, last - 1):
        if may_be_sparse and _is_an_entry(grid, last - 1):
            break
        last -= 1
    return range(first, last)


def _is_an_entry(grid: Grid, row: int) -> bool:
    """Whether a row's lone cell is a date, or a short name right below the others."""
    cell, follows = (
        first_cell(grid.cells[row]),
        grid.row_numbers[row] == grid.row_numbers[row - 1] + 1,
    )
    is_name = follows and len(str(cell).split()) <= 3 and not is_caption(cell)
    return filled(grid.cells[row]) == 1 and (is_date(cell) or is_name)


def _is_a_better_header(row: Sequence[Cell], above: Sequence[Cell]) -> bool:
    known = [sum(meaning(cell) is not None for cell in own[:_SAMPLE]) for own in (row, above)]
    return known[0] > max(1, known[1]) and not any(map(is_quantity, row))


def _without_clutter(grid: Grid) -> tuple[Grid, list[int]]:
    """Drops comments and side notes. Gives the numbers of the notes' columns too."""
    width = max(
        (filled(row) for row in grid.cells[-_SAMPLE:] if str(first_cell(row))[0] not in "#/%"),
        default=0,
    )
    rows = [row for row, cells in enumerate(grid.cells) if not _is_comment(cells, width)]
    grid = grid.take(rows).without_empty_columns()
    beside = side_notes(grid)
    return grid.without_columns(beside), beside


def _texts(row: Sequence[Cell]) -> int:
    return sum(not is_quantity(cell) and str(cell).lower() not in BARRED_WORDS for cell in row)


def _is_comment(row: Sequence[Cell], width: int) -> bool:
    """Whether a row is a comment. A header may begin with #, and so may the name of an order."""
    first = first_cell(row)
    if not isinstance(first, str) or not _COMMENT.match(first):
        return False
    is_prose = len(first.split()) > 2 and not any(map(is_quantity, row))
    # Separators may have cut a sentence into cells, which then do not fit the table.
    numbers = sum(map(is_quantity, row))
    fits = filled(row) == width and numbers in (0, width - 1)
    is_cut_up = bool(re.match(r"(#+|//|%)($| \D)", first)) and not fits
    is_header = first == "#" and not numbers and _known_words(row) == filled(row) > 1
    return filled(row) == 1 or is_prose or (is_cut_up and not is_header)


def _is_footnote(grid: Grid, row: int) -> bool:
    """Whether a row is a footnote.

    A lone text after a gap, a whole sentence, or a caption with its value. A lone name is a job
    with no times.
    """
    cells, after_gap = grid.cells[row], grid.row_numbers[row] > grid.row_numbers[row - 1] + 1
    if filled(cells) == 2 and _is_answer(cells) and not _is_answer(grid.cells[row // 2]):
        return True
    if filled(cells) > 1 or is_quantity(first_cell(cells)):
        return False
    return after_gap or len(str(first_cell(cells)).split()) > 3 or filled(grid.cells[row - 1]) == 1


def _is_answer(row: Sequence[Cell]) -> bool:
    """Whether a row begins as "Best:" or "Makespan" does."""
    first = first_cell(row)
    return is_caption(first) or (bool(words(first)) and set(words(first)) <= ANSWER_WORDS)


def _first_row(grid: Grid, width: int) -> int:
    """Finds the row at which the table begins.

    Titles are narrower than the table, or are text with a better header below.
    """
    first, known = None, 0
    for index, cells in enumerate(grid.cells[:_TITLE_ROWS]):
        count, texts, numbers = filled(cells), _texts(cells), sum(map(is_quantity, cells))
        if numbers and count >= width:
            break
        is_text = not numbers and texts >= max(min(2, width), width - 1)
        is_text &= not _is_units(_beside(cells, grid.cells[index - 1]) if index else cells)
        # A first job whose times are all unreadable must not displace its header.
        if is_text and _known_words(cells) >= known:
            first, known = index, _known_words(cells)
    if first is not None and not (meaning(cells[0]) and texts > _texts(grid.cells[-1])):
        return first
    index = 0
    while width > 1 and index < len(grid.cells) - 1 and _is_title(grid.cells[index], width):
        index += 1
    return index


def _known_words(row: Sequence[Cell]) -> int:
    return sum(bool(meaning(cell)) or names_a_machine(cell) for cell in row[:_SAMPLE])


def _is_title(row: Sequence[Cell], width: int) -> bool:
    if any(map(is_quantity, row)):
        return str(first_cell(row)).endswith(":") and filled(row) < width
    return filled(row) == 1 and (width > 2 or row[0] != "")


def _unit_of(cell: Cell) -> str | None:
    """Gives the unit that a cell holds and nothing else, in brackets, as it would end a header."""
    text = f"({str(cell).strip('()[] ')})"
    found = heading(text)
    is_unit = (found.unit or found.other_unit) and not found.name
    return text if is_unit or text.lower() in ("(pcs)", "(pieces)") else None


def _is_units(row: Sequence[Cell]) -> bool:
    """Whether a row holds only units, perhaps after a label that says so."""
    cells = [cell for cell in row if str(cell).strip("()[] ").lower() not in _NO_UNITS]
    if cells and words(cells[0]) in (["unit"], ["units"], ["einheit"], ["uom"]):
        cells = cells[1:]
    has_capitals = any(len(str(cell)) == 1 and str(cell).isupper() for cell in cells)
    return (bool(cells) or row[0] == "") and not has_capitals and all(map(_unit_of, cells))


def _beside(row: Sequence[Cell], above: Sequence[Cell]) -> Sequence[Cell]:
    """Empties the cells that a merged header fills. A row that only repeats it stays."""
    own = ["" if cell == other else cell for cell, other in zip(row, above, strict=True)]
    return own if filled(own) else row


def _is_nameless(grid: Grid) -> bool:
    """Whether the second row is a job with only dashes, in a table whose jobs have no names."""
    is_unnamed = is_quantity(grid.cells[2][0]) and meaning(grid.cells[0][0]) is None
    return is_unnamed and all(map(is_blank, grid.cells[1]))


def _without_unit_row(grid: Grid) -> Grid:
    """Moves the units in a row below the header into the header."""
    if (
        len(grid.cells) < 3
        or not _is_units(_beside(grid.cells[1], grid.cells[0]))
        or _is_nameless(grid)
    ):
        return grid
    pairs = zip(grid.cells[0], map(_unit_of, grid.cells[1]), strict=True)
    header = [f"{name} {unit}" if unit else name for name, unit in pairs]
    rest = grid.take([0, *range(2, len(grid.cells))])
    return replace(rest, cells=[header, *rest.cells[1:]])


def _has_size_row(grid: Grid) -> bool:
    """Whether the first row only gives the size.

    A benchmark file that passed through a spreadsheet still opens with `n m`.
    """
    sizes, shape = (
        [str(cell) for cell in grid.cells[0] if cell != ""],
        (len(grid.cells) - 1, len(grid.cells[0])),
    )
    if len(sizes) == 2 and shape[1] > 2 and all(map(str.isdigit, sizes)) and grid.cells[0][2] == "":
        if sizes != [str(size) for size in shape]:
            raise InputError(
                f"{grid.row_name(0)} could give the shop's size, but does not fit the rest; if it "
                "is a job, give --no-header"
            )
        return True
    return False


def _has_header(grid: Grid) -> bool:
    top, below = grid.cells[0], grid.cells[1 : _SAMPLE + 1]
    if not any(map(is_quantity, top)):
        return True
    if not below:
        return False
    corner, labels = top[0], [row[0] for row in below]
    if any(meaning(cell) for cell in top[1:]):
        return True
    if corner == "" and all(labels) and not any(map(is_quantity, labels)):
        return True
    counts = [str(cell) for cell in top if is_quantity(cell)]
    is_counting = counts in ([str(n + start) for n in range(len(counts))] for start in (0, 1))
    if corner != "" and not is_quantity(corner):
        if corner_axis(corner) or meaning(corner) or all(map(is_quantity, labels)):
            return stem(corner) not in map(stem, labels)
        is_counting = is_counting and len(counts) > 1 and stem(corner) not in map(stem, labels)
    elif corner == "" and is_counting and len(counts) == len(top) - 1 and "" not in labels:
        return len(counts) > 1 or [str(label) for label in labels] == list(
            map(str, range(len(labels)))
        )
    else:
        is_counting = is_counting and len(counts) > 2
    if is_counting:
        raise InputError(
            f"{grid.row_name(0)} could number the columns or hold times; say which with --header "
            "or --no-header"
        )
    return False


def refuse_half_comments(body: Grid) -> None:
    """Stops at a row that begins with #, where the others do not."""
    if marked := [row for row, cells in enumerate(body.cells) if str(cells[0]).startswith("#")]:
        plain = [cells[0] for cells in body.cells if not str(cells[0]).startswith("#")]
        if any(label != "" and meaning(label) != Meaning.TOTAL for label in plain):
            raise InputError(
                f"{body.row_name(marked[0])} could be a job or a comment; remove the row or its #"
            )
