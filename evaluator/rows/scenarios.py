"""How scenarios are drawn: the contract that both backends' kernels keep to the bit.

A time depends only on the seed, the scenario's number and the cell, so no table of scenarios is
needed. Sixteen random bits pick a quantile of the normal law. Integers turn that into a place in a
table of factors, and the time is the cell's mean times that factor, rounded down.
"""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Times

QUANTILE_BITS = 16
CELLS_A_DRAW = 3
PLACE_SHIFT = 16

_STEPS_A_DEVIATION = 2**12
_STEPS_A_DOUBLING = 2**11


class Law(NamedTuple):
    """Independent lognormal times. The arrays of cells are [job, machine]."""

    seed: int
    means: Array
    """In ticks, as floats."""
    slopes: Times
    offsets: Times
    """A cell's factor is at (quantile · slope + offset) >> `PLACE_SHIFT`."""
    quantiles: Array
    factors: Array

    @property
    def longest(self) -> Array:
        """The longest time that each cell can draw, as floats."""
        places = (int(self.quantiles[-1]) * self.slopes + self.offsets) >> PLACE_SHIFT
        longest: Array = np.floor(self.means * self.factors[places])
        return longest


def law_of(means: Times, spreads: Array, seed: int) -> Law:
    """Makes the law with these means, whose standard deviations are `spreads` times those."""
    variances, quantiles = np.log1p(np.square(spreads)), _quantiles()
    steps = _STEPS_A_DOUBLING / math.log(2) * 2**PLACE_SHIFT
    slopes = np.rint(np.sqrt(variances) * steps / _STEPS_A_DEVIATION).astype(np.int64)
    offsets = np.rint(-variances / 2 * steps).astype(np.int64) + 2 ** (PLACE_SHIFT - 1)
    reach = int(quantiles[-1]) * slopes
    first, last = (offsets - reach).min() >> PLACE_SHIFT, (offsets + reach).max() >> PLACE_SHIFT
    factors = np.exp2(np.arange(first, last + 1) / _STEPS_A_DOUBLING)
    offsets -= first << PLACE_SHIFT
    return Law(
        seed,
        np.ascontiguousarray(means, np.float64),
        np.ascontiguousarray(slopes),
        np.ascontiguousarray(offsets),
        quantiles,
        factors,
    )


@cache
def _quantiles() -> Array:
    count, law = 2**QUANTILE_BITS, NormalDist(0, _STEPS_A_DEVIATION)
    lower = np.rint([law.inv_cdf((rank + 0.5) / count) for rank in range(count // 2)])
    return np.concatenate([lower, -lower[::-1]]).astype(np.int16)
