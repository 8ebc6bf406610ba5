"""What a user can say about a file, and what a reader makes of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import InputError
from shopbeam.model.past import State
from shopbeam.model.shop import OrderColumns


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
    release_column: str | None = None
    family_column: str | None = None
    quantity_column: str | None = None
    deadline_column: str | None = None
    machine_columns: tuple[str, ...] = ()
    ignore_columns: tuple[str, ...] = ()
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    start: datetime | None = None
    due_time: timedelta | None = None
    unit: str | None = None
    calendar: Calendar | None = None
    clock: str | None = None
    stages: tuple[int, ...] | None = None
    machines: int | None = None
    needs_a_line: bool = False
    """Whether a rule was asked for that only a `FlowShop` has."""

    @property
    def allows_gaps(self) -> bool:
        """Whether an empty cell is a machine that the job cannot use, rather than no time."""
        return self.problem in ("parallel", "hybrid")

    def pick(self, instances: list[list[str]], draft: "Draft") -> int:
        """Finds the instance that was asked for, or the only one. Each has a list of its names.

        A name comes before a position.
        """
        wanted = str(self.instance or ("1" if len(instances) == 1 else None)).lower()
        named = [at for at, names in enumerate(instances) if wanted in map(str.lower, names)]
        placed = [at for at in range(len(instances)) if wanted == str(at + 1)]
        if named and placed and named[0] != placed[0]:
            draft.notices.append(
                f"--instance {wanted} is the one with that name, in position {named[0] + 1}"
            )
        if named or placed:
            return (named or placed)[0]
        fault = (
            f"it has no instance {self.instance}" if self.instance else "it holds several instances"
        )
        listed = ", ".join(names[0] for names in instances[:40])
        raise InputError(f"{fault}; choose with --instance from {listed}")

    def refuse(self, reason: str, *names: str) -> None:
        """Raises an error if one of these options was given, since none is silently ignored."""
        for name in names:
            if getattr(self, name) not in (None, ()):
                flag = name.replace("_columns", "_column").replace("_", "-")
                raise InputError(f"{reason}, so --{flag} does not apply")


ROLE_OPTIONS = tuple(
    f"{role}_column"
    for role in ("job", "due", "weight", "release", "family", "quantity", "deadline")
)
COLUMN_OPTIONS = *ROLE_OPTIONS, "machine_columns", "ignore_columns"
TABLE_OPTIONS = *COLUMN_OPTIONS, "header", "totals", "decimal", "date_order", "due_time"


class Report(NamedTuple):
    """A row of progress, before the shop's stages are known. The rest is as in `Progress`."""

    job: int
    machines: list[int] | None
    """Those that its machine or its stage names."""
    state: State
    place: str
    end: Fraction | None
    time_left: Fraction | None
    share_left: Fraction | None


@dataclass
class Draft:
    """A shop's arguments as found in a file, and how they were found."""

    arguments: dict[str, Any] = field(default_factory=dict)
    problem: str | None = None
    likely_rows: str | None = None
    """What a row is, unless labels say otherwise."""
    notes: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    """What a user should hear even without asking."""
    warnings: list[str] = field(default_factory=list)
    """What may have been misread."""
    stops: list[str] = field(default_factory=list)
    """What must be settled before the run can go on. They are raised together."""
    proved: dict[str, set[str]] = field(default_factory=dict)
    """Settings that the cells have left in no doubt, for a reading that is saved."""
    order_columns: OrderColumns = ()
    progress: list[Report] = field(default_factory=list)
    is_grouped: bool = False
    """Whether the reader has given each machine its column already."""

    def notice(self, text: str) -> None:
        """Adds a notice, unless it has been given."""
        self.notices += [text] if text not in self.notices else []

    @contextmanager
    def within(self, part: str) -> Iterator[None]:
        """Puts the name of a sheet or file before all that is said or raised meanwhile."""
        said = [
            (lines, len(lines)) for lines in (self.notes, self.notices, self.warnings, self.stops)
        ]
        prefix = f"{part}: " if part else ""
        try:
            yield
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
        finally:
            for lines, before in said:
                lines[before:] = [f"{prefix}{line}" for line in lines[before:]]

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Turns an error into a stop, so that the same run can find others."""
        try:
            yield
        except InputError as error:
            self.stops.append(str(error))
