"""The shapes of names, whatever their language."""

import re
from collections.abc import Iterable, Sequence

from shopbeam.model.text.headings import heading, spaced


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


def all_named_in(text: str, names: Iterable[str]) -> list[str]:
    """Finds the names that stand in a text as whole words, the longest first.

    A number or a letter alone is too likely to stand there by chance.
    """
    rest, found = f" {spaced(text)} ", []
    for name in sorted(names, key=lambda name: (-len(name), name)):
        own = spaced(name)
        if len(own) > 1 and not own.isdecimal() and f" {own} " in rest:
            rest = rest.replace(f" {own} ", " | ")
            found.append(name)
    return found
