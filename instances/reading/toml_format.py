"""A `Reading` as a TOML file. docs/input-files.md defines it."""

import difflib
import json
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from shopbeam.instances.reading.model import (
    DAY_NUMBERS,
    FILTERS,
    KINDS,
    PER,
    PERCENT,
    REPEATED_ROLES,
    ROLES,
    ColumnReading,
    Reading,
    TableReading,
)
from shopbeam.model.clock.units import unit_name
from shopbeam.model.errors import InputError

VERSION = 1

SETTINGS: dict[str, Any] = {
    **dict.fromkeys(("problem", "unit", "decimal", "date_order", "due_time", "encoding"), str),
    **dict.fromkeys(("blocking", "no_wait"), bool),
    "clock": str,
    **dict.fromkeys(("machines", "factories"), int),
    **{"stages": list, "shifts": list, "max_tardiness": int | float},
    **{"rows": str, "instance": str | int},
}
"""The arguments of `read` that a reading can hold. `start` is not one, since it changes."""

_OF_A_FILE = SETTINGS | {"version": int, "one_piece_each": bool, "table": list}
_OF_A_TABLE = {
    **dict.fromkeys(("kind", "sheet", "applies_to"), str),
    **dict.fromkeys(("header_row", "first_row", "footer_rows"), int),
    **dict.fromkeys(("turned", "header_column", "units_row"), bool),
    **dict.fromkeys(("comments", "beside"), list),
    **dict.fromkeys((*FILTERS, "columns"), dict),
}
_OF_A_COLUMN = dict.fromkeys(("role", "machine", "day", "unit", "per"), str)
_OF_A_COLUMN |= {"pieces": int, "values": dict}  # type: ignore[dict-item]
_TYPE_WORDS = {str: "a text in quotes", int: "a whole number", bool: "true or false"}
_TYPE_WORDS |= {list: "a list in [ ]", dict: "a table in { }"}
_PREFACE = """\
# How shopbeam reads a file. Correct what is wrong, and give this to any command with --reading.
# It holds no data, so it serves for next week's file too. A "?" must be replaced.
# A column can say more than its role: { role = "time", unit = "minutes", per = "piece" }
# A table can pick its rows: keep = { "Status" = ["Open"] }, above its [table.columns]
"""


def to_toml(reading: Reading) -> str:
    """Writes a reading, with its reasons and doubts as comments."""
    settings = {"version": VERSION} | reading.settings
    settings |= {"one_piece_each": True} if reading.one_piece_each else {}
    lines = [_PREFACE, *(f"{name} = {_written(value)}" for name, value in settings.items())]
    for table in reading.tables:
        lines += ["", "[[table]]", *_table_lines(table)]
    return "\n".join(lines) + "\n"


def from_toml(text: str) -> Reading:
    """Reads and checks a reading. Raises `InputError`, which names the wrong entry."""
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is no TOML: {error}") from None
    if "version" not in document:
        raise InputError(f"it needs the line `version = {VERSION}` at its top")
    if document["version"] != VERSION:
        raise InputError(f"version {document['version']!r} is unknown; upgrade shopbeam")
    _require_keys(document, _OF_A_FILE, "")
    tables = [_table(own, number) for number, own in enumerate(document.get("table", []), 1)]
    settings = {name: value for name, value in document.items() if name in SETTINGS}
    return Reading(settings, tables, document.get("one_piece_each", False), is_saved=True)


def _table_lines(table: TableReading) -> Iterator[str]:
    yield from (_comment(f"In doubt: {doubt}") for doubt in table.doubts)
    if table.sheet is not None:
        yield f"sheet = {_written(table.sheet)}"
    why = table.reason if table.kind in ROLES else f"or one of {', '.join(ROLES)}"
    yield f"kind = {_written(table.kind)}  {_comment(why)}".rstrip()
    if not table.columns:
        return
    is_headed = table.has_header and not table.is_turned
    yield f"{'header_row' if is_headed else 'first_row'} = {table.first_row}"
    entries = {"turned": table.is_turned, "header_column": table.is_turned and table.has_header}
    entries |= {"units_row": table.has_units_row}
    for name in "footer_rows", "comments", "beside", "applies_to", *FILTERS:
        entries[name] = getattr(table, name)
    yield from (f"{name} = {_written(value)}" for name, value in entries.items() if value)
    yield "[table.columns]"
    if table.kind in ROLES:
        yield _comment(f"Roles: {', '.join(ROLES[table.kind][:-1])}")
    for key, column in table.columns.items():
        yield from [_comment(f"In doubt: {column.doubt}")] if column.doubt else []
        own = {name: getattr(column, name) for name in _OF_A_COLUMN}
        own = {name: value for name, value in own.items() if value not in (None, 1, {})}
        value = _written(own if len(own) > 1 else column.role)
        yield f"{_written(key)} = {value}  {_comment(column.reason)}".rstrip()


