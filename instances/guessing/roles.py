"""Decides what each column of a table holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from shopbeam.instances.guessing.part import BY_CELLS, BY_FLAG, BY_HEADER, Part
from shopbeam.instances.options import ROLE_OPTIONS, ReadOptions
from shopbeam.instances.reading.model import NOUNS, UNSETTLED, ColumnReading
from shopbeam.instances.tables.cells import is_blank, is_quantity, parse_number, ticked
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import stem
from shopbeam.instances.tables.quantities import BARRED_WORDS
from shopbeam.instances.vocabulary import (
    SYMBOLS,
    Meaning,
    is_deadline,
    is_plain,
    meaning,
    name_words,
    names_a_machine,
)
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading

_SAMPLE = 500
_ROLES = {
    Meaning.DUE: "due",
    Meaning.WEIGHT: "weight",
    Meaning.RELEASE: "release",
    Meaning.FAMILY: "family",
    Meaning.QUANTITY: "quantity",
    Meaning.FIXED: "fixed",
}
# These may mean the role, or a machine, a sum of money or an earlier plan.
_VAGUE = {"available", "availability", "startdate", "amount", "batch", "count"}


@dataclass(eq=False)
class Roles:
    """Columns by what they hold."""

    job: Column | None = None
    due: Column | None = None
    deadline: Column | None = None
    weight: Column | None = None
    release: Column | None = None
    family: Column | None = None
    quantity: Column | None = None
    fixed: Column | None = None
    machines: list[Column] = field(default_factory=list)
    """Those that the user named."""
    totals: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)
    labels: list[Column] = field(default_factory=list)
    """Those that only go on to the outputs."""
    doubts: dict[Column, "Doubt"] = field(default_factory=dict)
    """Those that look like something that would change the schedule."""
    rest: list[Column] = field(default_factory=list)
    times: list[Column] = field(default_factory=list)
    others: dict[Column, ColumnReading] = field(default_factory=dict)
    """Those whose reading is complete: setups, waits, ticks and the like."""
    warnings: dict[Column, str] = field(default_factory=dict)
    flagged: list[Column] = field(default_factory=list)
    is_long: bool = False
    may_hold_times: bool = True

    @property
    def numbers(self) -> list[Column]:
        """The columns of numbers that are not times."""
        return [*filter(None, (self.due, self.deadline, self.weight, self.release, self.quantity))]

    def settle(self, column: Column, role: str, reason: str = BY_HEADER, **more: Any) -> None:
        """Completes the reading of a column that was open, or in doubt."""
        self.others[column] = ColumnReading(role, reason=reason, **more)
        self.doubts.pop(column, None)
        for columns in self.rest, self.labels, self.machines:
            columns[:] = [other for other in columns if other is not column]

    def doubt_all_as_times(self) -> None:
        """With no column of times, any that is in doubt may be one."""
        self.doubts = {c: doubt._replace(may_be_times=True) for c, doubt in self.doubts.items()}

    def write(self, part: Part) -> None:
        """Puts all but the times into a table's reading."""
        for name in "job", "due", "deadline", "weight", "release", "family", "quantity", "fixed":
            if (column := getattr(self, name)) is not None:
                is_dated = name in ("due", "deadline", "release")
                unit = heading(column.described).unit if is_dated else None
                reason = (
                    BY_FLAG
                    if column in self.flagged
                    else BY_HEADER
                    if meaning(column.header)
                    else BY_CELLS
                )
                part.give(column, "order" if name == "job" else name, reason, unit=unit)
        for role, reason, columns in (
            (
                "label" if part.reading.kind == "orders" else "ignore",
                "changes no time",
                self.labels,
            ),
            ("ignore", "a total", self.totals),
            ("ignore", BY_FLAG, self.ignored),
        ):
            for column in columns:
                part.give(column, role, reason)
        for column, doubt in self.doubts.items():
            may_be_a_machine = doubt.may_be_times or (bool(self.times) and not self.is_long)
            part.give(column, UNSETTLED, "", doubt=self.advice(column, doubt, may_be_a_machine))
        part.uses |= {column.number: use for column, use in self.others.items()}
        for column, warning in self.warnings.items():
            part.uses[column.number].doubt = warning

    def advice(self, column: Column, doubt: "Doubt", may_be_a_machine: bool) -> str:
        """Names a column, what is in doubt, and the flags that can settle that."""
        is_numeric = any(map(is_quantity, column.cells[:_SAMPLE]))
        fits = {"weight": is_numeric, "quantity": is_numeric}
        names = [r for r in doubt.roles if getattr(self, r) is None and fits.get(r, True)]
        names += ["ignore", "machine"] if may_be_a_machine and is_numeric else ["ignore"]
        flags = " or ".join(f"--{name}-column {column.flag_value}" for name in names)
        return f"{column.title} {doubt.reason}; settle it with {flags}"


