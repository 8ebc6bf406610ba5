"""The table of setups between families, in which narrower entries come before wider ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopbeam.instances.building.machines import Line
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.reading.model import ANY
from shopbeam.instances.tables.cells import Cell
from shopbeam.instances.tables.grid import Column
from shopbeam.model.arrays import Array, Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact

# Numbers that stand for no one family. `WHATEVER` is any other family, or the machine's start.
UNORDERED, ANY_OTHER, WHATEVER = -1, -2, -3
_RANKS_AN_OWNER = 3  # a pair comes before one `*`, and that before two


class Entries(NamedTuple):
    """One column of setups, with each cell's families and machines."""

    table: OpenTable
    column: Column
    times: Exact
    sources: Array
    targets: Array
    owners: Sequence[Cell]
    owner_column: Column | None


class SetupTable:
    """[machine or all, from, to], and for each cell the entry that it has come from."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self.ticks, self.ranks = np.zeros(shape, np.int64), np.full(shape, -1, np.int8)
        self._origins, self._entered = np.full(shape, -1, np.int32), 0

    def enter(self, entries: Entries, ticks: Times, line: Line) -> None:
        """Writes a column's setups wherever none that comes before them stands."""
        sources, targets = entries.sources, entries.targets
        is_used = (ticks >= 0) & (sources != UNORDERED) & (targets != UNORDERED)
        stars = (sources < 0).astype(int) + (targets < 0)
        owners = np.array(list(map(str, entries.owners)))
        for owner in dict.fromkeys(entries.owners):
            column = entries.owner_column
            place = (
                column.place_of(owner) if column and owner in column.cells else entries.column.title
            )
            rank, machines = line.require(owner, place)
            machines, rows = (
                machines[: len(self.ticks)] if owner == ANY else machines,
                np.flatnonzero(is_used & (owners == str(owner))),
            )
            rank = _RANKS_AN_OWNER * rank + 2
            pairs = rows[stars[rows] == 0]
            self._write(entries, ticks, machines, rank, pairs, sources[pairs], targets[pairs])
            for row in rows[stars[rows] > 0].tolist():
                ends = self._pairs_of(sources[row], targets[row])
                self._write(
                    entries, ticks, machines, rank - stars[row], np.full(len(ends[0]), row), *ends
                )
        self._entered += len(ticks)

    def entries_in_use(self) -> Array:
        """Says for each cell that was entered whether any setup has come from it."""
        return np.bincount(self._origins[self._origins >= 0], minlength=self._entered) > 0

    def _pairs_of(self, source: int, target: int) -> tuple[Array, Array]:
        count = self.ticks.shape[2]
        sources = [source] if source >= 0 else range(count + 1 if source == WHATEVER else count)
        befores, afters = np.meshgrid(sources, [target] if target >= 0 else range(count))
        return befores[befores != afters], afters[befores != afters]

    def _write(
        self,
        entries: Entries,
        ticks: Times,
        machines: list[int],
        rank: int,
        rows: Array,
        *ends: Array,
    ) -> None:
        at = np.array(machines, int)[:, None], *ends
        before, ranks, own = self.ticks[at], self.ranks[at], ticks[rows]
        # Of "from any" and "to any", the longer holds.
        is_half = rank % _RANKS_AN_OWNER == 1
        wins = (ranks < rank) | ((ranks == rank) & is_half & (own > before))
        self.ticks[at] = wanted = np.where(wins, own, before)
        self._origins[at] = np.where(wins, self._entered + rows, self._origins[at])
        self.ranks[at] = np.maximum(ranks, rank)
        clashes = ((ranks == rank) & (before != own)) | (self.ticks[at] != wanted)
        if clashes.any() and not is_half:
            place = entries.column.place(int(rows[clashes.any(axis=0).argmax()]))
            raise InputError(f"{place}: this pair is given twice, with different times")
