"""Results as JSON. docs/results.md defines the format."""

import json
from typing import Any

from shopbeam.model.errors import CheckError, InputError
from shopbeam.model.result import Improvement, Result
from shopbeam.model.shop import FlowShop, fingerprint

FORMAT = 1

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
}


def to_json(result: Result, reading: dict[str, Any] | None = None) -> str:
    """One JSON object, a key a line. `reading` holds the options that `read` was given."""
    shop = result.shop
    document = {
        "format": FORMAT,
        "instance": {
            "name": shop.name,
            "problem": "flowshop",
            "jobs": shop.jobs,
            "machines": shop.machines,
            "fingerprint": fingerprint(shop),
        },
        "options": {key: value for key, value in (reading or {}).items() if value is not None},
        **{field: getattr(result, field) for field in _FIELDS},
        "job_names": shop.job_names,
        "machine_names": shop.machine_names,
        "history": [[round(seconds, 4), value] for seconds, value in result.history],
        "details": result.details,
    }
    for field in "seconds", "compile_seconds":
        document[field] = round(document[field], 4)
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def parse_document(content: bytes) -> dict[str, Any]:
    """A saved result's JSON object, with every field of the right type."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not JSON: {error}") from None
    if not isinstance(document, dict) or type(document.get("format")) is not int:
        raise InputError("this is not a shopbeam result: it has no format number")
    if document["format"] != FORMAT:
        raise InputError(
            f"format {document['format']} is unknown to this version; upgrade shopbeam"
        )
    document = {"options": {}, "history": [], "details": {}, "best_known": None} | document
    extras = {"instance": dict, "options": dict, "history": list, "details": dict}
    for field, kind in (_FIELDS | extras).items():
        value = document.get(field, ...)
        if not isinstance(value, kind) or isinstance(value, bool):
            raise InputError(f"the result's {field!r} is missing or of the wrong type")
    if not all(isinstance(sequence, list) for sequence in document["sequences"]):
        raise InputError("the result's 'sequences' must hold a list of jobs for each line")
    if not all(isinstance(entry, list) and len(entry) == 2 for entry in document["history"]):
        raise InputError("the result's 'history' must hold pairs of seconds and value")
    return document


def to_result(document: dict[str, Any], shop: FlowShop) -> Result:
    """The saved result, unchecked. Raises `CheckError` if it was made for another shop."""
    saved = document["instance"]
    if (saved.get("jobs"), saved.get("machines")) != (shop.jobs, shop.machines):
        raise CheckError(
            f"the result is for {saved.get('jobs')} jobs on {saved.get('machines')} machines, "
            f"and the shop has {shop.jobs} on {shop.machines}"
        )
    if saved.get("fingerprint", fingerprint(shop)) != fingerprint(shop):
        raise CheckError("the result is for a shop with other times")
    return Result(
        shop=shop,
        history=[Improvement(*entry) for entry in document["history"]],
        details=document["details"],
        **{field: document[field] for field in _FIELDS},
    )
