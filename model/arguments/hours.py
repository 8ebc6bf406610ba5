"""Reads the arguments of the wall clock: machines' own calendars, downtime and unbroken work."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np

from shopbeam.model.arguments.tables import Axes, is_list
from shopbeam.model.clock.calendar import Calendar, merged
from shopbeam.model.clock.hours import MachineHours, Moments
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact, to_ticks
from shopbeam.model.timing.closed_time import longest_openings

WALL_ARGUMENTS = "machine_calendars", "downtime", "unbroken"
Entry = TypeVar("Entry")


def is_on_the_wall(given: Mapping[str, Any]) -> bool:
    """Reads `clock`, which any of the other arguments settles."""
    clock, used = given["clock"], [name for name in WALL_ARGUMENTS if given[name] is not None]
    if clock is not None and (not isinstance(clock, str) or clock not in ("working", "wall")):
        raise InputError(f"clock must be 'working' or 'wall', not {clock!r}")
    if clock == "working" and used:
        raise InputError(f"{used[0]} needs the wall clock; leave clock out, or give clock='wall'")
    return clock == "wall" or bool(used)


class WallArguments(NamedTuple):
    """The three, with an entry for each machine. One that says nothing is None."""

    machine_calendars: tuple[Calendar | None, ...] | None = None
    downtime: tuple[Moments, ...] | None = None
    unbroken: tuple[bool, ...] | None = None

    @classmethod
    def read(cls, given: Mapping[str, Any], axes: Axes, sizes: Sequence[int]) -> "WallArguments":
        """Checks them. `sizes` are the machines at each stage."""

        def each(name: str, read: Callable[[Any, str], Entry]) -> tuple[Entry, ...] | None:
            entries = zip(
                _by_machine(given[name], name, axes, sizes), axes.machines.names, strict=True
            )
            own = tuple(read(entry, f"{name} of machine {machine}") for entry, machine in entries)
            return own if any(own) else None

        calendars = each("machine_calendars", _calendar)
        if calendars and axes.clock is None:
            raise InputError(
                "a calendar needs a start and a unit; give them with --start and --unit"
            )
        downtime = each("downtime", lambda spans, place: _downtime(spans, place, axes))
        return cls(calendars, downtime, each("unbroken", _flag))

    def hours(self, plant: Calendar | None, axes: Axes) -> MachineHours | None:
        """Joins them with the plant's calendar. None if no machine is ever closed."""
        count, clock = len(axes.machines.names), axes.clock
        hours = MachineHours(
            clock.start if clock else None,
            clock.unit if clock else None,
            tuple(own or plant for own in self.machine_calendars or [None] * count),
            self.downtime or ((),) * count,
            self.unbroken or (False,) * count,
        )
        return hours if hours.is_ever_closed else None


class Misfits(NamedTuple):
    """The operations that are longer than any weekly opening of an unbroken machine."""

    barred: tuple[tuple[int, int], ...] = ()
    """The jobs and machines where no other opening is long enough either."""
    has_one_offs: bool = False
    """Whether there are others, which fit only where overtime lengthens an opening."""


def misfits_of(hours: MachineHours, times: Exact, axes: Axes, sizes: Sequence[int]) -> Misfits:
    """Raises `InputError` if an operation fits no opening of any of its machines."""
    scale = math.lcm(hours.scale, times.scale)
    limits = np.full((2, len(hours.unbroken)), np.inf)
    for machine in np.flatnonzero(hours.unbroken):
        limits[:, machine] = longest_openings(hours.pattern(int(machine), scale))
    is_rare, is_barred = times.at(scale) > limits[:, None]
    firsts = np.cumsum([0, *sizes[:-1]])
    has_choice = np.logical_or.reduceat((times.ticks >= 0) & ~is_barred, firsts, axis=1)
    is_stuck = is_barred & ~np.repeat(has_choice, sizes, axis=1)
    if is_stuck.any():
        job, machine = np.argwhere(is_stuck)[0]
        raise InputError(
            f"job {axes.jobs.names[job]} takes {times.values[job, machine]:g} on machine "
            f"{axes.machines.names[machine]}, which may not pause and is never open for more than "
            f"{limits[1, machine] / scale:g} at a time; lengthen a shift, or split the job"
        )
    pairs = tuple((job, machine) for job, machine in np.argwhere(is_barred).tolist())
    return Misfits(pairs, bool((is_rare & ~is_barred).any()))


def _by_machine(given: Any, name: str, axes: Axes, sizes: Sequence[int]) -> list[Any]:
    """Gives each machine its entry, or None. A machine's own comes before its stage's."""
    machines = axes.machines.names
    if given is None or (name == "unbroken" and isinstance(given, bool | np.bool_)):
        return [given] * len(machines)
    if hasattr(given, "iloc") and axes.machines.positions(given.index, name) is not None:
        given = given.to_dict()
    if isinstance(given, Mapping):
        named = {str(key): entry for key, entry in given.items()}
        stages = axes.stages if len(axes.stages) == len(sizes) else ("",)
        if unknown := named.keys() - {*machines, *stages}:
            raise InputError(f"{name} names {min(unknown)!r}, which is no machine or stage")
        pairs = zip(machines, np.repeat(stages, sizes).tolist(), strict=True)
        return [named.get(machine, named.get(stage)) for machine, stage in pairs]
    if not is_list(given) or len(entries := list(given)) != len(machines):
        raise InputError(
            f"{name} must be a list with an entry for each of the {len(machines)} machines, or a "
            "dictionary by the names of machines or stages"
        )
    return entries


def _calendar(entry: Any, place: str) -> Calendar | None:
    if entry is not None and not isinstance(entry, Calendar):
        raise InputError(
            f"{place} must be a Calendar('Mon-Fri 06:00-22:00') or None, not {entry!r}"
        )
    return entry


def _flag(entry: Any, place: str) -> bool:
    if entry is not None and not isinstance(entry, bool | np.bool_):
        raise InputError(f"{place} must be True or False, not {entry!r}")
    return bool(entry)


def _downtime(entry: Any, place: str, axes: Axes) -> Moments:
    spans = [] if entry is None else list(entry) if is_list(entry) else [entry]
    found = []
    for number, span in enumerate(spans, 1):
        where = f"{place}, span {number}"
        if not is_list(span) or len(pair := list(span)) != 2:
            raise InputError(f"{where} must be a pair (from, to), not {span!r}")
        if isinstance(pair[1], float) and pair[1] == math.inf:
            raise InputError(f"{where} never ends, so the machine is never open; leave it out")
        first, stop = _moment(pair[0], where, axes, False), _moment(pair[1], where, axes, True)
        if stop < first:
            raise InputError(f"{where} ends before it starts")
        found += [(first, stop)] if first < stop else []
    return tuple(merged(found))


def _moment(cell: Any, where: str, axes: Axes, is_end: bool) -> Fraction:
    """A date as an end includes its day."""
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    if not isinstance(cell, date):
        exact = to_ticks(np.array([cell], object), lambda _: f"{where}: the moment", signed=True)
        return Fraction(exact.ticks.item(), exact.scale)
    if axes.clock is None:
        raise InputError(f"{where} has a datetime, so the shop needs start and unit")
    if not isinstance(cell, datetime):
        cell = datetime.combine(cell, time()) + timedelta(days=is_end)
    return axes.clock.moment(cell)
