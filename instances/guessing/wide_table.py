"""A table with a row a job and a column a machine, or the other way round."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shopbeam.instances.guessing.evidence import doubt_the_plain, weigh
from shopbeam.instances.guessing.extras import (
    doubt_spreads,
    take_eligibility,
    take_extras,
    tie_to_machines,
)
from shopbeam.instances.guessing.part import Part
from shopbeam.instances.guessing.roles import (
    Doubt,
    Roles,
    declared_roles,
    is_plain_machine,
    settle_wide,
    time_use,
)
from shopbeam.instances.guessing.totals import TELLING_TOTAL, leave_out_totals
from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.tables.cells import Cell, folded, is_quantity
from shopbeam.instances.tables.frame import Table
from shopbeam.instances.tables.names import stem
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.instances.vocabulary import (
    Meaning,
    corner_axis,
    is_plain,
    meaning,
    name_words,
    names_a_job,
    names_a_machine,
)
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading

_SAMPLE = 200
_ROWS_WEIGHED = 1000
_NO_JOBS = Meaning.UNMODELLED, Meaning.RELEASE, Meaning.QUANTITY


def guess_wide(
    part: Part, options: ReadOptions, likely: str | None, listed: dict[str, str]
) -> Roles:
    """Finds the roles of the columns. `listed` has the machines that another table names."""
    if row_meaning(part.table, options, "jobs" if part.is_sized else likely) == "machines":
        part.table = turned(part.table, options)
        part.reading.is_turned, part.reading.has_header = True, part.table.has_header
    leave_out_totals(part, options)
    columns = part.columns()
    known = [
        c for c in columns if {folded(c.header), folded(heading(c.header).name)} & listed.keys()
    ]
    roles = declared_roles(columns, options, known)
    take_extras(part, roles)
    take_eligibility(roles, listed)
    roles.times = settle_wide(roles, options)
    require_size(len(part.table.body.cells), len(roles.times))
    doubt_the_plain(roles, part.header)
    _weigh_the_values(roles, options)
    tie_to_machines(roles, listed, options)
    for column in roles.totals:
        part.reading.notices.append(f"{column.title} is a total, and was left out")
    _warn_of_labels(roles, part.reading.doubts)
    doubt_spreads(roles, part.reading.doubts)
    return roles


def _weigh_the_values(roles: Roles, options: ReadOptions) -> None:
    """Finds totals, due dates and other numbers among the columns that were taken for times."""
    machines = roles.times
    sample = [replace(c, cells=c.cells[:_ROWS_WEIGHED], use=time_use(c)) for c in machines]
    lenient = replace(options, problem="parallel")
    try:
        times = Quantities(sample, [], lenient, Draft()).times(sample) if sample else None
    except InputError:  # the builder names the cell
        times = None
    if times is None:
        return
    ticks, stems = times.ticks, Counter(stem(column.header) for column in machines)
    for column in dict.fromkeys((machines[-1], machines[0])):
        if column in roles.machines or is_plain_machine(column, stems):
            continue
        index = machines.index(column)
        own, others = ticks[:, index], np.delete(ticks, index, axis=1).clip(0)
        if options.totals is not False and _is_total(own, others, times.scale):
            roles.totals.append(column)
        elif column.header and roles.due is None and _is_far_off(own, others):
            roles.doubts[column] = Doubt("could hold due dates or times", ("due",))
        else:
            continue
        machines.pop(index)
        ticks = np.delete(ticks, index, axis=1)
    weigh(ticks, roles)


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


def _warn_of_labels(roles: Roles, doubts: list[str]) -> None:
    """Warns of numbers that were taken as ids, and of jobs that are named as other things are."""
    for column in roles.labels:
        if len(name_words(column.header)) > 1 and all(map(is_quantity, column.cells[:_SAMPLE])):
            doubts.append(
                f"{column.title} is taken as ids; if it is a machine, give --machine-column "
                f"{column.flag_value}"
            )
    if (names := roles.job) is None:
        return
    for row in {0, len(names.cells) - 1}:
        name = names.cells[row]
        if meaning(name) in _NO_JOBS and is_plain(name) and not re.search(r"\d", str(name)):
            doubts.append(
                f"{names.grid.row_name(row)} ({name!r}) is taken as a job; if it describes the "
                "machines, move it to a table of machines or setups"
            )


def _is_total(own: Times, others: Times, scale: int) -> bool:
    is_telling = others.shape[1] > 1 and len(own) > 2 and own.sum() >= TELLING_TOTAL * scale
    return is_telling and np.array_equal(own, others.sum(axis=1))


def _is_far_off(own: Times, others: Times) -> bool:
    """Whether a column's values look like due dates beside the others.

    Due dates exceed a job's whole work, and are spread far wider than times.
    """
    if len(own) < 5 or others.shape[1] < 2:
        return False
    return bool((own >= others.sum(axis=1)).mean() > 0.8 and own.std() > 0.25 * own.mean() > 0)
