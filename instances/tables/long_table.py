"""A table with a row for each operation: its job, its machine and its time."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.cells import Cell, is_quantity
from shopbeam.instances.tables.grid import Column, columns_of
from shopbeam.instances.tables.quantities import EMPTY, Quantities
from shopbeam.instances.tables.roles import Roles, declared_roles, unclear
from shopbeam.instances.tables.table_layout import Table
from shopbeam.instances.tables.vocabulary import Meaning, meaning, stem
from shopbeam.instances.tables.wide_table import without_totals
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact


def is_long(table: Table) -> bool:
    """Whether a table has a row an operation: by its header, or by repeating labels."""
    kinds = [meaning(cell) for cell in (table.header or [])[:50]]
    if {Meaning.MACHINE, Meaning.STEP} & set(kinds) and Meaning.TIME in kinds and len(kinds) > 2:
        return True
    rows = table.body.cells
    if not 3 <= len(rows[0]) <= 8 or len(rows) < 4:
        return False
    firsts, seconds = ({row[column] for row in rows} for column in (0, 1))
    if len({(row[0], row[1]) for row in rows}) < len(rows) or max(len(firsts), len(seconds)) == len(
        rows
    ):
        return False
    if Meaning.MACHINE in kinds and Meaning.JOB in kinds:
        return True
    is_text = not any(map(is_quantity, firsts)) or not any(map(is_quantity, seconds))
    is_crossed = len(firsts) * len(seconds) == len(rows) and (len(rows) > 5 or is_text)
    return len(rows[0]) == 3 and (is_crossed or not any(map(is_quantity, firsts | seconds)))


def read_long(
    table: Table, options: ReadOptions, reading: Reading
) -> tuple[Roles, Quantities, Times]:
    """Fills in the times and the names. Also returns each row's job."""
    options.refuse("this table has a row for each operation", "rows", "machine_columns")
    body = (
        table.body
        if options.totals is None and not table.has_header
        else without_totals(table.body, options, reading)
    )
    roles = declared_roles(columns_of(body, table.header), options)
    rest = list(roles.rest)

    def take(*kinds: Meaning) -> Column | None:
        found = [column for kind in kinds for column in rest if meaning(column.header) == kind]
        return rest.pop(rest.index(found[0])) if found else None

    job, machine = roles.job or take(Meaning.JOB, Meaning.NAME), None
    machines = [column for column in rest if meaning(column.header) == Meaning.MACHINE]
    if len(machines) == 2 and "oper" in machines[0].header.lower():  # it numbers the steps
        rest.append(rest.pop(rest.index(machines[0])))
    machine, time = take(Meaning.MACHINE, Meaning.STEP), take(Meaning.TIME)
    step = take(Meaning.STEP, Meaning.MACHINE)
    if len(rest) < [job, machine, time].count(None):
        raise InputError(
            "a table of operations needs columns for the job, the machine and the time"
        )
    job, machine, time = (column or rest.pop(0) for column in (job, machine, time))
    for column in rest:
        if any(map(is_quantity, column.cells)):
            raise InputError(
                str(unclear(column, "holds numbers of no known kind")).partition(" or --machine")[0]
            )
    roles.job, roles.ignored = job, roles.ignored + rest
    reading.notes.append(
        f"a row is an operation: machines from {machine.title}, times from {time.title}"
    )

    for labels in job, machine:
        if labels.header in map(str, labels.cells) and meaning(labels.header) is None:
            raise InputError(
                f"{table.grid.row_name(0)}, {time.title}: this row looks like an operation, "
                "but its time is not a number"
            )
    (job_names, jobs), (machine_names, visits) = _numbered(job, _fold), _numbered(machine, _fold)
    if len(np.unique(jobs * len(machine_names) + visits)) < len(jobs):  # a and A are two, then
        (job_names, jobs), (machine_names, visits) = _numbered(job, str), _numbered(machine, str)
    require_size(len(job_names), len(machine_names))
    quantities = Quantities([time], [*filter(None, (roles.due, roles.weight))], options)
    cells = jobs * len(machine_names) + visits
    firsts = np.unique(cells, return_index=True)[1]
    if len(firsts) < len(cells):
        row = int(np.setdiff1d(np.arange(len(cells)), firsts)[0])
        raise InputError(f"{machine.place(row)}: job {job.cells[row]} is on this machine twice")
    exact, ticks = quantities.times([time]), np.full((len(job_names), len(machine_names)), EMPTY)
    ticks[jobs, visits] = exact.ticks[:, 0]
    order = list(range(len(machine_names)))
    if options.problem != "parallel":
        order = _line_order(machine_names, jobs, visits, step, options.stages)
    reading.arguments |= {
        "times": Exact.of(ticks[:, order], exact.scale),
        "job_names": job_names,
        "machine_names": [machine_names[index] for index in order],
    }
    return roles, quantities, jobs


def _fold(name: Cell) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def _numbered(column: Column, key: Callable[[Cell], str]) -> tuple[list[str], Times]:
    """Numbers a column's names. Cells with the same key are one name, spelt as it first appears."""
    keys = {cell: key(cell) for cell in dict.fromkeys(column.cells)}
    if "" in keys:
        raise InputError(f"{column.place_of('')}: the name is missing")
    names: dict[str, str] = {}
    for cell, folded in keys.items():
        names.setdefault(folded, str(cell))
    numbers = {folded: number for number, folded in enumerate(names)}
    return list(names.values()), np.array([numbers[keys[cell]] for cell in column.cells])


def _line_order(
    names: list[str],
    jobs: Times,
    visits: Times,
    step: Column | None,
    stages: tuple[int, ...] | None,
) -> list[int]:
    """The one order that fits every job's steps, or else its rows, or else the names' numbers."""
    has_steps = step is not None and all(str(cell).isdecimal() for cell in step.cells)
    keys = [int(str(cell)[:18]) for cell in step.cells] if step and has_steps else range(len(jobs))
    rows = np.lexsort((np.array(keys), jobs))
    same_job = jobs[rows][1:] == jobs[rows][:-1]
    pairs = np.unique((visits[rows][:-1] * len(names) + visits[rows][1:])[same_job])
    links = {divmod(int(pair), len(names)) for pair in pairs}
    sorter = TopologicalSorter[int]({machine: [] for machine in range(len(names))})
    for before, after in links:
        sorter.add(after, before)
    layers: list[list[int]] = []
    with suppress(CycleError):
        sorter.prepare()
        while layer := sorted(sorter.get_ready()):
            layers.append(layer)
            sorter.done(*layer)
    order = [machine for layer in layers for machine in layer]
    is_fixed = bool(order) and links >= set(pairwise(order))
    is_fixed |= tuple(map(len, layers)) == stages
    if len(set(map(stem, names))) == 1 and re.search(r"\d", names[0]) and not has_steps:
        is_sorted_as_text = [names[machine] for machine in order] == sorted(names)
        is_grouped = int((np.diff(jobs) != 0).sum()) == jobs.max()
        if is_sorted_as_text or not (is_fixed or (is_grouped and not order)):
            return sorted(
                range(len(names)), key=lambda m: [int(n[:18]) for n in re.findall(r"\d+", names[m])]
            )
    if not is_fixed:
        fault = "visit the machines in different orders"
        if order:
            one, other = (names[m] for m in next(p for p in pairwise(order) if p not in links))
            fault = f"do not show the order of the machines {one[:40]!r} and {other[:40]!r}"
        raise InputError(
            f"the jobs {fault}; a flow shop has one order, which a column 'step' can give"
        )
    return order
