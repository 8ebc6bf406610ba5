"""The store in which a complete search holds thousands of partial schedules at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from shopbeam.model.arrays import Array, Times


@dataclass(frozen=True)
class Nodes:
    """Partial schedules, with a row each in every field. A search adds the fields that it needs."""

    costs: Times
    """[node, part]: the tally so far."""

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, rows: Array | slice) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Puts stores end to end."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def undominated(classes: Times, is_beaten: Callable[[Times, Times], Array], rounds: int) -> Array:
    """Marks the nodes to keep. Each round, the first of each class is kept, and judges the rest.

    `classes` are sorted, and `is_beaten(rows, rivals)` must hold for a node against itself.
    """
    is_kept, rows = np.zeros(len(classes), bool), np.arange(len(classes))
    for _ in range(rounds):
        if len(rows) == 0:
            break
        firsts = np.flatnonzero(np.diff(classes[rows], prepend=-1))
        is_kept[rows[firsts]] = True
        rows = rows[~is_beaten(rows, np.repeat(rows[firsts], np.diff(firsts, append=len(rows))))]
    is_kept[rows] = True
    return is_kept
