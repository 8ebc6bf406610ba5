"""Tells a plant's tables apart, by their headers and then by their titles."""

from collections.abc import Callable
from dataclasses import dataclass, field

from shopbeam.instances.guessing.extras import SPREADS, not_modelled, unmodelled_topic
from shopbeam.instances.guessing.hours.waits import holds_waits
from shopbeam.instances.guessing.layout import find_headed_table
from shopbeam.instances.guessing.part import Part
from shopbeam.instances.guessing.progress import holds_progress
from shopbeam.instances.reading.model import UNSETTLED, TableReading
from shopbeam.instances.tables.cells import (
    Cell,
    folded,
    is_blank,
    is_quantity,
    parse_number,
    ticked,
)
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.grid import Column, Sheet
from shopbeam.instances.vocabulary import (
    Meaning,
    day_named,
    heads_jobs,
    is_about,
    is_product,
    is_setup,
    meaning,
    name_words,
)
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading, spaced

BY_STAGE_ALONE = "it has one time for each stage or machine"

_SAMPLE = 200
_OF_HOURS = {
    "overtime": "overtime overtimes extra uberstunden ueberstunden sonderschichten mehrarbeit",
    "downtime": """downtime downtimes down maintenance outage outages breakdown breakdowns repair
        repairs stoppages unavailable unavailability wartung stillstand ausfall mantenimiento""",
}
_OF_SCORES = (
    "similarity score scores correlation affinity cost costs price prices distance distances"
)
_TITLES = {
    "setups": "setup setups changeover changeovers rustzeit rustzeiten ruestzeiten reglages",
    "shifts": """shift shifts calendar holiday holidays closed closures breaks schichten kalender
        turnos""",
    "eligibility": "eligibility eligible capability capabilities allowed compatibility",
    "times": "time times routing routings rates operations products zeiten arbeitsplan tiempos",
    "machines": "machine machines resources lines stages stations workcenters maschinen maquinas",
    "orders": "order orders job jobs demand auftrage auftraege commandes pedidos ordini",
}
_HEADERS = {
    "from": "from start starts begin begins previous prev before von desde",
    "to": "to end ends until finish next after nach bis hasta",
    "days": "day days weekday weekdays tag tage wochentag jours dias",
    "closed": "closed holiday holidays closure shutdown off non feiertag geschlossen",
    "date": "date dates datum fecha",
    "speed": "speed efficiency performance oee geschwindigkeit vitesse velocidad",
    "spread": SPREADS,
    "count": "count quantity qty units anzahl",
    "ready": "ready available active enabled free earliest release",
    "stage": "stage stages process operation step department group workcenter stufe etapa etape",
}
_ENDS_OF_HOURS = {"from": "open opens opening", "to": "close closes closing back"}
_ORDER_SIGNS = Meaning.QUANTITY, Meaning.DUE, Meaning.RELEASE, Meaning.FIXED


def header_kind(label: Cell) -> str | None:
    """Says what a column of machines, setups or shifts holds: a key of `_HEADERS`, or `machine`."""
    parts = set(name_words(label) or str(label).casefold().split())
    if parts == {"machines"} or ({"machines"} < parts and parts & {"number", "no"}):
        return "count"
    found = [kind for kind, words in _HEADERS.items() if parts & set(words.split())]
    if found[:1] == ["stage"] and meaning(label) == Meaning.TIME:
        return None
    if parts & {"off", "non"} and not parts & {"day", "days", "date", "dates"}:
        found.remove("closed")
    for kind in "ready", "closed":  # "Available from" is no "from"
        if kind in found and not (kind == "closed" and found[0] in ("from", "to")):
            return kind
    if found[:2] == ["from", "to"]:
        return "corner"
    is_machine = meaning(label) == Meaning.MACHINE or parts in ({"line"}, {"equipment"})
    return found[0] if found else "machine" if is_machine else None


def hours_header_kind(label: Cell) -> str | None:
    """The same in a table of hours, where `Start date` is no release date."""
    words = spaced(str(label)).split()
    known = {kind: f"{_HEADERS[kind]} {more}".split() for kind, more in _ENDS_OF_HOURS.items()}
    ends = (kind for kind, own in known.items() if set(words) & set(own))
    return header_kind(label) or next(ends, None)


