"""What a user can say about a file, and what a reader makes of it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from shopbeam.model.calendar import Calendar
from shopbeam.model.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read`. None leaves a matter to the file."""

    problem: str | None = None
    rows: str | None = None
    instance: str | None = None
    sheet: str | None = None
    header: bool | None = None
    totals: bool | None = None
    job_column: str | None = None
    due_column: str | None = None
    weight_column: str | None = None
    machine_columns: tuple[str, ...] = ()
    ignore_columns: tuple[str, ...] = ()
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    start: datetime | None = None
    unit: str | None = None
    calendar: Calendar | None = None
    stages: tuple[int, ...] | None = None
    machines: int | None = None

    @property
    def allows_gaps(self) -> bool:
        """Whether an empty cell is a machine that the job cannot use, rather than no time."""
        return self.problem in ("parallel", "hybrid")

    def refuse(self, reason: str, *names: str) -> None:
        """Raises an error if one of these options was given, since none is silently ignored."""
        for name in names:
            if getattr(self, name) not in (None, ()):
                flag = name.replace("_columns", "_column").replace("_", "-")
                raise InputError(f"{reason}, so --{flag} does not apply")


COLUMN_OPTIONS = "job_column", "due_column", "weight_column", "machine_columns", "ignore_columns"
TABLE_OPTIONS = *COLUMN_OPTIONS, "header", "totals", "decimal", "date_order"


@dataclass
class Reading:
    """A shop's arguments as found in a file, and how they were found."""

    arguments: dict[str, Any] = field(default_factory=dict)
    problem: str | None = None
    likely_rows: str | None = None
    """What a row is, unless labels say otherwise."""
    notes: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    """What a user should hear even without asking."""
