"""Guesses at a table of setups: a row a pair, a row a family or a machine, or a matrix."""

from collections.abc import Iterable

from shopbeam.instances.guessing.kinds import by_kind, header_kind, titled
from shopbeam.instances.guessing.part import BY_CELLS, Part
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.reading.model import ANY, START, ColumnReading
from shopbeam.instances.tables.cells import Cell, folded, is_quantity
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.vocabulary import (
    SETUP_WORDS,
    Meaning,
    heads_jobs,
    is_setup,
    meaning,
    name_words,
    named_in,
)
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading

_OF_A_TITLE = """time times matrix table list sheet data all family families product products by of
    sequence dependent"""
_MEANT = dict.fromkeys(("(start)", "initial", "idle", "first"), START)
_MEANT |= dict.fromkeys(("all", "any", "(any)", "other", "others"), ANY)


def names_in(part: Part) -> set[str]:
    """The folded names that may be those of the families in a table of setups."""
    columns = part.columns()
    ends = [c for c in columns if header_kind(c.header) in ("from", "to")]
    cells = {
        cell
        for column in ends or columns[:2]
        for cell in column.cells
        if ends or column.index == 0 or not is_quantity(cell)
    }
    return set(map(folded, cells)) - {""}


def says_setups(part: Part) -> bool:
    """Whether a table's title or a header calls it so."""
    return titled(part.sheet) == "setups" or any(map(is_setup, [*part.header, *part.lines_above()]))


def guess_setups(
    part: Part, machines: dict[str, str], families: set[str], options: ReadOptions
) -> None:
    """Gives each column its role. `machines` and `families` are the plant's folded names."""
    columns = part.columns(options.ignore_columns)
    found, _ = by_kind(columns)
    titles = [part.title, *part.lines_above()]
    part.reading.applies_to = next(
        filter(
            None,
            (named_in(heading(t).name, machines.values()) for t in titles if not t.isdecimal()),
        ),
        None,
    )
    is_pairs = {"from", "to"} <= found.keys()
    owners = [found[kind] for kind in ("machine", "stage") if kind in found]
    if not is_pairs:
        owners = [column for column in owners if column is columns[0]]
    others = [column for column in columns if column not in owners]
    unknown = set(name_words(part.title)) - SETUP_WORDS - set(_OF_A_TITLE.split())
    is_placed = (
        owners
        or part.reading.applies_to
        or any(folded(heading(c.header).name) in machines for c in others)
    )
    if unknown and is_setup(part.title) and not is_placed and len(machines) > 1:
        part.reading.doubts.append(
            "its name has no machine or stage, so it is taken to hold for all"
        )
    if not others:
        raise InputError("no column holds the setups")
    titles.insert(0, found["from"].header if is_pairs else others[0].header)
    unit = next(filter(None, (heading(title.rstrip(".")).unit for title in titles)), None)
    for column in owners:
        part.give(column, str(header_kind(column.header)), values=_meant(column.cells, machines))
    ends = {"from": found["from"], "to": found["to"]} if is_pairs else {"to": others[0]}
    is_headed = [_is_time(c.header) or folded(heading(c.header).name) in machines for c in others]
    if not is_pairs and is_headed[0] and owners:  # a row a machine
        ends = {}
    elif not is_pairs and (not any(is_headed[1:]) or folded(others[-1].header) in families):
        return _take_matrix(part, others, unit, families)
    elif not is_pairs and not (
        heads_jobs(others[0].header)
        or meaning(others[0].header) == Meaning.FAMILY
        or header_kind(others[0].header) in ("to", None)
    ):
        raise InputError("setups need the columns From, To and Time, or a square matrix")
    for role, column in ends.items():
        part.give(column, role, values=_meant(column.cells, families))
    _take_times(part, [c for c in others if c not in ends.values()], bool(owners), machines, unit)


def _take_times(
    part: Part, columns: list[Column], has_owners: bool, machines: dict[str, str], unit: str | None
) -> None:
    numeric = [c for c in columns if any(map(is_quantity, c.cells)) or _is_time(c.header)]
    owners = {c: None if has_owners else _machine_in(c.header, machines) for c in columns}
    if any(owners.values()):
        times = [c for c in columns if owners[c] or c in numeric]
    else:
        times = [column for column in numeric if _is_time(column.header)] or numeric
        if len(times) != 1:
            raise InputError("it needs one column of times, or one for each machine or stage")
    part.leave_out(column for column in columns if column not in times)
    for column in times:
        machine = owners[column] or (heading(column.header).name if any(owners.values()) else None)
        part.give(column, "setup", machine=machine, unit=heading(column.described).unit or unit)


def _take_matrix(part: Part, columns: list[Column], unit: str | None, families: set[str]) -> None:
    labels, headers = columns[0], [column.header for column in columns[1:]]
    if not headers:
        raise InputError("setups need the columns From, To and Time, or a square matrix")
    role = "to" if name_words(labels.header)[:1] == ["to"] else "from"
    part.give(labels, role, "the first of a matrix", values=_meant(labels.cells, families))
    use = ColumnReading("setup", unit=unit, values=_meant(headers, families), reason=BY_CELLS)
    part.reading.columns[ANY] = use
    if not says_setups(part) and header_kind(labels.header) not in ("corner", "from", "to"):
        part.reading.doubts.append(
            "it is taken as setups, since it is square; call it 'Setups' to say so"
        )


def _machine_in(header: str, machines: dict[str, str]) -> str | None:
    name = heading(header).name
    return named_in(name, machines.values()) if is_setup(header) else machines.get(folded(name))


def _is_time(header: str) -> bool:
    return is_setup(header) or meaning(header) == Meaning.TIME


def _meant(cells: Iterable[Cell], names: Iterable[str]) -> dict[str, str]:
    """Finds the words for a machine's start and for any, unless they are names here."""
    found = {str(cell): folded(cell) for cell in dict.fromkeys(cells)}
    return {cell: _MEANT[key] for cell, key in found.items() if key in _MEANT and key not in names}
