"""The table of progress: what is done, what is running, and how much of that is left."""

from fractions import Fraction
from typing import Any

from shopbeam.instances.building.machines import Line
from shopbeam.instances.building.moments import read_moments
from shopbeam.instances.building.orders import Orders
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.options import Draft, ReadOptions, Report
from shopbeam.instances.tables.cells import Cell, folded, is_blank
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.model.errors import InputError
from shopbeam.model.past import Progress, State
from shopbeam.model.shop import Shop, stage_of_machines

_STATES = {state.value: state for state in State}


def read_progress(
    table: OpenTable, orders: Orders, line: Line, options: ReadOptions, draft: Draft
) -> list[Report]:
    """Reads the rows. The shop, once it is made, gives their stages."""
    if (names := table.take("order")) is None:
        raise InputError("no column names the orders")
    stages, machines, states = map(table.take, ("stage", "machine", "status"))
    ends, times, pieces = (
        _numbers(table, role, options, draft) for role in ("end", "time_left", "quantity_left")
    )
    (index, spelt), dropped, reports = orders.keys.index(), orders.dropped("order"), []
    for row, name in enumerate(names.cells):
        where = table.body.row_name(row)
        if spelt(name) not in index and folded(name) in dropped:
            table.leave_rows([row], "as its order is left out")
            continue
        if (job := index.get(spelt(name))) is None:
            raise InputError(
                f"{names.place(row)}: {str(name)[:40]!r} is not in {orders.table.place}"
            )
        named = [
            line.require(own.cells[row], own.place(row))[1]
            for own in (stages, machines)
            if own and not is_blank(own.cells[row])
        ]
        if len(named) == 2 and not set(named[1]) <= set(named[0]):
            raise InputError(f"{where}: this machine is not at this stage")
        share = None
        if (left := pieces[row]) is not None:
            if orders.pieces is None or not 0 <= left <= (whole := Fraction(orders.pieces[job])):
                raise InputError(
                    f"{where}: the quantity left must be from 0 to the order's quantity"
                )
            share = left / whole if whole else Fraction()
        if (times[row] or 0) < 0:
            raise InputError(f"{where}: the time left is negative")
        state = _state(
            states.cells[row] if states else "",
            ends[row],
            times[row] if share is None else share,
            where,
        )
        place = f"{table.place}, {where}"
        reports.append(
            Report(job, named[-1] if named else None, state, place, ends[row], times[row], share)
        )
    return reports


def _state(cell: Cell, end: Fraction | None, left: Fraction | None, where: str) -> State:
    """With no status, a row that has something left is running, and any other is done."""
    if is_blank(cell):
        return State.RUNNING if left else State.DONE
    if (state := _STATES.get(folded(cell))) is None:
        raise InputError(f"{where}: the status {str(cell)[:40]!r} is none of {', '.join(_STATES)}")
    if (state == State.DONE and left) or (state == State.WAITING and end is not None):
        raise InputError(
            f"{where}: this is {state.value}, but has {'work left' if left else 'an end'}"
        )
    return state


def _numbers(
    table: OpenTable, role: str, options: ReadOptions, draft: Draft
) -> list[Fraction | None]:
    if (column := table.take(role)) is None:
        return [None] * len(table.body.cells)
    quantities, found = Quantities([], [column], options, draft), list[Any]()
    if role == "end":
        found = read_moments(column, "end", quantities, float("inf"), options, draft)
    else:
        read = quantities.time if role == "time_left" else quantities.number
        found = [
            None if is_blank(cell) else read(column, cell, role.replace("_", " "))
            for cell in column.cells
        ]
    return [None if number is None else Fraction(number) for number in found]


def progress_in(shop: Shop, reports: list[Report]) -> tuple[Progress, ...]:
    """Gives each its stage. One that names none is about the whole order."""
    stage_of, found = stage_of_machines(shop), dict[tuple[int, int], Progress]()
    for job, machines, state, place, *numbers in reports:
        usable = [m for m in machines or range(shop.machines) if shop.times[job, m] < float("inf")]
        if not usable:
            raise InputError(
                f"{place}: order {shop.job_names[job]} cannot use this machine or stage"
            )
        stages = sorted({stage_of[machine] for machine in usable})
        if len(stages) > 1 and state == State.RUNNING:
            raise InputError(f"{place}: this is running, so say at which stage")
        stage, machine = (
            stages[-1 if state == State.DONE else 0],
            usable[0] if len(usable) == 1 else None,
        )
        own = Progress(job, stage, state, place, machine, *numbers)
        if (first := found.setdefault((job, stage), own)) is not own:
            raise InputError(f"{place}: this order and stage are also in {first.place}")
    return tuple(found.values())
