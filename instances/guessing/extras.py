"""Columns beside the times: a status, setups, waits, allowed machines, and what is not modelled."""

import re
from operator import eq
from statistics import median

from shopbeam.instances.guessing.part import BY_CELLS, Part
from shopbeam.instances.guessing.roles import Doubt, Roles
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.reading.model import PERCENT, ColumnReading
from shopbeam.instances.tables.cells import folded, is_blank, is_quantity, parse_number, ticked
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import listed, stem
from shopbeam.instances.vocabulary import (
    SETUP_WORDS,
    Meaning,
    is_about,
    is_setup,
    meaning,
    name_words,
    named_in,
    names_a_machine,
    words,
)
from shopbeam.model.text.headings import heading

_SAMPLE = 500
_STATUS = "status state statut etat estado stato zustand auftragsstatus 状态 狀態"
DONE = """done finished complete completed closed shipped delivered dispatched invoiced cancelled
    canceled void erledigt fertig abgeschlossen storniert geliefert termine terminee annule annulee
    livre terminado completado cancelado entregado completato annullato concluido
    完成 已完成 取消"""
_OPEN = """open new planned released firm confirmed pending waiting queued scheduled active ready to
    do todo not started offen neu geplant freigegeben ouvert nouveau abierto nuevo pendiente"""
WAITS = "wait waits waiting lag delay wartezeit liegezeit attente espera attesa"
SPREADS = "spread spreads variability variation uncertainty cv streuung"
_LEAST_TIME_BESIDE_SHARES = 4
_LIMITS = "max maximum maximal longest most limit"
_FILLERS = """id ids no nr number name code of job jobs order orders task time times on by per
    required needed assigned list type is must be immediate constraints"""
_NOT_MODELLED = {
    "predecessors": """predecessor predecessors pred preds precedence precedences precedes successor
        successors depends dependency dependencies prerequisite prerequisites follow follows
        vorganger predecesseur predecesor""",
    "operators": """operator operators worker workers crew staff labour labor manpower people
        skill skills bediener mitarbeiter operateur operario""",
    "tools": "tools werkzeug outil herramienta moulds molds dies fixtures jigs",
    "materials": "bom component components ingredient ingredients inventory",
    "routes in different orders": "route routes",
}
_UNLESS_TIMES = {
    "predecessors": "after before parent",
    "tools": "tool tooling mould mold die fixture jig",
    "routes in different orders": "routing",
    "batches": "batch batches batching",
}
"""Over numbers, each of these may be a machine or a quantity."""
_ALLOWED = """eligible eligibility allowed permitted possible capable compatible qualified approved
    alternative alternatives can only machines lines resources"""
_OF_ONE_MACHINE = "line equipment cell asset linie ligne linea"
_OF_MACHINES = "machine line resource equipment run runs on use s"


def unmodelled_topic(header: str, holds_numbers: bool) -> str | None:
    """Names what a header or a title is about, if that would change a plan and is not modelled."""
    parts = set(name_words(header))
    if re.search(r"\d", header):
        return None
    if parts & set(_LIMITS.split()) and parts & {*WAITS.split(), "queue", "hold", "gap"}:
        return "longest waits"
    if "life" in parts and parts & {"shelf", "pot"}:
        return "longest waits"
    if parts & {"batch", "lotsize"} and parts & {"capacity", *_LIMITS.split()}:
        return "batches"
    may_be_times = holds_numbers and not parts & {"id", "no", "nr", "number", "required"}
    if may_be_times and heading(header).unit:
        return None
    for topics in [_NOT_MODELLED] if may_be_times else [_NOT_MODELLED, _UNLESS_TIMES]:
        for topic, own in topics.items():
            if is_about(header, own, _FILLERS):
                return topic
    return None


def not_modelled(what: str, topic: str) -> str:
    """Warns of a column or a table."""
    return f"{what} looks like {topic}, which would change the plan, but are not modelled"


def column_topic(column: Column) -> str | None:
    """The `unmodelled_topic` of a column. An empty one has none."""
    cells = [cell for cell in dict.fromkeys(column.cells) if not is_blank(cell)]
    return (
        unmodelled_topic(column.header, all(map(is_quantity, cells[:_SAMPLE]))) if cells else None
    )


