"""Results as JSON. docs/results.md defines the format."""

import json
import math
from functools import lru_cache
from typing import Any

from shopbeam.model.errors import CheckError, InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.objective import CLASSIC_MEASURES, MAKESPAN, read_objective
from shopbeam.model.result import Improvement, Result
from shopbeam.model.saved_shop import (
    first_format,
    new_shop,
    pack_shop,
    saved_order_columns,
    unpack_shop,
    with_saved_past,
)
from shopbeam.model.shop import Shop, clock_of, keep_order_columns, kind_of, order_columns
from shopbeam.reports.outlook_json import pack_outlook

FORMATS = (1, 2, 3)
"""A result takes the first format that can hold it, so older versions read what they can."""

_NUMBER = (int, float)
_FIELDS: dict[str, Any] = {
    "objective": str,
    "value": _NUMBER,
    "lower_bound": _NUMBER,
    "best_known": (*_NUMBER, type(None)),
    "status": str,
    "algorithm": str,
    "backend": str,
    "seed": int,
    "seconds": _NUMBER,
    "compile_seconds": _NUMBER,
    "sequences": list,
    "candidates": int,
    "details": dict,
}
_OPTIONAL: dict[str, Any] = {
    "best_known": None,
    "candidates": 0,
    "details": {},
    "history": [],
    "options": {},
}


def to_json(result: Result, reading: dict[str, Any] | None = None) -> str:
    """One JSON object, a key a line. `reading` holds the options that `read` was given."""
    shop = result.shop
    options = {
        name: value for name, value in (reading or {}).items() if value not in (None, (), [])
    }
    if isinstance(shop, FlowShop):
        options |= {
            name: getattr(shop, name) for name in ("blocking", "factories", "max_tardiness")
        }
    document = {
        "format": _format_of(result),
        "instance": {
            "name": shop.name,
            "problem": kind_of(shop),
            "jobs": shop.jobs,
            "machines": shop.machines,
        },
        "options": options,
        **{field: getattr(result, field) for field in _FIELDS},
        "values": result.values,
        "measures": result.measures,
        "as_given": result.as_given,
        "history": [[round(seconds, 4), value] for seconds, value in result.history],
    }
    for field in "seconds", "compile_seconds":
        document[field] = round(document[field], 4)
    if clock := clock_of(shop):
        ends = map(clock.time_of, result.schedule.completions.tolist())
        document["clock"] = {
            "start": clock.start.isoformat(),
            "ends": [end.isoformat() for end in ends],
        }
    if result.outlook:
        document["outlook"] = pack_outlook(result.outlook)
    if columns := order_columns(shop):
        document["order_columns"] = dict(columns)
    lines = [
        f" {json.dumps(key)}: {json.dumps(value, default=str)}" for key, value in document.items()
    ]
    return "{\n" + ",\n".join([*lines, f' "shop": {_shop_text(shop, shop.name)}']) + "\n}\n"


def _format_of(result: Result) -> int:
    """The first two know only one of the classic measures, and limit only the makespan."""
    if result.outlook:
        return 3
    measure = read_objective(result.objective).sole
    known = CLASSIC_MEASURES if result.shop.max_tardiness is None else (MAKESPAN,)
    is_known = measure is not None and measure in known and measure.name == result.objective
    return max(first_format(result.shop), 1 if is_known else 3)


@lru_cache(maxsize=1)
def _shop_text(shop: Shop, _name: str) -> str:
    """Writes a shop as JSON.

    A search saves the same shop many times. Equal shops may differ in name.
    """
    return json.dumps(pack_shop(shop), separators=(",", ":"))


def checked_document(document: Any) -> dict[str, Any]:
    """A saved result's JSON object, with every field of the right type."""
    if not isinstance(document, dict) or type(document.get("format")) is not int:
        raise InputError("this is not a shopbeam result: it has no format number")
    if document["format"] not in FORMATS:
        raise InputError(
            f"format {document['format']} is unknown to this version; upgrade shopbeam"
        )
    filled: dict[str, Any] = _OPTIONAL | document
    for field, kind in (_FIELDS | {"instance": dict, "options": dict, "history": list}).items():
        value: Any = filled.get(field, ...)
        is_endless = isinstance(value, float) and not math.isfinite(value)
        if not isinstance(value, kind) or isinstance(value, bool) or is_endless:
            raise InputError(f"the result's {field!r} is missing or of the wrong type")
    if not all(isinstance(sequence, list) for sequence in filled["sequences"]):
        raise InputError(
            "the result's 'sequences' must hold a list of jobs for each factory or machine"
        )
    for entry in filled["history"]:
        if not isinstance(entry, list) or [isinstance(n, _NUMBER) for n in entry] != [True, True]:
            raise InputError("the result's 'history' must hold pairs of seconds and value")
    return filled


def saved_shop(document: dict[str, Any]) -> Shop:
    """The shop that a result holds."""
    arguments = unpack_shop(document)
    shop = new_shop(arguments.pop("problem", "flowshop"), arguments)
    columns = saved_order_columns(document)
    if any(len(cells) != shop.jobs for _, cells in columns):
        raise InputError("the result's 'order_columns' are damaged")
    keep_order_columns(shop, columns)
    return with_saved_past(shop, document)


def result_fields(document: dict[str, Any], shop: Shop) -> dict[str, Any]:
    """The arguments of a `Result`, unchecked. Raises `CheckError` if the shop's size is wrong."""
    saved = document["instance"]
    if (saved.get("jobs"), saved.get("machines")) != (shop.jobs, shop.machines):
        raise CheckError(
            f"the result is for {saved.get('jobs')} jobs on {saved.get('machines')} machines, "
            f"and the shop has {shop.jobs} on {shop.machines}"
        )
    history = [Improvement(*entry) for entry in document["history"]]
    return {"shop": shop, "history": history} | {field: document[field] for field in _FIELDS}


def check_saved_figures(document: dict[str, Any], result: Result) -> None:
    """Raises `CheckError` unless a saved result's values and measures are its schedule's."""
    if "values" in document and document["values"] != list(result.values):
        raise CheckError(
            f"the result's values are {document['values']}, but should be {list(result.values)}"
        )
    saved = document.get("measures", {})
    if not isinstance(saved, dict):
        raise InputError("the result's 'measures' are of the wrong type")
    for name in saved.keys() & result.measures.keys():
        if saved[name] != result.measures[name]:
            raise CheckError(
                f"the result says {saved[name]}, but its {name} is {result.measures[name]}"
            )
