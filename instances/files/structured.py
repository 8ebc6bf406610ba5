"""JSON and DataFrames, as a grid or as a shop's arguments."""

import json
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from shopbeam.instances.files.named_values import is_size
from shopbeam.instances.limits import MOST_JSON_DEPTH, require_grid
from shopbeam.instances.tables.cells import Cell, as_cell
from shopbeam.instances.tables.grid import Grid
from shopbeam.instances.vocabulary import Meaning, meaning
from shopbeam.model.arguments.tables import axis_labels
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.rules import RULES


def parse_json(text: str, exact: bool = True) -> Any:
    """Parses JSON within the limits. With `exact`, decimals keep every digit."""
    require_grid(0, 0, text.count(",") // 2)
    bare = re.sub(r'"[^"]*"', "", re.sub(r"\\.", "", text))
    marks = np.frombuffer(bare.encode().translate(None, _NOT_BRACKETS), np.uint8)
    depth = 0
    for first in range(0, len(marks), 2**20):
        depths = depth + np.cumsum(
            np.where(np.isin(marks[first : first + 2**20], (91, 123)), 1, -1)
        )
        if depths.max() > MOST_JSON_DEPTH:
            raise InputError(f"the JSON is nested deeper than the limit of {MOST_JSON_DEPTH}")
        depth = depths[-1]
    try:
        return json.loads(text, parse_float=Decimal if exact else float, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"row {error.lineno}, column {error.colno}: this is not JSON: {error.msg}"
        ) from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("the JSON holds a number with too many digits") from None


_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"the key {next(k for k in keys if keys.count(k) > 1)!r} is given twice")
    return found


def plain_times(document: Any) -> bool:
    """Whether the JSON is a table of times with no labels."""
    if not isinstance(document, list) or any(isinstance(row, dict) for row in document):
        return False
    return not any(isinstance(row, list) and row and _is_label(row[0]) for row in document)


def with_dates(given: dict[str, Any], due_time: timedelta | None) -> dict[str, Any]:
    """Reads the dates and the calendar among a shop's arguments."""
    arguments = {key: value for key, value in given.items() if value is not None}
    for key in (rule.name for rule in RULES if rule.is_date):
        if isinstance(cells := arguments.get(key), list):
            arguments[key] = [_dated(cell, f"{key}[{at}]") for at, cell in enumerate(cells)]
    for key in arguments.keys() & {"due_dates", "deadlines"}:
        if due_time is not None and isinstance(arguments[key], list):
            arguments[key] = [
                datetime.combine(x, time()) + due_time if type(x) is date else x
                for x in arguments[key]
            ]
    if "calendar" in arguments:
        arguments["calendar"] = _calendar(arguments["calendar"])
    for key, read in ("machine_calendars", _calendar), ("downtime", _downtime):
        if isinstance(own := arguments.get(key), dict):
            arguments[key] = {name: one and read(one) for name, one in own.items()}
        elif isinstance(own, list):
            arguments[key] = [one and read(one) for one in own]
    return arguments


def _downtime(spans: Any) -> Any:
    return _all_dated(spans, "downtime")


def _all_dated(given: Any, place: str) -> Any:
    if not isinstance(given, list):
        return _dated(given, place)
    return [_all_dated(entry, f"{place}[{at}]") for at, entry in enumerate(given)]


def _dated(cell: object, place: str) -> Any:
    """Reads a text that begins as an ISO date does. Anything else is left as it is."""
    if not isinstance(cell, str) or not re.match(r"\d{4}-\d", cell):
        return cell
    try:
        return (date if len(cell) <= len("2026-03-02") else datetime).fromisoformat(cell)
    except ValueError:
        raise InputError(f"{place}: {cell[:40]!r} is no date such as 2026-03-02 06:00") from None


def _calendar(given: Any) -> Calendar:
    """Reads a shift, a list of them, or an object with `shifts`, `closed` and `extra`."""
    parts = given if isinstance(given, dict) else {"shifts": given}
    if unknown := parts.keys() - {"shifts", "closed", "extra"}:
        raise InputError(
            f"the key {min(unknown)!r} is unknown; a calendar has shifts, closed and extra"
        )
    shifts = parts.get("shifts", [])
    dated = {name: _all_dated(parts.get(name), name) for name in ("closed", "extra")}
    return Calendar(*(shifts if isinstance(shifts, list) else [shifts]), **dated)


def _is_label(cell: object) -> bool:
    return isinstance(cell, str) and cell not in ("", "-", "inf")


def json_grid(document: Any) -> Grid:
    """Makes a grid from a list of rows or of records, or from an object of columns."""
    if isinstance(document, dict):
        # Beside the records, there may be a name and the shop's size.
        rest = [x for key, x in document.items() if not (isinstance(x, str) or is_size(key, x))]
        if (
            len(rest) == 1
            and isinstance(rest[0], list)
            and all(isinstance(r, dict) for r in rest[0])
        ):
            document = rest[0]
    if isinstance(document, list) and all(isinstance(row, list) for row in document):
        return _grid(document, is_text=True)
    if isinstance(document, dict) and all(isinstance(row, dict) for row in document.values()):
        document = [{"": key} | row for key, row in document.items()]
    if not isinstance(document, list) or not all(isinstance(row, dict) for row in document):
        raise InputError('expected an object with "times", or a list with a record for each job')
    records = [_flattened(record) for record in document]
    keys = list(dict.fromkeys(key for record in records for key in record))
    require_grid(len(records), len(keys), len(records) * len(keys))
    return _grid([keys, *([record.get(key) for key in keys] for record in records)], first=0)


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    lists = (
        key for key, x in record.items() if isinstance(x, list) and meaning(key) == Meaning.TIME
    )
    own = next(lists, "times")
    flat, times = {key: value for key, value in record.items() if key != own}, record.get(own, {})
    if isinstance(times, list):
        times = {f"M{number}": time for number, time in enumerate(times, 1)}
    return flat | (times if isinstance(times, dict) else {"times": times})


def frame_grid(frame: Any) -> tuple[Grid, bool]:
    """A DataFrame's cells, and whether they begin with a header."""
    require_grid(len(frame), frame.shape[1], frame.size)
    columns = [_frame_column(frame.iloc[:, column]) for column in range(frame.shape[1])]
    header = axis_labels(frame.columns)
    if (labels := axis_labels(frame.index)) is not None and frame.index.nlevels == 1:
        columns.insert(0, labels)
        names = header or [f"M{number + 1}" for number in range(frame.shape[1])]
        header = [frame.index.name or "", *names]
    elif labels is not None:
        return frame_grid(frame.reset_index())
    rows = [*([header] if header else []), *map(list, zip(*columns, strict=True))]
    return _grid(rows, first=0 if header else 1), header is not None


def _frame_column(series: Any) -> list[Any]:
    is_short_float = str(series.dtype) in ("float32", "float16")
    return [float(str(value)) for value in series.to_numpy()] if is_short_float else series.tolist()


def _grid(rows: list[list[Any]], first: int = 1, is_text: bool = False) -> Grid:
    cells: list[list[Cell]] = [list(map(as_cell, row)) for row in rows]
    return Grid.of(enumerate(cells, first), is_text, decimal=".")
