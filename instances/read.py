"""Reads a shop from any source, and says what it understood."""

import logging
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, Unpack, overload

from shopbeam.instances.files.benchmark_text import read_benchmark
from shopbeam.instances.files.decoding import GUESSED, decode, read_bytes, shop_name
from shopbeam.instances.files.delimited import read_delimited
from shopbeam.instances.files.named_values import as_arguments, instances_in, parse_assignments
from shopbeam.instances.files.stage_text import without_one_stage
from shopbeam.instances.files.structured import (
    frame_grid,
    json_grid,
    parse_json,
    plain_times,
    with_dates,
)
from shopbeam.instances.files.text_blocks import looks_like_benchmark
from shopbeam.instances.files.workbook import (
    Sheet,
    is_workbook,
    only_table,
    read_folder,
    read_sheets,
)
from shopbeam.instances.limits import require_size
from shopbeam.instances.machine_groups import group_machines, implied_problem, read_stages
from shopbeam.instances.options import TABLE_OPTIONS, Reading, ReadOptions
from shopbeam.instances.plant_tables.kinds import sort_out
from shopbeam.instances.plant_tables.reader import read_plant
from shopbeam.instances.tables.dates import DATE_ORDERS, read_start
from shopbeam.instances.tables.reader import read_table
from shopbeam.instances.taillard import taillard_seeds, taillard_times
from shopbeam.model.arguments.tables import as_table
from shopbeam.model.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.saved_shop import new_shop, saved_order_columns, unpack_shop
from shopbeam.model.shop import KINDS, Shop, keep_order_columns, kind_of, size_in_words
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.wording import in_a_list
from shopbeam.model.units import unit_name

