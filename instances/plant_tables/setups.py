"""The tables of setups: a row a pair, or a square matrix, for all machines or for some."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.plant_tables.kinds import Part, by_kind, header_kind, leave_out
from shopbeam.instances.plant_tables.machines import Machine, machines_called
from shopbeam.instances.tables.cells import Cell, folded, is_blank, is_quantity
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.instances.tables.vocabulary import Meaning, meaning, name_words
from shopbeam.model.arguments.setups import require_room_for_setups
from shopbeam.model.arrays import Array, Times
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading
from shopbeam.model.text.wording import in_a_list
from shopbeam.model.ticks import Exact

_FIRST = {"start", "(start)", "initial", "idle", "first"}
_ALL = {"all", "any", "*"}
_UNORDERED = -1


class Families(NamedTuple):
    """The families that orders have, and where a message can point to them."""

    names: Sequence[str]
    unordered: set[str]
    """Folded names that the plant knows, though no order has them."""
    place: str


class _Cells(NamedTuple):
    """One column of setups, with each cell's families and owner."""

    column: Column
    ticks: Times
    sources: Array
    targets: Array
    owners: Sequence[Cell]
    owner_column: Column | None


class Setups:
    """Gathers setups from several tables. A machine's own come before its stage's, or all's."""

    def __init__(self, families: Families, machines: list[Machine], machine_place: str) -> None:
        self._families, self._machines, self._machine_place = families, machines, machine_place
        self._index = {folded(name): index for index, name in enumerate(families.names)}
        count = len(families.names)
        require_room_for_setups(len(machines), count)
        # The last row is the machine's start.
        self._ticks, self._scale = np.zeros((len(machines), count + 1, count), np.int64), 1
        self._ranks = np.full(self._ticks.shape, -1, np.int8)

    def read(self, part: Part, options: ReadOptions, reading: Reading) -> str | None:
        """Takes in one table, and returns the unit that it was read in."""
        columns = part.columns(options.ignore_columns)
        found, rest = by_kind(columns)
        is_pairs = {"from", "to"} <= found.keys()
        times, owner, labels = self._pairs(found, rest, reading) if is_pairs else _matrix(columns)
        titles = [*(c.header for c in labels[:1]), part.sheet.title, *_lines_above(part)]
        unit = next(filter(None, (heading(title.rstrip(".")).unit for title in titles)), None)
        units = [(heading(c.header).unit if is_pairs else None) or unit for c in times]
        headed = [
            replace(column, header=f"{name} ({own})" if own else f"{name}:")
            for column, own in zip(times, units, strict=True)
            for name in [heading(column.header).name if is_pairs else column.header]
        ]
        quantities = Quantities(headed, [], options, reading)
        exact = quantities.times(headed, "setup")
        if (scale := math.lcm(self._scale, exact.scale)) > self._scale:
            self._ticks, self._scale = Exact.of(self._ticks, self._scale).at(scale).copy(), scale
        is_turned = not is_pairs and name_words(labels[0].header)[:1] == ["to"]
        rows = self._numbers(labels[0], not is_turned)
        targets = self._numbers(labels[1], False) if is_pairs else None
        default = self._owner_in(part.sheet.title)
        for column, ticks in zip(times, exact.at(scale).T, strict=True):
            name, ends = heading(column.header).name, targets
            own = name if is_pairs and machines_called(name, self._machines)[1] else default
            if ends is None:
                ends = np.full(len(rows), self._number(column.header, column.title, is_turned))
            pair = (ends, rows) if is_turned else (rows, ends)
            self._enter(_Cells(column, ticks, *pair, owner.cells if owner else [own], owner))
        return quantities.unit

    def arguments(self, reading: Reading) -> dict[str, Exact]:
        """Gives the shop's arguments, and a notice of the pairs that no table has."""
        is_given, names = self._ranks >= 0, self._families.names
        missing = ~is_given[:, :-1] & ~np.eye(len(names), dtype=bool)
        missing &= is_given[:, :-1].any(axis=(1, 2), keepdims=True)
        if count := int(missing.any(axis=0).sum()):
            machine, source, target = map(int, np.unravel_index(missing.argmax(), missing.shape))
            reading.notices.append(
                f"{count} missing {'pair counts' if count == 1 else 'pairs count'} as no setup, "
                f"first from {names[source]} to {names[target]} on {self._machines[machine].name}"
            )
        if bare := [
            m.name for m, own in zip(self._machines, is_given, strict=True) if not own.any()
        ]:
            reading.notices.append(f"no setups are given for {in_a_list(bare)}, so they count as 0")
        found = {"setup_times": Exact.of(self._ticks[:, :-1], self._scale)}
        firsts = {"first_setups": Exact.of(self._ticks[:, -1], self._scale)}
        return found | firsts if is_given[:, -1].any() else found

    def _pairs(
        self, found: dict[str, Column], rest: list[Column], reading: Reading
    ) -> tuple[list[Column], Column | None, list[Column]]:
        """Finds the columns of times, that of the owners, and those of from and to."""
        owner, labels = found.get("machine") or found.get("stage"), [found["from"], found["to"]]
        if owner and "stage" in found:
            pairs = zip(owner.cells, found["stage"].cells, strict=True)
            owner = replace(owner, cells=[stage if is_blank(own) else own for own, stage in pairs])
        used = [*labels, found.get("machine"), found.get("stage")]
        others = [column for column in [*found.values(), *rest] if column not in used]
        named = [c for c in others if machines_called(heading(c.header).name, self._machines)[1]]
        numeric = [c for c in others if any(map(is_quantity, c.cells)) or _is_time(c.header)]
        if named and owner is None:
            for column in numeric:
                self._called(heading(column.header).name, column.title)
        times = named if named and owner is None else [c for c in numeric if _is_time(c.header)]
        times = times or numeric
        if not times or (len(times) > 1 and times != named):
            raise InputError("it needs one column of times, or one for each machine or stage")
        leave_out([column for column in others if column not in times], reading)
        return times, owner, labels

    def _owner_in(self, title: str) -> str:
        """Finds the machine or stage in a title such as "Setups Mixer 1"."""
        name = re.sub(r"(?i)(set[ -]?up|changeover)s?([ _]times?)?", "", heading(title).name)
        name = name.replace("_", " ").strip(" -:()")
        return name if machines_called(name, self._machines)[1] else ""

    def _numbers(self, column: Column, may_be_first: bool) -> Array:
        known = {
            cell: self._number(cell, column.place(row), may_be_first)
            for cell, row in {c: r for r, c in reversed(list(enumerate(column.cells)))}.items()
        }
        return np.array([known[cell] for cell in column.cells])

    def _number(self, name: Cell, place: str, may_be_first: bool) -> int:
        if (key := folded(name)) in self._index or key in self._families.unordered:
            return self._index.get(key, _UNORDERED)
        if may_be_first and key in _FIRST:
            return len(self._index)
        raise InputError(f"{place}: {str(name)[:40]!r} is not in {self._families.place}")

    def _called(self, name: Cell, place: str) -> tuple[int, list[int]]:
        rank, machines = machines_called(name, self._machines)
        if not machines and not (is_blank(name) or folded(name) in _ALL):
            raise InputError(f"{place}: {name!r} is no machine or stage in {self._machine_place}")
        return rank, machines or list(range(len(self._machines)))

    def _enter(self, cells: _Cells) -> None:
        is_used = (cells.ticks >= 0) & (cells.sources >= 0) & (cells.targets >= 0)
        owners = np.broadcast_to(np.array(list(map(str, cells.owners))), is_used.shape)
        for owner in dict.fromkeys(cells.owners):
            place = cells.owner_column.place_of(owner) if cells.owner_column else ""
            rank, machines = self._called(owner, place)
            rows = np.flatnonzero(is_used & (owners == str(owner)))
            ticks = cells.ticks[rows]
            at = np.array(machines)[:, None], cells.sources[rows], cells.targets[rows]
            before, ranks = self._ticks[at], self._ranks[at]
            self._ticks[at] = wanted = np.where(ranks > rank, before, ticks)
            self._ranks[at] = np.maximum(ranks, rank)
            clashes = ((ranks == rank) & (before != ticks)) | (self._ticks[at] != wanted)
            if clashes.any():
                place = cells.column.place(int(rows[clashes.any(axis=0).argmax()]))
                raise InputError(f"{place}: this pair is given twice, with different times")


def _is_time(header: str) -> bool:
    is_setup = meaning(header) == Meaning.UNMODELLED and re.search("(?i)set|change|r.+st", header)
    return bool(is_setup and "cost" not in header.lower()) or meaning(header) == Meaning.TIME


def _matrix(columns: list[Column]) -> tuple[list[Column], Column | None, list[Column]]:
    """Finds the columns of times, that of the owners, and that of the rows' names."""
    has_owner = len(columns) > 2 and header_kind(columns[0].header) in ("machine", "stage")
    if len(columns) < 2 or any(_is_time(column.header) for column in columns[1 + has_owner :]):
        raise InputError("setups need the columns From, To and Time, or a square matrix")
    return columns[1 + has_owner :], columns[0] if has_owner else None, [columns[has_owner]]


def _lines_above(part: Part) -> Iterator[str]:
    """Yields the titles above a table, which may give its unit."""
    for number, row in zip(part.sheet.grid.row_numbers, part.sheet.grid.cells, strict=True):
        if number >= part.table.grid.row_numbers[0]:
            return
        yield from map(str, row)
