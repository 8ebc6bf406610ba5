"""A table with a row a job and a column a machine."""

import re
from collections import Counter

import numpy as np

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.cells import Cell, is_quantity, parse_number
from shopbeam.instances.tables.evidence import refuse_plain_doubts, weigh
from shopbeam.instances.tables.grid import Grid, columns_of
from shopbeam.instances.tables.job_table import JobTable, Orders, job_names
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.instances.tables.roles import (
    Doubt,
    Roles,
    declared_roles,
    is_plain_machine,
    settle_wide,
)
from shopbeam.instances.tables.table_layout import Table
from shopbeam.instances.tables.vocabulary import Meaning, is_plain, meaning, name_words, stem
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact

_TELLING_TOTAL = 20  # smaller numbers add up by chance
_MOST_NOTICES = 5
_SAMPLE = 200
_NO_JOBS = Meaning.UNMODELLED, Meaning.RELEASE, Meaning.QUANTITY


def read_wide(table: Table, options: ReadOptions, reading: Reading) -> JobTable:
    """Reads the times and the names."""
    body = without_totals(table.body, options, reading)
    roles = declared_roles(columns_of(body, table.header), options)
    roles.refuse_doubts(may_be_machines=True)
    machines = settle_wide(roles, options)
    require_size(len(body.cells), len(machines))
    refuse_plain_doubts(machines, roles)
    quantities = Quantities(machines, roles.numbers, options, reading)
    times = quantities.times(machines)

    stems = Counter(stem(column.header) for column in machines)
    doubtful = [
        c
        for c in {machines[0], machines[-1]}
        if c not in roles.machines and not is_plain_machine(c, stems)
    ]
    ticks = times.ticks
    for column in sorted(doubtful, key=lambda column: -column.index):
        index = machines.index(column)
        own, others = ticks[:, index], np.delete(ticks, index, axis=1).clip(0)
        if options.totals is not False and _is_total(own, others, times.scale):
            roles.totals.append(machines.pop(index))
            ticks = np.delete(ticks, index, axis=1)
        elif column.header and roles.due is None and _is_far_off(own, others):
            doubt = Doubt("could hold due dates or times", ("due",))
            raise InputError(roles.advice(column, doubt, True))
    for column in roles.totals:
        reading.notices.append(f"{column.title} is a total, and was left out")
    weigh(machines, ticks, roles, reading)
    _warn_of_labels(roles, reading)

    is_named = table.has_header and all(column.header for column in machines)
    return JobTable(
        Orders(roles, quantities, job_names(roles.job) if roles.job else None),
        Exact.of(ticks, times.scale),
        machines,
        [column.header for column in machines] if is_named else None,
        [column.title for column in machines],
    )


def _warn_of_labels(roles: Roles, reading: Reading) -> None:
    """Warns of numbers that were taken as ids, and of jobs that are named as other things are."""
    for column in roles.labels:
        if len(name_words(column.header)) > 1 and all(map(is_quantity, column.cells[:_SAMPLE])):
            reading.warnings.append(
                f"{column.title} is taken as ids; if it is a machine, give --machine-column "
                f"{column.flag_value}"
            )
    if (names := roles.job) is None:
        return
    for row in {0, len(names.cells) - 1}:
        name = names.cells[row]
        if meaning(name) in _NO_JOBS and is_plain(name) and not re.search(r"\d", str(name)):
            reading.warnings.append(
                f"{names.grid.row_name(row)} ({name!r}) is taken as a job; if it describes the "
                "machines, move it to a table of machines or setups"
            )


def without_totals(body: Grid, options: ReadOptions, reading: Reading) -> Grid:
    """Drops the rows that are called totals, and a last row that is the sum of the others."""
    if options.totals is False:
        return body
    count = len(body.cells)
    labels = {
        row: next((c for c in cells[:3] if c != ""), "") for row, cells in enumerate(body.cells)
    }
    known = {
        label: meaning(label)
        for label in set(labels.values())
        if isinstance(label, str) and not any(map(str.isdigit, label))
    }
    totals = {row for row, label in labels.items() if known.get(label) == Meaning.TOTAL}  # type: ignore[arg-type]
    if not totals and count > 2 and _sums_the_rest(body, options):
        totals = {count - 1}
    if len(totals) == count:
        raise InputError("every row is a total; if they are jobs, give --no-totals")
    for row in sorted(totals)[:_MOST_NOTICES]:
        reading.notices.append(f"{body.row_name(row)} is a total, and was left out")
    return body.take(row for row in range(count) if row not in totals) if totals else body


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
    if options.totals or not matches or is_sibling:
        return bool(options.totals)
    is_named = _value(label) is None
    if matches > 1 and weight >= _TELLING_TOTAL and (is_named or matches > 2):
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


def _is_total(own: Times, others: Times, scale: int) -> bool:
    is_telling = others.shape[1] > 1 and len(own) > 2 and own.sum() >= _TELLING_TOTAL * scale
    return is_telling and np.array_equal(own, others.sum(axis=1))


def _is_far_off(own: Times, others: Times) -> bool:
    """Whether a column's values look like due dates beside the others.

    Due dates exceed a job's whole work, and are spread far wider than times.
    """
    if len(own) < 5 or others.shape[1] < 2:
        return False
    return bool((own >= others.sum(axis=1)).mean() > 0.8 and own.std() > 0.25 * own.mean() > 0)