def _comment(text: str) -> str:
    return text and "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def _written(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if key in _OF_A_COLUMN else _written(key) for key in value)
        pairs = (f"{key} = {_written(own)}" for key, own in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, str | bool):  # JSON's are TOML's too, but for one control character
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value)


def _table(given: Any, number: int) -> TableReading:
    where = f"table {number}: "
    _require_keys(given, _OF_A_TABLE, where)
    kind = _one_of(given.get("kind"), KINDS, f"{where}the kind")
    if "header_row" in given and given.keys() & {"first_row", "turned"}:
        raise InputError(f"{where}give header_row, or first_row for a table that has none")
    has_header = "first_row" not in given and not given.get("turned")
    table = TableReading(
        kind=kind,
        sheet=given.get("sheet"),
        first_row=given.get("header_row", given.get("first_row", 1)),
        has_header=has_header or given.get("header_column", False),
        is_turned=given.get("turned", False),
        has_units_row=given.get("units_row", False),
        footer_rows=given.get("footer_rows", 0),
        comments=_texts(given.get("comments", [])),
        beside=given.get("beside", []),
        applies_to=given.get("applies_to"),
    )
    if table.footer_rows < 0 or "" in table.comments or {*map(type, table.beside)} - {int}:
        raise InputError(f"{where}footer_rows, comments or beside has a value that cannot be")
    for name in FILTERS:
        setattr(table, name, {key: _texts(own) for key, own in given.get(name, {}).items()})
    if kind in ROLES:
        for key, own in given.get("columns", {}).items():
            table.columns[key] = _column(own, ROLES[kind], f"{where}column {key!r}: ")
        _require_single_roles(table, where)
    return table


def _column(given: Any, roles: tuple[str, ...], where: str) -> ColumnReading:
    given = {"role": given} if isinstance(given, str) else given
    _require_keys(given, _OF_A_COLUMN, where)
    column = ColumnReading(
        **given | {"role": _one_of(given.get("role"), roles, f"{where}the role")}
    )
    column.values = {cell: str(meant) for cell, meant in column.values.items()}
    if column.per is not None:
        _one_of(column.per, PER, f"{where}per")
    if column.unit not in (None, PERCENT, DAY_NUMBERS):
        try:
            column.unit = unit_name(column.unit)
        except InputError as error:
            raise InputError(f"{where}{error}") from None
    for name, fits in (
        ("unit", column.unit is None or column.role in _roles_with_unit(column.unit)),
        ("per", column.per is None or column.role == "time"),
        ("pieces", column.pieces == 1 or (column.pieces > 1 and column.per == "piece")),
        ("machine", column.machine is None or column.role in ("time", "setup", "wait", "tick")),
        ("day", column.day is None or column.role == "tick"),
    ):
        if not fits and column.role not in ("ignore", "label"):
            raise InputError(f"{where}this {name} does not go with the rest of its line")
    if column.per == "rate" and column.unit is None:
        raise InputError(f'{where}a rate needs its unit, such as unit = "hours" for pieces an hour')
    return column


def _roles_with_unit(unit: str) -> tuple[str, ...]:
    dates = "due", "deadline", "release", "ready", "end"
    return {PERCENT: ("speed", "spread"), DAY_NUMBERS: dates}.get(
        unit, (*dates, "time", "setup", "wait", "from", "to", "length", "time_left")
    )


def _require_single_roles(table: TableReading, where: str) -> None:
    firsts: dict[str, str] = {}
    for key, column in table.columns.items():
        if firsts.setdefault(column.role, key) != key and column.role not in REPEATED_ROLES:
            first = firsts[column.role]
            raise InputError(f"{where}{first!r} and {key!r} both have the role {column.role}")


def _texts(given: Any) -> list[str]:
    return list(map(str, given if isinstance(given, list) else [given]))


def _require_keys(given: Any, types: dict[str, Any], where: str) -> None:
    if not isinstance(given, dict):
        raise InputError(f"{where}expected names with values, not {given!r}")
    for name, value in given.items():
        kind = types[_one_of(name, types, f"{where}the key")]
        if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
            wanted = _TYPE_WORDS.get(kind, "a number")
            raise InputError(f"{where}{name} must be {wanted}, not {value!r}")


def _one_of(word: Any, options: Iterable[str], what: str) -> str:
    if word not in (options := list(options)):
        close = difflib.get_close_matches(str(word), options, 1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        fault = "is missing" if word is None else f"{word!r} is unknown{hint}"
        raise InputError(f"{what} {fault}; choose from {', '.join(options)}")
    return str(word)
