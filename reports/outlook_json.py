"""A result's outlook as JSON. docs/results.md defines the format."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.errors import CheckError, InputError
from shopbeam.model.outlook import SAFE, Nominal, Outlook
from shopbeam.model.result import Result


def figures_of(outlook: Outlook) -> dict[str, Any]:
    """What another program would want to know."""
    return {
        "objective": outlook.objective,
        "scenarios": len(outlook.values),
        "planned": outlook.planned,
        "mean": outlook.mean,
        "standard_error": None if math.isnan(outlook.standard_error) else outlook.standard_error,
        "percentile_95": outlook.quantile(SAFE),
        "jobs": list(outlook.shop.job_names),
        "late_chance": outlook.late_chance.tolist(),
        "ends_95": outlook.safe_ends.tolist(),
    }


def pack_outlook(outlook: Outlook) -> dict[str, Any]:
    """Adds what it takes to make the outlook again. Drawn scenarios need no table for that."""
    document: dict[str, Any] = figures_of(outlook) | {"gain": outlook.gain}
    document |= {
        name: getattr(outlook, name) for name in ("risk", "was_searched", "spread", "seed")
    }
    if nominal := outlook.nominal:
        document["nominal"] = {"sequences": nominal.sequences, "planned": nominal.planned}
    if outlook.seed is None:
        document |= {"values": _packed(outlook.values), "completions": _packed(outlook.completions)}
        if nominal:
            document["nominal"]["values"] = _packed(nominal.values)
    return document


def checked_outlook(saved: Any) -> dict[str, Any]:
    """A result's `outlook`, with the right types."""
    kinds: dict[str, Any] = {"scenarios": int, "was_searched": bool, "seed": int | None}
    kinds |= {"risk": str | float, "mean": float | int}
    _require(
        isinstance(saved, dict) and all(isinstance(saved.get(k, ...), kinds[k]) for k in kinds)
    )
    _require(saved["scenarios"] > 0 and (saved["seed"] is None) == (saved.get("spread") is None))
    _require(saved["risk"] == "mean" if isinstance(saved["risk"], str) else 0 < saved["risk"] <= 1)
    if (nominal := saved.get("nominal")) is not None:
        _require(isinstance(nominal, dict) and isinstance(nominal.get("planned"), int | float))
        lists = nominal.get("sequences")
        _require(isinstance(lists, list) and all(isinstance(own, list) for own in lists))
    checked: dict[str, Any] = saved
    return checked


def given_outlook(saved: dict[str, Any], result: Result) -> Outlook:
    """Unpacks the outlook of scenarios that were given."""
    count, nominal = saved["scenarios"], saved.get("nominal")
    return Outlook(
        *(result.shop, result.objective.partition(",")[0], result.value),
        values=_unpacked(saved.get("values"), count),
        completions=_unpacked(saved.get("completions"), count, result.shop.jobs),
        nominal=Nominal(
            nominal["sequences"], nominal["planned"], _unpacked(nominal.get("values"), count)
        )
        if nominal
        else None,
    )


def check_saved_outlook(saved: dict[str, Any], outlook: Outlook) -> None:
    """Raises `CheckError` unless a saved mean is the outlook's."""
    if not math.isclose(saved["mean"], outlook.mean, rel_tol=1e-6):
        raise CheckError(
            f"the result expects {saved['mean']}, but its outlook gives {outlook.mean}"
        )


def _require(condition: bool) -> None:
    if not condition:
        raise InputError("the result's 'outlook' is damaged")


def _packed(numbers: Array) -> str:
    return base64.b64encode(zlib.compress(numbers.astype("<f8").tobytes(), 1)).decode()


def _unpacked(text: Any, *shape: int) -> Array:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(text), 8 * math.prod(shape) + 1)
        return np.frombuffer(content, "<f8").reshape(shape).astype(np.float64)
    except (TypeError, ValueError, OverflowError, zlib.error):
        raise InputError("the result's 'outlook' is damaged") from None
