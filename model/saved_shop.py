"""A shop as plain data, with every number exact."""

from datetime import datetime
from typing import Any

import numpy as np

from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.shop import Shop, kind_of, numbers_of
from shopbeam.model.ticks import Exact

_NUMBERS = "times", "due_dates", "weights", "machine_ready", "max_tardiness"
_FLOW_ONLY = *_NUMBERS[1:], "blocking", "factories"


def new_shop(problem: str, arguments: dict[str, Any]) -> Shop:
    """Makes a shop of the named kind."""
    if problem == "flowshop":
        return FlowShop(**arguments)
    if problem != "parallel":
        raise InputError(f"unknown problem {problem!r}; choose flowshop or parallel")
    kept = {
        name: value
        for name, value in arguments.items()
        if name not in _FLOW_ONLY or value is not False
    }
    if used := [name for name in _FLOW_ONLY if name in kept]:
        cure = "; leave its column out with --ignore-column" if used[0] in _NUMBERS[1:3] else ""
        raise InputError(f"{used[0]} applies to flow shops, not to parallel machines{cure}")
    return ParallelMachines(**kept)


def arguments_of(shop: Shop) -> dict[str, Any]:
    """What `new_shop` needs to make this shop again."""
    names = ["name", "job_names", "machine_names", "start", "unit"]
    names += ["blocking", "factories"] if isinstance(shop, FlowShop) else []
    return {name: getattr(shop, name) for name in names} | numbers_of(shop)


def pack_shop(shop: Shop) -> dict[str, Any]:
    """Turns a shop into data for JSON. Each array is its ticks, and how many make one unit."""
    packed = arguments_of(shop) | {"problem": kind_of(shop)}
    for name, exact in numbers_of(shop).items():
        packed[name] = {"scale": exact.scale, "ticks": exact.ticks.tolist()}
    return packed | {"start": shop.start and shop.start.isoformat()}


def unpack_shop(document: dict[str, Any]) -> dict[str, Any]:
    """The arguments, and `problem`, from a saved result's `shop`."""
    try:
        known = (
            *_NUMBERS,
            *_FLOW_ONLY,
            "problem",
            "name",
            "job_names",
            "machine_names",
            "start",
            "unit",
        )
        arguments = {name: value for name, value in document["shop"].items() if name in known}
        for name in {"times"} | set(_NUMBERS) & set(arguments):
            ticks, scale = np.array(arguments[name]["ticks"]), arguments[name]["scale"]
            is_shaped = ticks.ndim == 1 + (name == "times") and ticks.dtype.kind == "i"
            if not is_shaped or type(scale) is not int or not 0 < scale < 2**62:
                raise ValueError
            arguments[name] = Exact.of(ticks, scale)
        if arguments.get("start"):
            arguments["start"] = datetime.fromisoformat(arguments["start"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError("the result's 'shop' is missing or damaged") from None
    return arguments
