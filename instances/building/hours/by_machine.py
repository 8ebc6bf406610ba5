"""Gives each machine its hours: the plant's calendar, its own, its downtime and its pauses."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from shopbeam.instances.building.hours.rows import Entry, Hours, Owner, owner_of
from shopbeam.instances.building.machines import Line
from shopbeam.instances.building.moments import read_moments
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.tables.cells import is_blank, ticked
from shopbeam.instances.tables.names import all_named_in, listed
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.model.clock.calendar import Calendar, without_breaks
from shopbeam.model.errors import InputError
from shopbeam.model.text.wording import in_a_list

_ALWAYS = "00:00-24:00"
_MOST_COMPARED = 60  # rows, to find those that others cover


class PlantHours:
    """Sorts the rows of hours by machine. `None` stands for the plant."""

    def __init__(self, hours: Hours, line: Line, options: ReadOptions, draft: Draft) -> None:
        self._hours, self._line, self._options, self._draft = hours, line, options, draft
        self._known = {name for one in line.machines for name in (one.name, one.group, one.stage)}
        self._meant: dict[Owner, dict[int, int] | None] = {}
        self._useful_breaks = set[Entry]()

    def arguments(self, machines: OpenTable | None, has_waits: bool) -> dict[str, Any]:
        """Gives the shop's calendars, its downtime and its clock."""
        hours, options, count = self._hours, self._options, len(self._line.machines)
        calendars = [self._calendar(machine) for machine in range(count)]
        plant = calendars[0] if len(set(calendars)) == 1 else self._calendar(None)
        shared = options.calendar or plant
        found: dict[str, Any] = {"calendar": plant} if plant else {}
        if any(own != shared for own in calendars):
            always = Calendar(_ALWAYS)
            found["machine_calendars"] = [None if c == shared else c or always for c in calendars]
        if any(downtime := self._downtime()):
            found["downtime"] = downtime
        is_ever_closed = bool(found or shared)
        if machines and any(unbroken := _unbroken(machines, self._line, self._draft)):
            if is_ever_closed:
                found["unbroken"] = unbroken
            else:
                self._draft.notes.append("no machine is ever closed, so no work pauses")
        # Overtime and waits change nothing that a user would look for in working time.
        prefers_the_wall = (
            is_ever_closed and (has_waits or hours.extra) and not options.needs_a_line
        )
        if found.keys() - {"calendar"} or (prefers_the_wall and options.clock != "working"):
            found["clock"] = "wall"
        self._report(plant, calendars)
        return found

    def _machines_of(self, owner: Owner) -> dict[int, int] | None:
        """Gives the machines that a row is about, each with how narrowly it is named."""
        if owner not in self._meant:
            names = all_named_in(owner.note, self._known)
            if owner.name:
                is_one = self._line.called(owner.name)[1] or len(listed(owner.name)) < 2
                names = [owner.name] if is_one else listed(owner.name)
            called = sorted(self._line.require(name, owner.place) for name in names)
            meant = {machine: rank for rank, machines in called for machine in machines}
            self._meant[owner] = meant if names else None
        return self._meant[owner]

    def _rank(self, entry: Entry, machine: int | None) -> int:
        """0 for a row of the plant's, and −1 for one that is about other machines."""
        if (meant := self._machines_of(entry.owner)) is None:
            return 0
        return -1 if machine is None else meant.get(machine, -1)

    def _holding(self, entries: Iterable[Entry], machine: int | None) -> list[Entry]:
        return [entry for entry in entries if self._rank(entry, machine) >= 0]

    def _shifts(self, machine: int | None) -> list[Entry]:
        """A machine's own rows replace its stage's, and those the plant's."""
        shifts = self._holding(self._hours.shifts, machine)
        rank = max((self._rank(one, machine) for one in shifts if not one.adds), default=0)
        return [one for one in shifts if one.adds or self._rank(one, machine) == rank]

    def _calendar(self, machine: int | None) -> Calendar | None:
        """With no shifts, work goes on around the clock."""
        hours, given, shifts = self._hours, self._options.calendar, self._shifts(machine)
        texts = list(dict.fromkeys(str(shift.span) for shift in shifts))
        if all(shift.adds for shift in shifts):
            texts = [*given.shifts, *texts] if given else [_ALWAYS]
        places = {shift.owner.place for shift in shifts}
        for pause in self._holding(hours.breaks, machine):
            if pause.adds or pause.owner.place in places:
                rest = without_breaks(texts, [pause.span])
                if not rest:
                    whose = "the plant" if machine is None else self._line.machines[machine].name
                    raise InputError(f"{pause.owner.place}: with this, {whose} is never open")
                if Calendar(*rest) != Calendar(*texts):
                    self._useful_breaks.add(pause)
                texts = rest
        closed = [entry.span for entry in self._holding(hours.closed, None)]
        closed += given.closed if given else []
        extra = [entry.span for entry in self._holding(hours.extra, machine)]
        extra += given.extra if given else []
        if texts == [_ALWAYS] and not (shifts or closed or given):
            return None
        return Calendar(*texts, closed=closed, extra=extra)

    def _downtime(self) -> list[list[Any]]:
        found: list[list[Any]] = [[] for _ in self._line.machines]
        for entry in self._hours.closed:
            for machine in self._machines_of(entry.owner) or ():
                found[machine].append(entry.span)
        for table in self._hours.in_numbers:
            with self._draft.within(table.place):
                for owner, span in self._numbered_spans(table):
                    meant = self._machines_of(owner)
                    for machine in range(len(found)) if meant is None else meant:
                        found[machine].append(span)
        return found

    def _numbered_spans(self, table: OpenTable) -> Iterable[tuple[Owner, tuple[Any, Any]]]:
        options, draft = replace(self._options, calendar=None), self._draft
        columns = table.take_all("from") + (table.take_all("to") or table.take_all("length"))
        quantities = Quantities([], columns, options, draft)
        firsts, lasts = (read_moments(c, "moment", quantities, 0, options, draft) for c in columns)
        if options.start:
            draft.warnings.append(f"{columns[0].title} is taken as time after the start")
        for row, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
            where = table.body.row_name(row)
            if first is None or last is None:
                raise InputError(f"{where} needs a beginning and an end")
            stop: Any = last if columns[1].use.role == "to" else sum(map(_exact, (first, last)))
            if stop < first:
                raise InputError(f"{where} ends before it starts")
            yield owner_of(table, row)._replace(place=where), (first, stop)

    def _report(self, plant: Calendar | None, calendars: list[Calendar | None]) -> None:
        hours, draft, machines = self._hours, self._draft, self._line.machines
        for pause in hours.breaks:
            if pause not in self._useful_breaks:
                draft.notes.append(f"{pause.owner.place}: not used, as no shift holds this break")
        by_calendar: dict[Calendar | None, list[str]] = {plant: []}
        for machine, calendar in zip(machines, calendars, strict=True):
            by_calendar.setdefault(calendar, []).append(machine.name)
        for calendar, names in by_calendar.items():
            whose = "" if calendar == plant else f" of {in_a_list(names)}"
            draft.notes += [f"shifts{whose}: {_in_words(calendar)}"] if calendar else []
        own = [self._shifts(machine) for machine in range(len(machines))]
        used = {shift for shifts in own for shift in shifts}
        for shift in hours.shifts:
            if shift not in used:
                draft.notes.append(f"{shift.owner.place}: not used, as no machine is left for it")
        for shifts in dict.fromkeys(map(tuple, own)):
            _warn_of_the_covered(shifts, draft)
            self._doubt_a_replacement(shifts)
        bare = [one.name for one, shifts in zip(machines, own, strict=True) if not shifts]
        if bare and hours.shifts and not self._options.calendar:
            draft.warnings.append(
                f"no shifts are given for {in_a_list(bare)}, so work there goes on around the clock"
            )
        for entry in hours.extra:
            if not any(own or self._options.calendar for own in calendars):
                draft.warnings.append(f"{entry.owner.place}: with no shifts, overtime adds nothing")

    def _doubt_a_replacement(self, shifts: tuple[Entry, ...]) -> None:
        """Own rows that share no hour with the plant's may have been meant as more hours."""
        theirs = [one.span for one in self._shifts(None)]
        own = [one for one in shifts if not one.adds and self._machines_of(one.owner)]
        rest = without_breaks(theirs, [one.span for one in own])
        if own and rest and Calendar(*rest) == Calendar(*theirs):
            self._draft.warnings.append(
                f"{own[0].owner.place}: {own[0].owner.name} works only in its own shifts; if it "
                "works in the plant's too, give it a row for each of those"
            )


