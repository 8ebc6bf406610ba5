"""Guesses at the table of machines."""

import re
from statistics import median

from shopbeam.instances.guessing.evidence import is_a_trade, is_only_numbered
from shopbeam.instances.guessing.extras import column_topic, not_modelled, spread_use
from shopbeam.instances.guessing.kinds import by_kind
from shopbeam.instances.guessing.part import BY_CELLS, Part
from shopbeam.instances.guessing.roles import time_use
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.reading.model import PERCENT, UNSETTLED
from shopbeam.instances.tables.cells import folded, is_blank, is_quantity, parse_number, ticked
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import numbered_groups
from shopbeam.instances.vocabulary import Meaning, is_about, is_setup, meaning, name_words
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading

_LEAST_PERCENT = 20
"""No machine is this many times as fast as the usual one."""
_OF_HOURS = {"shift", "shifts", "calendar", "downtime", "maintenance", "overtime", "schicht"}
_ON = "service running working use used online up operational ok"
_OFF = "down off broken inactive unavailable disabled maintenance out defekt"
_UNBROKEN = "unbroken uninterrupted uninterruptible continuous nonpreemptive nonstop"
_INTERRUPTIBLE = """interruptible interruptable interrupt interrupted interruption interruptions
    pause pauses pausable preemptive preemption preemptible resumable splittable unterbrechbar"""
_NOW = "now current currently mounted initial last loaded aktuell aktuelle"
_MOUNTED = "family product setup colour color recipe grade item sku state familie produkt"


def guess_machines(part: Part, options: ReadOptions, timed: set[str], may_hold_times: bool) -> None:
    """Gives each column its role.

    `timed` has the folded headers of the times. With `may_hold_times`, no other table has any.
    """
    columns = part.columns(options.ignore_columns)
    times = [
        c
        for c in columns
        if may_hold_times
        and not is_setup(c.header)
        and (heading(c.described).basis or meaning(c.header) == Meaning.TIME)
    ][:1]
    for column in columns[1:]:
        if role := _role_by_words(column):
            part.give(column, role)
    found, rest = by_kind([c for c in columns if c not in times and c.number not in part.uses])
    named = [column for column in rest if meaning(column.header) == Meaning.NAME]
    names = found.get("machine") or next(iter(named), None) or found.get("stage") or columns[0]
    for column in times:
        part.uses[column.number] = time_use(column)
    if stage := found.get("stage"):
        _take_stage(part, stage, names, timed, options)
    if names is not stage:
        part.give(names, "machine")
    for role, take in ("count", _take_factor), ("speed", _take_factor), ("ready", _take_ready):
        if role in found and found[role] is not names:
            take(part, found[role], role)
    for column in columns:
        if column.number not in part.uses:
            _take_other(part, column)


def _role_by_words(column: Column) -> str | None:
    """Finds a column that says if work may pause, or what is on the machine now."""
    words = set(re.findall(r"[^\W_]+", column.header.casefold())) | set(name_words(column.header))
    if all(ticked(cell) is not None for cell in column.cells):
        is_denied = bool(words & {"no", "non", "not", "cannot", "without", "nicht"})
        if words & set(_UNBROKEN.split()) or {"must", "finish"} <= words:
            return "interruptible" if is_denied else "unbroken"
        if words & set(_INTERRUPTIBLE.split()):
            return "unbroken" if is_denied else "interruptible"
    is_text = not all(is_blank(cell) or is_quantity(cell) for cell in column.cells)
    says_now, says_what = words & set(_NOW.split()), words & set(_MOUNTED.split())
    is_about_it = says_now and (says_what or len(words) == 1 or {"on", "machine"} <= words)
    return "family" if is_about_it and (is_text or words & {"family", "product"}) else None


def _holds_shifts(column: Column) -> bool:
    try:
        Calendar(*(own for cell in column.cells if cell != "" for own in str(cell).split(";")))
    except InputError:
        return False
    return True


def _take_stage(
    part: Part, column: Column, names: Column, timed: set[str], options: ReadOptions
) -> None:
    part.give(column, "stage")
    if not set(name_words(column.header)) & {"department", "group"} or options.allows_gaps:
        return
    for stage in dict.fromkeys(column.cells):
        own = [
            str(name) for name, cell in zip(names.cells, column.cells, strict=True) if cell == stage
        ]
        if len(own) > 1 and set(map(folded, own)) <= timed and not _are_one_stage(str(stage), own):
            doubt = (
                f"{column.title} is not taken as stages, since {own[0]!r} and {own[-1]!r} may "
                "do different work; if an order needs only one of them, give --problem hybrid"
            )
            return part.give(column, "ignore", "no stages", doubt=doubt)


