"""Numbers as they are written in files."""

import re
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d{0,40})?|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)

Number = int | Decimal


def parse_number(text: str) -> Number | None:
    """The exact value, or None if the text is no number."""
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)
    if not _NUMBER.fullmatch(text):
        return None
    value = Decimal(text)
    return int(value) if value == value.to_integral_value() and abs(value) < 10**30 else value