class Doubt(NamedTuple):
    """Why a column is not taken as it stands, and the roles that it might have."""

    reason: str
    roles: tuple[str, ...] = ()
    may_be_times: bool = False


def time_use(column: Column, usual: str = "order") -> ColumnReading:
    """Reads a column of times by its header. `usual` is what they are of, if that does not say."""
    found = heading(column.described)
    per = found.basis.name.lower() if found.basis else usual
    stated = None if per == "order" else per
    return ColumnReading("time", unit=found.unit, per=stated, pieces=found.pieces, reason=BY_CELLS)


def declared_roles(
    columns: list[Column], options: ReadOptions, machines: Sequence[Column] = ()
) -> Roles:
    """Gives columns the roles that options and headers state. `machines` are known to be so."""
    roles, given = Roles(), []
    for option in ROLE_OPTIONS:
        flag = f"--{option.replace('_', '-')}"
        given.append(_named(columns, getattr(options, option), flag))
        setattr(roles, option.removesuffix("_column"), given[-1])
    for names, flag, found in (
        (options.machine_columns, "--machine-column", roles.machines),
        (options.ignore_columns, "--ignore-column", roles.ignored),
    ):
        found += [column for name in names if (column := _named(columns, name, flag))]
    taken = [*filter(None, given), *roles.machines, *roles.ignored]
    if len(set(taken)) < len(taken):
        raise InputError(f"{Counter(taken).most_common(1)[0][0].title} is named by two options")
    roles.flagged = list(taken)
    roles.machines += [column for column in machines if column not in taken]
    taken += roles.machines

    letters = _lone_symbols(columns)
    if letters and options.job_column is None and columns[0].header in ("i", "j"):
        roles.job = columns[0]
        taken.append(roles.job)
    if roles.deadline is None and (found_one := _deadline_beside_due_dates(columns, roles, taken)):
        roles.deadline = found_one
        taken.append(found_one)
    for column in columns:
        kind = None if column in taken else letters.get(column.header) or _meaning_of(column)
        if kind == Meaning.UNMODELLED:
            roles.doubts[column] = Doubt(
                "looks like something that shopbeam does not model", ("weight",)
            )
        elif kind == Meaning.QUANTITY and options.quantity_column == "none":
            roles.labels.append(column)
        elif kind in _ROLES:
            _take_role(roles, column, _ROLES[kind])
        elif kind == Meaning.TOTAL and options.totals is not False:
            roles.totals.append(column)
        elif column in roles.machines or column not in taken:
            roles.rest.append(column)
    return roles


def _deadline_beside_due_dates(
    columns: list[Column], roles: Roles, taken: list[Column]
) -> Column | None:
    """Finds a column of deadlines. Many tables call their due dates so, so it takes a second."""
    dated = [one for one in columns if one not in taken and _meaning_of(one) == Meaning.DUE]
    deadlines = [column for column in dated if is_deadline(column.header)]
    has_due_dates = roles.due is not None or len(dated) > len(deadlines)
    return deadlines[0] if has_due_dates and len(deadlines) == 1 else None