@dataclass
class Sorted:
    """A file's tables by kind. There is no table of orders if it is no plant's."""

    orders: Part | None = None
    times: Part | None = None
    machines: Part | None = None
    setups: list[Part] = field(default_factory=list)
    shifts: list[Part] = field(default_factory=list)
    waits: list[Part] = field(default_factory=list)
    progress: list[Part] = field(default_factory=list)
    eligibility: list[Part] = field(default_factory=list)
    unused: dict[Sheet, TableReading] = field(default_factory=dict)
    """Sheets that are left out for a reason that is known."""

    @property
    def others(self) -> list[Part]:
        """All but the orders."""
        return [
            *filter(None, (self.times, self.machines)),
            *self.setups,
            *self.shifts,
            *self.waits,
            *self.progress,
            *self.eligibility,
        ]

    def leave(self, sheet: Sheet, kind: str, doubt: str) -> None:
        """Leaves a sheet out, with a warning."""
        self.unused[sheet] = TableReading(kind, sheet.title, doubts=[doubt])


def sort_out(sheets: list[Sheet], is_folder: bool) -> Sorted:
    """Sorts the sheets by kind."""
    found, plant = dict[str | None, list[Part]](), Sorted()
    if len(sheets) == 1 and not is_folder:
        return plant
    parts = [part for part in map(find_headed_table, sheets) if part and part.table.body.cells]
    for part in parts:
        if holds_progress(part) and not titled(part.sheet):
            found.setdefault("progress", []).append(part)
        elif left := _reason_to_leave(part, parts):
            plant.leave(part.sheet, *left)
        else:
            found.setdefault(_kind_of(part), []).append(part)
    orders, times, plant.eligibility = _orders_and_times(found.get("jobs", []), found.get(None, []))
    times += found.get(BY_STAGE_ALONE, []) if not times else []
    if not is_folder and not (
        orders and (times or plant.eligibility or found.keys() & {*_TITLES, "waits", "progress"})
    ):
        return Sorted(unused=plant.unused)
    if not orders:
        raise InputError("no table lists the orders; one needs a header such as 'Order' or 'Job'")
    plant.orders = _one_of(orders, "orders")
    plant.times = _one_of(times, "times") if times else None
    if plant.times in found.get(BY_STAGE_ALONE, []):
        assert plant.times is not None
        plant.times.reading.reason = BY_STAGE_ALONE
    plant.machines = _one_of(found["machines"], "machines") if "machines" in found else None
    plant.setups, plant.shifts = found.get("setups", []), found.get("shifts", [])
    plant.waits, plant.progress = found.get("waits", []), found.get("progress", [])
    used = {part.sheet for part in (plant.orders, *plant.others)} | plant.unused.keys()
    for sheet in sheets:
        if sheet not in used and titled(sheet) == "orders" != titled(plant.orders.sheet):
            raise InputError(f"{sheet.place} holds no table of orders")
    return plant


def titled(sheet: Sheet) -> str | None:
    """The kind of table that a sheet's title names."""
    parts = set(name_words(sheet.title or ""))
    return next((kind for kind, words in _TITLES.items() if parts & set(words.split())), None)


def kind_of_hours(part: Part) -> str | None:
    """Says if a table's title or headers make it one of overtime or of downtime."""
    has_orders = _has_order_signs(part) and any(map(heads_jobs, part.header))
    if has_orders or titled(part.sheet) not in (None, "shifts", "machines", "times"):
        return None
    kinds = set(map(hours_header_kind, part.header))
    texts = (
        [part.title, *part.header] if "from" in kinds and not titled(part.sheet) else [part.title]
    )
    words = {word for text in texts for word in name_words(text)}
    words -= set() if kinds & {"from", "date"} else {"extra", "down"}
    if "date" in kinds and is_about(part.title, "saturday sunday weekend", "work working shift"):
        return "overtime"
    return next((kind for kind, own in _OF_HOURS.items() if words & set(own.split())), None)


