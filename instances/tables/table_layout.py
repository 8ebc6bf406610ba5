"""Finds a table's header, body and orientation among titles, comments and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.cells import Cell, is_blank, is_quantity
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.grid import Grid
from shopbeam.instances.tables.side_notes import is_caption, without_side_notes
from shopbeam.instances.tables.vocabulary import (
    ANSWER_WORDS,
    Meaning,
    corner_axis,
    meaning,
    names_a_job,
    names_a_machine,
    stem,
    words,
)
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import BLANK_WORDS, FORBIDDEN_WORDS
from shopbeam.model.text.headings import heading

_TITLE_ROWS = 100
_SAMPLE = 200
_NO_UNITS = {*BLANK_WORDS, "date", "text", "name", "id"}


@dataclass(frozen=True)
class Table:
    """A grid whose first row is its header, if it has one."""

    grid: Grid
    has_header: bool

    @property
    def header(self) -> Sequence[Cell] | None:
        """The header's cells, or None if there is none."""
        return self.grid.cells[0] if self.has_header else None

    @property
    def body(self) -> Grid:
        """The rows below the header."""
        return self.grid.take(range(self.has_header, len(self.grid.cells)))


def find_table(grid: Grid, options: ReadOptions, reading: Reading) -> Table:
    """Drops what is no part of the table, and says so."""
    grid = _without_clutter(grid, reading)
    if not any(any(map(is_quantity, cells)) for cells in grid.cells):
        raise InputError("it holds no times; expected a row a job, or an `n m` header")
    width = Counter(map(_filled, grid.cells[-_SAMPLE:])).most_common(1)[0][0]
    rows = _down_to_the_footnotes(grid, _first_row(grid, width), width)
    if skipped := [*grid.row_numbers[: rows.start], *grid.row_numbers[rows.stop :]]:
        reading.notes.append(f"skipped as titles or notes: row {', '.join(map(str, skipped[:20]))}")
    grid = _without_unit_row(grid.take(rows).without_empty_columns())
    grid = _without_size_row(grid, reading) if options.header is None else grid

    has_header = _has_header(grid) if options.header is None else options.header
    table = Table(grid, has_header)
    if len(grid.cells) <= has_header:
        raise InputError("it has a header but no rows of times")
    require_even_rows(table)
    return table


def find_headed_table(grid: Grid, reading: Reading) -> Table | None:
    """Finds a table that must have a header, and may hold no numbers. None if there is none."""
    grid = _without_clutter(grid, reading)
    width = max(map(_filled, grid.cells[:_SAMPLE]), default=0)
    for first, cells in enumerate(grid.cells[:_TITLE_ROWS]):
        is_title = is_caption(_first_cell(cells)) or any(map(is_date, cells))
        below = grid.cells[first + 1 : first + 2]
        # A row of groups may stand above the header.
        is_title |= any(_is_a_better_header(row, cells) for row in below)
        if _filled(cells) >= max(min(2, width), 0.6 * width) and not is_title:
            rows = _down_to_the_footnotes(grid, first, width)
            return Table(_without_unit_row(grid.take(rows).without_empty_columns()), True)
    return None


def _down_to_the_footnotes(grid: Grid, first: int, width: int) -> range:
    """Gives the rows of a table that begins at `first`."""
    last = len(grid.cells)
    while width > 1 and last > first + 1 and _is_footnote(grid, last - 1):
        last -= 1
    return range(first, last)


def _is_a_better_header(row: Sequence[Cell], above: Sequence[Cell]) -> bool:
    known = [sum(meaning(cell) is not None for cell in own[:_SAMPLE]) for own in (row, above)]
    return known[0] > max(1, known[1]) and not any(map(is_quantity, row))


def _without_clutter(grid: Grid, reading: Reading) -> Grid:
    """Drops comments and side notes."""
    width = max(
        (_filled(row) for row in grid.cells[-_SAMPLE:] if str(_first_cell(row))[0] not in "#/%"),
        default=0,
    )
    rows = [row for row, cells in enumerate(grid.cells) if not _is_comment(cells, width)]
    return without_side_notes(grid.take(rows).without_empty_columns(), reading)


def row_meaning(table: Table, options: ReadOptions, likely: str | None) -> str:
    """Decides whether a row is one of the `jobs` or of the `machines`.

    Labels decide, and failing them only a tall table is taken as jobs.
    """
    header, labels = table.header or [], [row[0] for row in table.body.cells[:_SAMPLE]]
    if options.rows or (header and corner_axis(header[0])):
        return options.rows or str(corner_axis(header[0]))
    named = [
        options.job_column,
        options.due_column,
        *options.machine_columns,
        *options.ignore_columns,
    ]
    if {str(cell).casefold() for cell in header} & {name.casefold() for name in named if name}:
        return "jobs"
    votes = _job_votes(labels, header[:_SAMPLE]) - _job_votes(header[1:_SAMPLE], labels)
    if abs(votes) >= 0.4:
        return "jobs" if votes > 0 else "machines"
    rows, columns = len(table.body.cells), sum(map(is_quantity, table.body.cells[0]))
    if likely or rows > columns or rows == columns == 1 or (header and header[0] != ""):
        return "jobs"
    raise InputError(
        "a row could be a job or a machine; say which with --rows jobs or --rows machines"
    )


