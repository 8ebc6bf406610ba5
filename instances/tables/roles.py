"""Decides what each column of a table holds."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from shopbeam.instances.options import ReadOptions
from shopbeam.instances.tables.cells import is_quantity, parse_number
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.vocabulary import Meaning, meaning, names_a_machine, stem
from shopbeam.model.errors import InputError
from shopbeam.model.staged_shop import FORBIDDEN_WORDS

_SAMPLE = 500


@dataclass
class Roles:
    """Columns by what they hold."""

    job: Column | None = None
    due: Column | None = None
    weight: Column | None = None
    machines: list[Column] = field(default_factory=list)
    """Those that the user named."""
    totals: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)
    rest: list[Column] = field(default_factory=list)


def declared_roles(columns: list[Column], options: ReadOptions) -> Roles:
    """The roles that options and headers give. Refuses what shopbeam does not model."""
    roles = Roles(
        job=_named(columns, options.job_column, "--job-column"),
        due=_named(columns, options.due_column, "--due-column"),
        weight=_named(columns, options.weight_column, "--weight-column"),
    )
    for names, flag, found in (
        (options.machine_columns, "--machine-column", roles.machines),
        (options.ignore_columns, "--ignore-column", roles.ignored),
    ):
        found += [column for name in names if (column := _named(columns, name, flag))]
    taken = [*filter(None, (roles.job, roles.due, roles.weight)), *roles.machines, *roles.ignored]
    if len(set(taken)) < len(taken):
        raise InputError(f"{Counter(taken).most_common(1)[0][0].title} is named by two options")

    for column in columns:
        kind = None if column in taken else meaning(column.header)
        if kind == Meaning.UNMODELLED:
            raise unclear(column, "looks like something that shopbeam does not model")
        if kind in (Meaning.DUE, Meaning.WEIGHT):
            role, noun = ("due", "due dates") if kind == Meaning.DUE else ("weight", "weights")
            if getattr(roles, role) is not None:
                raise unclear(column, f"looks like a second column of {noun}")
            setattr(roles, role, column)
        elif kind == Meaning.TOTAL and options.totals is not False:
            roles.totals.append(column)
        elif column in roles.machines or column not in taken:
            roles.rest.append(column)
    return roles


def settle_wide(roles: Roles, options: ReadOptions) -> list[Column]:
    """Finds the jobs' names, and returns the machines."""
    open_columns = [column for column in roles.rest if column not in roles.machines]
    for column in open_columns:
        if sum(map(is_date, column.cells[:_SAMPLE])) * 2 > len(column.cells[:_SAMPLE]):
            raise unclear(column, "holds dates", "--due-column")
    stems = Counter(stem(column.header) for column in roles.rest if column.header)
    labels = [
        column for column in open_columns if _is_label(column, stems, column is roles.rest[0])
    ]
    numeric = [column for column in roles.rest if column not in labels]
    if options.job_column is None:
        for column in numeric[:1] + numeric[1:][-1:]:
            is_first = column is numeric[0] and all(
                column.index < label.index for label in labels[:1]
            )
            if column in open_columns and _is_id(column, numeric, stems, is_first):
                labels.append(column)
    if roles.job is None and options.job_column is None and labels:
        roles.job = min(labels, key=_name_rank)
    roles.ignored += [column for column in labels if column is not roles.job]
    machines = [column for column in roles.rest if column not in labels]
    if not machines:
        raise InputError("no column holds times")
    for column in machines:
        if (
            not column.header
            and any(other.header for other in machines)
            and column not in roles.machines
        ):
            row = next((row for row, cell in enumerate(column.cells) if cell != ""), 0)
            raise InputError(f"{column.place(row)}: this cell has no header above it")
    return machines


def unclear(column: Column, doubt: str, flag: str | None = None) -> InputError:
    """Names a column, and the flags that settle it."""
    flags = [
        f"{name} {column.flag_value}"
        for name in (flag, "--ignore-column", "--machine-column")
        if name
    ]
    return InputError(f"{column.title} {doubt}; settle it with {' or '.join(flags)}")