def _lone_symbols(columns: list[Column]) -> dict[str, Meaning]:
    """Reads p, r, d and w as the literature does, unless other letters make them machines."""
    letters = {column.header for column in columns if len(column.header) == 1} - set("ij#")
    return SYMBOLS if "p" in letters and letters <= SYMBOLS.keys() else {}


def _meaning_of(column: Column) -> Meaning | None:
    """Gives a header's meaning, unless its cells show that it is a remark: "Delivery address"."""
    kind, cells = meaning(column.header), [c for c in column.cells[:_SAMPLE] if not is_blank(c)]
    if kind == Meaning.FAMILY:
        return kind if is_plain(column.header) and cells else None
    is_remark = kind in _ROLES and not is_plain(column.header)
    if kind == Meaning.FIXED:
        is_remark = "position" not in column.header.lower() and None in map(ticked, cells)
    is_text = bool(cells) and not any(re.search(r"\d", str(cell)) for cell in cells)
    return None if is_remark and is_text else kind


def _take_role(roles: Roles, column: Column, role: str) -> None:
    is_known = is_plain(column.header) or column.header in SYMBOLS
    is_vague = not is_known or bool(_VAGUE & set(name_words(column.header)))
    others = ("deadline",) if role == "due" else ()
    if role == "weight" and (unit := heading(column.described).other_unit) not in (None, "%"):
        roles.doubts[column] = Doubt(f"is in {unit}, so it may not be an importance", (role,))
    elif role in ("release", "quantity") and is_vague:
        roles.doubts[column] = Doubt(f"could hold {NOUNS[role]}", (role,))
    elif getattr(roles, role) is not None:
        roles.doubts[column] = Doubt(f"looks like a second column of {NOUNS[role]}", others)
    else:
        setattr(roles, role, column)


def settle_wide(roles: Roles, options: ReadOptions) -> list[Column]:
    """Finds the jobs' names, and returns the machines."""
    open_columns = [column for column in roles.rest if column not in roles.machines]
    for column in open_columns:
        if sum(map(is_date, column.cells[:_SAMPLE])) * 2 > len(column.cells[:_SAMPLE]):
            roles.doubts[column] = Doubt("holds dates", ("due", "release"))
    roles.rest = [column for column in roles.rest if column not in roles.doubts]
    open_columns = [column for column in open_columns if column not in roles.doubts]
    stems = Counter(stem(column.header) for column in roles.rest if column.header)
    labels = [
        column for column in open_columns if _is_label(column, stems, column is roles.rest[0])
    ]
    numeric = [column for column in roles.rest if column not in labels]
    is_open = options.job_column is None and not _are_named_by_family(roles, labels)
    if is_open:
        for column in numeric[:1] + numeric[1:][-1:]:
            is_first = column is numeric[0] and all(
                column.index < label.index for label in labels[:1]
            )
            if column in open_columns and _is_id(column, numeric, stems, is_first):
                labels.append(column)
    if roles.job is None and is_open and labels:
        roles.job = min(labels, key=name_rank)
    roles.labels += [column for column in labels if column is not roles.job]
    machines = [column for column in roles.rest if column not in labels]
    if not machines:
        roles.doubt_all_as_times()
    for column in machines:
        if (
            not column.header
            and any(other.header for other in machines)
            and column not in roles.machines
        ):
            row = next((row for row, cell in enumerate(column.cells) if cell != ""), 0)
            raise InputError(f"{column.place(row)}: this cell has no header above it")
    return machines


def _are_named_by_family(roles: Roles, labels: list[Column]) -> bool:
    """Whether the first column gives each job a family of its own, and no header says names."""
    family = roles.family
    if family is None or family.index > 0 or len(set(family.cells) - {""}) < len(family.cells):
        return False
    return not any(meaning(column.header) in (Meaning.JOB, Meaning.NAME) for column in labels)


def is_plain_machine(column: Column, stems: Counter[str]) -> bool:
    """Whether the header leaves no doubt."""
    return names_a_machine(column.header) or (
        bool(column.header) and stems[stem(column.header)] > 1
    )