def take_extras(part: Part, roles: Roles) -> None:
    """Settles those of the open columns that hold a status, setups, waits, spreads or more."""
    for column in [*roles.rest, *roles.doubts]:
        if column in roles.machines:
            continue
        parts, unit = set(name_words(column.header)), heading(column.described).unit
        has_numbers = any(map(is_quantity, column.cells[:_SAMPLE]))
        is_first = column.index == 0 and not has_numbers  # it names the jobs
        if not is_first and (topic := column_topic(column)):
            roles.settle(column, "unmodelled", doubt=not_modelled(column.title, topic))
        elif is_setup(column.header) and (has_numbers or all(map(is_blank, column.cells))):
            roles.settle(column, "setup", unit=unit)
        elif is_setup(column.header):
            roles.doubts[column] = Doubt("could hold families", ("family",))
        elif parts & set(WAITS.split()) and has_numbers:
            roles.settle(column, "wait", unit=unit)
        elif (use := spread_use(column)) and _is_no_machine(column, roles):
            roles.settle(column, "spread", unit=use.unit, doubt=use.doubt)
        elif part.reading.kind == "orders" and _take_status(part, column):
            roles.settle(column, "label", "says which orders are done")


def spread_use(column: Column) -> ColumnReading | None:
    """Reads a column that says how much times vary, if its header is that of one."""
    found, numbers = heading(column.described), _shares(column)
    if found.unit or not is_about(column.header, SPREADS, f"{_FILLERS} in pct percent"):
        return None
    if not numbers and not all(is_blank(cell) or _is_percent(cell) for cell in column.cells):
        return None
    is_headed, is_percent = _has_percent_header(column), max(numbers, default=0) > 1
    doubt = ""
    if numbers and is_headed != is_percent:
        taken, example = ("percent", "30 is 30%") if is_percent else ("shares", "0.3 is 30%")
        doubt = f"{column.title} is taken as {taken}, so {example}; write % in its cells to be sure"
    return ColumnReading("spread", unit=PERCENT if is_percent else None, doubt=doubt)


def _is_no_machine(column: Column, roles: Roles) -> bool:
    """Whether a column of spreads cannot as well be the times of spreading something."""
    numbers = _shares(column)
    if roles.is_long or not roles.may_hold_times or _has_percent_header(column):
        return True
    if not numbers:
        return any(map(_is_percent, column.cells))
    others = [x for other in roles.rest if other is not column for x in _shares(other)[:_SAMPLE]]
    return 0 < max(numbers) < 1 and bool(others) and median(others) >= _LEAST_TIME_BESIDE_SHARES


def doubt_spreads(roles: Roles, doubts: list[str]) -> None:
    """Warns of a machine that is named as a spread is."""
    for column in roles.times:
        if column not in roles.machines and spread_use(column):
            doubts.append(
                f"{column.title} is taken as a machine; if it is, give --machine-column "
                f"{column.flag_value}, and if it says how much times vary, write it as 30%"
            )


def _shares(column: Column) -> list[float]:
    parsed = (parse_number(str(cell).replace(",", ".")) for cell in dict.fromkeys(column.cells))
    return [float(number) for number in parsed if number is not None]


def _is_percent(cell: object) -> bool:
    return str(cell).endswith("%")


def _has_percent_header(column: Column) -> bool:
    return bool(re.search(r"%|\bpct\b|percent", column.described, re.IGNORECASE))


def _take_status(part: Part, column: Column) -> bool:
    is_flag, is_status = (is_about(column.header, own, _FILLERS) for own in (DONE, _STATUS))
    if not (is_flag or is_status or _is_status_word(column.cells[0])):
        return False
    cells = list(dict.fromkeys(column.cells))
    if is_flag and "" in cells and any(map(is_date, cells)):  # when each was done
        part.pick("keep", column, [""])
        return True
    if is_flag and all(ticked(cell) is not None for cell in cells):
        done, kept = ([cell for cell in cells if ticked(cell) is own] for own in (True, False))
    else:
        done = [cell for cell in cells if _says(cell, DONE)]
        kept = [cell for cell in cells if is_blank(cell) or _says(cell, _OPEN)]
        if not is_status and not (done and kept and len(done) + len(kept) == len(cells)):
            return False
    part.pick("drop", column, done or ["x" if is_flag else "done"])
    part.pick("keep", column, kept or ["open"])
    return True


def _says(cell: object, topic: str) -> bool:
    return bool(words(cell)) and set(words(cell)) <= set(topic.split())


def _is_status_word(cell: object) -> bool:
    return cell == "" or _says(cell, DONE) or _says(cell, _OPEN)


def doubt_labels(roles: Roles, key: Column | None) -> None:
    """Warns of columns of text that name other orders, or each order's own machine."""
    for column in [label for label in roles.labels if label is not key]:
        if roles.job and _names_other_jobs(column, roles.job):
            roles.settle(
                column, "unmodelled", BY_CELLS, doubt=not_modelled(column.title, "predecessors")
            )
        elif (
            len(roles.times) == 1
            and not roles.is_long
            and is_about(column.header, _OF_ONE_MACHINE, _FILLERS)
        ):
            roles.warnings[column] = (
                f"{column.title} changes no time; if it gives each order one of several parallel "
                "machines, head it 'Machine'"
            )


