"""Weighs the evidence against a column of numbers being a machine.

No vocabulary is complete, so this looks at units, names, places and values. Strong evidence
stops the reading, and weak evidence gives a warning.
"""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from shopbeam.instances.guessing.roles import Doubt, Roles
from shopbeam.instances.tables.cells import is_blank, is_quantity
from shopbeam.instances.tables.dates import without_compact_dates
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import numbered_groups, stem
from shopbeam.instances.vocabulary import (
    Meaning,
    is_about,
    meaning,
    name_words,
    names_a_machine,
    symbol,
)
from shopbeam.model.arrays import Array, Times
from shopbeam.model.text.headings import Basis, heading

_ATTRIBUTES = set(
    """length width height depth thickness diameter radius area volume mass density temperature
    humidity viscosity penalty profit margin discount importance rank year week month age
    zip postcode phone customer client speed rate throughput efficiency capacity yield
    lange laenge breite hohe hoehe dicke durchmesser temperatur kunde strafe longueur largeur
    hauteur epaisseur longitud ancho altura espesor temperatura cliente lunghezza larghezza
    comprimento largura uzunluk genislik длина ширина 长度 宽度 温度""".split()
)
_OF_A_PLAN = set("slack lateness tardiness earliness makespan completion start end".split())
"""These are in a unit of time, and yet no machine's."""
_PERHAPS_ATTRIBUTES = set(
    "pressure tool operator size level grade score temp type class group category lead colour "
    "color farbe stock".split()
)
"""Each of these may also be a trade, or short for one: sizing, levelling, grading, tempering."""
_MORE_TRADES = re.compile(
    r"(kiln|furnace|autoclave|cool|heat|cast|mou?ld|forg|punch|extrud|extrus|laminat|finish|dye|"
    r"roll|seal|trim|clean|deburr|anneal|prep|proof|pick|packag|form|machin|plat|rins|wrap|qc|qa|"
    r"iron|etch|wasch)"
    r"(|e|\w?er|\w?ing|ion)"
)
"""These also name products, so they say nothing of which way a table lies."""
_QUALIFIERS = set("max min total avg job order part item coil sheet late early time".split())
_AMOUNTS = {"kg", "t", "tons", "tonnes", "lbs", "l", "litres", "liters", "metres", "meters"}
_ONLY_NUMBERED = re.compile(
    r"(?i)(.|mc|op|machine|stage|station|step|operation)?(\W*_?\d+| [a-z]):?"
)
_STRONG = 3
"""The points of weak signs that together stop the reading."""
_OTHER_SIZE = 10
_ALIKE = 1.5
"""Machines that could stand in for each other take times within this factor."""
_SAMPLE = 200


def plain_doubt(column: Column) -> Doubt | None:
    """Gives what a column's header or cells alone say against its holding times."""
    name, unit, basis, other_unit, *_ = heading(column.described)
    parts, cells = set(name_words(name)), [c for c in column.cells[:_SAMPLE] if not is_blank(c)]
    if cells and not any(map(is_quantity, cells)):
        other_unit = other_unit or heading(re.sub(r"^[\d., ]+", " ", str(cells[0]))).other_unit
    if basis == Basis.RATE:
        return None
    if other_unit or re.fullmatch(r"temp\w*[ _(]+[cfk]\)?", name, re.IGNORECASE):
        roles = ("quantity",) if str(other_unit).lower() in _AMOUNTS else ()
        return Doubt(f"is in {other_unit or 'degrees'}, which is no unit of time", roles)
    if without_compact_dates(cells):
        return Doubt("holds dates", ("due", "release"))
    if meaning(column.header) == Meaning.MACHINE and len(parts) > 1:
        return Doubt("looks like the numbers of machines, not their times")
    is_timed = unit is not None and not column.header.endswith("(m)")
    telling = _OF_A_PLAN if is_timed else _OF_A_PLAN | _ATTRIBUTES
    if parts & telling and parts <= telling | _QUALIFIERS:
        cure = " (pieces an hour need the header 'pieces per hour')"
        is_rate = parts & {"rate", "speed", "throughput"}
        return Doubt(f"does not look like a time{cure * bool(is_rate)}", ("weight",))
    return None


def doubt_the_plain(roles: Roles, headers: list[str]) -> None:
    """Doubts the columns that plainly hold no times, unless they are known to be machines."""
    machines = roles.times
    is_alone = len(machines) == 1 and not roles.numbers and not roles.labels
    has_start = any(is_about(header, "start started begin", "time planned") for header in headers)
    letters = {symbol(column.header) for column in machines}
    for column in machines:
        if column in roles.machines:
            continue
        if is_alone and column.header.casefold() == "length":
            continue  # with nothing else beside it, a job's length is its time
        doubt = plain_doubt(column)
        if has_start and is_about(column.header, "finish finished stop", "time planned"):
            doubt = Doubt("looks like the end of an earlier plan", ("due",))
        # Johnson called the times on two machines a and b.
        if symbol(column.header) not in (None, "p", "t") and not (
            {"a", "b"} <= letters and "p" not in letters
        ):
            doubt = Doubt(
                "is a symbol for something other than a time", ("due", "release", "weight")
            )
        if doubt:
            roles.doubts[column] = doubt._replace(may_be_times=True)
    roles.times = [column for column in machines if column not in roles.doubts]


