"""What has happened in a plant by some moment, and what an earlier plan had in mind for the rest.

Jobs, stages and machines are indices of one shop, and moments are exact, in its unit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

NO_MACHINE = -1
"""Of an operation whose machine the shop no longer has, or nobody has named."""
NO_FAMILY, UNKNOWN_FAMILY = -1, -2
"""What a machine is set up for before its first job, and after one that the shop no longer has."""


class Begun(NamedTuple):
    """An operation that is done or under way. It keeps these times."""

    job: int
    stage: int
    machine: int
    setup_start: Fraction
    setup: Fraction
    start: Fraction
    end: Fraction
    work: Fraction
    """The time from its start to its end, without pauses."""


class Planned(NamedTuple):
    """An operation of the earlier plan that has not begun."""

    job: int
    stage: int
    machine: int
    start: Fraction


class Mounting(NamedTuple):
    """What a machine is set up for, and a changeover that is under way or done ahead."""

    family: int = NO_FAMILY
    next_family: int = NO_FAMILY
    setup_left: Fraction = Fraction()


class State(Enum):
    """How far an operation has come."""

    WAITING = "not started"
    RUNNING = "running"
    DONE = "done"


class Progress(NamedTuple):
    """What a plant reports of one operation. All but its state may be unknown."""

    job: int
    stage: int
    state: State
    place: str
    machine: int | None = None
    end: Fraction | None = None
    time_left: Fraction | None = None
    share_left: Fraction | None = None


@dataclass(frozen=True)
class Past:
    """Turns a shop into the same shop at `now`. No other operation starts before that."""

    now: Fraction
    begun: tuple[Begun, ...]
    """Stage by stage. A job's are the first of its way."""
    leading: tuple[tuple[int, ...], ...]
    """What each of a result's sequences begins with: what has begun, and what keeps its place."""
    mountings: tuple[Mounting, ...]
    planned: tuple[Planned, ...] | None
    """Each machine's in their order. None if there is no earlier plan."""

    @cached_property
    def scale(self) -> int:
        """The ticks in a unit that make all its moments whole."""
        numbers = [self.now, *(x for one in self.begun for x in one[3:])]
        numbers += [one.setup_left for one in self.mountings]
        return math.lcm(*(number.denominator for number in numbers))

    @cached_property
    def has_begun(self) -> frozenset[tuple[int, int]]:
        """The pairs of a job and a stage."""
        return frozenset((one.job, one.stage) for one in self.begun)

    @cached_property
    def places(self) -> dict[tuple[int, int], tuple[int, int | None]]:
        """For each planned job and stage: its machine, and the planned job before it there."""
        found, lasts = {}, dict[int, int]()
        for job, stage, machine, _ in self.planned or ():
            found[job, stage], lasts[machine] = (machine, lasts.get(machine)), job
        return found

    def __hash__(self) -> int:
        return hash((self.now, self.leading))

    def to_come(self, lists: Sequence[Sequence[int]], stage_of: Sequence[int]) -> list[list[int]]:
        """Takes what has begun out of each machine's list."""
        pairs = zip(lists, stage_of, strict=True)
        return [[job for job in own if (job, stage) not in self.has_begun] for own, stage in pairs]

    def changes(
        self, lists: Sequence[Sequence[int]], stage_of: Sequence[int]
    ) -> list[tuple[int, int, int | None]]:
        """Lists the planned operations that now have another machine, or follow another job.

        Each is its job, its machine, and the job before it.
        """
        found = []
        for machine, jobs in enumerate(self.to_come(lists, stage_of)):
            for before, job in pairwise([None, *jobs]):
                assert job is not None
                if self.places.get((job, stage_of[machine])) not in (None, (machine, before)):
                    found.append((job, machine, before))
        return found

    def packed(self) -> dict[str, Any]:
        """Gives plain data, with fractions as text."""

        def rows(records: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
            return [[str(x) if isinstance(x, Fraction) else x for x in own] for own in records]

        tables = {name: rows(getattr(self, name)) for name in ("begun", "leading", "mountings")}
        return {"now": str(self.now), **tables, "planned": self.planned and rows(self.planned)}

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> "Past":
        """The other way. Raises a built-in error if it is damaged."""

        def records(kind: Any, rows: list[list[Any]], indices: int) -> tuple[Any, ...]:
            if any(type(cell) is not int for row in rows for cell in row[:indices]):
                raise ValueError
            return tuple(kind(*row[:indices], *map(Fraction, row[indices:])) for row in rows)

        planned = None if packed["planned"] is None else records(Planned, packed["planned"], 3)
        begun, mountings = (
            records(Begun, packed["begun"], 3),
            records(Mounting, packed["mountings"], 2),
        )
        leading = tuple(map(tuple, packed["leading"]))
        return cls(Fraction(packed["now"]), begun, leading, mountings, planned)