def _names_other_jobs(column: Column, jobs: Column) -> bool:
    cells = [cell for cell in column.cells[:_SAMPLE] if not is_blank(cell)]
    if not cells or is_quantity(cells[0]) or any(map(eq, column.cells, jobs.cells)):
        return False
    names = set(map(str, jobs.cells))
    return all(name in names for cell in cells for name in listed(cell)) and bool(listed(cells[0]))


def is_a_list(column: Column, known: dict[str, str]) -> bool:
    """Whether a column lists the machines that each row may use."""
    cells = [cell for cell in dict.fromkeys(column.cells[:_SAMPLE]) if not is_blank(cell)]
    if not cells or all(map(is_quantity, cells)):
        return False
    if all(folded(name) in known for cell in cells for name in listed(cell)):
        return True
    return is_about(column.header, _ALLOWED, _OF_MACHINES) and ticked(cells[0]) is None


def take_eligibility(roles: Roles, known: dict[str, str], has_times: bool = True) -> None:
    """Settles a list of machines, or a tick for each. `has_times` says if this table has them."""
    columns = [column for column in roles.rest if column.index > 0]
    if found := next((c for c in columns if is_a_list(c, known)), None):
        roles.settle(found, "machines", BY_CELLS)
    ticks = [c for c in columns if c.header and all(ticked(cell) is not None for cell in c.cells)]
    is_timed = any(meaning(column.header) == Meaning.TIME for column in columns)
    marked = [
        c for c in ticks if not any(map(is_quantity, c.cells)) and not names_a_machine(c.header)
    ]
    if (
        not known
        and is_timed
        and len(marked) > 1
        and all(any(map(ticked, row)) for row in zip(*(c.cells for c in marked), strict=True))
    ):
        for column in marked:
            doubt = (
                f"{column.title} is taken as a machine that the ticked orders may use; if not, "
                f"give --ignore-column {column.flag_value}"
            )
            roles.settle(column, "tick", BY_CELLS, doubt=doubt)
        ticks = [column for column in ticks if column not in marked]
    stems = [stem(column.header) for column in ticks]
    ticks = [
        c
        for c in ticks
        if folded(c.header) in known
        or (
            not known
            and len(ticks) > 1
            and (names_a_machine(c.header) or stems.count(stem(c.header)) > 1)
        )
    ]
    # Times too may all be 0 or 1.
    has_marks = any(ticked(cell) and not is_quantity(cell) for c in ticks for cell in c.cells)
    if has_marks or not has_times or is_timed:
        for column in ticks:
            roles.settle(column, "tick", BY_CELLS)


def tie_to_machines(roles: Roles, known: dict[str, str], options: ReadOptions) -> None:
    """Finds whose each column of setups or waits is: by its header, or else by its place."""
    names = {column: heading(column.header).name for column in roles.times}
    setups = [column for column, use in roles.others.items() if use.role == "setup"]
    for column, use in list(roles.others.items()):
        if use.role not in ("setup", "wait"):
            continue
        use.machine = named_in(
            heading(column.header).name, filter(None, [*names.values(), *known.values()])
        )
        if (
            len(names) == 1
            and meaning(roles.times[0].header) == Meaning.TIME
            and folded(use.machine or "") not in known
        ):
            use.machine = None
        before = [own for other, own in names.items() if other.index < column.index]
        if use.role == "wait" and (
            options.problem == "parallel" or (len(names) == 1 and not known)
        ):
            roles.settle(
                column, "unmodelled", doubt=not_modelled(column.title, "waits with no later stage")
            )
        elif use.role == "wait" and not use.machine and names:
            if before and len(before) < len(names):
                use.machine = before[-1]
            else:
                use.doubt = (
                    f"{column.title} is taken as a wait after every step; if not, head it "
                    f"as in 'Wait after {next(iter(names.values()))}'"
                )
        elif use.role == "setup" and not use.machine:
            _tie_setup(column, setups, list(names.values()), roles, options)


def _tie_setup(
    column: Column, setups: list[Column], names: list[str], roles: Roles, options: ReadOptions
) -> None:
    use, rest = roles.others[column], set(name_words(column.header)) - SETUP_WORDS
    if len(setups) == len(names) > 1:
        use.machine = names[setups.index(column)]
    elif len(setups) > 1 or rest - {*_FILLERS.split(), "duration"}:
        del roles.others[column]
        roles.doubts[column] = Doubt("looks like setups, but its header names no machine")
    elif len(names) > 1 and options.problem != "parallel":
        use.doubt = (
            f"{column.title} is taken as a setup on every machine; if not, head it as in "
            f"'Setup {names[0]}', or give --machine-column {column.flag_value} if it is one"
        )
