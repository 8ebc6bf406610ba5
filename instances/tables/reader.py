"""Reads a shop from a grid, whatever kind of file that came from."""

import numpy as np

from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.grid import Column, Grid
from shopbeam.instances.tables.long_table import is_long, read_long
from shopbeam.instances.tables.quantities import EMPTY
from shopbeam.instances.tables.table_layout import find_table, row_meaning, turned
from shopbeam.instances.tables.wide_table import read_wide
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact


def read_table(grid: Grid, options: ReadOptions, reading: Reading) -> None:
    """Fills in the shop's arguments."""
    options.refuse("a table holds one shop", "instance")
    table, job_of_row = find_table(grid, options, reading), None
    if is_long(table):
        roles, quantities, job_of_row = read_long(table, options, reading)
    else:
        rows = row_meaning(table, options, reading.likely_rows)
        reading.notes.append(f"a row is a {rows[:-1]}")
        table = turned(table, options) if rows == "machines" else table
        roles, quantities = read_wide(table, options, reading)

    arguments = reading.arguments
    if roles.due:
        arguments["due_dates"] = _by_job(
            quantities.due_dates(roles.due, reading), roles.due, job_of_row
        )
    if roles.weight:
        arguments["weights"] = _by_job(quantities.weights(roles.weight), roles.weight, job_of_row)
    arguments["unit"] = quantities.unit
    for noun, column in (
        ("job names", roles.job),
        ("due dates", roles.due),
        ("weights", roles.weight),
    ):
        reading.notes += [f"{noun} from {column.title}"] if column else []
    if roles.ignored:
        reading.notes.append(f"left out: {', '.join(column.title for column in roles.ignored)}")

    times = arguments["times"]
    if not options.allows_gaps and (empty := times.ticks == EMPTY).any():
        job, machine = (
            arguments.get(f"{kind}_names", range(1, size + 1))[index]
            for kind, size, index in zip(
                ("job", "machine"), empty.shape, np.argwhere(empty)[0], strict=True
            )
        )
        cells = "1 empty cell counts" if empty.sum() == 1 else f"{empty.sum()} empty cells count"
        reading.notices.append(
            f"{cells} as zero time, first for job {job} on machine {machine}; "
            "--problem hybrid lets jobs skip machines and pass each other"
        )
        arguments["times"] = Exact.of(times.ticks.clip(0), times.scale)


def _by_job(values: Exact, column: Column, job_of_row: Times | None) -> Exact:
    if job_of_row is None:
        return values
    each = values.ticks[np.unique(job_of_row, return_index=True)[1]]
    if (differs := each[job_of_row] != values.ticks).any():
        raise InputError(
            f"{column.place(int(differs.argmax()))}: this differs from the job's first row"
        )
    return Exact.of(each, values.scale)
