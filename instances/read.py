"""Reads a shop from any source, and says what it understood."""

import os
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, Unpack, overload

from shopbeam.instances.understanding import understand
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.shop import Shop


class _Frame(Protocol):
    @property
    def iloc(self) -> Any: ...


Source: TypeAlias = str | os.PathLike[str] | _Frame


class _Keywords(TypedDict, total=False):
    """The keywords of `read` that do not decide the kind of shop, for type checkers."""

    blocking: bool | None
    factories: int | None
    max_tardiness: Any
    no_wait: bool | None
    shifts: Calendar | str | Iterable[str] | None
    clock: str | None
    stages: str | Iterable[int] | None
    machines: int | None
    rows: str | None
    sheet: str | int | None
    instance: str | int | None
    header: bool | None
    totals: bool | None
    job_column: str | int | None
    due_column: str | int | None
    weight_column: str | int | None
    release_column: str | int | None
    family_column: str | int | None
    quantity_column: str | int | None
    deadline_column: str | int | None
    machine_columns: Iterable[str | int]
    ignore_columns: Iterable[str | int]
    start: datetime | str | None
    unit: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    due_time: time | str | None
    reading: str | os.PathLike[str] | None
    strict: bool


@overload
def read(
    source: Source, *, problem: Literal["flowshop"], **options: Unpack[_Keywords]
) -> FlowShop: ...
@overload
def read(
    source: Source, *, problem: Literal["parallel"], **options: Unpack[_Keywords]
) -> ParallelMachines: ...
@overload
def read(
    source: Source, *, problem: Literal["hybrid"], **options: Unpack[_Keywords]
) -> HybridFlowShop: ...
@overload
def read(
    source: Source, *, problem: str | None = ..., **options: Unpack[_Keywords]
) -> FlowShop | HybridFlowShop | ParallelMachines: ...
def read(
    source: Any,
    *,
    problem: str | None = None,
    blocking: bool | None = None,
    factories: int | None = None,
    max_tardiness: Any = None,
    no_wait: bool | None = None,
    shifts: Calendar | str | Iterable[str] | None = None,
    clock: str | None = None,
    stages: str | Iterable[int] | None = None,
    machines: int | None = None,
    rows: str | None = None,
    sheet: str | int | None = None,
    instance: str | int | None = None,
    header: bool | None = None,
    totals: bool | None = None,
    job_column: str | int | None = None,
    due_column: str | int | None = None,
    weight_column: str | int | None = None,
    release_column: str | int | None = None,
    family_column: str | int | None = None,
    quantity_column: str | int | None = None,
    deadline_column: str | int | None = None,
    machine_columns: Iterable[str | int] = (),
    ignore_columns: Iterable[str | int] = (),
    start: datetime | str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    due_time: time | str | None = None,
    reading: str | os.PathLike[str] | None = None,
    strict: bool = False,
) -> Shop:
    """Reads a shop of any kind. docs/input-files.md has the layouts.

    What it understood goes to the logger `shopbeam` at the level INFO, and what it is unsure of
    at the level WARNING.

    Parameters
    ----------
    source
        A file, a folder of a plant's CSV files, `-` for standard input, a DataFrame, or a built-in
        name: `ta001` to `ta120`.
    problem
        `flowshop`, `parallel` or `hybrid`. A file that does not say is a flow shop.
    stages
        The machines at each stage, which makes the shop hybrid.
    machines
        A number of identical parallel machines, for a file with one column of times.
    blocking, factories, max_tardiness, no_wait, clock
        As for `FlowShop`. They take the place of what the file says.
    shifts
        A `Calendar`, or its shifts, which likewise take the place of the file's.
    rows
        `jobs` or `machines`: what a row is.
    sheet, instance
        A name, or a number from 1, where the file holds several.
    header, totals
        Whether the first row is a header, and whether totals are left out.
    job_column, due_column, weight_column, release_column, family_column, quantity_column
        Headers, or numbers from 1. `"none"` says that no column holds the names, or the quantities.
    deadline_column
        The same for deadlines. Without it, a column `Deadline` holds them only beside due dates.
    machine_columns, ignore_columns
        Columns that are machines, and columns to leave out.
    start, unit
        The clock time of moment 0, and the unit of the times.
    date_order, decimal, encoding
        `dmy` or `mdy`; `.` or `,`; and the name of a code page.
    due_time
        The hour, such as `"17:00"`, of a due date or a deadline that has none.
    reading
        A file that `shopbeam read` has saved. It is followed exactly, and nothing is guessed.
    strict
        Whether a warning is an error.

    Raises
    ------
    InputError
        If the file is missing, wrong or ambiguous.
    """
    return understand(source, dict(locals())).shop_or_error()
