"""Options that several commands share."""

import inspect
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from shopbeam._replanning.earlier import EarlierPlan
from shopbeam.instances.files.workbook import table_files
from shopbeam.model.errors import InputError
from shopbeam.model.objective import MEASURES
from shopbeam.reports.formats import SUFFIXES

INTERRUPTED = 130

Instance = Annotated[
    str,
    Argument(
        metavar="INSTANCE",
        help="A file, a plant's folder, - for standard input, or ta001 to ta120.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone.")]
OBJECTIVE = Option(
    metavar="O",
    help=f"Of {', '.join(MEASURES)}: one, as the default makespan; a sum, as in "
    "tardiness+0.5*setups; or levels in rank, as in late-jobs,setups.",
    show_default=False,
)
Objective = Annotated[str, OBJECTIVE]
TimeLimit = Annotated[
    float | None, Option(metavar="S", help="Seconds; 10 for an open-ended search.")
]
Iterations = Annotated[
    int | None, Option(metavar="N", help="A limit on work, which makes a run repeatable.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler whose workers do the work.")
]
Spread = Annotated[
    str | None,
    Option(
        metavar="30%", help="How much times vary: one share, or one for each machine, with commas."
    ),
]
Scenarios = Annotated[
    Path | None, Option(metavar="FILE.npy", help="Times of your own, as [scenario, job, machine].")
]
Risk = Annotated[
    str | None,
    Option(metavar="mean|0.95", help="When times vary, minimise the mean or this quantile."),
]

Now = Annotated[str | None, Option(metavar="DATETIME", help="What started before this stays.")]
Outputs = Annotated[
    list[Path] | None, Option(metavar="FILE", help=f"Write {', '.join(SUFFIXES)}. May be repeated.")
]

# The arguments of `read`: each one's flag, type, placeholder and help.
_READING: dict[str, tuple[str, Any, str | None, str]] = {
    "reading": ("--reading", str, "FILE.toml", "What `read` saved. Nothing is then guessed."),
    "strict": ("--strict", bool, None, "Stop at a warning about the input."),
    "problem": ("--problem", str, "flowshop|parallel|hybrid", "The kind of shop."),
    "stages": ("--stages", str, "2,3,1", "The machines at each stage of a hybrid shop."),
    "machines": ("--machines", int, "K", "So many identical machines, for one column of times."),
    "blocking": ("--blocking", bool, None, "There are no buffers between machines."),
    "factories": ("--factories", int, "F", "The number of identical lines."),
    "max_tardiness": ("--max-tardiness", str, "T", "No job may be later than this."),
    "no_wait": ("--no-wait", bool, None, "A job goes on to the next machine at once."),
    "shifts": ("--shifts", list[str], "SHIFT", '"Mon-Fri 06:00-22:00". May be repeated.'),
    "clock": ("--clock", str, "working|wall", "Whether closed hours count as time."),
    "rows": ("--rows", str, "jobs|machines", "What a row of the file is."),
    "sheet": ("--sheet", str, "NAME", "One of a workbook's sheets."),
    "instance": ("--instance", str, "NAME_OR_NUMBER", "One of several in a file."),
    "header": ("--header/--no-header", bool, None, "Whether the first row is a header."),
    "totals": ("--totals/--no-totals", bool, None, "Whether totals are left out."),
    "job_column": ("--job-column", str, "COLUMN", "The jobs' names, or none."),
    "due_column": ("--due-column", str, "COLUMN", "The due dates."),
    "deadline_column": ("--deadline-column", str, "COLUMN", "When each job must have ended."),
    "weight_column": ("--weight-column", str, "COLUMN", "The weights."),
    "release_column": ("--release-column", str, "COLUMN", "When each job can start."),
    "family_column": ("--family-column", str, "COLUMN", "The families, for setups and colours."),
    "quantity_column": ("--quantity-column", str, "COLUMN", "The quantities, or none."),
    "machine_columns": (
        "--machine-column",
        list[str],
        "COLUMN",
        "This is a machine. May be repeated.",
    ),
    "ignore_columns": ("--ignore-column", list[str], "COLUMN", "Leave this out. May be repeated."),
    "start": ("--start", str, "DATETIME", "The clock time at which work can begin."),
    "due_time": ("--due-time", str, "17:00", "The hour of a due date that has none."),
    "unit": ("--unit", str, "UNIT", "Of the times: seconds, minutes, hours or days."),
    "date_order": ("--date-order", str, "dmy|mdy", "Whether the day or the month is first."),
    "decimal": ("--decimal", str, ".|,", "The mark before decimals."),
    "encoding": ("--encoding", str, "NAME", "A code page, such as cp1250."),
}
READING_OPTIONS = tuple(_READING)


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command every option of `read`. It gets those that were used as `reading`."""

    @wraps(command)
    def wrapped(**given: Any) -> None:
        reading = {name: value for name in _READING if (value := given.pop(name)) is not None}
        if "max_tardiness" in reading:
            reading["max_tardiness"] = exact_number("--max-tardiness", reading["max_tardiness"])
        command(**given, reading=reading)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    for name, (flag, kind, metavar, text) in _READING.items():
        annotation = Annotated[kind | None, Option(flag, metavar=metavar, help=text)]  # type: ignore[valid-type]
        own.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    wrapped.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return wrapped


def with_start_of(plan: EarlierPlan, reading: dict[str, Any]) -> dict[str, Any]:
    """A shop that is planned again keeps its start, unless a flag gives another."""
    return ({"start": plan.start.isoformat(" ")} if plan.start else {}) | reading


def input_files(source: str, reading: dict[str, Any]) -> list[Path]:
    """Lists the files that a command reads, which no output may replace."""
    path = Path("/dev/stdin" if source == "-" else source)
    saved = [Path(reading["reading"])] if "reading" in reading else []
    return [path, *saved, *(table_files(path) if path.is_dir() else [])]


def exact_number(flag: str, text: str) -> Decimal:
    """Reads a flag's number, keeping every digit."""
    try:
        return Decimal(text)
    except InvalidOperation:
        raise InputError(f"{flag} must be a number, not {text!r}") from None


def variation(
    spread: str | None, scenarios: Path | None, risk: str | None = None
) -> dict[str, Any]:
    """Reads the flags that say how times vary. Gives the arguments of those that were used."""
    if spread is not None and scenarios is not None:
        raise InputError("give --spread 30% or --scenarios FILE.npy, but not both")
    given: dict[str, Any] = {} if scenarios is None else {"scenarios": _table(scenarios)}
    if spread is not None:
        shares = [
            _share(part, "--spread must be a share such as 30% or 0.3")
            for part in spread.split(",")
        ]
        given["spread"] = shares if len(shares) > 1 else shares[0]
    if risk is not None and risk.strip().lower() != "mean":
        given["risk"] = _share(risk, "--risk must be mean, or a quantile such as 0.95 or 95%")
    return given


def _share(text: str, rule: str) -> float:
    try:
        return float(text.strip()[:-1]) / 100 if text.strip().endswith("%") else float(text)
    except ValueError:
        raise InputError(f"{rule}, not {text!r}") from None


def _table(path: Path) -> Any:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, EOFError, SyntaxError):
        raise InputError(f"{path}: this is no array of numbers from numpy.save") from None
