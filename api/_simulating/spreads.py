"""Checks a spread and a count, and makes the law that scenarios are drawn from."""

from typing import Any

import numpy as np
import psutil

from shopbeam._arguments import whole_number
from shopbeam._evaluating.times import WHOLE_FLOATS, Versions, rounding_for
from shopbeam.evaluator.rows.scenarios import WIDEST_SPREAD, Law, law_of
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop, numbers_of
from shopbeam.model.ticks import Exact
from shopbeam.model.timing.stages import FORBIDDEN

_SHARE_OF_MEMORY = 0.5


def drawn_from(shop: Shop, spread: Any, seed: Any) -> tuple[Law, Versions]:
    """Gives the law, and versions that hold no times yet but are sized for any that it draws."""
    own = numbers_of(shop)["times"]
    scale, is_allowed = rounding_for(own), own.ticks != FORBIDDEN
    means = own.ticks.clip(0) * float(scale // own.scale)
    law = law_of(means, _spreads(spread, is_allowed), whole_number("seed", seed, 0))
    if law.longest.max() >= WHOLE_FLOATS:
        raise InputError("the times are too large to vary; use a larger unit of time")
    longest = np.where(is_allowed, law.longest.astype(np.int64), FORBIDDEN)
    return law, Versions(np.zeros((0, *longest.shape), np.int64), Exact.of(longest, scale))


def checked_count(count: Any, numbers_each: int) -> int:
    """Refuses a count whose answer would not fit in memory."""
    most = int(_SHARE_OF_MEMORY * psutil.virtual_memory().total) // (8 * numbers_each)
    if whole_number("count", count, 1) > most:
        raise InputError(f"{count:,} scenarios do not fit in memory; there is room for {most:,}")
    return int(count)


def _spreads(given: Any, is_allowed: Array) -> Array:
    jobs, machines = is_allowed.shape
    try:
        is_numeric = np.asarray(given).dtype.kind in "iufO"
        spreads = np.asarray(given, np.float64) if is_numeric else None
    except (TypeError, ValueError):
        spreads = None
    if spreads is None or spreads.shape not in ((), (machines,), (jobs, machines)):
        raise InputError(
            f"spread must be a number such as 0.3, one for each of {machines} machines, or a table "
            f"shaped ({jobs}, {machines})"
        )
    cells: Array = np.where(is_allowed, spreads, 0)
    if (is_wrong := ~((cells >= 0) & (cells <= WIDEST_SPREAD))).any():
        raise InputError(
            f"a spread is from 0 to {WIDEST_SPREAD}, where 0.3 means 30%, "
            f"and not {cells[is_wrong][0]:g}"
        )
    return cells
