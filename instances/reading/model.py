"""A `Reading` says what each table and column of a file holds. It holds none of the file's data."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

UNSETTLED = "?"
"""The kind of a table, or the role of a column, that is in too much doubt to go on."""
ANY = "*"
"""Every machine or family. As a column's key, every column that is not listed."""
START = "start"
"""The family before a machine's first job."""

PER = "order", "piece", "rate"
"""What a time is of. A rate is no time, but the pieces made in one unit of time."""
PERCENT, DAY_NUMBERS = "%", "day numbers"
"""Two units besides those of time: of a speed or a spread, and of dates with no format."""

_TIMES = "time", "setup", "wait", "spread", "machine", "stage", "step", "machines", "tick"
_HOURS = (
    *("days", "tick", "from", "to", "length", "date", "last_date", "closed"),
    *("break", "break_from", "break_to", "machine", "note"),
)
HOUR_KINDS = "shifts", "breaks", "closed", "overtime", "downtime"
LEFT_OUT = "ignore", "unmodelled", UNSETTLED
ROLES: dict[str, tuple[str, ...]] = {
    kind: (*roles, *LEFT_OUT)
    for kind, roles in {
        "orders": (
            *("order", "product", "family", "quantity", "due", "deadline", "release", "weight"),
            *("fixed", *_TIMES, "label"),
        ),
        "times": ("order", "product", "family", *_TIMES),
        "machines": (
            *("machine", "stage", "step", "count", "speed", "ready", "time", "setup", "spread"),
            *("shifts", "unbroken", "interruptible", "family"),
        ),
        "eligibility": ("order", "product", "family", "machines", "tick"),
        "setups": ("from", "to", "machine", "stage", "setup"),
        "progress": ("order", "stage", "machine", "status", "end", "time_left", "quantity_left"),
        "waits": ("order", "product", "family", "stage", "wait"),
        **dict.fromkeys(HOUR_KINDS, _HOURS),
    }.items()
}
"""For each kind of table that is read, the roles that its columns can have."""
KINDS = *ROLES, *LEFT_OUT
REPEATED_ROLES = (
    "time",
    "setup",
    "wait",
    "tick",
    "break",
    "break_from",
    "break_to",
    "note",
    "label",
    *LEFT_OUT,
)

NOUNS = {
    "order": "job names",
    "product": "products",
    "family": "families",
    "quantity": "quantities",
    "due": "due dates",
    "deadline": "deadlines",
    "release": "release dates",
    "weight": "weights",
    "fixed": "fixed positions",
}

Filter: TypeAlias = dict[str, list[str]]
"""Picks the rows in which one of these columns has one of its values, in any letter case."""
FILTERS = "keep", "drop", "breaks", "closed", "overtime"


@dataclass
class ColumnReading:
    """What one column holds."""

    role: str
    machine: str | None = None
    """Whose time, setup, wait or tick it is. A time's or a tick's is by default its header."""
    day: str | None = None
    """Of a tick among the shifts."""
    unit: str | None = None
    per: str | None = None
    pieces: int = 1
    """How many pieces a time is for."""
    values: dict[str, str] = field(default_factory=dict)
    """Cells that stand for others, as `Lun-Vie` may for `Mon-Fri`."""
    reason: str = ""
    doubt: str = ""
    """With the role `UNSETTLED` this stops the run. With any other it is a warning."""


@dataclass
class TableReading:
    """Where a table stands in its sheet, and what it holds."""

    kind: str
    sheet: str | None = None
    """None in a file that has no sheets."""
    first_row: int = 1
    has_header: bool = True
    is_turned: bool = False
    """Whether its columns are the file's rows. Its header is then the file's first column."""
    has_units_row: bool = False
    footer_rows: int = 0
    comments: list[str] = field(default_factory=list)
    """A row that begins with one of these is no part of the table."""
    beside: list[int] = field(default_factory=list)
    """The file's columns that are no part of it."""
    applies_to: str | None = None
    """The machine or stage whose setups or hours it holds."""
    keep: Filter = field(default_factory=dict)
    drop: Filter = field(default_factory=dict)
    breaks: Filter = field(default_factory=dict)
    closed: Filter = field(default_factory=dict)
    overtime: Filter = field(default_factory=dict)
    columns: dict[str, ColumnReading] = field(default_factory=dict)
    """By header, or as `column 3` where that is missing or repeated."""
    reason: str = ""
    doubts: list[str] = field(default_factory=list)
    """With the kind `UNSETTLED` these stop the run. With any other they are warnings."""
    notices: list[str] = field(default_factory=list)


@dataclass
class Reading:
    """Everything that it takes to read a file with no guess."""

    settings: dict[str, Any] = field(default_factory=dict)
    """Arguments of `read` that hold for the whole file."""
    tables: list[TableReading] = field(default_factory=list)
    one_piece_each: bool = False
    """Whether orders without quantities may have times a piece."""
    is_saved: bool = False
    """Whether it came from a file, and so may have been made for other data."""
