"""Works out each order's time on each machine, from times a piece, rates, quantities and speeds."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from shopbeam.instances.options import Draft
from shopbeam.instances.tables.cells import Number
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import EMPTY
from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import KEPT_DECIMALS, ROUNDED, Exact, to_ticks

_EXACT_IN_A_FLOAT = 2**48
_MOST_RATES = 1000  # more have no small common multiple
_LONGEST = 10**11


def order_times(
    written: Exact,
    columns: Sequence[Column],
    pieces: Sequence[Number] | None,
    speeds: Sequence[Number],
    unit: str | None,
    most_ticks: float,
    draft: Draft,
) -> Exact:
    """Gives [job, machine] from the same shape as written. A rate of 0 is an empty cell.

    Times that do not come out even are rounded, so that their sum stays within `most_ticks`.
    """
    uses = [column.use for column in columns]
    if {use.per for use in uses} <= {None, "order"} and set(speeds) == {1}:
        return written
    is_rate = np.array([use.per == "rate" for use in uses])
    is_empty = (written.ticks == EMPTY) | (is_rate & (written.ticks == 0))
    ticks = np.where(is_empty, 1, written.ticks)
    factors = [1 / Fraction(speed) for speed in speeds]
    for machine, use in enumerate(uses):
        if is_rate[machine]:
            period = SECONDS_IN[str(use.unit)]
            factors[machine] *= Fraction(period * written.scale, SECONDS_IN[str(unit)])
        else:
            factors[machine] /= written.scale * use.pieces
    amounts = np.array(pieces or [1] * len(ticks), np.float64)[:, None]
    times = np.where(is_rate, 1 / np.maximum(ticks, 1), ticks) * np.array(factors, np.float64)
    times *= np.where([use.per in ("piece", "rate") for use in uses], amounts, 1) * ~is_empty
    if times.max() >= _LONGEST:
        raise InputError("an order's time is too large; check its quantity, or use a larger unit")

    room = most_ticks / max(1.0, float(times.sum()))
    decimals = max(0, min(KEPT_DECIMALS, math.floor(math.log10(room))))
    # In ticks of a common denominator, rounding only takes the floats' noise away.
    scale = math.lcm(*{Fraction(amount).denominator for amount in set(pieces or [])})
    scale *= math.lcm(*(factor.denominator for factor in factors))
    rates = np.unique(ticks[:, is_rate]).tolist()
    scale *= math.lcm(*rates) if len(rates) < _MOST_RATES else _EXACT_IN_A_FLOAT
    if scale < _EXACT_IN_A_FLOAT / max(1.0, float(times.max())):
        exact = _in_ticks(times, scale)
        if exact.scale <= 10**decimals:
            return Exact.of(np.where(is_empty, EMPTY, exact.ticks), exact.scale)
    exact = _in_ticks(times, 10**decimals)
    if not np.allclose(exact.values, times, rtol=1e-13, atol=0):
        draft.notice(ROUNDED.replace(str(KEPT_DECIMALS), str(decimals)))
    return Exact.of(np.where(is_empty, EMPTY, exact.ticks), exact.scale)


def _in_ticks(times: np.ndarray, scale: int) -> Exact:
    return to_ticks(Exact.of(np.rint(times * scale), scale), lambda *_: "an order's time")
