"""What a table of jobs holds, whichever way it lies, and how that becomes a shop's arguments."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.tables.cells import Cell, Number, folded, is_blank
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.moments import read_moments
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.instances.tables.roles import NOUNS, Roles
from shopbeam.instances.tables.vocabulary import is_deadline
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact

_T = TypeVar("_T")
_NO_FAMILY = "(none)"


@dataclass
class Orders:
    """The columns that describe jobs."""

    roles: Roles
    quantities: Quantities
    names: list[str] | None
    job_of_row: Times | None = None
    """For a table with a row an operation."""

    def by_job(self, column: Column, values: Sequence[_T]) -> list[_T]:
        """Gives each job's value of a column, which all its rows must share."""
        if self.job_of_row is None:
            return list(values)
        firsts: dict[int, _T] = {}
        for row, (job, value) in enumerate(zip(self.job_of_row.tolist(), values, strict=True)):
            if firsts.setdefault(job, value) != value:
                raise InputError(f"{column.place(row)}: this differs from the job's first row")
        return list(firsts.values())

    def row_of(self, job: int) -> int:
        """Finds a job's first row."""
        return job if self.job_of_row is None else int((self.job_of_row == job).argmax())

    @cached_property
    def pieces(self) -> list[Number] | None:
        """Each job's quantity, if a column gives it."""
        if (column := self.roles.quantity) is None:
            return None
        return self.by_job(column, self.quantities.numbers(column, "quantity"))


@dataclass
class JobTable:
    """Jobs or products, with their times as they are written."""

    orders: Orders
    times: Exact
    time_columns: list[Column]
    """Where each machine's times stand."""
    machine_names: list[str] | None
    machine_places: list[str]
    """Where each machine is first named."""
    stage_names: list[str] | None = None
    """Each machine's stage, if the table gives them."""


def take_orders(orders: Orders, times: Exact, options: ReadOptions, reading: Reading) -> None:
    """Fills in the names, dates, weights, fixed jobs and other columns, and says so."""
    roles, quantities, arguments = orders.roles, orders.quantities, reading.arguments
    work = float(times.ticks.clip(0).sum(dtype=np.float64)) / times.scale

    def moments(column: Column, noun: str) -> list[Number | None]:
        return orders.by_job(column, read_moments(column, noun, quantities, work, options, reading))

    if orders.names is not None:
        arguments["job_names"] = orders.names
    if roles.due:
        arguments["due_dates"] = moments(roles.due, "due date")
    if roles.deadline:
        arguments["deadlines"] = moments(roles.deadline, "deadline")
    if roles.release:
        arguments["release_dates"] = from_the_start(moments(roles.release, "release date"))
    if roles.weight:
        weights = quantities.numbers(roles.weight, "weight")
        arguments["weights"] = orders.by_job(roles.weight, weights)
    if roles.fixed:
        arguments["fixed"] = _fixed_jobs(orders, roles.fixed)
    for role, noun in NOUNS.items():
        reading.notes += [f"{noun} from {c.title}"] if (c := getattr(roles, role)) else []
    if (
        roles.due
        and not roles.deadline
        and not options.due_column
        and is_deadline(roles.due.header)
    ):
        flag = f"--deadline-column {roles.due.flag_value}"
        reading.notes.append(f"an order may be late for those dates; to forbid that, give {flag}")
    _pass_on(orders, reading)
    if roles.ignored:
        reading.notes.append(f"left out: {', '.join(column.title for column in roles.ignored)}")


def from_the_start(moments: list[Number | None]) -> list[Number]:
    """Puts release dates or ready times that are empty, or before the start, at the start."""
    return [moment if moment is not None and moment > 0 else 0 for moment in moments]


def take_families(labels: Sequence[Cell], reading: Reading) -> None:
    """Fills in the families. Labels that differ only in case or spacing are one."""
    names: dict[str, str] = {}
    own = [_NO_FAMILY if is_blank(label) else str(label) for label in labels]
    reading.arguments["families"] = [names.setdefault(folded(label), label) for label in own]
    reading.arguments["family_names"] = list(names.values())


def job_names(column: Column) -> list[str]:
    """Reads names, which must all be there, and differ."""
    names, seen = [str(cell) for cell in column.cells], dict[str, int]()
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{column.place(row)}: the job has no name")
        if seen.setdefault(name, row) != row:
            first = column.grid.row_name(seen[name])
            raise InputError(
                f"{column.place(row)}: the job {name[:40]!r} is also in {first}; give each its "
                "own name"
            )
    return names


def _fixed_jobs(orders: Orders, column: Column) -> list[int]:
    positions = orders.by_job(column, orders.quantities.numbers(column, "fixed position", 0))
    jobs = sorted((job for job, at in enumerate(positions) if at), key=positions.__getitem__)
    for wanted, job in enumerate(jobs, 1):
        if positions[job] != wanted:
            raise InputError(
                f"{column.place(orders.row_of(job))}: fixed jobs come first, so their positions "
                f"must run 1, 2, 3, but this is {positions[job]} where {wanted} is due"
            )
    return jobs


def _pass_on(orders: Orders, reading: Reading) -> None:
    """Keeps the quantities for the outputs, and each other column that has one value a job."""
    kept: dict[str, Sequence[Any]] = {}
    if (pieces := orders.pieces) is not None:
        kept["quantity"] = [int(x) if x == int(x) else float(x) for x in pieces]
    shown, labels = [], sorted(orders.roles.labels, key=lambda column: column.index)
    for column in labels:
        try:
            cells = orders.by_job(column, column.cells)
        except InputError:
            cells = []
        if cells and column.header and column.header not in kept:
            kept[column.header] = list(map(_plain, cells))
            shown.append(column.title)
        else:
            orders.roles.ignored.append(column)
    reading.order_columns = tuple((header, tuple(cells)) for header, cells in kept.items())
    reading.notes += [f"passed on to the outputs: {', '.join(shown)}"] if shown else []


def _plain(cell: Cell) -> str | float:
    if isinstance(cell, Decimal) and abs(cell) < 10**15:
        return float(cell)
    # A spreadsheet would round a longer number, such as a bar code.
    return cell if isinstance(cell, int) and abs(cell) < 10**15 else str(cell)
