"""Turns users' numbers into integer ticks, exactly."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from shopbeam.model.arrays import Array, Times
from shopbeam.model.errors import InputError

MOST_DECIMALS = 9
KEPT_DECIMALS = 6
"""What is left of a number with more than the most. Finer ticks would soon overflow a sum."""
ROUNDED = f"numbers with endless decimals were rounded to {KEPT_DECIMALS} places"
MOST_TICKS = 2**62
_MOST_SCALE = 10**15
_LEAST_ROUNDED = 1e-3  # rounding would leave too few digits of a table of smaller numbers
_NOISE_ULPS = 4  # so that 0.1 + 0.2 counts as 0.3
_TOO_LARGE = "is too large for the decimals in this shop"

Place: TypeAlias = Callable[..., str]
"""Given a cell's indices, names it for an error message: "job 3, machine 2: the time"."""


@dataclass(frozen=True)
class Exact:
    """An array of numbers, as ticks of 1/`scale` of the user's unit."""

    # Bytes cannot be made writeable again, as an array's own memory can.
    content: bytes
    shape: tuple[int, ...]
    scale: int
    blanks: tuple[int, ...] = ()
    """The places in a column that hold no number. Their ticks are 0."""

    @classmethod
    def of(cls, ticks: Array, scale: int = 1) -> "Exact":
        """Freezes an array of ticks."""
        return cls(ticks.astype(np.int64, copy=False).tobytes(), ticks.shape, scale)

    @property
    def ticks(self) -> Times:
        """The whole numbers, as a read-only array."""
        return np.frombuffer(self.content, np.int64).reshape(self.shape)

    @property
    def values(self) -> Array:
        """The numbers in the user's unit, with NaN for a blank, as a read-only array."""
        values = in_user_unit(self.ticks, self.scale)
        if self.blanks:
            values = values.astype(np.float64)
            values[list(self.blanks)] = np.nan
        values.flags.writeable = False
        return values

    def at(self, scale: int) -> Times:
        """Converts the ticks to a finer scale."""
        factor = scale // self.scale
        if factor > 1 and max(1, int(np.abs(self.ticks).max())) * factor >= MOST_TICKS:
            raise InputError(f"a time or due date {_TOO_LARGE}; round them")
        return self.ticks if factor == 1 else self.ticks * factor