def _are_one_stage(department: str, names: list[str]) -> bool:
    if len(numbered_groups(names)) == 1:
        return is_a_trade(department) or not is_only_numbered(names[0])
    return is_a_trade(department) and not all(map(is_a_trade, names))


def _take_factor(part: Part, column: Column, role: str) -> None:
    _, unit, _, other_unit, *_ = heading(column.described)
    numbers = [number for cell in column.cells if (number := parse_number(str(cell))) is not None]
    is_percent = role == "speed" and bool(numbers) and median(map(float, numbers)) >= _LEAST_PERCENT
    if role == "speed" and str(other_unit).lower() in ("%", "pct", "percent"):
        part.give(column, role, unit=PERCENT if is_percent else None)
    elif unit or other_unit:
        doubt = (
            f"{column.title} has a unit, but a {role} is a plain number, such as 2 for twice as "
            f"much; put rates with the times, or give --ignore-column {column.flag_value}"
        )
        part.give(column, UNSETTLED, "", doubt=doubt)
    elif is_percent:
        doubt = (
            f"{column.title} is taken as speeds in percent; head it '{column.header} (%)' to say so"
        )
        part.give(column, role, unit=PERCENT, doubt=doubt)
    else:
        part.give(column, role)


def _take_ready(part: Part, column: Column, role: str) -> None:
    cells = [cell for cell in dict.fromkeys(column.cells) if not is_blank(cell)]
    is_a_switch = is_about(column.header, "available active enabled", "is today")
    if _are_ticks(column) and (is_a_switch or not all(map(is_quantity, cells))):
        _take_switch(part, column)
    elif is_a_switch and (unit := heading(column.described).unit):
        doubt = (
            f"{column.title} is taken as the time until each machine is free, not as its capacity"
        )
        part.give(column, role, unit=unit, doubt=doubt)
    elif is_about(column.header, "active enabled"):
        part.leave_out([column])
    else:
        part.give(column, role, unit=heading(column.described).unit)


def _are_ticks(column: Column) -> bool:
    ticks = set(map(ticked, column.cells))
    return True in ticks and None not in ticks


def _take_switch(part: Part, column: Column) -> None:
    off = [cell for cell in column.cells if not (is_blank(cell) or ticked(cell))]
    part.give(column, "ignore", "says which machines are off")
    part.pick("drop", column, off or ([""] if "" in column.cells else ["0", "no"]))


def _take_other(part: Part, column: Column) -> None:
    parts, is_filled = set(name_words(column.header)), not all(map(is_blank, column.cells))
    is_hours = bool(parts & _OF_HOURS) or parts in ({"from"}, {"to"}, {"days"}, {"start"}, {"end"})
    off = [
        cell
        for cell in dict.fromkeys(column.cells)
        if is_about(str(cell), _OFF, "of service order in")
    ]
    if is_setup(column.header) and any(map(is_quantity, column.cells)):
        part.give(column, "setup", unit=heading(column.described).unit)
    elif use := spread_use(column):
        part.give(column, "spread", unit=use.unit, doubt=use.doubt)
    elif topic := column_topic(column):
        part.give(column, "unmodelled", doubt=not_modelled(column.title, topic))
    elif is_filled and _holds_shifts(column):
        part.give(column, "shifts", BY_CELLS)
    elif is_hours and is_filled:
        doubt = (
            f"{column.title} looks like machines' own hours, and is left out; write them as "
            "'Mon-Fri 06:00-22:00', or in a table Shifts or Downtime with a column Machine"
        )
        part.give(column, "unmodelled", doubt=doubt)
    elif _are_ticks(column) and is_about(column.header, _ON, "in is today"):
        _take_switch(part, column)
    elif _are_ticks(column) and column.header:
        doubt = f"{column.title} holds ticks of no known kind, and is left out"
        part.give(column, "ignore", "of no known kind", doubt=doubt)
    elif off and parts & {"status", "state"}:
        part.give(column, "ignore", BY_CELLS)
        part.pick("drop", column, off)
    else:
        part.leave_out([column])
