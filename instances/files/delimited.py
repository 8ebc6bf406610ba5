"""Text with separators, as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from shopbeam.instances.limits import require_grid
from shopbeam.instances.tables.cells import Cell, is_quantity
from shopbeam.instances.tables.grid import Grid
from shopbeam.model.errors import InputError

_SEPARATORS = ";\t|,"  # on a tie the comma loses, since it may be a decimal mark
_PADDING = " \t\u00a0\u200b\u202f\ufeff"
_MARKDOWN_RULE = re.compile(r"^[ |:-]*\|[ |:-]*---[ |:-]*$", re.MULTILINE)


def read_delimited(text: str, may_have_spaces: bool = True) -> Grid:
    """Splits text into a grid.

    The separator is the one that cuts most lines into the same number of cells. Without
    `may_have_spaces`, names such as `Press 1` in a lone column are not cut.
    """
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    if separator == " " and not may_have_spaces and _is_one_column(text):
        separator = ","
    if separator == "|":
        text = _MARKDOWN_RULE.sub("", text)
    lines = text.count("\n", 0, len(text.rstrip()))
    require_grid(lines, 0, lines + (text.count(separator) if separator != " " else 0))
    return Grid.of(
        _records(text, separator), is_text=True, decimal=None if separator == ";" else "."
    )


def _separator(text: str) -> str:
    lines = [line[:20_000] for line in text[:400_000].split("\n", 300)[:300] if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def agreement(separator: str) -> int:
        counts = Counter(line.count(separator) for line in bare if separator in line)
        return counts.total() + max(counts.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    return best if 3 * agreement(best) > 2 * len(lines) else " "


def _is_one_column(text: str) -> bool:
    lines = [line.split() for line in text[:100_000].splitlines() if line.strip()]
    is_ragged = len(set(map(len, lines))) > 1
    return is_ragged and not any(
        all(map(is_quantity, line[1:])) and len(line) > 2 for line in lines
    )


def _records(text: str, separator: str) -> Iterator[tuple[int, list[Cell]]]:
    if separator == " ":
        text = re.sub(r"^ +| +$", "", text.replace("\t", " "), flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for record in reader:
            yield reader.line_num, [cell.strip(_PADDING).strip() for cell in record]
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None
