"""Guesses at a table of shifts, breaks, closed dates, overtime or downtime."""

import re

from shopbeam.instances.guessing.extras import column_topic, not_modelled
from shopbeam.instances.guessing.kinds import (
    by_kind,
    header_kind,
    hours_header_kind,
    kind_of_hours,
    titled,
)
from shopbeam.instances.guessing.part import BY_CELLS, BY_HEADER, Part
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.reading.model import ANY, UNSETTLED
from shopbeam.instances.tables.cells import Cell, folded, is_blank, is_quantity, read_clock, ticked
from shopbeam.instances.tables.dates import is_dated
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import all_named_in, listed
from shopbeam.instances.vocabulary import day_named, is_about
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading, spaced

_DAY_WORDS = {"weekdays": "Mon-Fri", "weekends?": "Sat-Sun", "every ?day|all( days)?": "daily"}
_DAY_WORDS |= {" (to|through|thru|bis|à|au|a) ": "-", " (and|und|et|y) ": ","}
_CLOSED = re.compile(r"closed|holiday|shut ?down|\boff\b|feiertag|geschlossen", re.IGNORECASE)
_DOWN = re.compile(
    r"maintenance|repair|servic|\bdown(time)?\b|outage|broken|wartung", re.IGNORECASE
)
_EXCEPT = re.compile(r"\b(except|but|without|apart|other|not|ausser|außer)\b", re.IGNORECASE)
_BREAK = re.compile(r"\b(breaks?|lunch|meal|pausen?|mittagspause|descanso)\b", re.IGNORECASE)
_EXTRA = re.compile(r"\b(overtime|extra|open|working|sonderschicht)\b", re.IGNORECASE)
_OF_A_BREAK = "break breaks lunch meal tea coffee dinner pause pausen mittagspause descanso"
_OF_A_CLOSURE = "closed holiday shutdown off feiertag geschlossen"
_BESIDE_THOSE = "for plant all day time morning afternoon evening night paid unpaid short weekly"
"""A weekly row's note with any other word speaks of a shift, and does not say what the row is."""
_INITIALS, _WEEK = "mtwtfss", ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SPAN = re.compile(r"\d[\d:.]* ?[-–] ?\d")
_OF_A_LENGTH = "duration length hours minutes dauer"
_FOR_ALL = "all", "any", "plant", "all machines", "whole plant", "default", ANY
_NUMBERING = "shift", "no", "no.", "#", "id"
_NOON = 12


def guess_shifts(part: Part, machines: dict[str, str], options: ReadOptions) -> None:
    """Gives each column its role, and picks the rows that are breaks or closures."""
    columns = part.columns(options.ignore_columns)
    initials = [column for column in columns if len(column.header) == 1]
    if len(initials) > 4 and _INITIALS.startswith("".join(c.header for c in initials).lower()):
        for column, day in zip(initials, _WEEK, strict=False):
            part.give(column, "tick", day=day)
    for column in columns:
        _take_ticks_and_breaks(part, column)
    _take_dates_beside_hours(part, columns)
    found, _ = by_kind(
        [column for column in columns if column.number not in part.uses], hours_header_kind
    )
    found |= {
        use.role: c for c in columns if (use := part.uses.get(c.number)) and use.role == "date"
    }
    _take_owners(part, columns, found, machines)
    if (
        (closed := found.get("closed"))
        and not any(map(is_dated, closed.cells))
        and any(closed.cells)
    ):
        part.pick("closed", closed, filter(ticked, closed.cells))
        del found["closed"]
    for role in "days", "date", "from", "to", "closed":
        if role in found:
            part.give(found[role], role)
    if days := found.get("days"):
        plain = {str(cell): _plain_days(str(cell)) for cell in days.cells if not is_dated(cell)}
        part.uses[days.number].values = {cell: own for cell, own in plain.items() if own != cell}
    is_in_numbers = kind_of_hours(part) == "downtime" and not found.keys() & {"days", "date"}
    for end in filter(None, map(found.get, ("from", "to") if is_in_numbers else ())):
        part.uses[end.number].unit = heading(end.described).unit
    if "from" in found and "to" in found and not is_in_numbers:
        _take_afternoons(part, found["from"], found["to"])
    if days and "from" in found:
        _take_closed_days(part, days, [found[role] for role in ("from", "to") if role in found])
    dates = [found[role] for role in ("days", "date", "from") if role in found]
    is_dated_row = [
        any(is_dated(c.cells[row]) for c in dates) for row in range(len(columns[0].cells))
    ]
    for column in columns:
        if column.number in part.uses:
            continue
        if "to" not in found and set(spaced(column.header).split()) & set(_OF_A_LENGTH.split()):
            unit = heading(column.described).unit
            part.give(
                column,
                "length",
                unit=unit or ("hours" if "hour" in folded(column.header) else None),
            )
        else:
            _take_notes(part, column, is_dated_row, machines)
    _take_title(part, dates, is_dated_row, machines)


