"""A line's setups, release dates and waits, in the two tables that kernels know."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from shopbeam.model.arguments.setups import MOST_SPREAD_SETUPS, require_room_for_setups
from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.timing.lines import Delays

_SAMPLED_FAMILIES = 50


@dataclass(frozen=True, eq=False)
class LineRules:
    """What holds an operation up, besides the job before and its own last operation.

    A line begins in a starting family, which no job has. The setups from there include the
    machines' ready times, and those into it are zero, so it is also the blank job's family.
    """

    families: Jobs
    """[job]"""
    starts: Jobs
    """[factory]: the family that its line begins in."""
    setups: Times
    """[from, to, machine]"""
    lags: Times
    """[job, machine]: the release date, and then the wait after the machine before."""
    changeovers: Times = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    """[from, to]: the setups on all the shop's machines, summed. Empty unless they cost."""

    @property
    def families_with_blank(self) -> Jobs:
        """[job], with the blank job last."""
        return np.append(self.families, self.starts[0]).astype(np.int32)

    def delays(self, sequence: Jobs, factory: int) -> Delays:
        """Looks up the setups and lags along one line's sequence."""
        families = np.append(self.starts[factory], self.families[sequence])
        return Delays(self.setups[families[:-1], families[1:]], self.lags[sequence])

    def changeovers_along(self, sequence: Jobs, factory: int) -> Times | int:
        """Looks up what the setups before each job cost, in one sequence or in a batch."""
        if not self.changeovers.size:
            return 0
        families = np.insert(self.families[sequence], 0, self.starts[factory], axis=-1)
        return self.changeovers[families[..., :-1], families[..., 1:]]

    def last_family(self, sequence: Jobs, factory: int = 0) -> int:
        """The family that a line is set up for after a sequence, which may be empty."""
        return int(self.families[sequence[-1]] if len(sequence) else self.starts[factory])

    def of_some(self, jobs: Jobs | slice, factories: slice) -> "LineRules":
        """The rules of some jobs and factories, which are numbered anew."""
        return replace(
            self, families=self.families[jobs], starts=self.starts[factories], lags=self.lags[jobs]
        )

    def starting_with(self, first_setups: Times, lasts: list[int]) -> "LineRules":
        """The same rules, for lines that have ended on these families.

        `first_setups` are [factory, to, machine], with the moments that the machines are free.
        """
        count, machines = int(self.starts.min()), self.setups.shape[2]
        firsts = first_setups[:, :count]
        if self.changeovers.size:
            firsts = np.dstack([firsts, self.changeovers[lasts, :count]])
        rows, starts = np.unique(firsts, axis=0, return_inverse=True)
        require_room_for_setups(machines, max(count, len(rows)), MOST_SPREAD_SETUPS)
        changeovers = self.changeovers
        if changeovers.size:
            changeovers = with_starts(changeovers[:count, :count], rows[:, :, machines])
        setups = with_starts(self.setups[:count, :count], rows[:, :, :machines])
        families = (count + starts.reshape(-1)).astype(np.int32)
        return replace(self, setups=setups, starts=families, changeovers=changeovers)

    @cached_property
    def longest_delay(self) -> int:
        """The most that the rules can add to a path, which enters each job and machine once."""
        count = int(self.starts.min())
        into = self.setups[:count].max(axis=0, initial=0).max(axis=1)[self.families]
        lags = self.lags.max(axis=0, initial=0)
        return int(self.setups[count:].max()) + sum(into.tolist()) + sum(lags.tolist())

    @cached_property
    def least_setups(self) -> tuple[Times, Times]:
        """[job, machine]: the least setup after any other job, and after one of another family."""
        present, own, counts = np.unique(self.families, return_inverse=True, return_counts=True)
        entering = np.full((len(self.setups), self.setups.shape[2]), np.iinfo(np.int64).max)
        for family in present.tolist():  # row by row, so that a large table is not copied
            kept = entering[family].copy()
            np.minimum(entering, self.setups[family], out=entering)
            entering[family] = kept
        within = self.setups[present, present]
        entering = entering[present] if len(present) > 1 else within
        least = np.where(counts[:, None] > 1, np.minimum(entering, within), entering)
        return least[own], entering[own]

    def typical(self, table: Times) -> float:
        """The mean of the setups or changeovers between two families, over a sample of them."""
        some = np.unique(self.families)[:_SAMPLED_FAMILIES]
        between = table[some[:, None], some][~np.eye(len(some), dtype=bool)]
        return float(between.mean()) if between.size else 0.0

    @property
    def first_setups(self) -> Times:
        """[job, machine]: when the machine could be set up for the job as a line's first."""
        least: Times = self.setups[np.unique(self.starts)].min(axis=0)[self.families]
        return least


def with_starts(between: Times, firsts: Times) -> Times:
    """Adds starting families to a table [from, to, ...], with a row of `firsts` for each."""
    count, size = len(between), len(between) + len(firsts)
    table = np.zeros((size, size, *between.shape[2:]), np.int64)
    table[:count, :count], table[count:, :count] = between, firsts
    return table
