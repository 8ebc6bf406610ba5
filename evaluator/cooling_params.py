"""What the four kinds of annealing share: of blocks, orders, lists and assignments."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from shopbeam.evaluator.chain_params import ChainParams, Counter, KernelParams, initial_state
from shopbeam.model.arrays import Jobs, Times

SHARES = 256
"""Chances are given as so many out of this."""


def random_bits(first: int, count: int) -> int:
    """Names a stretch of a move's random bits, for the kernels' `drawn`."""
    return 64 * count + first


@dataclass(frozen=True)
class CoolingParams(KernelParams):
    """An iteration makes `steps` steps at the next of the temperatures."""

    temperatures: Times
    """In 1/256 of a unit of energy, unless the kind of chain says otherwise."""
    steps: int
    seed: int

    def packed(self) -> tuple[Times, Times, Times]:
        """The settings, the temperatures and the allowances, as kernels take them."""
        return self.settings(), self.temperatures.astype(np.int64), unit_allowances()


@cache
def unit_allowances() -> Times:
    """Equally likely limits on a worsening. Times a temperature, one is in 1/65536 of a tick."""
    return ChainParams(temperature=256).allowances()


def starting_state(solution: Jobs, value: int, count: int) -> tuple[Jobs, Times]:
    """Each chain's sequences and counters, from one complete solution and its value."""
    sequences, counters = initial_state(np.tile(solution, (count, 1)), len(solution))
    counters[:, Counter.CURRENT_VALUE] = counters[:, Counter.BEST_VALUE] = value
    counters[:, Counter.ITERATION] = 0
    return sequences, counters