def is_plain_machine(column: Column, stems: Counter[str]) -> bool:
    """Whether the header leaves no doubt."""
    return names_a_machine(column.header) or (
        bool(column.header) and stems[stem(column.header)] > 1
    )


def _named(columns: list[Column], name: str | None, flag: str) -> Column | None:
    if name is None:
        return None
    wanted = " ".join(name.split()).casefold()
    found = [column for column in columns if column.header.casefold() == wanted]
    found = found or [
        column for column in columns if str(column.grid.column_numbers[column.index]) == wanted
    ]
    if len(found) == 1 or (flag == "--job-column" and wanted == "none"):
        return found[0] if found else None
    headers = ", ".join(column.flag_value for column in columns[:30])
    fault = (
        "names several columns; give its number" if found else f"is no column; there are {headers}"
    )
    raise InputError(f"{flag} {name!r} {fault}")


def _is_label(column: Column, stems: Counter[str], is_first: bool) -> bool:
    if meaning(column.header) in (Meaning.JOB, Meaning.NAME, Meaning.STEP):
        return True
    if is_plain_machine(column, stems):
        return False
    if is_first and (
        meaning(column.header) == Meaning.MACHINE or re.search(r"\w ?[/\\] ?\w", column.header)
    ):
        return True  # the corner of a table with a row a machine
    cells = [cell for cell in column.cells[:_SAMPLE] if str(cell).lower() not in FORBIDDEN_WORDS]
    numbers = sum(is_quantity(cell) or (not is_first and str(cell)[0].isdigit()) for cell in cells)
    return bool(cells) and (numbers == 0 or (is_first and 2 * numbers < len(cells)))


def _name_rank(column: Column) -> tuple[bool, bool, bool, int]:
    """Rates a column as the jobs' names.

    Names are distinct, and best under a header that says so.
    """
    is_distinct = len(set(column.cells)) == len(column.cells)
    kind = meaning(column.header)
    return kind != Meaning.JOB, not is_distinct, not column.header, column.index


def _is_id(column: Column, numeric: list[Column], stems: Counter[str], is_first: bool) -> bool:
    """Tells ids from times by their values, so that the header's language does not matter."""
    texts = [str(cell) for cell in column.cells]
    if len(numeric) < 2 or is_plain_machine(column, stems) or len(set(texts)) < len(texts):
        return False
    if not all(text.isascii() and text.isdigit() and len(text) < 19 for text in texts):
        return False
    ids, count = np.array(list(map(int, texts))), len(texts)
    times = [
        parse_number(str(cell)) or 0
        for other in numeric
        if other is not column
        for cell in other.cells[:20]
    ]
    highest, steps = max(times), np.diff(ids)
    is_run = ids.max() - ids.min() == count - 1 and (count > 4 or bool((steps == 1).all()))
    if not is_first:
        if is_run and count > 5:
            raise unclear(column, "could hold ids or times", "--job-column")
        return False
    has_corner = not column.header and any(other.header for other in numeric)
    is_odd_one = all(is_plain_machine(other, stems) for other in numeric[1:]) and len(numeric) > 2
    is_code = ids.min() >= 1000 and ids.min() > 10 * highest and len(set(map(len, texts))) == 1
    is_padded = any(text.startswith("0") and len(text) > 1 for text in texts)
    if (
        has_corner
        or is_padded
        or (is_code and bool(column.header))
        or (is_run and count > (2 if column.header else 4))
    ):
        return True
    is_rising = bool((steps > 0).all()) and (count > 4 or (count > 2 and len(set(steps)) == 1))
    if (
        is_odd_one
        or is_rising
        or is_code
        or (count > 2 and ids.min() > 2 * highest)
        or (is_run and count > 1 and bool(column.header))
    ):
        raise InputError(
            f"{column.title} could hold ids or times; settle it with --job-column "
            f"{column.flag_value} or --job-column none"
        )
    return False
