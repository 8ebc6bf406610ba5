"""Numbers and durations as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from shopbeam.model.staged_shop import BLANK_WORDS
from shopbeam.model.text.headings import TIME_WORDS

Number: TypeAlias = int | Decimal | Fraction
Cell: TypeAlias = str | int | Decimal | datetime | timedelta
"""Text is trimmed, and an empty cell is the empty text."""

_NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d{0,40})?|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)
_WRITTEN = re.compile(r"[+−-]?[.,]?\d[\d.,'’ \u00a0\u202f]{0,60}([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,'’ \u00a0\u202f])\d{3}((?P=mark)\d{3})*")
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?", re.ASCII)
_AMOUNT = re.compile(r"(\d{1,9}(?:[.,]\d{1,9})?)[ \u00a0]?([^\W\d_]+)\.?[ ,]*")
_ISO_DURATION = re.compile(r"P(?=\d+D|T\d)(\d+D)?(?:T((?:[\d.]+[HMS])+))?")
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h]([0-5]\d)(?::00)?|h)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_TICKS = {"x", "1", "yes", "y", "true", *"✓✔☑☒✅●•√"}
_NO_TICKS = {"0", "no", "n", "false", *"☐○"}
_SPREADSHEET_EPOCH = datetime(1899, 12, 31)


def parse_number(text: str) -> int | Decimal | None:
    """The exact value of a number with a decimal point, or None if the text is no such number."""
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)
    if not _NUMBER.fullmatch(text):
        return None
    value = Decimal(text)
    return int(value) if value == value.to_integral_value() and abs(value) < 10**30 else value


def is_quantity(cell: Cell) -> bool:
    """Whether a cell looks like a number or a duration."""
    if isinstance(cell, str):
        return bool(_WRITTEN.fullmatch(cell) or _DURATION.fullmatch(cell) or amounts(cell))
    return not isinstance(cell, datetime)


def amounts(cell: Cell) -> list[tuple[str, str]]:
    """Splits a time with units, such as `1.5 h`, `1h30` or `PT90M`, into numbers and units.

    Empty for any other cell. `35 m` may be metres and `3D` a name, so those are not taken.
    """
    if not isinstance(cell, str) or len(cell) > 40 or cell.isdigit():
        return []
    if iso := _ISO_DURATION.fullmatch(cell):
        cell = f"{iso[1] or ''}{iso[2] or ''}".lower().replace("m", "min")
    cell = re.sub(r"^(\d+ ?h ?[0-5]\d)$", r"\1min", cell)
    parts = _AMOUNT.findall(cell) if cell[:1].isdigit() and not _AMOUNT.sub("", cell) else []
    units = [TIME_WORDS.get(word.lower() if len(word) > 1 else word, "") for _, word in parts]
    if "" in units or re.fullmatch(r"[\d.,]+\sm\.?", cell):
        return []
    return [(number, unit) for (number, _), unit in zip(parts, units, strict=True)]


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says so with a dash or n/a."""
    return isinstance(cell, str) and cell.lower() in BLANK_WORDS


def ticked(cell: Cell) -> bool | None:
    """Reads a tick or its absence. None for any other cell."""
    text = str(cell).casefold()
    return True if text in _TICKS else False if text in _NO_TICKS or is_blank(cell) else None


def read_clock(cell: Cell) -> timedelta | None:
    """Reads a time of day, such as `06:00`, `6`, `12.30` or `4:30 PM`. None for any other cell."""
    if isinstance(cell, timedelta):
        return timedelta(minutes=round(cell.total_seconds() / 60))
    match = _CLOCK.fullmatch(str(cell)) if isinstance(cell, str | int) else None
    if not match or (match[1] == "0" and "." in str(cell)):  # 0.25 may be a share of a day
        return None
    hour = int(match[1]) % 12 + 12 * (match[3] in "pP") if match[3] else int(match[1])
    return timedelta(hours=hour, minutes=int(match[2] or 0))


def folded(name: Cell) -> str:
    """Gives a name without the differences of case and spacing that people do not see."""
    text = str(name)
    if text.isascii() and text.isalnum():
        return text.lower()
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that these cells show, beyond doubt, to stand before decimals."""
    marks = set()
    for cell in cells:
        if not isinstance(cell, str) or cell.isdigit():
            continue
        if parts := amounts(cell):
            marks |= decimal_marks(number for number, _ in parts)
        elif _WRITTEN.fullmatch(cell):
            last = max(".,", key=cell.rfind)
            if cell.count(last) > 1:
                marks.add("," if last == "." else ".")
            elif last in cell and not _GROUPED.fullmatch(cell):
                marks.add(last)
    return marks


def read_number(text: str, decimal: str | None) -> int | Decimal | None:
    """Reads a number as people write it.

    Raises ValueError for 1,234 and 1.234 unless the `decimal` mark is known.
    """
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)
    if not _WRITTEN.fullmatch(text):
        return None
    text = text.replace("−", "-")
    if (grouped := _GROUPED.fullmatch(text)) and text.count(grouped["mark"]) == 1:
        if grouped["mark"] in ".," and decimal is None:
            raise ValueError("could have thousands or decimals; say which with --decimal")
        if grouped["mark"] == decimal:
            return parse_number(text.replace(",", "."))
    if grouped:
        return parse_number(text.replace(grouped["mark"], ""))
    last = max(".,", key=text.rfind)
    whole, _, decimals = text.rpartition(last)
    if (grouped := _GROUPED.fullmatch(whole)) and grouped["mark"] != last:
        return parse_number(f"{whole.replace(grouped['mark'], '')}.{decimals}")
    return parse_number(text.replace(",", "."))


def read_seconds(cell: Cell) -> Fraction | None:
    """The length of `h:mm[:ss]`, or of a duration cell."""
    if isinstance(cell, timedelta):
        return Fraction(round(cell.total_seconds() * 1000), 1000)
    match = _DURATION.fullmatch(cell) if isinstance(cell, str) else None
    if not match:
        return None
    return 3600 * int(match[1]) + 60 * int(match[2]) + Fraction((match[3] or "0").replace(",", "."))


def as_cell(value: object) -> Cell:
    """Turns a value from a workbook, a DataFrame or JSON into a cell."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float) and abs(value) < 1e30:
        return int(value) if value.is_integer() else Decimal(f"{value:.15g}")
    if type(value) is int or isinstance(value, Decimal):
        return value
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, time):
        return datetime.combine(_SPREADSHEET_EPOCH, value, None) - _SPREADSHEET_EPOCH
    if isinstance(value, date) and value.year <= 1900:  # a duration of a day or more, as h:mm
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return moment - _SPREADSHEET_EPOCH
    return value if isinstance(value, datetime | timedelta) else str(value)
