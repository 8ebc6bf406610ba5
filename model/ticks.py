"""Turns users' times into integer ticks, exactly."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from shopbeam.model.arrays import Array, Times
from shopbeam.model.errors import InputError

MOST_DECIMALS = 9
MOST_TICKS = 2**62
_NOISE_ULPS = 4  # so that 0.1 + 0.2 counts as 0.3

Place: TypeAlias = Callable[[int, int], str]
"""Names a row and a column for an error message."""


def to_ticks(table: Array, place: Place) -> tuple[Times, int]:
    """Returns the table in ticks, and the least power of ten that makes them whole."""
    if table.dtype.kind in "iuf":
        _refuse(table, np.isnan(table), place, "is missing")
        _refuse(table, table < 0, place, "is negative")
        _refuse(table, table.astype(np.float64) >= MOST_TICKS, place, "is too large")
        if table.dtype.kind != "f":
            return table.astype(np.int64), 1
        if scaled := _scale_floats(table):
            return scaled
    return _scale_cells(table, place)


def from_ticks(ticks: int, scale: int) -> int | float:
    """A value in the user's unit: an int if the shop's times are whole, else a float."""
    return int(ticks) if scale == 1 else int(ticks) / scale


def _refuse(table: Array, wrong: Array, place: Place, fault: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise _bad_time(table[row, column], place(row, column), fault)


def _bad_time(cell: object, place: str, fault: str) -> InputError:
    shown = repr(cell) if isinstance(cell, str) else str(cell)
    return InputError(f"{place}: the time {shown[:40]} {fault}")


def _scale_floats(table: Array) -> tuple[Times, int] | None:
    """The quick way, for floats that print as short decimals."""
    exact_digits = 10 ** np.finfo(table.dtype).precision
    for decimals in range(MOST_DECIMALS + 1):
        ticks = np.rint(table.astype(np.float64) * 10**decimals)
        if ticks.max() > exact_digits:
            break
        if np.array_equal((ticks / 10**decimals).astype(table.dtype), table):
            return ticks.astype(np.int64), 10**decimals
    return None


def _scale_cells(table: Array, place: Place) -> tuple[Times, int]:
    finest = []
    for index, cell in enumerate(table.flat):
        try:
            finest.append(_finest_ticks(cell))
        except ValueError as fault:
            raise _bad_time(cell, place(*divmod(index, table.shape[1])), str(fault)) from None
    step = 10**MOST_DECIMALS
    for ticks in finest:
        while ticks % step:
            step //= 10
    whole = np.array([ticks // step for ticks in finest], dtype=object).reshape(table.shape)
    _refuse(table, whole >= MOST_TICKS, place, "is too large for the decimals in this shop")
    return whole.astype(np.int64), 10**MOST_DECIMALS // step


def _finest_ticks(cell: Any) -> int:
    is_float = isinstance(cell, float | np.floating)
    if cell is None or str(cell) in ("nan", "NaN", "sNaN", "<NA>"):
        raise ValueError("is missing")
    if isinstance(cell, bool | np.timedelta64) or not (
        is_float or isinstance(cell, Integral | Decimal | Fraction)
    ):
        raise ValueError("is not a number")
    if cell < 0:
        raise ValueError("is negative")
    if cell >= MOST_TICKS:
        raise ValueError("is too large")
    if isinstance(cell, Integral):
        return int(cell) * int(10**MOST_DECIMALS)
    # A tiny Decimal has a huge denominator: refuse it before building that.
    if cell == 0 or cell > 10.0 ** -(MOST_DECIMALS + 1):
        exact = Fraction(str(cell)) * 10**MOST_DECIMALS
        noise = _NOISE_ULPS * float(np.spacing(cell)) * 10**MOST_DECIMALS if is_float else 0
        if abs(exact - round(exact)) <= noise:
            return int(round(exact))
    raise ValueError(f"has more than {MOST_DECIMALS} decimals; round the times first")