def _reason_to_leave(part: Part, parts: list[Part]) -> tuple[str, str] | None:
    """Gives the kind and the doubt of a table that is not read."""
    others, own = [other for other in parts if other is not part], set(map(folded, part.header))
    twins = [other for other in others if 2 * len(own & set(map(folded, other.header))) > len(own)]
    if part.sheet.is_hidden and any(not other.sheet.is_hidden for other in twins):
        return "ignore", "it is hidden, and is left out for the sheet like it that is shown"
    if _holds_routes(part) and any(_is_as_large(part, other) for other in others):
        return UNSETTLED, (
            "its rows look like routes through the machines in different orders, which make a job "
            "shop; that would change the plan, and is not modelled"
        )
    kinds, title = {header_kind(cell) for cell in part.header}, set(name_words(part.title))
    has_moments = set(map(hours_header_kind, part.header)) & {"from", "date", "days"}
    if (hours := kind_of_hours(part)) and not has_moments:
        return "unmodelled", f"it looks like {hours}, but is left out, as it has no From and To"
    if hours or holds_waits(part):
        return None
    topics = [unmodelled_topic(cell, False) for cell in part.header]
    is_plain = not titled(part.sheet) and not _has_order_signs(part) and len(parts) > 1
    topic = unmodelled_topic(part.title, False) or (
        topics[0] if len(topics) > 2 else next(filter(None, topics), None)
    )
    # The times may be called routes, and the orders batches.
    may_be_read = part.sheet.holds_numbers and str(topic).startswith(("routes", "batches"))
    if topic and is_plain and not may_be_read:
        return "unmodelled", not_modelled("it", topic)
    is_unclaimed = _is_square(part) and titled(part.sheet) != "setups" and "corner" not in kinds
    if is_unclaimed and (title & set(_OF_SCORES.split()) or _peaks_on_the_diagonal(part)):
        return "ignore", "it looks like scores, and is left out; if it holds setups, call it so"
    return None


def _holds_routes(part: Part) -> bool:
    """Whether each row has the same few numbers or names, in orders that differ."""
    rows = [tuple(map(str, row[1:])) for row in part.table.body.cells[:_SAMPLE]]
    own, count = set(rows[0]), len(rows[0])
    is_numbering = own in ({str(n + first) for n in range(count)} for first in (0, 1))
    is_naming = not any(map(is_quantity, own)) and not any(map(is_blank, own)) and len(own) == count
    are_alike = all(set(row) == own for row in rows)
    return (is_numbering or is_naming) and are_alike and len(set(rows)) > 1 and not _is_square(part)


def _is_as_large(part: Part, other: Part) -> bool:
    return (len(part.header), len(part.table.grid.cells)) == (
        len(other.header),
        len(other.table.grid.cells),
    )


def _peaks_on_the_diagonal(part: Part) -> bool:
    names = list(map(folded, part.header))
    for row in part.table.body.cells[:_SAMPLE]:
        values = [parse_number(str(cell)) or 0 for cell in row[1:]]
        if not 0 < max(values) == values[names.index(folded(row[0]), 1) - 1] > min(values):
            return False
    return True


def _kind_of(part: Part) -> str | None:
    kinds, title = {header_kind(cell) for cell in part.header}, titled(part.sheet)
    has_jobs = any(heads_jobs(cell) for cell in part.header)
    has_span = {"from", "to"} <= kinds
    has_days = bool(kinds & {"days", "date"}) or any(map(day_named, part.header))
    if holds_waits(part) and title in (None, "times") and not _has_order_signs(part):
        return "waits"
    is_dated = any(map(is_date, part.table.body.cells[0]))
    if kind_of_hours(part) or (has_span and is_dated and not has_jobs and title is None):
        return "shifts"
    if not has_jobs and ("closed" in kinds or (has_span and has_days)):
        return "shifts"
    if not has_jobs and has_days and {"from", "to"} <= set(map(hours_header_kind, part.header)):
        return "shifts"
    if title == "shifts" and (has_span or has_days):
        return "shifts"
    # A plan has a start and an end too, but names its jobs beside them.
    others = [cell for cell in part.header if header_kind(cell) not in ("from", "to")]
    is_plan = any(heads_jobs(cell) for cell in others)
    if (has_span and not is_plan) or "corner" in kinds or _is_square(part):
        return "setups"
    if title == "setups" and part.sheet.holds_numbers:
        return "setups"
    if title is None and len(part.header) == 2 and is_setup(part.header[1]):
        return "setups"
    has_names = bool(kinds & {"machine", "stage"})
    has_names |= title == "machines" and meaning(part.header[0]) == Meaning.NAME
    describes = {"machine", "stage"} <= kinds or kinds & {"count", "speed", "ready", "spread"}
    if not has_jobs and describes and (has_names or title == "machines") and title != "times":
        return "machines"
    is_timed = not has_jobs and has_names and _has_one_time(part)
    if (
        title == "machines"
        and not has_jobs
        and (is_timed or not part.sheet.holds_numbers or any(map(is_setup, part.header)))
    ):
        return "machines"
    if is_timed:
        return BY_STAGE_ALONE
    if not has_jobs and describes and has_names:
        return "machines"
    is_named = has_jobs or title in ("orders", "times") or _has_order_signs(part)
    is_table = part.sheet.holds_numbers or any(map(is_product, part.header[1:]))
    is_table |= title == "orders" or _has_order_signs(part)
    return "jobs" if is_named and is_table and not has_span else None


