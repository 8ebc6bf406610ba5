"""Which machines an order may use: by a list of their names, or by a tick for each."""

import numpy as np

from shopbeam.instances.building.keys import Keys
from shopbeam.instances.building.machines import Line, Machine
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.reading.model import ANY
from shopbeam.instances.tables.cells import Cell, folded, is_blank, ticked
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import listed
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError


def line_named_by(tables: list[OpenTable]) -> Line:
    """Makes one stage of all the machines that lists and ticks name, where no table lists them."""
    names: dict[str, str] = {}
    for table in tables:
        own = [_machine_of(column) for column in table.seen("tick")]
        for column in table.seen("machines"):
            cells = (cell for cell in dict.fromkeys(column.cells) if not is_blank(cell))
            own += sorted({name for cell in cells for name in listed(cell)}, key=_by_numbers)
        names |= {folded(name): name for name in own if folded(name) not in (*names, ANY)}
    if not names:
        raise InputError("a time is for any machine, but no table names the machines")
    return Line([Machine(name, name, name) for name in names.values()], False, "").as_one_stage()


def barred_machines(table: OpenTable, keys: Keys, line: Line) -> Array:
    """Gives [key, machine]. A list bars only machines of the stages that it names."""
    rows = range(keys.count) if keys.of_row is None else keys.of_row.tolist()
    allowed, is_ruled = np.zeros((2, keys.count, len(line.machines)), bool)
    for column in table.take_all("tick"):
        machines = line.require(_machine_of(column), column.title)[1]
        for row, (key, cell) in enumerate(zip(rows, column.cells, strict=True)):
            if (is_ticked := ticked(cell)) is None:
                raise InputError(f"{column.place(row)}: {str(cell)[:40]!r} is neither x nor empty")
            allowed[key, machines] |= is_ticked
        is_ruled[:, machines] = True
    for column in table.take_all("machines"):
        stages = np.array([machine.stage for machine in line.machines])
        known = {cell: _listed_machines(column, cell, line) for cell in dict.fromkeys(column.cells)}
        rivals = {
            cell: np.isin(stages, stages[own]) | (not line.has_stages and bool(own))
            for cell, own in known.items()
        }
        for key, cell in zip(rows, column.cells, strict=True):
            allowed[key, known[cell]] = True
            is_ruled[key] |= rivals[cell]
    barred: Array = is_ruled & ~allowed
    return barred


def _listed_machines(column: Column, cell: Cell, line: Line) -> list[int]:
    if is_blank(cell):
        return []
    names = [str(cell)] if line.called(cell)[1] else listed(cell)
    if (
        len(names) == 1
        and not line.called(cell)[1]
        and all(line.called(word)[1] for word in names[0].split())
    ):
        names = names[0].split()
    place = "" if all(line.called(name)[1] for name in names) else column.place_of(cell)
    found = [machine for name in names for machine in line.require(name, place)[1]]
    if not found:
        raise InputError(f"{column.place_of(cell)}: all of these machines are left out")
    return found


def _machine_of(column: Column) -> str:
    return column.use.machine or column.header


def _by_numbers(name: str) -> tuple[int, str]:
    return len(name), name
