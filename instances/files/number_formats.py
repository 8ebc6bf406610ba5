"""What a cell's number format shows besides its value: leading zeros, a unit or a percent sign."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from shopbeam.instances.tables.cells import Cell, amounts

_DECORATION = re.compile(r"\[[^\]]*\]|[_*].")
_FORMAT = re.compile(r'((?:"[^"]*"|\\.|[ $€£])*)([0#][0#,.?]*)((?:"[^"]*"|\\.|[ %$€£])*)')
_DISPLAYED = re.compile(r"([^\d-]*)(\d[\d.,\s]*?)(\s*[^\d\s.,][^\d]*)?")


class Shown(NamedTuple):
    """The parts of a format that say something."""

    before: str
    digits: int
    """The least number of digits, or 0 if no zeros are put before a number."""
    after: str

    def apply(self, value: int | Decimal) -> tuple[Cell, str | None]:
        """Gives the cell as it is seen, and any unit that is not one of time."""
        if self.after == "%":
            return f"{Decimal(value * 100).normalize():f}%", None
        text = f"{Decimal(value):f}"
        if amounts(f"1 {self.after}") and not self.before:
            return f"{Decimal(text):.9f}".rstrip("0").rstrip(".") + f" {self.after}", None
        if self.digits and type(value) is int and not self.after:
            return self.before + text.zfill(self.digits), None
        return value, (self.after or self.before).strip() or None


@lru_cache(maxsize=1024)
def shown_by(code: str) -> Shown | None:
    """Reads a format such as `0.0" h"` or `00000`. None if it only shows a number or a date."""
    match = _FORMAT.fullmatch(_DECORATION.sub("", code.split(";")[0]).replace("General", "0"))
    if match is None:
        return None
    before, after = (re.sub(r'"|\\(.)', r"\1", match[group]) for group in (1, 3))
    digits = len(match[2]) if re.fullmatch("00+", match[2]) else 0
    shown = Shown(before.lstrip(), digits, after.strip())
    return shown if any(shown) else None


def shown_in(text: str) -> Shown | None:
    """The same from a number as it is displayed, which is how an ods file keeps it."""
    if (match := _DISPLAYED.fullmatch(text)) is None:
        return None
    digits = len(match[2]) if re.fullmatch(r"0\d+", match[2]) else 0
    shown = Shown(match[1].lstrip(), digits, (match[3] or "").strip())
    return shown if any(shown) else None