def _named(columns: list[Column], name: str | None, flag: str) -> Column | None:
    if name is None:
        return None
    wanted = " ".join(name.split()).casefold()
    found = [column for column in columns if column.header.casefold() == wanted]
    found = found or [
        column for column in columns if str(column.grid.column_numbers[column.index]) == wanted
    ]
    if len(found) == 1 or (flag in ("--job-column", "--quantity-column") and wanted == "none"):
        return found[0] if found else None
    headers = ", ".join(column.flag_value for column in columns[:30])
    fault = (
        "names several columns; give its number" if found else f"is no column; there are {headers}"
    )
    raise InputError(f"{flag} {name!r} {fault}")


def _is_label(column: Column, stems: Counter[str], is_first: bool) -> bool:
    if meaning(column.header) in (Meaning.JOB, Meaning.NAME, Meaning.STEP):
        return True
    if is_plain_machine(column, stems):
        return False
    if is_first and (
        meaning(column.header) == Meaning.MACHINE or re.search(r"\w ?[/\\] ?\w", column.header)
    ):
        return True  # the corner of a table with a row a machine
    cells = [cell for cell in column.cells[:_SAMPLE] if str(cell).lower() not in BARRED_WORDS]
    if is_first and all(re.fullmatch(r"\d+[a-z]", str(cell)) for cell in cells):
        return bool(cells)  # 1h and 2h, in the first column, are names
    numbers = sum(is_quantity(cell) or (not is_first and str(cell)[0].isdigit()) for cell in cells)
    return bool(cells) and (numbers == 0 or (is_first and 2 * numbers < len(cells)))


def name_rank(column: Column) -> tuple[bool, bool, bool, int]:
    """Rates a column as the jobs' names.

    Names are distinct, and best under a header that says so.
    """
    is_distinct = len(set(column.cells)) == len(column.cells)
    says_so = meaning(column.header) == Meaning.JOB and is_plain(column.header)
    return not says_so, not is_distinct, not column.header, column.index


def _is_id(column: Column, numeric: list[Column], stems: Counter[str], is_first: bool) -> bool:
    """Tells ids from times by their values, so that the header's language does not matter."""
    texts = [str(cell) for cell in column.cells]
    if len(numeric) < 2 or is_plain_machine(column, stems) or len(set(texts)) < len(texts):
        return False
    if not all(text.isascii() and text.isdigit() and len(text) < 19 for text in texts):
        return False
    ids, count = np.array(list(map(int, texts))), len(texts)
    times = [
        parse_number(str(cell)) or 0
        for other in numeric
        if other is not column
        for cell in other.cells[:20]
    ]
    highest, steps = max(times), np.diff(ids)
    is_run = ids.max() - ids.min() == count - 1 and (count > 4 or bool((steps == 1).all()))
    if not is_first:
        if is_run and count > 5:
            doubt = Doubt("could hold ids or times", ("job",))
            raise InputError(Roles().advice(column, doubt, True))
        return False
    has_corner = not column.header and any(other.header for other in numeric)
    is_odd_one = all(is_plain_machine(other, stems) for other in numeric[1:]) and len(numeric) > 2
    is_code = ids.min() >= 1000 and ids.min() > 10 * highest and len(set(map(len, texts))) == 1
    is_padded = any(text.startswith("0") and len(text) > 1 for text in texts)
    if (
        has_corner
        or is_padded
        or (is_code and bool(column.header))
        or (is_run and count > (2 if column.header else 4))
    ):
        return True
    is_rising = bool((steps > 0).all()) and (count > 4 or (count > 2 and len(set(steps)) == 1))
    if (
        is_odd_one
        or is_rising
        or is_code
        or (count > 2 and ids.min() > 2 * highest)
        or (is_run and count > 1 and bool(column.header))
    ):
        raise InputError(
            f"{column.title} could hold ids or times; settle it with --job-column "
            f"{column.flag_value} or --job-column none"
        )
    return False
