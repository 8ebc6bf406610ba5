"""Guesses at a table of waits between stages."""

from shopbeam.instances.guessing.extras import WAITS, unmodelled_topic
from shopbeam.instances.guessing.part import BY_CELLS, Part
from shopbeam.instances.tables.cells import folded, is_blank, is_quantity
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.vocabulary import heads_jobs, is_product, name_words, named_in
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading

_OF_RESTING = "waits drying cooling curing resting delays lags wartezeiten liegezeiten"
_AFTER = "after nach apres despues dopo from"


def holds_waits(part: Part) -> bool:
    """Whether its title says so, or it has only names and one column of waits."""
    if any(
        unmodelled_topic(text, False)
        for text in (part.title, *part.header)
        if not _is_after(text) and text.casefold() != "before"
    ):
        return False
    numbered = [column for column in part.columns() if _holds_lengths(column)]
    if _says(part.title, f"{WAITS} {_OF_RESTING}"):
        return bool(numbered) and (len(numbered) == 1 or _says(part.title, WAITS))
    is_wait = len(numbered) == 1 and _says(numbered[0].header, f"{WAITS} {_OF_RESTING}")
    return is_wait and any(map(_is_after, part.header))


def guess_waits(part: Part, columns: list[Column], machines: dict[str, str]) -> Column | None:
    """Gives the lengths and the stage their roles. Returns the column of products, if any."""
    lengths = [column for column in columns if _holds_lengths(column)]
    rest = [column for column in columns if column not in lengths]
    naming = [c for c in rest if any(folded(cell) in machines for cell in c.cells)]
    after = next((column for column in rest if _is_after(column.header)), None)
    after = after or next((c for c in naming if not _says(c.header, "before to next vor")), None)
    for column in lengths:
        name = heading(column.header).name
        machine = None if after else named_in(name, machines.values())
        if not (after or machine):
            raise InputError("no column says after which stage each wait comes; head one 'After'")
        part.give(column, "wait", machine=machine, unit=heading(column.described).unit)
    if after:
        part.give(after, "stage", BY_CELLS if after in naming else "by its header")
    rest = [column for column in rest if column is not after]
    keys = [
        c for c in rest if heads_jobs(c.header) or is_product(c.header) or _says(c.header, "family")
    ]
    part.leave_out(column for column in rest if column not in keys[:1])
    return next(iter(keys), None)


def _says(text: str, words: str) -> bool:
    return bool(set(name_words(text)) & set(words.split()))


def _is_after(header: str) -> bool:
    return bool(set(header.casefold().replace("_", " ").split()) & set(_AFTER.split()))


def _holds_lengths(column: Column) -> bool:
    cells = [cell for cell in column.cells if not is_blank(cell)]
    is_key = heads_jobs(column.header) or column.header.casefold() in ("stage", "step", "after")
    return 2 * sum(map(is_quantity, cells)) >= len(cells) > 0 and not is_key
