"""Units of time."""

from shopbeam.model.errors import InputError

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_SHORT = {"s": "seconds", "sec": "seconds", "m": "minutes", "min": "minutes"}
_SHORT |= {"h": "hours", "hr": "hours", "d": "days"}
UNIT_WORDS = {
    word + plural: unit
    for word, unit in (_SHORT | {unit[:-1]: unit for unit in SECONDS_IN}).items()
    for plural in ("", "s" if len(word) > 1 else "")
}


def unit_name(word: object) -> str:
    """The full name of a unit, which may be singular or shortened."""
    if (unit := UNIT_WORDS.get(str(word).strip().lower())) is None:
        raise InputError(f"unknown unit {word!r}; choose from {', '.join(SECONDS_IN)}")
    return unit
