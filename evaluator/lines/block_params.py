"""What a chain of block moves does: the contract that both backends keep to the bit.

With setups, a run of one family moves only as a whole. So a step takes a block of neighbouring
jobs out of the order, and prices it at many positions at once. It goes to a random one of those
that are no worse than where it was by a random allowance, and back if there is none. That is
annealing with many proposals a step.

A step may instead price swaps: of the jobs at many neighbouring positions, each with the job at
one distance after it. It takes one of them in the same way.

These chains use the rows and counters of `chain_params`, and price positions as those do.
"""

from dataclasses import dataclass

from shopbeam.evaluator.cooling_params import CoolingParams


@dataclass(frozen=True)
class BlockParams(CoolingParams):
    """The settings of a chain of block moves."""

    singles: int
    """The chance that the block is one job. On a plain line it must always be."""
    stretches: int
    """The chance that it is 2 to `longest` jobs. Otherwise it is a job with the rest of its
    family's run: before it, after it, or both."""
    longest: int
    reach: int
    """The positions that a step prices, within one line. A plain makespan prices them all."""
    near: int
    """The chance that those lie around the block, rather than anywhere."""
    swaps: int = 0
    """The chance that a step swaps. It must be 0 unless the problem `can_price_swaps`."""
