"""The shapes of names, whatever their language."""

import re
from collections.abc import Sequence

from shopbeam.model.text.headings import heading


def stem(label: object) -> str:
    """What numbered siblings share: the label without its digits. Single letters all match."""
    text = str(label).strip().casefold()
    return "a" if len(text) == 1 and text.isalpha() else re.sub(r"\d+", "0", text)


def numbered_groups(names: Sequence[str]) -> list[list[int]]:
    """Groups names that differ only in a closing number or letter, such as Dye-1 and Dye-2."""
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        kind = re.sub(r"[ _.#-]*\d+$|[ _.-][a-z]$", "", heading(name).name.casefold())
        groups.setdefault(kind, []).append(index)
    return list(groups.values())


def listed(cell: object) -> list[str]:
    """Splits a cell that lists names, as in `Press 1, Press 2`."""
    return [name for part in re.split(r"[,;|/+&\n]", str(cell)) if (name := part.strip(" []'\""))]
