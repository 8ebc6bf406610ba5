"""A shop as plain data, with every number exact."""

import hashlib
import inspect
import json
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any

import numpy as np

from shopbeam.model.arguments.hours import WALL_ARGUMENTS
from shopbeam.model.arguments.tables import shape_of
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.past import NO_MACHINE, UNKNOWN_FAMILY, Begun, Past, Planned
from shopbeam.model.rules import NUMBERS
from shopbeam.model.shop import (
    KINDS,
    OrderColumns,
    Shop,
    given_rules,
    kind_of,
    numbers_of,
    past_of,
    sequence_count,
    stage_of_machines,
    stage_sizes,
    wall_arguments,
    with_past,
    without_numbers,
)
from shopbeam.model.ticks import MOST_TICKS, Exact

_CLASSES: dict[str, type[Shop]] = {
    "flowshop": FlowShop,
    "parallel": ParallelMachines,
    "hybrid": HybridFlowShop,
}
_KEYWORDS = {
    kind: [name for name in inspect.signature(shop).parameters if name != "others"]
    for kind, shop in _CLASSES.items()
}
SHOP_KEYS = (*dict.fromkeys(name for names in _KEYWORDS.values() for name in names), "problem")
"""Every argument of any kind of shop, and the key that names the kind."""

_WRONG_PAST = "the result's 'past' is damaged, or is that of another shop"
_BY_JOB = "job_names", "families", "due_dates", "deadlines", "weights", "release_dates"
_BY_MACHINE = "machine_names", "machine_ready", *WALL_ARGUMENTS
_ALWAYS_SAVED = "name", "job_names", "machine_names", "start", "unit", "blocking", "factories"


def new_shop(problem: str, arguments: dict[str, Any]) -> Shop:
    """Makes a shop of the named kind."""
    if not isinstance(problem, str) or problem not in _CLASSES:
        raise InputError(f"unknown problem {problem!r}; choose {' or '.join(_CLASSES)}")
    own = _KEYWORDS[problem]
    for name, value in arguments.items():
        if name not in own and value is not False:
            owners = " and ".join(KINDS[kind] for kind in KINDS if name in _KEYWORDS[kind])
            raise InputError(f"{name} applies to {owners}, not to {KINDS[problem]}")
    if "stages" in own and "stages" not in arguments:  # a flow shop whose jobs may pass each other
        arguments = arguments | {"stages": [1] * shape_of(arguments["times"])[-1]}
    return _CLASSES[problem](**{name: value for name, value in arguments.items() if name in own})


def arguments_of(shop: Shop) -> dict[str, Any]:
    """What `new_shop` needs to make this shop again. Rules that it does not use are left out."""
    others = {name: getattr(shop, name) for name in _KEYWORDS[kind_of(shop)] if name not in NUMBERS}
    kept = {name: value for name, value in others.items() if value or name in _ALWAYS_SAVED}
    del kept["clock"]
    return kept | wall_arguments(shop) | numbers_of(shop)


def part_of(shop: Shop, jobs: list[int], machines: list[int]) -> Shop:
    """Makes the shop of some of the jobs and machines, in this order."""
    own, stage_of = arguments_of(shop), np.array(stage_of_machines(shop))[machines]
    if (np.diff(stage_of) < 0).any() or len(set(stage_of.tolist())) < len(stage_sizes(shop)):
        raise InputError("the shop's stages are not those of the result")
    families: Any = slice(None) if shop.families else jobs
    # Each argument's last axes. It may lack the earlier ones.
    axes: dict[str, tuple[Any, ...]] = dict.fromkeys(_BY_JOB, (jobs,))
    axes |= dict.fromkeys(_BY_MACHINE, (machines,)) | dict.fromkeys(
        ("times", "spread"), (jobs, machines)
    )
    axes |= {"setup_times": (machines, families, families), "first_setups": (machines, families)}
    axes["min_waits"] = jobs, slice(None)
    for name in own.keys() & axes.keys():
        own[name] = _picked(own[name], axes[name])
    if "stages" in own:
        own["stages"] = np.bincount(stage_of).tolist()
    if fixed := shop.fixed:
        lists = fixed if isinstance(shop, FlowShop) else [fixed[machine] for machine in machines]
        own["fixed"] = [[jobs.index(job) for job in each if job in jobs] for each in lists]
    return new_shop(kind_of(shop), own)


def _picked(value: Any, axes: tuple[Any, ...]) -> Any:
    if not isinstance(value, Exact):
        return [value[at] for at in axes[0]]
    ticks = value.ticks
    for axis, picks in zip(range(-1, -ticks.ndim - 1, -1), axes[::-1], strict=False):
        ticks = ticks if isinstance(picks, slice) else ticks.take(picks, axis)
    blanks = (
        tuple(at for at, job in enumerate(axes[0]) if job in value.blanks) if value.blanks else ()
    )
    return replace(Exact.of(ticks, value.scale), blanks=blanks)


def first_format(shop: Shop) -> int:
    """Gives the first format of results that can hold this shop."""
    column = 0 if isinstance(shop, FlowShop) else 1
    has_blanks = any(exact.blanks for exact in numbers_of(shop).values())
    if past_of(shop) or (shop.calendar and shop.calendar.extra):
        return 3
    return max([2 if has_blanks else 1, *(rule.formats[column] for rule in given_rules(shop))])


