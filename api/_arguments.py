"""Checks the arguments that `solve` and the evaluators share."""

import re
from numbers import Integral, Real
from typing import Any

from shopbeam.model.errors import InputError

_BYTES = re.compile(r"(\d+\.?\d*|\.\d+) ?(?:([KMGT])I?)?B?", re.ASCII)


def require_choice(name: str, value: object, options: tuple[str, ...]) -> None:
    """Refuses a word that is not among the options."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(options)}")


def whole_number(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    """The value as an int, if it is one within the range."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        limits = f"from {least}" + (f" to {most}" if most < 2**62 else " to 2^63 − 1")
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return int(value)


def finite_number(name: str, value: Any) -> float:
    """The value, if it is a finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1e300:
        raise InputError(f"{name} must be a finite number from 0, not {value!r}")
    return float(value)


def byte_count(name: str, value: Any) -> int:
    """Takes a number of bytes, or a text such as `4GB`, in which a KB is 1,024 bytes."""
    found = _BYTES.fullmatch(value.strip().upper()) if isinstance(value, str) else None
    if found:
        value = float(found[1]) * 1024 ** " KMGT".index(found[2] or " ")
    if isinstance(value, bool) or not isinstance(value, Real) or not 1 <= float(value) < 2**63:
        raise InputError(f"{name} must be a number of bytes, or a size such as 4GB, not {value!r}")
    return int(float(value))
