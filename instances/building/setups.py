"""Setups: between pairs of families, and those that an order or a product brings with it."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from shopbeam.instances.building.machines import Line
from shopbeam.instances.building.orders import Families
from shopbeam.instances.building.setup_table import (
    ANY_OTHER,
    UNORDERED,
    WHATEVER,
    Entries,
    SetupTable,
)
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.options import Draft
from shopbeam.instances.reading.model import ANY, START
from shopbeam.instances.tables.cells import Cell, folded, is_blank
from shopbeam.instances.tables.grid import Column
from shopbeam.model.arguments.setups import MOST_SETUPS, require_room_for_setups
from shopbeam.model.arrays import Array, Times
from shopbeam.model.errors import InputError
from shopbeam.model.text.wording import in_a_list
from shopbeam.model.ticks import Exact

_FEW_JOBS = 200  # up to here, orders with their own setups stay families of their own


class Brought(NamedTuple):
    """A setup before each order, as [job, machine], unless the one before is of its group."""

    times: Exact
    groups: Sequence[int] | None
    """None if each order is a group of its own."""


class Setups:
    """Gathers setups from several tables. A machine's own come before its stage's, or all's."""

    def __init__(self, families: Families, line: Line) -> None:
        self._families, self._line, self._entries = families, line, list[Entries]()
        self._index = {folded(name): index for index, name in enumerate(families.names)}
        self._strangers = set[str]()
        self.brought: list[Brought] = []
        self._mounted: dict[int, int] = {}
        """By machine: the family that is on it at the start."""
        self._unheard_of: dict[str, str] = {}
        """The errors for those that neither an order nor, so far, a setup names."""

    def mount(self, column: Column, place: str) -> None:
        """Takes in the family now on each machine. It may be one that no order has."""
        for at, machine in enumerate(self._line.machines):
            if is_blank(cell := column.cells[machine.row]):
                continue
            if (key := folded(cell)) not in self._index and key not in self._families.unordered:
                self._unheard_of[key] = (
                    f"{place}, {column.place(machine.row)}: {str(cell)[:40]!r} is neither in the "
                    f"setups nor in {self._families.place}"
                )
            self._mounted[at] = self._index.setdefault(key, len(self._index))

    def read(self, table: OpenTable, columns: list[Column], times: Exact) -> None:
        """Takes in a table of pairs, or a matrix. `times` are those of its columns."""
        machine, stage, sources, targets = map(table.take, ("machine", "stage", "from", "to"))
        owner, is_matrix = machine or stage, ANY in table.reading.columns
        owners = list(owner.cells) if owner else [""] * len(table.body.cells)
        if machine and stage:
            owners = [
                wide if is_blank(own) else own
                for own, wide in zip(owners, stage.cells, strict=True)
            ]
        if is_matrix and bool(sources) == bool(targets):
            raise InputError("a matrix of setups needs one column with the role from, or to")
        headers = [column.use.values.get(column.header, column.header) for column in columns]
        self._note_strangers(
            *(one.cells if one else headers * is_matrix for one in (sources, targets))
        )
        known = [self._numbers(sources, True), self._numbers(targets, False)]
        for column, header, ticks in zip(columns, headers, times.ticks.T, strict=True):
            ends = [WHATEVER, ANY_OTHER]
            if is_matrix:
                ends = [self._number(header, column.title, sources is None)] * 2
            befores, afters = (
                np.full(len(ticks), end) if own is None else own
                for own, end in zip(known, ends, strict=True)
            )
            default = column.use.machine or table.reading.applies_to or ANY
            own_owners = [default if is_blank(cell) else cell for cell in owners]
            self._entries.append(
                Entries(
                    table, column, Exact.of(ticks, times.scale), befores, afters, own_owners, owner
                )
            )

    def arguments(self, draft: Draft) -> dict[str, Any]:
        """Gives the families and the setups as a shop takes them, and reports what is unused."""
        families, machines = self._families, len(self._line.machines)
        found: dict[str, Any] = {}
        if not families.are_jobs:
            found = {"families": families.of_jobs, "family_names": families.names}
        if not self._entries and not self.brought:
            draft.notes += ["with no setups, what is on a machine changes nothing"] * bool(
                self._mounted
            )
            return found
        if self._unheard_of and self._entries:
            raise InputError(next(iter(self._unheard_of.values())))
        scales = [one.times.scale for one in self._entries]
        scale = math.lcm(*scales, *(one.times.scale for one in self.brought))
        ticks, has_firsts = self._between_families(scale, draft) if self._entries else (None, True)
        if self.brought:
            ticks, classes = self._with_those_brought(ticks, scale)
            found, has_firsts = classes or found, True
        assert ticks is not None
        if machines * ticks.shape[2] ** 2 <= MOST_SETUPS:
            ticks = np.broadcast_to(ticks, (machines, *ticks.shape[1:]))
        tables = ticks if len(ticks) == machines else ticks[0]  # one for all counts once
        found["setup_times"] = Exact.of(tables[..., :-1, :], scale)
        return found | ({"first_setups": Exact.of(tables[..., -1, :], scale)} if has_firsts else {})

    def _note_strangers(self, sources: Sequence[Cell], targets: Sequence[Cell]) -> None:
        """A name on both sides of a table is a family, and no slip, even if no order has it."""
        both = set(map(folded, set(sources))) & set(map(folded, set(targets)))
        self._strangers |= both - self._index.keys() - self._families.unordered - {ANY, START, ""}

    def _numbers(self, column: Column | None, may_be_start: bool) -> Array | None:
        if column is None:
            return None
        firsts = {cell: row for row, cell in reversed(list(enumerate(column.cells)))}
        known = {
            cell: self._number(cell, column.place(row), may_be_start)
            for cell, row in firsts.items()
        }
        return np.array([known[cell] for cell in column.cells])

    def _number(self, name: Cell, place: str, may_be_start: bool) -> int:
        key = folded(name)
        self._unheard_of.pop(key, None)
        if key in self._index or key in self._families.unordered or key in self._strangers:
            return self._index.get(key, UNORDERED)
        if key == ANY or (may_be_start and key == START):
            return ANY_OTHER if key == ANY else len(self._index)
        raise InputError(f"{place}: {str(name)[:40]!r} is not in {self._families.place}")

    def _between_families(self, scale: int, draft: Draft) -> tuple[Times, bool]:
        """Gives [machine or all, from, to], with the start as last row, and if that is given."""
        count, is_shared = len(self._index), all({*one.owners} == {ANY} for one in self._entries)
        depth = 1 if is_shared and not self._mounted else len(self._line.machines)
        require_room_for_setups(depth, count)
        table = SetupTable((depth, count + 1, count))
        for entries in self._entries:
            with draft.within(entries.table.place):
                table.enter(entries, entries.times.at(scale), self._line)
        is_used, idle_rows = table.entries_in_use(), dict[OpenTable, set[int]]()
        for entries in self._entries:
            own, is_used = np.split(is_used, [len(entries.owners)])
            idle = np.flatnonzero((entries.times.ticks >= 0) & ~own).tolist()
            idle_rows.setdefault(entries.table, set()).update(idle)
        for source, rows in idle_rows.items():
            with draft.within(source.place):
                source.leave_rows(
                    rows, "in part or whole, as no order needs it or another comes first"
                )
        for machine, family in self._mounted.items():
            table.ticks[machine, -1] = table.ticks[machine, family]
        ordered = np.arange(len(self._families.names))
        kept = (
            np.ix_(np.arange(depth), np.append(ordered, count), ordered)
            if count > len(ordered)
            else ...
        )
        self._report_gaps(table.ranks[kept] >= 0, draft)
        return table.ticks[kept], bool(self._mounted or (table.ranks[:, -1] >= 0).any())

    def _report_gaps(self, is_given: Array, draft: Draft) -> None:
        names, machines = self._families.names, self._line.machines
        missing = ~is_given[:, :-1] & ~np.eye(len(names), dtype=bool)
        missing &= is_given[:, :-1].any(axis=(1, 2), keepdims=True)
        if count := int(missing.any(axis=0).sum()):
            machine, source, target = map(int, np.unravel_index(missing.argmax(), missing.shape))
            draft.notices.append(
                f"{count} missing {'pair counts' if count == 1 else 'pairs count'} as no setup, "
                f"first from {names[source]} to {names[target]} on {machines[machine].name}"
            )
        has_some = np.broadcast_to(is_given.any(axis=(1, 2)), len(machines))
        if bare := [one.name for one, own in zip(machines, has_some, strict=True) if not own]:
            draft.notices.append(f"no setups are given for {in_a_list(bare)}, so they count as 0")
        is_named = is_given[:, :-1].any(axis=(0, 2)) | is_given.any(axis=(0, 1))
        if self._strangers and not is_named.all() and len(names) > 1:
            draft.warnings.append(
                f"the setups do not name {names[int(is_named.argmin())]!r} of "
                f"{self._families.place}, but do name {min(self._strangers)!r}, which no order has"
            )

    def _with_those_brought(
        self, between: Times | None, scale: int
    ) -> tuple[Times, dict[str, Any]]:
        """Splits the families where their orders bring different setups, and adds those."""
        families, jobs = self._families, len(self._families.of_jobs)
        tables = [one.times.at(scale).clip(0) for one in self.brought]
        traits: list[Any] = [
            table if one.groups is None else one.groups
            for one, table in zip(self.brought, tables, strict=True)
        ]
        keeps_jobs = families.are_jobs and (between is not None or jobs <= _FEW_JOBS)
        traits += [families.of_jobs] if keeps_jobs or not families.are_jobs else []
        _, firsts, classes = np.unique(np.column_stack(traits), True, True, axis=0)
        classes, firsts = np.argsort(np.argsort(firsts))[classes.reshape(-1)], np.sort(firsts)
        is_shared = all((table == table[:, :1]).all() for table in tables) and not self._mounted
        depth = (
            1 if is_shared and (between is None or len(between) == 1) else len(self._line.machines)
        )
        require_room_for_setups(depth, len(firsts))
        ticks, own = (
            np.zeros((depth, len(firsts) + 1, len(firsts)), np.int64),
            np.array(families.of_jobs)[firsts],
        )
        if between is not None:
            ticks += between[:, np.append(own, -1)][:, :, own]
        for one, table in zip(self.brought, tables, strict=True):
            is_due = np.ones(ticks.shape, bool)
            if one.groups is not None:
                groups = np.array(one.groups)[firsts]
                is_due[:, :-1] = groups[:, None] != groups
                for machine, family in self._mounted.items():
                    if len(products := set(groups[own == family])) == 1:
                        is_due[machine, -1] = groups != products.pop()
            ticks += table[firsts, :depth].T[:, None] * is_due
        if len(firsts) == len(families.names) and (classes == families.of_jobs).all():
            return ticks, {}
        names, uses = [], Counter[int]()
        for family in own.tolist():
            uses[family] += 1
            name = f"like {families.names[family]}" if families.are_jobs else families.names[family]
            names.append(f"{name} ({uses[family]})" if uses[family] > 1 else name)
        return ticks, {"families": classes.tolist(), "family_names": names}