def _take_dates_beside_hours(part: Part, columns: list[Column]) -> None:
    """Reads `Start date` beside `Start time`, and the same for the end."""
    for kind, role in ("from", "date"), ("to", "last_date"):
        own = [column for column in columns if hours_header_kind(column.header) == kind]
        dated = [column for column in own if any(map(is_dated, column.cells))]
        if len(own) == 2 and len(dated) == 1:
            part.give(dated[0], role, BY_CELLS)


def _take_owners(
    part: Part, columns: list[Column], found: dict[str, Column], machines: dict[str, str]
) -> None:
    """Finds the column that names machines or stages, by its cells or else by its header."""

    def names_them(column: Column) -> bool:
        cells = [
            cell for cell in column.cells if not is_blank(cell) and folded(cell) not in _FOR_ALL
        ]
        is_known = [all(folded(own) in machines for own in listed(cell)) for cell in cells]
        is_headed = header_kind(column.header) in ("machine", "stage")
        return (
            any(is_known)
            if is_headed
            else 2 * sum(is_known) > len(cells) and not any(map(is_quantity, cells))
        )

    others = [found[kind] for kind in found.keys() - {"machine", "stage", "ready"}]
    free = [column for column in columns if column not in others and column.number not in part.uses]
    named = sorted(filter(names_them, free), key=lambda column: column is not found.get("machine"))
    if owners := next(iter(named), found.get("machine")):
        words = [str(cell) for cell in owners.cells if folded(cell) in _FOR_ALL and cell != ANY]
        words = [word for word in words if folded(word) not in machines]
        part.give(
            owners, "machine", BY_CELLS if named else BY_HEADER, values=dict.fromkeys(words, ANY)
        )
        if kind_of_hours(part) == "downtime" and "" in owners.cells:
            part.uses[owners.number].doubt = (
                f"{owners.place_of('')}: with no machine, the row closes the whole plant; write "
                "'all' to say so"
            )


def _take_ticks_and_breaks(part: Part, column: Column) -> None:
    header, cells = column.header, [cell for cell in column.cells if not is_blank(cell)]
    if (day := day_named(header)) and all(ticked(cell) is not None for cell in cells):
        part.give(column, "tick", day=day)
    elif _BREAK.search(header) and cells and all(_SPAN.match(str(cell)) for cell in cells):
        part.give(column, "break")
    elif _BREAK.search(header) and not _BREAK.search(part.title):
        for role, words in (
            ("break_from", "from start starts begin"),
            ("break_to", "to end ends until"),
        ):
            if set(header.casefold().replace("_", " ").split()) & set(words.split()):
                part.give(column, role)


def _plain_days(text: str) -> str:
    for pattern, days in _DAY_WORDS.items():
        text = re.sub(rf"(?:\b|(?<=\.))({pattern})\b", days, text, flags=re.IGNORECASE)
    return re.sub(r"[^\W\d_]+", lambda word: day_named(word[0]) or word[0], text)


def _take_afternoons(part: Part, starts: Column, ends: Column) -> None:
    """Reads "9 to 5" as a day's work."""
    is_afternoon: dict[Cell, bool] = {}
    for start, end in zip(starts.cells, ends.cells, strict=True):
        first, is_bare = read_clock(start), bool(re.fullmatch(r"[1-9]([:.][0-5]\d)?", str(end)))
        last = read_clock(end) if is_bare and not re.search("[ap]", str(start).lower()) else None
        fits = (
            first is not None and last is not None and last < first and first.seconds < _NOON * 3600
        )
        is_afternoon[end] = is_afternoon.get(end, True) and fits
    if values := {str(end): f"{end} pm" for end, fits in is_afternoon.items() if fits}:
        end = next(iter(values))
        doubt = (
            f"{ends.title}: {end} is taken as {end} pm; write hours as 17:00 or 05:00 to be sure"
        )
        part.give(ends, "to", values=values, doubt=doubt)


def _take_closed_days(part: Part, days: Column, hours: list[Column]) -> None:
    """Reads a day whose hours are the word "closed"."""
    for column in hours:
        for day, cell in zip(days.cells, column.cells, strict=True):
            if is_about(str(cell), _OF_A_CLOSURE):
                part.uses[column.number].values[str(cell)] = ""
                part.pick("closed", days, [part.uses[days.number].values.get(str(day), day)])