def _has_one_time(part: Part) -> bool:
    """Whether all its columns describe machines, and one holds their times or rates."""
    rest = [
        cell
        for cell in part.header
        if not is_setup(cell)
        and meaning(cell) != Meaning.NAME
        and (heading(cell).basis or not header_kind(cell))
    ]
    return len(rest) == 1 and (meaning(rest[0]) == Meaning.TIME or bool(heading(rest[0]).basis))


def _is_square(part: Part) -> bool:
    """Whether the rows bear the columns' names. Numbered jobs and machines may do so by chance."""
    names, rows = set(map(folded, part.header[1:])), part.table.body.cells
    is_named = len(names) > 1 and not all(map(is_quantity, names))
    return is_named and folded(rows[0][0]) in names and names == {folded(row[0]) for row in rows}


def _has_order_signs(part: Part) -> bool:
    jobs = [cell for cell in part.header if heads_jobs(cell)]
    has_both = len(set(map(is_product, jobs))) == 2
    return has_both or any(meaning(cell) in _ORDER_SIGNS for cell in part.header)


def _orders_and_times(
    parts: list[Part], unknown: list[Part]
) -> tuple[list[Part], list[Part], list[Part]]:
    """Gives those that may be the orders, those that may be the times, and those of eligibility."""
    ruling = [part for part in (*parts, *unknown) if _says_who_can(part)]
    parts = [part for part in parts if part not in ruling]
    if not parts:
        return ruling, [], []
    orders = [part for part in parts if titled(part.sheet) == "orders"]
    orders = (
        orders or [p for p in parts if titled(p.sheet) != "times" and _has_order_signs(p)] or parts
    )
    with_numbers = [part for part in orders if part.sheet.holds_numbers or _has_order_signs(part)]
    orders = with_numbers or orders
    others = [part for part in parts if part not in orders and part.sheet.holds_numbers]
    times = [part for part in others if titled(part.sheet) == "times" or not _has_order_signs(part)]
    return orders, times, ruling


def _says_who_can(part: Part) -> bool:
    """Whether a table has only names of products or orders, with ticks or lists of machines."""
    title, header = titled(part.sheet), part.header
    if (
        title == "eligibility"
        or title in ("orders", "times")
        or len(header) < 2
        or not heads_jobs(header[0])
    ):
        return title == "eligibility"
    cells = [cell for row in part.table.body.cells[:_SAMPLE] for cell in row[1:]]
    if len(header) == 2:
        names_machines = is_about(header[1], "machine machines line lines", "eligible allowed")
        return names_machines and not any(map(is_quantity, cells))
    return all(ticked(cell) is not None for cell in cells) and not _has_order_signs(part)


def _one_of(parts: list[Part], kind: str) -> Part:
    parts = [part for part in parts if not part.sheet.is_hidden] or parts
    found = [part for part in parts if titled(part.sheet) == kind] or parts
    if len(found) > 1:
        raise InputError(
            f"{found[0].sheet.place} and {found[1].sheet.place} both look like the {kind}; "
            "keep one of them"
        )
    return found[0]


def by_kind(
    columns: list[Column], kind_of: Callable[[Cell], str | None] = header_kind
) -> tuple[dict[str, Column], list[Column]]:
    """Gives the first column of each `header_kind`, and the other columns."""
    found: dict[str, Column] = {}
    for column in columns:
        if kind := kind_of(column.header):
            found.setdefault(kind, column)
    return found, [column for column in columns if column not in found.values()]
