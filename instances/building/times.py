"""Reads times as they are written: with a column a machine, or with a row an operation."""

from typing import NamedTuple

import numpy as np

from shopbeam.instances.building.keys import Keys, grouped, one_a_row
from shopbeam.instances.building.line_order import by_stage, machine_order
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import EMPTY, Quantities
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact

NUMBER_ROLES = "due", "deadline", "weight", "release", "quantity"


class Written(NamedTuple):
    """A table of times, with a row for each of its keys."""

    table: OpenTable
    keys: Keys
    quantities: Quantities
    times: Exact
    columns: list[Column]
    """Where each machine's times stand."""
    machines: list[str] | None
    places: list[str]
    """Where each machine is first named."""
    stages: list[str] | None = None
    """Each machine's stage, if the table gives them."""
    machine_of_row: Times | None = None
    """For a table with a row an operation."""

    def spread(self, of_rows: Times) -> Times:
        """Puts a number for each row of operations into a table like the times."""
        table = np.full(self.times.shape, EMPTY)
        table[0 if self.keys.of_row is None else self.keys.of_row, self.machine_of_row] = of_rows
        return table


def key_column(table: OpenTable) -> Column | None:
    """Finds the column that says what each row is about."""
    role = next((role for role in ("order", "product", "family") if table.seen(role)), "order")
    if role == "family" and table.reading.kind == "orders":  # it names them only if it can
        (column,) = table.seen(role)
        is_first = column.index == 0 and len(set(column.cells) - {""}) == len(column.cells)
        return column if is_first else None
    return table.take(role)


def row_keys(table: OpenTable) -> Keys:
    """Reads the names of a table with one row for each. Orders may bear their product's."""
    if (column := key_column(table)) is None:
        return Keys(len(table.body.cells))
    return one_a_row(column, table.reading.kind == "orders" and column.use.role == "product")


def read_times(table: OpenTable, options: ReadOptions, finds_order: bool, draft: Draft) -> Written:
    """Reads a table's times. With `finds_order`, operations show the order of the machines."""
    columns = table.take_all("time")
    if not columns:
        raise InputError("no column holds times")
    quantities = Quantities(columns, table.seen(*NUMBER_ROLES), options, draft)
    if table.seen("machine", "stage"):
        return _operations(table, columns, quantities, options if finds_order else None, draft)
    require_size(len(table.body.cells), len(columns))
    draft.notes.append(f"a row is a {'machine' if table.reading.is_turned else 'job'}")
    names = [column.use.machine or column.header for column in columns]
    times, places = quantities.times(columns), [column.title for column in columns]
    return Written(
        table, row_keys(table), quantities, times, columns, names if all(names) else None, places
    )


def _operations(
    table: OpenTable,
    columns: list[Column],
    quantities: Quantities,
    options: ReadOptions | None,
    draft: Draft,
) -> Written:
    machine, stage, step = map(table.take, ("machine", "stage", "step"))
    machine, stage = (machine, stage) if machine else (stage, None)
    assert machine is not None
    if len(columns) > 1:
        raise InputError(f"beside {machine.title} there must be one column of times, not several")
    draft.notes.append(
        f"a row is an operation: machines from {machine.title}, times from {columns[0].title}"
        + "".join(
            f", {noun} from {one.title}"
            for noun, one in (("stages", stage), ("steps", step))
            if one
        )
    )
    keys, machines, jobs, visits = _numbered(key_column(table), machine)
    require_size(keys.count, machines.count)
    names, order, stages = machines.names or [], list(range(machines.count)), None
    if options and stage is not None:
        order, stages = by_stage(stage, machines, jobs, step)
    elif options:
        order = machine_order(names, jobs, visits, step, options)
    first_rows, exact = np.unique(visits, return_index=True)[1], quantities.times(columns)
    ticks, places = np.full((keys.count, machines.count), EMPTY), np.argsort(order)[visits]
    ticks[jobs, places] = exact.ticks[:, 0]
    return Written(
        *(table, keys, quantities, Exact.of(ticks, exact.scale), columns * machines.count),
        machines=[names[index] for index in order],
        places=[machine.place(int(first_rows[index])) for index in order],
        stages=stages,
        machine_of_row=places,
    )


def _numbered(key: Column | None, machine: Column) -> tuple[Keys, Keys, Times, Times]:
    """Numbers each row's job and machine. Names that differ only in case are one, if they can."""
    for spelling in (), (str,):
        keys, machines = grouped(key, *spelling) if key else Keys(1), grouped(machine, *spelling)
        visits = np.asarray(machines.of_row)
        jobs = np.zeros_like(visits) if keys.of_row is None else keys.of_row
        firsts = np.unique(jobs * machines.count + visits, return_index=True)[1]
        if len(firsts) == len(visits):
            return keys, machines, jobs, visits
    row = int(np.setdiff1d(np.arange(len(visits)), firsts)[0])
    if key is None:
        raise InputError(f"{machine.place(row)}: {machine.cells[row]} has times twice")
    raise InputError(
        f"{machine.place(row)}: job {key.cells[row]} is on this machine twice, and a route that "
        "comes back to a machine is not modelled"
    )
