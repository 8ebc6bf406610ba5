"""Reads how much a shop's times vary."""

from typing import Any

import numpy as np

from shopbeam.model.arguments.tables import Axes, as_array, shape_of
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import KEPT_DECIMALS, Exact, to_ticks

WIDEST_SPREAD = 3
"""Past this, the tail that a drawing leaves out would lower the mean by over 0.2%."""


def spread_table(given: Any, is_allowed: Array) -> Array:
    """Checks one number, one for each machine, or a table. One that no job can use becomes 0."""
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
    cells: Array = np.where(is_allowed.any(axis=tuple(range(2 - spreads.ndim))), spreads, 0)
    if (is_wrong := ~((cells >= 0) & (cells <= WIDEST_SPREAD))).any():
        raise InputError(
            f"a spread is from 0 to {WIDEST_SPREAD}, where 0.3 means 30%, "
            f"and not {cells[is_wrong][0]:g}"
        )
    return cells


def shop_spread(given: Any, name: str, axes: Axes) -> Exact:
    """Reads a shop's own. One number is kept as one for each machine."""
    if isinstance(given, Exact):
        given = given.values
    elif len(shape := shape_of(given)) in (1, 2) and hasattr(given, "keys"):  # it goes by name
        given = as_array(given, name, *(axes.jobs, axes.machines)[-len(shape) :])
    spreads = spread_table(given, axes.is_allowed)
    if spreads.ndim == 0:
        spreads = np.full(len(axes.machines.names), spreads)
    return to_ticks(spreads.round(KEPT_DECIMALS), lambda *_: "the spread")
