"""What a table's rows are about: orders, products or families, each with one or several rows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from shopbeam.instances.tables.cells import Cell, folded
from shopbeam.instances.tables.grid import Column
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError

_T = TypeVar("_T")


@dataclass(frozen=True)
class Keys:
    """The things that a table lists. They have no names if no column gives any."""

    count: int
    column: Column | None = None
    names: list[str] | None = None
    of_row: Times | None = None
    """For a table with a row an operation."""

    def shared(self, column: Column, values: Sequence[_T]) -> list[_T]:
        """Gives each one's value of a column, which all its rows must share."""
        if self.of_row is None:
            return list(values)
        firsts: dict[int, _T] = {}
        for row, (key, value) in enumerate(zip(self.of_row.tolist(), values, strict=True)):
            if firsts.setdefault(key, value) != value:
                raise InputError(f"{column.place(row)}: this differs from the job's first row")
        return list(firsts.values())

    def rows_of(self, keys: Sequence[int]) -> list[int]:
        """Finds the rows of some."""
        if self.of_row is None:
            return list(keys)
        return np.flatnonzero(np.isin(self.of_row, keys)).tolist()

    def index(self) -> tuple[dict[str, int], Callable[[Cell], str]]:
        """Gives each name's number, and how to spell a cell to look it up."""
        names = self.names or []
        spelt = folded if len(set(map(folded, names))) == len(names) else str  # or a and A are two
        return {spelt(name): number for number, name in enumerate(names)}, spelt


def one_a_row(column: Column, numbers_repeats: bool = False) -> Keys:
    """Reads names, which must all be there. They must differ, unless repeats are to be numbered."""
    names, seen, uses = [str(cell) for cell in column.cells], dict[str, int](), Counter[str]()
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{column.place(row)}: the job has no name")
        uses[name] += 1
        if numbers_repeats and uses[name] > 1:
            names[row] = name = f"{name} ({uses[name]})"
        if seen.setdefault(name, row) != row:
            first = column.grid.row_name(seen[name])
            raise InputError(
                f"{column.place(row)}: the job {name[:40]!r} is also in {first}; give each its "
                "own name"
            )
    return Keys(len(names), column, names)


def grouped(column: Column, spelt: Callable[[Cell], str] = folded) -> Keys:
    """Reads names that may repeat. Cells that are spelt alike are one, as it first appears."""
    keys = {cell: spelt(cell) for cell in dict.fromkeys(column.cells)}
    if "" in keys:
        raise InputError(f"{column.place_of('')}: the name is missing")
    names: dict[str, str] = {}
    for cell, own in keys.items():
        names.setdefault(own, str(cell))
    numbers = {own: number for number, own in enumerate(names)}
    of_row = np.array([numbers[keys[cell]] for cell in column.cells], np.int64)
    return Keys(len(names), column, list(names.values()), of_row)