def turned(table: Table, options: ReadOptions) -> Table:
    """The table with a row a job, from one with a row a machine."""
    grid = table.grid.transposed()
    labels = grid.cells[0][table.has_header :]
    counts = [str(cell) for cell in labels] in (
        [str(n + s) for n in range(len(labels))] for s in (0, 1)
    )
    corner = grid.cells[0][0] if table.has_header else None
    is_corner = corner is not None and (corner == "" or corner_axis(corner) or meaning(corner))
    is_text = not any(map(is_quantity, labels)) and any(label != "" for label in labels)
    if not (is_text or is_corner) and counts and len(labels) > 2 and options.job_column != "none":
        raise InputError(
            f"{grid.row_name(0)} could number the machines; head it 'machine', or give "
            "--job-column none"
        )
    return Table(grid, bool(is_text or is_corner))


def _job_votes(jobs: Sequence[Cell], machines: Sequence[Cell]) -> float:
    """The evidence that the first labels are of jobs, and the second of machines."""
    votes = sum(map(names_a_job, jobs)) / max(1, len(jobs))
    votes += sum(map(names_a_machine, machines)) / max(1, len(machines) - 1)
    return votes + any(meaning(label) in (Meaning.DUE, Meaning.WEIGHT) for label in machines)


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def _texts(row: Sequence[Cell]) -> int:
    return sum(not is_quantity(cell) and str(cell).lower() not in FORBIDDEN_WORDS for cell in row)


def _first_cell(row: Sequence[Cell]) -> Cell:
    return next(cell for cell in row if cell != "")


def _is_comment(row: Sequence[Cell], width: int) -> bool:
    """Whether a row is a comment. A header may begin with #, and so may the name of an order."""
    first = _first_cell(row)
    if not isinstance(first, str) or not re.match(r"#|//|%( |$)", first):
        return False
    is_prose = len(first.split()) > 2 and not any(map(is_quantity, row))
    # Separators may have cut a sentence into cells, which then do not fit the table.
    numbers = sum(map(is_quantity, row))
    fits = _filled(row) == width and numbers in (0, width - 1)
    is_cut_up = bool(re.match(r"(#+|//|%)($| \D)", first)) and not fits
    is_header = first == "#" and not numbers and _known_words(row) == _filled(row) > 1
    return _filled(row) == 1 or is_prose or (is_cut_up and not is_header)


def _is_footnote(grid: Grid, row: int) -> bool:
    """Whether a row is a footnote.

    A lone text after a gap, a whole sentence, or a caption with its value. A lone name is a job
    with no times.
    """
    cells, after_gap = grid.cells[row], grid.row_numbers[row] > grid.row_numbers[row - 1] + 1
    if _filled(cells) == 2 and _is_answer(cells) and not _is_answer(grid.cells[row // 2]):
        return True
    if _filled(cells) > 1 or is_quantity(_first_cell(cells)):
        return False
    return (
        after_gap or len(str(_first_cell(cells)).split()) > 3 or _filled(grid.cells[row - 1]) == 1
    )


def _is_answer(row: Sequence[Cell]) -> bool:
    """Whether a row begins as "Best:" or "Makespan" does."""
    first = _first_cell(row)
    return is_caption(first) or (bool(words(first)) and set(words(first)) <= ANSWER_WORDS)


def _first_row(grid: Grid, width: int) -> int:
    """Finds the row at which the table begins.

    Titles are narrower than the table, or are text with a better header below.
    """
    first, known = None, 0
    for index, cells in enumerate(grid.cells[:_TITLE_ROWS]):
        filled, texts, numbers = _filled(cells), _texts(cells), sum(map(is_quantity, cells))
        if numbers and filled >= width:
            break
        is_text = not numbers and texts >= max(min(2, width), width - 1) and not _is_units(cells)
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
        return str(_first_cell(row)).endswith(":") and _filled(row) < width
    return _filled(row) == 1 and (width > 2 or row[0] != "")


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


def _is_nameless(grid: Grid) -> bool:
    """Whether the second row is a job with only dashes, in a table whose jobs have no names."""
    is_unnamed = is_quantity(grid.cells[2][0]) and meaning(grid.cells[0][0]) is None
    return is_unnamed and all(map(is_blank, grid.cells[1]))


def _without_unit_row(grid: Grid) -> Grid:
    """Moves the units in a row below the header into the header."""
    if len(grid.cells) < 3 or not _is_units(grid.cells[1]) or _is_nameless(grid):
        return grid
    pairs = zip(grid.cells[0], map(_unit_of, grid.cells[1]), strict=True)
    header = [f"{name} {unit}" if unit else name for name, unit in pairs]
    rest = grid.take([0, *range(2, len(grid.cells))])
    return replace(rest, cells=[header, *rest.cells[1:]])


def _without_size_row(grid: Grid, reading: Reading) -> Grid:
    """Drops a first row that only gives the size.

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
        reading.notes.append(f"{grid.row_name(0)} gives the size")
        reading.likely_rows = "jobs"
        return grid.take(range(1, len(grid.cells)))
    return grid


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


def require_even_rows(table: Table) -> None:
    """Refuses a table with a short row. It has lost a cell, and nothing says which."""
    grid, body = table.grid, table.body
    if marked := [row for row, cells in enumerate(body.cells) if str(cells[0]).startswith("#")]:
        plain = [cells[0] for cells in body.cells if not str(cells[0]).startswith("#")]
        if any(label != "" and meaning(label) != Meaning.TOTAL for label in plain):
            raise InputError(
                f"{body.row_name(marked[0])} could be a job or a comment; remove the row or its #"
            )
    if grid.lengths is None:
        return
    needed = grid.column_numbers[-1]
    if table.header and table.header[-1] == "":
        needed = max(
            n for n, cell in zip(grid.column_numbers, table.header, strict=True) if cell != ""
        )
    for row, number in enumerate(body.row_numbers):
        if grid.lengths[number] < needed and meaning(body.cells[row][0]) != Meaning.TOTAL:
            raise InputError(
                f"row {number} has {grid.lengths[number]} cells, but the table has {needed} columns"
            )
