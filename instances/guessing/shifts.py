"""Guesses at a table of shifts, breaks or closed dates."""

import re

from shopbeam.instances.guessing.extras import column_topic, not_modelled
from shopbeam.instances.guessing.kinds import OWN_HOURS, by_kind
from shopbeam.instances.guessing.part import Part
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.reading.model import ANY, UNSETTLED
from shopbeam.instances.tables.cells import Cell, folded, is_blank, is_quantity, read_clock, ticked
from shopbeam.instances.tables.dates import is_dated
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.vocabulary import day_named, is_about, named_in

_DAY_WORDS = {"weekdays": "Mon-Fri", "weekends?": "Sat-Sun", "every ?day|all( days)?": "daily"}
_DAY_WORDS |= {" (to|through|thru|bis|à|au|a) ": "-", " (and|und|et|y) ": ","}
_CLOSED = re.compile(r"closed|holiday|shut ?down|\boff\b|feiertag|geschlossen", re.IGNORECASE)
_BREAK = re.compile(r"\b(breaks?|lunch|meal|pausen?|mittagspause|descanso)\b", re.IGNORECASE)
_EXTRA = re.compile(r"\b(overtime|extra|open|working|sonderschicht)\b", re.IGNORECASE)
_OF_A_BREAK = "break breaks lunch meal tea coffee dinner pause pausen mittagspause descanso"
_OF_A_CLOSURE = "closed holiday shutdown off feiertag geschlossen"
_BESIDE_THOSE = "for plant all day time morning afternoon evening night paid unpaid short weekly"
"""A weekly row's note with any other word speaks of a shift, and does not say what the row is."""
_INITIALS, _WEEK = "mtwtfss", ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SPAN = re.compile(r"\d[\d:.]* ?[-–] ?\d")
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
    found, _ = by_kind([column for column in columns if column.number not in part.uses])
    if "stage" in found:
        found.setdefault("machine", found.pop("stage"))
    if (
        (closed := found.get("closed"))
        and not any(map(is_dated, closed.cells))
        and any(closed.cells)
    ):
        part.pick("closed", closed, filter(ticked, closed.cells))
        del found["closed"]
    for role in "days", "date", "from", "to", "closed", "machine":
        if role in found:
            part.give(found[role], role)
    if days := found.get("days"):
        plain = {str(cell): _plain_days(str(cell)) for cell in days.cells if not is_dated(cell)}
        part.uses[days.number].values = {cell: own for cell, own in plain.items() if own != cell}
    if owners := found.get("machine"):
        words = [str(cell) for cell in owners.cells if folded(cell) in ("all", "any", "plant")]
        part.uses[owners.number].values = dict.fromkeys(words, ANY)
    if "from" in found and "to" in found:
        _take_afternoons(part, found["from"], found["to"])
    if days and "from" in found:
        _take_closed_days(part, days, [found[role] for role in ("from", "to") if role in found])
    dates = [found[role] for role in ("days", "date", "from") if role in found]
    is_dated_row = [
        any(is_dated(c.cells[row]) for c in dates) for row in range(len(columns[0].cells))
    ]
    for column in columns:
        if column.number not in part.uses:
            _take_notes(part, column, is_dated_row, machines)
    _take_title(part, dates, is_dated_row, machines)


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
    names = [name for name in machines.values() if not name.isdecimal() and len(name) > 1]
    for row, (cell, is_a_date) in enumerate(zip(column.cells, is_dated_row, strict=True)):
        note, where = str(cell), f"{column.place(row)}: {str(cell)[:60]!r}"
        is_closed = _CLOSED.search(note)
        if named_in(note, names) and (is_a_date or is_closed):
            part.pick("drop", column, [cell])
            part.reading.doubts.append(not_modelled(where, OWN_HOURS))
        elif named_in(note, names):
            part.reading.doubts.append(
                f"{not_modelled(where, OWN_HOURS)}, so the row holds for all"
            )
        elif is_a_date and _EXTRA.search(note) and not is_closed:
            part.pick("drop", column, [cell])
            part.reading.doubts.append(not_modelled(where, "extra hours"))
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


def _take_title(
    part: Part, dates: list[Column], is_dated_row: list[bool], machines: dict[str, str]
) -> None:
    if named_in(part.title, [name for name in machines.values() if not name.isdecimal()]):
        part.reading.doubts.append(f"{not_modelled('it', OWN_HOURS)}, so it holds for all")
    if is_about(part.title, "break breaks pausen", "lunch meal times"):
        part.reading.kind = "breaks"
    elif _CLOSED.search(" ".join([part.title, *part.header])) and all(is_dated_row):
        part.reading.kind = "closed"
    elif _CLOSED.search(" ".join([part.title, *part.header])):
        for column in dates:
            part.pick("closed", column, filter(is_dated, column.cells))
