"""Tells a plant's tables apart, by their headers and then by their titles."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from shopbeam.instances.files.workbook import Sheet
from shopbeam.instances.options import Reading
from shopbeam.instances.tables.cells import Cell, folded, is_quantity
from shopbeam.instances.tables.grid import Column, columns_of
from shopbeam.instances.tables.table_layout import Table, find_headed_table, require_even_rows
from shopbeam.instances.tables.vocabulary import (
    Meaning,
    heads_jobs,
    is_product,
    meaning,
    name_words,
)
from shopbeam.model.errors import InputError

_TITLES = {
    "setups": "setup setups changeover changeovers rustzeit rustzeiten ruestzeiten reglages",
    "shifts": "shift shifts calendar holiday holidays closed closures schichten kalender turnos",
    "times": "time times routing routings rates operations products zeiten arbeitsplan tiempos",
    "machines": "machine machines resources stages stations workcenters maschinen maquinas",
    "orders": "order orders job jobs demand auftrage auftraege commandes pedidos ordini",
}
_HEADERS = {
    "from": "from start starts begin begins previous prev before von desde",
    "to": "to end ends until finish next after nach bis hasta",
    "days": "day days weekday weekdays tag tage wochentag jours dias",
    "closed": "closed holiday holidays closure shutdown feiertag geschlossen",
    "date": "date dates datum fecha",
    "speed": "speed geschwindigkeit vitesse velocidad",
    "count": "count quantity qty units anzahl",
    "ready": "ready available free earliest release",
    "stage": "stage stages process operation step department group workcenter stufe etapa etape",
}
_ORDER_SIGNS = Meaning.QUANTITY, Meaning.DUE, Meaning.RELEASE, Meaning.FIXED


def header_kind(label: Cell) -> str | None:
    """Says what a column of machines, setups or shifts holds: a key of `_HEADERS`, or `machine`."""
    parts = set(name_words(label) or str(label).casefold().split())
    if parts == {"machines"} or ({"machines"} < parts and parts & {"number", "no"}):
        return "count"
    found = [kind for kind, words in _HEADERS.items() if parts & set(words.split())]
    if found[:1] == ["stage"] and meaning(label) == Meaning.TIME:
        return None
    for kind in "ready", "closed":  # "Available from" is no "from"
        if kind in found and not (kind == "closed" and found[0] in ("from", "to")):
            return kind
    if found[:2] == ["from", "to"]:
        return "corner"
    is_machine = meaning(label) == Meaning.MACHINE or parts in ({"line"}, {"equipment"})
    return found[0] if found else "machine" if is_machine else None


@dataclass(eq=False)
class Part:
    """A sheet, with its table."""

    sheet: Sheet
    table: Table
    said: Reading
    """What finding the table had to say."""

    @property
    def header(self) -> list[str]:
        """The headers, as text."""
        return [" ".join(str(cell).split()) for cell in self.table.header or []]

    @property
    def titled(self) -> str | None:
        """The kind of table that its title names."""
        return _titled(self.sheet)

    def columns(self, ignored: Iterable[str] = ()) -> list[Column]:
        """Gives the columns, but for those with these headers. Refuses rows that lost a cell."""
        if len(self.table.grid.cells) < 2:
            raise InputError("it has a header but no rows")
        require_even_rows(self.table)
        left_out = set(map(folded, ignored))
        body = self.table.body
        rows = [n for n, row in enumerate(body.cells) if folded(row[0]) not in ("total", "sum")]
        columns = columns_of(body.take(rows) if rows else body, self.table.header)
        return [column for column in columns if folded(column.header) not in left_out]


@dataclass
class PlantParts:
    """The tables by kind. Setups and shifts may take several."""

    orders: Part
    times: Part | None
    machines: Part | None
    setups: list[Part]
    shifts: list[Part]
    unused: list[Sheet] = field(default_factory=list)

    @property
    def others(self) -> list[Part]:
        """All but the orders."""
        return [*filter(None, (self.times, self.machines)), *self.setups, *self.shifts]


def sort_out(sheets: list[Sheet], is_folder: bool) -> PlantParts | None:
    """Sorts the sheets by kind. None for a workbook that is not a plant's."""
    if len(sheets) == 1 and not is_folder:
        return None
    found: dict[str | None, list[Part]] = {}
    for sheet in sheets:
        table = find_headed_table(sheet.grid, said := Reading())
        if table is not None and len(table.grid.cells) > 1:
            part = Part(sheet, table, said)
            found.setdefault(_kind_of(part), []).append(part)
    orders, times = _orders_and_times(found.get("jobs", []))
    if not is_folder and not (orders and (times or found.keys() & _TITLES.keys())):
        return None
    if not orders:
        raise InputError("no table lists the orders; one needs a header such as 'Order' or 'Job'")
    parts = PlantParts(
        _one_of(orders, "orders"),
        _one_of(times, "times") if times else None,
        _one_of(found["machines"], "machines") if "machines" in found else None,
        found.get("setups", []),
        found.get("shifts", []),
    )
    used = {part.sheet for part in (parts.orders, *parts.others)}
    with_rows = {part.sheet for own in found.values() for part in own if len(part.header) > 1}
    parts.unused = [
        s for s in sheets if s not in used and (s.holds_numbers or s in with_rows or _titled(s))
    ]
    for sheet in parts.unused:
        if _titled(sheet) == "orders" and parts.orders.titled != "orders":
            raise InputError(f"{sheet.place} holds no table of orders")
    return parts