_log = logging.getLogger("shopbeam")
_CHOICES = {
    "problem": tuple(KINDS),
    "rows": ("jobs", "machines"),
    "decimal": (".", ","),
    "date_order": DATE_ORDERS,
    "header": (True, False),
    "totals": (True, False),
}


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
    blocking, factories, max_tardiness, no_wait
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

    Raises
    ------
    InputError
        If the file is missing, wrong or ambiguous.
    """

    def text(value: object) -> str | None:
        return None if value is None else str(value)

    def texts(values: Iterable[object]) -> tuple[str, ...]:
        return (str(values),) if isinstance(values, str | int) else tuple(map(str, values))

    problem = implied_problem(problem, stages, machines)
    options = ReadOptions(
        *(problem, rows, text(instance), text(sheet), header, totals),
        *(text(job_column), text(due_column), text(weight_column)),
        *(text(release_column), text(family_column), text(quantity_column)),
        deadline_column=text(deadline_column),
        machine_columns=texts(machine_columns),
        ignore_columns=texts(ignore_columns),
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        start=read_start(start, date_order),
        unit=None if unit is None else unit_name(unit),
        calendar=shifts if isinstance(shifts, Calendar | None) else Calendar(*texts(shifts)),
        stages=None if stages is None else read_stages(stages),
        machines=machines,
    )
    for name, allowed in _CHOICES.items():
        if getattr(options, name) not in (None, *allowed):
            raise InputError(
                f"{name} must be {' or '.join(map(repr, allowed))}, not {getattr(options, name)!r}"
            )
    overrides = {"blocking": blocking, "factories": factories, "max_tardiness": max_tardiness}
    overrides |= {"start": options.start, "unit": options.unit}
    overrides |= {"no_wait": no_wait, "calendar": options.calendar}

    is_frame = hasattr(source, "columns") and hasattr(source, "iloc")
    if not is_frame and not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected a path, a DataFrame or a name such as 'ta001', not {type(source).__name__}"
        )
    label = "the DataFrame" if is_frame else "standard input" if source == "-" else str(source)
    reading = Reading({"name": "shop" if is_frame or source == "-" else shop_name(Path(source))})
    try:
        (_read_frame if is_frame else _read_file)(source, options, reading)
        group_machines(options, reading)
        given = {name: value for name, value in overrides.items() if value is not None}
        unstated = "hybrid" if "stages" in reading.arguments else "flowshop"
        shop = new_shop(problem or reading.problem or unstated, reading.arguments | given)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    _log.info("%s: %s", label, "\n  ".join([_size_in_words(shop), *reading.notes]))
    for notice in reading.notices:
        _log.warning("%s: %s", label, notice)
    for warning in reading.warnings:
        _log.warning("warning: %s: %s", label, warning)
    if all(len(cells) == shop.jobs for _, cells in reading.order_columns):
        keep_order_columns(shop, reading.order_columns)
    return shop


def _size_in_words(shop: Shop) -> str:
    kind = " in a line" if kind_of(shop) == "flowshop" else ""
    names = in_a_list(short_names(shop.machine_names))
    named = "" if shop.machine_names[-1] == str(shop.machines) else f" ({names})"
    return f"{size_in_words(shop)}{kind}{named}" + (f", in {shop.unit}" if shop.unit else "")


def _read_frame(frame: Any, options: ReadOptions, reading: Reading) -> None:
    options.refuse("this is no file", "sheet", "encoding", "header")
    grid, has_header = frame_grid(frame)
    reading.likely_rows = "jobs"
    read_table(grid, replace(options, header=has_header), reading)


def _read_file(source: Any, options: ReadOptions, reading: Reading) -> None:
    if source != "-" and not os.path.exists(source):
        if (name := str(source).lower()) not in taillard_seeds():
            raise InputError("no such file, and the built-in names are ta001 to ta120")
        options.refuse("it is built in", "rows", "instance", "sheet", "encoding", *TABLE_OPTIONS)
        reading.arguments |= {"name": name, "times": taillard_times(*taillard_seeds()[name])}
        return None
    if source != "-" and os.path.isdir(source):
        options.refuse("this is no workbook", "sheet")
        reading.arguments["name"] = Path(source).resolve().name
        return _read_sheets(read_folder(Path(source), options.encoding), True, options, reading)
    content = read_bytes(Path(source))
    if is_workbook(content):
        options.refuse("this is a workbook", "encoding")
        return _read_sheets(read_sheets(content, options.sheet), False, options, reading)
    options.refuse("this is no workbook", "sheet")
    text, guess = decode(content, options.encoding)
    reading.notices += [GUESSED.format(guess)] if guess else []
    if re.match(r'\s*(\{|\[\s*[\[{\]"\d])', text):
        return _read_json(text, options, reading)
    if (values := parse_assignments(text)) is not None:
        return _read_named({"1": values}, options, reading)
    text = without_one_stage(text, options, reading)
    if options.header is None and looks_like_benchmark(text):
        return read_benchmark(text, options, reading)
    return read_table(read_delimited(text), options, reading)


def _read_sheets(
    sheets: list[Sheet], is_folder: bool, options: ReadOptions, reading: Reading
) -> None:
    if (parts := sort_out(sheets, is_folder)) is not None:
        return read_plant(parts, options, reading)
    sheet = only_table(sheets)
    sheet.put_to_use(reading)
    reading.notes.append(sheet.place)
    return read_table(sheet.grid, options, reading)


def _read_json(text: str, options: ReadOptions, reading: Reading) -> None:
    document = parse_json(text)
    if isinstance(document, dict) and "format" in document and "shop" in document:
        options.refuse("this is a saved result", "rows", "instance", *TABLE_OPTIONS)
        reading.order_columns = saved_order_columns(document)
        return _take_arguments(unpack_shop(document), reading)
    document = {"times": document} if plain_times(document) else document
    is_one = isinstance(document, dict) and "times" in document
    if instances := {"1": document} if is_one else instances_in(document):
        return _read_named(instances, options, reading)
    if isinstance(document, list):
        reading.likely_rows = "jobs"
    return read_table(json_grid(document), options, reading)


def _read_named(
    instances: dict[str, dict[str, Any]], options: ReadOptions, reading: Reading
) -> None:
    options.refuse("this file has no columns to name", *TABLE_OPTIONS)
    names = list(instances)
    name = names[options.pick([[name] for name in names])]
    if len(names) > 1:
        reading.arguments["name"] += f"-{name}"
    arguments = with_dates(as_arguments(instances[name], options, reading))
    times = as_table(arguments.get("times"))
    arguments["times"] = times.T if (options.rows or reading.likely_rows) == "machines" else times
    _take_arguments(arguments, reading)


def _take_arguments(arguments: dict[str, Any], reading: Reading) -> None:
    reading.problem = arguments.pop("problem", None)
    require_size(*arguments["times"].shape)
    reading.arguments |= arguments | {"start": read_start(arguments.get("start"), None)}
