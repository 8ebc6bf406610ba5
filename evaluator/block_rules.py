"""What a chain of block moves does: the contract that both backends keep to the bit.

With setups, a run of one family moves only as a whole. So a step takes a block of neighbouring
jobs out of the order, and prices it at many positions at once. It goes to a random one of those
that are no worse than where it was by a random allowance, and back if there is none. That is
annealing with many proposals a step.

These chains use the rows and counters of `chain_rules`, and price positions as those do.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from shopbeam.evaluator.chain_rules import ChainRules, Counter, initial_state
from shopbeam.model.arrays import Jobs, Times

SHARES = 256
"""Chances are given as so many out of this."""


class BlockSetting(IntEnum):
    """The order in which kernels get the whole fields of `BlockRules`."""

    STEPS = 0
    SINGLES = 1
    STRETCHES = 2
    LONGEST = 3
    REACH = 4
    NEAR = 5
    SEED = 6


@dataclass(frozen=True)
class BlockRules:
    """The settings of a chain of block moves. An iteration is `steps` at one temperature."""

    temperatures: Times
    """In 1/256 of a tick."""
    steps: int
    singles: int
    """The chance that the block is one job."""
    stretches: int
    """The chance that it is 2 to `longest` jobs. Otherwise it is a job with the rest of its
    family's run: before it, after it, or both."""
    longest: int
    reach: int
    """The positions that a step prices, within one line. A plain makespan prices them all."""
    near: int
    """The chance that those lie around the block, rather than anywhere."""
    seed: int

    def packed(self) -> tuple[Times, Times, Times]:
        """The whole fields in the order of `BlockSetting`, the temperatures, and allowances."""
        whole = np.array([getattr(self, name.lower()) for name in BlockSetting.__members__])
        return whole.astype(np.int64), self.temperatures.astype(np.int64), unit_allowances()


@cache
def unit_allowances() -> Times:
    """Equally likely limits on a worsening. Times a temperature, one is in 1/65536 of a tick."""
    return ChainRules(temperature=256).allowances()


def starting_state(order: Jobs, value: int, count: int) -> tuple[Jobs, Times]:
    """Each chain's sequences and counters, from one complete order and its value."""
    sequences, counters = initial_state(np.tile(order, (count, 1)), len(order))
    counters[:, Counter.CURRENT_VALUE] = counters[:, Counter.BEST_VALUE] = value
    counters[:, Counter.ITERATION] = 0
    return sequences, counters