def _titled(sheet: Sheet) -> str | None:
    parts = set(name_words(sheet.title))
    return next((kind for kind, words in _TITLES.items() if parts & set(words.split())), None)


def _kind_of(part: Part) -> str | None:
    kinds = {header_kind(cell) for cell in part.header}
    has_jobs = any(heads_jobs(cell) for cell in part.header)
    has_span = {"from", "to"} <= kinds
    if not has_jobs and ("closed" in kinds or (has_span and kinds & {"days", "date"})):
        return "shifts"
    if part.titled == "shifts" and (has_span or kinds & {"days", "date"}):
        return "shifts"
    # A plan has a start and an end too, but names its jobs beside them.
    others = [cell for cell in part.header if header_kind(cell) not in ("from", "to")]
    is_plan = any(heads_jobs(cell) for cell in others)
    if (has_span and not is_plan) or "corner" in kinds or _is_square(part):
        return "setups"
    if part.titled == "setups" and part.sheet.holds_numbers:
        return "setups"
    describes = {"machine", "stage"} <= kinds or kinds & {"count", "speed", "ready"}
    if not has_jobs and describes and (kinds & {"machine", "stage"} or part.titled == "machines"):
        return "machines"
    if part.titled == "machines" and not part.sheet.holds_numbers and len(part.header) == 1:
        return "machines"
    is_named = has_jobs or part.titled in ("orders", "times") or _has_order_signs(part)
    is_table = part.sheet.holds_numbers or any(map(is_product, part.header[1:]))
    return "jobs" if is_named and is_table and not has_span else None


def _is_square(part: Part) -> bool:
    """Whether the rows bear the columns' names. Numbered jobs and machines may do so by chance."""
    names, rows = set(map(folded, part.header[1:])), part.table.body.cells
    is_named = len(names) > 1 and not all(map(is_quantity, names))
    return is_named and names == {folded(row[0]) for row in rows}


def _has_order_signs(part: Part) -> bool:
    jobs = [cell for cell in part.header if heads_jobs(cell)]
    has_both = len(set(map(is_product, jobs))) == 2
    return has_both or any(meaning(cell) in _ORDER_SIGNS for cell in part.header)


def _orders_and_times(parts: list[Part]) -> tuple[list[Part], list[Part]]:
    orders = [part for part in parts if part.titled == "orders"]
    orders = orders or [p for p in parts if p.titled != "times" and _has_order_signs(p)] or parts
    others = [part for part in parts if part not in orders and part.sheet.holds_numbers]
    return orders, [part for part in others if part.titled == "times" or not _has_order_signs(part)]


def _one_of(parts: list[Part], kind: str) -> Part:
    titled = [part for part in parts if part.titled == kind] or parts
    if len(titled) > 1:
        raise InputError(
            f"{titled[0].sheet.place} and {titled[1].sheet.place} both look like the {kind}; "
            "keep one of them"
        )
    return titled[0]


def by_kind(columns: list[Column]) -> tuple[dict[str, Column], list[Column]]:
    """Gives the first column of each `header_kind`, and the other columns."""
    found: dict[str, Column] = {}
    for column in columns:
        if kind := header_kind(column.header):
            found.setdefault(kind, column)
    return found, [column for column in columns if column not in found.values()]


def leave_out(columns: list[Column], reading: Reading) -> None:
    """Says that these columns are not used, with a warning where they hold numbers."""
    for column in columns:
        if any(map(is_quantity, column.cells)):
            reading.warnings.append(
                f"{column.title} holds numbers of no known kind, and is left out"
            )
        else:
            reading.notes.append(f"left out: {column.title}")
