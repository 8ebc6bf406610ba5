"""A table with a row for each operation: its job, its machine and its time."""

import re
from collections.abc import Callable
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.cells import Cell, folded, is_quantity
from shopbeam.instances.tables.evidence import plain_doubt
from shopbeam.instances.tables.grid import Column, columns_of
from shopbeam.instances.tables.job_table import JobTable, Orders
from shopbeam.instances.tables.quantities import EMPTY, Quantities
from shopbeam.instances.tables.roles import Doubt, Roles, declared_roles
from shopbeam.instances.tables.table_layout import Table
from shopbeam.instances.tables.vocabulary import (
    Meaning,
    meaning,
    names_a_machine,
    numbered_groups,
    stem,
)
from shopbeam.instances.tables.wide_table import without_totals
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import Basis, heading
from shopbeam.model.ticks import Exact


def is_long(table: Table) -> bool:
    """Whether a table has a row an operation: by its header, or by repeating labels."""
    kinds = [meaning(cell) for cell in (table.header or [])[:50]]
    if {Meaning.MACHINE, Meaning.STEP} & set(kinds) and Meaning.TIME in kinds and len(kinds) > 2:
        return True
    rows = table.body.cells
    if not 3 <= len(rows[0]) <= 8 or len(rows) < 3:
        return False
    firsts, seconds = ({row[column] for row in rows} for column in (0, 1))
    if len({(row[0], row[1]) for row in rows}) < len(rows) or max(len(firsts), len(seconds)) == len(
        rows
    ):
        return False
    if Meaning.JOB in kinds and (
        Meaning.MACHINE in kinds or (len(kinds) == 3 and _has_no_machines(table))
    ):
        return True
    if len(rows) < 4:
        return False
    is_text = not any(map(is_quantity, firsts)) or not any(map(is_quantity, seconds))
    is_crossed = len(firsts) * len(seconds) == len(rows) and (len(rows) > 5 or is_text)
    return len(rows[0]) == 3 and (is_crossed or not any(map(is_quantity, firsts | seconds)))


def _has_no_machines(table: Table) -> bool:
    return not any(map(names_a_machine, table.header or []))


def read_long(table: Table, options: ReadOptions, reading: Reading) -> JobTable:
    """Reads the times and the names."""
    options.refuse("this table has a row for each operation", "rows", "machine_columns")
    body = (
        table.body
        if options.totals is None and not table.has_header
        else without_totals(table.body, options, reading)
    )
    roles = declared_roles(columns_of(body, table.header), options)
    job, machine, time, step, stage = _operation_columns(roles)
    reading.notes.append(
        f"a row is an operation: machines from {machine.title}, times from {time.title}"
    )

    for labels in job, machine:
        if labels.header in map(str, labels.cells) and meaning(labels.header) is None:
            raise InputError(
                f"{table.grid.row_name(0)}, {time.title}: this row looks like an operation, "
                "but its time is not a number"
            )
    (job_names, jobs), (names, visits) = _numbered(job, folded), _numbered(machine, folded)
    if len(np.unique(jobs * len(names) + visits)) < len(jobs):  # a and A are two, then
        (job_names, jobs), (names, visits) = _numbered(job, str), _numbered(machine, str)
    require_size(len(job_names), len(names))
    quantities = Quantities([time], roles.numbers, options, reading)
    cells = jobs * len(names) + visits
    firsts = np.unique(cells, return_index=True)[1]
    if len(firsts) < len(cells):
        row = int(np.setdiff1d(np.arange(len(cells)), firsts)[0])
        raise InputError(f"{machine.place(row)}: job {job.cells[row]} is on this machine twice")
    exact, ticks = quantities.times([time]), np.full((len(job_names), len(names)), EMPTY)
    ticks[jobs, visits] = exact.ticks[:, 0]
    first_rows = np.unique(visits, return_index=True)[1].tolist()
    order, stages = list(range(len(names))), None
    if options.problem != "parallel" and stage is not None:
        order, stages = _by_stage(stage, machine, first_rows, jobs, visits, step)
    elif options.problem != "parallel":
        order = _machine_order(names, jobs, visits, step, options)
    return JobTable(
        Orders(roles, quantities, job_names, jobs),
        Exact.of(ticks[:, order], exact.scale),
        [time] * len(names),
        [names[index] for index in order],
        [machine.place(first_rows[index]) for index in order],
        stages,
    )


