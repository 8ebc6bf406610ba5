"""Reads a shop from a grid, whatever kind of file that came from."""

from itertools import groupby

import numpy as np

from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.evidence import doubt_a_line
from shopbeam.instances.tables.grid import Grid
from shopbeam.instances.tables.job_table import JobTable, take_families, take_orders
from shopbeam.instances.tables.long_table import is_long, read_long
from shopbeam.instances.tables.order_times import bases_of, order_times
from shopbeam.instances.tables.quantities import EMPTY
from shopbeam.instances.tables.table_layout import Table, find_table, row_meaning, turned
from shopbeam.instances.tables.vocabulary import is_product
from shopbeam.instances.tables.wide_table import read_wide
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import Basis, heading
from shopbeam.model.ticks import Exact


def read_table(grid: Grid, options: ReadOptions, reading: Reading) -> None:
    """Fills in the shop's arguments."""
    options.refuse("a table holds one shop", "instance")
    table = read_jobs(find_table(grid, options, reading), options, reading)
    orders, unit = table.orders, table.orders.quantities.unit
    bases = own_bases(table, options, reading)
    speeds = [1] * len(bases)
    times = order_times(
        table.times, table.time_columns, bases, orders.pieces, speeds, unit, reading
    )
    take_orders(orders, times, options, reading)
    if family := orders.roles.family:
        take_families(orders.by_job(family, family.cells), reading)
    take_times(times, table.machine_names, table.stage_names, unit, options, reading)


def read_jobs(table: Table, options: ReadOptions, reading: Reading) -> JobTable:
    """Reads a table of times, whether it is long or wide, and whichever way it lies."""
    if is_long(table):
        return read_long(table, options, reading)
    rows = row_meaning(table, options, reading.likely_rows)
    reading.notes.append(f"a row is a {rows[:-1]}")
    return read_wide(turned(table, options) if rows == "machines" else table, options, reading)


def own_bases(table: JobTable, options: ReadOptions, reading: Reading) -> list[Basis]:
    """Says what the times are of, in a table that also holds the orders."""
    roles = table.orders.roles
    is_by_product = roles.job is not None and is_product(roles.job.header)
    bases = bases_of(table.time_columns, is_by_product, roles.quantity is not None, options)
    unstated = [column for column in table.time_columns if not heading(column.header).basis]
    if roles.quantity and unstated:
        taken, other = ("a piece", "order") if is_by_product else ("the whole order", "piece")
        reading.warnings.append(
            f"beside the quantities in {roles.quantity.title}, a time is taken as that of {taken}; "
            f"if not, head it as in '{heading(unstated[0].header).name} (min/{other})'"
        )
    return bases


def take_times(
    times: Exact,
    machines: list[str] | None,
    stages: list[str] | None,
    unit: str | None,
    options: ReadOptions,
    reading: Reading,
) -> None:
    """Fills in the times and the machines. `stages` names each one's, and decides the kind."""
    arguments = reading.arguments
    arguments |= {"times": times, "unit": unit} | ({"machine_names": machines} if machines else {})
    if stages is not None:
        _take_stages(stages, options, reading)
    elif options.problem is None and machines:
        doubt_a_line(machines, times.ticks, reading)
    is_line = (options.problem or reading.problem or "flowshop") == "flowshop"
    if is_line and (empty := times.ticks == EMPTY).any():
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


def _take_stages(stage_of: list[str], options: ReadOptions, reading: Reading) -> None:
    sizes = {name: len(list(own)) for name, own in groupby(stage_of)}
    is_line, is_one_stage = len(sizes) == len(stage_of), len(sizes) == 1
    if options.problem == "flowshop" and not is_line:
        name = max(sizes, key=sizes.__getitem__)
        raise InputError(f"stage {name!r} has several machines, so --problem flowshop does not fit")
    if options.problem == "parallel" and not is_one_stage:
        raise InputError(f"it has {len(sizes)} stages, so --problem parallel does not fit")
    reading.problem = "flowshop" if is_line else "parallel" if is_one_stage else "hybrid"
    if (options.problem or reading.problem) == "hybrid":
        reading.arguments |= {"stages": list(sizes.values()), "stage_names": list(sizes)}
