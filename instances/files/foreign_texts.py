"""Knows some layouts that are not read, so that the error names the cause and not a cell."""

import re

from shopbeam.model.errors import InputError

_AMPL = re.compile(
    r"^\s*(param\b[^;=]*:[^;=]+:=|set\s+\w+\s*:=|param\s+\w+\s*:=\s*(\[|1\s+1\s+[\d.]+\s+1\s+2\s))",
    re.MULTILINE,
)
_SECTION = re.compile(r"^[ \t]*([^\W\d][\w -]{0,30}):[ \t]*\n\s*[\d\[]", re.MULTILINE)
_OF_SETUPS = re.compile(r"(?i)set.?up|changeover|^s$")
_OF_JOBS = re.compile(r"(?i)\bdue|deadline|release|weight|^[pdrw]$")
_SEARCHED = 200_000


def refuse_foreign(text: str, has_sizes: bool) -> None:
    """Raises an error for such a layout. With `has_sizes`, it opens as a benchmark does."""
    text = text[:_SEARCHED]
    if _AMPL.search(text[:5000]):
        raise InputError("this looks like data for AMPL or GLPK; save the times as CSV")
    labels = list(dict.fromkeys(_SECTION.findall(text)))
    is_telling = any(map(_OF_SETUPS.search, labels)) or (
        not has_sizes and any(map(_OF_JOBS.search, labels))
    )
    if len(labels) > 1 and is_telling:
        raise InputError(
            f"it has labelled sections, {labels[0]!r} and {labels[1]!r}, which is no layout that "
            "shopbeam knows; give times, setups and dates in a workbook or as JSON"
        )
    first, *others = [line.split() for line in text.splitlines() if line.strip()] or [[]]
    is_count = len(first) == 1 and first[0].isascii() and first[0].isdigit() and len(first[0]) < 9
    if is_count and not has_sizes and others and {*map(len, others)} == {int(first[0])} != {1}:
        raise InputError(
            "it has a count and then rows without labels, which could be times, dates or weights "
            "in this layout; drop the count, and label each row, as 'Time', 'Due' or 'Weight'"
        )
