"""How much the times vary: by machine, and by product, order or operation."""

import numpy as np

from shopbeam.instances.building.machines import Line
from shopbeam.instances.building.orders import Link
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.building.times import Written
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.model.arguments.spreads import WIDEST_SPREAD
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError

_MILLION = 10**6


def take_spreads(
    tables: list[tuple[OpenTable, Link | None]],
    times: tuple[Written, list[int]],
    line: Line,
    options: ReadOptions,
    draft: Draft,
) -> None:
    """Fills in the shop's spread. Where a time has several, the largest counts.

    A table without a link lists the machines. `times` has each machine's column there too.
    """
    (written, columns), found = times, list[Array]()
    for table, link in tables:
        with draft.within(table.place):
            if (column := table.take("spread")) is None:
                continue
            shares = _millionths(column, options, draft)
            if link is None:
                found.append(shares[[machine.row for machine in line.machines]])
            elif table is written.table and written.machine_of_row is not None:
                found.append(written.spread(shares).clip(0)[link.numbers][:, columns])
            else:
                by_key = np.array(link.keys.shared(column, shares.tolist()))
                found.append(np.repeat(by_key[link.numbers, None], len(line.machines), axis=1))
            draft.notices.append(f"times vary by {column.title}, and auto plans for that")
    if len(found) > 1:
        draft.notices.append("where a time has several spreads, the largest counts")
    if found:
        draft.arguments["spread"] = np.maximum.reduce(np.broadcast_arrays(*found)) / _MILLION


def _millionths(column: Column, options: ReadOptions, draft: Draft) -> Array:
    shares = Quantities([], [column], options, draft).numbers(column, "spread", 0)
    if (widest := max(shares)) > WIDEST_SPREAD:
        row = shares.index(widest)
        raise InputError(
            f"{column.place(row)}: the spread {column.cells[row]} is above {WIDEST_SPREAD:.0%}"
        )
    return np.array([round(share * _MILLION) for share in shares])
