"""The store in which a complete search holds thousands of partial schedules at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shopbeam.model.arrays import Array, Times


@dataclass(frozen=True)
class Nodes:
    """Partial schedules, with a row each in every field. A search adds the fields that it needs."""

    costs: Times
    """Of the jobs that are complete."""

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, rows: Array | slice) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Puts stores end to end."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