def to_ticks(table: Array | Exact, place: Place, signed: bool = False) -> Exact:
    """The table in the coarsest ticks that make it whole. Decimals get a power of ten.

    Numbers with endless decimals are rounded, with a notice.
    """
    if isinstance(table, Exact):
        to_ticks(table.ticks, place, signed)
        common = math.gcd(table.scale, int(np.gcd.reduce(table.ticks, axis=None)))
        scale = _power_of_ten(table.scale // common)
        ticks = table.ticks // common * (scale * common // table.scale)
        return replace(Exact.of(ticks, scale), blanks=table.blanks)
    if table.dtype.kind in "iuf":
        _refuse(table, np.isnan(table), place, "is missing")
        if not signed:
            _refuse(table, table < 0, place, "is negative")
        _refuse(table, np.abs(table.astype(np.float64)) >= MOST_TICKS, place, "is too large")
        if table.dtype.kind != "f":
            return Exact.of(table)
        if scaled := _scale_floats(table) or _round_floats(table, place):
            return scaled
    return _scale_cells(table, place, signed)


def from_ticks(ticks: int, scale: int) -> int | float:
    """A value in the user's unit: an int if the shop's numbers are whole, else a float."""
    return int(ticks) if scale == 1 else int(ticks) / scale


def in_user_unit(ticks: Any, scale: int) -> Array:
    """An array of ticks in the user's unit, on the device that holds it."""
    converted: Array = ticks if scale == 1 else ticks / scale
    return converted


def _refuse(table: Array, wrong: Array, place: Place, fault: str) -> None:
    if wrong.any():
        index = tuple(np.argwhere(wrong)[0])
        raise _bad_number(table[index], place(*index), fault)


def _bad_number(cell: object, place: str, fault: str) -> InputError:
    shown = repr(cell) if isinstance(cell, str) else str(cell)
    return InputError(f"{place} {shown[:40]} {fault}")


def _scale_floats(table: Array) -> Exact | None:
    """Scales floats that print as short decimals, all at once. None for any others."""
    exact_digits = 10 ** np.finfo(table.dtype).precision
    for decimals in range(MOST_DECIMALS + 1):
        ticks = np.rint(table.astype(np.float64) * 10**decimals)
        if np.abs(ticks).max() > exact_digits:
            break
        if np.array_equal((ticks / 10**decimals).astype(table.dtype), table):
            return Exact.of(ticks, 10**decimals)
    return None


def _round_floats(table: Array, place: Place) -> Exact | None:
    """Rounds a table that is mostly full-precision floats, all at once. None for any other."""
    wide = table.astype(np.float64)
    finest = wide * 10**MOST_DECIMALS
    noise = _NOISE_ULPS * np.spacing(np.abs(table)).astype(np.float64) * 10**MOST_DECIMALS
    is_endless = np.abs(finest - np.rint(finest)) > noise
    if is_endless.mean() < 0.5 or not _LEAST_ROUNDED <= np.abs(wide).max() < 1e9:
        return None
    _say_rounded(place(*np.argwhere(is_endless)[0]))
    return to_ticks(Exact.of(np.rint(wide * 10**KEPT_DECIMALS), 10**KEPT_DECIMALS), place, True)


def _say_rounded(first: str) -> None:
    logging.getLogger("shopbeam").warning("%s, first for %s", ROUNDED, first.rpartition(":")[0])


def _scale_cells(table: Array, place: Place, signed: bool) -> Exact:
    # Large tables repeat their values, so each is converted once.
    known: dict[tuple[type, object], Fraction] = {}
    keys, rounded = [], None
    for index, cell in enumerate(table.flat):
        key = type(cell), cell
        try:
            if not _is_number(cell) or key not in known:
                if (exact := _fraction(cell, signed)) is None:
                    exact = Fraction(f"{Decimal(str(cell)):.{KEPT_DECIMALS}f}")
                    rounded = rounded or np.unravel_index(index, table.shape)
                known[key] = exact
        except ValueError as fault:
            raise _bad_number(
                cell, place(*np.unravel_index(index, table.shape)), str(fault)
            ) from None
        keys.append(key)
    if rounded and max(map(abs, known.values())) < _LEAST_ROUNDED:
        raise _bad_number(table[rounded], place(*rounded), "is too fine; use a smaller unit")
    if rounded:
        _say_rounded(place(*rounded))
    scale = 1
    for value in known.values():
        scale = math.lcm(scale, value.denominator)
        if scale > _MOST_SCALE:
            raise InputError("the fractions in this shop have no workable common unit; round them")
    scale = _power_of_ten(scale)
    ticks = {key: int(value * scale) for key, value in known.items()}
    whole = np.array([ticks[key] for key in keys], dtype=object).reshape(table.shape)
    if max(map(abs, ticks.values())) >= MOST_TICKS:
        _refuse(table, np.abs(whole) >= MOST_TICKS, place, _TOO_LARGE)
    return Exact.of(whole, scale)


def _power_of_ten(scale: int) -> int:
    """Rounds a scale up to a power of ten that it divides, if there is one."""
    powers = (10**decimals for decimals in range(MOST_DECIMALS + 1))
    return next((power for power in powers if power % scale == 0), scale)


def _is_number(cell: object) -> bool:
    if type(cell) in (int, float, Fraction):
        return True
    if isinstance(cell, Decimal):
        return not cell.is_nan()
    is_numeric = isinstance(cell, Integral | float | np.floating)
    return is_numeric and not isinstance(cell, bool | np.timedelta64)


def _fraction(cell: Any, signed: bool) -> Fraction | None:
    """Gives a cell's exact value, or None if it has too many decimals."""
    if cell is None or str(cell) in ("nan", "NaN", "sNaN", "<NA>"):
        raise ValueError("is missing")
    if not _is_number(cell):
        raise ValueError("is not a number")
    if cell < 0 and not signed:
        raise ValueError("is negative")
    if not -MOST_TICKS < cell < MOST_TICKS:
        raise ValueError("is too large")
    if isinstance(cell, Integral):
        return Fraction(int(cell))
    if isinstance(cell, Fraction):
        return cell
    # A tiny Decimal has a huge denominator: do not build that.
    if cell == 0 or abs(cell) > 10.0 ** -(MOST_DECIMALS + 1):
        exact = Fraction(str(cell)) * 10**MOST_DECIMALS
        spacing = 0 if isinstance(cell, Decimal) else float(np.spacing(abs(cell)))
        if abs(exact - round(exact)) <= _NOISE_ULPS * spacing * 10**MOST_DECIMALS:
            return Fraction(round(exact), 10**MOST_DECIMALS)
    return None
