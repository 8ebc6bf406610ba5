"""Keeps good solutions that differ from each other."""

import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Jobs, Times


@dataclass(frozen=True)
class PopulationParams:
    """How many solutions are kept, and how far apart."""

    size: int = 12
    least_distance: float = 0.15
    """Of two that share more than the rest of their links, only the better one stays."""


class Member(NamedTuple):
    """A solution with its value."""

    value: int
    solution: Jobs


class Population:
    """Searches on several threads may share one, and islands pass their members on."""

    def __init__(self, params: PopulationParams = PopulationParams()) -> None:
        self.params = params
        self.members: tuple[Member, ...] = ()
        """The best first. It is replaced whole, so it can be read at any moment."""
        self._lock = threading.Lock()

    def admit(self, new: Member) -> None:
        """Takes a solution in, unless one that is as good is near it."""
        with self._lock:
            if len(self.members) == self.params.size and new.value >= self.members[-1].value:
                return
            if any(np.array_equal(new.solution, old.solution) for old in self.members):
                return
            others = []
            for old in self.members:
                if distance(new.solution, old.solution) >= self.params.least_distance:
                    others.append(old)
                elif old.value <= new.value:
                    return
            ranked = sorted([new, *others], key=lambda member: member.value)
            self.members = tuple(ranked[: self.params.size])

    def parents(self, random: np.random.Generator) -> tuple[Jobs, Jobs]:
        """Draws two members. Each is the better of two draws."""
        members = list(self.members)
        first = members.pop(random.integers(len(members), size=2).min())
        second = members[random.integers(len(members), size=2).min()] if members else first
        return first.solution, second.solution


def distance(one: Jobs, other: Jobs) -> float:
    """The share of one solution's links, from a job to the next, that the other lacks."""
    return 1 - float(np.isin(_links(one), _links(other)).mean()) if len(one) > 1 else 0


def _links(solution: Jobs) -> Times:
    return (solution[:-1].astype(np.int64) << 32) + solution[1:]