def _exact(number: Any) -> Fraction:
    return Fraction(str(number))


def _in_words(calendar: Calendar) -> str:
    spans = "around the clock" if calendar.shifts == (_ALWAYS,) else "; ".join(calendar.shifts)
    counts = {"closures": len(calendar.closed), "overtime": len(calendar.extra)}
    return spans + "".join(f"; {noun}: {count}" for noun, count in counts.items() if count)


def _warn_of_the_covered(shifts: tuple[Entry, ...], draft: Draft) -> None:
    texts = {shift.span: shift for shift in shifts[:_MOST_COMPARED]}
    for text, shift in texts.items():
        others = [other for other in texts if other != text]
        warning = (
            f"{shift.owner.place}: {text} adds nothing, as other shifts overlap it; if it is a "
            "break, write the word 'break' in its row"
        )
        if others and Calendar(*others) == Calendar(*texts) and warning not in draft.warnings:
            draft.warnings.append(warning)


def _unbroken(table: OpenTable, line: Line, draft: Draft) -> list[bool]:
    """Reads which machines' work may not pause. Where some cells say no, an empty one may pause."""
    found = [False] * len(line.machines)
    for column in table.take_all("unbroken", "interruptible"):
        for row, cell in enumerate(column.cells):
            if ticked(cell) is None:
                raise InputError(f"{table.place}, {column.place(row)}: {cell!r} is no yes or no")
        has_noes = any(not (is_blank(cell) or ticked(cell)) for cell in column.cells)
        for at, machine in enumerate(line.machines):
            cell = column.cells[machine.row]
            if column.use.role == "unbroken":
                found[at] |= bool(ticked(cell))
            else:
                found[at] |= not ticked(cell) and not (is_blank(cell) and has_noes)
    if names := [one.name for one, own in zip(line.machines, found, strict=True) if own]:
        draft.notes.append(f"work may not pause on {in_a_list(names)}")
    return found