def _take_notes(
    part: Part, column: Column, is_dated_row: list[bool], machines: dict[str, str]
) -> None:
    if topic := column_topic(column):
        return part.give(column, "unmodelled", doubt=not_modelled(column.title, topic))
    if (
        any(map(is_quantity, column.cells))
        and column.header.casefold() not in _NUMBERING
        and not is_about(column.header, "closed")
    ):
        doubt = (
            f"{column.title} holds numbers of no known kind; write a break as two spans or as "
            f"12:00-12:30, or give --ignore-column {column.flag_value}"
        )
        return part.give(column, UNSETTLED, "", doubt=doubt)
    part.give(column, "ignore", "notes")
    kind = kind_of_hours(part)
    for row, (cell, is_a_date) in enumerate(zip(column.cells, is_dated_row, strict=True)):
        note, where = str(cell), f"{column.place(row)}: {str(cell)[:60]!r}"
        is_closed = _CLOSED.search(note) or (_DOWN.search(note) and kind != "overtime")
        if not _has_an_owner(part, row) and _names_a_machine(part, where, note, machines):
            part.give(column, "note", BY_CELLS)
            if is_closed or _BREAK.search(note):
                part.pick("closed", column, [cell])
            elif _EXTRA.search(note):
                part.pick("overtime", column, [cell])
            elif not (is_a_date or kind):
                part.reading.doubts.append(
                    f"{where} is taken as more hours for what it names; use a column Machine to "
                    "give a machine its own shifts"
                )
        elif kind:
            continue
        elif is_a_date and _EXTRA.search(note) and not is_closed:
            part.pick("overtime", column, [cell])
        elif is_about(note, _OF_A_BREAK, f"{_BESIDE_THOSE} closed") or (
            is_a_date and _BREAK.search(note)
        ):
            part.pick("breaks", column, [cell])
        elif is_about(note, _OF_A_CLOSURE, _BESIDE_THOSE) or (is_a_date and is_closed):
            part.pick("closed", column, [cell])
        elif is_closed or _BREAK.search(note):
            cure = "give breaks and closed dates rows of their own"
            part.reading.doubts.append(f"{where} is not used; {cure}")
    if (
        column.header
        and any(ticked(cell) and not is_quantity(cell) for cell in column.cells)
        and "closed" not in column.header.lower()
    ):
        part.uses[
            column.number
        ].doubt = f"{column.title} holds ticks of no known kind, and is left out"


def _has_an_owner(part: Part, row: int) -> bool:
    owners = [
        c for c in part.columns() if getattr(part.uses.get(c.number), "role", "") == "machine"
    ]
    return any(not is_blank(column.cells[row]) for column in owners)


def _names_a_machine(part: Part, where: str, note: str, machines: dict[str, str]) -> bool:
    """Raises an error if the note may as well be about the others."""
    if named := all_named_in(note, machines.values()):
        if _EXCEPT.search(note):
            raise InputError(
                f"{where} names {named[0]}, but it is unclear how; use a column Machine"
            )
        return True
    kinds = {spaced(name).rstrip("0123456789 ") for name in machines.values()}
    if like := all_named_in(note, kinds):
        part.reading.doubts.append(
            f"{where} names no one {like[0]} of this shop, so the row holds for the whole plant"
        )
    return False


def _take_title(
    part: Part, dates: list[Column], is_dated_row: list[bool], machines: dict[str, str]
) -> None:
    reading, title = part.reading, spaced(part.title)
    if named := all_named_in(title, machines.values()):
        reading.applies_to = ", ".join(named)
        for name in named:
            title = title.replace(spaced(name), "")
    says_closed = _CLOSED.search(" ".join([part.title, *part.header]))
    has_owners = any(use.role == "machine" for use in part.uses.values())
    if kind := kind_of_hours(part):
        reading.kind = kind
        has_notes = any(use.role == "note" for use in part.uses.values())
        if kind == "downtime" and not (has_owners or has_notes or named):
            reading.doubts.append("it names no machine, so it closes the whole plant")
    elif is_about(title, "break breaks pausen", "lunch meal times"):
        reading.kind = "breaks"
    elif says_closed and all(is_dated_row):
        reading.kind = "closed"
    elif says_closed:
        for column in dates:
            part.pick("closed", column, filter(is_dated, column.cells))
    elif has_owners and all(is_dated_row) and not (titled(part.sheet) or reading.overtime):
        reading.kind = "downtime"
        reading.doubts.append("it is taken as downtime; call it Downtime or Overtime to say which")
