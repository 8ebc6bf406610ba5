"""The keywords of `read`: as options, as a reading's settings, and checked against a reading."""

from collections.abc import Iterable, Iterator
from datetime import time, timedelta
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

from shopbeam.instances.files.decoding import decode, read_bytes
from shopbeam.instances.machine_groups import implied_problem, read_stages
from shopbeam.instances.options import ROLE_OPTIONS, Draft, ReadOptions
from shopbeam.instances.reading.model import ROLES, Reading
from shopbeam.instances.reading.toml_format import SETTINGS, from_toml
from shopbeam.instances.tables.cells import as_cell, folded, read_clock
from shopbeam.instances.tables.dates import DATE_ORDERS, read_start
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.clock.units import unit_name
from shopbeam.model.errors import InputError
from shopbeam.model.shop import KINDS

_CHOICES = {
    "problem": tuple(KINDS),
    "clock": ("working", "wall"),
    "rows": ("jobs", "machines"),
    "decimal": (".", ","),
    "date_order": DATE_ORDERS,
    "header": (True, False),
    "totals": (True, False),
}
_AS_THEY_ARE = "rows", "header", "totals", "decimal", "date_order", "encoding", "machines", "clock"
_RULES = "blocking", "no_wait", "factories", "max_tardiness", "clock"


def options_of(given: dict[str, Any]) -> ReadOptions:
    """Checks the keywords. Those that are missing are None."""
    shifts, stages, unit = map(given.get, ("shifts", "stages", "unit"))
    options = ReadOptions(
        problem=implied_problem(given.get("problem"), stages, given.get("machines")),
        **{name: given.get(name) for name in _AS_THEY_ARE},
        **{name: _text(given.get(name)) for name in ("instance", "sheet", *ROLE_OPTIONS)},  # type: ignore[arg-type]
        machine_columns=_texts(given.get("machine_columns")),
        ignore_columns=_texts(given.get("ignore_columns")),
        start=read_start(given.get("start"), given.get("date_order")),
        due_time=_hour(given.get("due_time")),
        unit=None if unit is None else unit_name(unit),
        calendar=shifts if isinstance(shifts, Calendar | None) else Calendar(*_texts(shifts)),
        stages=None if stages is None else read_stages(stages),
        needs_a_line=any(given.get(name) for name in ("blocking", "no_wait", "factories")),
    )
    for name, allowed in _CHOICES.items():
        if getattr(options, name) not in (None, *allowed):
            raise InputError(
                f"{name} must be {' or '.join(map(repr, allowed))}, not {getattr(options, name)!r}"
            )
    return options


def overrides(given: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """The shop's arguments that take the place of what a file says."""
    found = {name: given.get(name) for name in _RULES}
    found |= {"start": options.start, "unit": options.unit, "calendar": options.calendar}
    return {name: value for name, value in found.items() if value is not None}


def settings_of(given: dict[str, Any]) -> dict[str, Any]:
    """Those keywords that a reading holds, in the form that it holds them."""
    found = {name: given[name] for name in SETTINGS if given.get(name) is not None}
    if "stages" in found:
        found["stages"] = list(read_stages(found["stages"]))
    if "shifts" in found and not isinstance(found["shifts"], Calendar):
        found["shifts"] = list(_texts(found["shifts"]))
    if (hour := _hour(found.get("due_time"))) is not None:
        found["due_time"] = "{:02}:{:02}".format(*divmod(hour // timedelta(minutes=1), 60))
    if isinstance(found.get("max_tardiness"), float):  # so that 0.1 agrees with the flag's decimal
        found["max_tardiness"] = Decimal(str(found["max_tardiness"]))
    found |= {"unit": unit_name(found["unit"])} if "unit" in found else {}
    return found | ({"instance": str(found["instance"])} if "instance" in found else {})


def load_reading(path: Any, given: dict[str, Any]) -> tuple[Reading, dict[str, Any]]:
    """Opens a saved reading, and adds its settings to the keywords, which must agree with it."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"reading must be the path of a file, not {type(path).__name__}")
    with Draft().within(str(path)):
        reading = from_toml(decode(read_bytes(Path(path)), None)[0])
        options_of(reading.settings)
        saved, own = settings_of(reading.settings), settings_of(given)
        faults = [
            f"{_flag(name)} {own[name]}"
            for name in saved
            if own.get(name, saved[name]) != saved[name]
        ]
        faults += _disagreements(reading, options_of(given))
        if faults:
            raise InputError(
                f"it does not agree with {' or with '.join(faults)}; change one of the two"
            )
    is_one_sheet = len(reading.tables) == 1 and given.get("sheet") is not None
    sheet = {"sheet": reading.tables[0].sheet if is_one_sheet else None} if reading.tables else {}
    return reading, given | saved | sheet


def _disagreements(reading: Reading, options: ReadOptions) -> Iterator[str]:
    tables = [table for table in reading.tables if table.kind in ROLES]
    if not tables:
        return

    def roles_of(name: str) -> set[str]:
        keys = folded(name), f"column {name}", f"row {name}"
        return {
            use.role
            for table in tables
            for number, (key, use) in enumerate(table.columns.items(), 1)
            if folded(key) in keys or (table.kind == "orders" and str(number) == name)
        }

    for option in ROLE_OPTIONS:
        name, role = getattr(options, option), option.removesuffix("_column")
        roles = {"order", "product"} if role == "job" else {role}
        if name == "none" and not roles_of(name):
            reading.one_piece_each |= role == "quantity"
            if any(
                use.role == role.replace("job", "order")
                for table in tables
                if table.kind == "orders"
                for use in table.columns.values()
            ):
                yield f"{_flag(option)} none"
        elif name is not None and not roles_of(name) & roles:
            yield f"{_flag(option)} {name!r}"
    yield from (
        f"--machine-column {n!r}" for n in options.machine_columns if "time" not in roles_of(n)
    )
    yield from (
        f"--ignore-column {n!r}" for n in options.ignore_columns if "ignore" not in roles_of(n)
    )
    if options.sheet is not None:
        places = [str(at) for at, table in enumerate(reading.tables, 1) if table is tables[0]]
        is_numbered = options.sheet.isdecimal() and (
            len(reading.tables) == 1 or [options.sheet] == places
        )
        if len(tables) > 1 or not (
            is_numbered or folded(options.sheet) == folded(tables[0].sheet or "")
        ):
            yield f"--sheet {options.sheet!r}"
    if options.rows and (options.rows == "machines") != any(table.is_turned for table in tables):
        yield f"--rows {options.rows}"
    if (
        options.header is not None
        and not tables[0].is_turned
        and options.header != tables[0].has_header
    ):
        yield "--header" if options.header else "--no-header"
    if options.totals and not any(
        table.drop or table.footer_rows or table.beside for table in tables
    ):
        yield "--totals"


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _hour(given: time | str | None) -> timedelta | None:
    if given is None:
        return None
    hour = read_clock(as_cell(given))
    if hour is None or not timedelta() <= hour <= timedelta(days=1):
        raise InputError(f"due_time must be a time of day such as 17:00, not {given!r}")
    return hour


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _texts(values: Iterable[object] | None) -> tuple[str, ...]:
    return (
        (str(values),)
        if isinstance(values, str | int)
        else tuple(map(str, () if values is None else values))
    )
