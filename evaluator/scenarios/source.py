"""Where scenarios come from: a law that draws them, or a table that a user gave."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from shopbeam.evaluator.rows.scenarios import Law
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.model.arrays import Times

if TYPE_CHECKING:
    from shopbeam.evaluator.backend import Resources

FIRST_JUDGED, FIRST_SEARCHED = 2**40, 2**41
"""Drawn scenarios from these numbers on choose between plans, and are searched. Outlooks and
`scenarios` count from 0, so they meet none of those."""


@dataclass(frozen=True, eq=False)
class Source:
    """With a law, the versions hold no times, and only say how to turn them into ticks."""

    versions: VersionTable
    law: Law | None = None

    @property
    def count(self) -> int | None:
        """How many were given, or None if there is no end to them."""
        return None if self.law else len(self.versions.times)

    def table(self, engine: "Resources", numbers: range | Times) -> VersionTable:
        """Puts some scenarios on a backend. Only given ones can be picked by an array."""
        if not isinstance(numbers, range):
            times = self.versions.times[numbers]
        elif self.law:
            times = engine.draw(self.law, numbers)
        else:
            times = self.versions.times[numbers.start : numbers.stop]
        return replace(self.versions, times=times).on(engine.library, engine.time_type)
