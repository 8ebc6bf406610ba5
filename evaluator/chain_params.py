"""What a chain does: the contract that both backends' chain kernels keep to the bit.

A chain holds one order of jobs, of which the first `length` are placed and the rest wait.
It inserts the waiting jobs one by one, each at its best position, descends to a local
optimum, and accepts or rejects the outcome. That much is NEH. Each further iteration first
removes some jobs at random, which makes it iterated greedy.

A chain may instead swap some jobs at random, and then descend by swaps before it descends by
insertions. That descent goes round the distances between two positions, and makes the best swap of
each, the first on ties, until none improves.

With several factories the separators count as placed, and never move. For a sum, a position's
price is the whole order's value. For a makespan it is the value of the line that takes the job,
and a move improves if that is below the value of the line that the job leaves. A job that
saves its line more setup than it takes time is then left in place, or a descent might never end.
"""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times

LANES = 32
"""Candidates priced at once: a CPU vector or a GPU warp. The sweep's result depends on it."""

NO_VALUE = 2**63 - 1
ALLOWANCES = 4096


class Ties(IntEnum):
    """Which of several equally good positions a job takes."""

    FIRST = 0
    LAST = 1
    IDLE = 2
    """Least estimated idle time; the first for the job that completes a construction."""
    RANDOM = 3


class Descent(IntEnum):
    """How a chain looks for insertion moves that shorten its sequence."""

    NONE = 0
    SHUFFLED = 1
    """Passes over the jobs in random order, until one pass improves nothing."""
    REFERENCED = 2
    """Cycles through the jobs in the order of the best sequence, until all fail in a row."""
    SWEEP = 3
    """Cycles through blocks of `LANES` positions, making the best move of each."""


class Phase(IntEnum):
    """Where a chain resumes."""

    INSERT = 0
    REVISIT = 1
    DESCEND = 2
    ACCEPT = 3
    REMOVE = 4
    SWAP = 5


class Counter(IntEnum):
    """The columns of a chain's row of counters."""

    PHASE = 0
    LENGTH = 1
    LIFTED = 2
    """1 while a job is out of the sequence for a move."""
    CURSOR = 3
    STOP = 4
    FAILURES = 5
    """Jobs or blocks tried since the last improving move."""
    DRAWS = 6
    ITERATION = 7
    CURRENT_VALUE = 8
    BEST_VALUE = 9
    INSERTIONS = 10
    """The insertions that a scalar code would have priced to get this far."""


VALUE_COUNTERS = [int(Counter.CURRENT_VALUE), int(Counter.BEST_VALUE)]
"""The counters that belong to a chain's solutions, and not to its progress."""


class Row(IntEnum):
    """The sequences that a chain keeps."""

    WORKING = 0
    CURRENT = 1
    BEST = 2
    AGENDA = 3


@dataclass(frozen=True)
class KernelParams:
    """Settings that a kernel reads from one array, which holds the whole fields in their order."""

    @classmethod
    def places(cls) -> dict[str, int]:
        """Gives each whole field's place in that array."""
        kinds = {field.name: field.type for field in fields(cls)}
        whole = [name for name, kind in kinds.items() if kind not in (float, Jobs, Times)]
        return {name: place for place, name in enumerate(whole)}

    def settings(self) -> Times:
        """Makes that array."""
        return np.array([getattr(self, name) for name in self.places()], np.int64)


@dataclass(frozen=True)
class ChainParams(KernelParams):
    """The parts that make a chain one algorithm or another."""

    ties: Ties = Ties.FIRST
    descent: Descent = Descent.NONE
    descend_partial: bool = False
    """Also descend after removing jobs."""
    descend_each: bool = False
    """Also descend after each insertion."""
    reach: int = 0
    """After each insertion, move the jobs up to this many positions from it, if that improves."""
    remove: int = 0
    remove_run: bool = False
    """Remove jobs that stand side by side, from a random position on."""
    seed: int = 0
    temperature: float = 0.0
    """In ticks: a sequence that is worse by d is accepted with probability exp(-d / this)."""
    swaps: int = 0
    """Swap so many pairs, and remove none. It is 0 unless the problem `can_price_swaps`."""

    def allowances(self) -> Times:
        """Equally likely limits on a worsening, so that no kernel needs `exp`."""
        quantiles = (np.arange(ALLOWANCES) + 0.5) / ALLOWANCES
        limits: Array = np.minimum(-self.temperature * np.log(quantiles), 2.0**62)
        return limits.astype(np.int64)


def initial_state(orders: Jobs, placed: int) -> tuple[Jobs, Times]:
    """Each chain's sequences, by `Row`, and counters, by `Counter`."""
    sequences = np.repeat(orders.astype(np.int32)[:, None], len(Row), axis=1)
    counters = np.zeros((len(orders), len(Counter)), np.int64)
    counters[:, Counter.LENGTH] = placed
    counters[:, Counter.ITERATION] = -1  # building the first sequence does not count
    counters[:, [Counter.CURRENT_VALUE, Counter.BEST_VALUE]] = NO_VALUE
    return sequences, counters