def pack_shop(shop: Shop) -> dict[str, Any]:
    """Turns a shop into data for JSON. Each array is its ticks, and how many make one unit."""
    packed: dict[str, Any] = arguments_of(shop) | {"problem": kind_of(shop)}
    for name, exact in numbers_of(shop).items():
        packed[name] = {"scale": exact.scale, "ticks": exact.ticks.tolist()}
        for job in exact.blanks:
            packed[name]["ticks"][job] = None
    if shop.calendar:
        packed["calendar"] = _packed_calendar(shop.calendar)
    if shop.machine_calendars:
        packed["machine_calendars"] = [c and _packed_calendar(c) for c in shop.machine_calendars]
    if shop.downtime:
        spans = packed["downtime"]
        packed["downtime"] = [[list(map(str, span)) for span in own] for own in spans]
    if past := past_of(shop):
        packed["past"] = past.packed()
    return packed | {"start": shop.start and shop.start.isoformat()}


def _packed_calendar(calendar: Calendar) -> dict[str, Any]:
    dated = {"closed": calendar.closed} | ({"extra": calendar.extra} if calendar.extra else {})
    return {"shifts": calendar.shifts} | {
        name: [[when.isoformat() for when in span] for span in spans]
        for name, spans in dated.items()
    }


def _unpacked_calendar(packed: dict[str, Any]) -> Calendar:
    closed, extra = (
        [(datetime.fromisoformat(first), datetime.fromisoformat(stop)) for first, stop in spans]
        for spans in (packed["closed"], packed.get("extra", []))
    )
    return Calendar(*packed["shifts"], closed=closed, extra=extra)


def shop_digest(shop: Shop) -> str:
    """Hashes all that makes a shop what it is, in the same way in every process and release."""
    numbers = numbers_of(shop)
    others = pack_shop(without_numbers(shop, numbers))
    kept = {key: value for key, value in others.items() if key != "name"}
    digest = hashlib.sha256(json.dumps(kept, sort_keys=True).encode())
    for name, exact in sorted(numbers.items()):
        digest.update(f"{name} {exact.scale} {exact.shape} {exact.blanks}".encode())
        digest.update(exact.ticks.astype("<i8").tobytes())
    return digest.hexdigest()


def unpack_shop(document: dict[str, Any]) -> dict[str, Any]:
    """The arguments, and `problem`, from a saved result's `shop`."""
    try:
        arguments = {name: value for name, value in document["shop"].items() if name in SHOP_KEYS}
        for name in {"times"} | set(NUMBERS) & set(arguments):
            arguments[name] = _unpacked(name, arguments[name]["ticks"], arguments[name]["scale"])
        if arguments.get("start"):
            arguments["start"] = datetime.fromisoformat(arguments["start"])
        if calendar := arguments.get("calendar"):
            arguments["calendar"] = _unpacked_calendar(calendar)
        if calendars := arguments.get("machine_calendars"):
            arguments["machine_calendars"] = [one and _unpacked_calendar(one) for one in calendars]
        if spans := arguments.get("downtime"):
            arguments["downtime"] = [[tuple(map(Fraction, span)) for span in own] for own in spans]
    except (KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError):
        raise InputError("the result's 'shop' is missing or damaged") from None
    return arguments


def with_saved_past(shop: Shop, document: dict[str, Any]) -> Shop:
    """Gives a shop the past in a saved result's `shop`, if that has one."""
    if "past" not in document["shop"]:
        return shop
    try:
        return with_fitting_past(shop, Past.unpacked(document["shop"]["past"]))
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        raise InputError(_WRONG_PAST) from None


def with_fitting_past(shop: Shop, past: Past | None) -> Shop:
    """Gives a shop a result's past. Raises `InputError` if that names what the shop lacks."""
    if past and not _fits(past, shop):
        raise InputError(_WRONG_PAST)
    return with_past(shop, past)


def _fits(past: Past, shop: Shop) -> bool:
    stage_of, jobs = stage_of_machines(shop), range(shop.jobs)
    places = {*enumerate(stage_of), *((NO_MACHINE, stage) for stage in stage_of)}
    operations: tuple[Begun | Planned, ...] = (*past.begun, *(past.planned or ()))
    families = range(UNKNOWN_FAMILY, len(shop.family_names or shop.job_names))
    return (
        all(one.job in jobs and (one.machine, one.stage) in places for one in operations)
        and all(job in jobs for own in past.leading for job in own)
        and all(family in families for one in past.mountings for family in one[:2])
        and (len(past.leading), len(past.mountings)) == (sequence_count(shop), shop.machines)
    )


def saved_order_columns(document: dict[str, Any]) -> OrderColumns:
    """Reads a saved result's `order_columns`, which it need not have."""
    columns = document.get("order_columns", {})
    if not isinstance(columns, dict) or not all(isinstance(own, list) for own in columns.values()):
        raise InputError("the result's 'order_columns' are damaged")
    return tuple(
        (header, tuple(x if isinstance(x, str | int | float) else str(x) for x in cells))
        for header, cells in columns.items()
    )


def _unpacked(name: str, listed: Any, scale: Any) -> Exact | list[Fraction | None]:
    if type(scale) is not int or not 0 < scale < MOST_TICKS:
        raise ValueError
    if name != "times" and None in listed:
        return [None if ticks is None else Fraction(ticks, scale) for ticks in listed]
    ticks = np.array(listed)
    if ticks.dtype.kind != "i" or ticks.ndim == 0 or (name == "times" and ticks.ndim != 2):
        raise ValueError
    return Exact.of(ticks, scale)
