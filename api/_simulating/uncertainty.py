"""Checks a spread or a table of scenarios, and says what is known of the times."""

from typing import Any, NamedTuple

import numpy as np
import psutil

from shopbeam._arguments import whole_number
from shopbeam._arrays import is_on_device, on_host
from shopbeam._evaluating.times import WHOLE_FLOATS, checked_versions, rounding_for
from shopbeam.evaluator.rows.scenarios import Law, law_of
from shopbeam.evaluator.rows.versions import Versions
from shopbeam.model.arguments.spreads import spread_table
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop, numbers_of
from shopbeam.model.ticks import Exact
from shopbeam.model.timing.stages import FORBIDDEN

_SHARE_OF_MEMORY = 0.5


class Uncertainty(NamedTuple):
    """With a law, the versions hold no times, but are sized for any that it draws."""

    versions: Versions
    law: Law | None = None
    spread: Any = None
    """As it was given, in plain numbers and lists."""


def uncertainty_of(shop: Shop, scenarios: Any, spread: Any, seed: Any) -> Uncertainty | None:
    """Reads the arguments. With neither, it takes the shop's own spread, if that has one."""
    if scenarios is not None and spread is not None:
        raise InputError("give scenarios, or a spread such as 0.3, but not both")
    if scenarios is not None:
        if isinstance(scenarios, int):
            raise InputError(
                "scenarios must be an array shaped (S, jobs, machines); to draw them, give a spread"
            )
        given = on_host(scenarios) if is_on_device(scenarios) else scenarios
        return Uncertainty(checked_versions(shop, given, "scenarios"))
    spread = shop.spread if spread is None else spread
    return None if spread is None else drawn_from(shop, spread, seed)


def drawn_from(shop: Shop, spread: Any, seed: Any) -> Uncertainty:
    """Makes the law that scenarios are drawn from."""
    own = numbers_of(shop)["times"]
    scale, is_allowed = rounding_for(own), own.ticks != FORBIDDEN
    means, spreads = own.ticks.clip(0) * float(scale // own.scale), spread_table(spread, is_allowed)
    law = law_of(means, np.where(is_allowed, spreads, 0), whole_number("seed", seed, 0) % 2**63)
    if law.longest.max() >= WHOLE_FLOATS:
        raise InputError("the times are too large to vary; use a larger unit of time")
    longest = np.where(is_allowed, law.longest.astype(np.int64), FORBIDDEN)
    versions = Versions(np.zeros((0, *longest.shape), np.int64), Exact.of(longest, scale))
    return Uncertainty(versions, law, spreads.tolist())


def checked_count(count: Any, numbers_each: int) -> int:
    """Refuses a count whose answer would not fit in memory."""
    most = int(_SHARE_OF_MEMORY * psutil.virtual_memory().total) // (8 * numbers_each)
    if whole_number("count", count, 1) > most:
        raise InputError(f"{count:,} scenarios do not fit in memory; there is room for {most:,}")
    return int(count)
