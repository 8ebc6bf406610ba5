"""Writes a shop whose numbers are whole, in a form that `read` takes back."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from shopbeam.model.arguments.hours import WALL_ARGUMENTS
from shopbeam.model.errors import InputError
from shopbeam.model.saved_shop import first_format, pack_shop
from shopbeam.model.shop import Shop, kind_of
from shopbeam.reports.files import require_suffix, write_atomically
from shopbeam.reports.spreadsheets import to_csv, to_workbook
from shopbeam.reports.tables import Table

SHOP_SUFFIXES = (".csv", ".xlsx", ".json", ".txt")
_WRITTEN = (
    "times",
    "stages",
    "due_dates",
    "weights",
    "release_dates",
    "families",
    "setup_times",
    "min_waits",
)


def save_shop(shop: Shop, path: Path) -> None:
    """Writes a shop in the format that the file's name asks for.

    Only JSON records that the machines are parallel.
    """
    suffix, due = require_suffix(path, SHOP_SUFFIXES), getattr(shop, "due_dates", None)
    if suffix == ".json":
        content = json.dumps(_document(shop)).encode()
    elif first_format(shop) > 1:
        raise InputError(f"{path}: only .json holds this shop's rules")
    elif suffix == ".txt":
        is_split = due is not None or shop.jobs == shop.machines  # that layout has a row a job
        rows = [[shop.jobs], [shop.machines]] if is_split else [[shop.jobs, shop.machines]]
        rows += ([] if due is None else [due.tolist()]) + shop.times.tolist()
        content = "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()
    else:
        columns = [
            "job",
            *(f"M{name}" for name in shop.machine_names),
            *(["due_date"] if due is not None else []),
        ]
        numbers = shop.times if due is None else np.column_stack([shop.times, due])
        table = Table(columns, [[f"J{job}", *row] for job, row in enumerate(numbers.tolist(), 1)])
        content = to_csv(table) if suffix == ".csv" else to_workbook({"Shop": table})
    write_atomically(path, content)


def _document(shop: Shop) -> dict[str, Any]:
    document: dict[str, Any] = {"name": shop.name, "problem": kind_of(shop)}
    given = {name: getattr(shop, name, None) for name in _WRITTEN}
    document |= {name: _whole(value) for name, value in given.items() if value is not None}
    return document | (_hours(shop) if shop.calendar else {})


def _hours(shop: Shop) -> dict[str, Any]:
    """Those of a generated plant, whose calendars have only weekly shifts."""
    packed = pack_shop(shop)
    found = {
        name: packed[name]
        for name in ("start", "unit", "clock", *WALL_ARGUMENTS, "calendar")
        if name in packed
    }
    return found | ({"downtime": [_whole(own) for own in shop.downtime]} if shop.downtime else {})


def _whole(values: Any) -> Any:
    """Lists whole numbers, with None for a machine that a job cannot use."""
    cells = np.nan_to_num(values, posinf=0).astype(int).astype(object)
    cells[np.isinf(values)] = None
    return cells.tolist()
