"""A `Reading` in words, for `shopbeam read`."""

from collections.abc import Iterator

from shopbeam.instances.reading.model import (
    ANY,
    LEFT_OUT,
    NOUNS,
    UNSETTLED,
    ColumnReading,
    Reading,
    TableReading,
)
from shopbeam.model.text.wording import in_a_list

_OTHER_NOUNS = {
    "machine": "machines",
    "stage": "stages",
    "step": "the order of the steps",
    "count": "how many machines",
    "speed": "speeds",
    "spread": "how much the times vary",
    "ready": "when each is free",
    "machines": "the machines that may be used",
    "date": "dates",
    "last_date": "last dates",
    "time_left": "the time left",
    "quantity_left": "the quantity left",
    "length": "how long",
    "note": "may name a machine",
    "unbroken": "whose work may not pause",
    "interruptible": "whose work may pause",
    "closed": "closed dates",
    "break": "breaks",
    "break_from": "when a break begins",
    "break_to": "when a break ends",
    "label": "passed on to the outputs",
    "ignore": "left out",
    "unmodelled": "NOT MODELLED",
    UNSETTLED: "IN DOUBT",
}
_FILTER_WORDS = {"keep": "keeps", "drop": "drops", "breaks": "breaks are", "closed": "closed are"}
_FILTER_WORDS |= {"overtime": "overtime are"}
_MOST_COLUMNS = 60


def in_words(reading: Reading) -> str:
    """Lists each table with its columns, and the reason for each."""
    parts = ["\n".join(_table_lines(table)) for table in reading.tables]
    settings = ", ".join(f"{name} = {value!r}" for name, value in reading.settings.items())
    return "\n\n".join([*parts, f"settings: {settings}"] if settings else parts)


def _table_lines(table: TableReading) -> Iterator[str]:
    facts = [_OTHER_NOUNS[table.kind] if table.kind in LEFT_OUT else table.kind]
    facts[0] += f" of {table.applies_to}" if table.applies_to else ""
    if table.columns and table.is_turned:
        facts.append(f"from row {table.first_row}, with rows for columns")
    elif table.columns:
        facts.append(f"{'header in' if table.has_header else 'from'} row {table.first_row}")
    reason = f" ({table.reason})" if table.reason else ""
    yield f"{'the table' if table.sheet is None else table.sheet}: {', '.join(facts)}{reason}"
    rows = [(key, _meaning(key, own), own.reason) for key, own in table.columns.items()]
    widths = [min(40, max((len(row[at]) for row in rows), default=0)) for at in (0, 1)]
    for key, meaning, why in rows[:_MOST_COLUMNS]:
        yield f"  {key:{widths[0]}}  {meaning:{widths[1]}}  {why}".rstrip()
    if len(rows) > _MOST_COLUMNS:
        yield f"  and {len(rows) - _MOST_COLUMNS} more columns"
    for name, words in _FILTER_WORDS.items():
        for key, values in getattr(table, name).items():
            yield f"  {words} the rows whose {key} is {in_a_list(list(map(repr, values)))}"


def _meaning(key: str, column: ColumnReading) -> str:
    machine = "any machine" if column.machine == ANY else column.machine
    if column.role == "tick":
        return f"works on {column.day}" if column.day else f"may use {machine or key}"
    words = {**NOUNS, **_OTHER_NOUNS}.get(column.role, column.role)
    if column.role == "time":
        pieces = "a piece" if column.pieces == 1 else f"for {column.pieces} pieces"
        words = {"piece": f"time {pieces}", "rate": "rate"}.get(str(column.per), "time")
    if machine:
        words += f" {'after' if column.role == 'wait' else 'on'} {machine}"
    if column.per == "rate":
        return f"{words}, in pieces per {str(column.unit)[:-1]}"
    return f"{words}, in {column.unit}" if column.unit else words