def weigh(ticks: Times, roles: Roles) -> None:
    """Doubts a column with several weak signs against it, and warns of one with any."""
    signs = _Signs(roles.times, ticks)
    for index, column in enumerate(roles.times):
        if column in roles.machines or not (found := dict(signs.against(index))):
            continue
        reasons = ", and ".join(found)
        possible = ("due",) if "date" in reasons else ()
        if sum(found.values()) >= _STRONG and not signs.is_known[index]:
            roles.doubts[column] = Doubt(f"may be no machine: {reasons}", possible, True)
        else:
            doubt = Doubt(f"is taken as a machine, though {reasons}", possible)
            roles.warnings[column] = roles.advice(column, doubt, True)
    roles.times = [column for column in roles.times if column not in roles.doubts]


def is_only_numbered(name: str) -> bool:
    """Whether a machine's name says nothing of its work, as M1 or Station A."""
    return bool(_ONLY_NUMBERED.fullmatch(heading(name).name))


def is_a_trade(header: str) -> bool:
    """Whether a name is that of a machine, or of work that one does."""
    parts = name_words(header)
    is_timed = "time" in parts and bool(re.search(r"\d", header))
    return names_a_machine(header) or is_timed or any(map(_MORE_TRADES.fullmatch, parts))


class _Signs:
    """Sets each column beside the others."""

    def __init__(self, machines: list[Column], ticks: Times) -> None:
        self._columns, self._ticks = machines, ticks[: 5 * _SAMPLE].clip(0).astype(np.float64)
        headers = [column.header for column in machines]
        own = [stem(heading(header).name) for header in headers]
        stems = Counter(own)
        self._has_siblings = np.array([bool(one) and stems[one] > 1 for one in own])
        self._is_time = np.array([meaning(header) == Meaning.TIME for header in headers])
        self.is_known: Array = self._is_time | [
            is_a_trade(one) or bool(symbol(one)) for one in headers
        ]
        self._has_unit = np.array([heading(c.described).unit is not None for c in machines])
        self._is_rate = np.array([heading(header).basis == Basis.RATE for header in headers])
        self._sizes = np.array([np.median(c[c > 0]) if c.any() else 0 for c in self._ticks.T])
        self._totals = self._ticks.sum(axis=1)

    def against(self, index: int) -> Iterator[tuple[str, int]]:
        """Yields each sign that a column is no machine, with its points."""
        column, others = self._columns[index], np.arange(len(self._columns)) != index
        is_settled = self.is_known[index] or (self._has_unit[index] and self._has_unit.all())
        if is_settled or not column.header:
            return
        if set(name_words(column.header)) & (_ATTRIBUTES | _PERHAPS_ATTRIBUTES):
            yield "its name may be of something else", 1
        if not others.any():
            return
        if self._has_siblings[index] and 2 * self._has_siblings.sum() > len(others):
            is_outside_the_pattern = False
            if column.header in ("R", "D", "W") and {c.header for c in self._columns} <= {*"PRDW"}:
                yield "its letter may be a symbol", 1
            if not self.is_known.any():
                return
        else:
            is_outside_the_pattern = self._is_time[others].all() or (
                others.sum() > 1 and (self.is_known | self._has_siblings)[others].mean() > 0.6
            )
        odd_values = None if self._is_rate.any() else self._odd_values(index, others)
        may_be_a_trade = set(name_words(column.header)) & _PERHAPS_ATTRIBUTES  # counted above
        if is_outside_the_pattern and (odd_values or not may_be_a_trade):
            yield "its name is unlike the others'", 1
        if not self._has_unit[index] and 2 * self._has_unit.sum() >= others.sum():
            yield "it has no unit", 1
        if self._stands_apart(index):
            yield "it stands apart from them", 1
        if odd_values:
            yield odd_values, 1

    def _stands_apart(self, index: int) -> bool:
        """Whether no neighbour in the file is a machine, though others stand side by side."""
        places = [column.grid.column_numbers[column.index] for column in self._columns]
        touches = np.diff(places) == 1
        is_last_of_two = len(places) == 2 and index == 1
        return (touches.any() or is_last_of_two) and not touches[
            max(0, index - 1) : index + 1
        ].any()

    def _odd_values(self, index: int, others: Array) -> str | None:
        own, sizes = self._ticks[:, index], self._sizes[others & (self._sizes > 0)]
        if not len(sizes) or not own.any():
            return None
        if not 1 / _OTHER_SIZE < self._sizes[index] / np.median(sizes) < _OTHER_SIZE:
            return "its values are of another order of size"
        rest = self._totals - own
        if len(own) > 2 and (own >= rest).mean() > 0.8 and own.sum() > 1.5 * rest.sum():
            return "its values look like due dates"
        steps = np.diff(own)
        if len(own) > 5 and (steps >= 0).all() and steps.any():
            return "its values only rise, as ids or dates do"
        return None


def doubt_a_line(names: list[str], ticks: Times) -> tuple[str, bool] | None:
    """Looks for numbered machines, such as Dye-1 and Dye-2, that may be one stage of a line.

    Gives the doubt, and whether it is strong.
    """
    groups = numbered_groups(names)
    several = [g for g in groups if len(g) > 1 and not is_only_numbered(names[g[0]])]
    is_in_order = [index for group in groups for index in group] == list(range(len(names)))
    if not several or len(groups) == 1 or not is_in_order:
        return None
    doubt = (
        f"{names[several[0][0]]!r} and {names[several[0][1]]!r} may be machines of one stage, "
        f"of which a job needs one; if so give --stages {','.join(str(len(g)) for g in groups)}, "
        "and if jobs visit all in turn, --problem flowshop"
    )
    are_alike = len(ticks) > 2 and all(_are_alike(ticks[:, group]) for group in several)
    return doubt, len(several) > 1 and are_alike


def _are_alike(ticks: Times) -> bool:
    most = ticks.max(axis=1)
    least = np.where(ticks < 0, most[:, None], ticks).min(axis=1)
    return bool((most <= _ALIKE * np.abs(least)).mean() > 0.8)
