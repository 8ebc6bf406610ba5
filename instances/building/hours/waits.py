"""The table of waits: after which stage, how long, and optionally for which product."""

from dataclasses import replace

import numpy as np

from shopbeam.instances.building.keys import grouped
from shopbeam.instances.building.machines import Line
from shopbeam.instances.building.orders import Orders
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.building.times import key_column
from shopbeam.instances.options import Draft
from shopbeam.instances.reading.model import ANY
from shopbeam.instances.tables.cells import folded, is_blank
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact

_OWN_ROW = 4  # outranks the narrowest name of a machine


def listed_waits(
    table: OpenTable, lengths: Exact, orders: Orders, line: Line, draft: Draft
) -> Exact:
    """Gives [job, machine]. `lengths` are its columns'. A product's row comes before `*`."""
    after, jobs_of_rows = table.take("stage"), _jobs_of_rows(table, orders, draft)
    waits = np.zeros((orders.keys.count, len(line.machines)), np.int64)
    ranks = np.full(waits.shape, -1)
    with draft.within(table.place):
        for column, ticks in zip(table.seen("wait"), lengths.ticks.T, strict=True):
            for row in np.flatnonzero(ticks >= 0).tolist():
                name = column.use.machine or (after.cells[row] if after else "")
                if is_blank(name):
                    raise InputError(f"{column.place(row)}: say after which stage this wait comes")
                rank, machines = line.require(name, (after or column).place(row))
                jobs = jobs_of_rows[row]
                rank += 0 if jobs is None else _OWN_ROW
                at = np.ix_(
                    np.arange(len(waits)) if jobs is None else jobs, np.array(machines, int)
                )
                if ((ranks[at] == rank) & (waits[at] != ticks[row])).any():
                    raise InputError(f"{column.place(row)}: an earlier row gives another wait")
                waits[at] = np.where(ranks[at] > rank, waits[at], ticks[row])
                ranks[at] = np.maximum(ranks[at], rank)
        table.leave_rows(np.flatnonzero((lengths.ticks < 0).all(axis=1)).tolist(), "as it is empty")
    return Exact.of(waits, lengths.scale)


def _jobs_of_rows(table: OpenTable, orders: Orders, draft: Draft) -> list[Array | None]:
    """None for a row that holds for all."""
    found: list[Array | None] = [None] * len(table.body.cells)
    if (column := key_column(table)) is None:
        return found
    rows = [row for row, cell in enumerate(column.cells) if folded(cell) not in ("", ANY, "all")]
    if rows:
        own = replace(column, cells=[column.cells[row] for row in rows], grid=table.body.take(rows))
        keys = grouped(own)
        numbers = np.array(orders.link(table, keys, False, draft).numbers)
        assert keys.of_row is not None
        for row, key in zip(rows, keys.of_row.tolist(), strict=True):
            found[row] = np.flatnonzero(numbers == key)
    return found