def _operation_columns(roles: Roles) -> tuple[Column, Column, Column, Column | None, Column | None]:
    """Finds the job, the machine and the time, and perhaps the step and the stage."""
    roles.refuse_doubts(may_be_machines=False)
    rest = list(roles.rest)

    def take(*kinds: Meaning) -> Column | None:
        found = [column for kind in kinds for column in rest if meaning(column.header) == kind]
        return rest.pop(rest.index(found[0])) if found else None

    job = roles.job or take(Meaning.JOB, Meaning.NAME)
    machines = [column for column in rest if meaning(column.header) == Meaning.MACHINE]
    stage = _stage_column(job, machines)
    if stage is not None:
        rest.remove(stage)
    elif len(machines) == 2 and "oper" in machines[0].header.lower():  # it numbers the steps
        rest.append(rest.pop(rest.index(machines[0])))
    machine, time = take(Meaning.MACHINE, Meaning.STEP), take(Meaning.TIME)
    step = take(Meaning.STEP, Meaning.MACHINE)
    if len(rest) < [job, machine, time].count(None):
        raise InputError(
            "a table of operations needs columns for the job, the machine and the time"
        )
    job, machine, time = (column or rest.pop(0) for column in (job, machine, time))
    if (doubt := plain_doubt(time)) and heading(time.header).basis != Basis.RATE:
        raise InputError(f"no column holds times: {time.title} {doubt.reason}")
    for column in rest:
        is_label = meaning(column.header) in (Meaning.JOB, Meaning.NAME)
        if not is_label and any(map(is_quantity, column.cells)):
            doubt = Doubt("holds numbers of no known kind", ("due", "release", "weight"))
            raise InputError(roles.advice(column, doubt, False))
    roles.job, roles.labels = job, roles.labels + rest
    return job, machine, time, step, stage


def _stage_column(job: Column | None, candidates: list[Column]) -> Column | None:
    """Of two columns that name machines, finds the one that groups a job's alternatives."""
    if job is None or len(candidates) != 2:
        return None
    repeats = [len({*zip(job.cells, c.cells, strict=True)}) < len(job.cells) for c in candidates]
    return candidates[repeats.index(True)] if sum(repeats) == 1 else None


def _by_stage(
    stage: Column,
    machine: Column,
    first_rows: list[int],
    jobs: Times,
    visits: Times,
    step: Column | None,
) -> tuple[list[int], list[str]]:
    """Sorts the machines by their stages, and names each one's stage."""
    names, stage_of_row = _numbered(stage, folded)
    stage_of = stage_of_row[first_rows]
    if (differs := stage_of[visits] != stage_of_row).any():
        row = int(differs.argmax())
        raise InputError(f"{machine.place(row)}: machine {machine.cells[row]} is in two stages")
    line = _line_order(names, jobs, stage_of_row, step or stage, None)
    order = sorted(range(len(first_rows)), key=lambda index: line.index(int(stage_of[index])))
    return order, [names[stage_of[index]] for index in order]


def _machine_order(
    names: list[str], jobs: Times, visits: Times, step: Column | None, options: ReadOptions
) -> list[int]:
    """Sorts the machines. Those numbered alike have no order among them, if they may be stages."""
    try:
        return _line_order(names, jobs, visits, step, options.stages)
    except InputError:
        groups = numbered_groups(names)
        if options.problem == "flowshop" or not 1 < len(groups) < len(names):
            raise
    group_of = np.zeros(len(names), np.int64)
    for number, group in enumerate(groups):
        group_of[group] = number
    line = _line_order([names[group[0]] for group in groups], jobs, group_of[visits], step, None)
    sizes = tuple(len(groups[number]) for number in line)
    if sizes != options.stages:
        raise InputError(
            "the jobs show no one order of the machines; if those that are numbered alike are "
            f"one stage, give --stages {','.join(map(str, sizes))}"
        )
    return [index for number in line for index in groups[number]]


def _numbered(column: Column, key: Callable[[Cell], str]) -> tuple[list[str], Times]:
    """Numbers a column's names. Cells with the same key are one name, spelt as it first appears."""
    keys = {cell: key(cell) for cell in dict.fromkeys(column.cells)}
    if "" in keys:
        raise InputError(f"{column.place_of('')}: the name is missing")
    names: dict[str, str] = {}
    for cell, own in keys.items():
        names.setdefault(own, str(cell))
    numbers = {own: number for number, own in enumerate(names)}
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
    links = {(before, after) for before, after in links if before != after}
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
            f"the jobs {fault}; a flow shop has one order, which a column 'step' can give, and "
            "parallel machines need --problem parallel"
        )
    return order
